//! The instrument's settings, each checked once where it is made. Files hold them in natural units.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::units::{self, LengthUnit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Model {
    /// Sends a step.
    #[serde(rename = "1502")]
    Tek1502 = 1,
    /// Sends a pulse.
    #[serde(rename = "1503")]
    Tek1503 = 2,
}

impl Model {
    pub fn from_id(id: u8) -> Option<Self> {
        [Self::Tek1502, Self::Tek1503].into_iter().find(|model| *model as u8 == id)
    }

    pub fn sends_pulse(self) -> bool {
        self == Self::Tek1503
    }

    /// The 1503 measures everything ten times as long.
    fn distance_scale(self) -> f64 {
        if self.sends_pulse() { 10.0 } else { 1.0 }
    }

    /// The length of one count of Cursor and Point 1, in metres.
    pub fn distance_count_m(self, unit: LengthUnit) -> f64 {
        let in_unit = if unit == LengthUnit::Feet { 0.004 } else { 0.001 };
        in_unit * unit.metres() * self.distance_scale()
    }

    pub fn ranges(self) -> impl DoubleEndedIterator<Item = Range> {
        (0..if self.sends_pulse() { 12 } else { 11 }).map(Range)
    }

    /// The finest range whose ten divisions cover `span_m`.
    pub fn range_covering(self, span_m: f64, unit: LengthUnit) -> Option<Range> {
        self.ranges().find(|range| 10.0 * range.division_m(self, unit) >= span_m * (1.0 - 1e-9))
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.sends_pulse() { "1503" } else { "1502" })
    }
}

/// A position of the distance-per-division switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct Range(u8);

impl Range {
    pub fn code(self) -> u8 {
        self.0
    }

    pub fn from_code(code: u8, model: Model) -> Option<Self> {
        model.ranges().find(|range| range.0 == code)
    }

    pub fn division_m(self, model: Model, unit: LengthUnit) -> f64 {
        const METRES: [f64; 12] = [0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 25.0, 50.0, 100.0];
        const FEET: [f64; 12] = [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 200.0, 500.0];
        let table = if unit == LengthUnit::Feet { FEET } else { METRES };
        table[usize::from(self.0)] * unit.metres() * model.distance_scale()
    }
}

impl TryFrom<u8> for Range {
    type Error = Error;

    fn try_from(code: u8) -> Result<Self> {
        Self::from_code(code, Model::Tek1503)
            .ok_or_else(|| Error::input(format!("There is no range {code}. Use 0 to 11.")))
    }
}

/// The speed in the cable as a share of the speed of light: 0.30 to 0.99 in steps of 0.01.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub struct VelocityFactor(u8);

impl VelocityFactor {
    pub const fn percent(percent: u8) -> Self {
        assert!(30 <= percent && percent <= 99);
        Self(percent)
    }

    pub fn value(self) -> f64 {
        f64::from(self.0) / 100.0
    }

    /// Hundredths first, then tenths.
    pub(super) fn digits(self) -> [u8; 2] {
        [self.0 % 10, self.0 / 10]
    }

    pub(super) fn from_digits(hundredths: u8, tenths: u8) -> Option<Self> {
        (hundredths <= 9 && (3..=9).contains(&tenths)).then(|| Self(10 * tenths + hundredths))
    }
}

impl TryFrom<f64> for VelocityFactor {
    type Error = Error;

    /// Rounds to two digits.
    fn try_from(value: f64) -> Result<Self> {
        if !(0.30..=0.99).contains(&value) {
            return Err(Error::input(format!(
                "A Vp of {value} is out of range. The instrument takes 0.30 to 0.99; solid polyethylene is 0.66."
            )));
        }
        Ok(Self((100.0 * value).round() as u8))
    }
}

impl From<VelocityFactor> for f64 {
    fn from(vp: VelocityFactor) -> Self {
        vp.value()
    }
}

impl FromStr for VelocityFactor {
    type Err = Error;

    /// Data sheets give it as `0.66` or as `66%`.
    fn from_str(text: &str) -> Result<Self> {
        match text.trim().strip_suffix('%') {
            Some(percent) => Self::try_from(units::parse_number(percent)? / 100.0),
            None => Self::try_from(units::parse_number(text)?),
        }
    }
}

impl fmt::Display for VelocityFactor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2}", self.value())
    }
}

/// In quarters of a decibel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "f64", into = "f64")]
pub struct Gain(pub u8);

impl Gain {
    pub const MOST_DB: f64 = 63.75;

    pub fn db(self) -> f64 {
        f64::from(self.0) / 4.0
    }

    pub fn factor(self) -> f64 {
        10f64.powf(f64::from(self.0) / 80.0)
    }

    /// The highest gain that does not exceed `factor`.
    pub fn at_most(factor: f64) -> Self {
        Self((80.0 * factor.log10()).floor() as u8)
    }
}

impl TryFrom<f64> for Gain {
    type Error = Error;

