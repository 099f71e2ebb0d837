//! A test plan: what a good cable looks like, and how far another may differ.

mod file;
mod quantities;

pub use quantities::{ImpedanceTolerance, Length, LengthTolerance, MaxReflection};

use serde::{Deserialize, Serialize};

use crate::analysis::edge::Shape;
use crate::analysis::reflection::Profile;
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::Model;
use crate::instruments::tdr::trace::Settings;

pub const EXTENSION: &str = "toml";
pub const FORMAT_VERSION: u32 = 1;
pub const MOST_STEPS: usize = 100;
pub const MOST_WINDOWS: usize = 3;
pub const MOST_SAMPLES: usize = 50;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    pub version: u32,
    pub name: String,
    /// See `serial::check`. Empty takes any serial number.
    #[serde(default)]
    pub serial_pattern: String,
    /// Learnt from a simulator, which makes every result with it a simulated one.
    pub simulated: bool,
    pub limits: Limits,
    pub cable: Cable,
    pub instrument: Settings,
    pub edges: Edges,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    pub length_tolerance: LengthTolerance,
    pub impedance_tolerance: ImpedanceTolerance,
    pub max_reflection: MaxReflection,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cable {
    /// The good cable counts as exactly this long, which cancels any error in Vp.
    pub length: Length,
    pub far_end: FarEnd,
    /// Where on the instrument's scale the test lead ends.
    pub lead_m: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum FarEnd {
    Open,
    Short,
    /// Matched, so there is no echo and the length cannot be measured.
    Terminated,
}

/// How reflections are located, as found while learning.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edges {
    /// See `Shape::extent_m`.
    pub extent_m: f64,
    /// From a fault to where the edge of its pulse shows.
    pub delay_m: f64,
    /// How many traces, end to end, make up one measurement.
    pub windows: usize,
}

/// One connection of a part, such as one pair of four.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub prompt: String,
    pub samples: Vec<Sample>,
}

/// One good cable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sample {
    /// Where its far end showed, and how high; neither if that is terminated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end_m: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end_rho: Option<f64>,
    pub counts: Vec<u16>,
}

impl Edges {
    pub fn shape(self, model: Model) -> Shape {
        if model.sends_pulse() {
            Shape::Pulse { length_m: self.extent_m }
        } else {
            Shape::Step { reach_m: self.extent_m }
        }
    }
}

impl Plan {
    pub fn shape(&self) -> Shape {
        self.edges.shape(self.instrument.model)
    }

    /// Where on the instrument's scale a fault at the cable's very start shows.
    pub fn origin_m(&self) -> f64 {
        self.cable.lead_m + self.edges.delay_m
    }

    pub fn length_tolerance_m(&self) -> f64 {
        self.limits.length_tolerance.metres(self.cable.length.metres)
    }

    /// A distance along the cable in the plan's unit, with the digits that its length calls for.
    pub fn distance_text(&self, metres: f64, extra_digits: usize) -> String {
        let unit = self.cable.length.unit;
        let decimals =
            (2.0 - (self.cable.length.metres / unit.metres() / 2.0).log10().floor()).clamp(1.0, 4.0) as usize - 1;
        unit.format(metres, decimals + extra_digits)
    }

    /// At how many points two traces differ by over half of the reflection limit.
    pub fn points_apart(&self, one: &Profile, other: &Profile) -> usize {
        let allowed = self.limits.max_reflection.millirho / 2.0;
        one.rho.iter().zip(&other.rho).filter(|(a, b)| 1000.0 * (*a - *b).abs() > allowed).count()
    }

    pub fn check_model(&self, model: Model) -> Result<()> {
        if model != self.instrument.model {
            return Err(Error::input(format!(
                "The plan \"{}\" was learnt on a {}, and this is a {model}. Learn a good cable on this one.",
                self.name, self.instrument.model
            )));
        }
        Ok(())
    }

    /// `number` counts from 1, as users do.
    pub fn step_index(&self, number: usize) -> Result<usize> {
        number.checked_sub(1).filter(|&index| index < self.steps.len()).ok_or_else(|| {
            Error::input(format!("The plan has no step {number}. Choose from 1 to {}.", self.steps.len()))
        })
    }
}
