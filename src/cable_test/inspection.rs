//! Compares a trace with the good cable's. Its end is found first, and the good trace is stretched
//! to that length, so that a slightly longer cable can be compared right up to its end.

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::reference::{Reference, matching_place};
use crate::analysis::edge::{self, Edge, Shape};
use crate::analysis::reflection::{Profile, impedance_ohm, rho_between};
use crate::analysis::statistics::median;
use crate::units::rounded;

/// An end further than this from its place is a break or a short, not a wrong length.
const WRONG_LENGTH_SHARE: f64 = 0.2;
/// An end weaker than this, against the good cable's, has a leak or a bad joint.
const WEAK_END_SHARE: f64 = 0.7;
/// A change of level counts against the impedance once it lasts for this share of the length.
const SUSTAINED_SHARE: f64 = 0.2;
/// An edge between two points can be misplaced by this much of a step.
pub const EDGE_DOUBT_STEPS: f64 = 0.6;
const MOST_FAULTS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FaultKind {
    Open,
    Short,
    LowImpedance,
    HighImpedance,
    TooShort,
    TooLong,
    NoCable,
}

impl FaultKind {
    pub const ALL: [Self; 7] = [
        Self::Open,
        Self::Short,
        Self::LowImpedance,
        Self::HighImpedance,
        Self::TooShort,
        Self::TooLong,
        Self::NoCable,
    ];

    pub fn words(self) -> &'static str {
        ["Open", "Short", "Low impedance", "High impedance", "Too short", "Too long", "No cable"][self as usize]
    }

    fn of_deviation(rho: f64) -> Self {
        if rho > 0.0 { Self::HighImpedance } else { Self::LowImpedance }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fault {
    pub kind: FaultKind,
    /// Along the cable, to where the fault begins; for a wrong length, to the cable's end.
    pub distance_m: f64,
}

impl Fault {
    pub fn describe(&self, plan: &Plan) -> String {
        match self.kind {
            FaultKind::NoCable => self.kind.words().to_owned(),
            FaultKind::TooShort | FaultKind::TooLong => {
                format!("{}: {}", self.kind.words(), plan.distance_text(self.distance_m, 1))
            }
            _ => format!("{} at {}", self.kind.words(), plan.distance_text(self.distance_m, 0)),
        }
    }
}

/// What one complete measurement showed. No faults is a pass.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Findings {
    pub length_m: Option<f64>,
    /// Only the 1502 measures it.
    pub impedance_ohm: Option<f64>,
    pub largest_reflection_mrho: f64,
    pub faults: Vec<Fault>,
}

/// One point of the tested trace, beside what the good cable has there.
struct Point {
    distance_m: f64,
    rho: f64,
    expected: f64,
    /// What is allowed before any limit is added.
    envelope: [f64; 2],
}

pub struct Inspection<'a> {
    reference: &'a Reference<'a>,
    step_m: f64,
    window_end_m: f64,
    end: Option<Edge>,
    points: Vec<Point>,
    /// By how much the cable's level differs from the good one's, and where that is out of tolerance.
    level_change: Option<f64>,
    impedance_faults: Vec<Fault>,
}

impl<'a> Inspection<'a> {
    /// `end` is from `Reference::end_of`, perhaps placed more exactly since.
    pub fn new(reference: &'a Reference<'a>, tested: &Profile, end: Option<Edge>) -> Self {
        let points = compared_points(reference, tested, end);
        let mut inspection = Self {
            reference,
            step_m: tested.step_m,
            window_end_m: tested.end_m(),
            end,
            points,
            level_change: None,
            impedance_faults: Vec::new(),
        };
        inspection.follow_level();
        inspection
    }

