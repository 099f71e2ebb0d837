//! The tab for the PASCO ScienceWorkshop 500: one box, its runs, and a view for each job.

mod analysis;
mod choices;
mod graph;
mod logging_view;
mod meter_view;
mod record_view;
mod runs;
mod scope_view;
mod sensor_form;
mod station;
mod table;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::connection::PortChoice;
use super::shell::Shell;
use super::tab::{Activity, Tab, TabKind};
use super::widgets::{self, Icon, layout};
use crate::bytes::parse_hex;
use crate::instruments::sw500::INSTRUMENT;
use crate::instruments::sw500::worker::{Command, Event, State, Watch};
use choices::{Choices, EXPERIMENTS, Experiment};
use graph::{Graph, Plotted};
use logging_view::LoggingView;
use meter_view::MeterView;
use runs::Runs;
use scope_view::{ScopeSettings, ScopeView};
use sensor_form::SensorForm;
use station::Station;

pub static KIND: TabKind = TabKind {
    instrument: &INSTRUMENT,
    icon: Icon::ChartSpline,
    purpose: "Record sensors, use it as a scope, time photogates, and log in the field.",
    extensions: &[],
    create: |saved, _| Box::new(LoggerTab::new(serde_json::from_value(saved).unwrap_or_default())),
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum View {
    #[default]
    Record,
    Scope,
    Meter,
    Logging,
}

const VIEWS: &[(View, &str, &str)] = &[
    (View::Record, "Record", "Record runs, compare them and fit curves"),
    (View::Scope, "Scope", "Fast bursts of a voltage, and their spectrum"),
    (View::Meter, "Meter", "Large live readings, and the digital outputs"),
    (View::Logging, "Field logging", "Let the box record away from the computer, and fetch its runs"),
];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    port: PortChoice,
    view: View,
    choices: Choices,
    plotted: Plotted,
    scope: ScopeSettings,
}

struct LoggerTab {
    station: Station,
    view: View,
    form: SensorForm,
    runs: Runs,
    graph: Graph,
    scope: ScopeView,
    meter: MeterView,
    logging: LoggingView,
}

impl LoggerTab {
    fn new(saved: Saved) -> Self {
        Self {
            station: Station::new(saved.port),
            view: saved.view,
            form: SensorForm::new(saved.choices),
            runs: Runs::default(),
            graph: Graph::new(saved.plotted),
            scope: ScopeView::new(saved.scope),
            meter: MeterView::default(),
            logging: LoggingView::default(),
        }
    }

    fn start_worker(&mut self, shell: &Shell) {
        self.station.connect(shell);
        self.scope.stop();
        self.meter = MeterView::default();
        let port = self.station.connection.choice.port.trim().to_lowercase();
        let scenario = if port == "sim" { Some(INSTRUMENT.scenarios[0].name) } else { port.strip_prefix("sim:") };
        if let Some(experiment) = EXPERIMENTS.iter().find(|experiment| Some(experiment.scenario) == scenario) {
            self.set_up(experiment);
            self.scope.settings = ScopeSettings::for_demo();
        }
    }

    /// In the demo, the simulated bench follows.
    fn set_up(&mut self, experiment: &Experiment) {
        self.form.choices.set_up(experiment);
        self.graph.show_quantity(experiment.quantity, experiment.model);
        if let Some(simulation) = self.station.connection.simulation() {
            simulation.act(experiment.scenario).ok();
        }
    }

    fn take(&mut self, event: Event, shell: &mut Shell) {
        let simulated = self.station.connection.is_simulated();
        match event {
            Event::State(state) => self.station.enter(state),
            Event::Progress(fraction) => self.station.progress = fraction,
            Event::Logged(logged) => {
                self.logging.fetched = None;
                self.station.logged = logged;
            }
            Event::RunStarted(start, path) => {
                self.runs.begin(start, path, simulated);
                self.graph.fit_view();
            }
            Event::Rows(rows) => self.runs.extend(&rows),
            Event::RunEnded(ending) => self.runs.end(Some(ending)),
            Event::Trace(trace) => self.scope.take(trace, simulated),
            Event::Reading(channels, rows) => {
                self.form.take_reading(channels, &rows);
                if matches!(self.station.watched(), Some(Watch::Meter(setup)) if setup.channels == channels) {
                    self.meter.take(&rows);
                }
            }
            Event::Outputs(outputs) => self.meter.outputs = outputs,
            Event::Fetched(fetched) => self.logging.fetched = Some(fetched),
            Event::Erased => shell.notices.done("The logged runs were erased from the box."),
        }
    }

