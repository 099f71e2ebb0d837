//! The settings that show a cable best, and where its edges then lie.

use crate::analysis::edge::{Edge, Shape};
use crate::analysis::reflection::Profile;
use crate::analysis::statistics::median;
use crate::cable_test::plan::*;
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::{Averaging, Gain, Position, Pulse, PulseWidth, Range};
use crate::instruments::tdr::trace::{Settings, Trace};
use crate::units::rounded;

const FAINTEST_END: f64 = 0.08;
/// The noise is kept to this share of the reflection limit, so that it decides no verdict.
const NOISE_SHARE: f64 = 1.0 / 22.0;
const MOST_SWEEPS: u32 = 64;
/// A narrower pulse could fall between two points.
const LEAST_PULSE_STEPS: f64 = 1.9;
/// Tried in turn for the reach of a step, until a lossy cable's slow edge is caught.
const REACH_STEPS: [f64; 3] = [3.0, 6.0, 12.0];

/// The first of so many windows, as fine as can be, that together show `needed_m` of cable and the whole of its end's reflection.
pub(super) fn window(panel: &Settings, lead_m: f64, needed_m: f64, windows: usize) -> Result<Settings> {
    let on = |range: Range| {
        let mut settings =
            Settings { range, gain: Gain(0), position: Position::CENTRE, averaging: Averaging::NONE, ..*panel };
        let step_m = settings.step_m();
        let width = PulseWidth::ALL
            .into_iter()
            .find(|width| width.length_m(panel.vp) >= LEAST_PULSE_STEPS * step_m)
            .unwrap_or(PulseWidth::Ns1000);
        settings.pulse = panel.pulse.map(|pulse| Pulse { width, automatic: false, ..pulse });
        let before_m =
            settings.pulse_length_m().map_or(lead_m.min(2.0 * step_m), |pulse_m| (pulse_m / step_m).ceil() * step_m);
        let after_m = settings.pulse_length_m().map_or(4.0 * step_m, |pulse_m| 2.0 * pulse_m);
        (before_m + needed_m + after_m <= windows as f64 * settings.span_m())
            .then_some(Settings { start_m: lead_m - before_m, ..settings })
    };
    panel.model.ranges().find_map(on).ok_or_else(|| {
        Error::input(format!("A {} cannot show a cable this long on one trace. Check the length.", panel.model))
    })
}

pub(super) fn edges_of(trace: &Trace, lead_m: f64) -> Edges {
    let profile = trace.profile();
    let Some(length_m) = trace.settings.pulse_length_m() else {
        let caught = |reach_m: &f64| {
            Shape::Step { reach_m: *reach_m }.greatest_height(&profile, lead_m + reach_m + profile.step_m) > 0.5
        };
        let reaches = REACH_STEPS.map(|steps| rounded(steps * profile.step_m, 6));
        let has_end = Shape::Step { reach_m: reaches[2] }
            .greatest_height(&profile, lead_m + reaches[2] + profile.step_m)
            > FAINTEST_END;
        return Edges {
            extent_m: reaches.into_iter().find(caught).unwrap_or(reaches[if has_end { 2 } else { 0 }]),
            delay_m: 0.0,
            windows: 1,
        };
    };
    // The outgoing pulse shows how far an edge lies from its place. If its leading side is before
    // the first point, it is centred on the connector; if it is out of view, a half sine is assumed.
    let delay_m = match (Shape::Pulse { length_m })
        .first_edge(&profile, profile.start_m, |distance_m| if distance_m < length_m { 0.5 } else { f64::INFINITY })
    {
        Some(outgoing) => outgoing.distance_m,
        None if profile.start_m <= 0.0 && profile.rho[0] > 0.5 => -length_m / 2.0,
        None => length_m / 4.0,
    };
    Edges { extent_m: rounded(length_m, 6), delay_m: rounded(delay_m, 4), windows: 1 }
}

pub(super) fn far_end(profile: &Profile, shape: Shape, origin_m: f64) -> Option<Edge> {
    let mut profile = profile.clone();
    let from_m = match shape {
        Shape::Step { reach_m } => origin_m + reach_m + profile.step_m,
        Shape::Pulse { length_m } => {
            let level = median(profile.rho.iter().copied())?;
            profile.rho.iter_mut().for_each(|rho| *rho -= level);
            origin_m + 2.0 * length_m
        }
    };
    let greatest = shape.greatest_height(&profile, from_m);
    shape.first_edge(&profile, from_m, |_| (0.6 * greatest).max(FAINTEST_END))
}

pub(super) fn averaging_for(first: &Profile, second: &Profile, plan: &Plan, end: Option<Edge>) -> Averaging {
    /// The median size of the difference of two normal values, in standard deviations of one.
    const MEDIAN_DIFFERENCE: f64 = 0.954;
    let noise =
        median(first.rho.iter().zip(&second.rho).map(|(a, b)| (a - b).abs())).unwrap_or(0.0) / MEDIAN_DIFFERENCE;
    let allowed = NOISE_SHARE * plan.limits.max_reflection.millirho / 1000.0
        * end.map_or(1.0, |end| end.height.abs().clamp(0.25, 1.0));
    let enough = |averaging: &Averaging| {
        noise / f64::from(averaging.sweeps()).sqrt() <= allowed || averaging.sweeps() == MOST_SWEEPS
    };
    Averaging::all().find(enough).unwrap_or(Averaging::NONE)
}
