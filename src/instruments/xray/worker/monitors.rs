//! Reads the monitors in rounds, one exchange at a time, and tells the guard what it hears.

use std::time::Duration;

use crate::error::Result;
use crate::instruments::xray::capture::Sample;
use crate::instruments::xray::driver::Driver;
use crate::instruments::xray::guard::Guard;
use crate::instruments::xray::protocol::Query;

const ROUND_PERIOD: Duration = Duration::from_millis(80);

#[derive(Default)]
pub struct Monitors {
    pub sample: Sample,
    /// How many exchanges of this round are done.
    done: usize,
    round_due: Duration,
}

impl Monitors {
    pub fn wait(&self, now: Duration) -> Duration {
        if self.done == 0 { self.round_due.saturating_sub(now) } else { Duration::ZERO }
    }

    /// Forgets a round that began before a change, and starts the next at once.
    pub fn restart(&mut self) {
        (self.done, self.round_due) = (0, Duration::ZERO);
    }

    /// Gives the sample when this completes a round.
    pub fn read_next(&mut self, driver: &mut Driver, guard: &mut Guard, now: Duration) -> Result<Option<Sample>> {
        let sample = &mut self.sample;
        match self.done {
            0 => {
                self.round_due = now + ROUND_PERIOD;
                sample.on = driver.number(Query::Status)? == 1;
                guard.heard_status(sample.on, now);
            }
            1 => {
                sample.faults = driver.faults()?;
                guard.heard_faults(sample.faults);
            }
            2 => sample.set.voltage = driver.number(Query::VoltageSetpoint)?,
            3 => {
                sample.set.current = driver.number(Query::CurrentSetpoint)?;
                guard.heard_setpoints(sample.set);
            }
            4 => sample.measured.voltage = driver.number(Query::Voltage)?,
            5 => sample.measured.current = driver.number(Query::Current)?,
            6 => sample.filament = driver.number(Query::Filament)?,
            7 => sample.temperature = driver.number(Query::Temperature)?,
            _ => {
                sample.supply = driver.number(Query::Supply)?;
                self.done = 0;
                return Ok(Some(*sample));
            }
        }
        self.done += 1;
        Ok(None)
    }
}
