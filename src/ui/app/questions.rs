//! The window's own dialogs.

use std::path::PathBuf;

use egui::{Context, ViewportCommand};

use super::App;
use crate::ui::tab::TabKind;
use crate::ui::widgets::{self, Action, Icon};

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
        let answered = match &question {
            Question::Close { tab, warning } => self.close_ui(ctx, *tab, warning),
            Question::WhichInstrument(paths, kinds) => self.which_instrument_ui(ctx, paths, kinds),
            Question::About => self.about_ui(ctx),
        };
        if !answered {
            self.question = Some(question);
        }
    }

    fn close_ui(&mut self, ctx: &Context, tab: Option<usize>, warning: &str) -> bool {
        let title = if tab.is_some() { "Close this tab?" } else { "Close Ninepin?" };
        let close = Action::new(Icon::X, "Close anyway", "End the work and close").danger();
        let keep = Action::new(Icon::Undo2, "Keep it open", "Carry on");
        let answer = widgets::confirm(ctx, title, close, keep, |ui| drop(ui.label(warning)));
        match (answer, tab) {
            (Some(true), Some(index)) => self.close_tab(index),
            (Some(true), None) => {
                self.may_close = true;
                ctx.send_viewport_cmd(ViewportCommand::Close);
            }
            _ => {}
        }
        answer.is_some()
    }

    fn which_instrument_ui(&mut self, ctx: &Context, paths: &[PathBuf], kinds: &[&'static TabKind]) -> bool {
        let mut answered = false;
        let dismissed = widgets::dialog(ctx, "What does this file hold?", |ui| {
            let chosen = kinds
                .iter()
                .find(|kind| Action::new(kind.icon, kind.instrument.title, kind.purpose).wide().clicked(ui));
            answered = chosen.inspect(|kind| self.open_in(kind, paths)).is_some()
                || Action::new(Icon::X, "Cancel", "Open nothing").clicked(ui);
        });
        answered || dismissed
    }

    fn about_ui(&self, ctx: &Context) -> bool {
        let mut closed = false;
        let dismissed = widgets::dialog(ctx, concat!("Ninepin ", env!("CARGO_PKG_VERSION")), |ui| {
            ui.label("Puts five RS-232 instruments back to work. It follows their manuals, and has not been tested on real hardware. MIT licence.");
            ui.weak("Settings, recordings and results are in:");
            ui.add(egui::Label::new(self.shell.home.root().display().to_string()).selectable(true));
            closed = Action::new(Icon::Check, "Close", "Close this box").clicked(ui);
        });
        closed || dismissed
    }
}
