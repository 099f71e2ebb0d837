//! Soil moisture and conductivity from the trace of a probe.

mod picks;
#[cfg(test)]
mod tests;

pub use picks::{Pick, pick};

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::reflection::impedance_ohm;
use crate::error::{Error, Result};
use crate::units;

/// Air is 1 and ice-cold water 88; the rest is room for error.
const PLAUSIBLE_KA: std::ops::RangeInclusive<f64> = 0.5..=110.0;
const CABLE_OHM: f64 = 50.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Probe {
    /// Of the rods.
    pub length_m: f64,
    /// The apparent length of the head, at a Vp of 1.
    pub offset_m: f64,
    /// Kp, per metre: conductivity times the probe's resistance.
    pub constant: Option<f64>,
    /// The series resistance of the cable and its connectors.
    pub cable_ohm: f64,
}

impl Probe {
    /// Three rods of 15 cm.
    pub const USUAL: Self = Self { length_m: 0.15, offset_m: 0.085, constant: Some(3.2), cable_ohm: 0.0 };
    pub const LENGTHS_M: std::ops::RangeInclusive<f64> = 0.01..=3.0;
    pub const OFFSETS_M: std::ops::RangeInclusive<f64> = 0.0..=2.0;

    pub fn checked(self) -> Result<Self> {
        if !Self::LENGTHS_M.contains(&self.length_m) || !Self::OFFSETS_M.contains(&self.offset_m) {
            return Err(Error::input(format!(
                "A probe length of {} m with an offset of {} m cannot be right. The length is 0.01 to 3 m, and the offset 0 to 2 m.",
                units::rounded(self.length_m, 4),
                units::rounded(self.offset_m, 4)
            )));
        }
        Ok(self)
    }

    /// The apparent permittivity. `travel_m` is from the start pick to the end pick, at a Vp of 1.
    pub fn ka(&self, travel_m: f64) -> Result<f64, Unusable> {
        let ka = ((travel_m - self.offset_m).max(0.0) / self.length_m).powi(2);
        if PLAUSIBLE_KA.contains(&ka) { Ok(ka) } else { Err(Unusable::Implausible) }
    }

    /// In S/m, from the level long after the last echo (Giese and Tiemann), less the cable's resistance.
    pub fn conductivity(&self, far_rho: f64) -> Option<f64> {
        let probe_ohm = impedance_ohm(far_rho, CABLE_OHM) - self.cable_ohm;
        self.constant.filter(|_| probe_ohm > 0.0).map(|constant| constant / probe_ohm)
    }

    /// The length and offset that make air read 1, and water what it has at its temperature.
    pub fn calibrated(self, air_travel_m: f64, water_travel_m: f64, water_celsius: f64) -> Result<Self> {
        let length_m = (water_travel_m - air_travel_m) / (water_permittivity(water_celsius).sqrt() - 1.0);
        let offset_m = air_travel_m - length_m;
        // A probe with no head to speak of can come out a little below zero.
        let offset_m = if offset_m > -0.02 { offset_m.max(0.0) } else { offset_m };
        Self { length_m, offset_m, ..self }.checked().map_err(|_| {
            Error::input(
                "These readings fit no probe. Check that one is in air and one in water, and that the picks are right.",
            )
        })
    }
}

fn water_permittivity(celsius: f64) -> f64 {
    let above = celsius - 25.0;
    78.54 * (1.0 - 4.579e-3 * above + 1.19e-5 * above.powi(2) - 2.8e-8 * above.powi(3))
}

/// Why a trace gives no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unusable {
    #[error("No probe shows in the trace. Check its connection, and the cable length.")]
    NoProbe,
    #[error(
        "The rods' end gives no usable reflection. The soil may be too saline for rods this long, or the trace too short."
    )]
    NoEnd,
    #[error("The picks give a permittivity that no soil has. Check them, the probe's length and offset, and Vp.")]
    Implausible,
    #[error("Soil moisture needs the step of a 1502. The pulse of a 1503 is too long for a probe.")]
    Pulse,
}

/// From Ka to volumetric water content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Equation {
    #[default]
    Topp,
    Ledieu,
    /// In Ka, from the constant term up.
    Polynomial([f64; 4]),
}

impl Equation {
    pub const TOPP_TERMS: [f64; 4] = [-0.053, 0.0292, -5.5e-4, 4.3e-6];

    /// In m³/m³.
    pub fn water_content(self, ka: f64) -> f64 {
        match self {
            Self::Topp => Self::Polynomial(Self::TOPP_TERMS).water_content(ka),
            Self::Ledieu => 0.1138 * ka.sqrt() - 0.1758,
            Self::Polynomial(terms) => terms.iter().rev().fold(0.0, |sum, term| sum * ka + term),
        }
    }
}

impl fmt::Display for Equation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Topp => f.write_str("Topp"),
            Self::Ledieu => f.write_str("Ledieu"),
            Self::Polynomial([a, b, c, d]) => write!(f, "polynomial {a} {b} {c} {d}"),
        }
    }
}

impl FromStr for Equation {
    type Err = Error;

    /// A name, or two to four terms. With spaces or semicolons between them, a comma is a decimal mark.
    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim().to_lowercase();
        let words: Vec<&str> = match text.as_str() {
            "topp" => return Ok(Self::Topp),
            "ledieu" => return Ok(Self::Ledieu),
            _ if text.contains([' ', ';']) => text.split([' ', ';']).map(|word| word.trim_end_matches(',')).collect(),
            _ => text.split(',').collect(),
        };
        let terms: Result<Vec<f64>> =
            words.into_iter().filter(|word| !word.is_empty()).map(units::parse_number).collect();
        match terms {
            Ok(terms) if (2..=4).contains(&terms.len()) => {
                Ok(Self::Polynomial(std::array::from_fn(|power| terms.get(power).copied().unwrap_or(0.0))))
            }
            _ => Err(Error::input(
                "Give topp, ledieu, or two to four terms of a polynomial in Ka from the constant up, such as -0.05,0.029,-5.5e-4.",
            )),
        }
    }
}
