//! Results as CSV.

use std::path::Path;

use super::{Filter, Results};
use crate::capture::csv::{self, Cell, CsvStyle};
use crate::error::Result;
use crate::progress::Progress;

const COLUMNS: &[&str] = &[
    "time",
    "serial",
    "plan",
    "operator",
    "verdict",
    "step",
    "steps",
    "reason",
    "length_m",
    "impedance_ohm",
    "reflection_mrho",
    "station",
    "instrument",
    "reference_check",
    "simulated",
];

impl Results {
    /// A row for each test, oldest first. Gives their number.
    pub fn export_csv(&self, filter: &Filter, path: &Path, style: CsvStyle, progress: &Progress) -> Result<u64> {
        let last_id = self.latest(filter, 1)?.first().map_or(1, |row| row.id);
        let number = |value: Option<f64>| value.map_or(Cell::Empty, Cell::Number);
        let mut count = 0;
        csv::write(path, style, false, |csv| {
            csv.header(COLUMNS)?;
            self.for_each(filter, |row| {
                progress.report(row.id as f32 / last_id as f32)?;
                count += 1;
                csv.row(&[
                    Cell::Text(&format!("{:.0}", row.time)),
                    Cell::Text(&row.serial),
                    Cell::Text(&row.plan),
                    Cell::Text(&row.operator),
                    Cell::Text(row.verdict.name()),
                    Cell::Integer(row.step.into()),
                    Cell::Integer(row.steps.into()),
                    Cell::Text(&row.reason),
                    number(row.length_m),
                    number(row.impedance_ohm),
                    number(row.reflection_mrho),
                    Cell::Text(&row.station),
                    Cell::Text(&row.instrument),
                    Cell::Integer(row.reference_check.into()),
                    Cell::Integer(row.simulated.into()),
                ])
            })
        })?;
        Ok(count)
    }
}
