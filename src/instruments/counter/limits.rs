//! High and low limits on a counter's readings.

use std::fmt;

use serde::{Deserialize, Serialize};

/// In the readings' own unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Limits {
    pub low: Option<f64>,
    pub high: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Breach {
    Low,
    High,
    NoSignal,
}

impl Limits {
    /// What was not measured is not within any limit.
    pub fn check(self, value: Option<f64>) -> Option<Breach> {
        match value {
            None => (self != Self::default()).then_some(Breach::NoSignal),
            Some(value) if self.low.is_some_and(|low| value < low) => Some(Breach::Low),
            Some(value) => self.high.is_some_and(|high| value > high).then_some(Breach::High),
        }
    }

    pub fn are_crossed(self) -> bool {
        self.low.zip(self.high).is_some_and(|(low, high)| low > high)
    }
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Low => "below the low limit",
            Self::High => "above the high limit",
            Self::NoSignal => "without a signal",
        })
    }
}
