//! A plan's figures, written with their units alike in the file and on the command line.

use std::fmt;
use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::str::FromStr;

use serde::de::Visitor;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::{Error, Result};
use crate::units::{self, LengthUnit, rounded};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Length {
    pub metres: f64,
    /// As it was given, and as the operator is shown distances.
    pub unit: LengthUnit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LengthTolerance {
    Percent(f64),
    Fixed(Length),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImpedanceTolerance {
    pub ohms: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MaxReflection {
    pub millirho: f64,
}

impl Length {
    pub const METRES: RangeInclusive<f64> = 0.001..=10_000.0;
}

impl LengthTolerance {
    pub const PERCENT: RangeInclusive<f64> = 0.1..=25.0;

    pub fn metres(self, length_m: f64) -> f64 {
        match self {
            Self::Percent(percent) => length_m * percent / 100.0,
            Self::Fixed(length) => length.metres,
        }
    }
}

impl ImpedanceTolerance {
    pub const OHMS: RangeInclusive<f64> = 0.2..=40.0;
}

impl MaxReflection {
    pub const MILLIRHO: RangeInclusive<f64> = 2.0..=400.0;
}

impl Default for LengthTolerance {
    fn default() -> Self {
        Self::Percent(2.0)
    }
}

impl Default for ImpedanceTolerance {
    fn default() -> Self {
        Self { ohms: 3.0 }
    }
}

impl Default for MaxReflection {
    fn default() -> Self {
        Self { millirho: 40.0 }
    }
}

fn within(value: f64, range: RangeInclusive<f64>, text: &str, unit: &str) -> Result<f64> {
    if range.contains(&value) {
        Ok(value)
    } else {
        Err(Error::input(format!(
            "\"{}\" is out of range. Use {}{unit} to {}{unit}.",
            text.trim(),
            range.start(),
            range.end()
        )))
    }
}

impl FromStr for Length {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let imperial = ["ft", "feet", "in"].iter().any(|unit| text.trim().to_lowercase().ends_with(unit));
        Ok(Self {
            metres: within(units::parse_length(text)?, Self::METRES, text, "m")?,
            unit: if imperial { LengthUnit::Feet } else { LengthUnit::Metres },
        })
    }
}

impl FromStr for LengthTolerance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim().trim_start_matches('±');
        if text.ends_with(char::is_alphabetic) {
            return text.parse().map(Self::Fixed);
        }
        within(units::parse_quantity(text, &[("%", 1.0)], "2% or 5cm")?, Self::PERCENT, text, "%").map(Self::Percent)
    }
}

impl FromStr for ImpedanceTolerance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let ohms = units::parse_quantity(
            text.trim().trim_start_matches('±'),
            &[("ohm", 1.0), ("ohms", 1.0), ("ω", 1.0)],
            "3ohm",
        )?;
        Ok(Self { ohms: within(ohms, Self::OHMS, text, "ohm")? })
    }
}

impl FromStr for MaxReflection {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let millirho = units::parse_quantity(
            text,
            &[("mrho", 1.0), ("mρ", 1.0), ("rho", 1000.0), ("ρ", 1000.0), ("%", 10.0)],
            "40mrho",
        )?;
        Ok(Self { millirho: within(millirho, Self::MILLIRHO, text, "mrho")? })
    }
}

impl fmt::Display for Length {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", rounded(self.metres / self.unit.metres(), 6), self.unit.symbol())
    }
}

impl fmt::Display for LengthTolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Percent(percent) => write!(f, "{} %", rounded(*percent, 6)),
            Self::Fixed(length) => length.fmt(f),
        }
    }
}

impl fmt::Display for ImpedanceTolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ohm", rounded(self.ohms, 6))
    }
}

impl fmt::Display for MaxReflection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} mrho", rounded(self.millirho, 6))
    }
}

struct AsText<T>(&'static str, PhantomData<T>);

impl<T: FromStr<Err = Error>> Visitor<'_> for AsText<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a number and its unit in quotes, such as \"{}\"", self.0)
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }
}

macro_rules! stored_as_text {
    ($($quantity:ty: $example:literal),*) => {$(
        impl Serialize for $quantity {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> Deserialize<'de> for $quantity {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_str(AsText($example, PhantomData))
            }
        }
    )*};
}

stored_as_text!(Length: "10 m", LengthTolerance: "2 %", ImpedanceTolerance: "3 ohm", MaxReflection: "40 mrho");
