//! Text logs: readings alone, times and readings, or our own CSV.

use std::path::Path;

use super::{Log, Logs};
use crate::error::{Error, Result};
use crate::files::table::stamps::{SECONDS_PER_DAY, Stamps};
use crate::files::table::{Row, Table};
use crate::files::{self, text};
use crate::instruments::counter::arc::Address;
use crate::instruments::counter::protocol::Settings;
use crate::progress::Progress;

const LARGEST: u64 = 1024 * text::MEGABYTE;
const ROWS_PER_REPORT: usize = 1 << 16;
const VALUE_NAMES: &[&str] = &["value", "frequency_hz", "frequency", "freq_hz", "freq", "phase_s", "phase", "reading"];
/// Each with its length in seconds.
const TIME_NAMES: &[(&str, f64)] =
    &[("time_s", 1.0), ("time_ms", 1e-3), ("time_min", 60.0), ("time_h", 3600.0), ("mjd", SECONDS_PER_DAY)];

#[derive(Clone, Copy)]
enum Times {
    /// A column, and its unit in seconds.
    Numbers(usize, f64),
    Stamps(usize),
    None,
}

pub fn read(path: &Path, column: Option<usize>, progress: &Progress) -> Result<Vec<Log>> {
    let table = Table::read(path, LARGEST)?;
    let [addresses, units, marks] = ["address", "unit", "simulated"].map(|name| table.column(&[name]));
    let mut numeric = table.numeric_columns().to_vec();
    numeric.retain(|column| ![addresses, marks].contains(&Some(*column)));
    let values = match (column.map(|column| column.saturating_sub(1)).or(table.column(VALUE_NAMES)), &numeric[..]) {
        (Some(values), _) | (None, &[values] | &[_, values]) => values,
        _ => {
            return Err(Error::input(format!(
                "{} has {} columns of numbers. Put \"value\" above the readings, or give ninepin-cli their --column.",
                files::name(path),
                numeric.len()
            )));
        }
    };
    let times = times(&table, numeric.first().copied().filter(|&first| first < values));
    if column.is_none() && matches!(times, Times::Numbers(column, _) if column == values) {
        return Err(Error::input(format!("{} has times but no readings. Check its columns.", files::name(path))));
    }
    let rows = table.rows().count();
    let (mut logs, mut origin, mut simulated) = (Logs::default(), None, false);
    let mut stamps = Stamps::default();
    for (index, row) in table.rows().enumerate() {
        if index % ROWS_PER_REPORT == 0 {
            progress.report(index as f32 / rows as f32)?;
        }
        let time_s = time(row, times, &mut stamps)?.unwrap_or(index as f64);
        let address = addresses.map_or(Ok(None), |column| address(row, column))?;
        let unit = units.map_or("", |column| unit(row.text(column)));
        logs.add(address, Settings::default(), time_s - *origin.get_or_insert(time_s), row.number(values)?, unit);
        simulated = simulated || marks.is_some_and(|column| !row.text(column).is_empty());
    }
    let untimed = matches!(times, Times::None);
    Ok(logs.sorted().into_iter().map(|log| Log { untimed, simulated, ..log }).collect())
}

/// `candidate` is a column of numbers to the left of the readings.
fn times(table: &Table, candidate: Option<usize>) -> Times {
    let named = TIME_NAMES.iter().find_map(|&(name, unit)| Some(Times::Numbers(table.column(&[name])?, unit)));
    named.unwrap_or_else(|| match candidate {
        Some(column) => Times::Numbers(column, if are_julian_dates(table, column) { SECONDS_PER_DAY } else { 1.0 }),
        None => stamped_column(table).map_or(Times::None, Times::Stamps),
    })
}

/// Stamps that a spreadsheet has cut to whole minutes repeat, and then say nothing of the interval.
fn stamped_column(table: &Table) -> Option<usize> {
    (0..table.rows().next()?.cells().count()).find(|&column| {
        let mut stamps = Stamps::default();
        let first: Vec<Option<f64>> = table.rows().take(9).map(|row| stamps.seconds(row.text(column))).collect();
        first[0].is_some() && first.windows(3).all(|times| times[0] != times[2])
    })
}

/// Time and frequency laboratories tag readings with the modified Julian date.
fn are_julian_dates(table: &Table, column: usize) -> bool {
    let first_two: Vec<f64> = table.rows().take(2).filter_map(|row| row.number(column).ok()?).collect();
    matches!(first_two[..], [first @ 40_000.0..80_000.0, second] if second - first < 0.05)
}

fn time(row: Row, times: Times, stamps: &mut Stamps) -> Result<Option<f64>> {
    let time_s = match times {
        Times::Numbers(column, unit) => row.number(column)?.map(|time| time * unit),
        Times::Stamps(column) => stamps.seconds(row.text(column)),
        Times::None => return Ok(None),
    };
    time_s.map(Some).ok_or_else(|| row.error("The time is missing. Correct it, or start the line with # to skip it."))
}

fn address(row: Row, column: usize) -> Result<Option<Address>> {
    row.number(column)?.map(|number| number.to_string().parse().map_err(|problem| row.error(problem))).transpose()
}

fn unit(text: &str) -> &'static str {
    ["Hz", "s"].into_iter().find(|unit| unit.eq_ignore_ascii_case(text)).unwrap_or_default()
}
