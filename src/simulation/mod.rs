//! What all simulators share: a line that carries their bytes at the baud rate, in memory or
//! served on a pseudo-terminal or TCP.

mod faults;
mod paced;
#[cfg(test)]
pub mod script;
pub mod serve;
mod uart;

pub use faults::Faults;

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::link::{LineSettings, Link, ModemLines, OutputLine};
use paced::PacedLine;

/// An instrument's side of the line. It has no clock and no thread: it is told the time, which
/// never goes back.
pub trait Device: Any + Send {
    /// `None` for a connection with no rate, which is not paced.
    fn line(&self) -> Option<LineSettings>;

    fn receive(&mut self, byte: u8, now: Duration);

    /// Asked whenever the line is free: after each byte either way, and at `wakes_at`.
    fn transmit(&mut self, now: Duration) -> Option<u8>;

    /// When it may next have something to send without being spoken to.
    fn wakes_at(&self) -> Option<Duration>;

    /// What can be done to it from outside: swap the cable, open the interlock, cycle the power.
    fn actions(&self) -> Vec<Choice> {
        Vec::new()
    }

    /// Carries out one of `actions`, by name.
    fn act(&mut self, _action: &str, _now: Duration) {}

    fn host_output(&mut self, _line: OutputLine, _asserted: bool, _now: Duration) {}

    fn modem_lines(&self) -> Option<ModemLines> {
        None
    }
}

/// A scenario or an action: its name on the command line, and its label in a menu.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    pub name: &'static str,
    pub label: &'static str,
}

impl Choice {
    pub const POWER_CYCLE: Self = Self::new("power-cycle", "Switch it off and on");
    const UNPLUG: Self = Self::new("unplug", "Unplug the serial cable");
    const PLUG: Self = Self::new("plug", "Plug the serial cable in");

    pub const fn new(name: &'static str, label: &'static str) -> Self {
        Self { name, label }
    }

    /// `what` is "scenario" or "action", for the message that lists the names.
    pub fn find(choices: &[Self], name: &str, what: &str) -> Result<Self> {
        choices.iter().find(|choice| choice.name == name).copied().ok_or_else(|| {
            let names: Vec<&str> = choices.iter().map(|choice| choice.name).collect();
            Error::input(format!("There is no {what} \"{name}\". Choose from: {}.", names.join(", ")))
        })
    }
}

/// A simulated instrument on its line. It outlives connections, as a real one does; clones share it.
#[derive(Clone)]
pub struct Simulation {
    line: Arc<Mutex<PacedLine>>,
    clock: Clock,
}

impl Simulation {
    pub fn new(device: Box<dyn Device>, clock: Clock) -> Self {
        Self { line: Arc::new(Mutex::new(PacedLine::new(device))), clock }
    }

    /// On a clock that only moves while someone waits.
    pub fn in_virtual_time(device: impl Device) -> Self {
        Self::new(Box::new(device), Clock::virtual_time())
    }

    /// Only before it has been used.
    pub fn timed_by(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    pub fn clock(&self) -> Clock {
        self.clock.clone()
    }

    pub fn connect(&self, host: LineSettings) -> Result<MemoryLink> {
        let mut line = self.up_to_date();
        line.check_plugged()?;
        line.start_listening(Some(host.baud));
        Ok(MemoryLink(self.clone()))
    }

    pub fn actions(&self) -> Vec<Choice> {
        let line = self.up_to_date();
        let mut actions = line.device.actions();
        actions.push(if line.plugged { Choice::UNPLUG } else { Choice::PLUG });
        actions
    }

    pub fn act(&self, name: &str) -> Result<()> {
        let action = Choice::find(&self.actions(), name, "action")?;
        let mut line = self.up_to_date();
        match action {
            Choice::UNPLUG | Choice::PLUG => line.plugged = action == Choice::PLUG,
            _ => line.touch(|device, now| device.act(name, now)),
        }
        Ok(())
    }

    pub fn set_faults(&self, faults: Faults) {
        self.up_to_date().faults = faults;
    }

    /// Looks into or changes the device, given the time. `None` if it is not a `D`.
    pub fn with<D: Device, T>(&self, visit: impl FnOnce(&mut D, Duration) -> T) -> Option<T> {
        self.up_to_date()
            .touch(|device, now| (device as &mut dyn Any).downcast_mut::<D>().map(|device| visit(device, now)))
    }

    fn up_to_date(&self) -> MutexGuard<'_, PacedLine> {
        let mut line = self.line.lock().unwrap_or_else(PoisonError::into_inner);
        line.run_until(self.clock.now());
        line
    }
}

/// The computer's end of a simulation.
pub struct MemoryLink(Simulation);

impl Link for MemoryLink {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize> {
        let clock = &self.0.clock;
        let deadline = clock.now() + timeout;
        loop {
            let mut line = self.0.up_to_date();
            line.check_plugged()?;
            let count = line.take_arrived(buffer);
            if count > 0 || clock.now() >= deadline {
                return Ok(count);
            }
            let wake = line.next_activity().map_or(deadline, |time| time.min(deadline));
            drop(line);
            clock.sleep(wake.saturating_sub(clock.now()));
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        let mut line = self.0.up_to_date();
        line.check_plugged()?;
        line.host_sends(bytes);
        Ok(bytes.len())
    }

    fn can_set_line(&self) -> bool {
        true
    }

    fn set_line(&mut self, host: LineSettings) -> Result<()> {
        self.0.up_to_date().host_baud = Some(host.baud);
        Ok(())
    }

    fn set_output(&mut self, output: OutputLine, asserted: bool) -> Result<()> {
        self.0.up_to_date().touch(|device, now| device.host_output(output, asserted, now));
        Ok(())
    }

    fn modem_lines(&mut self) -> Option<ModemLines> {
        self.0.up_to_date().device.modem_lines()
    }
}
