//! The session: it does what the guard allows, and switches off when the guard says so.

mod commands;
mod entry;
mod heartbeat;
mod monitors;
mod off;

pub use heartbeat::Heartbeat;
pub use off::unconfirmed_off;

use std::time::Duration;

use super::capture::{Reading, Sample};
use super::driver::{Driver, Unit};
use super::guard::{Ending, Guard, RunProgress, State, Ticket};
use super::log::{Exposure, ExposureLog};
use super::output::{Limits, Output};
use super::plan::{Plan, Step};
use super::protocol::{Rate, Request, SerialNumber};
use super::seasoning::Tube;
use super::simulator;
use crate::error::{Error, ErrorKind, Result};
use crate::worker::{Context, Identity, Session};
use entry::Entry;
use heartbeat::Listener;
use monitors::Monitors;

const TICKLE_PERIOD: Duration = Duration::from_millis(250);

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Arm(Plan),
    Disarm,
    On(Ticket),
    /// Send it with `Worker::send_urgent`.
    Off,
    /// Changes the output of an exposure that is running.
    Adjust(Output),
    ClearFaults,
    SetRate(Rate),
    SetSerial(SerialNumber),
    Console(Request),
}

impl Command {
    pub fn from_console(line: &str) -> Result<Self> {
        super::console::parse(line)
            .map(|request| if request == Request::Off { Self::Off } else { Self::Console(request) })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// On connecting, and when its rate or serial number has changed.
    Unit(Unit),
    Tube(Tube),
    State(State),
    /// Its time counts from the worker's start.
    Reading(Reading, Option<RunProgress>),
    FaultsCleared,
    /// To a line from the console.
    Replied(Request, String),
    Ended(Exposure),
}

/// The driver, and what is known of the unit behind it.
pub struct Connected {
    driver: Driver,
    unit: Unit,
    simulated: bool,
    /// Kept here because the disk is not read while X-rays are on.
    tube: Tube,
}

#[derive(Default)]
pub struct Source {
    /// False for a session that leaves alone X-rays that it did not switch on.
    in_charge: bool,
    window: Option<Listener>,
    guard: Guard,
    told: State,
    monitors: Monitors,
    entry: Option<Entry>,
    /// `Some` while the watchdog may be enabled by our doing.
    tickle_due: Option<Duration>,
    /// When the unit first answered an Off with "still on".
    defied_since: Option<Duration>,
    /// At which the unit last answered.
    rate: Option<Rate>,
    /// Of the latest connection, for a recording that begins later.
    unit: Option<Unit>,
}

impl Source {
    /// Sends nothing unasked but requests to read.
    pub fn observing() -> Self {
        Self::default()
    }

    /// Switches X-rays off when it ends, whoever switched them on.
    pub fn in_charge() -> Self {
        Self { in_charge: true, ..Self::default() }
    }

    pub fn in_window(heartbeat: Heartbeat) -> Self {
        Self { window: Some(Listener::new(heartbeat)), ..Self::in_charge() }
    }

    /// Sends Off before anything else, even to a unit that does not answer.
    pub fn switching_off(mut self) -> Self {
        self.guard.assume_on();
        self.guard.stop(Ending::SwitchedOff);
        self
    }

    /// The rates to try, the likeliest first.
    fn rates(&self, cx: &Context<Self>) -> Vec<Rate> {
        let allowed = Rate::ALL.into_iter().filter(|rate| cx.port().baud.is_none_or(|baud| baud == rate.baud()));
        self.rate.into_iter().chain(allowed.filter(|rate| Some(*rate) != self.rate)).collect()
    }

    fn open(&self, cx: &mut Context<Self>) -> Result<Driver> {
        let rate = self.rates(cx).first().copied().unwrap_or(Rate::Fast);
        cx.open_wire(rate.line()).map(Driver::new)
    }

    fn announce(&mut self, connected: &mut Connected, cx: &mut Context<Self>) {
        self.rate = connected.driver.rate();
        self.unit = Some(connected.unit.clone());
        cx.record(&connected.unit);
        refresh_tube(connected, cx);
        cx.tell(Event::Unit(connected.unit.clone()));
    }

    fn tell_state(&mut self, cx: &Context<Self>) {
        if self.told != self.guard.state() {
            self.told = self.guard.state();
            cx.tell(Event::State(self.told));
        }
    }

    /// Nothing more will be heard from the unit, for now or for good.
    fn let_go(&mut self, cx: &mut Context<Self>) {
        self.guard.lost_touch();
        self.tell_state(cx);
        self.close_entry(Ending::LinkLost, cx.now(), cx);
    }

    fn tick(&mut self, cx: &Context<Self>) {
        let unattended = self.window.as_mut().map_or(Duration::ZERO, |window| window.silence(cx.now()));
        self.guard.tick(cx.now(), unattended);
    }

    /// The most pressing thing that is due, if any. Gives the time until the next.
    fn attend(&mut self, connected: &mut Connected, cx: &mut Context<Self>) -> Result<Duration> {
        let now = cx.now();
        connected.driver.cut_off = self.guard.ends_at();
        if self.guard.stopping().is_some() {
            return Ok(off::REPEAT_PAUSE);
        } else if self.in_charge && self.guard.adopt() {
            self.entry =
                Some(Entry::new(None, &connected.unit.serial, connected.simulated, connected.tube, cx.clock()));
            self.enable_watchdog(&mut connected.driver, cx)?;
        } else if self.tickle_due.is_some() && !self.guard.is_running() {
            self.disable_watchdog(&mut connected.driver)?;
        } else if self.tickle_due.is_some_and(|due| now >= due) {
            connected.driver.ask(&Request::Tickle)?;
            // On a slow link the monitors must still get their turn.
            self.tickle_due = Some((now + TICKLE_PERIOD).max(cx.now() + TICKLE_PERIOD / 2));
        } else if let Some((step, program)) = self.guard.step_due(now).zip(self.guard.program()) {
            self.set_output(step, program.limits, connected)?;
            self.guard.stepped(cx.now());
        } else if self.monitors.wait(now).is_zero()
            && let Some(sample) = self.monitors.read_next(&mut connected.driver, &mut self.guard, now)?
        {
            self.publish(sample, &connected.unit, cx);
        }
        let deadlines = [self.tickle_due, self.guard.step_ends_at()].into_iter().flatten();
        Ok(deadlines.map(|due| due.saturating_sub(cx.now())).fold(self.monitors.wait(cx.now()), Duration::min))
    }

