//! Soil readings: from a trace to numbers, with the method that gave them.

pub mod probes;

use serde::{Deserialize, Serialize};

use super::curve::Curve;
use crate::analysis::soil::{self, Equation, Pick, Probe, Unusable};
use crate::capture::Record;
use crate::capture::csv::{Cell, CsvWriter};
use crate::error::Result;
use crate::units;

/// After this many times the probe's own length in the trace, its echoes have died away.
const SETTLED_AFTER: f64 = 15.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    pub time_s: f64,
    pub ka: Option<f64>,
    /// In m³/m³.
    pub water_content: Option<f64>,
    pub conductivity_s_per_m: Option<f64>,
    pub method: String,
    /// Why there is no Ka.
    pub reason: Option<String>,
    /// The start and the end, on the trace's own distance axis.
    pub picks_m: Option<[f64; 2]>,
    pub far_rho: Option<f64>,
    pub probe: Probe,
}

impl Record for Reading {
    const TOPIC: &'static str = "/tdr/soil";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"ka":{"type":["number","null"]},"water_content":{"type":["number","null"]},"conductivity_s_per_m":{"type":["number","null"]},"method":{"type":"string"},"reason":{"type":["string","null"]},"picks_m":{"type":["array","null"],"items":{"type":"number"}},"far_rho":{"type":["number","null"]},"probe":{"type":"object"}}}"#;
}

pub fn tangents(curve: &Curve, probe: &Probe) -> Result<[Pick; 2], Unusable> {
    if curve.is_pulse() { Err(Unusable::Pulse) } else { soil::pick(&curve.profile, curve.vp, probe) }
}

impl Reading {
    pub const COLUMNS: [&str; 5] = ["ka", "water_content", "conductivity_s_per_m", "method", "reason"];

    /// `by_hand` replaces the picks that the tangents give.
    pub fn of(curve: &Curve, probe: Probe, equation: Equation, by_hand: Option<[f64; 2]>) -> Self {
        let picks_m =
            by_hand.map_or_else(|| tangents(curve, &probe).map(|picks| picks.map(|pick| pick.distance_m)), Ok);
        let ka = picks_m.and_then(|[start, end]| probe.ka((end - start) / curve.vp));
        let far_rho = curve.far_rho.or_else(|| settled_level(curve, picks_m.ok()?));
        Self {
            time_s: 0.0,
            ka: ka.ok(),
            water_content: ka.ok().map(|ka| equation.water_content(ka)),
            conductivity_s_per_m: far_rho
                .filter(|_| ka != Err(Unusable::NoProbe))
                .and_then(|rho| probe.conductivity(rho)),
            method: format!(
                "{equation}; {}; rods {} m, offset {} m",
                if by_hand.is_some() { "picks by hand" } else { "tangent picks" },
                units::rounded(probe.length_m, 4),
                units::rounded(probe.offset_m, 4)
            ),
            reason: ka.err().map(|reason| reason.to_string()),
            picks_m: picks_m.ok(),
            far_rho,
            probe,
        }
    }

    /// In the order of `COLUMNS`.
    pub fn cells(&self) -> [Cell<'_>; 5] {
        let fixed = |value: Option<f64>, decimals| value.map_or(Cell::Empty, |value| Cell::Fixed(value, decimals));
        let reason = self.reason.as_deref().map_or(Cell::Empty, Cell::Text);
        [
            fixed(self.ka, 3),
            fixed(self.water_content, 4),
            fixed(self.conductivity_s_per_m, 5),
            Cell::Text(&self.method),
            reason,
        ]
    }
}

fn settled_level(curve: &Curve, [start_m, end_m]: [f64; 2]) -> Option<f64> {
    let settled_m = start_m + SETTLED_AFTER * (end_m - start_m).max(curve.vp);
    curve.profile.covers(settled_m).then(|| curve.profile.level(settled_m, f64::INFINITY))
}

/// Readings of many traces, each with where it came from.
pub fn write_table<'a>(csv: &mut CsvWriter, rows: impl IntoIterator<Item = (&'a Curve, &'a Reading)>) -> Result<()> {
    csv.header(&[&["source", "trace", "time"][..], &Reading::COLUMNS].concat())?;
    rows.into_iter().try_for_each(|(curve, reading)| {
        let origin = [
            Cell::Text(&curve.source),
            Cell::Integer(curve.number as i64),
            curve.time.as_deref().map_or(Cell::Empty, Cell::Text),
        ];
        csv.row(&[&origin[..], &reading.cells()].concat())
    })
}
