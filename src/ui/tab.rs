//! What the window asks of each instrument's tab.

use std::any::Any;
use std::path::PathBuf;

use egui::Ui;
use lucide_icons::Icon;

use super::shell::Shell;
use crate::instruments::Instrument;

pub struct TabKind {
    pub instrument: &'static Instrument,
    pub icon: Icon,
    /// One sentence for its card on the start page.
    pub purpose: &'static str,
    /// Of the files it opens besides its own captures, in lower case.
    pub extensions: &'static [&'static str],
    /// Is given what `Tab::saved` returned last time, or null. It connects to nothing.
    pub create: fn(serde_json::Value, &mut Shell) -> Box<dyn Tab>,
}

/// Events update a tab's plain data in `logic`; `ui` only reads that and sends commands.
pub trait Tab: Any {
    /// Runs for every tab, shown or not, and also while the window is hidden.
    fn logic(&mut self, shell: &mut Shell);

    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell);

    /// `port` is as on the command line; the demo is `sim`.
    fn connect(&mut self, port: &str, shell: &mut Shell);

    /// Captures of its instrument, or files with one of its extensions.
    fn open(&mut self, paths: &[PathBuf], shell: &mut Shell);

    /// Its settings, for the next start.
    fn saved(&self) -> serde_json::Value;

    fn activity(&self) -> Activity;

    /// What closing it now would interrupt. The user is asked first.
    fn close_warning(&self) -> Option<String> {
        (self.activity() == Activity::Recording)
            .then(|| "A recording is running. Closing ends it; what was recorded is kept.".to_owned())
    }

    /// True hides the window's own bar, as for the operator screen.
    fn fills_window(&self) -> bool {
        false
    }

    /// `Some` gives `banner_ui` a strip across the top of every tab, above every dialog.
    fn banner(&self) -> Option<Banner> {
        None
    }

    fn banner_ui(&mut self, _ui: &mut Ui, _shell: &mut Shell) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Banner {
    /// Stays until somebody has seen it.
    Alarm,
    /// Has a button that nothing may cover.
    Hazard,
}

/// For the mark on a tab's label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Idle,
    Trouble,
    Live,
    Recording,
}