    /// What the box should be measuring for display, given the view.
    fn wanted_watch(&self) -> Option<Watch> {
        match self.view {
            View::Scope => self.scope.watch(),
            _ if self.form.wants_reading() => self.form.choices.setup_for_readings().map(Watch::Meter),
            View::Meter => self.form.choices.meter_setup().ok().map(Watch::Meter),
            View::Record | View::Logging => None,
        }
    }

    fn footer_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let connection = &mut self.station.connection;
        layout::footer(ui, |ui| {
            connection.recording.capture = self.runs.selected().map(|run| run.path.clone());
            connection.recording.files_ui(ui, shell, INSTRUMENT.name, || match self.view {
                View::Scope => self.scope.figure(),
                _ => self.graph.figure(&self.runs),
            });
            connection.console_toggle_ui(ui);
        });
        if let Some(line) = connection.console_ui(ui, "A command in hex, such as 26") {
            match parse_hex(&line) {
                Ok(bytes) => self.station.interrupt_with(Command::Raw(bytes)),
                Err(error) => shell.notices.error(&error),
            }
        }
    }

    fn header_ui(&mut self, ui: &mut Ui) {
        widgets::views(ui, &mut self.view, VIEWS, |_| None);
        ui.add_space(8.0);
        if self.station.state.is_in_run() || self.view == View::Record {
            record_view::transport_ui(ui, &mut self.station, &self.form);
        } else if self.view == View::Scope {
            self.scope.transport_ui(ui, &mut self.station);
        }
        self.station.status_ui(ui);
    }

    fn sidebar_ui(&mut self, ui: &mut Ui) {
        let is_locked = self.station.state.is_in_run() || self.station.state == State::Armed;
        let reason = "The set-up cannot change while the box is recording or armed";
        widgets::needs(ui, !is_locked || self.view == View::Scope, reason, |ui| match self.view {
            View::Record => {
                if let Some(experiment) = record_view::sidebar_ui(ui, &mut self.form, &mut self.station) {
                    self.set_up(experiment);
                }
            }
            View::Scope => self.scope.sidebar_ui(ui),
            View::Meter => self.meter.sidebar_ui(ui, &mut self.form, &mut self.station),
            View::Logging => logging_view::sidebar_ui(ui, &mut self.form, &mut self.station),
        });
    }

    fn content_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        self.station.firmware_ui(ui, shell);
        match self.view {
            View::Record => self.graph.ui(ui, &mut self.runs, shell),
            View::Scope => self.scope.ui(ui, &self.station),
            View::Meter => self.meter.ui(ui, &self.form.choices, &mut self.station),
            View::Logging => {
                if self.logging.ui(ui, &self.form, &mut self.station) {
                    self.view = View::Record;
                }
            }
        }
    }
}

impl Tab for LoggerTab {
    fn logic(&mut self, shell: &mut Shell) {
        for event in self.station.connection.poll(shell) {
            self.take(event, shell);
        }
        if !self.station.connection.is_connected() {
            self.station.enter(State::Offline);
            self.form.cancel_reading();
        }
        // A level that is still being dragged would restart the box on every frame.
        if !shell.ctx.input(|input| input.pointer.any_down()) && self.station.watch(self.wanted_watch()) {
            self.meter.restart(self.station.watched());
        }
        if self.runs.logic(shell) {
            self.graph.fit_view();
        }
    }

    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        if self.station.connection.bar_ui(ui, shell) {
            self.start_worker(shell);
        }
        layout::header(ui, "views", |ui| self.header_ui(ui));
        self.footer_ui(ui, shell);
        layout::sidebar(ui, |ui| self.sidebar_ui(ui));
        layout::content(ui, |ui| self.content_ui(ui, shell));
        self.form.calibration_dialog_ui(ui, &mut self.station);
        if self.station.offer_to_fetch_ui(ui) {
            self.view = View::Logging;
        }
    }

    fn connect(&mut self, port: &str, shell: &mut Shell) {
        self.station.connection.choice.port = port.to_owned();
        self.start_worker(shell);
    }

    fn open(&mut self, paths: &[PathBuf], shell: &mut Shell) {
        self.view = View::Record;
        self.runs.open(paths, shell);
    }

    fn saved(&self) -> serde_json::Value {
        let saved = Saved {
            port: self.station.connection.choice.clone(),
            view: self.view,
            choices: self.form.choices.clone(),
            plotted: self.graph.plotted.clone(),
            scope: self.scope.settings.clone(),
        };
        serde_json::to_value(saved).unwrap_or_default()
    }

    fn activity(&self) -> Activity {
        self.station.connection.activity()
    }
}
