//! A capture of traces as a table and as a picture.

use super::trace::Trace;
use crate::analysis::points::Points;
use crate::capture::CaptureReader;
use crate::capture::csv::{Cell, CsvWriter};
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::error::Result;

pub fn write_csv(reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    csv.header(&["trace", "time_s", "distance_m", "counts", "rho"])?;
    let mut number = 0;
    while let Some(trace) = reader.next_record::<Trace>()? {
        number += 1;
        for ([distance, rho], &counts) in trace.profile().points().zip(&trace.counts) {
            let distance = Cell::Number(crate::units::rounded(distance, 7));
            csv.row(&[
                Cell::Integer(number),
                Cell::Fixed(trace.time_s, 3),
                distance,
                Cell::Integer(counts.into()),
                Cell::Fixed(rho, 7),
            ])?;
        }
    }
    Ok(())
}

/// The last trace, over the first.
pub fn figure(reader: &mut CaptureReader) -> Result<Figure<'static>> {
    let first = reader.next_record::<Trace>()?;
    let mut last = None;
    while let Some(trace) = reader.next_record::<Trace>()? {
        last = Some(trace);
    }
    let unit = first.as_ref().map(|trace| trace.settings.unit).unwrap_or_default();
    let mut figure = Figure::new(Axis::new("Distance", unit.symbol()), Axis::new("Reflection", "mρ"));
    figure.title = format!("{}, {}", reader.header.identity, reader.header.started_utc.strftime("%Y-%m-%d %H:%M UTC"));
    let inks = if last.is_some() { [Ink::Muted, Ink::Series(0)] } else { [Ink::Series(0); 2] };
    for (trace, ink) in first.iter().chain(&last).zip(inks) {
        let points: Points =
            trace.profile().points().map(|[distance, rho]| [distance / unit.metres(), 1000.0 * rho]).collect();
        figure.add(format!("At {:.1} s, Vp {}", trace.time_s, trace.settings.vp), points, Style::Line, ink);
    }
    Ok(figure)
}
