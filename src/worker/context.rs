//! What a session can reach from the worker thread: its port, its owner and its recording.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam_channel::Receiver;
use jiff::{SignedDuration, Timestamp};

use super::outbox::Outbox;
use super::registry::Lifeline;
use super::{Event, Identity, Session};
use crate::capture::{Header, Note, Record, Recorder};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::link::{Interrupt, LineSettings, Link, Port, Wire, WireLog};

/// A smaller change of the computer's clock is not worth a note.
const LEAST_CLOCK_JUMP: SignedDuration = SignedDuration::from_secs(5);
/// On closing, for a memory card or a network drive to take the rest of a recording.
const SLOW_DISK_PATIENCE: Duration = Duration::from_secs(20);

pub struct Context<S: Session> {
    port: Port,
    home: Home,
    log: WireLog,
    interrupt: Interrupt,
    pub(super) lifeline: Arc<Lifeline>,
    outbox: Outbox<Event<S::Event>>,
    /// Of the latest connection; it stays when that is lost.
    pub(super) identity: Option<Identity>,
    recording: Option<Recording>,
    finishing: Vec<JoinHandle<()>>,
    /// Until the session has been told.
    pub(super) recording_failed: bool,
    /// Set by `finish`.
    pub(super) finished: bool,
}

struct Recording {
    recorder: Recorder,
    began: Duration,
    /// When it began, by the computer's clock as that was last seen to be set.
    began_utc: Timestamp,
}

impl<S: Session> Context<S> {
    pub(super) fn new(
        port: Port,
        home: Home,
        lifeline: Arc<Lifeline>,
        urgent: Receiver<S::Command>,
        wake: impl Fn() + Send + 'static,
    ) -> Self {
        let watched = lifeline.clone();
        let interrupt: Interrupt = Arc::new(move || {
            !watched.releasing.load(Ordering::SeqCst) && (watched.is_stopping() || !urgent.is_empty())
        });
        Self {
            port,
            home,
            log: WireLog::default(),
            interrupt,
            lifeline,
            outbox: Outbox::new(wake),
            finishing: Vec::new(),
            identity: None,
            recording: None,
            recording_failed: false,
            finished: false,
        }
    }

    pub fn port(&self) -> &Port {
        &self.port
    }

    pub fn home(&self) -> &Home {
        &self.home
    }

    pub fn clock(&self) -> &Clock {
        self.port.clock()
    }

    pub fn now(&self) -> Duration {
        self.clock().now()
    }

    pub fn identity(&self) -> Option<&Identity> {
        self.identity.as_ref()
    }

    pub fn open_wire(&mut self, line: LineSettings) -> Result<Wire> {
        let link = self.port.open(line)?;
        Ok(self.wire_over(link, self.port.address().to_string(), line))
    }

    /// Gives a link that the session opened itself this worker's log, clock and interrupts.
    pub fn wire_over(&self, link: Box<dyn Link>, name: String, line: LineSettings) -> Wire {
        Wire::new(link, name, line, self.clock().clone(), self.log.clone(), self.interrupt.clone())
    }

    /// For a display update, which a slow owner may miss.
    pub fn show(&self, event: S::Event) {
        if !self.outbox.is_behind() {
            self.tell(event);
        }
    }

    /// For an event that the owner must get.
    pub fn tell(&self, event: S::Event) {
        self.post(Event::Instrument(event));
    }

    /// Shows an error without ending what the session is doing.
    pub fn report(&self, problem: Error) {
        self.post(Event::Problem(problem));
    }

    /// Ends the worker as if its owner had stopped it: for a job that is complete.
    pub fn finish(&mut self) {
        self.finished = true;
    }

    /// Asks for time to release the instrument, when that provably takes over a second.
    pub fn extend_shutdown(&self, needed: Duration) {
        self.lifeline.extend(needed);
    }

    /// For a capture that begins now.
    pub fn header(&self) -> Header {
        let identity = self.identity.clone().unwrap_or_default();
        Header::new(S::INSTRUMENT, identity.description, identity.simulated, self.clock().utc())
    }

