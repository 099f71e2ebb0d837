//! The box's session: one task at a time, stepped on the worker's thread.

mod messages;
mod steps;
#[cfg(test)]
mod tests;
mod writing;

pub use messages::{Command, Event, Fetched, State, Watch};

use std::path::PathBuf;
use std::time::Duration;

use super::acquisition::{Acquisition, POLL_INTERVAL, Phase};
use super::capture::{Ending, RunStart};
use super::driver::{Driver, Fetch};
use super::firmware::Firmware;
use super::logged::Logged;
use super::protocol::{BufferSize, BufferState, LINE, Mode, Output, SIMULATOR_VERSION, opcode};
use super::setup::{Limit, Setup};
use crate::error::{Error, Result};
use crate::worker::{Context, Identity, Session};
use writing::{add_rows, keep, open_capture, start_run};

/// On closing, a run's rest is waited for this long. A full buffer would take half a minute.
const CLOSING_PATIENCE: Duration = Duration::from_secs(4);

/// What to do with a box that is in ROM mode.
#[derive(Default)]
pub enum Startup {
    /// Load the firmware that worked last time, if there is one.
    #[default]
    Remembered,
    Load(Firmware),
    Leave,
}

#[derive(Default)]
enum Task {
    #[default]
    Idle,
    NeedsFirmware,
    Download {
        firmware: Firmware,
        next: usize,
    },
    Record(Box<Acquisition>),
    Burst {
        acquisition: Box<Acquisition>,
        began: Duration,
    },
    Meter,
    Fetch {
        fetch: Fetch,
        setup: Box<Setup>,
        path: Option<PathBuf>,
    },
    /// The box is asleep and must not be spoken to.
    Armed,
}

#[derive(Default)]
pub struct Sw500 {
    startup: Startup,
    task: Task,
    watch: Option<Watch>,
    state: State,
    logged: Option<Logged>,
    /// The buffer as it was when its runs reached the disk.
    saved: Option<BufferState>,
    outputs: [Output; 2],
    announced_outputs: [Output; 2],
    checked_at: Duration,
    written_at: Duration,
}

type Cx = Context<Sw500>;

impl Session for Sw500 {
    const INSTRUMENT: &'static str = super::INSTRUMENT.name;
    type Command = Command;
    type Event = Event;
    type Driver = Driver;

    fn connect(&mut self, cx: &mut Cx) -> Result<(Driver, Identity)> {
        let mut driver = Driver::new(cx.open_wire(LINE)?);
        if let (Task::Armed, Some(identity)) = (&self.task, cx.identity()) {
            return Ok((driver, identity.clone()));
        }
        let version = self.greet(&mut driver, cx)?;
        let simulated = version == SIMULATOR_VERSION;
        Ok((driver, Identity { description: format!("ScienceWorkshop 500, version {version}"), simulated }))
    }

    fn handle(&mut self, command: Command, driver: Option<&mut Driver>, cx: &mut Cx) -> Result<()> {
        let outcome = match (command, driver) {
            (Command::Keep(trace), _) => self.refuse_if_busy().and_then(|()| keep(trace, cx)),
            (Command::Stop, None) => {
                self.watch = None;
                Ok(())
            }
            (_, None) => Err(Error::instrument("The box is not connected.")),
            (command, Some(driver)) => self.obey(command, driver, cx),
        };
        self.announce(cx);
        outcome
    }

    fn work(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Option<Duration>> {
        self.announce(cx);
        let outcome = self.step(driver, cx);
        self.announce(cx);
        outcome
    }

    fn lost(&mut self, _cause: &Error, cx: &mut Cx) {
        if !matches!(self.task, Task::Armed) {
            self.cut_run(Ending::Interrupted, cx);
            self.set_state(State::Offline, cx);
        }
    }

    fn is_busy(&self) -> bool {
        matches!(self.task, Task::Download { .. } | Task::Fetch { .. })
    }

    fn release(&mut self, driver: Option<&mut Driver>, cx: &mut Cx) -> Result<()> {
        let Some(driver) = driver else { return Ok(()) };
        if let Task::Record(acquisition) = &mut self.task {
            cx.extend_shutdown(2 * CLOSING_PATIENCE);
            let deadline = driver.now() + CLOSING_PATIENCE;
            acquisition.stop(driver)?;
            while matches!(self.task, Task::Record(_)) && driver.now() < deadline {
                self.step(driver, cx)?;
                driver.sleep(POLL_INTERVAL)?;
            }
        }
        if matches!(self.task, Task::Record(_) | Task::Burst { .. }) {
            self.cut_run(Ending::Abandoned, cx);
            driver.abandon_run()?;
        }
        self.set_outputs(Default::default(), driver)
    }
}

impl Sw500 {
    pub fn new(startup: Startup) -> Self {
        Self { startup, ..Self::default() }
    }

