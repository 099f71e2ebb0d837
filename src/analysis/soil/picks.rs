//! Where the probe begins and where its rods end, by tangent lines.

use std::ops::Range;

use super::{Probe, Unusable};
use crate::analysis::reflection::Profile;
use crate::analysis::reflection::events::clear_of_launch_m;

/// The head changes the level by at least this much within `HEAD_RISE_M`.
const LEAST_HEAD: f64 = 0.05;
const LEAST_END: f64 = 0.03;
/// These lengths are apparent ones, at a Vp of 1.
const HEAD_RISE_M: f64 = 0.25;
const LEAST_SMOOTHING_M: f64 = 0.012;
/// How far the end's slope must stand above the noise of a slope.
const CLEARNESS: f64 = 20.0;

/// Where the tangent to the steepest part of an edge meets the level before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pick {
    pub distance_m: f64,
    pub level: f64,
    /// The point that the tangent touches, as `[distance, ρ]`.
    pub touches: [f64; 2],
}

/// The start of the probe's head, and the foot of the reflection from the rods' end.
pub fn pick(profile: &Profile, vp: f64, probe: &Probe) -> Result<[Pick; 2], Unusable> {
    let points_in =
        |apparent_m: f64| ((apparent_m * vp / profile.step_m).round() as usize).clamp(1, profile.rho.len().max(1));
    let finest = points_in(LEAST_SMOOTHING_M);
    let start = pick_start(&Smoothed::new(profile, finest), points_in(HEAD_RISE_M)).ok_or(Unusable::NoProbe)?;
    // Not even in air can the end come sooner.
    let earliest = profile.index_from(start.distance_m + vp * (0.7 * probe.offset_m + 0.5 * probe.length_m));
    let latest = profile.index_from(start.distance_m + vp * (probe.offset_m + 15.0 * probe.length_m));
    let mut ends = [1, 2, 4, 8].into_iter().map(|times| Smoothed::new(profile, times * finest));
    let end = ends.find_map(|smoothed| pick_end(&smoothed, earliest..latest));
    Ok([start, end.ok_or(Unusable::NoEnd)?])
}

fn pick_start(smoothed: &Smoothed, rise: usize) -> Option<Pick> {
    let Smoothed { profile, levels, slopes, .. } = smoothed;
    let first = profile.index_from(clear_of_launch_m(profile));
    let earlier = |index: usize, by: usize| index.saturating_sub(by).max(first);
    let least = LEAST_HEAD.max(8.0 * profile.noise());
    let moved = |index: usize| levels[index] - levels[earlier(index, rise)];
    let risen = (first..levels.len()).find(|&index| moved(index).abs() >= least)?;
    let steepness = |index: usize| slopes[index] * moved(risen).signum();
    let levels_off = (risen..levels.len() - 1).find(|&index| steepness(index + 1) < steepness(index))?;
    let steepest = (earlier(risen, rise)..=levels_off).max_by(|&a, &b| steepness(a).total_cmp(&steepness(b)))?;
    let level = profile.level(profile.distance(earlier(risen, rise)), profile.distance(earlier(risen, rise / 2)));
    // A level near 1 straight away is the open end of a bare cable.
    let is_bare = levels[(steepest + rise).min(levels.len() - 1)].abs() > 0.7;
    let has_more =
        slopes[steepest..].iter().skip(2 * smoothed.reach + 1).any(|slope| *slope > steepness(steepest) / 2.0);
    (steepness(steepest) > 0.0 && (has_more || !is_bare)).then(|| smoothed.tangent(steepest, level))
}

fn pick_end(smoothed: &Smoothed, within: Range<usize>) -> Option<Pick> {
    let Smoothed { levels, slopes, reach, .. } = smoothed;
    let is_peak = |&index: &usize| slopes[index] >= slopes[index - 1] && slopes[index] >= slopes[index + 1];
    let peaks = (within.start.max(1)..within.end.min(slopes.len().saturating_sub(reach + 1))).filter(is_peak);
    let steepest = peaks.max_by(|&a, &b| slopes[a].total_cmp(&slopes[b]))?;
    let peak = slopes[steepest];
    // Back to the lowest point, or in dry soil, where the trace never falls, to the flattest.
    let is_base =
        |index: usize| slopes[index] <= 0.0 || slopes[index] < 0.35 * peak && slopes[index - 1] > slopes[index];
    let base = (within.start.saturating_sub(*reach).max(1)..steepest).rfind(|&index| is_base(index))?;
    let top = (steepest..slopes.len()).find(|&index| slopes[index] < 0.1 * peak).unwrap_or(slopes.len() - 1);
    // A ripple on a trace that goes on falling is an echo within the head.
    let stays_up = levels[levels.len() - 1] - levels[base] >= LEAST_END;
    let is_clear = stays_up && peak > CLEARNESS * smoothed.slope_noise() && levels[top] - levels[base] >= LEAST_END;
    is_clear.then(|| smoothed.tangent(steepest, levels[base]))
}

/// A straight line fitted around every point. Slopes are per point.
struct Smoothed<'a> {
    profile: &'a Profile,
    /// To either side.
    reach: usize,
    levels: Vec<f64>,
    slopes: Vec<f64>,
}

impl<'a> Smoothed<'a> {
    fn new(profile: &'a Profile, reach: usize) -> Self {
        const MOST_REACH: usize = 200;
        let reach = reach.min(MOST_REACH);
        let fit = |centre: usize| {
            let (sum, moment) = (0..=2 * reach).fold((0.0, 0.0), |(sum, moment), offset| {
                let rho = profile.rho[(centre + offset).saturating_sub(reach).min(profile.rho.len() - 1)];
                (sum + rho, moment + rho * (offset as f64 - reach as f64))
            });
            (sum / (2 * reach + 1) as f64, moment / sum_of_squares(reach))
        };
        let (levels, slopes) = (0..profile.rho.len()).map(fit).unzip();
        Self { profile, reach, levels, slopes }
    }

    fn slope_noise(&self) -> f64 {
        self.profile.noise() / sum_of_squares(self.reach).sqrt()
    }

    fn tangent(&self, index: usize, level: f64) -> Pick {
        let touches = [self.profile.distance(index), self.levels[index]];
        Pick {
            distance_m: touches[0] - (touches[1] - level) / self.slopes[index] * self.profile.step_m,
            level,
            touches,
        }
    }
}

/// Of the whole numbers from `-reach` to `reach`.
fn sum_of_squares(reach: usize) -> f64 {
    (reach * (reach + 1) * (2 * reach + 1)) as f64 / 3.0
}