    pub fn findings(&self) -> Findings {
        let plan = self.reference.plan;
        let deviations = self.deviations();
        let mut faults = self.impedance_faults.clone();
        for local in self.local_faults(&deviations) {
            if !faults.iter().any(|known| {
                known.kind == local.kind
                    && (known.distance_m - local.distance_m).abs() < 0.05 * plan.cable.length.metres
            }) {
                faults.push(local);
            }
        }
        faults.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));
        faults.truncate(MOST_FAULTS - 1);
        match self.end_fault() {
            Some(fault) if fault.kind == FaultKind::NoCable => {
                return Findings { faults: vec![fault], ..Findings::default() };
            }
            // What ends the cable early explains the most, so it is named first.
            Some(fault) if matches!(fault.kind, FaultKind::Open | FaultKind::Short) => faults.insert(0, fault),
            fault => faults.extend(fault),
        }
        let source_ohm = plan.instrument.source_ohm();
        Findings {
            length_m: self.end.map(|end| self.along_cable_m(end.distance_m)),
            impedance_ohm: self
                .level_change
                .map(|change| rounded(impedance_ohm(self.reference.level() + change, source_ohm), 2))
                .filter(|ohms| ohms.is_finite()),
            largest_reflection_mrho: rounded(
                1000.0 * deviations.iter().fold(0.0, |most, deviation| deviation.abs().max(most)),
                1,
            ),
            faults,
        }
    }

    /// The limits on the reflection, as rows of distance, low and high.
    pub fn band(&self) -> impl Iterator<Item = [f64; 3]> {
        self.points.iter().map(|point| {
            let limit = self.limit() * self.reference.surviving(point.distance_m);
            [point.distance_m, point.envelope[0] - limit, point.envelope[1] + limit]
        })
    }

    fn limit(&self) -> f64 {
        self.reference.plan.limits.max_reflection.millirho / 1000.0
    }

    fn along_cable_m(&self, distance_m: f64) -> f64 {
        rounded(self.reference.along_cable_m(distance_m).max(0.0), 3)
    }

    fn end_fault(&self) -> Option<Fault> {
        let plan = self.reference.plan;
        let Some(end) = self.end else {
            return self
                .reference
                .end
                .map(|_| Fault { kind: FaultKind::TooLong, distance_m: self.along_cable_m(self.window_end_m) });
        };
        let distance_m = self.along_cable_m(end.distance_m);
        let excess_m = distance_m - plan.cable.length.metres;
        let break_or_short = if end.height > 0.0 { FaultKind::Open } else { FaultKind::Short };
        let kind = match self.reference.end {
            _ if end.height > 0.0 && end.distance_m < plan.origin_m().max(plan.instrument.start_m) + self.step_m => {
                return Some(Fault { kind: FaultKind::NoCable, distance_m: 0.0 });
            }
            None => break_or_short,
            Some(good) if good.height * end.height < 0.0 => break_or_short,
            Some(good) if excess_m.abs() <= plan.length_tolerance_m() => {
                (end.height / good.height < WEAK_END_SHARE).then(|| FaultKind::of_deviation(-good.height))?
            }
            Some(_) if excess_m > 0.0 => FaultKind::TooLong,
            Some(_)
                if -excess_m
                    <= (WRONG_LENGTH_SHARE * plan.cable.length.metres).max(2.0 * plan.length_tolerance_m()) =>
            {
                FaultKind::TooShort
            }
            Some(_) => break_or_short,
        };
        Some(Fault { kind, distance_m })
    }

    /// Judges the impedance, and moves the envelope to the cable's own level so that a reflection
    /// is measured from there.
    fn follow_level(&mut self) {
        let plan = self.reference.plan;
        let body_start_m = plan.origin_m() + 1.5 * self.step_m;
        let body_end_m = self.end.map_or(self.reference.far_m(), |end| end.distance_m) - plan.shape().extent_m();
        let body: Vec<[f64; 2]> = self
            .points
            .iter()
            .filter(|point| (body_start_m..body_end_m).contains(&point.distance_m))
            .map(|point| [point.distance_m, point.rho - point.expected])
            .collect();
        let change = median(body.iter().map(|[_, change]| *change));
        let shift = if let Shape::Pulse { .. } = plan.shape() {
            // A pulse shows no impedance, so a change of level is the instrument's drift.
            change.unwrap_or(0.0).clamp(-self.limit() / 2.0, self.limit() / 2.0)
        } else {
            self.level_change = change;
            self.judge_impedance(&body)
        };
        for point in &mut self.points {
            let [low, high] = &mut point.envelope;
            let in_body = point.distance_m >= body_start_m || plan.instrument.model.sends_pulse();
            *low += if in_body { shift } else { shift.min(0.0) };
            *high += if in_body { shift } else { shift.max(0.0) };
        }
    }

    /// Gives the level of the stretches that are within tolerance.
    fn judge_impedance(&mut self, body: &[[f64; 2]]) -> f64 {
        let plan = self.reference.plan;
        let (level, source_ohm, tolerance) =
            (self.reference.level(), plan.instrument.source_ohm(), plan.limits.impedance_tolerance.ohms);
        let [lowest, highest] = [-tolerance, tolerance]
            .map(|ohms| rho_between(source_ohm, (impedance_ohm(level, source_ohm) + ohms).max(0.0)) - level);
        let width =
            ((2.0 * SUSTAINED_SHARE * plan.cable.length.metres / self.step_m) as usize).clamp(1, body.len().max(1));
        let mut within = Vec::new();
        for (index, &[distance_m, change]) in body.iter().enumerate() {
            let first = index.saturating_sub(width / 2).min(body.len() - width);
            let sustained = median(body[first..first + width].iter().map(|[_, change]| *change)).unwrap_or(0.0);
            let kind = FaultKind::of_deviation(sustained);
            if (lowest..=highest).contains(&sustained) {
                within.push(sustained);
            } else if change / sustained > 0.5 && self.impedance_faults.iter().all(|fault| fault.kind != kind) {
                let distance_m = if index == 0 { 0.0 } else { self.along_cable_m(distance_m - self.step_m / 2.0) };
                self.impedance_faults.push(Fault { kind, distance_m });
            }
        }
        median(within).unwrap_or(0.0)
    }

    /// How far each point is outside its envelope, corrected for the loss on the way there and back.
    fn deviations(&self) -> Vec<f64> {
        let outside = |point: &Point| {
            (point.rho - point.rho.clamp(point.envelope[0], point.envelope[1]))
                / self.reference.surviving(point.distance_m)
        };
        let deviations: Vec<f64> = self.points.iter().map(outside).collect();
        match self.reference.plan.shape() {
            Shape::Step { .. } => deviations,
            Shape::Pulse { .. } => (0..deviations.len()).map(|index| edge::peak(&deviations, index)).collect(),
        }
    }

    fn local_faults(&self, deviations: &[f64]) -> Vec<Fault> {
        let plan = self.reference.plan;
        // The two ends of one flaw each give a pulse, and an edge can ring.
        let apart_m = (2.0 * plan.shape().extent_m()).max(0.04 * plan.cable.length.metres);
        let mut faults = Vec::new();
        let mut last_beyond_m = f64::NEG_INFINITY;
        for (index, &deviation) in deviations.iter().enumerate().filter(|(_, deviation)| deviation.abs() > self.limit())
        {
            let here_m = self.points[index].distance_m;
            if here_m - std::mem::replace(&mut last_beyond_m, here_m) > apart_m {
                let near = self.points[index..]
                    .iter()
                    .take_while(|point| point.distance_m <= here_m + plan.shape().extent_m())
                    .count();
                let height = deviations[index..index + near].iter().map(|other| other / deviation).fold(1.0, f64::max)
                    * deviation;
                let rising = (index..index + near).find(|&later| deviations[later] / height >= 0.5).unwrap_or(index);
                let begins = (0..rising)
                    .rev()
                    .take_while(|&earlier| deviations[earlier] / height >= 0.5)
                    .last()
                    .unwrap_or(rising);
                let distance_m = if begins == 0 {
                    0.0
                } else {
                    self.along_cable_m(self.points[begins].distance_m - self.step_m / 2.0)
                };
                faults.push(Fault { kind: FaultKind::of_deviation(deviation), distance_m });
            }
        }
        faults
    }
}