    /// Ends any recording and starts one in `path`, or else in a dated file.
    pub fn start_recording(&mut self, path: Option<PathBuf>) -> Result<()> {
        self.let_recording_finish();
        let path = path.map_or_else(|| self.home.new_recording(S::INSTRUMENT), Ok)?;
        let (began, header) = (self.now(), self.header());
        let recorder = Recorder::create(&path, &header)?;
        self.recording = Some(Recording { recorder, began, began_utc: header.started_utc });
        self.post(Event::RecordingStarted(path));
        Ok(())
    }

    /// `Ok` means that everything recorded is on the disk. The owner has been told either way.
    pub fn stop_recording(&mut self) -> Result<()> {
        self.recording.take().map_or(Ok(()), |recording| recording.finish(&self.outbox))
    }

    /// As `stop_recording`, without waiting for the disk: the instrument may need the worker.
    pub(super) fn let_recording_finish(&mut self) {
        if let Some(recording) = self.recording.take() {
            let outbox = self.outbox.clone();
            self.finishing.retain(|thread| !thread.is_finished());
            self.finishing.push(std::thread::spawn(move || drop(recording.finish(&outbox))));
        }
    }

    /// The program must not end while samples are still on their way to the disk.
    pub(super) fn finish_all_recordings(&mut self) {
        if self.is_recording() || self.finishing.iter().any(|thread| !thread.is_finished()) {
            self.extend_shutdown(SLOW_DISK_PATIENCE);
        }
        self.stop_recording().ok();
        self.await_finishing_recordings();
    }

    pub(super) fn await_finishing_recordings(&mut self) {
        self.finishing.drain(..).for_each(|thread| drop(thread.join()));
    }

    /// False again once a failure of the disk has ended the recording.
    pub fn is_recording(&self) -> bool {
        self.recording.is_some()
    }

    /// Time since the recording began, or without one since the worker did.
    pub fn elapsed(&self) -> Duration {
        self.now() - self.recording.as_ref().map_or(Duration::ZERO, |recording| recording.began)
    }

    /// Adds to the recording, if there is one.
    pub fn record(&mut self, record: &impl Record) {
        let (elapsed, utc) = (self.elapsed(), self.clock().utc());
        if let Some(recording) = &mut self.recording {
            recording.note_clock_jump(elapsed, utc);
            recording.recorder.write(elapsed, record);
        }
        self.check_recording();
    }

    pub(super) fn check_recording(&mut self) {
        if self.recording.as_ref().is_some_and(|recording| recording.recorder.has_failed()) {
            self.stop_recording().ok();
            self.recording_failed = true;
        }
    }

    /// Ready once the recording has failed.
    pub(super) fn recording_alarm(&self) -> Option<&Receiver<()>> {
        self.recording.as_ref().map(|recording| recording.recorder.alarm())
    }

    pub(super) fn log(&self) -> &WireLog {
        &self.log
    }

    pub(super) fn event_queue(&self) -> Receiver<Event<S::Event>> {
        self.outbox.queue.clone()
    }

    pub(super) fn post(&self, event: Event<S::Event>) {
        self.outbox.post(event);
    }
}

impl Recording {
    /// Times in a capture run on evenly. The note lets its reader put the right dates to them.
    fn note_clock_jump(&mut self, elapsed: Duration, utc: Timestamp) {
        let Ok(began_utc) = utc.checked_sub(elapsed) else { return };
        let jump = began_utc.duration_since(self.began_utc);
        if jump.abs() >= LEAST_CLOCK_JUMP {
            self.began_utc = began_utc;
            let text = format!("The computer's clock has jumped by {:+.0} s, and reads {utc:.0}.", jump.as_secs_f64());
            self.recorder.write(elapsed, &Note { time_s: elapsed.as_secs_f64(), text });
        }
    }

    fn finish<E>(self, outbox: &Outbox<Event<E>>) -> Result<()> {
        let path = self.recorder.path().to_owned();
        let outcome = self.recorder.finish();
        outbox.post(Event::RecordingEnded(path, outcome.clone().err()));
        outcome
    }
}
