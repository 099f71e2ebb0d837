//! Where a large reflection begins, to a fraction of a point.

use super::reflection::Profile;

/// What a reflection looks like, which depends on what the instrument sends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Its height is taken from this far before it to this far after.
    Step { reach_m: f64 },
    /// On a baseline of zero.
    Pulse { length_m: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    /// Where its leading side is at half its height.
    pub distance_m: f64,
    /// Signed, in ρ.
    pub height: f64,
}

impl Shape {
    /// How much of the trace one reflection takes up, either side of its edge.
    pub fn extent_m(self) -> f64 {
        match self {
            Self::Step { reach_m } => reach_m,
            Self::Pulse { length_m } => length_m,
        }
    }

    /// The first reflection from `from_m` on that is higher than `least` gives for its distance.
    pub fn first_edge(self, profile: &Profile, from_m: f64, least: impl Fn(f64) -> f64) -> Option<Edge> {
        let found = (profile.index_from(from_m)..profile.rho.len())
            .find(|&index| self.strength(profile, index).abs() >= least(profile.distance(index)))?;
        let sign = self.strength(profile, found).signum();
        let beyond = profile.index_from(profile.distance(found) + 2.0 * self.extent_m()).max(found + 1);
        let most = |measure: &dyn Fn(usize) -> f64| {
            (found..beyond).max_by(|&a, &b| (sign * measure(a)).total_cmp(&(sign * measure(b))))
        };
        let (middle, base, height) = match self {
            Self::Step { reach_m } => {
                let steepest = most(&|index| profile.rho[index] - profile.rho[index.saturating_sub(1)])?;
                let centre = profile.distance(steepest) - profile.step_m / 2.0;
                let base = profile.at(centre - reach_m);
                (
                    profile.index_from(centre + reach_m).min(profile.rho.len() - 1),
                    base,
                    profile.at(centre + reach_m) - base,
                )
            }
            Self::Pulse { .. } => {
                let top = most(&|index| profile.rho[index])?;
                (top, 0.0, peak(&profile.rho, top))
            }
        };
        let half = base + height / 2.0;
        let below = (0..middle).rev().find(|&index| sign * (profile.rho[index] - half) < 0.0)?;
        let share = (half - profile.rho[below]) / (profile.rho[below + 1] - profile.rho[below]);
        Some(Edge { distance_m: profile.distance(below) + share.clamp(0.0, 1.0) * profile.step_m, height })
    }

    /// The height of the largest reflection from `from_m` on.
    pub fn greatest_height(self, profile: &Profile, from_m: f64) -> f64 {
        (profile.index_from(from_m)..profile.rho.len())
            .map(|index| self.strength(profile, index).abs())
            .fold(0.0, f64::max)
    }

    fn strength(self, profile: &Profile, index: usize) -> f64 {
        match self {
            Self::Step { reach_m } => {
                profile.at(profile.distance(index) + reach_m) - profile.at(profile.distance(index) - reach_m)
            }
            Self::Pulse { .. } => peak(&profile.rho, index),
        }
    }
}

/// The value at `index`; where that is the top of a bump, the top of the parabola through it and its
/// neighbours, because a narrow pulse seldom has a point on its peak.
pub fn peak(values: &[f64], index: usize) -> f64 {
    let here = values[index];
    let Some(&[before, _, after]) = index.checked_sub(1).and_then(|first| values.get(first..first + 3)) else {
        return here;
    };
    let is_top =
        (here - before) * here >= 0.0 && (here - after) * here >= 0.0 && (2.0 * here - before - after) * here > 0.0;
    if is_top { here - (after - before).powi(2) / (8.0 * (before - 2.0 * here + after)) } else { here }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(curve: impl Fn(f64) -> f64) -> Profile {
        Profile { start_m: 0.0, step_m: 0.1, rho: (0..100).map(|index| curve(f64::from(index) / 10.0)).collect() }
    }

    #[test]
    fn a_step_is_placed_at_half_its_height_and_a_smaller_one_before_it_is_passed_over() {
        let profile = sampled(|x| 0.2 * f64::from(x > 1.0) - 0.8 * ((x - 5.03) / 0.2).clamp(0.0, 1.0));
        let edge = Shape::Step { reach_m: 0.3 }.first_edge(&profile, 0.0, |_| 0.5).unwrap();
        assert!((edge.distance_m - 5.13).abs() < 1e-9 && (edge.height + 0.8).abs() < 1e-9, "{edge:?}");
        assert_eq!(Shape::Step { reach_m: 0.3 }.first_edge(&profile, 6.0, |_| 0.1), None);
    }

    #[test]
    fn a_pulse_between_two_points_keeps_its_height() {
        let profile = sampled(|x| (0.5 * (1.0 - ((x - 4.05) / 0.25).powi(2))).max(0.0));
        let edge = Shape::Pulse { length_m: 0.35 }.first_edge(&profile, 0.0, |_| 0.3).unwrap();
        assert!((edge.height - 0.5).abs() < 1e-9 && (edge.distance_m - 3.873).abs() < 0.01, "{edge:?}");
    }
}
