//! The reflectometer's worker: the live trace, and the jobs that take the instrument over.

mod bench;
mod connect;
mod job;
#[cfg(test)]
mod job_tests;
mod live;
mod operation;
mod soil;
#[cfg(test)]
mod tests;
mod watch;

use std::sync::Arc;
use std::time::Duration;

use super::calibrations;
use super::driver::{Driver, Panel, Switches};
use super::monitor::Entry;
use super::protocol::InstrumentSetup;
use super::simulator::ROM_NUMBER;
use super::soil::Reading;
use super::trace::{Calibration, Settings, Trace, Waveform};
use crate::cable_test::station::{self, Station};
use crate::error::{Error, ErrorKind, Result};
use crate::worker::{Context, Identity, Session};
use bench::Bench;
use connect::Connector;
pub use job::{Job, Standard, Task};
pub use live::Amount;
use live::Live;
pub use operation::Operation;
pub use soil::SoilTask;
pub use watch::Watch;

/// Beyond what the line itself needs.
const CLOSING_MARGIN: Duration = Duration::from_millis(400);

pub enum Command {
    Stream(Amount),
    /// Locks the front panel and holds these settings, also across a power cycle.
    TakeControl(Settings),
    GiveBackControl,
    /// Which waveform the stream is of.
    Choose(Waveform),
    /// They hold for as long as control does.
    Switch(Switches),
    Operate(Operation),
    Start(Box<Job>),
    /// Send it as urgent, to cut a sweep short.
    Stop,
    Cable(station::Command),
}

#[derive(Clone, Debug)]
pub enum Event {
    /// After each connection.
    Found(Info),
    Trace(Arc<Trace>),
    /// The number of traces that was asked for has been taken.
    StreamEnded,
    /// The battery, or an option of the front panel, has changed.
    Setup(InstrumentSetup),
    Panel(Panel),
    /// The parts that failed.
    SelfTest(Vec<&'static str>),
    /// To a frame that the user built.
    Answer {
        asked: String,
        answer: String,
    },
    Calibrated(Calibration),
    /// The share of a sweep that is done.
    Progress(f32),
    Swept(Arc<Trace>),
    /// Gaps also come from a soil log.
    Monitor(Entry),
    Soil(Arc<Reading>, Arc<Trace>),
    /// Done, stopped, refused or failed. A failure is reported first.
    JobEnded,
    Cable(station::Event),
}

#[derive(Clone, Debug)]
pub struct Info {
    pub setup: InstrumentSetup,
    pub settings: Settings,
    pub rom: Option<String>,
    /// Unknown over plain TCP.
    pub baud: Option<u32>,
    pub calibration: Calibration,
}

#[derive(Default)]
pub struct TdrSession {
    connector: Connector,
    calibration: Calibration,
    live: Live,
    job: Option<Box<Job>>,
    station: Station,
}

impl TdrSession {
    pub fn streaming() -> Self {
        let mut session = Self::default();
        session.live.amount = Amount::Endless;
        session
    }

    fn check_free(&self) -> Result<()> {
        if self.job.is_some() || self.station.has_instrument() {
            return Err(Error::input("The reflectometer is busy with another measurement. Stop that first."));
        }
        Ok(())
    }

    fn start(&mut self, job: Box<Job>, cx: &mut Context<Self>) -> Result<()> {
        self.check_free()?;
        if job.recorded {
            cx.start_recording(None)?;
        }
        self.job = Some(job);
        Ok(())
    }

    fn end_job(&mut self, cx: &mut Context<Self>) {
        let Some(mut job) = self.job.take() else { return };
        job.close_gap(cx.elapsed().as_secs_f64(), cx);
        if job.recorded {
            cx.stop_recording().ok();
        }
        self.live.forget_instrument_state();
        cx.tell(Event::JobEnded);
    }

