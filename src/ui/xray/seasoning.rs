//! The controls for seasoning, and its ten steps.

use egui::{Align, Layout, RichText, Ui};

use super::exposure::locked_unless;
use super::source::Remote;
use super::status;
use crate::capture::figure::Ink;
use crate::instruments::xray::guard::Stage;
use crate::instruments::xray::output::Limits;
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::seasoning::{STEPS, Schedule};
use crate::ui::shell::Shell;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Icon};
use crate::units::clock_time;

#[derive(Default)]
pub struct SeasoningView {
    /// In place of the one proposed.
    chosen: Option<Schedule>,
}

impl SeasoningView {
    pub fn ui(&mut self, ui: &mut Ui, source: &mut Remote, limits: Limits, shell: &Shell) {
        const TIP: &str = "How long the tube has not run. The longer that is, the longer each step lasts.";
        let proposed = source.tube.map_or(Schedule::Months, |_| source.seasoning_due().unwrap_or(Schedule::Daily));
        let mut schedule = self.chosen.unwrap_or(proposed);
        widgets::section(ui, "Seasoning");
        locked_unless(ui, !source.is_active(), |ui| {
            let schedules = Schedule::ALL.map(|schedule| (schedule, schedule.idle_time()));
            if widgets::choice(ui, "Idle for", TIP, &mut schedule, schedules) {
                self.chosen = Some(schedule);
            }
        });
        let plan = Plan::Seasoning(schedule);
        status::switches_ui(ui, source, plan, limits, shell);
        if !source.state.live {
            advice_ui(ui, source, schedule);
        }
        let allowed = source
            .unit
            .as_ref()
            .map_or(STEPS.len(), |unit| plan.program(unit.scale, limits).map_or(0, |program| program.steps.len()));
        let total = clock_time(schedule.dwell() * allowed as u32);
        widgets::section(ui, &format!("Steps · {total} in all"));
        let seasoning = matches!(source.state.stage, Stage::Running(Plan::Seasoning(_)));
        steps_ui(ui, allowed, source.progress.filter(|_| seasoning).map(|progress| progress.step));
    }
}

fn advice_ui(ui: &mut Ui, source: &Remote, chosen: Schedule) {
    let Some(tube) = source.tube else { return };
    let (ink, text) = match (source.seasoning_due(), tube.last_ran) {
        (None, _) => (Ink::Good, "The tube is seasoned.".to_owned()),
        (Some(_), None) => (Ink::Muted, "No run of this tube is in the log.".to_owned()),
        (Some(due), Some(_)) if chosen < due => (Ink::Warning, format!("The log calls for \"{}\".", due.idle_time())),
        (Some(_), Some(last)) => (Ink::Muted, format!("Due. Last ran {}.", crate::units::local_time(last))),
    };
    widgets::callout(ui, ink, &text);
}

fn steps_ui(ui: &mut Ui, allowed: usize, present: Option<usize>) {
    let palette = Palette::of(ui);
    ui.spacing_mut().interact_size.y = 19.0;
    ui.spacing_mut().item_spacing.y = 3.0;
    for (index, output) in STEPS.iter().enumerate() {
        let (icon, colour, note) = match present {
            _ if index >= allowed => (Icon::Minus, palette.weak, "over the limits"),
            Some(present) if index < present => (Icon::Check, palette.ink(Ink::Good), "done"),
            Some(present) if index == present => (Icon::Radiation, palette.ink(Ink::Bad), "now"),
            _ => (Icon::Circle, palette.weak, ""),
        };
        ui.horizontal(|ui| {
            widgets::icon(ui, icon, 14.0, colour);
            let text = RichText::new(format!("{} kV   {:.2} mA", output.kv, output.ma));
            ui.label(if present == Some(index) { text.font(theme::bold(13.5)) } else { text });
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.colored_label(colour, note));
        });
    }
}
