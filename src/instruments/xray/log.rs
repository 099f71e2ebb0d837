//! The exposure log: an SQLite file that also remembers each tube's hours and seasoning.

use std::path::{Path, PathBuf};
use std::time::Duration;

use jiff::Timestamp;
use rusqlite::types::Type;
use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::fault::FaultSet;
use super::guard::Ending;
use super::output::Output;
use super::seasoning::{Schedule, Tube};
use crate::capture::csv::{self, Cell, CsvStyle};
use crate::error::{Error, Result};
use crate::files::Home;
use crate::files::database::Schema;

pub const FILE_NAME: &str = "xray-exposures.sqlite";
const SCHEMA: Schema = Schema {
    title: "exposure log",
    file_name: FILE_NAME,
    version: 1,
    tables: TABLES,
    journal_mode: "DELETE",
    lock_patience: Duration::from_millis(500),
};

const TABLES: &str = "
    CREATE TABLE exposures (
        id INTEGER PRIMARY KEY, serial TEXT NOT NULL, simulated INTEGER NOT NULL, kind TEXT NOT NULL,
        start TEXT NOT NULL, duration_s REAL, kv REAL NOT NULL, ma REAL NOT NULL, ended TEXT NOT NULL,
        faults TEXT NOT NULL, tube_hours REAL NOT NULL, seasoning_due TEXT
    );
    CREATE INDEX by_tube ON exposures (serial, simulated, id);";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exposure {
    pub serial: String,
    pub simulated: bool,
    pub kind: String,
    pub start: Timestamp,
    /// `None` until it has ended.
    pub duration_s: Option<f64>,
    /// The highest voltage and the highest current that were set.
    #[serde(flatten)]
    pub output: Output,
    pub ended: Ending,
    pub faults: FaultSet,
    /// At its end, as is the next.
    pub tube_hours: f64,
    pub seasoning_due: Option<Schedule>,
}

impl Exposure {
    pub fn end(&self) -> Option<Timestamp> {
        self.start.checked_add(Duration::try_from_secs_f64(self.duration_s?).ok()?).ok()
    }

    /// Why it ended, with the faults if there were any.
    pub fn outcome(&self) -> String {
        match self.faults.is_empty() {
            true => self.ended.words().to_owned(),
            false => format!("{} ({})", self.ended.words(), self.faults),
        }
    }

    fn from_row(row: &Row) -> rusqlite::Result<Self> {
        Ok(Self {
            serial: row.get("serial")?,
            simulated: row.get("simulated")?,
            kind: row.get("kind")?,
            start: from_word(row, "start")?,
            duration_s: row.get("duration_s")?,
            output: Output { kv: row.get("kv")?, ma: row.get("ma")? },
            ended: from_word(row, "ended")?,
            faults: FaultSet::from_digits(row.get::<_, String>("faults")?.as_bytes()).unwrap_or_default(),
            tube_hours: row.get("tube_hours")?,
            seasoning_due: from_word(row, "seasoning_due")?,
        })
    }
}

/// Times and names are stored as the command line's JSON spells them.
fn word(value: impl Serialize) -> Option<String> {
    serde_json::to_value(value).ok()?.as_str().map(str::to_owned)
}

fn from_word<T: DeserializeOwned>(row: &Row, column: &str) -> rusqlite::Result<T> {
    serde_json::from_value(row.get::<_, Option<String>>(column)?.into())
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(0, Type::Text, error.into()))
}

#[derive(Clone, Copy, Debug)]
pub struct RowId(i64);

/// Opens the file for each use, so several programs can share it. Reading never creates it.
pub struct ExposureLog {
    home: Home,
    path: PathBuf,
}

impl ExposureLog {
    pub fn new(home: &Home) -> Self {
        Self { home: home.clone(), path: SCHEMA.path(home) }
    }

    /// Adds a row, or replaces the one given.
    pub fn write(&self, row: Option<RowId>, exposure: &Exposure) -> Result<RowId> {
        let database = SCHEMA.open(&self.home)?;
        let values = params![
            row.map(|row| row.0),
            exposure.serial,
            exposure.simulated,
            exposure.kind,
            word(exposure.start),
            exposure.duration_s,
            exposure.output.kv,
            exposure.output.ma,
            word(exposure.ended),
            exposure.faults.digits(),
            exposure.tube_hours,
            word(exposure.seasoning_due),
        ];
        let written = database.execute("REPLACE INTO exposures VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values);
        written.map(|_| RowId(database.last_insert_rowid())).map_err(|error| self.failed(&error))
    }

    /// A simulator never counts towards a real tube, whatever serial number it is given.
    pub fn tube(&self, serial: &str, simulated: bool) -> Result<Tube> {
        const LATEST: &str = "SELECT * FROM exposures WHERE serial = ? AND simulated = ? AND ended != 'did_not_start'
            ORDER BY id DESC LIMIT 1";
        let latest = self
            .read(|database| database.query_row(LATEST, params![serial, simulated], Exposure::from_row).optional())?;
        Ok(latest.map_or_else(Tube::default, |exposure| Tube {
            last_ran: exposure.end().or(Some(exposure.start)),
            hours: exposure.tube_hours,
            skipped: exposure.seasoning_due,
        }))
    }

    /// The newest first.
    pub fn latest(&self, most: u32) -> Result<Vec<Exposure>> {
        self.read(|database| {
            let mut query = database.prepare("SELECT * FROM exposures ORDER BY id DESC LIMIT ?")?;
            query.query_map([most], Exposure::from_row)?.collect()
        })
    }

    /// Writes every exposure, the oldest first, and gives their number.
    pub fn export(&self, out: &Path, style: CsvStyle) -> Result<usize> {
        const COLUMNS: &[&str] =
            &["start", "end", "duration_s", "serial", "kind", "kv", "ma", "ended", "faults", "tube_hours", "simulated"];
        let exposures = self.latest(u32::MAX)?;
        csv::write(out, style, false, |csv| {
            csv.header(COLUMNS)?;
            exposures.iter().rev().try_for_each(|exposure| {
                csv.row(&[
                    Cell::Text(&format!("{:.3}", exposure.start)),
                    Cell::Text(&exposure.end().map(|end| format!("{end:.3}")).unwrap_or_default()),
                    exposure.duration_s.map_or(Cell::Empty, |seconds| Cell::Fixed(seconds, 3)),
                    Cell::Text(&exposure.serial),
                    Cell::Text(&exposure.kind),
                    Cell::Fixed(exposure.output.kv, 2),
                    Cell::Fixed(exposure.output.ma, 3),
                    Cell::Text(exposure.ended.words()),
                    Cell::Text(&exposure.faults.to_string()),
                    Cell::Fixed(exposure.tube_hours, 4),
                    Cell::Integer(exposure.simulated.into()),
                ])
            })
        })?;
        Ok(exposures.len())
    }

    fn read<T: Default>(&self, query: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T> {
        if self.path.exists() {
            query(&SCHEMA.open(&self.home)?).map_err(|error| self.failed(&error))
        } else {
            Ok(T::default())
        }
    }

    fn failed(&self, cause: &rusqlite::Error) -> Error {
        SCHEMA.failure(&self.path, cause)
    }
}
