//! Voltage and current: their limits, their counts, and the safe order in which to change them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::protocol::FULL_SCALE;
use crate::error::{Error, Result};
use crate::units::rounded;

/// The unit's rating is 90 % of its full scale.
const RATED_SHARE: f64 = 0.9;
const MOST_COUNTS: u16 = 3685;
/// The scale has only four digits, so the rating itself can come out this much above `MOST_COUNTS`.
const ROUNDING_ALLOWANCE: f64 = 1.001;
/// Keeps the noise of floating point from refusing 80 kV at 1.25 mA.
const NOISE: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub kv: f64,
    pub ma: f64,
}

impl Output {
    pub fn watts(self) -> f64 {
        self.kv * self.ma
    }
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} kV, {} mA", rounded(self.kv, 1), rounded(self.ma, 3))
    }
}

/// An output as the unit counts it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    pub voltage: u16,
    pub current: u16,
}

/// One write, in counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setpoint {
    Voltage(u16),
    Current(u16),
}

impl Counts {
    /// The writes that lead to `target`.
    ///
    /// Of the two orders, the one with less power half way is never above both ends. Only a unit
    /// that was left above the limits needs its current taken to zero first.
    pub fn route_to(self, target: Self, scale: Scale, limits: Limits) -> Vec<Setpoint> {
        let (voltage, current) = (Setpoint::Voltage(target.voltage), Setpoint::Current(target.current));
        let voltage_first = scale.output(Self { voltage: target.voltage, ..self }).watts();
        let current_first = scale.output(Self { current: target.current, ..self }).watts();
        if voltage_first.min(current_first) > limits.watts.min(Limits::RATING.watts) + NOISE {
            vec![Setpoint::Current(0), voltage, current]
        } else if voltage_first <= current_first {
            vec![voltage, current]
        } else {
            vec![current, voltage]
        }
    }
}

/// A misspelt limit must not pass for an absent one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Limits {
    pub kv: f64,
    pub ma: f64,
    pub watts: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self::RATING
    }
}

impl Limits {
    /// Of the strongest model; a unit's scale may allow less.
    pub const RATING: Self = Self { kv: 80.0, ma: 2.0, watts: 100.0 };

    /// The rating holds whatever the site's limits say.
    pub fn check(self, output: Output) -> Result<()> {
        if !(output.kv > 0.0 && output.ma > 0.0) {
            return Err(Error::input("The voltage and the current must both be above zero."));
        }
        self.check_ceilings(output)
    }

    fn check_ceilings(self, output: Output) -> Result<()> {
        let wanted = Self { kv: output.kv, ma: output.ma, watts: output.watts() };
        wanted.within(Self::RATING, "the source's rating")?;
        wanted.within(self, "this site's limit")
    }

    /// Checks limits that are to be stored.
    pub fn validate(self) -> Result<()> {
        if self.figures().iter().all(|(value, _)| *value > 0.0) {
            self.within(Self::RATING, "the source's rating")
        } else {
            Err(Error::input("Every limit must be above zero."))
        }
    }

    fn within(self, ceiling: Self, whose: &str) -> Result<()> {
        let mut pairs = self.figures().into_iter().zip(ceiling.figures());
        match pairs.find(|((value, _), (most, _))| *value > most + NOISE) {
            Some(((value, unit), (most, _))) => Err(Error::input(format!(
                "{} {unit} is above {whose} of {most} {unit}. Choose a lower setting.",
                rounded(value, 6)
            ))),
            None => Ok(()),
        }
    }

    fn figures(self) -> [(f64, &'static str); 3] {
        [(self.kv, "kV"), (self.ma, "mA"), (self.watts, "W")]
    }
}

impl fmt::Display for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} kV, {} mA, {} W", self.kv, self.ma, self.watts)
    }
}

/// What 4095 counts stand for.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scale {
    pub full_kv: f64,
    pub full_ma: f64,
    /// The unit gave a rating where its full scale belongs.
    pub inferred: bool,
}

impl Scale {
    pub const INFERRED_NOTE: &str = "This unit reports its rating in place of its full scale. Ninepin takes the rating as 90 % of full scale, which gives the lower output. Check the output with a meter.";

    /// From the replies to SLVR and SLIR.
    pub fn from_replies(voltage: u16, current: u16) -> Result<Self> {
        const VOLTAGE_RATING: u16 = 7000;
        const CURRENT_RATING: u16 = 1250;
        if !(1000..=20_000).contains(&voltage) || !(100..=20_000).contains(&current) {
            return Err(Error::instrument(format!(
                "The unit gives its scales as {voltage} and {current}, which no XRB80HR has. Check the model."
            )));
        }
        let full = |reply: u16, rating: u16| f64::from(reply) / if reply == rating { RATED_SHARE } else { 1.0 };
        Ok(Self {
            full_kv: full(voltage, VOLTAGE_RATING) / 100.0,
            full_ma: full(current, CURRENT_RATING) / 1000.0,
            inferred: voltage == VOLTAGE_RATING || current == CURRENT_RATING,
        })
    }

    pub fn output(self, counts: Counts) -> Output {
        let share = |counts: u16| f64::from(counts) / f64::from(FULL_SCALE);
        Output { kv: share(counts.voltage) * self.full_kv, ma: share(counts.current) * self.full_ma }
    }

    /// For counts that the user typed.
    pub fn check(self, counts: Counts, limits: Limits) -> Result<()> {
        if counts.voltage.max(counts.current) > MOST_COUNTS {
            return Err(Error::input(format!("No setpoint may be above {MOST_COUNTS} counts, the unit's rating.")));
        }
        limits.check_ceilings(self.output(counts))
    }

    /// Rounds down, and refuses what is out of range.
    pub fn counts(self, output: Output, limits: Limits) -> Result<Counts> {
        limits.check(output)?;
        Ok(Counts {
            voltage: counts_of(output.kv, self.full_kv, "kV")?,
            current: counts_of(output.ma, self.full_ma, "mA")?,
        })
    }
}

fn counts_of(value: f64, full: f64, unit: &str) -> Result<u16> {
    let counts = (value / full * f64::from(FULL_SCALE) + NOISE).floor();
    if counts > f64::from(FULL_SCALE) * RATED_SHARE * ROUNDING_ALLOWANCE {
        let most = rounded(full * RATED_SHARE, 2);
        return Err(Error::input(format!(
            "{value} {unit} is above this unit's range of {most} {unit}. Choose a lower setting."
        )));
    }
    Ok((counts as u16).min(MOST_COUNTS))
}
