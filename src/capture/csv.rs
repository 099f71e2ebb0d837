//! CSV as spreadsheets expect it: one header row, and text that stays text.

use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::files::atomic;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum CsvStyle {
    /// Commas and decimal points.
    #[default]
    Comma,
    /// Semicolons and decimal commas.
    Semicolon,
}

#[derive(Clone, Copy, Debug)]
pub enum Cell<'a> {
    Empty,
    Text(&'a str),
    Integer(i64),
    /// With as many digits as it needs. NaN is an empty cell.
    Number(f64),
    /// To so many decimals. NaN is an empty cell.
    Fixed(f64, usize),
    /// A number already spelt, with a decimal point, because its digits matter.
    Digits(&'a str),
}

pub struct CsvWriter<'a> {
    writer: csv::Writer<&'a mut dyn Write>,
    path: &'a Path,
    style: CsvStyle,
    simulated: bool,
    text: String,
}

/// Writes a whole file atomically. With `simulated`, every row gets a last column that says so.
pub fn write(
    path: &Path,
    style: CsvStyle,
    simulated: bool,
    fill: impl FnOnce(&mut CsvWriter) -> Result<()>,
) -> Result<()> {
    atomic::write_with(path, |out| {
        let delimiter = if style == CsvStyle::Semicolon { b';' } else { b',' };
        let writer = csv::WriterBuilder::new().delimiter(delimiter).flexible(true).from_writer(out as &mut dyn Write);
        let mut csv = CsvWriter { writer, path, style, simulated, text: String::new() };
        fill(&mut csv)?;
        csv.writer.flush().map_err(|error| Error::writing(path, &error))
    })
}

impl CsvWriter<'_> {
    pub fn header(&mut self, names: &[&str]) -> Result<()> {
        let names = names.iter().map(|name| Cell::Text(name));
        self.put(names.chain(self.simulated.then_some(Cell::Text("simulated"))))
    }

    pub fn row(&mut self, cells: &[Cell]) -> Result<()> {
        self.put(cells.iter().copied().chain(self.simulated.then_some(Cell::Integer(1))))
    }

    fn put<'c>(&mut self, cells: impl Iterator<Item = Cell<'c>>) -> Result<()> {
        let failed = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(error) => Error::writing(self.path, &error),
            other => Error::writing(self.path, &std::io::Error::other(format!("{other:?}"))),
        };
        for cell in cells {
            self.text.clear();
            spell(cell, self.style, &mut self.text);
            self.writer.write_field(&self.text).map_err(failed)?;
        }
        self.writer.write_record(None::<&[u8]>).map_err(failed)
    }
}

fn spell(cell: Cell, style: CsvStyle, text: &mut String) {
    let _ = match cell {
        Cell::Text(words) => {
            // A spreadsheet would run these as formulas; the apostrophe is its own mark for text.
            if words.starts_with(['\t', '\r']) || words.trim_start().starts_with(['=', '+', '-', '@']) {
                text.push('\'');
            }
            return text.push_str(words);
        }
        Cell::Integer(value) => write!(text, "{value}"),
        Cell::Number(value) if value.is_finite() => write!(text, "{value}"),
        Cell::Fixed(value, decimals) if value.is_finite() => text.write_str(&crate::units::fixed(value, decimals)),
        Cell::Digits(digits) => text.write_str(digits),
        Cell::Empty | Cell::Number(_) | Cell::Fixed(..) => Ok(()),
    };
    if style == CsvStyle::Semicolon
        && let Some(point) = text.find('.')
    {
        text.replace_range(point..=point, ",");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(style: CsvStyle, simulated: bool) -> String {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.csv");
        write(&path, style, simulated, |csv| {
            csv.header(&["serial", "note", "rho", "gap"])?;
            csv.row(&[Cell::Text("=1+1"), Cell::Text("v1.2, ok"), Cell::Fixed(-0.25, 3), Cell::Number(f64::NAN)])
        })
        .unwrap();
        std::fs::read_to_string(path).unwrap()
    }

    #[test]
    fn formulas_become_text_and_negative_numbers_stay_numbers() {
        assert_eq!(written(CsvStyle::Comma, false), "serial,note,rho,gap\n'=1+1,\"v1.2, ok\",-0.250,\n");
    }

    #[test]
    fn the_semicolon_style_has_decimal_commas_and_simulated_data_says_so() {
        assert_eq!(written(CsvStyle::Semicolon, true), "serial;note;rho;gap;simulated\n'=1+1;v1.2, ok;-0,250;;1\n");
    }
}
