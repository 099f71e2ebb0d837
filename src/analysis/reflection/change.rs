//! How a line changes with time: against a baseline, and as the envelope of many traces.

use super::Profile;

/// Gaussian noise passes this about once in 10¹¹ points.
const DEVIATIONS: f64 = 7.0;
/// A long, shallow change shows in the mean of this many points when no single one stands out.
const BROAD: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// Where it begins.
    pub distance_m: f64,
    pub rho: f64,
    /// Under three points, which a burst of interference could also cause.
    pub is_narrow: bool,
}

/// The nearest change beyond `threshold` and the noise. Whatever lies behind it is changed by it too.
pub fn find_change(baseline: &Profile, now: &Profile, threshold: f64) -> Option<Change> {
    let noise = baseline.noise().hypot(now.noise());
    // The timebase jitters, which on a steep edge looks like a large change.
    let slack_m = 0.75 * baseline.step_m;
    let excess = |[distance, rho]: [f64; 2]| {
        if !baseline.covers(distance) {
            return 0.0;
        }
        let near = [-slack_m, 0.0, slack_m].map(|shift| baseline.at(distance + shift));
        rho - rho
            .clamp(near.into_iter().fold(f64::INFINITY, f64::min), near.into_iter().fold(f64::NEG_INFINITY, f64::max))
    };
    let excesses: Vec<f64> = now.points().map(excess).collect();
    let first_beyond = |width: usize| {
        let limit = threshold.max(DEVIATIONS * noise / (width as f64).sqrt());
        let first = excesses.windows(width).position(|window| window.iter().sum::<f64>().abs() > limit * width as f64);
        first.map(|first| (first, limit))
    };
    let (first, limit) = [1, BROAD].into_iter().filter_map(first_beyond).min_by_key(|(first, _)| *first)?;
    let stretch = &excesses[first..excesses.len().min(first + 2 * BROAD)];
    let rho = stretch.iter().fold(0f64, |peak, &excess| if excess.abs() > peak.abs() { excess } else { peak });
    let begins = stretch.iter().position(|excess| excess.abs() >= limit.max(rho.abs() / 5.0))?;
    let is_narrow = stretch.iter().filter(|excess| excess.abs() >= limit).count() < 3;
    Some(Change { distance_m: now.distance(first + begins) - now.step_m / 2.0, rho, is_narrow })
}

/// The lowest and highest value that each point has had.
#[derive(Clone, Debug)]
pub struct Envelope {
    pub lowest: Profile,
    pub highest: Profile,
    pub traces: u64,
    first: Profile,
}

impl Envelope {
    pub fn of(profile: &Profile) -> Self {
        Self { lowest: profile.clone(), highest: profile.clone(), traces: 1, first: profile.clone() }
    }

    /// A trace of another window starts it afresh.
    pub fn add(&mut self, profile: &Profile) {
        let window = |profile: &Profile| (profile.start_m, profile.step_m, profile.rho.len());
        if window(profile) != window(&self.first) {
            *self = Self::of(profile);
            return;
        }
        for ((low, high), &rho) in self.lowest.rho.iter_mut().zip(&mut self.highest.rho).zip(&profile.rho) {
            (*low, *high) = (low.min(rho), high.max(rho));
        }
        self.traces += 1;
    }

    /// The nearest place that has moved since the first trace.
    pub fn first_movement(&self, threshold: f64) -> Option<Change> {
        // The extremes of many traces lie a few deviations out even when nothing moves.
        let threshold = threshold.max(8.0 * self.first.noise());
        let changes =
            [&self.lowest, &self.highest].into_iter().filter_map(|side| find_change(&self.first, side, threshold));
        changes.min_by(|a, b| a.distance_m.total_cmp(&b.distance_m))
    }
}
