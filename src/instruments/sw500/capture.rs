//! Runs as a capture stores them, and as a plot.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::quantities::Quantities;
use super::setup::Setup;
use super::timeline::Row;
use crate::analysis::points::Points;
use crate::capture::figure::{Axis, Figure, Ink};
use crate::capture::{CaptureReader, Record};
use crate::error::Result;

/// A run that is short enough to hold whole: a logged run or a scope trace.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub setup: Setup,
    pub rows: Vec<Row>,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunStart {
    /// Its number in the box, if it was logged in the field.
    pub logged: Option<u32>,
    pub setup: Setup,
}

impl Record for RunStart {
    const TOPIC: &'static str = "/sw500/run";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"logged":{"type":["integer","null"]},"setup":{"type":"object","properties":{"channels":{"type":"string"},"timing":{"type":"object"},"trigger":{"type":["object","null"]},"sensors":{"type":"object"}}}}}"#;
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub rows: Vec<Row>,
}

impl Record for Block {
    const TOPIC: &'static str = "/sw500/rows";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"rows":{"type":"array","items":{"type":"object","properties":{"time_s":{"type":"number"},"kind":{"enum":["sample","edge","echo","gap"]},"levels":{"type":"integer"},"analog":{"type":"array","items":{"type":"integer"}},"counts":{"type":"array","items":{"type":"integer"}},"micros":{"type":"integer"}}}}}}"#;
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "ending", content = "cause", rename_all = "snake_case")]
pub enum Ending {
    /// It reached its time or its count.
    Complete,
    Stopped,
    BufferFull,
    Damaged(String),
    Interrupted,
    /// Ninepin was closed before the box had sent everything.
    Abandoned,
}

impl Record for Ending {
    const TOPIC: &'static str = "/sw500/end";
    const SCHEMA: &'static str =
        r#"{"type":"object","properties":{"ending":{"type":"string"},"cause":{"type":"string"}}}"#;
}

impl Ending {
    pub fn is_trouble(&self) -> bool {
        !matches!(self, Self::Complete | Self::Stopped)
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Complete => f.write_str("The run is complete."),
            Self::Stopped => f.write_str("The run was stopped."),
            Self::BufferFull => f.write_str(
                "The box's buffer became full, which ended the run. Everything up to then is kept. A lower rate lasts longer.",
            ),
            Self::Damaged(cause) => write!(
                f,
                "The run was stopped because data arrived damaged: {cause}. What came before is kept. Check the serial cable."
            ),
            Self::Interrupted => {
                f.write_str("The box stopped sending during the run. What came before is kept. Check its power and cable.")
            }
            Self::Abandoned => f.write_str("The run's last samples were still in the box, and were not waited for."),
        }
    }
}

/// The fetched buffer as it was, so that erasing the box loses nothing even if its channels or rate
/// were given wrongly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RawBuffer {
    pub hex: String,
}

impl Record for RawBuffer {
    const TOPIC: &'static str = "/sw500/buffer";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"hex":{"type":"string"}}}"#;
}

/// A run in the units of its sensors.
#[derive(Clone)]
pub struct Measured {
    pub quantities: Quantities,
    /// `None` while it is running, or if its capture was cut short.
    pub ending: Option<Ending>,
}

impl Measured {
    pub fn new(start: RunStart) -> Self {
        Self { quantities: Quantities::new(&start.setup), ending: None }
    }

    /// A live run forgets its oldest points; one that is read from a file must not.
    fn whole(start: RunStart) -> Self {
        let mut run = Self::new(start);
        run.quantities.all.iter_mut().for_each(|quantity| quantity.points = Points::default());
        run
    }
}

pub fn read_runs(reader: &mut CaptureReader) -> Result<Vec<Measured>> {
    let mut runs = Vec::new();
    while let Some(message) = reader.next_message()? {
        runs.extend(message.decode()?.map(Measured::whole));
        let Some(run) = runs.last_mut() else { continue };
        if let Some(Block { rows }) = message.decode()? {
            run.quantities.extend(&rows);
        }
        run.ending = message.decode()?.or(run.ending.take());
    }
    Ok(runs)
}

/// The first quantity of every run against time, and any others in its unit.
pub fn figure(reader: &mut CaptureReader) -> Result<Figure<'static>> {
    let runs = read_runs(reader)?;
    let first = runs.first().and_then(|run| run.quantities.all.first());
    let y = first.map_or_else(Axis::default, |first| Axis::new(&first.kind, &first.unit));
    let mut figure = Figure { title: super::INSTRUMENT.models.to_owned(), ..Figure::new(Axis::new("Time", "s"), y) };
    for (number, run) in (1..).zip(&runs) {
        for quantity in run.quantities.all.iter().filter(|it| first.is_some_and(|first| first.is_like(it))) {
            let name = if runs.len() > 1 { format!("Run {number}: {}", quantity.name) } else { quantity.name.clone() };
            figure.add(name, &quantity.points, quantity.style, Ink::Series(figure.series.len()));
        }
    }
    Ok(figure.for_export())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::sw500::protocol::Sample;
    use crate::instruments::sw500::timeline::Reading;

    #[test]
    fn a_run_from_a_file_keeps_more_points_than_a_live_one() {
        let start =
            || RunStart { logged: None, setup: Setup::new("a".parse().unwrap(), 100.0, Default::default()).unwrap() };
        let rows: Vec<Row> = (0..500_001)
            .map(|index| Row { time_s: f64::from(index), reading: Reading::Sample(Sample::default()) })
            .collect();
        let kept = [Measured::whole(start()), Measured::new(start())].map(|mut run| {
            run.quantities.extend(&rows);
            run.quantities.all[0].points.as_slice().len()
        });
        assert_eq!(kept, [500_001, 250_001]);
    }
}
