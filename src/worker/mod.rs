//! One thread per port. It owns the driver and the recording, connects and reconnects, and talks
//! to the window or the command line through typed commands and events.

mod awake;
mod context;
mod outbox;
mod registry;
mod rig;
mod runner;
#[cfg(test)]
mod tests;

pub use context::Context;
pub use registry::{stop_all, wait_for_all};
pub use rig::Rig;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::error::{Error, Result};
use crate::files::Home;
use crate::link::{Port, WireLog};
use registry::Lifeline;
use runner::Runner;

const COMMAND_CAPACITY: usize = 256;

/// One instrument's work on the worker thread. It outlives reconnections; its driver does not.
///
/// An error of kind `Link` from any method drops the driver and starts reconnecting. `Cancelled`
/// is ignored, and any other is shown to the user.
pub trait Session: Send + Sized + 'static {
    /// The instrument's name, as in the list of instruments.
    const INSTRUMENT: &'static str;
    type Command: Send;
    type Event: Send;
    type Driver;

    /// Opens the port with [`Context::open_wire`] and identifies the instrument. It is tried again
    /// after any error but `Input`.
    fn connect(&mut self, cx: &mut Context<Self>) -> Result<(Self::Driver, Identity)>;

    /// `driver` is `None` while there is no connection.
    fn handle(
        &mut self,
        command: Self::Command,
        driver: Option<&mut Self::Driver>,
        cx: &mut Context<Self>,
    ) -> Result<()>;

    /// Does one short piece of the running job. Returns how long to wait before the next, or
    /// `None` to wait for a command; it is also called after every command and connection.
    fn work(&mut self, driver: &mut Self::Driver, cx: &mut Context<Self>) -> Result<Option<Duration>>;

    /// The connection was lost, or an attempt to make it failed.
    fn lost(&mut self, _cause: &Error, _cx: &mut Context<Self>) {}

    /// A recording has begun: write whatever gives the coming samples their meaning.
    fn recording_started(&mut self, _cx: &mut Context<Self>) {}

    /// The disk has ended the recording, and the owner has been told.
    fn recording_failed(&mut self, _cx: &mut Context<Self>) {}

    /// True while a job is running that the computer must not sleep through. Recording always counts.
    fn is_busy(&self) -> bool {
        false
    }

    /// Leaves the instrument safe and usable by hand. Runs on every way out, a panic included, and
    /// is not interrupted; it has a second unless it calls [`Context::extend_shutdown`].
    fn release(&mut self, driver: Option<&mut Self::Driver>, cx: &mut Context<Self>) -> Result<()>;
}

/// Who answered.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    pub description: String,
    /// The worker sets this for a `sim` port; a driver sets it when it recognises our simulator
    /// behind a real one.
    pub simulated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    Connecting,
    Connected(Identity),
    /// Not connected for this reason, and still trying.
    Retrying(Error),
    /// The worker has ended, of its own accord if there is a reason. Always the last event.
    Stopped(Option<Error>),
}

#[derive(Clone, Debug)]
pub enum Event<E> {
    Status(Status),
    Problem(Error),
    RecordingStarted(PathBuf),
    /// With the reason, if it could not be carried on or completed.
    RecordingEnded(PathBuf, Option<Error>),
    Instrument(E),
}

/// A closure that takes something from one kind of event, and gives `None` for any other.
macro_rules! pick {
    ($kind:pat => $value:expr) => {
        |event| if let $kind = event { Some($value) } else { None }
    };
}
pub(crate) use pick;

enum Request<C> {
    Instrument(C),
    Record(Option<PathBuf>),
    StopRecording,
    Note(String),
}

/// The owner's end of a worker. Dropping it stops the worker without waiting for it.
pub struct Worker<S: Session> {
    requests: Sender<Request<S::Command>>,
    urgent: Sender<S::Command>,
    events: Receiver<Event<S::Event>>,
    log: WireLog,
    lifeline: Arc<Lifeline>,
}

impl<S: Session> Worker<S> {
    /// `wake` is called after every event, from another thread.
    pub fn spawn(session: S, port: Port, home: Home, wake: impl Fn() + Send + 'static) -> Self {
        let (worker, context, inbox) = Self::unstarted(port, home, wake);
        registry::spawn(S::INSTRUMENT, &worker.lifeline, move || Runner::new(session, context, inbox).run());
        worker
    }

    fn unstarted(
        port: Port,
        home: Home,
        wake: impl Fn() + Send + 'static,
    ) -> (Self, Context<S>, runner::Inbox<S::Command>) {
        let (requests, request_inbox) = bounded(COMMAND_CAPACITY);
        let (urgent, urgent_inbox) = bounded(COMMAND_CAPACITY);
        let lifeline = Arc::new(Lifeline::new());
        let context = Context::new(port, home, lifeline.clone(), urgent_inbox.clone(), wake);
        let worker = Self { requests, urgent, events: context.event_queue(), log: context.log().clone(), lifeline };
        (worker, context, runner::Inbox { requests: request_inbox, urgent: urgent_inbox })
    }

    /// False if the worker has ended or is hundreds of commands behind.
    pub fn send(&self, command: S::Command) -> bool {
        self.requests.try_send(Request::Instrument(command)).is_ok()
    }

    /// Jumps the queue, and ends any wait on the wire with a `Cancelled` error.
    pub fn send_urgent(&self, command: S::Command) -> bool {
        self.urgent.try_send(command).is_ok()
    }

    /// Records into `path`, or else into a dated file, as soon as the instrument is known.
    pub fn record(&self, path: Option<PathBuf>) {
        self.requests.try_send(Request::Record(path)).ok();
    }

    pub fn stop_recording(&self) {
        self.requests.try_send(Request::StopRecording).ok();
    }

    pub fn add_note(&self, text: String) {
        self.requests.try_send(Request::Note(text)).ok();
    }

    pub fn events(&self) -> &Receiver<Event<S::Event>> {
        &self.events
    }

    pub fn log(&self) -> &WireLog {
        &self.log
    }

    /// Asks the worker to release the instrument and end; its last events still arrive.
    pub fn stop(&self) {
        self.lifeline.stop();
    }

    /// True once a stopped worker has ended, or has been given up on as stuck in a system call.
    pub fn is_over(&self) -> bool {
        self.lifeline.is_over()
    }
}

impl<S: Session> Drop for Worker<S> {
    fn drop(&mut self) {
        self.stop();
    }
}
