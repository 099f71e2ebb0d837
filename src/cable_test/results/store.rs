//! The database's tables, and putting one result in and taking it out again.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use rusqlite::types::{FromSql, FromSqlError, FromSqlResult, ValueRef};
use rusqlite::{Connection, Transaction, TransactionBehavior, params};

use super::{Order, TestResult, Verdict};
use crate::cable_test::inspection::Findings;
use crate::cable_test::plan::Plan;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::files::database::Schema;

pub const FILE_NAME: &str = "results.sqlite";
const SCHEMA: Schema = Schema {
    title: "results database",
    file_name: FILE_NAME,
    version: 1,
    tables: TABLES,
    // With a write-ahead log, reading the history never holds up a verdict.
    journal_mode: "WAL",
    lock_patience: Duration::from_secs(8),
};

/// Plans and traces are bulky and kept apart, so that searching the results stays fast.
const TABLES: &str = "
    CREATE TABLE plans (id INTEGER PRIMARY KEY, toml TEXT NOT NULL UNIQUE);
    CREATE TABLE results (
        id INTEGER PRIMARY KEY,
        time_ms INTEGER NOT NULL,
        serial TEXT NOT NULL,
        operator TEXT NOT NULL,
        station TEXT NOT NULL,
        instrument TEXT NOT NULL,
        simulated INTEGER NOT NULL,
        reference_check INTEGER NOT NULL,
        plan TEXT NOT NULL,
        plan_id INTEGER NOT NULL REFERENCES plans,
        step INTEGER NOT NULL,
        steps INTEGER NOT NULL,
        verdict TEXT NOT NULL CHECK (verdict IN ('pass', 'fail', 'error')),
        reason TEXT NOT NULL,
        length_m REAL,
        impedance_ohm REAL,
        reflection_mrho REAL,
        faults TEXT NOT NULL,
        first_pass INTEGER
    );
    CREATE TABLE traces (result_id INTEGER PRIMARY KEY REFERENCES results, json TEXT NOT NULL);
    CREATE INDEX results_by_serial ON results (serial);
    CREATE INDEX results_by_time ON results (time_ms);";

pub struct Results {
    pub(super) connection: Connection,
    path: PathBuf,
    file: Option<u64>,
}

impl Results {
    /// Where nothing can be written, what is stored can still be read.
    pub fn open(home: &Home) -> Result<Self> {
        Self::open_to_write(home)
            .or_else(|error| SCHEMA.open_untouched(home).map(|connection| Self::over(connection, home)).ok_or(error))
    }

    pub(super) fn open_to_write(home: &Home) -> Result<Self> {
        SCHEMA.open(home).map(|connection| Self::over(connection, home))
    }

    fn over(connection: Connection, home: &Home) -> Self {
        let path = SCHEMA.path(home);
        Self { connection, file: file_number(&path), path }
    }

    /// False once the file has been moved away, even if another has taken its name.
    pub(super) fn is_on_disk(&self) -> bool {
        file_number(&self.path) == self.file
    }

    /// Returns once the result is on the disk, with the verdict before it on this serial and step.
    pub fn add(&mut self, result: &TestResult) -> Result<Option<(Timestamp, Verdict)>> {
        self.add_all([result])
    }

    /// In one transaction; gives what `add` would for the last.
    pub fn add_all<'a>(
        &mut self,
        results: impl IntoIterator<Item = &'a TestResult>,
    ) -> Result<Option<(Timestamp, Verdict)>> {
        let failed = |error: rusqlite::Error| SCHEMA.failure(&self.path, &error);
        let transaction = self.connection.transaction_with_behavior(TransactionBehavior::Immediate).map_err(failed)?;
        let mut earlier = None;
        for result in results {
            earlier = insert(&transaction, result, &result.order.plan.to_toml()?).map_err(failed)?;
        }
        transaction.commit().map_err(failed)?;
        Ok(earlier)
    }

    pub fn get(&self, id: i64) -> Result<TestResult> {
        let row = self.row(id)?;
        let sql = "SELECT toml, json FROM results JOIN plans ON plans.id = plan_id LEFT JOIN traces ON result_id = results.id WHERE results.id = ?";
        let (toml, trace): (String, Option<String>) = self
            .connection
            .query_row(sql, [id], |found| Ok((found.get(0)?, found.get(1)?)))
            .map_err(|error| self.failure(error))?;
        let plan = Arc::new(Plan::from_toml(&toml, &self.path)?);
        let damaged = || Error::input(format!("Result {id} in {} is damaged.", self.path.display()));
        let findings = Findings {
            length_m: row.length_m,
            impedance_ohm: row.impedance_ohm,
            largest_reflection_mrho: row.reflection_mrho.unwrap_or(0.0),
            faults: row.faults,
        };
        let measured = match trace {
            Some(json) => Ok((serde_json::from_str(&json).map_err(|_| damaged())?, findings)),
            None => Err(Error::instrument(row.reason)),
        };
        let order = Order {
            step: plan.step_index(row.step as usize)?,
            plan,
            serial: row.serial,
            operator: row.operator,
            station: row.station,
            reference_check: row.reference_check,
        };
        let result = TestResult {
            order,
            time: row.time,
            instrument: row.instrument,
            simulated: row.simulated,
            measured,
            earlier: None,
        };
        if result.verdict() == row.verdict { Ok(result) } else { Err(damaged()) }
    }

    pub(super) fn failure(&self, error: rusqlite::Error) -> Error {
        SCHEMA.failure(&self.path, &error)
    }
}

