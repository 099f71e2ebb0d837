//! What an X-ray capture holds, and the tables and plots made from it.

use serde::{Deserialize, Serialize};

use super::driver::Unit;
use super::fault::FaultSet;
use super::log::Exposure;
use super::output::{Counts, Output, Scale};
use super::protocol;
use crate::analysis::points::Points;
use crate::capture::csv::{Cell, CsvWriter};
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::capture::{CaptureReader, Record};
use crate::error::{Error, Result};

/// Readings further apart than this are not joined by a line.
const GAP_S: f64 = 1.5;

/// One round of the monitors, in the unit's counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Sample {
    pub time_s: f64,
    pub on: bool,
    pub faults: FaultSet,
    pub set: Counts,
    pub measured: Counts,
    pub filament: u16,
    pub temperature: u16,
    pub supply: u16,
}

impl Record for Sample {
    const TOPIC: &'static str = "/xray/sample";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"on":{"type":"boolean"},"faults":{"type":"array","items":{"type":"string"}},"set":{"type":"object","properties":{"voltage":{"type":"integer"},"current":{"type":"integer"}}},"measured":{"type":"object","properties":{"voltage":{"type":"integer"},"current":{"type":"integer"}}},"filament":{"type":"integer"},"temperature":{"type":"integer"},"supply":{"type":"integer"}}}"#;
}

impl Record for Unit {
    const TOPIC: &'static str = "/xray/unit";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"model":{"type":"string"},"serial":{"type":"string"},"firmware":{"type":"string"},"hardware":{"type":"string"},"build":{"type":"string"},"baud":{"type":["integer","null"]},"scale":{"type":"object","properties":{"full_kv":{"type":"number"},"full_ma":{"type":"number"},"inferred":{"type":"boolean"}}}}}"#;
}

impl Record for Exposure {
    const TOPIC: &'static str = "/xray/exposure";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"serial":{"type":"string"},"simulated":{"type":"boolean"},"kind":{"type":"string"},"start":{"type":"string"},"duration_s":{"type":["number","null"]},"kv":{"type":"number"},"ma":{"type":"number"},"ended":{"type":"string"},"faults":{"type":"array","items":{"type":"string"}},"tube_hours":{"type":"number"},"seasoning_due":{"type":["string","null"]}}}"#;
}

/// A sample in physical units. The manual gives the filament monitor no scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    pub time_s: f64,
    pub on: bool,
    pub faults: FaultSet,
    pub set: Output,
    pub measured: Output,
    pub filament_counts: u16,
    pub temperature_c: f64,
    pub supply_v: f64,
}

impl Sample {
    pub fn reading(&self, scale: Scale) -> Reading {
        Reading {
            time_s: self.time_s,
            on: self.on,
            faults: self.faults,
            set: scale.output(self.set),
            measured: scale.output(self.measured),
            filament_counts: self.filament,
            temperature_c: protocol::celsius(self.temperature),
            supply_v: protocol::supply_volts(self.supply),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quantity {
    #[default]
    Voltage,
    Current,
    Filament,
    Temperature,
    Supply,
}

/// Readings against time: a series for each `Quantity`, then the two setpoints.
#[derive(Clone, Debug, Default)]
pub struct Trends([Points; 7]);

impl Trends {
    pub fn keeping_at_most(readings: usize) -> Self {
        Self(std::array::from_fn(|_| Points::keeping_at_most(readings)))
    }

    pub fn read(reader: &mut CaptureReader) -> Result<Self> {
        let mut trends = Self::default();
        for_each_reading(reader, |reading| {
            trends.push(reading);
            Ok(())
        })?;
        Ok(trends)
    }

    pub fn push(&mut self, reading: &Reading) {
        let Reading { time_s, set, measured, .. } = *reading;
        let filament = f64::from(reading.filament_counts);
        let values = [measured.kv, measured.ma, filament, reading.temperature_c, reading.supply_v, set.kv, set.ma];
        for (series, value) in self.0.iter_mut().zip(values) {
            if series.as_slice().last().is_some_and(|[before, _]| time_s - before > GAP_S) {
                series.push(time_s, f64::NAN);
            }
            series.push(time_s, value);
        }
    }

    pub fn figure(&self, quantity: Quantity) -> Figure<'_> {
        let [.., set_kv, set_ma] = &self.0;
        let (axis, set) = match quantity {
            Quantity::Voltage => (Axis::new("Tube voltage", "kV").including(&[0.0, 80.0]), Some(set_kv)),
            Quantity::Current => (Axis::new("Tube current", "mA").including(&[0.0, 1.25]), Some(set_ma)),
            Quantity::Filament => (Axis::new("Filament", "counts").including(&[0.0, 1000.0]), None),
            Quantity::Temperature => (Axis::new("Tank temperature", "°C").including(&[20.0, 40.0]), None),
            Quantity::Supply => (Axis::new("−15 V supply", "V").including(&[-15.5, -14.5]), None),
        };
        let mut figure = Figure { title: "X-ray source".into(), ..Figure::new(Axis::new("Time", "s"), axis) };
        figure.add("Measured", &self.0[quantity as usize], Style::Line, Ink::Series(0));
        if let Some(set) = set {
            figure.add("Set", set, Style::Dashed, Ink::Series(1));
        }
        figure
    }
}

fn for_each_reading(reader: &mut CaptureReader, mut visit: impl FnMut(&Reading) -> Result<()>) -> Result<()> {
    let name = crate::files::name(reader.path());
    let no_scale =
        || Error::input(format!("{name} has samples but not their scale. Was it changed by another program?"));
    let mut scale = None;
    while let Some(message) = reader.next_message()? {
        if let Some(unit) = message.decode::<Unit>()? {
            scale = Some(unit.scale);
        } else if let Some(sample) = message.decode::<Sample>()? {
            visit(&sample.reading(scale.ok_or_else(no_scale)?))?;
        }
    }
    Ok(())
}

pub fn write_csv(reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    const COLUMNS: &[&str] =
        &["time_s", "on", "set_kv", "kv", "set_ma", "ma", "filament_counts", "temperature_c", "supply_v", "faults"];
    csv.header(COLUMNS)?;
    for_each_reading(reader, |reading| {
        csv.row(&[
            Cell::Fixed(reading.time_s, 3),
            Cell::Integer(reading.on.into()),
            Cell::Fixed(reading.set.kv, 2),
            Cell::Fixed(reading.measured.kv, 2),
            Cell::Fixed(reading.set.ma, 4),
            Cell::Fixed(reading.measured.ma, 4),
            Cell::Integer(reading.filament_counts.into()),
            Cell::Fixed(reading.temperature_c, 2),
            Cell::Fixed(reading.supply_v, 3),
            Cell::Text(&reading.faults.to_string()),
        ])
    })
}

pub fn figure(reader: &mut CaptureReader) -> Result<Figure<'static>> {
    Ok(Trends::read(reader)?.figure(Quantity::Voltage).for_export())
}
