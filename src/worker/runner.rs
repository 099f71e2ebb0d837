//! The worker's loop: connect, take a command, do a piece of work, wait.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use crossbeam_channel::{Receiver, Select};

use super::{Context, Event, Request, Session, Status};
use crate::capture::Note;
use crate::clock::Clock;
use crate::error::{Error, ErrorKind, Result};

const RECONNECT_PAUSE: Duration = Duration::from_secs(1);
/// Keeps a job that fails at once from spinning.
const PAUSE_AFTER_PROBLEM: Duration = Duration::from_millis(250);

/// Keeps virtual time moving under a session that never waits.
pub const LEAST_VIRTUAL_PAUSE: Duration = Duration::from_micros(1);

pub struct Inbox<C> {
    pub requests: Receiver<Request<C>>,
    pub urgent: Receiver<C>,
}

pub struct Runner<S: Session> {
    pub session: S,
    driver: Option<S::Driver>,
    pub cx: Context<S>,
    inbox: Inbox<S::Command>,
    status: Status,
    /// When to work next or, without a driver, to try connecting.
    due: Option<Duration>,
    /// A recording that waits for the instrument to be identified.
    wanted_recording: Option<Option<PathBuf>>,
    fatal: Option<Error>,
}

impl<S: Session> Runner<S> {
    pub fn new(session: S, cx: Context<S>, inbox: Inbox<S::Command>) -> Self {
        cx.post(Event::Status(Status::Connecting));
        Self {
            session,
            driver: None,
            cx,
            inbox,
            status: Status::Connecting,
            due: Some(Duration::ZERO),
            wanted_recording: None,
            fatal: None,
        }
    }

    pub fn run(mut self) {
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            let mut awake = super::awake::Awake::default();
            while !self.should_end() {
                let pause = self.step();
                awake.hold(self.cx.is_recording() || self.session.is_busy());
                self.wait(pause);
            }
        }));
        if outcome.is_err() {
            self.fatal = Some(Error::instrument(format!(
                "Ninepin hit an internal fault and let go of the instrument; you can connect again. {}",
                crate::crash::advice()
            )));
        }
        self.end();
    }

    pub fn should_end(&self) -> bool {
        self.fatal.is_some() || self.cx.finished || self.cx.lifeline.is_stopping()
    }

    /// Does what is due, and returns how long nothing more is.
    pub fn step(&mut self) -> Option<Duration> {
        if let Ok(command) = self.inbox.urgent.try_recv() {
            self.take(Request::Instrument(command));
        } else if self.status == Status::Connecting {
            // Commands sent straight after the start expect a connection.
            self.connect();
        } else {
            if let Ok(request) = self.inbox.requests.try_recv() {
                self.take(request);
            }
            if !self.should_end() && self.due.is_some_and(|due| due <= self.cx.now()) {
                if self.driver.is_some() { self.work() } else { self.connect() }
            }
        }
        self.cx.check_recording();
        if std::mem::take(&mut self.cx.recording_failed) {
            self.session.recording_failed(&mut self.cx);
            self.due = self.due.filter(|_| self.driver.is_none()).or(Some(Duration::ZERO));
        }
        if self.should_end() || !self.inbox.urgent.is_empty() || !self.inbox.requests.is_empty() {
            return Some(Duration::ZERO);
        }
        self.due.map(|due| due.saturating_sub(self.cx.now()))
    }

    pub fn end(&mut self) {
        self.cx.lifeline.releasing.store(true, Ordering::SeqCst);
        let released = catch_unwind(AssertUnwindSafe(|| self.session.release(self.driver.as_mut(), &mut self.cx)));
        if let Ok(Err(problem)) = released {
            self.cx.report(problem);
        }
        self.driver = None;
        self.cx.finish_all_recordings();
        self.set_status(Status::Stopped(self.fatal.clone()));
    }

    fn wait(&self, pause: Option<Duration>) {
        let mut select = Select::new();
        select.recv(&self.inbox.urgent);
        select.recv(&self.inbox.requests);
        select.recv(self.cx.lifeline.doorbell());
        if let Some(alarm) = self.cx.recording_alarm() {
            select.recv(alarm);
        }
        match pause {
            Some(pause) if matches!(self.cx.clock(), Clock::Virtual { .. }) => {
                self.cx.clock().sleep(pause.max(LEAST_VIRTUAL_PAUSE))
            }
            Some(pause) => drop(select.ready_timeout(pause)),
            None => drop(select.ready()),
        }
    }

    fn connect(&mut self) {
        match self.session.connect(&mut self.cx) {
            Ok((driver, mut identity)) => {
                identity.simulated |= self.cx.port().simulation().is_some();
                self.driver = Some(driver);
                self.cx.identity = Some(identity.clone());
                self.due = Some(Duration::ZERO);
                self.set_status(Status::Connected(identity));
                self.start_wanted_recording();
            }
            Err(error) => match error.kind {
                ErrorKind::Cancelled => {}
                ErrorKind::Input => self.fatal = Some(error),
                ErrorKind::Link | ErrorKind::Instrument => self.disconnect(error),
            },
        }
    }

    fn take(&mut self, request: Request<S::Command>) {
        match request {
            Request::Instrument(command) => {
                if self.driver.is_some() {
                    self.due = Some(Duration::ZERO);
                }
                let outcome = self.session.handle(command, self.driver.as_mut(), &mut self.cx);
                self.settle(outcome);
            }
            Request::Record(path) => {
                self.wanted_recording = Some(path);
                self.start_wanted_recording();
            }
            Request::StopRecording => {
                self.wanted_recording = None;
                self.cx.let_recording_finish();
            }
            Request::Note(text) => self.cx.record(&Note { time_s: self.cx.elapsed().as_secs_f64(), text }),
        }
    }

    fn start_wanted_recording(&mut self) {
        if self.cx.identity.is_some()
            && let Some(path) = self.wanted_recording.take()
        {
            match self.cx.start_recording(path) {
                Ok(()) => self.session.recording_started(&mut self.cx),
                Err(problem) => self.cx.report(problem),
            }
        }
    }

    fn work(&mut self) {
        let Some(driver) = &mut self.driver else { return };
        let outcome = self.session.work(driver, &mut self.cx);
        let pause = match &outcome {
            Ok(pause) => *pause,
            Err(error) if error.kind == ErrorKind::Cancelled => Some(Duration::ZERO),
            Err(_) => Some(PAUSE_AFTER_PROBLEM),
        };
        self.due = pause.map(|pause| self.cx.now() + pause);
        self.settle(outcome.map(drop));
    }

    fn settle(&mut self, outcome: Result<()>) {
        let Err(error) = outcome else { return };
        match error.kind {
            ErrorKind::Cancelled => {}
            ErrorKind::Link if self.driver.is_some() => self.disconnect(error),
            _ => self.cx.report(error),
        }
    }

    fn disconnect(&mut self, cause: Error) {
        self.driver = None;
        self.due = Some(self.cx.now() + RECONNECT_PAUSE);
        self.session.lost(&cause, &mut self.cx);
        self.set_status(Status::Retrying(cause));
    }

    /// Only a change is an event, so a window waiting for an adapter draws nothing.
    fn set_status(&mut self, status: Status) {
        if self.status != status {
            tracing::info!("{} on {}: {status:?}", S::INSTRUMENT, self.cx.port().address());
            self.status = status.clone();
            self.cx.post(Event::Status(status));
        }
    }
}
