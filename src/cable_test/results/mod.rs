//! Test results, and the SQLite database that keeps them.

mod export;
mod query;
mod store;
#[cfg(test)]
mod tests;

pub use query::{Filter, Row, Summary, Tally};
pub use store::Results;

use std::sync::Arc;

use jiff::Timestamp;

use super::inspection::{Fault, Findings};
use super::plan::Plan;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::instruments::tdr::trace::Trace;
use crate::worker::Identity;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Fail,
    /// Not measured, or not stored.
    Error,
}

impl Verdict {
    pub const ALL: [Self; 3] = [Self::Pass, Self::Fail, Self::Error];

    /// As files hold it.
    pub fn name(self) -> &'static str {
        ["pass", "fail", "error"][self as usize]
    }

    pub fn word(self) -> &'static str {
        ["PASS", "FAIL", "ERROR"][self as usize]
    }
}

/// What to test, and who asks.
#[derive(Clone, Debug)]
pub struct Order {
    pub plan: Arc<Plan>,
    pub step: usize,
    pub serial: String,
    pub operator: String,
    pub station: String,
    /// A check of the station with the good cable, which is no part of production.
    pub reference_check: bool,
}

#[derive(Clone, Debug)]
pub struct TestResult {
    pub order: Order,
    pub time: Timestamp,
    pub instrument: String,
    pub simulated: bool,
    /// The verdict follows from this alone.
    pub measured: Result<(Trace, Findings)>,
    /// The latest verdict on the same serial number and step, before this one.
    pub earlier: Option<(Timestamp, Verdict)>,
}

impl TestResult {
    pub fn new(
        order: Order,
        time: Timestamp,
        instrument: Option<&Identity>,
        measured: Result<(Trace, Findings)>,
    ) -> Self {
        let Identity { description, simulated } = instrument.cloned().unwrap_or_default();
        Self {
            simulated: simulated || order.plan.simulated,
            order,
            time,
            instrument: description,
            measured,
            earlier: None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        match &self.measured {
            Ok((_, findings)) if findings.faults.is_empty() => Verdict::Pass,
            Ok(_) => Verdict::Fail,
            Err(_) => Verdict::Error,
        }
    }

    pub fn findings(&self) -> Option<&Findings> {
        self.measured.as_ref().ok().map(|(_, findings)| findings)
    }

    pub fn faults(&self) -> &[Fault] {
        self.findings().map_or(&[], |findings| &findings.faults)
    }

    /// The faults, the error or the measurements, in one line.
    pub fn reason(&self) -> String {
        let plan = &self.order.plan;
        match &self.measured {
            Err(error) => error.to_string(),
            Ok((_, findings)) if findings.faults.is_empty() => {
                let length = findings.length_m.map(|metres| plan.distance_text(metres, 1));
                let parts = [
                    length,
                    findings.impedance_ohm.map(|ohms| format!("{ohms:.1} Ω")),
                    Some(format!("largest reflection {:.0} mρ", findings.largest_reflection_mrho)),
                ];
                parts.into_iter().flatten().collect::<Vec<String>>().join(", ")
            }
            Ok((_, findings)) => {
                findings.faults.iter().map(|fault| fault.describe(plan)).collect::<Vec<String>>().join("; ")
            }
        }
    }

    pub fn figure(&self) -> crate::capture::figure::Figure<'static> {
        let trace = self.measured.as_ref().ok().map(|(trace, _)| trace);
        crate::capture::figure::Figure {
            simulated: self.simulated,
            ..super::chart::figure(&self.order.plan, self.order.step, trace, self.faults())
        }
    }

    /// Commits it to the database in `open`, opening that if need be. A result that cannot be stored
    /// becomes an ERROR.
    pub fn stored(mut self, open: &mut Option<Results>, home: &Home) -> Self {
        // A connection to a file that has been moved or deleted would go on writing into the void.
        let still_there = open.take().filter(Results::is_on_disk);
        let stored = still_there
            .map_or_else(|| Results::open_to_write(home), Ok)
            .and_then(|mut results| results.add(&self).map(|earlier| (results, earlier)));
        match stored {
            Ok((results, earlier)) => (*open, self.earlier) = (Some(results), earlier),
            Err(error) if self.measured.is_ok() => {
                self.measured =
                    Err(Error::instrument(format!("The result could not be stored, so it does not count. {error}")))
            }
            Err(_) => {}
        }
        self
    }
}

/// This computer's name, as the station's until the user gives another.
pub fn default_station() -> String {
    let name = std::env::var("COMPUTERNAME")
        .or_else(|_| std::env::var("HOSTNAME"))
        .or_else(|_| std::fs::read_to_string("/etc/hostname"));
    name.map(|name| name.trim().to_owned()).unwrap_or_default()
}
