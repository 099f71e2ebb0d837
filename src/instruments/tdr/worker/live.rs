//! The live trace: following the front panel, or holding the user's settings.

use std::sync::Arc;
use std::time::Duration;

use super::{Event, TdrSession};
use crate::error::{Error, Result};
use crate::instruments::tdr::driver::{Driver, Switches};
use crate::instruments::tdr::trace::{Calibration, Settings, Waveform};
use crate::worker::Context;

/// Someone turning knobs spoils a few traces; this many in a row is worth a word.
const MOST_SPOILT: u32 = 40;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Amount {
    #[default]
    Nothing,
    Traces(u64),
    Endless,
}

#[derive(Default)]
pub struct Live {
    pub amount: Amount,
    pub waveform: Waveform,
    wanted: Option<Settings>,
    /// They hold only along with `wanted`.
    switches: Option<Switches>,
    /// The count of resets when the instrument was last brought to `wanted`, and how it then stood.
    applied: Option<(u32, Option<Settings>)>,
    spoilt: u32,
}

impl Live {
    pub fn control(&mut self, settings: Option<Settings>) {
        (self.wanted, self.applied) = (settings, None);
        self.switches.take_if(|_| settings.is_none());
    }

    pub fn switch(&mut self, switches: Switches) {
        (self.switches, self.applied) = (Some(switches), None);
    }

    /// Something else has used the instrument, or it may have restarted.
    pub fn forget_instrument_state(&mut self) {
        self.applied = None;
    }

    pub fn work(
        &mut self,
        driver: &mut Driver,
        calibration: Calibration,
        cx: &mut Context<TdrSession>,
    ) -> Result<Option<Duration>> {
        let held = self.set_up(driver)?;
        if self.amount == Amount::Nothing {
            return Ok(None);
        }
        match driver.trace_of(self.waveform)?.filter(|trace| held.is_none_or(|held| held == trace.settings)) {
            Some(mut trace) => {
                self.spoilt = 0;
                trace.time_s = crate::units::rounded(cx.elapsed().as_secs_f64(), 3);
                trace.calibration = calibration;
                cx.record(&trace);
                cx.show(Event::Trace(Arc::new(trace)));
                self.count_one(cx);
                // The same trace would come again and again until the next Sweep.
                if self.switches.is_some_and(|switches| switches.acquisition.single_sweep) {
                    return Ok(None);
                }
            }
            None => self.count_spoilt()?,
        }
        Ok(Some(Duration::ZERO))
    }

    /// Gives the settings that traces must have, when under our control.
    fn set_up(&mut self, driver: &mut Driver) -> Result<Option<Settings>> {
        if let Some((_, held)) = self.applied.filter(|(resets, _)| *resets == driver.resets()) {
            return Ok(held);
        }
        let held = match self.wanted {
            Some(wanted) => Some(driver.take_control(&wanted)?),
            None => driver.give_back_panel().map(|()| None)?,
        };
        if let Some(switches) = self.switches.filter(|_| held.is_some()) {
            driver.switch(switches)?;
        }
        self.applied = Some((driver.resets(), held));
        Ok(held)
    }

    fn count_one(&mut self, cx: &Context<TdrSession>) {
        match self.amount {
            Amount::Traces(..=1) => {
                self.amount = Amount::Nothing;
                cx.tell(Event::StreamEnded);
            }
            Amount::Traces(left) => self.amount = Amount::Traces(left - 1),
            Amount::Nothing | Amount::Endless => {}
        }
    }

    fn count_spoilt(&mut self) -> Result<()> {
        self.spoilt += 1;
        if self.wanted.is_some() {
            self.applied = None;
        }
        if self.spoilt.is_multiple_of(MOST_SPOILT) {
            return Err(Error::instrument(
                "The settings change during every trace. Leave the knobs alone for a moment, and check the serial cable.",
            ));
        }
        Ok(())
    }
}
