//! A capture of traces as a table and as a picture.

use super::monitor::{self, Gap};
use super::soil::Reading;
use super::trace::Trace;
use crate::analysis::points::Points;
use crate::capture::CaptureReader;
use crate::capture::csv::{Cell, CsvWriter};
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::error::Result;

/// What a capture holds, which its first message tells.
enum Start {
    Soil(Reading),
    Traces(Option<Trace>),
}

fn start(reader: &mut CaptureReader) -> Result<Start> {
    while let Some(message) = reader.next_message()? {
        if let Some(start) = message.decode()?.map(Start::Soil).or(message.decode()?.map(Some).map(Start::Traces)) {
            return Ok(start);
        }
    }
    Ok(Start::Traces(None))
}

pub fn write_csv(reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    match start(reader)? {
        Start::Soil(first) => write_readings(first, reader, csv),
        Start::Traces(first) => write_traces(first, reader, csv),
    }
}

fn write_traces(mut next: Option<Trace>, reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    let has_pulse = next.as_ref().is_some_and(|trace| trace.settings.pulse.is_some());
    let columns = if has_pulse { 7 } else { 6 };
    csv.header(&["trace", "time_s", "distance_m", "counts", "rho", "vp", "pulse_ns"][..columns])?;
    let mut number = 0;
    while let Some(trace) = next {
        number += 1;
        for ([distance, rho], &counts) in trace.profile().points().zip(&trace.counts) {
            let cells = [
                Cell::Integer(number),
                Cell::Fixed(trace.time_s, 3),
                Cell::Number(crate::units::rounded(distance, 7)),
                Cell::Integer(counts.into()),
                Cell::Fixed(rho, 7),
                Cell::Number(trace.settings.vp.value()),
                trace.settings.pulse.map_or(Cell::Empty, |pulse| Cell::Number(pulse.width.nanoseconds())),
            ];
            csv.row(&cells[..columns])?;
        }
        next = reader.next_record()?;
    }
    Ok(())
}

fn write_readings(first: Reading, reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    let origin = reader.header.started_utc;
    csv.header(&[&["time_s", "time"][..], &Reading::COLUMNS].concat())?;
    let mut write = |time_s: f64, cells: [Cell; 5]| {
        csv.row(&[&[Cell::Fixed(time_s, 3), Cell::Text(&monitor::time_text(origin, time_s))][..], &cells].concat())
    };
    write(first.time_s, first.cells())?;
    while let Some(message) = reader.next_message()? {
        if let Some(reading) = message.decode::<Reading>()? {
            write(reading.time_s, reading.cells())?;
        } else if let Some(gap) = message.decode::<Gap>()? {
            write(gap.from_s, [Cell::Empty, Cell::Empty, Cell::Empty, Cell::Empty, Cell::Text(&gap.reason)])?;
        }
    }
    Ok(())
}

pub fn figure(reader: &mut CaptureReader) -> Result<Figure<'static>> {
    let figure = match start(reader)? {
        Start::Soil(first) => moisture_figure(&first, reader)?,
        Start::Traces(first) => trace_figure(first, reader)?,
    };
    let title = format!("{}, {}", reader.header.identity, reader.header.started_utc.strftime("%Y-%m-%d %H:%M UTC"));
    Ok(Figure { title, ..figure })
}

fn moisture_figure(first: &Reading, reader: &mut CaptureReader) -> Result<Figure<'static>> {
    let point = |reading: &Reading| [reading.time_s / 3600.0, reading.water_content.unwrap_or(f64::NAN)];
    let mut points = Points::from_iter([point(first)]);
    while let Some(message) = reader.next_message()? {
        points.extend(message.decode::<Reading>()?.as_ref().map(point));
        points.extend(message.decode::<Gap>()?.map(|gap| [gap.from_s / 3600.0, f64::NAN]));
    }
    let mut figure = Figure::new(Axis::new("Time", "h"), Axis::new("Water content", "m³/m³"));
    figure.add(&first.method, points, Style::Line, Ink::Series(0));
    Ok(figure)
}

/// The last trace, over the first.
fn trace_figure(first: Option<Trace>, reader: &mut CaptureReader) -> Result<Figure<'static>> {
    let mut last = None;
    while let Some(trace) = reader.next_record::<Trace>()? {
        last = Some(trace);
    }
    let unit = first.as_ref().map(|trace| trace.settings.unit).unwrap_or_default();
    let mut figure = Figure::new(Axis::new("Distance", unit.symbol()), Axis::new("Reflection", "mρ"));
    let inks = if last.is_some() { [Ink::Muted, Ink::Series(0)] } else { [Ink::Series(0); 2] };
    for (trace, ink) in first.iter().chain(&last).zip(inks) {
        let points: Points =
            trace.profile().points().map(|[distance, rho]| [distance / unit.metres(), 1000.0 * rho]).collect();
        figure.add(format!("At {:.1} s, Vp {}", trace.time_s, trace.settings.vp), points, Style::Line, ink);
    }
    Ok(figure)
}
