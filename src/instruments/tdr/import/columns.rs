//! Plain tables of distance and reflection, and the CSV that we export.

use super::{LEAST_POINTS, Sink, checked_rho, number, skipped};
use crate::analysis::points::Points;
use crate::analysis::reflection::events::Stimulus;
use crate::analysis::reflection::{Profile, rho_between};
use crate::error::{Error, Result};
use crate::files::table::{Row, Table};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::span::MOST_POINTS;
use crate::units::{METRES_PER_FOOT, SPEED_OF_LIGHT};

const LENGTHS: [(&str, f64); 5] =
    [("m", 1.0), ("ft", METRES_PER_FOOT), ("feet", METRES_PER_FOOT), ("cm", 0.01), ("mm", 0.001)];
const TIMES: [(&str, f64); 5] = [("s", 1.0), ("us", 1e-6), ("µs", 1e-6), ("ns", 1e-9), ("ps", 1e-12)];

struct Columns<'a> {
    table: &'a Table,
    across: usize,
    up: usize,
    unstated_vp: f64,
}

pub fn read(table: &Table, name: &str, unstated_vp: f64, sink: Sink) -> Result<()> {
    let named = |stems: &[&str]| {
        let is_its = |column: &&usize| {
            table.header().get(**column).is_some_and(|name| stems.iter().any(|stem| name.contains(stem)))
        };
        table.numeric_columns().iter().find(is_its).copied()
    };
    let (across, up) = match (named(&["dist", "length"]), named(&["rho", "ρ", "refl"]), table.numeric_columns()) {
        (Some(across), Some(up), _) | (_, _, &[across, up]) => (across, up),
        _ => {
            return Err(Error::input(format!(
                "{name} is not a trace that Ninepin knows. Give it two columns, or name two of them distance_m and rho."
            )));
        }
    };
    let columns = Columns { table, across, up, unstated_vp };
    let Some(trace) = table.column(&["trace"]) else {
        return columns
            .curve(name, &table.rows().take(MOST_POINTS + 1).collect::<Vec<_>>())
            .map(|curve| sink(Ok(curve)));
    };
    let (mut rows, mut count) = (table.rows().peekable(), 0);
    while let Some(first) = rows.next() {
        count += 1;
        let same_trace = std::iter::from_fn(|| rows.next_if(|row| row.text(trace) == first.text(trace)));
        let curve = columns.curve(name, &[first].into_iter().chain(same_trace).collect::<Vec<_>>());
        sink(curve.map(|curve| Curve { number: count, ..curve }).map_err(|cause| skipped(count, &cause)));
    }
    Ok(())
}

impl Columns<'_> {
    fn has_word(&self, column: usize, wanted: &str) -> bool {
        let name = self.table.header().get(column);
        name.is_some_and(|name| name.split(|c: char| !c.is_alphabetic()).any(|word| word == wanted))
    }

    fn metres_per_unit(&self, vp: f64) -> f64 {
        let round_trips = TIMES.map(|(unit, seconds)| (unit, seconds * SPEED_OF_LIGHT * vp / 2.0));
        LENGTHS
            .into_iter()
            .chain(round_trips)
            .find(|(unit, _)| self.has_word(self.across, unit))
            .map_or(1.0, |(_, metres)| metres)
    }

    fn rho(&self, row: &Row) -> Result<f64> {
        let value = number(row, row.text(self.up))?;
        let is_in = |units: &[&str]| units.iter().any(|unit| self.has_word(self.up, unit));
        let rho = match (is_in(&["mrho", "mρ", "millirho"]), is_in(&["ohm", "ohms", "ω"])) {
            (true, _) => value / 1000.0,
            (_, true) => rho_between(50.0, value),
            _ => value,
        };
        checked_rho(row, rho)
            .map_err(|error| Error::input(format!("{error} If the column is in mρ or ohms, name it mrho or ohm.")))
    }

    fn curve(&self, name: &str, rows: &[Row]) -> Result<Curve> {
        if !(LEAST_POINTS..=MOST_POINTS).contains(&rows.len()) {
            return Err(Error::input(format!(
                "{name} is no trace of {LEAST_POINTS} to {MOST_POINTS} points. Check that it is the right file."
            )));
        }
        let stated = |column: &str| rows[0].number(self.table.column(&[column])?).ok()?;
        let vp = stated("vp").filter(|vp| (0.1..=1.0).contains(vp)).unwrap_or(self.unstated_vp);
        let metres = self.metres_per_unit(vp);
        let mut points = Points::default();
        for row in rows {
            let distance = number(row, row.text(self.across))? * metres;
            if distance.abs() > 1e6 || points.as_slice().last().is_some_and(|last| distance < last[0] + 1e-6) {
                return Err(row.error("the distances must rise from row to row, and stay under 1000 km."));
            }
            points.push(distance, self.rho(row)?);
        }
        let [[start_m, _], [end_m, last]] = [0, rows.len() - 1].map(|index| points.as_slice()[index]);
        let step_m = (end_m - start_m) / (rows.len() - 1) as f64;
        let rho = (0..rows.len()).map(|index| points.y_at(start_m + index as f64 * step_m).unwrap_or(last)).collect();
        let pulse_m = stated("pulse_ns").filter(|ns| *ns > 0.0).map(|ns| ns * 1e-9 * SPEED_OF_LIGHT * vp / 2.0);
        Ok(Curve {
            stimulus: pulse_m.map_or(Stimulus::Step, |length_m| Stimulus::Pulse { length_m }),
            simulated: stated("simulated") == Some(1.0),
            ..Curve::new(name, Profile { start_m, step_m, rho }, vp)
        })
    }
}
