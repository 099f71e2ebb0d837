//! Searching and summing up the results.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use rusqlite::types::Value;
use rusqlite::{Params, params_from_iter};

use super::store::time_from;
use super::{Results, Verdict};
use crate::cable_test::inspection::{Fault, FaultKind};
use crate::error::Result;

const ROW_COLUMNS: &str = "id, time_ms, serial, operator, station, instrument, simulated, reference_check, plan, step, steps, verdict, reason, length_m, impedance_ohm, reflection_mrho, faults";

/// Each field that is set narrows the choice.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Filter {
    /// Any part of a serial number or an operator's name, in either case.
    pub search: String,
    pub serial: Option<String>,
    pub plan: Option<String>,
    pub verdict: Option<Verdict>,
    pub since: Option<Timestamp>,
    pub simulated: Option<bool>,
}

/// A result without its plan and its trace.
#[derive(Clone, Debug)]
pub struct Row {
    pub id: i64,
    pub time: Timestamp,
    pub serial: String,
    pub operator: String,
    pub station: String,
    pub instrument: String,
    pub simulated: bool,
    pub reference_check: bool,
    pub plan: String,
    /// From 1.
    pub step: u32,
    pub steps: u32,
    pub verdict: Verdict,
    pub reason: String,
    pub length_m: Option<f64>,
    pub impedance_ohm: Option<f64>,
    pub reflection_mrho: Option<f64>,
    pub faults: Vec<Fault>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Tests, by verdict.
    pub verdicts: [u64; 3],
    /// Parts whose first try is decided, and those of them that passed. An ERROR decides nothing.
    pub parts: u64,
    pub passed_first_time: u64,
}

/// Reference checks are left out.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub tally: Tally,
    /// By hours since 1970.
    pub by_hour: BTreeMap<i64, Tally>,
    pub faults: BTreeMap<FaultKind, u64>,
    /// Of cables whose end was where an end belongs.
    pub lengths_m: Vec<f64>,
    pub impedances_ohm: Vec<f64>,
}

impl Tally {
    pub fn first_pass_percent(&self) -> Option<f64> {
        (self.parts > 0).then(|| 100.0 * self.passed_first_time as f64 / self.parts as f64)
    }

    fn add(&mut self, verdict: Verdict, first_pass: Option<bool>) {
        self.verdicts[verdict as usize] += 1;
        self.parts += u64::from(first_pass.is_some());
        self.passed_first_time += u64::from(first_pass == Some(true));
    }
}

impl Summary {
    /// First-pass yield as `[days before now, per cent]`: by the hour over up to two days, else by the day.
    pub fn yield_over_time(&self, now: Timestamp) -> Vec<[f64; 2]> {
        let now_hours = now.as_second() as f64 / 3600.0;
        let zone_hours = i64::from(TimeZone::system().to_offset(now).seconds()) / 3600;
        let width =
            if self.by_hour.keys().next().is_some_and(|&first| now_hours - first as f64 > 48.0) { 24 } else { 1 };
        let mut periods: BTreeMap<i64, Tally> = BTreeMap::new();
        for (hour, tally) in &self.by_hour {
            let period = periods.entry(hour - (hour + zone_hours).rem_euclid(width)).or_default();
            period.parts += tally.parts;
            period.passed_first_time += tally.passed_first_time;
        }
        periods
            .iter()
            .filter_map(|(&start, tally)| Some([(start as f64 - now_hours) / 24.0, tally.first_pass_percent()?]))
            .collect()
    }
}

impl Filter {
    /// The user's text travels as parameters, never as SQL.
    fn clause(&self) -> (String, Vec<Value>) {
        let search = self.search.trim();
        let conditions: [(&str, Option<Value>); 6] = [
            (
                "instr(lower(serial || char(10) || operator), lower(?))",
                (!search.is_empty()).then(|| search.to_owned().into()),
            ),
            ("serial = ?", self.serial.clone().map(Value::from)),
            ("plan = ?", self.plan.clone().map(Value::from)),
            ("verdict = ?", self.verdict.map(|verdict| verdict.name().to_owned().into())),
            ("time_ms >= ?", self.since.map(|since| since.as_millisecond().into())),
            ("simulated = ?", self.simulated.map(Value::from)),
        ];
        let (tests, values): (Vec<&str>, Vec<Value>) =
            conditions.into_iter().filter_map(|(test, value)| Some((test, value?))).unzip();
        ([&["1"], &tests[..]].concat().join(" AND "), values)
    }
}

