//! What the user asks the source to do, and the checked steps that it comes to.

use std::fmt;
use std::time::Duration;

use super::output::{Counts, Limits, Output, Scale};
use super::seasoning::{STEPS, Schedule};
use crate::error::{Error, Result};
use crate::units::rounded;

pub const SHORTEST: Duration = Duration::from_millis(100);
pub const LONGEST: Duration = Duration::from_secs(24 * 3600);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Plan {
    Continuous(Output),
    Timed(Output, Duration),
    Seasoning(Schedule),
}

impl Plan {
    /// All that can be refused without knowing the unit.
    pub fn check(self, limits: Limits) -> Result<()> {
        match self {
            Self::Timed(_, length) if !(SHORTEST..=LONGEST).contains(&length) => {
                Err(Error::input("A timed exposure lasts from 100 ms to 24 hours."))
            }
            Self::Continuous(output) | Self::Timed(output, _) => limits.check(output),
            Self::Seasoning(_) => limits.check(STEPS[0]),
        }
    }

    /// In full, as it is shown before and while X-rays are on.
    pub fn describe(self) -> String {
        match self {
            Self::Continuous(output) => format!("{output}, until switched off"),
            Self::Timed(output, length) => format!("{output} for {} s", rounded(length.as_secs_f64(), 3)),
            Self::Seasoning(schedule) => format!("Seasoning, {} s a step", schedule.dwell().as_secs()),
        }
    }

    /// Seasoning ends before the first step that the unit or the site does not allow.
    pub fn program(self, scale: Scale, limits: Limits) -> Result<Program> {
        self.check(limits)?;
        let step = |output: &Output| scale.counts(*output, limits).map(|counts| Step { output: *output, counts });
        let (outputs, dwell) = match &self {
            Self::Continuous(output) => (std::slice::from_ref(output), None),
            Self::Timed(output, length) => (std::slice::from_ref(output), Some(*length)),
            Self::Seasoning(schedule) => (&STEPS[..], Some(schedule.dwell())),
        };
        let mut steps = vec![step(&outputs[0])?];
        steps.extend(outputs[1..].iter().map_while(|output| step(output).ok()));
        Ok(Program { plan: self, limits, steps, dwell })
    }
}

/// As the log names it.
impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Continuous(_) => f.write_str("continuous"),
            Self::Timed(..) => f.write_str("timed"),
            Self::Seasoning(schedule) => write!(f, "seasoning ({})", schedule.name()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub output: Output,
    pub counts: Counts,
}

/// A plan that this unit may run at this site.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub plan: Plan,
    pub limits: Limits,
    /// At least one.
    pub steps: Vec<Step>,
    /// How long each step lasts; `None` until it is switched off.
    pub dwell: Option<Duration>,
}

impl Program {
    pub fn length(&self) -> Option<Duration> {
        self.dwell.map(|dwell| dwell * self.steps.len() as u32)
    }
}