/// The points from the cable's start to just before its end.
fn compared_points(reference: &Reference, tested: &Profile, end: Option<Edge>) -> Vec<Point> {
    /// For the height of a steep edge, which differs a little from cable to cable.
    const HEIGHT_SLACK: [f64; 2] = [0.02, 0.2];
    let (plan, step_m) = (reference.plan, tested.step_m);
    let extent_m = plan.shape().extent_m();
    let matching_end = end.filter(|end| {
        reference.end.is_some_and(|good| good.height * end.height > 0.0)
            && (reference.share_along(end.distance_m) - 1.0).abs() < 1.5 * WRONG_LENGTH_SHARE
    });
    let last_m = match (matching_end, reference.end) {
        (Some(end), _) => end.distance_m - EDGE_DOUBT_STEPS * step_m,
        (None, good) => [end, good]
            .into_iter()
            .flatten()
            .map(|edge| edge.distance_m - 1.5 * extent_m)
            .fold(tested.end_m(), f64::min),
    };
    // The 1502's own step may lie at the connector, and never twice at quite the same place.
    let first_m = if plan.instrument.model.sends_pulse() {
        plan.origin_m() - step_m
    } else {
        (plan.origin_m() - step_m).max(step_m / 2.0)
    };
    let ends = matching_end.map(|end| (end.distance_m, reference.far_m()));
    let level = reference.level();
    let most_slack_m =
        if plan.instrument.model.sends_pulse() && extent_m > 5.0 * step_m { 0.4 * step_m } else { step_m };
    let compare = |[distance_m, rho]: [f64; 2]| {
        let matching_m = matching_place(plan, distance_m, ends);
        let along = reference.share_along(matching_m).clamp(0.0, 1.0);
        let [low, high] = reference.envelope(matching_m, most_slack_m * (0.03 + 0.97 * along));
        let expected = reference.profile.at(matching_m);
        let near_end = reference.end.is_some() && matching_m > reference.far_m() - 2.0 * extent_m;
        let slack = HEIGHT_SLACK[usize::from(near_end)];
        Point {
            distance_m,
            rho,
            expected,
            envelope: [low - slack * (low - level).abs(), high + slack * (high - level).abs()],
        }
    };
    tested.points().filter(|[distance_m, _]| (first_m..=last_m).contains(distance_m)).map(compare).collect()
}
