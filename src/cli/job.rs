//! Drives a worker from the command line, as a tab does from the window.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crossbeam_channel::RecvTimeoutError;

use super::destination::Destination;
use super::{Terminal, say};
use crate::error::{Error, ErrorKind, Result};
use crate::link::Port;
use crate::worker::{Event, Identity, Session, Status, Worker};

const WATCH_INTERVAL: Duration = Duration::from_millis(50);

pub struct Job<S: Session> {
    pub worker: Worker<S>,
    pub identity: Option<Identity>,
    /// How long a lost connection may stay lost; zero makes its loss an error at once.
    pub outage_limit: Duration,
    outage: Option<(Instant, Error)>,
    /// Every recording that was begun, in order.
    recordings: Vec<PathBuf>,
    unclosed_recordings: usize,
    ended: bool,
}

impl<S: Session> Job<S> {
    pub fn start(session: S, port: Port, terminal: &Terminal) -> Self {
        let worker = Worker::spawn(session, port, terminal.home.clone(), || {});
        if crate::signals::received() {
            worker.stop();
        }
        Self {
            worker,
            identity: None,
            outage_limit: Duration::ZERO,
            outage: None,
            recordings: Vec::new(),
            unclosed_recordings: 0,
            ended: false,
        }
    }

    /// The instrument's next event; `None` once the worker has ended, as after Ctrl-C. Any problem
    /// is an error, and so is a first connection that fails.
    pub fn next_event(&mut self) -> Result<Option<S::Event>> {
        while !self.ended {
            if let Some((_, cause)) =
                self.outage.take_if(|(since, _)| self.identity.is_none() || since.elapsed() >= self.outage_limit)
            {
                return Err(cause);
            }
            match self.worker.events().recv_timeout(WATCH_INTERVAL) {
                Ok(Event::Instrument(event)) => return Ok(Some(event)),
                Ok(Event::Status(status)) => self.follow(status)?,
                Ok(Event::RecordingStarted(path)) => {
                    self.recordings.push(path);
                    self.unclosed_recordings += 1;
                }
                Ok(Event::RecordingEnded(_, failure)) => {
                    self.unclosed_recordings = self.unclosed_recordings.saturating_sub(1);
                    failure.map_or(Ok(()), Err)?;
                }
                Ok(Event::Problem(problem)) => return Err(problem),
                Err(RecvTimeoutError::Timeout) => self.ended = self.worker.is_over() && self.worker.events().is_empty(),
                Err(RecvTimeoutError::Disconnected) => self.ended = true,
            }
        }
        Ok(None)
    }

    /// Waits for the first event that `pick` accepts. Ctrl-C is a `Cancelled` error.
    pub fn wait_for<T>(&mut self, mut pick: impl FnMut(S::Event) -> Option<T>) -> Result<T> {
        loop {
            if let Some(picked) = pick(self.next_event()?.ok_or_else(Error::cancelled)?) {
                return Ok(picked);
            }
        }
    }

    pub fn is_simulated(&self) -> bool {
        self.identity.as_ref().is_some_and(|identity| identity.simulated)
    }

    /// Releases the instrument and closes the recording. Gives the first trouble met in doing so.
    pub fn finish(&mut self) -> Result<()> {
        self.worker.stop();
        let mut outcome = Ok(());
        while !self.ended {
            outcome = outcome.and(self.next_event().map(drop));
        }
        match self.recordings.last().filter(|_| self.unclosed_recordings > 0) {
            Some(path) => outcome.and(Err(Error::instrument(format!(
                "The port or the disk has stopped responding, so {} was not closed and may lack its end.",
                path.display()
            )))),
            None => outcome,
        }
    }

    /// Finishes, and writes what was recorded to `destination`, also when `measured` is an error:
    /// a command that fails half way keeps its first half. Returns the file that was written.
    pub fn finish_into(&mut self, destination: &Destination, measured: Result<()>) -> Result<PathBuf> {
        let measured = measured.or_else(|error| if error.kind == ErrorKind::Cancelled { Ok(()) } else { Err(error) });
        let outcome = measured.and(self.finish());
        let Some(recording) = self.recordings.last() else {
            return Err(outcome.err().unwrap_or_else(Error::cancelled));
        };
        outcome.and(destination.deliver(recording))
    }

    fn follow(&mut self, status: Status) -> Result<()> {
        match status {
            Status::Connecting => {}
            Status::Connected(identity) => {
                if self.outage.take().is_some() {
                    say("Connected again.");
                }
                self.identity = Some(identity);
            }
            Status::Retrying(cause) => {
                if self.identity.is_some() && !self.outage_limit.is_zero() {
                    say(format_args!("{cause} Trying again."));
                }
                self.outage = Some((self.outage.as_ref().map_or_else(Instant::now, |outage| outage.0), cause));
            }
            Status::Stopped(reason) => {
                self.ended = true;
                return reason.map_or(Ok(()), Err);
            }
        }
        Ok(())
    }
}
