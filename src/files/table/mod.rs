//! The one reader of tables of numbers, as people, loggers and spreadsheets save them.
//!
//! The layout is worked out from the first rows. The rest is split only as it is read, so a table
//! takes no more memory than its text.

mod cells;
mod layout;
mod number;
pub mod stamps;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::path::Path;

use super::text;
use crate::error::{Error, Result};
use layout::Layout;

pub struct Table {
    /// The file's name, for messages.
    name: String,
    text: String,
    layout: Layout,
}

/// A row of the body. Rows may differ in length; a missing cell is an empty one.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    text: &'a str,
    /// From 1, as an editor counts.
    pub line: usize,
}

impl Table {
    /// Reads a file of at most `limit` bytes.
    pub fn read(path: &Path, limit: u64) -> Result<Self> {
        Self::parse(text::read(path, limit)?, super::name(path))
    }

    pub fn parse(text: String, name: String) -> Result<Self> {
        let layout = Layout::of(&text).map_err(|problem| Error::input(format!("{name} {problem}")))?;
        Ok(Self { name, text, layout })
    }

    /// The columns' names in lower case; empty if the table has none.
    pub fn header(&self) -> &[String] {
        &self.layout.header
    }

    /// The column with the first of `names` that the header has. Letter case, spaces and punctuation
    /// do not count: `time_s` finds "Time (s)".
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        let essence = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        names
            .iter()
            .map(|name| essence(name))
            .find_map(|name| self.header().iter().position(|own| essence(own) == name))
    }

    /// The columns that hold numbers in the first rows; never none.
    pub fn numeric_columns(&self) -> &[usize] {
        &self.layout.numeric_columns
    }

    /// Every row below the header, but for comments and empty rows.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let separator = self.layout.separator;
        self.text
            .lines()
            .zip(1..)
            .skip(self.layout.first_line - 1)
            .filter_map(move |(text, line)| cells::content(text, separator).map(|text| Row { table: self, text, line }))
    }
}

impl<'a> Row<'a> {
    /// Without their quotes and surrounding spaces.
    pub fn cells(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        cells::split(self.text, self.table.layout.separator)
    }

    pub fn text(&self, column: usize) -> &'a str {
        self.cells().nth(column).unwrap_or_default()
    }

    /// `None` for an empty cell, `NaN` or `#N/A`.
    pub fn number(&self, column: usize) -> Result<Option<f64>> {
        self.parse(self.text(column))
    }

    /// As [`Self::number`], for one of [`Self::cells`]: the way to read a long row in one pass.
    pub fn parse(&self, cell: &str) -> Result<Option<f64>> {
        match number::parse(cell, self.table.layout.mark) {
            Ok(value) => Ok(Some(value)),
            Err(_) if number::is_blank(cell) => Ok(None),
            Err(problem) => Err(self.error(problem.explain(cell))),
        }
    }

    /// An error that names the file and this line.
    pub fn error(&self, problem: impl Display) -> Error {
        Error::input(format!("{}, line {}: {problem}", self.table.name, self.line))
    }
}
