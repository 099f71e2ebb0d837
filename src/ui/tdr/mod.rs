//! The reflectometer's tab: one connection, and a view for each job.

pub mod controls;
mod scale;
#[cfg(test)]
mod tests;
mod trace_view;

use std::path::{Path, PathBuf};

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::app::App;
use super::cable::{self, CableView};
use super::connection::{Connection, PortChoice};
use super::shell::Shell;
use super::tab::{Activity, Tab, TabKind};
use super::widgets::{self, Icon, layout};
use crate::files;
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::worker::{Command, Event, Operation, TdrSession};
use crate::link::log::parse_hex;
use scale::Scale;
use trace_view::TraceView;

pub static KIND: TabKind = TabKind {
    instrument: &INSTRUMENT,
    icon: Icon::Activity,
    purpose: "Test cables against a known good one, find faults, watch a line for weeks, or measure soil moisture.",
    extensions: &[cable::PLAN_EXTENSION],
    create: |saved, shell| Box::new(TdrTab::new(serde_json::from_value(saved).unwrap_or_default(), shell)),
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum View {
    #[default]
    Trace,
    CableTest,
}

const VIEWS: &[(View, &str)] = &[(View::Trace, "Trace"), (View::CableTest, "Cable test")];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    port: PortChoice,
    view: View,
    scale: Scale,
    cable: cable::Saved,
}

pub struct TdrTab {
    connection: Connection<TdrSession>,
    view: View,
    trace: TraceView,
    cable: CableView,
}

/// For `ninepin --operator`. Without a port, the one used last is taken.
pub fn start_operator_screen(app: &mut App, plan: &Path, port: Option<&str>) {
    let (tab, shell) = app.idle_tab(&KIND);
    let Some(tab) = (tab as &mut dyn std::any::Any).downcast_mut::<TdrTab>() else { return };
    tab.view = View::CableTest;
    tab.cable.open_for_operator(plan, shell);
    let port = port.map_or_else(|| tab.connection.choice.port.clone(), str::to_owned);
    tab.connect(&port, shell);
}

impl TdrTab {
    fn new(saved: Saved, shell: &mut Shell) -> Self {
        Self {
            connection: Connection::new(&INSTRUMENT, saved.port),
            view: saved.view,
            trace: TraceView::new(saved.scale),
            cable: CableView::new(saved.cable, shell),
        }
    }

    fn start_worker(&mut self, shell: &Shell) {
        self.trace.start_afresh();
        self.connection.connect(TdrSession::streaming(), shell);
    }

    fn trace_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        layout::footer(ui, |ui| {
            self.connection.recording_ui(ui, shell, || self.trace.figure());
            self.connection.console_toggle_ui(ui);
        });
        if let Some(line) = self.connection.console_ui(ui, "A frame in hex, such as 20 00") {
            match parse_hex(&line) {
                Ok(frame) => drop(self.connection.send(Command::Operate(Operation::Frame(frame)))),
                Err(error) => shell.notices.error(&error),
            }
        }
        self.trace.ui(ui, &self.connection);
    }
}

impl Tab for TdrTab {
    fn logic(&mut self, shell: &mut Shell) {
        for event in self.connection.poll(shell) {
            match event {
                Event::Found(info) => self.cable.found(info.settings),
                Event::Trace(trace) => self.trace.take(trace, self.connection.is_simulated()),
                Event::Cable(event) => self.cable.take(event, shell),
                _ => {}
            }
        }
        self.trace.logic(&mut self.connection, shell);
        self.cable.logic(self.view == View::CableTest, &self.connection, shell);
    }

    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        if !self.fills_window() {
            if self.connection.bar_ui(ui, shell) {
                self.start_worker(shell);
            }
            layout::header(ui, "views", |ui| {
                widgets::segments(ui, &mut self.view, VIEWS, "What to do with the reflectometer");
                if self.view == View::CableTest {
                    self.cable.header_ui(ui, shell);
                }
            });
        }
        match self.view {
            View::Trace => self.trace_ui(ui, shell),
            View::CableTest => self.cable.ui(ui, &self.connection, shell),
        }
    }

    fn connect(&mut self, port: &str, shell: &mut Shell) {
        self.connection.choice.port = port.to_owned();
        self.start_worker(shell);
    }

    fn open(&mut self, paths: &[PathBuf], shell: &mut Shell) {
        for path in paths {
            if files::extension(path) == cable::PLAN_EXTENSION {
                self.view = View::CableTest;
                self.cable.open(path, shell);
            } else {
                self.view = View::Trace;
                self.trace.open(path, shell);
            }
        }
    }

    fn saved(&self) -> serde_json::Value {
        let saved = Saved {
            port: self.connection.choice.clone(),
            view: self.view,
            scale: self.trace.scale,
            cable: self.cable.saved(),
        };
        serde_json::to_value(saved).unwrap_or_default()
    }

    fn activity(&self) -> Activity {
        self.connection.activity()
    }

    fn fills_window(&self) -> bool {
        self.cable.fills_window()
    }
}
