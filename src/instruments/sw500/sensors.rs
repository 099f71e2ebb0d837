//! What is plugged in, which gives raw values their units.

use serde::{Deserialize, Serialize};

use super::protocol::{Channels, Resolution};
use crate::error::{Error, Result};

/// In metres a second, in air at 21 °C.
pub const SPEED_OF_SOUND: f64 = 344.0;
pub const FENCE_SPACING_M: f64 = 0.05;
pub const PULLEY_SPOKES: f64 = 10.0;
/// The motion sensor's 0.15 to 8 m, with room for another speed of sound.
const ECHO_RANGE_M: std::ops::RangeInclusive<f64> = 0.14..=8.2;

/// A straight line from volts to what an analog sensor measures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    pub quantity: String,
    pub unit: String,
    pub per_volt: f64,
    pub at_zero_volts: f64,
}

impl Default for Calibration {
    fn default() -> Self {
        Self::proportional("Voltage", "V", 1.0)
    }
}

impl Calibration {
    pub fn force() -> Self {
        Self::proportional("Force", "N", 6.25)
    }

    pub fn humidity() -> Self {
        Self::proportional("Humidity", "%", 10.0)
    }

    /// Each point is volts, and the value that they stand for.
    pub fn two_point(quantity: &str, unit: &str, [first, second]: [[f64; 2]; 2]) -> Result<Self> {
        let per_volt = (second[1] - first[1]) / (second[0] - first[0]);
        if !per_volt.is_normal() {
            return Err(Error::input("The two calibration points must differ in both voltage and value."));
        }
        Ok(Self { at_zero_volts: first[1] - per_volt * first[0], ..Self::proportional(quantity, unit, per_volt) })
    }

    /// Makes `volts` read as zero.
    pub fn tared(self, volts: f64) -> Self {
        Self { at_zero_volts: -self.per_volt * volts, ..self }
    }

    pub fn value(&self, volts: f64) -> f64 {
        self.at_zero_volts + self.per_volt * volts
    }

    pub fn volts(&self, value: f64) -> f64 {
        (value - self.at_zero_volts) / self.per_volt
    }

    fn proportional(quantity: &str, unit: &str, per_volt: f64) -> Self {
        Self { quantity: quantity.to_owned(), unit: unit.to_owned(), per_volt, at_zero_volts: 0.0 }
    }
}

/// How the edges of a photogate are read. A blocked gate is low.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Photogate {
    /// Just its state.
    #[default]
    Plain,
    /// Times a flag of this length.
    Gate {
        flag_m: f64,
    },
    Pendulum,
    PicketFence {
        spacing_m: f64,
    },
    /// The string moves this far from one spoke to the next.
    Pulley {
        arc_m: f64,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sensors {
    pub analog: [Calibration; 3],
    pub gates: [Photogate; 2],
    /// Takes the counts of both digital channels.
    pub rotary: Option<Resolution>,
    pub speed_of_sound: f64,
}

impl Default for Sensors {
    fn default() -> Self {
        Self { analog: Default::default(), gates: Default::default(), rotary: None, speed_of_sound: SPEED_OF_SOUND }
    }
}

impl Sensors {
    /// NaN where no echo came from within the sensor's range.
    pub fn distance_m(&self, echo_micros: u16) -> f64 {
        let distance = self.speed_of_sound * f64::from(echo_micros) / 2e6;
        if ECHO_RANGE_M.contains(&distance) { distance } else { f64::NAN }
    }

    /// The rotary sensor's turn during one sample, in radians.
    pub fn turn(&self, [forwards, backwards]: [u16; 2]) -> Option<f64> {
        let net = f64::from(forwards) - f64::from(backwards);
        self.rotary.map(|resolution| net * std::f64::consts::TAU / resolution.counts_per_turn())
    }

    /// The selected analog channels that measure something other than plain volts.
    pub fn calibrated(&self, channels: Channels) -> impl Iterator<Item = (usize, &Calibration)> {
        let selected = channels.selected_analog().map(|(channel, _)| (channel, &self.analog[channel]));
        selected.filter(|(_, calibration)| **calibration != Calibration::default())
    }
}