#[cfg(unix)]
fn file_number(path: &Path) -> Option<u64> {
    path.metadata().ok().map(|file| std::os::unix::fs::MetadataExt::ino(&file))
}

/// Windows lets nobody move a database that is open.
#[cfg(not(unix))]
fn file_number(path: &Path) -> Option<u64> {
    path.is_file().then_some(0)
}

fn insert(
    transaction: &Transaction,
    result: &TestResult,
    plan_toml: &str,
) -> rusqlite::Result<Option<(Timestamp, Verdict)>> {
    let Order { plan, step, serial, operator, station, reference_check } = &result.order;
    transaction.prepare_cached("INSERT OR IGNORE INTO plans (toml) VALUES (?)")?.execute([plan_toml])?;
    let history = if *reference_check { Vec::new() } else { history(transaction, result)? };
    let earlier = history.iter().rfind(|past| past.step == *step).map(|past| (past.time, past.verdict));
    let first_pass = if *reference_check { None } else { first_pass(&history, result) };
    let findings = result.findings();
    let sql = "INSERT INTO results VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, (SELECT id FROM plans WHERE toml = ?), ?, ?, ?, ?, ?, ?, ?, ?, ?)";
    transaction.prepare_cached(sql)?.execute(params![
        result.time.as_millisecond(),
        serial,
        operator,
        station,
        result.instrument,
        result.simulated,
        reference_check,
        plan.name,
        plan_toml,
        *step as u32 + 1,
        plan.steps.len() as u32,
        result.verdict().name(),
        result.reason(),
        findings.and_then(|findings| findings.length_m),
        findings.and_then(|findings| findings.impedance_ohm),
        findings.map(|findings| findings.largest_reflection_mrho),
        json(&result.faults())?,
        first_pass,
    ])?;
    if let Ok((trace, _)) = &result.measured {
        transaction.prepare_cached("INSERT INTO traces VALUES (last_insert_rowid(), ?)")?.execute([json(trace)?])?;
    }
    Ok(earlier)
}

struct Past {
    time: Timestamp,
    step: usize,
    verdict: Verdict,
    decided: bool,
}

/// The same part's earlier measurements, oldest first.
fn history(transaction: &Transaction, result: &TestResult) -> rusqlite::Result<Vec<Past>> {
    let sql = "SELECT time_ms, step, verdict, first_pass IS NOT NULL FROM results WHERE serial = ? AND plan = ? AND simulated = ? AND verdict != 'error' AND NOT reference_check ORDER BY id";
    let past = |row: &rusqlite::Row| {
        Ok(Past {
            time: time_from(row.get(0)?),
            step: (row.get::<_, u32>(1)? as usize).saturating_sub(1),
            verdict: row.get(2)?,
            decided: row.get(3)?,
        })
    };
    transaction
        .prepare_cached(sql)?
        .query_map(params![result.order.serial, result.order.plan.name, result.simulated], past)?
        .collect()
}

/// Set on the one result that decides whether a part passed at its first try.
fn first_pass(history: &[Past], result: &TestResult) -> Option<bool> {
    let all_steps_seen = (0..result.order.plan.steps.len())
        .all(|step| step == result.order.step || history.iter().any(|past| past.step == step));
    match result.verdict() {
        _ if history.iter().any(|past| past.decided) => None,
        Verdict::Fail => Some(false),
        Verdict::Pass if all_steps_seen => Some(true),
        Verdict::Pass | Verdict::Error => None,
    }
}

fn json(value: &impl serde::Serialize) -> rusqlite::Result<String> {
    serde_json::to_string(value).map_err(|error| rusqlite::Error::ToSqlConversionFailure(error.into()))
}

pub(super) fn time_from(milliseconds: i64) -> Timestamp {
    Timestamp::from_millisecond(milliseconds).unwrap_or_default()
}

impl FromSql for Verdict {
    fn column_result(value: ValueRef<'_>) -> FromSqlResult<Self> {
        let name = value.as_str()?;
        Self::ALL.into_iter().find(|verdict| verdict.name() == name).ok_or(FromSqlError::InvalidType)
    }
}
