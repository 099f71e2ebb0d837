//! The time base: from the rate that is wanted to the periods that the box really keeps.

use std::num::NonZeroU32;

use serde::{Deserialize, Deserializer, Serialize};

use super::Channels;
use crate::error::{Error, Result};

/// The sample period whenever a digital channel is in use.
pub const TICK_MICROS: u32 = 100;
const MICROS_PER_ANALOG_CHANNEL: u32 = 50;
const LONGEST_PERIOD_S: f64 = 3600.0;
/// In 10 ms an echo returns from 1.7 m; faster pings would leave no useful range.
const SHORTEST_PING_TICKS: u32 = 100;

/// The operands of Rate Select.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Timing {
    /// Also the unit of time stamps.
    #[serde(deserialize_with = "above_zero")]
    pub sample_period_us: u32,
    /// Sample periods from one clocked sample to the next; 0 for none.
    pub clock_periods: u32,
    /// In ticks of 100 µs.
    pub ping_ticks: u16,
}

/// With a period of zero, a damaged set-up would put every sample at the same time.
fn above_zero<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    NonZeroU32::deserialize(deserializer).map(NonZeroU32::get)
}

impl Timing {
    pub fn new(channels: Channels, rate_hz: f64) -> Result<Self> {
        let fastest = Self::fastest_rate_hz(channels);
        if !(0.999 / LONGEST_PERIOD_S..=fastest.ceil()).contains(&rate_hz) {
            return Err(Error::input(format!(
                "The box cannot sample {channels} at {rate_hz} Hz. Choose from one sample an hour to {fastest:.0} Hz."
            )));
        }
        let wanted_us = 1e6 / rate_hz.min(fastest);
        if !channels.has_digital() {
            // The small addition keeps a period such as 99.999 999 µs from losing a whole step.
            let asked = Self { sample_period_us: (wanted_us + 1e-3) as u32, clock_periods: 1, ping_ticks: 0 };
            return Ok(asked.as_kept());
        }
        let ticks = (wanted_us / f64::from(TICK_MICROS)).round() as u32;
        let asked = Self {
            sample_period_us: TICK_MICROS,
            clock_periods: if channels.is_clocked() { ticks } else { 0 },
            ping_ticks: if channels.motion { ticks.clamp(SHORTEST_PING_TICKS, u16::MAX.into()) as u16 } else { 0 },
        };
        Ok(asked.as_kept())
    }

    pub fn fastest_rate_hz(channels: Channels) -> f64 {
        let analog_us = MICROS_PER_ANALOG_CHANNEL * channels.selected_analog().count().max(1) as u32;
        1e6 / f64::from(if channels.has_digital() { analog_us.next_multiple_of(TICK_MICROS) } else { analog_us })
    }

    /// What the firmware rounds these periods to. Sending the result leaves it nothing to round.
    pub fn as_kept(self) -> Self {
        let step = match self.sample_period_us {
            ..=100_000 => 2,
            100_001..=1_000_000 => 16,
            _ => 62_500,
        };
        let clock_periods = match self.clock_periods {
            periods @ ..=10_000 => periods,
            periods => periods.div_ceil(10_000).saturating_mul(10_000),
        };
        Self { sample_period_us: self.sample_period_us / step * step, clock_periods, ..self }
    }

    /// Between clocked samples, if there are any.
    pub fn period_s(self) -> Option<f64> {
        (self.clock_periods > 0).then(|| self.seconds(self.clock_periods.into()))
    }

    pub fn ping_period_s(self) -> Option<f64> {
        (self.ping_ticks > 0).then(|| f64::from(u32::from(self.ping_ticks) * TICK_MICROS) / 1e6)
    }

    /// So many sample periods, in seconds.
    pub fn seconds(self, ticks: i64) -> f64 {
        ticks as f64 * f64::from(self.sample_period_us) / 1e6
    }

    pub(super) fn encode(self) -> Vec<u8> {
        [&self.sample_period_us.to_be_bytes()[..], &self.clock_periods.to_be_bytes(), &self.ping_ticks.to_be_bytes()]
            .concat()
    }
}
