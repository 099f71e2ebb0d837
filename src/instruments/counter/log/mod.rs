//! A series of readings: live, from a capture, or from any counter's text log.

mod import;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use super::INSTRUMENT;
use super::arc::Address;
use super::protocol::{Reading, Settings};
use super::records::{Answer, Sample, Setup};
use crate::analysis::points::Points;
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::capture::{self, CaptureReader};
use crate::error::{Error, Result};
use crate::files;
use crate::progress::Progress;

#[derive(Clone, Debug, Default)]
pub struct Log {
    pub address: Option<Address>,
    /// Empty if there is none, or if the file does not say.
    pub unit: String,
    pub settings: Settings,
    /// Time in seconds, and the value; NaN is no signal.
    pub points: Points,
    /// True if the file has no times, so that the readings are only numbered.
    pub untimed: bool,
    pub simulated: bool,
}

impl Log {
    pub fn len(&self) -> usize {
        self.points.as_slice().len()
    }

    pub fn axis(&self) -> Axis {
        let quantity = match (self.settings.function, self.unit.as_str()) {
            (Some(function), _) => function.label(),
            (None, "Hz") => "Frequency",
            (None, "s") => "Time measured",
            (None, _) => "Value",
        };
        Axis::new(quantity, &self.unit)
    }

    pub fn time_axis(&self) -> Axis {
        if self.untimed { Axis::new("Reading", "") } else { Axis::new("Time", "s") }
    }

    /// False if a reading in this unit, with these settings, would begin another series.
    pub fn continues_with(&self, unit: &str, has_signal: bool, settings: Settings) -> bool {
        (self.unit == unit || !has_signal || self.points.extent().is_none())
            && (self.settings.function, self.settings.gate) == (settings.function, settings.gate)
    }

    pub fn add(&mut self, time_s: f64, value: Option<f64>, unit: &str) {
        if value.is_some() && self.unit != unit {
            unit.clone_into(&mut self.unit);
        }
        if let Some(middle) = self.outage_before(time_s) {
            self.points.push(middle, f64::NAN);
        }
        self.points.push(time_s, value.unwrap_or(f64::NAN));
    }

    /// The middle of a pause that no line should be drawn across.
    fn outage_before(&self, time_s: f64) -> Option<f64> {
        const INTERVALS: f64 = 4.0;
        const SHORTEST_S: f64 = 1.5;
        let [[first, _], _, .., [last, _]] = *self.points.as_slice() else { return None };
        let interval = (last - first) / (self.len() - 1) as f64;
        (time_s - last > (INTERVALS * interval).max(SHORTEST_S)).then_some((last + time_s) / 2.0)
    }
}

/// Sorts readings into one log for each counter, function and gate time.
#[derive(Default)]
struct Logs(Vec<Log>);

impl Logs {
    fn add(&mut self, address: Option<Address>, settings: Settings, time_s: f64, value: Option<f64>, unit: &str) {
        let suits = |log: &Log| log.address == address && log.continues_with(unit, value.is_some(), settings);
        let index = self.0.iter().rposition(suits).unwrap_or_else(|| {
            self.0.push(Log { address, settings, ..Log::default() });
            self.0.len() - 1
        });
        self.0[index].add(time_s, value, unit);
    }

    fn sorted(mut self) -> Vec<Log> {
        self.0.sort_by_key(|log| log.address);
        self.0
    }
}

pub struct Opened {
    /// At least one.
    pub logs: Vec<Log>,
    pub warning: Option<String>,
}

/// `column` counts from 1, and chooses the readings in a table that has several columns of numbers.
pub fn open(path: &Path, column: Option<usize>, progress: &Progress) -> Result<Opened> {
    let (logs, warning) = if files::extension(path) == capture::EXTENSION {
        let mut reader = CaptureReader::open_for(INSTRUMENT.name, path, progress)?;
        (from_capture(&mut reader)?, reader.warning())
    } else {
        (import::read(path, column, progress)?, None)
    };
    if logs.is_empty() {
        return Err(Error::input(format!("{} holds no readings. Choose another file.", files::name(path))));
    }
    Ok(Opened { logs, warning })
}

fn from_capture(reader: &mut CaptureReader) -> Result<Vec<Log>> {
    let mut logs = Logs::default();
    let mut settings = BTreeMap::new();
    while let Some(message) = reader.next_message()? {
        let (time_s, address, text) = if let Some(sample) = message.decode::<Sample>()? {
            (sample.time_s, sample.address, sample.text)
        } else if let Some(answer) = message.decode::<Answer>()? {
            (answer.time_s, answer.address, answer.response)
        } else {
            settings.extend(message.decode::<Setup>()?.map(|setup| (setup.address, setup.settings)));
            continue;
        };
        if let Some(reading) = Reading::parse(text.as_bytes()) {
            let settings = settings.get(&address).copied().unwrap_or_default();
            logs.add(address, settings, time_s, reading.value(), reading.unit.symbol());
        }
    }
    Ok(logs.sorted().into_iter().map(|log| Log { simulated: reader.header.simulated, ..log }).collect())
}

/// The trend of a capture. Several series share an axis as offsets from their first readings.
pub(super) fn figure(reader: &mut CaptureReader) -> Result<Figure<'static>> {
    let mut logs = from_capture(reader)?;
    let mut figure = Figure::new(Axis::new("Time", "s"), Axis::new("Change since the first reading", "ppm"));
    figure.title.clone_from(&reader.header.identity);
    if logs.len() == 1 {
        figure.y = logs[0].axis();
        figure.add("", logs.remove(0).points, Style::Line, Ink::Series(0));
    }
    for (index, log) in logs.iter().enumerate() {
        let points = log.points.as_slice();
        let first = points.iter().map(|point| point[1]).find(|value| value.is_finite()).unwrap_or(f64::NAN);
        let offsets: Points = points.iter().map(|&[time, value]| [time, (value / first - 1.0) * 1e6]).collect();
        let name = format!("{}: {first} {}", super::driver::name(log.address), log.unit);
        figure.add(name, offsets, Style::Line, Ink::Series(index));
    }
    Ok(figure)
}