    fn publish(&mut self, sample: Sample, unit: &Unit, cx: &mut Context<Self>) {
        cx.record(&Sample { time_s: crate::units::rounded(cx.elapsed().as_secs_f64(), 4), ..sample });
        let reading = Sample { time_s: cx.now().as_secs_f64(), ..sample }.reading(unit.scale);
        if let Some(entry) = self.entry.as_mut().filter(|_| self.guard.program().is_none()) {
            entry.reached(reading.set);
        }
        cx.show(Event::Reading(reading, self.guard.progress(cx.now())));
    }

    fn set_output(&mut self, step: Step, limits: Limits, connected: &mut Connected) -> Result<()> {
        if let Some(entry) = &mut self.entry {
            entry.reached(step.output);
        }
        self.monitors.restart();
        connected.driver.set_output(step.counts, connected.unit.scale, limits)
    }

    fn enable_watchdog(&mut self, driver: &mut Driver, cx: &Context<Self>) -> Result<()> {
        self.tickle_due = Some(cx.now() + TICKLE_PERIOD);
        driver.ask(&Request::EnableWatchdog).map(drop)
    }

    /// Left enabled, it would greet the next user with a fault.
    fn disable_watchdog(&mut self, driver: &mut Driver) -> Result<()> {
        if self.tickle_due.is_some() && self.guard.require_off().is_ok() {
            driver.ask(&Request::DisableWatchdog)?;
        }
        self.tickle_due = None;
        Ok(())
    }

    /// Follows every command and every piece of work: trouble while on means Off, and an Off that
    /// is owed is sent before anything else can happen.
    fn enforce<T>(&mut self, outcome: Result<T>, connected: &mut Connected, cx: &mut Context<Self>) -> Result<T> {
        match outcome.as_ref().err().map(|error| error.kind) {
            Some(ErrorKind::Link) => self.guard.lost_touch(),
            Some(ErrorKind::Instrument) if self.guard.is_running() => self.guard.stop(Ending::WrongSetpoint),
            _ => {}
        }
        self.tick(cx);
        self.tell_state(cx);
        let switched_off = if self.guard.stopping().is_some() { self.press_off(connected, cx) } else { Ok(()) };
        switched_off.and(outcome)
    }
}

fn refresh_tube(connected: &mut Connected, cx: &Context<Source>) {
    // A log that cannot be read leaves the tube unknown. Arming reports why.
    connected.tube = ExposureLog::new(cx.home()).tube(&connected.unit.serial, connected.simulated).unwrap_or_default();
    cx.tell(Event::Tube(connected.tube));
}

impl Session for Source {
    const INSTRUMENT: &'static str = super::INSTRUMENT.name;
    type Command = Command;
    type Event = Event;
    type Driver = Connected;

    fn connect(&mut self, cx: &mut Context<Self>) -> Result<(Connected, Identity)> {
        self.tell_state(cx);
        let mut driver = self.open(cx)?;
        if self.guard.stopping().is_some() {
            driver.send_off_blind(&self.rates(cx))?;
        }
        driver.find(&self.rates(cx))?;
        if self.guard.stopping().is_some() {
            self.press_off_through(&mut driver, cx)?;
        }
        let unit = driver.identify()?;
        let simulated = unit.firmware == simulator::FIRMWARE || cx.port().simulation().is_some();
        let identity = Identity { description: format!("Spellman {} {}", unit.model, unit.firmware), simulated };
        let mut connected = Connected { driver, unit, simulated, tube: Tube::default() };
        self.monitors.restart();
        self.announce(&mut connected, cx);
        Ok((connected, identity))
    }

    fn handle(&mut self, command: Command, connected: Option<&mut Connected>, cx: &mut Context<Self>) -> Result<()> {
        match (command, connected) {
            (command, Some(connected)) => {
                let outcome = self.obey(command, connected, cx);
                self.enforce(outcome, connected, cx)
            }
            (Command::Off, None) => self.press_off_unconnected(cx),
            (Command::Disarm, None) => Ok(()),
            (_, None) => Err(Error::input("The X-ray source is not connected, so nothing was sent.")),
        }
    }

    fn work(&mut self, connected: &mut Connected, cx: &mut Context<Self>) -> Result<Option<Duration>> {
        self.tick(cx);
        let outcome = self.attend(connected, cx);
        self.enforce(outcome, connected, cx).map(Some)
    }

    fn lost(&mut self, _cause: &Error, cx: &mut Context<Self>) {
        self.let_go(cx);
    }

    fn recording_started(&mut self, cx: &mut Context<Self>) {
        if let Some(unit) = &self.unit {
            cx.record(unit);
        }
    }

    fn is_busy(&self) -> bool {
        self.guard.state().live
    }

    fn release(&mut self, connected: Option<&mut Connected>, cx: &mut Context<Self>) -> Result<()> {
        let outcome = self.leave_off(connected, cx);
        self.let_go(cx);
        outcome
    }
}
