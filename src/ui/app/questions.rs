//! The window's own dialogs.

use std::path::PathBuf;

use egui::{Context, Ui, ViewportCommand};

use super::App;
use crate::ui::tab::TabKind;
use crate::ui::widgets::{Action, Icon, layout};

pub enum Question {
    /// `tab` is `None` for the whole window.
    Close {
        tab: Option<usize>,
        warning: String,
    },
    WhichInstrument(Vec<PathBuf>, Vec<&'static TabKind>),
    About,
}

impl App {
    pub(super) fn question_ui(&mut self, ctx: &Context) {
        let Some(question) = self.question.take() else { return };
        let title = match question {
            Question::Close { tab: Some(_), .. } => "Close this tab?",
            Question::Close { tab: None, .. } => "Close Ninepin?",
            Question::WhichInstrument(..) => "What does this file hold?",
            Question::About => concat!("Ninepin ", env!("CARGO_PKG_VERSION")),
        };
        let mut answered = false;
        if !layout::dialog(ctx, title, |ui| answered = self.answer_ui(ui, &question)) && !answered {
            self.question = Some(question);
        }
    }

    /// True once it has been answered.
    fn answer_ui(&mut self, ui: &mut Ui, question: &Question) -> bool {
        match question {
            Question::Close { tab, warning } => {
                ui.label(warning);
                let buttons = |ui: &mut Ui| {
                    [
                        Action::new(Icon::X, "Close anyway", "End the work and close").danger().clicked(ui),
                        Action::new(Icon::Undo2, "Keep it open", "Carry on").clicked(ui),
                    ]
                };
                let [close, keep] = ui.horizontal(buttons).inner;
                match tab.filter(|_| close) {
                    Some(index) => self.close_tab(index),
                    None if close => {
                        self.may_close = true;
                        ui.ctx().send_viewport_cmd(ViewportCommand::Close);
                    }
                    None => {}
                }
                close || keep
            }
            Question::WhichInstrument(paths, kinds) => {
                let chosen = kinds
                    .iter()
                    .find(|kind| Action::new(kind.icon, kind.instrument.title, kind.purpose).wide().clicked(ui));
                chosen.inspect(|kind| self.open_in(kind, paths)).is_some()
                    || Action::new(Icon::X, "Cancel", "Open nothing").clicked(ui)
            }
            Question::About => {
                ui.label("Puts five RS-232 instruments back to work. It follows their manuals, and has not been tested on real hardware. MIT licence.");
                ui.weak("Settings, recordings and results are in:");
                ui.add(egui::Label::new(self.shell.home.root().display().to_string()).selectable(true));
                Action::new(Icon::Check, "Close", "Close this box").clicked(ui)
            }
        }
    }
}
