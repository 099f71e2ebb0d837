//! The controls for an exposure, and its presets.

use std::time::Duration;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::source::Remote;
use super::status;
use crate::capture::figure::Ink;
use crate::instruments::xray::guard::Stage;
use crate::instruments::xray::output::{Limits, Output};
use crate::instruments::xray::plan::{LONGEST, Plan, SHORTEST};
use crate::instruments::xray::site::{Preset, Site};
use crate::instruments::xray::worker::Command;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Mode {
    Timed,
    Continuous,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    output: Output,
    mode: Mode,
    seconds: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { output: Output { kv: 40.0, ma: 0.25 }, mode: Mode::Timed, seconds: 10.0 }
    }
}

impl Settings {
    fn plan(self) -> Plan {
        match self.mode {
            Mode::Timed => Plan::Timed(self.output, Duration::try_from_secs_f64(self.seconds).unwrap_or_default()),
            Mode::Continuous => Plan::Continuous(self.output),
        }
    }

    fn with(self, preset: &Preset) -> Self {
        let mode = if preset.seconds.is_some() { Mode::Timed } else { Mode::Continuous };
        Self { output: preset.output, mode, seconds: preset.seconds.unwrap_or(self.seconds) }
    }

    fn preset(self, name: &str) -> Preset {
        Preset {
            name: name.to_owned(),
            output: self.output,
            seconds: (self.mode == Mode::Timed).then_some(self.seconds),
        }
    }
}

pub struct ExposureForm {
    pub settings: Settings,
    /// While the name of a new preset is being asked for.
    preset_name: Option<String>,
}

impl ExposureForm {
    pub fn new(settings: Settings) -> Self {
        Self { settings, preset_name: None }
    }

    pub fn ui(&mut self, ui: &mut Ui, source: &mut Remote, site: &mut Site, shell: &mut Shell) {
        let running = match source.state.stage {
            Stage::Running(Plan::Continuous(output) | Plan::Timed(output, _)) => Some(output),
            _ => None,
        };
        let idle = !source.is_active();
        widgets::section(ui, "Exposure");
        locked_unless(ui, idle || running.is_some(), |ui| self.output_ui(ui, site.limits));
        locked_unless(ui, idle, |ui| self.timing_ui(ui));
        ui.add_space(6.0);
        let plan = self.settings.plan();
        status::switches_ui(ui, source, plan, site.limits, shell);
        let refusal = status::refusal(plan, source, site.limits);
        if let Some(running) = running {
            let apply =
                Action::new(Icon::Check, "Apply the new output", "Change voltage and current while X-rays stay on")
                    .needs(running != self.settings.output, "Change the voltage or the current first")
                    .needs(refusal.is_none(), "The output is out of range");
            if apply.wide().clicked(ui) {
                source.send(Command::Adjust(self.settings.output));
            }
        }
        if let Some(refusal) = refusal {
            widgets::callout(ui, Ink::Bad, &refusal);
        } else if source.seasoning_due().is_some() && !source.state.live {
            widgets::callout(ui, Ink::Warning, "This tube is not seasoned, and may arc. Run Seasoning first.");
        }
        widgets::section(ui, "Presets");
        locked_unless(ui, idle, |ui| self.presets_ui(ui, site, shell));
        self.naming_ui(ui, site, shell);
    }

    fn output_ui(&mut self, ui: &mut Ui, limits: Limits) {
        let Output { kv, ma } = &mut self.settings.output;
        widgets::number(ui, "Voltage", "The tube's voltage.", kv, 1.0..=Limits::RATING.kv, 0.1, "kV");
        widgets::number(ui, "Current", "The tube's current.", ma, 0.001..=Limits::RATING.ma, 0.001, "mA");
        widgets::field(ui, "Power", "Voltage times current, and the most that is allowed here", |ui| {
            ui.label(format!("{:.1} W", self.settings.output.watts()));
            ui.weak(format!("of {} W", limits.watts));
        });
    }

    fn timing_ui(&mut self, ui: &mut Ui) {
        const TIP: &str = "Switch off after a set time, or stay on until Off";
        let Settings { mode, seconds, .. } = &mut self.settings;
        widgets::choice(ui, "Mode", TIP, mode, [(Mode::Timed, "Timed"), (Mode::Continuous, "Continuous")]);
        let range = SHORTEST.as_secs_f64()..=LONGEST.as_secs_f64();
        widgets::needs(ui, *mode == Mode::Timed, "Only a timed exposure has a length", |ui| {
            widgets::number(ui, "Length", "How long X-rays stay on.", seconds, range, 0.1, "s")
        });
    }

    fn presets_ui(&mut self, ui: &mut Ui, site: &mut Site, shell: &mut Shell) {
        let mut unwanted = None;
        for preset in &site.presets {
            let settings = self.settings.with(preset);
            ui.horizontal(|ui| {
                ui.with_layout(egui::Layout::right_to_left(egui::Align::Center), |ui| {
                    let label = format!("Delete {}", preset.name);
                    if Action::new(Icon::Trash2, &label, "Delete this preset").icon_only().clicked(ui) {
                        unwanted = Some(preset.name.clone());
                    }
                    let button = egui::Button::new(&preset.name).selected(settings == self.settings).truncate();
                    let size = [ui.available_width(), crate::ui::theme::CONTROL_HEIGHT];
                    if ui.add_sized(size, button).on_hover_text(settings.plan().describe()).clicked() {
                        self.settings = settings;
                    }
                });
            });
        }
        if let Some(name) = unwanted {
            super::change_site(site, shell, |site| site.presets.retain(|preset| preset.name != name));
        }
        if Action::new(Icon::BookmarkPlus, "Save as a preset", "Keep these settings under a name").wide().clicked(ui) {
            self.preset_name = Some(String::new());
        }
    }

    fn naming_ui(&mut self, ui: &Ui, site: &mut Site, shell: &mut Shell) {
        let Some(mut typed) = self.preset_name.take() else { return };
        let mut answered = false;
        let dismissed = widgets::dialog(ui.ctx(), "Save as a preset", |ui| {
            ui.label(self.settings.plan().describe());
            let input = widgets::text_input(
                ui,
                "Preset name",
                "What its button will say",
                "Name, such as Circuit board",
                &mut typed,
                f32::INFINITY,
            );
            let entered = widgets::entered(&input);
            if typed.is_empty() && !input.has_focus() {
                input.request_focus();
            }
            let name = typed.trim();
            let verb = if site.presets.iter().any(|preset| preset.name == name) { "Replace" } else { "Save" };
            ui.horizontal(|ui| {
                let save = Action::new(Icon::Check, verb, "Keep this preset").primary();
                answered = save.needs(!name.is_empty(), "Type a name first").clicked(ui) || entered && !name.is_empty();
                if answered {
                    super::change_site(site, shell, |site| {
                        site.presets.retain(|preset| preset.name != name);
                        site.presets.push(self.settings.preset(name));
                    });
                }
                answered |= Action::new(Icon::X, "Cancel", "Keep no preset").clicked(ui);
            });
        });
        self.preset_name = (!dismissed && !answered).then_some(typed);
    }
}

pub fn locked_unless(ui: &mut Ui, free: bool, controls: impl FnOnce(&mut Ui)) {
    widgets::needs(ui, free, "Disarm, or switch X-rays off, to change this", controls);
}
