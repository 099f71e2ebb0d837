//! What a trace shows along a cable, up to its end.

use serde::Serialize;

use super::edges::{Edge, edges};
use super::{Profile, impedance_ohm};

pub const USUAL_THRESHOLD: f64 = 0.02;
/// An instrument whose zero was never calibrated can be off by nearly this much.
const LEAST_AT_CONNECTOR: f64 = 0.05;
/// An edge that is undone within this distance is one bump or dip.
const LONGEST_LOCAL_M: f64 = 0.5;
/// An instrument launches its step or pulse no further out than this.
const LAUNCH_ZONE_M: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stimulus {
    Step,
    Pulse { length_m: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Open,
    Short,
    Rise,
    Drop,
    Bump,
    Dip,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["Open", "Short", "Rise", "Drop", "Bump", "Dip"][self as usize]
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Open => "The end of the cable, or a break",
            Self::Short => "The conductors touch",
            Self::Rise => "Higher impedance: another cable, or a bad joint",
            Self::Drop => "Lower impedance: another cable, water, or a tap",
            Self::Bump => "Briefly higher: a connector, or a damaged shield",
            Self::Dip => "Briefly lower: a crush, or a kink",
        }
    }

    pub fn is_end(self) -> bool {
        matches!(self, Self::Open | Self::Short)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Event {
    pub kind: Kind,
    /// Where it begins.
    pub distance_m: f64,
    pub rho: f64,
    /// Just beyond it. An end has none, and a pulse does not show it.
    pub impedance_ohm: Option<f64>,
}

/// In order of distance. What follows an open or a short is only echoes, and is left out.
pub fn find_events(profile: &Profile, stimulus: Stimulus, source_ohm: f64, threshold: f64) -> Vec<Event> {
    let mut events = match stimulus {
        Stimulus::Step => of_step(profile, source_ohm, threshold),
        Stimulus::Pulse { length_m } => of_pulse(profile, length_m, threshold),
    };
    if let Some(end) = events.iter().position(|event| event.kind.is_end()) {
        events.truncate(end + 1);
    }
    events
}

/// From where a step response shows the cable, and no longer the instrument's own step and its overshoot.
pub fn clear_of_launch_m(profile: &Profile) -> f64 {
    let is_launch = |edge: &&Edge| edge.before < -0.3 && edge.height() > 0.0 && edge.from_m < LAUNCH_ZONE_M;
    let launched = edges(profile, 0.1)
        .first()
        .filter(is_launch)
        .map(|edge| edge.to_m + (2.0 * (edge.to_m - edge.foot_m)).min(0.2));
    launched.unwrap_or(0.0).max(profile.step_m).max(profile.start_m)
}

fn of_step(profile: &Profile, source_ohm: f64, threshold: f64) -> Vec<Event> {
    let edges = cable_edges(profile, threshold);
    let mut events = Vec::new();
    let mut rest = &edges[..];
    while let Some((edge, later)) = rest.split_first() {
        let until_m = later.first().map_or(profile.end_m(), |next| next.from_m);
        // The wave lost this share at what came before, going and coming.
        let passed = (1.0 - edge.before.powi(2)).max(0.3);
        let rho = (edge.height() / passed).clamp(-1.0, 1.0);
        let settled = (settled_level(profile, edge, until_m) - edge.before) / passed;
        let undone = later.first().is_some_and(|next| {
            next.foot_m - edge.foot_m < LONGEST_LOCAL_M.max(3.0 * profile.step_m)
                && (next.after - edge.before).abs() < 0.4 * edge.height().abs()
        });
        let stands_out = later.iter().all(|next| next.height().abs() < 0.5 * edge.height().abs());
        let least_for_end = if stands_out { (0.75 * (-edge.foot_m / 150.0).exp()).max(0.3) } else { 0.85 };
        let [higher, lower] = match (undone, settled.abs() >= least_for_end && settled * rho > 0.0) {
            (true, _) => [Kind::Bump, Kind::Dip],
            (false, true) => [Kind::Open, Kind::Short],
            (false, false) => [Kind::Rise, Kind::Drop],
        };
        let beyond_ohm = impedance_ohm(rho, impedance_ohm(edge.before, source_ohm));
        events.push(Event {
            kind: if rho > 0.0 { higher } else { lower },
            distance_m: edge.foot_m.max(0.0),
            rho: if higher.is_end() { settled.clamp(-1.0, 1.0) } else { rho },
            impedance_ohm: Some(beyond_ohm).filter(|ohm| ohm.is_finite() && !higher.is_end()),
        });
        rest = &later[usize::from(undone)..];
    }
    events
}

/// The edge at the connector may be hidden in the launch or lie before the window, so its level tells.
fn cable_edges(profile: &Profile, threshold: f64) -> Vec<Edge> {
    let clear_m = clear_of_launch_m(profile);
    let mut edges = edges(profile, threshold);
    edges.retain(|edge| edge.foot_m > clear_m);
    let to_m = edges.first().map_or(f64::INFINITY, |first| first.from_m).min(clear_m + 9.0 * profile.step_m);
    let after = profile.level(clear_m.min(to_m), to_m);
    let least = threshold.max(LEAST_AT_CONNECTOR).max(5.0 * profile.noise());
    if profile.start_m <= 2.0 * profile.step_m && profile.covers(to_m) && after.abs() >= least {
        edges.insert(0, Edge { foot_m: 0.0, from_m: 0.0, to_m, before: 0.0, after });
    }
    edges
}

/// Skin effect lets an edge creep to its level as 1/√t, so what is still to come equals what came
/// in the last three quarters of the time.
fn settled_level(profile: &Profile, edge: &Edge, until_m: f64) -> f64 {
    let until_m = until_m.min(edge.foot_m + 8.0 * (edge.to_m - edge.foot_m)).max(edge.to_m);
    let quarter_m = edge.foot_m + (until_m - edge.foot_m) / 4.0;
    let (last, early) = (profile.at(until_m), profile.at(quarter_m));
    let is_past_the_rise = (early - edge.before) / (last - edge.before) > 0.6;
    if is_past_the_rise { 2.0 * last - early } else { last }
}

/// A bump of a pulse response, with the distances at which it is at half its height.
struct Echo {
    leading_m: Option<f64>,
    trailing_m: f64,
    peak: f64,
}

fn of_pulse(profile: &Profile, length_m: f64, threshold: f64) -> Vec<Event> {
    let mut echoes = echoes(profile, threshold.max(6.0 * profile.noise()));
    // Timing each echo against the pulse that was sent cancels where in the pulse its position is taken.
    let launch_zone_m = length_m + profile.step_m;
    let sent = echoes.iter().take_while(|echo| echo.leading_m.unwrap_or(profile.start_m) < launch_zone_m).count();
    let launched = echoes.drain(..sent).max_by(|a, b| a.peak.total_cmp(&b.peak));
    let lag_m = launched.map_or(length_m / 4.0, |echo| echo.leading_m.unwrap_or(echo.trailing_m - length_m));
    let event = |(index, echo): (usize, &Echo)| {
        let distance_m = (echo.leading_m.unwrap_or(profile.start_m) - lag_m).max(0.0);
        let stands_out = echoes[index + 1..].iter().all(|later| later.peak.abs() < 0.6 * echo.peak.abs());
        // A short pulse fades sooner than a long one.
        let is_end = stands_out && echo.peak.abs() >= (0.45 * (-distance_m / (150.0 * length_m)).exp()).max(0.04);
        let [higher, lower] = if is_end { [Kind::Open, Kind::Short] } else { [Kind::Rise, Kind::Drop] };
        Event { kind: if echo.peak > 0.0 { higher } else { lower }, distance_m, rho: echo.peak, impedance_ohm: None }
    };
    echoes.iter().enumerate().map(event).collect()
}

fn echoes(profile: &Profile, threshold: f64) -> Vec<Echo> {
    let rest = profile.level(profile.start_m, f64::INFINITY);
    let heights: Vec<f64> = profile.rho.iter().map(|rho| rho - rest).collect();
    let mut echoes = Vec::new();
    let mut next = 0;
    while let Some(first) = (next..heights.len()).find(|&index| heights[index].abs() >= threshold) {
        let sign = heights[first].signum();
        let height = |index: usize| sign * heights[index];
        // It ends well below the threshold, or noise would cut its tail into pieces.
        let end = (first..heights.len()).find(|&index| height(index) < threshold / 3.0).unwrap_or(heights.len());
        let top = (first..end).fold(first, |top, index| if height(index) > height(top) { index } else { top });
        let half = height(top) / 2.0;
        let crossing = |before: usize| {
            profile.distance(before) + profile.step_m * (half - height(before)) / (height(before + 1) - height(before))
        };
        echoes.push(Echo {
            leading_m: (0..top).rfind(|&index| height(index) < half).map(crossing),
            trailing_m: (top..heights.len() - 1)
                .find(|&index| height(index + 1) < half)
                .map_or(profile.end_m(), crossing),
            peak: heights[top],
        });
        next = end;
    }
    echoes
}
