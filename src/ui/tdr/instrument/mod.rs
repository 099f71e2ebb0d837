//! The instrument itself: its state, self-test and calibration, and single frames.

mod frames;

use egui::Ui;

use super::desk::{Desk, Work};
use crate::capture::figure::Ink;
use crate::instruments::tdr::driver::Panel;
use crate::instruments::tdr::protocol::Reply;
use crate::instruments::tdr::trace::Calibration;
use crate::instruments::tdr::worker::{Info, Job, Operation, Standard, Task};
use crate::ui::widgets::{self, Action, Icon, layout};

#[derive(Default)]
pub struct InstrumentView {
    pub frames: frames::Frames,
    pub panel: Option<Panel>,
    /// The parts that failed the last self-test.
    pub failed: Option<Vec<&'static str>>,
    pub calibration: Calibration,
    rom: Option<String>,
    /// The state has been asked for since the view was last opened.
    pub asked: bool,
}

impl InstrumentView {
    pub fn found(&mut self, info: Info) {
        (self.rom, self.calibration, self.panel, self.failed, self.asked) =
            (info.rom, info.calibration, None, None, false);
    }

    pub fn ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        if desk.settings.is_some() && desk.running.is_none() && !std::mem::replace(&mut self.asked, true) {
            desk.operate(Operation::ReadPanel);
        }
        layout::sidebar(ui, |ui| self.frames.builder_ui(ui, desk));
        layout::content(ui, |ui| {
            ui.columns_const(|[left, right]| {
                widgets::card(left, |ui| self.state_ui(ui, desk));
                widgets::card(right, |ui| self.calibration_ui(ui, desk));
                widgets::card(right, |ui| self.self_test_ui(ui, desk));
            });
            self.frames.answers_ui(ui);
        });
    }

    fn state_ui(&self, ui: &mut Ui, desk: &Desk) {
        widgets::section(ui, "State");
        match self.panel.filter(|_| desk.settings.is_some()) {
            Some(panel) => {
                let either = |which: bool, words: [&str; 2]| words[usize::from(!which)].to_owned();
                let rows = [
                    ("ROM", self.rom.clone().unwrap_or("unknown".to_owned())),
                    ("Setup", Reply::InstrumentSetup(panel.setup).in_words()),
                    (
                        "Front panel",
                        format!(
                            "{}, display {}",
                            either(panel.locked, ["locked", "free"]),
                            either(panel.display, ["on", "off"])
                        ),
                    ),
                    (
                        "Acquisition",
                        format!(
                            "{}, {}",
                            either(panel.sweeping, ["sweeping", "stopped"]),
                            panel.acquisition.in_words()
                        ),
                    ),
                    ("Knobs", Reply::HardwareSetup(panel.knobs).in_words()),
                    ("Cursor", desk.scale.unit.format(panel.cursor_m, 3)),
                    ("Delay", panel.delay.to_string()),
                ];
                egui::Grid::new("state").num_columns(2).min_row_height(18.0).spacing([14.0, 5.0]).show(ui, |ui| {
                    for (name, value) in rows {
                        ui.weak(name);
                        ui.add(egui::Label::new(value).wrap());
                        ui.end_row();
                    }
                });
            }
            None => drop(ui.weak("It has not been read yet.")),
        }
        if desk.when_free(Action::new(Icon::RefreshCw, "Read again", "Ask the instrument for its state")).clicked(ui) {
            desk.operate(Operation::ReadPanel);
        }
    }

    fn calibration_ui(&self, ui: &mut Ui, desk: &mut Desk) {
        widgets::section(ui, "Calibration");
        let is_nominal = self.calibration == Calibration::NOMINAL;
        let Calibration { zero_offset, rho_scale } = self.calibration;
        ui.label(format!(
            "Zero offset {zero_offset:.0}, scale {rho_scale:.4}{}",
            if is_nominal { " (nominal)" } else { "" }
        ));
        ui.weak("Take the cable off first. It is kept for this instrument on this port.");
        let has_step = desk.settings.is_none_or(|settings| !settings.model.sends_pulse());
        let scale =
            Action::new(Icon::Ruler, "Correct the scale", "Make an open or a short at the connector read 1000 mρ");
        let actions = [
            (
                Standard::Zero,
                Action::new(Icon::Crosshair, "Find the zero", "The manual's 17 steps, with the pulse off"),
            ),
            (Standard::OpenOrShort, scale.needs(has_step, "It needs the step of a 1502")),
            (
                Standard::None,
                Action::new(Icon::X, "Forget", "Go back to the nominal values").needs(!is_nominal, "They are nominal"),
            ),
        ];
        ui.horizontal_wrapped(|ui| {
            for (standard, action) in actions {
                if desk.when_free(action).clicked(ui) {
                    desk.start(Work::Calibration, Job::once(Task::Calibrate(standard)));
                }
            }
        });
    }

    fn self_test_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        widgets::section(ui, "Self-test");
        ui.horizontal_wrapped(|ui| {
            if desk
                .when_free(Action::new(Icon::Stethoscope, "Run the self-test", "The instrument checks its memories"))
                .clicked(ui)
            {
                self.failed = None;
                desk.operate(Operation::SelfTest);
            }
            match self.failed.as_deref() {
                Some([]) => drop(widgets::badge(ui, Icon::CircleCheck, "Passed", Ink::Good)),
                Some(failed) => {
                    drop(widgets::badge(ui, Icon::OctagonAlert, &format!("Failed: {}", failed.join(", ")), Ink::Bad))
                }
                None => {}
            }
        });
    }
}