    /// Finds out what state the box is in, and gives its version.
    fn greet(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<String> {
        let found = driver.greet()?;
        (self.task, self.logged, self.saved, self.checked_at) = (Task::Idle, None, None, driver.now());
        match (found.mode, &self.startup) {
            (Mode::Rom, _) => self.task = self.first_task_in_rom(cx),
            (Mode::Ram, Startup::Load(firmware)) if Firmware::remembered(cx.home()) == Ok(None) => {
                firmware.remember(cx.home())?;
            }
            (Mode::Ram, _) => {}
        }
        if found.mode == Mode::Ram {
            self.survey(driver, cx)?;
        }
        Ok(found.version)
    }

    fn first_task_in_rom(&mut self, cx: &Cx) -> Task {
        let firmware = match &self.startup {
            Startup::Remembered => Firmware::remembered(cx.home()).map_err(|error| cx.report(error)).ok().flatten(),
            Startup::Load(firmware) => Some(firmware.clone()),
            Startup::Leave => None,
        };
        self.outputs = Default::default();
        self.set_logged(Logged::default(), cx);
        firmware.map_or(Task::NeedsFirmware, |firmware| Task::Download { firmware, next: 0 })
    }

    /// Looks for logged runs.
    fn survey(&mut self, driver: &mut Driver, cx: &Cx) -> Result<Logged> {
        let state = driver.buffer_state()?;
        let logged = match &self.logged {
            _ if state.runs == 0 => Logged::default(),
            Some(known) if known.state == state => known.clone(),
            _ => Logged { state, setup: Setup::from_log_state(&driver.log_state()?) },
        };
        self.set_logged(logged.clone(), cx);
        Ok(logged)
    }

    fn set_logged(&mut self, logged: Logged, cx: &Cx) {
        if self.logged.as_ref() != Some(&logged) {
            (self.logged, self.saved) = (Some(logged.clone()), None);
            cx.tell(Event::Logged(logged));
        }
    }

    fn obey(&mut self, command: Command, driver: &mut Driver, cx: &mut Cx) -> Result<()> {
        match (command, &mut self.task) {
            (Command::Stop, Task::Record(acquisition)) => acquisition.stop(driver),
            (Command::Resume, Task::Record(acquisition)) => acquisition.resume(driver),
            (Command::Pause, Task::Record(acquisition)) => {
                let ending = acquisition.pause(driver)?;
                self.write_rows(cx);
                ending.into_iter().for_each(|ending| self.end_run(ending, cx));
                Ok(())
            }
            (Command::Pause | Command::Resume, _) => Ok(()),
            (Command::Stop, Task::Download { .. } | Task::NeedsFirmware) => {
                self.task = Task::NeedsFirmware;
                Ok(())
            }
            (Command::Stop, _) => self.go_idle(driver, cx),
            (Command::LoadFirmware(path), task) => {
                let firmware = Firmware::read(&path)?;
                if let Task::NeedsFirmware = task {
                    *task = Task::Download { firmware: firmware.clone(), next: 0 };
                }
                self.startup = Startup::Load(firmware);
                Ok(())
            }
            (Command::SetOutputs(outputs), Task::Idle | Task::Meter) => self.set_outputs(outputs, driver),
            (command, _) => {
                self.refuse_if_busy()?;
                self.go_idle(driver, cx)?;
                if !matches!(self.task, Task::Idle) {
                    return Err(Error::instrument("The box needs its firmware first."));
                }
                self.begin(command, driver, cx)
            }
        }
    }

    /// For the commands that need an idle box.
    fn begin(&mut self, command: Command, driver: &mut Driver, cx: &mut Cx) -> Result<()> {
        match command {
            Command::Record { setup, limit, path } => self.begin_run(setup, limit, path, driver, cx)?,
            Command::Watch(watch) => self.watch = Some(watch),
            Command::SetOutputs(outputs) => self.set_outputs(outputs, driver)?,
            Command::Fetch { setup, path } => self.begin_fetch(setup, path, driver, cx)?,
            Command::Arm(setup) => {
                self.set_outputs(Default::default(), driver)?;
                driver.arm(&setup)?;
                self.task = Task::Armed;
            }
            Command::Erase => {
                let unsaved = || Error::input("Fetch the logged runs first: they are erased only once they are saved.");
                driver.erase_logged_runs(self.saved.ok_or_else(unsaved)?)?;
                self.set_logged(Logged::default(), cx);
                cx.tell(Event::Erased);
            }
            Command::Restart => {
                driver.reset()?;
                self.greet(driver, cx)?;
            }
            Command::Raw(bytes) => {
                if bytes.iter().copied().any(opcode::erases) {
                    driver.refuse_if_logged()?;
                }
                driver.send_raw(&bytes)?;
            }
            Command::LoadFirmware(_) | Command::Pause | Command::Resume | Command::Stop | Command::Keep(_) => {}
        }
        Ok(())
    }

    fn begin_run(
        &mut self,
        setup: Setup,
        limit: Limit,
        path: Option<PathBuf>,
        driver: &mut Driver,
        cx: &mut Cx,
    ) -> Result<()> {
        // Before the file is made, so that a refusal leaves none.
        driver.refuse_if_logged()?;
        self.free_inputs(&setup, driver)?;
        let path = open_capture(path, cx)?;
        start_run(RunStart { logged: None, setup: setup.clone() }, path, cx);
        let started = Acquisition::start(driver, setup, limit, BufferSize::Large);
        self.task = Task::Record(Box::new(started.inspect_err(|_| self.end_run(Ending::Interrupted, cx))?));
        Ok(())
    }

    fn begin_fetch(&mut self, given: Option<Setup>, path: Option<PathBuf>, driver: &mut Driver, cx: &Cx) -> Result<()> {
        let Logged { state, setup: stored } = self.survey(driver, cx)?;
        if state.runs == 0 {
            return Err(Error::input("The box holds no logged runs."));
        }
        let setup = given.or(stored).ok_or_else(|| {
            Error::input("Other software set this box up, so it does not say what it logged. Give the channels and the rate (--channels and --rate).")
        })?;
        self.task = Task::Fetch { fetch: Fetch::new(state), setup: Box::new(setup), path };
        Ok(())
    }

    fn refuse_if_busy(&self) -> Result<()> {
        match self.task {
            Task::Record(_) => Err(Error::input("A run is being recorded. Stop it first.")),
            Task::Fetch { .. } => Err(Error::input("Logged runs are being fetched. Wait for that, or cancel it.")),
            _ => Ok(()),
        }
    }

    fn go_idle(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<()> {
        self.watch = None;
        match std::mem::take(&mut self.task) {
            Task::Burst { .. } => driver.abandon_run()?,
            Task::Armed => drop(self.greet(driver, cx)?),
            task @ (Task::NeedsFirmware | Task::Download { .. }) => self.task = task,
            Task::Idle | Task::Record(_) | Task::Meter | Task::Fetch { .. } => {}
        }
        Ok(())
    }

    fn set_outputs(&mut self, outputs: [Output; 2], driver: &mut Driver) -> Result<()> {
        if std::mem::replace(&mut self.outputs, outputs) == outputs { Ok(()) } else { driver.write_digital(outputs) }
    }

    /// An output must not fight the sensor on its channel.
    fn free_inputs(&mut self, Setup { channels, .. }: &Setup, driver: &mut Driver) -> Result<()> {
        self.set_outputs(
            [0, 1].map(|channel| if channels.uses_digital(channel) { Output::Input } else { self.outputs[channel] }),
            driver,
        )
    }

    fn write_rows(&mut self, cx: &mut Cx) {
        if let Task::Record(acquisition) = &mut self.task {
            self.written_at = cx.now();
            add_rows(acquisition.take_rows(), cx);
        }
    }

    fn end_run(&mut self, ending: Ending, cx: &mut Cx) {
        self.write_rows(cx);
        self.task = Task::Idle;
        cx.record(&ending);
        // A failure here has reached the owner as the end of the recording.
        cx.stop_recording().ok();
        cx.tell(Event::RunEnded(ending));
    }

    /// Drops the task, keeping what a run has gathered.
    fn cut_run(&mut self, ending: Ending, cx: &mut Cx) {
        if let Task::Record(acquisition) = &mut self.task {
            acquisition.cut();
            self.end_run(ending, cx);
        }
        self.task = Task::Idle;
    }

    fn announce(&mut self, cx: &Cx) {
        const PATIENT_SCOPE: Duration = Duration::from_secs(1);
        let state = match (&self.task, &self.watch) {
            _ if self.logged.is_none() => State::Offline,
            (Task::NeedsFirmware, _) => State::NeedsFirmware,
            (Task::Download { .. }, _) => State::LoadingFirmware,
            (Task::Record(acquisition), _) => match acquisition.phase {
                Phase::WaitingForTrigger => State::WaitingForTrigger,
                Phase::Sampling => State::Sampling,
                Phase::Paused => State::Paused,
                Phase::Stopping | Phase::Draining(..) => State::Draining,
            },
            (Task::Burst { acquisition, began }, _)
                if acquisition.phase == Phase::WaitingForTrigger && cx.now() - *began > PATIENT_SCOPE =>
            {
                State::ScopeWaiting
            }
            (Task::Fetch { .. }, _) => State::Fetching,
            (Task::Armed, _) => State::Armed,
            (_, Some(Watch::Scope(_) | Watch::SingleShot(_))) => State::Scope,
            (_, Some(Watch::Meter(_))) => State::Meter,
            (_, None) => State::Ready,
        };
        self.set_state(state, cx);
        if std::mem::replace(&mut self.announced_outputs, self.outputs) != self.outputs {
            cx.tell(Event::Outputs(self.outputs));
        }
    }

    fn set_state(&mut self, state: State, cx: &Cx) {
        if state == State::Offline {
            self.logged = None;
        }
        if std::mem::replace(&mut self.state, state) != state {
            cx.tell(Event::State(state));
        }
    }
}
