//! What the unit says of itself, the settings that it keeps, and this site's limits.

use egui::Ui;

use super::exposure::locked_unless;
use super::source::Remote;
use crate::instruments::xray::driver::Unit;
use crate::instruments::xray::output::Limits;
use crate::instruments::xray::protocol::{Rate, SerialNumber};
use crate::instruments::xray::site::Site;
use crate::instruments::xray::worker::Command;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon};

const LEAST_CARD_WIDTH: f32 = 290.0;

#[derive(Default)]
pub struct UnitView {
    serial: String,
    /// Typed, and not yet saved.
    limits: Option<Limits>,
    /// A change that waits to be confirmed, and what it will mean.
    question: Option<(Command, String)>,
}

impl UnitView {
    pub fn ui(&mut self, ui: &mut Ui, source: &Remote, site: &mut Site, shell: &mut Shell) {
        let across = ((ui.available_width() / LEAST_CARD_WIDTH) as usize).clamp(1, 3);
        ui.columns(across, |columns| {
            widgets::card(&mut columns[0], |ui| identity_ui(ui, source));
            widgets::card(&mut columns[1 % across], |ui| {
                locked_unless(ui, !source.is_active(), |ui| self.limits_ui(ui, site, shell))
            });
            widgets::card(&mut columns[across - 1], |ui| self.stored_ui(ui, source));
        });

        self.question_ui(ui, source);
    }

    fn limits_ui(&mut self, ui: &mut Ui, site: &mut Site, shell: &mut Shell) {
        let (mut limits, rating) = (self.limits.unwrap_or(site.limits), Limits::RATING);
        widgets::section(ui, "Site limits");
        ui.weak("Anything higher is refused, here and on the command line. Seasoning ends at the last step that fits.");
        widgets::number(
            ui,
            "Voltage limit",
            "The highest voltage allowed.",
            &mut limits.kv,
            1.0..=rating.kv,
            0.1,
            "kV",
        );
        widgets::number(
            ui,
            "Current limit",
            "The highest current allowed.",
            &mut limits.ma,
            0.001..=rating.ma,
            0.001,
            "mA",
        );
        widgets::number(
            ui,
            "Power limit",
            "The highest power allowed.",
            &mut limits.watts,
            0.1..=rating.watts,
            0.1,
            "W",
        );
        self.limits = Some(limits).filter(|limits| *limits != site.limits);
        let save = Action::new(Icon::Save, "Save the limits", "Apply these limits from now on").primary();
        if save.needs(self.limits.is_some(), "Change a limit first").clicked(ui) {
            super::change_site(site, shell, |site| site.limits = limits);
        }
    }

    fn stored_ui(&mut self, ui: &mut Ui, source: &Remote) {
        let at_rest = |action: Action<'static>| {
            action
                .needs(source.connection.is_connected(), "Connect first")
                .needs(source.is_at_rest(), "Switch X-rays off first")
        };
        widgets::section(ui, "Baud rate");
        let baud = source.unit.as_ref().and_then(|unit| unit.baud);
        let (other, label) = match baud.and_then(Rate::of) {
            Some(Rate::Slow) => (Rate::Fast, "Change to 115200 baud"),
            _ => (Rate::Slow, "Change to 9600 baud"),
        };
        ui.weak("9600 baud suits a long cable, but the monitors are then read less often.");
        let change = at_rest(Action::new(Icon::ArrowLeftRight, label, "Program the unit's other rate"));
        if change.needs(baud.is_some(), "Over plain TCP the rate cannot be changed").clicked(ui) {
            let meaning =
                format!("The unit will talk at {} baud. Other programs will need that rate too.", other.baud());
            self.question = Some((Command::SetRate(other), meaning));
        }
        widgets::section(ui, "Serial number");
        let tip = "Up to 16 letters, digits or hyphens";
        widgets::text_input(ui, "New serial number", tip, "Such as 1234-ABCDE", &mut self.serial, f32::INFINITY);
        let serial = self.serial.parse::<SerialNumber>();
        let change = at_rest(Action::new(Icon::Pencil, "Change the serial number", "Store this number in the unit"));
        if change.needs(serial.is_ok(), "Type 1 to 16 letters, digits or hyphens").clicked(ui)
            && let Ok(serial) = serial
        {
            let meaning = format!(
                "The unit's serial number will be {}. Tube hours and seasoning are kept by serial number, so they start afresh.",
                serial.as_str()
            );
            self.question = Some((Command::SetSerial(serial), meaning));
        }
    }

    fn question_ui(&mut self, ui: &Ui, source: &Remote) {
        let Some((command, meaning)) = &self.question else { return };
        let change = Action::new(Icon::Check, "Change it", "Program the unit").danger();
        let leave = Action::new(Icon::X, "Cancel", "Leave the unit as it is");
        let answer = widgets::confirm(ui.ctx(), "Change the unit?", change, leave, |ui| drop(ui.label(meaning)));
        if answer == Some(true) {
            source.send(command.clone());
        }
        self.question.take_if(|_| answer.is_some());
    }
}

fn identity_ui(ui: &mut Ui, source: &Remote) {
    widgets::section(ui, "This unit");
    let Some(Unit { model, serial, firmware, hardware, build, baud, scale }) = &source.unit else {
        ui.weak("Connect to see its model, serial number, scales and hours.");
        return;
    };
    let tube = source.tube.unwrap_or_default();
    let inferred = if scale.inferred { " (inferred)" } else { "" };
    let facts = [
        ("Model", "From MODR", model.clone()),
        ("Serial number", "From SNUR", serial.clone()),
        ("Firmware", "From FREV", firmware.clone()),
        ("Build", "From SOFT", build.clone()),
        ("Hardware", "From HWVR", hardware.clone()),
        (
            "Full scale",
            "What 4095 counts stand for",
            format!("{:.2} kV, {:.3} mA{inferred}", scale.full_kv, scale.full_ma),
        ),
        ("Rate", "At which it answers", baud.map(|baud| format!("{baud} baud")).unwrap_or_default()),
        ("Tube hours", "Summed from this computer's log", format!("{:.2}", tube.hours)),
        ("Last ran", "From this computer's log", tube.last_ran.map(crate::units::local_time).unwrap_or_default()),
    ];
    ui.spacing_mut().item_spacing.y = 2.0;
    for (name, tip, value) in facts {
        let value = if value.is_empty() { "not known" } else { &value };
        widgets::field(ui, name, tip, |ui| ui.add(egui::Label::new(value).selectable(true).truncate()));
    }
}