    fn try_from(db: f64) -> Result<Self> {
        if !(0.0..=Self::MOST_DB).contains(&db) {
            return Err(Error::input(format!("A gain of {db} dB is out of range. Use 0 to 63.75.")));
        }
        Ok(Self((4.0 * db).round() as u8))
    }
}

impl From<Gain> for f64 {
    fn from(gain: Gain) -> Self {
        gain.db()
    }
}

/// The vertical position: the 14-bit offset that is added before the gain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u16")]
pub struct Position(u16);

impl Position {
    pub const CENTRE: Self = Self(8192);
    pub const MOST: u16 = 0x3FFF;

    pub fn counts(self) -> u16 {
        self.0
    }

    pub(super) fn from_wire(bytes: [u8; 2]) -> Self {
        Self(u16::from_le_bytes(bytes) & Self::MOST)
    }
}

impl TryFrom<u16> for Position {
    type Error = Error;

    fn try_from(counts: u16) -> Result<Self> {
        (counts <= Self::MOST)
            .then_some(Self(counts))
            .ok_or_else(|| Error::input(format!("A position of {counts} is out of range. Use 0 to 16383.")))
    }
}

/// How many sweeps the noise filter averages: 1, 2, 4 and so on to 128.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct Averaging(u8);

impl Averaging {
    pub const NONE: Self = Self(1);
    pub const FOUR: Self = Self(4);

    pub fn all() -> impl Iterator<Item = Self> {
        (0..8).map(|power| Self(1 << power))
    }

    pub fn sweeps(self) -> u32 {
        self.0.into()
    }

    pub(super) fn code(self) -> u8 {
        2 + self.0.trailing_zeros() as u8
    }

    /// Codes 0 and 1 are the knob's Set Ref and Set Delta positions, which average nothing.
    pub(super) fn from_code(code: u8) -> Option<Self> {
        (code <= 9).then(|| Self(1 << code.saturating_sub(2)))
    }
}

impl TryFrom<u8> for Averaging {
    type Error = Error;

    fn try_from(sweeps: u8) -> Result<Self> {
        sweeps.is_power_of_two().then_some(Self(sweeps)).ok_or_else(|| {
            Error::input(format!("The instrument cannot average {sweeps} sweeps. Use 1, 2, 4, 8, 16, 32, 64 or 128."))
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PulseWidth {
    #[serde(rename = "2ns")]
    Ns2,
    #[serde(rename = "10ns")]
    Ns10,
    #[serde(rename = "100ns")]
    Ns100,
    #[serde(rename = "1000ns")]
    Ns1000,
}

impl PulseWidth {
    pub const ALL: [Self; 4] = [Self::Ns2, Self::Ns10, Self::Ns100, Self::Ns1000];

    pub fn nanoseconds(self) -> f64 {
        [2.0, 10.0, 100.0, 1000.0][self as usize]
    }

    /// How much of the distance axis the pulse covers.
    pub fn length_m(self, vp: VelocityFactor) -> f64 {
        self.nanoseconds() * 1e-9 * units::SPEED_OF_LIGHT * vp.value() / 2.0
    }
}

/// Of the 1503's output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Impedance {
    #[serde(rename = "50ohm")]
    Ohm50,
    #[serde(rename = "75ohm")]
    Ohm75,
    #[serde(rename = "93ohm")]
    Ohm93,
    #[serde(rename = "125ohm")]
    Ohm125,
}

impl Impedance {
    pub const ALL: [Self; 4] = [Self::Ohm50, Self::Ohm75, Self::Ohm93, Self::Ohm125];

    pub fn ohms(self) -> f64 {
        [50.0, 75.0, 93.0, 125.0][self as usize]
    }
}

/// The settings that only the 1503 has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pulse {
    pub width: PulseWidth,
    /// The instrument chooses the width to suit the range.
    pub automatic: bool,
    pub impedance: Impedance,
}

impl Pulse {
    const AUTOMATIC: u8 = 4;

    /// A command gives "automatic" as plain 4; a reply adds the width that was chosen.
    pub(super) fn command_bytes(self) -> [u8; 2] {
        [if self.automatic { Self::AUTOMATIC } else { self.width as u8 }, self.impedance as u8]
    }

    pub(super) fn reply_bytes(self) -> [u8; 2] {
        [self.width as u8 | if self.automatic { Self::AUTOMATIC } else { 0 }, self.impedance as u8]
    }

    /// Reads the end of a setup: two bytes on the 1503, and none on the 1502.
    pub(super) fn from_tail(tail: &[u8], model: Model) -> Option<Option<Self>> {
        match (tail, model.sends_pulse()) {
            ([], false) => Some(None),
            (&[width @ 0..8, impedance @ 0..4], true) => Some(Some(Self {
                width: PulseWidth::ALL[usize::from(width & 3)],
                automatic: width & Self::AUTOMATIC != 0,
                impedance: Impedance::ALL[usize::from(impedance)],
            })),
            _ => None,
        }
    }
}