impl Results {
    /// Newest first.
    pub fn latest(&self, filter: &Filter, most: u32) -> Result<Vec<Row>> {
        let (clause, values) = filter.clause();
        let mut rows = Vec::new();
        self.each_row(&format!("{clause} ORDER BY id DESC LIMIT {most}"), params_from_iter(values), |row| {
            rows.push(row);
            Ok(())
        })?;
        Ok(rows)
    }

    /// Oldest first, without holding them all.
    pub fn for_each(&self, filter: &Filter, visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let (clause, values) = filter.clause();
        self.each_row(&format!("{clause} ORDER BY id"), params_from_iter(values), visit)
    }

    pub fn plan_names(&self) -> Result<Vec<String>> {
        let names = || {
            self.connection
                .prepare("SELECT DISTINCT plan FROM results ORDER BY plan")?
                .query_map([], |row| row.get(0))?
                .collect::<rusqlite::Result<_>>()
        };
        names().map_err(|error| self.failure(error))
    }

    pub fn summary(&self, filter: &Filter) -> Result<Summary> {
        self.summarise(filter).map_err(|error| self.failure(error))
    }

    pub(super) fn row(&self, id: i64) -> Result<Row> {
        self.connection
            .query_row(&format!("SELECT {ROW_COLUMNS} FROM results WHERE id = ?"), [id], read_row)
            .map_err(|error| self.failure(error))
    }

    fn each_row(&self, clause: &str, values: impl Params, mut visit: impl FnMut(Row) -> Result<()>) -> Result<()> {
        let failed = |error: rusqlite::Error| self.failure(error);
        let mut statement =
            self.connection.prepare(&format!("SELECT {ROW_COLUMNS} FROM results WHERE {clause}")).map_err(failed)?;
        statement.query_map(values, read_row).map_err(failed)?.try_for_each(|row| visit(row.map_err(failed)?))
    }

    fn summarise(&self, filter: &Filter) -> rusqlite::Result<Summary> {
        let (clause, values) = filter.clause();
        let sql = format!(
            "SELECT time_ms / 3600000, verdict, first_pass, length_m, impedance_ohm, faults FROM results WHERE {clause} AND NOT reference_check"
        );
        let mut statement = self.connection.prepare(&sql)?;
        let mut rows = statement.query(params_from_iter(values))?;
        let mut summary = Summary::default();
        while let Some(row) = rows.next()? {
            let (verdict, first_pass, faults) = (row.get(1)?, row.get(2)?, read_faults(row, 5)?);
            summary.tally.add(verdict, first_pass);
            summary.by_hour.entry(row.get(0)?).or_default().add(verdict, first_pass);
            faults.iter().for_each(|fault| *summary.faults.entry(fault.kind).or_default() += 1);
            if !faults.iter().any(|fault| matches!(fault.kind, FaultKind::Open | FaultKind::Short)) {
                summary.lengths_m.extend(row.get::<_, Option<f64>>(3)?);
            }
            summary.impedances_ohm.extend(row.get::<_, Option<f64>>(4)?);
        }
        Ok(summary)
    }
}

fn read_faults(row: &rusqlite::Row, column: usize) -> rusqlite::Result<Vec<Fault>> {
    serde_json::from_str(row.get_ref(column)?.as_str()?)
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(column, rusqlite::types::Type::Text, error.into()))
}

fn read_row(row: &rusqlite::Row) -> rusqlite::Result<Row> {
    Ok(Row {
        id: row.get(0)?,
        time: time_from(row.get(1)?),
        serial: row.get(2)?,
        operator: row.get(3)?,
        station: row.get(4)?,
        instrument: row.get(5)?,
        simulated: row.get(6)?,
        reference_check: row.get(7)?,
        plan: row.get(8)?,
        step: row.get(9)?,
        steps: row.get(10)?,
        verdict: row.get(11)?,
        reason: row.get(12)?,
        length_m: row.get(13)?,
        impedance_ohm: row.get(14)?,
        reflection_mrho: row.get(15)?,
        faults: read_faults(row, 16)?,
    })
}
