//! The three layouts in which the traces of a Campbell Scientific TDR100 are saved.

use std::collections::BTreeMap;

use super::{LEAST_POINTS, Sink, checked_rho, filled_cells, number, skipped};
use crate::analysis::reflection::Profile;
use crate::analysis::soil::Probe;
use crate::error::{Error, Result};
use crate::files::table::{Row, Table};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::span::MOST_POINTS;

struct Window {
    vp: f64,
    points: f64,
    start_m: f64,
    length_m: f64,
}

impl Window {
    fn is_plausible(&self) -> bool {
        (0.1..=1.0).contains(&self.vp)
            && (LEAST_POINTS as f64..=MOST_POINTS as f64).contains(&self.points)
            && self.points.fract() == 0.0
            && self.start_m.abs() < 1e5
            && (1e-3..1e5).contains(&self.length_m)
    }

    /// Some programs drop the last point.
    fn curve(&self, name: &str, rho: Vec<f64>) -> Result<Curve, String> {
        if !self.is_plausible() {
            return Err("its Vp, number of points or window cannot be right.".to_owned());
        }
        if !(0.0..=1.0).contains(&(self.points - rho.len() as f64)) {
            return Err(format!("it has {} points where {} are announced.", rho.len(), self.points));
        }
        Ok(Curve::new(
            name,
            Profile { start_m: self.start_m, step_m: self.length_m / (self.points - 1.0), rho },
            self.vp,
        ))
    }
}

/// A multiplier of 1 is the logger's default, not a measured constant.
fn probe(length_m: f64, offset_m: f64, multiplier: Option<f64>) -> Option<Probe> {
    Probe { length_m, offset_m, constant: multiplier.filter(|kp| *kp > 0.0 && *kp != 1.0), cable_ohm: 0.0 }
        .checked()
        .ok()
}

fn reflections<'a>(row: &Row, cells: impl Iterator<Item = &'a str>) -> Result<Vec<f64>> {
    cells.map(|cell| checked_rho(row, number(row, cell)?)).collect()
}

/// A number a line: seven settings, one or two more, and then the trace.
pub fn read_waveform(table: &Table, name: &str) -> Result<Curve> {
    let column = table.numeric_columns()[0];
    let rows: Vec<Row> = table.rows().take(2 * MOST_POINTS).collect();
    let head: Vec<f64> = rows.iter().take(8).map(|row| number(row, row.text(column))).collect::<Result<_>>()?;
    let foreign = || {
        Error::input(format!(
            "{name} has one column, but does not begin with a Campbell waveform's settings. A plain trace needs two: distance and ρ."
        ))
    };
    let &[_averages, vp, points, start_m, length_m, rods_m, offset_m, multiplier] = &head[..] else {
        return Err(foreign());
    };
    let window = Some(Window { vp, points, start_m, length_m }).filter(Window::is_plausible).ok_or_else(foreign)?;
    let settings = if rows.len() as f64 >= points + 9.0 { 9 } else { 8 };
    let rho =
        rows[settings..].iter().map(|row| checked_rho(row, number(row, row.text(column))?)).collect::<Result<_>>()?;
    let curve = window.curve(name, rho).map_err(|problem| Error::input(format!("{name} is damaged: {problem}")))?;
    Ok(Curve { probe: probe(rods_m, offset_m, Some(multiplier)), ..curve })
}

/// A trace a row, with its settings in named columns.
pub fn read_logger_table(table: &Table, name: &str, sink: Sink) -> Result<()> {
    let column = |names: &[&str]| {
        table.column(names).ok_or_else(|| {
            Error::input(format!(
                "{name} has waveforms but no column {}. Export the table with its settings.",
                names[0]
            ))
        })
    };
    let settings = [
        column(&["Vp"])?,
        column(&["PointsCnt", "Points"])?,
        column(&["CableLen", "CableLength"])?,
        column(&["WindowLen", "WindowLength"])?,
    ];
    let of_probe =
        [&["ProbeLen", "ProbeLength"][..], &["ProbeOffset"], &["Kp", "Mult"]].map(|names| table.column(names));
    let time = table.column(&["timestamp", "time"]);
    let point_of =
        |name: &String| name.strip_prefix("waveform")?.trim_matches(|c: char| !c.is_ascii_digit()).parse().ok();
    let points: BTreeMap<usize, usize> =
        table.header().iter().enumerate().filter_map(|(column, name)| Some((point_of(name)?, column))).collect();
    let read_row = |row: Row, count: usize| {
        let [vp, announced, start_m, length_m] = settings.map(|column| number(&row, row.text(column)));
        let window = Window { vp: vp?, points: announced?, start_m: start_m?, length_m: length_m? };
        let cells: Vec<&str> = filled_cells(&row).collect();
        let rho = reflections(
            &row,
            points.values().map_while(|&column| cells.get(column).copied()).take(window.points as usize),
        )?;
        let [rods_m, offset_m, constant] = of_probe.map(|column| row.number(column?).ok()?);
        Ok(Curve {
            number: count,
            time: time.map(|column| row.text(column).to_owned()),
            probe: rods_m.and_then(|rods_m| probe(rods_m, offset_m.unwrap_or(0.0), constant)),
            ..window.curve(name, rho).map_err(|problem| row.error(problem))?
        })
    };
    table.rows().zip(1..).for_each(|(row, count)| sink(read_row(row, count).map_err(|cause| skipped(count, &cause))));
    Ok(())
}

/// A line of settings, and then a trace a line, after its number.
pub fn read_series(table: &Table, name: &str, sink: Sink) -> Result<()> {
    let mut rows = table.rows();
    let Some(head) = rows.next() else { return Ok(()) };
    let [vp, start_m, length_m, points] = [1, 2, 3, 4].map(|column| number(&head, head.text(column)));
    let window = Window { vp: vp?, points: points?, start_m: start_m?, length_m: length_m? };
    for (row, count) in rows.zip(1..) {
        let rho = reflections(&row, filled_cells(&row).skip(1));
        let curve = rho.and_then(|rho| window.curve(name, rho).map_err(|problem| row.error(problem)));
        let dated = |curve| Curve { number: count, time: Some(head.text(0).to_owned()), ..curve };
        sink(curve.map(dated).map_err(|cause| skipped(count, &cause)));
    }
    Ok(())
}