    fn work_on_job(&mut self, driver: &mut Driver, cx: &mut Context<Self>) -> Result<Option<Duration>> {
        let Some(job) = &mut self.job else { return self.live.work(driver, self.calibration, cx) };
        match job.work(&mut Bench { driver, cx, calibration: &mut self.calibration }) {
            Ok(None) => {}
            Err(error) if matches!(error.kind, ErrorKind::Input | ErrorKind::Instrument) => cx.report(error),
            going_on => return going_on,
        }
        self.end_job(cx);
        Ok(Some(Duration::ZERO))
    }
}

impl Session for TdrSession {
    const INSTRUMENT: &'static str = super::INSTRUMENT.name;
    type Command = Command;
    type Event = Event;
    type Driver = Driver;

    fn connect(&mut self, cx: &mut Context<Self>) -> Result<(Driver, Identity)> {
        let mut driver = self.connector.connect(cx)?;
        self.calibration = calibrations::load(cx.home(), &connect::known_as(&driver, cx)).unwrap_or_else(|error| {
            cx.report(error);
            Calibration::NOMINAL
        });
        let info = Info {
            settings: driver.settings()?,
            setup: driver.instrument_setup(),
            rom: driver.rom().map(str::to_owned),
            baud: driver.baud(),
            calibration: self.calibration,
        };
        let identity =
            Identity { description: connect::description(&driver), simulated: driver.rom() == Some(ROM_NUMBER) };
        self.live.forget_instrument_state();
        cx.tell(Event::Found(info));
        Ok((driver, identity))
    }

    fn handle(&mut self, command: Command, driver: Option<&mut Driver>, cx: &mut Context<Self>) -> Result<()> {
        match command {
            Command::Stream(amount) => self.live.amount = amount,
            Command::TakeControl(settings) => self.live.control(Some(settings)),
            Command::GiveBackControl => self.live.control(None),
            Command::Choose(waveform) => self.live.waveform = waveform,
            Command::Switch(switches) => self.live.switch(switches),
            Command::Operate(operation) => {
                self.check_free()?;
                let resumes = operation == Operation::Resume;
                operation.carry_out(driver.ok_or_else(|| Error::input("Connect first."))?, cx)?;
                if resumes {
                    self.live.control(None);
                }
            }
            Command::Start(job) => {
                if let Err(refusal) = self.start(job, cx) {
                    cx.report(refusal);
                    cx.tell(Event::JobEnded);
                }
            }
            Command::Stop => self.end_job(cx),
            Command::Cable(command) => {
                self.live.forget_instrument_state();
                self.station.handle(command, driver, cx)?;
            }
        }
        Ok(())
    }

    fn work(&mut self, driver: &mut Driver, cx: &mut Context<Self>) -> Result<Option<Duration>> {
        let before = driver.instrument_setup();
        let outcome =
            if self.station.has_instrument() { self.station.work(driver, cx) } else { self.work_on_job(driver, cx) };
        if driver.instrument_setup() != before {
            cx.tell(Event::Setup(driver.instrument_setup()));
        }
        outcome
    }

    fn lost(&mut self, cause: &Error, cx: &mut Context<Self>) {
        self.job.iter_mut().for_each(|job| job.note_trouble(cause, cx));
        self.station.forget_instrument_state();
    }

    /// A watch or a log that went on would look like one that is being kept.
    fn recording_failed(&mut self, cx: &mut Context<Self>) {
        if self.job.as_ref().is_some_and(|job| job.recorded) {
            self.end_job(cx);
        }
    }

    fn is_busy(&self) -> bool {
        self.station.has_instrument() || self.job.is_some()
    }

    fn release(&mut self, driver: Option<&mut Driver>, cx: &mut Context<Self>) -> Result<()> {
        self.job.iter_mut().for_each(|job| job.close_gap(cx.elapsed().as_secs_f64(), cx));
        let Some(driver) = driver else { return Ok(()) };
        // On a slow line a trace must pass before the panel can be unlocked.
        cx.extend_shutdown(driver.time_to_close() + CLOSING_MARGIN);
        driver.close()
    }
}
