//! Reads traces from our captures and from other programs' files.

mod campbell;
mod columns;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::curve::Curve;
use super::soil::Reading;
use super::trace::Trace;
use crate::capture::{self, CaptureReader};
use crate::error::{Error, Result};
use crate::files::table::{Row, Table};
use crate::files::{self, text};
use crate::progress::Progress;

pub const EXTENSIONS: &[&str] = &[capture::EXTENSION, "dat", "csv", "txt"];
const LARGEST_FILE: u64 = 128 * text::MEGABYTE;
/// A reflection is at most 1; overshoot and a 1503's own pulse add to that.
const LARGEST_RHO: f64 = 5.0;
const LEAST_POINTS: usize = 10;

/// Is given each trace of a file, or why it was skipped.
type Sink<'a> = &'a mut dyn FnMut(Result<Curve>);

/// An error is about the whole file. `unstated_vp` is for one that does not say what its distances assume.
pub fn read(path: &Path, unstated_vp: f64, progress: &Progress, sink: Sink) -> Result<()> {
    if files::extension(path) == capture::EXTENSION {
        return read_capture(path, progress, sink);
    }
    let (table, name) = (Table::read(path, LARGEST_FILE)?, files::name(path));
    let widths: Vec<usize> = table.rows().take(2).map(|row| filled_cells(&row).count()).collect();
    match (table.column(&["waveform(1)"]), &widths[..]) {
        (Some(_), _) => campbell::read_logger_table(&table, &name, sink),
        (None, [7, second]) if *second > LEAST_POINTS => campbell::read_series(&table, &name, sink),
        _ if table.numeric_columns().len() == 1 => campbell::read_waveform(&table, &name).map(|curve| sink(Ok(curve))),
        _ => columns::read(&table, &name, unstated_vp, sink),
    }
}

fn read_capture(path: &Path, progress: &Progress, sink: Sink) -> Result<()> {
    let mut reader = CaptureReader::open_for(super::INSTRUMENT.name, path, progress)?;
    let (name, header) = (files::name(path), reader.header.clone());
    let (mut number, mut soil) = (0, None);
    while let Some(message) = reader.next_message()? {
        // A soil reading comes just before its trace.
        soil = message.decode::<Reading>()?.or(soil);
        let Some(trace) = message.decode::<Trace>()? else { continue };
        number += 1;
        let (probe, far_rho) = soil.take().map_or((None, None), |reading| (Some(reading.probe), reading.far_rho));
        let time = Some(super::monitor::time_text(header.started_utc, trace.time_s));
        sink(trace.checked(&name).map(|trace| Curve {
            number,
            time,
            probe,
            far_rho,
            ..Curve::of_trace(&name, &trace, header.simulated)
        }));
    }
    reader.warning().into_iter().for_each(|warning| sink(Err(Error::input(warning))));
    if number == 0 { Err(Error::input(format!("{name} holds no traces."))) } else { Ok(()) }
}

/// A spreadsheet pads short rows with empty cells.
fn filled_cells<'a>(row: &Row<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let filled = row.cells().enumerate().filter(|(_, cell)| !cell.is_empty()).last().map_or(0, |(index, _)| index + 1);
    row.cells().take(filled)
}

fn number(row: &Row, cell: &str) -> Result<f64> {
    row.parse(cell)?.ok_or_else(|| row.error("a value is missing."))
}

fn checked_rho(row: &Row, rho: f64) -> Result<f64> {
    if rho.abs() <= LARGEST_RHO {
        Ok(rho)
    } else {
        Err(row.error(format_args!("{rho:.3e} is no reflection, which lies between -1 and 1.")))
    }
}

fn skipped(number: usize, cause: &Error) -> Error {
    Error::input(format!("Trace {number} is corrupt and was skipped. {cause}"))
}
