//! The good cable of one step, as the mean of its samples, and the geometry that follows from it.

use super::plan::{Plan, Sample};
use crate::analysis::edge::{Edge, Shape};
use crate::analysis::reflection::Profile;
use crate::analysis::statistics::median;
use crate::instruments::tdr::trace::Trace;

/// A reflection above this share of a perfect one at its distance ends the cable.
const END_SHARE: f64 = 0.55;
/// Correcting for more loss than this would only magnify noise.
const LEAST_SURVIVING: f64 = 0.25;

/// All distances are on the instrument's scale, unless they are said to be along the cable.
pub struct Reference<'a> {
    pub plan: &'a Plan,
    pub profile: Profile,
    /// `None` if the far end is terminated.
    pub end: Option<Edge>,
}

impl<'a> Reference<'a> {
    pub fn new(plan: &'a Plan, step: usize) -> Self {
        let samples = &plan.steps[step].samples;
        let mean = |value: fn(&Sample) -> Option<f64>| {
            samples.iter().map(value).sum::<Option<f64>>().map(|sum| sum / samples.len() as f64)
        };
        let end = mean(|sample| sample.end_m)
            .zip(mean(|sample| sample.end_rho))
            .map(|(distance_m, height)| Edge { distance_m, height });
        let mut profile = Profile {
            start_m: plan.instrument.start_m,
            step_m: plan.instrument.step_m(),
            rho: vec![0.0; samples[0].counts.len()],
        };
        for sample in samples {
            let own = Trace::new(plan.instrument, sample.counts.clone()).profile();
            let ends = end.map(|end| end.distance_m).zip(sample.end_m);
            for (index, rho) in profile.rho.iter_mut().enumerate() {
                *rho += own.at(matching_place(plan, own.distance(index), ends)) / samples.len() as f64;
            }
        }
        Self { plan, profile, end }
    }

    pub fn far_m(&self) -> f64 {
        self.end.map_or(self.plan.origin_m() + self.plan.cable.length.metres, |end| end.distance_m)
    }

    /// 0 at the cable's start, and 1 at the good cable's end.
    pub fn share_along(&self, distance_m: f64) -> f64 {
        (distance_m - self.plan.origin_m()) / (self.far_m() - self.plan.origin_m())
    }

    pub fn along_cable_m(&self, distance_m: f64) -> f64 {
        self.share_along(distance_m) * self.plan.cable.length.metres
    }

    /// How much of a reflection from this distance gets back, judging by the echo of the far end.
    pub fn surviving(&self, distance_m: f64) -> f64 {
        let at_end = self.end.map_or(1.0, |end| end.height.abs().clamp(LEAST_SURVIVING, 1.0));
        at_end.powf(self.share_along(distance_m).clamp(0.0, 1.0))
    }

    /// The trace's level along the good cable.
    pub fn level(&self) -> f64 {
        let body = self.profile.points().filter(|[distance, _]| (0.1..0.9).contains(&self.share_along(*distance)));
        median(body.map(|[_, rho]| rho)).unwrap_or(0.0)
    }

    /// Where a cable under test ends: at its first large reflection that the good one lacks.
    pub fn end_of(&self, tested: &Profile) -> Option<Edge> {
        let end_share = |distance_m: f64| {
            END_SHARE
                * self
                    .end
                    .map_or(1.0, |end| end.height.abs().min(1.0).powf(self.share_along(distance_m).clamp(0.0, 1.0)))
        };
        let departure = self.departure(tested);
        self.plan.shape().first_edge(&departure, departure.start_m, end_share)
    }

    /// `tested` less the good cable without its far end. Zeros go in front, so that a cable that
    /// ends at the first point still has an edge.
    fn departure(&self, tested: &Profile) -> Profile {
        let shape = self.plan.shape();
        let foot_m = self.end.map_or(f64::INFINITY, |end| end.distance_m - 1.5 * shape.extent_m());
        let beyond = if let Shape::Pulse { .. } = shape { self.level() } else { self.profile.at(foot_m) };
        let padding = 2 + (2.0 * shape.extent_m() / tested.step_m) as usize;
        let differences = tested
            .points()
            .map(|[distance, rho]| rho - if distance < foot_m { self.profile.at(distance) } else { beyond });
        Profile {
            start_m: tested.start_m - padding as f64 * tested.step_m,
            step_m: tested.step_m,
            rho: std::iter::repeat_n(0.0, padding).chain(differences).collect(),
        }
    }

    /// The lowest and highest value within `slack_m` of a distance.
    pub fn envelope(&self, distance_m: f64, slack_m: f64) -> [f64; 2] {
        let [near, far] = [distance_m - slack_m, distance_m + slack_m];
        let between = &self.profile.rho[self.profile.index_from(near)..self.profile.index_from(far)];
        let values = between.iter().copied().chain([self.profile.at(near), self.profile.at(far)]);
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], rho| [low.min(rho), high.max(rho)])
    }
}

/// Where a place on one cable is on another, given where the two end. The lead and the 1503's
/// outgoing pulse do not stretch with the cable.
pub fn matching_place(plan: &Plan, distance_m: f64, ends: Option<(f64, f64)>) -> f64 {
    let fixed_m =
        plan.origin_m().max(plan.instrument.pulse_length_m().map_or(0.0, |pulse_m| plan.edges.delay_m + 2.0 * pulse_m));
    match ends.filter(|(own_m, other_m)| distance_m > fixed_m && own_m.min(*other_m) > fixed_m) {
        Some((own_m, other_m)) => fixed_m + (distance_m - fixed_m) * (other_m - fixed_m) / (own_m - fixed_m),
        None => distance_m,
    }
}
