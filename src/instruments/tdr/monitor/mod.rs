//! Watching a line against a baseline: what counts as an alarm, and what is recorded.

mod history;

pub use history::History;

use std::path::Path;
use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::trace::Trace;
use crate::analysis::reflection::Profile;
use crate::analysis::reflection::change::{Change, find_change};
use crate::capture::{CaptureReader, Record};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// Opens a watch, in a capture as in the window.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Baseline {
    /// The moment at which `time_s` was 0.
    pub origin_utc: Timestamp,
    pub every_s: f64,
    pub threshold_rho: f64,
    pub trace: Trace,
}

impl Record for Baseline {
    const TOPIC: &'static str = "/tdr/baseline";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"origin_utc":{"type":"string"},"every_s":{"type":"number"},"threshold_rho":{"type":"number"},"trace":{"type":"object"}}}"#;
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alarm {
    pub time_s: f64,
    pub distance_m: f64,
    /// The change from the baseline.
    pub rho: f64,
}

impl Record for Alarm {
    const TOPIC: &'static str = "/tdr/alarm";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"distance_m":{"type":"number"},"rho":{"type":"number"}}}"#;
}

/// The line is like its baseline again.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cleared {
    pub time_s: f64,
}

impl Record for Cleared {
    const TOPIC: &'static str = "/tdr/cleared";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"}}}"#;
}

/// A time in which readings were due and could not be taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Gap {
    pub from_s: f64,
    pub to_s: f64,
    pub reason: String,
}

impl Record for Gap {
    const TOPIC: &'static str = "/tdr/gap";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"from_s":{"type":"number"},"to_s":{"type":"number"},"reason":{"type":"string"}}}"#;
}

#[derive(Clone, Debug)]
pub enum Entry {
    Baseline(Arc<Baseline>),
    Trace(Arc<Trace>),
    Alarm(Alarm),
    Cleared(Cleared),
    Gap(Gap),
}

/// The baseline of an earlier watch, or the first trace of any other capture.
pub fn read_baseline(path: &Path, progress: &Progress) -> Result<Trace> {
    let (mut reader, name) =
        (CaptureReader::open_for(super::INSTRUMENT.name, path, progress)?, crate::files::name(path));
    while let Some(message) = reader.next_message()? {
        if let Some(trace) = message.decode::<Baseline>()?.map(|baseline| baseline.trace).or(message.decode()?) {
            return trace.checked(&name);
        }
    }
    Err(Error::input(format!("{name} holds no traces.")))
}

pub fn moment(origin: Timestamp, time_s: f64) -> Timestamp {
    SignedDuration::try_from_secs_f64(time_s).ok().and_then(|since| origin.checked_add(since).ok()).unwrap_or(origin)
}

/// In UTC, to the second.
pub fn time_text(origin: Timestamp, time_s: f64) -> String {
    moment(origin, time_s).strftime("%Y-%m-%dT%H:%M:%SZ").to_string()
}

/// Raises one alarm for a fault, and another only for a nearer one, or one twice as large.
pub struct Judge {
    baseline: Profile,
    threshold: f64,
    standing: Option<Change>,
}

impl Judge {
    pub fn new(baseline: &Baseline) -> Self {
        Self { baseline: baseline.trace.profile(), threshold: baseline.threshold_rho, standing: None }
    }

    /// True if the trace would raise an alarm on a point or two alone, and should be taken again.
    pub fn doubts(&self, trace: &Trace) -> bool {
        self.news(&trace.profile()).is_some_and(|change| change.is_narrow)
    }

    pub fn judge(&mut self, trace: &Trace) -> Option<Entry> {
        let (profile, time_s) = (trace.profile(), trace.time_s);
        if let Some(change) = self.news(&profile) {
            self.standing = Some(change);
            return Some(Entry::Alarm(Alarm { time_s, distance_m: change.distance_m, rho: change.rho }));
        }
        // A fault that hovers at the threshold must not clear and come back with every trace.
        let is_gone = |standing: &mut Change| {
            let near = (0..10).map(|point| standing.distance_m + f64::from(point) * profile.step_m);
            let left = near.map(|at| (profile.at(at) - self.baseline.at(at)) / standing.rho).fold(0.0, f64::max);
            left < 0.4 && find_change(&self.baseline, &profile, self.threshold).is_none()
        };
        self.standing.take_if(is_gone).map(|_| Entry::Cleared(Cleared { time_s }))
    }

    fn news(&self, profile: &Profile) -> Option<Change> {
        let is_new = |change: &Change| {
            self.standing.is_none_or(|standing| {
                let moved = (change.distance_m - standing.distance_m) / profile.step_m;
                // When a faint fault dips under the threshold, the nearest change seems to move away.
                moved < -10.0 || change.rho.abs() > 2.0 * standing.rho.abs()
            })
        };
        find_change(&self.baseline, profile, self.threshold).filter(is_new)
    }
}
