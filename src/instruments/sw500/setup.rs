//! Everything that gives a run's bytes their meaning, and what to expect of it beforehand.

use serde::{Deserialize, Serialize};

use super::protocol::{
    ANALOG_NAMES, BufferSize, Channels, LARGEST_LOG_STATE, LINE_BYTES_PER_SECOND, Record, Slope, Timing, Trigger,
    TriggerSource,
};
use super::sensors::Sensors;
use crate::error::{Error, Result};
use crate::units::{magnitude, rounded};

const STORED_FORMAT: &str = "ninepin-sw500";
const STORED_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub channels: Channels,
    pub timing: Timing,
    pub trigger: Option<Trigger>,
    pub sensors: Sensors,
}

/// When a run ends by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    None,
    /// Clocked samples, those before a trigger included; where there are none, events and echoes.
    Samples(u64),
    /// From the start or the trigger.
    Seconds(f64),
}

/// As it lies in the box during field logging.
#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u32,
    setup: Setup,
}

impl Setup {
    pub fn new(channels: Channels, rate_hz: f64, sensors: Sensors) -> Result<Self> {
        if channels == Channels::default() {
            return Err(Error::input("Choose at least one sensor."));
        }
        Ok(Self { channels, timing: Timing::new(channels, rate_hz)?, trigger: None, sensors })
    }

    /// `level` is in the unit of the channel's sensor, and means nothing to a digital channel.
    pub fn with_trigger(self, source: TriggerSource, slope: Slope, level: f64) -> Result<Self> {
        let analog = match source {
            TriggerSource::Digital(0 | 1) => {
                return Ok(Self { trigger: Some(Trigger { source, slope, level: 0 }), ..self });
            }
            TriggerSource::Digital(_) => None,
            TriggerSource::Analog(wanted) => self.channels.selected_analog().find(|(channel, _)| *channel == wanted),
        };
        let (channel, gain) = analog
            .ok_or_else(|| Error::input("The trigger's channel is not sampled. Select it, or trigger on another."))?;
        let (sensor, name) = (&self.sensors.analog[channel], ANALOG_NAMES[channel]);
        let (volts, range) = (sensor.volts(level), gain.full_scale_volts());
        if !(-range..=range).contains(&volts) {
            return Err(Error::input(format!(
                "Channel {name} never reaches {level} {}: its range is ±{range} V. Choose a level within that.",
                sensor.unit
            )));
        }
        Ok(Self { trigger: Some(Trigger { source, slope, level: gain.raw(volts) }), ..self })
    }

    /// Without events, whose number nobody knows beforehand.
    fn bytes_per_second(&self) -> f64 {
        let samples = self.timing.period_s().map(|period| self.channels.sample_length() as f64 / period);
        let echoes = self.timing.ping_period_s().map(|period| Record::ECHO_LENGTH as f64 / period);
        samples.into_iter().chain(echoes).sum()
    }

    /// Seconds until the buffer is full, if the line cannot keep up.
    pub fn live_endurance_s(&self) -> Option<f64> {
        fills_in(self.bytes_per_second() - LINE_BYTES_PER_SECOND)
    }

    /// Seconds of field logging that the buffer holds, all runs together.
    pub fn logging_endurance_s(&self) -> Option<f64> {
        fills_in(self.bytes_per_second())
    }

    /// The real periods, as a sentence.
    pub fn pace(&self) -> String {
        let every = |what: &str, period: f64| {
            format!("{what} every {} ({} Hz).", span_text(period), significant(1.0 / period, 5))
        };
        let sentences = [
            self.timing.period_s().map(|period| every("A sample", period)),
            self.timing.ping_period_s().map(|period| every("An echo", period)),
            self.channels.has_events().then(|| "Edges are timed to 0.1 ms.".to_owned()),
        ];
        sentences.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    pub fn overrun_warning(&self) -> Option<String> {
        self.live_endurance_s().map(|seconds| {
            format!("That is more than the line carries: the buffer will be full after {}.", rough_span_text(seconds))
        })
    }

    pub fn to_log_state(&self) -> Result<Vec<u8>> {
        let stored = Stored { format: STORED_FORMAT.to_owned(), version: STORED_VERSION, setup: self.clone() };
        let state = serde_json::to_vec(&stored).ok().filter(|state| state.len() <= LARGEST_LOG_STATE);
        state.ok_or_else(|| Error::input("The set-up does not fit in the box. Shorten the sensors' names."))
    }

    /// `None` for what other software, or a newer Ninepin, stored.
    pub fn from_log_state(state: &[u8]) -> Option<Self> {
        let stored: Stored = serde_json::from_slice(state).ok()?;
        let known = stored.format == STORED_FORMAT && stored.version <= STORED_VERSION;
        // Field logging is never set up with a trigger.
        known.then_some(Self { trigger: None, ..stored.setup })
    }
}

fn fills_in(bytes_per_second: f64) -> Option<f64> {
    (bytes_per_second > 0.0).then(|| BufferSize::Large.bytes() as f64 / bytes_per_second)
}

fn significant(value: f64, digits: i32) -> f64 {
    rounded(value, (digits - 1 - magnitude(value)).max(0))
}

fn span_text(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{} µs", significant(seconds * 1e6, 6)),
        ..1.0 => format!("{} ms", significant(seconds * 1e3, 6)),
        _ => format!("{} s", significant(seconds, 8)),
    }
}

pub fn rough_span_text(seconds: f64) -> String {
    let (size, unit) = match seconds {
        ..120.0 => (1.0, "s"),
        ..7200.0 => (60.0, "min"),
        ..172_800.0 => (3600.0, "h"),
        _ => (86_400.0, "days"),
    };
    format!("{} {unit}", significant(seconds / size, 2))
}
