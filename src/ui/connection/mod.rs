//! A tab's worker: starting it, stopping it, and the events that all instruments share.

mod bar;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::console::Console;
use super::recording::Recording;
use super::shell::Shell;
use super::tab::Activity;

use crate::capture::figure::Figure;
use crate::error::Error;
use crate::instruments::Instrument;
use crate::link::{Port, WireLog};
use crate::simulation::Simulation;
use crate::worker::{Event, Identity, Session, Status, Worker};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PortChoice {
    pub port: String,
    pub baud: Option<u32>,
}

pub struct Connection<S: Session> {
    pub choice: PortChoice,
    pub recording: Recording,
    instrument: &'static Instrument,
    worker: Option<Worker<S>>,
    stopping: bool,
    /// Starts once the worker before it has let go of the port.
    next: Option<(S, Port)>,
    status: Status,
    simulation: Option<Simulation>,
    /// Outlives the worker, so that a failure can be looked into.
    log: WireLog,
    console: Console,
    report_after_closing: Option<Box<dyn Fn(Error) + Send>>,
}

impl<S: Session> Connection<S> {
    pub fn new(instrument: &'static Instrument, choice: PortChoice) -> Self {
        Self {
            choice,
            recording: Recording::default(),
            instrument,
            worker: None,
            stopping: false,
            next: None,
            status: Status::Stopped(None),
            simulation: None,
            log: WireLog::default(),
            console: Console::default(),
            report_after_closing: None,
        }
    }

    /// Connects to the port in `choice`, in place of any other.
    pub fn connect(&mut self, session: S, shell: &Shell) {
        // The demo must work whatever rate was chosen for a real instrument.
        self.choice.baud.take_if(|_| self.choice.port == "sim");
        match self.instrument.port(&self.choice.port, self.choice.baud) {
            Ok(port) => {
                let retimed = port.simulation().cloned().zip(shell.simulator_clock.clone());
                let port = retimed.map_or(port, |(simulation, clock)| Port::simulated(&simulation.timed_by(clock)));
                self.connect_to(port, session, shell);
            }
            Err(error) => {
                self.disconnect();
                self.status = Status::Stopped(Some(error));
            }
        }
    }

    fn connect_to(&mut self, port: Port, session: S, shell: &Shell) {
        self.disconnect();
        self.next = Some((session, port));
        self.start_next(shell);
    }

    pub fn disconnect(&mut self) {
        self.next = None;
        self.stopping = self.worker.as_ref().map(Worker::stop).is_some();
    }

    /// Call from `Tab::logic`. Deals with what all instruments share, and gives the rest.
    pub fn poll(&mut self, shell: &mut Shell) -> Vec<S::Event> {
        let Some(worker) = &self.worker else { return Vec::new() };
        let given_up = worker.is_over();
        let mut events = Vec::new();
        for event in worker.events().try_iter() {
            match event {
                Event::Instrument(event) => events.push(event),
                Event::Status(status) => self.status = status,
                Event::Problem(problem) => shell.notices.error(&problem),
                Event::RecordingStarted(path) => self.recording.started(path),
                Event::RecordingEnded(path, failure) => self.recording.ended(&path, failure, shell),
            }
        }
        if given_up && !matches!(self.status, Status::Stopped(_)) {
            self.status = Status::Stopped(None);
        }
        if let Status::Stopped(_) = self.status {
            (self.worker, self.simulation, self.stopping) = (None, None, false);
            self.recording.abandoned();
            self.start_next(shell);
        } else if self.stopping {
            shell.ctx.request_repaint_after_secs(0.1);
        }
        events
    }

    /// The running worker, connected or still trying.
    pub fn worker(&self) -> Option<&Worker<S>> {
        self.worker.as_ref().filter(|_| !self.stopping)
    }

    /// False if there is no worker to take it.
    pub fn send(&self, command: S::Command) -> bool {
        self.worker().is_some_and(|worker| worker.send(command))
    }

    /// `Some` while the instrument answers.
    pub fn identity(&self) -> Option<&Identity> {
        match &self.status {
            Status::Connected(identity) if !self.stopping => Some(identity),
            _ => None,
        }
    }

    pub fn is_connected(&self) -> bool {
        self.identity().is_some()
    }

    pub fn is_simulated(&self) -> bool {
        self.simulation.is_some() || self.identity().is_some_and(|identity| identity.simulated)
    }

    /// Why there is no connection, if that is not the user's doing.
    pub fn trouble(&self) -> Option<&Error> {
        match &self.status {
            Status::Retrying(cause) | Status::Stopped(Some(cause)) => Some(cause),
            _ => None,
        }
    }

    pub fn simulation(&self) -> Option<&Simulation> {
        self.simulation.as_ref()
    }

    pub fn activity(&self) -> Activity {
        match (self.recording.is_running(), self.trouble(), self.is_connected()) {
            (true, ..) => Activity::Recording,
            (_, Some(_), _) => Activity::Trouble,
            (.., true) => Activity::Live,
            _ => Activity::Idle,
        }
    }

    fn start_next(&mut self, shell: &Shell) {
        if let Some((session, port)) = self.next.take_if(|_| self.worker.is_none()) {
            self.simulation = port.simulation().cloned();
            let (ctx, name) = (shell.ctx.clone(), format!("{} on {}", S::INSTRUMENT, port.address()));
            let worker = Worker::spawn(session, port, shell.home.clone(), move || ctx.request_repaint());
            self.log = worker.log().clone();
            shell.keep_wire_log(name, self.log.clone());
            self.worker = Some(worker);
            self.report_after_closing = Some(shell.error_reporter());
            self.status = Status::Connecting;
        }
    }

    /// Record, Save and Export, for the footer. `figure` is what a picture should show.
    pub fn recording_ui<'a>(&mut self, ui: &mut Ui, shell: &mut Shell, figure: impl FnOnce() -> Figure<'a>) {
        let worker = self.worker.as_ref().filter(|_| !self.stopping);
        self.recording.record_ui(ui, worker, matches!(self.status, Status::Connected(_)));
        self.recording.files_ui(ui, shell, S::INSTRUMENT, figure);
    }

    /// For the end of the footer.
    pub fn console_toggle_ui(&mut self, ui: &mut Ui) {
        self.console.toggle_ui(ui);
    }

    /// The wire console, when it is open; call it after the footer. Gives a line that the user sent.
    pub fn console_ui(&mut self, ui: &mut Ui, hint: &str) -> Option<String> {
        let can_send = self.is_connected();
        self.console.panel_ui(ui, &self.log, hint, can_send)
    }
}

/// Trouble in releasing the instrument must reach the user even though the tab has gone.
impl<S: Session> Drop for Connection<S> {
    fn drop(&mut self) {
        let Some((worker, report)) = self.worker.take().zip(self.report_after_closing.take()) else { return };
        worker.stop();
        std::thread::spawn(move || {
            for event in worker.events() {
                if let Event::Problem(error) | Event::RecordingEnded(_, Some(error)) = event {
                    report(error);
                }
            }
        });
    }
}
