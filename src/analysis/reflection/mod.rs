//! Reflection against distance, and what a reflection coefficient means.

pub mod change;
mod edges;
pub mod events;
pub mod peeling;
#[cfg(test)]
mod tests;
pub mod waterfall;

use super::statistics::median;

/// Evenly spaced values of ρ.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile {
    pub start_m: f64,
    pub step_m: f64,
    pub rho: Vec<f64>,
}

impl Profile {
    pub fn distance(&self, index: usize) -> f64 {
        self.start_m + index as f64 * self.step_m
    }

    pub fn end_m(&self) -> f64 {
        self.distance(self.rho.len().saturating_sub(1))
    }

    /// As `[distance, ρ]`.
    pub fn points(&self) -> impl Iterator<Item = [f64; 2]> + Clone {
        self.rho.iter().enumerate().map(|(index, &rho)| [self.distance(index), rho])
    }

    /// The first point at or after a distance, which is one past the last if there is none.
    pub fn index_from(&self, distance_m: f64) -> usize {
        (((distance_m - self.start_m) / self.step_m - 1e-9).ceil() as usize).min(self.rho.len())
    }

    /// Between points, on the straight line; beyond the ends, their values.
    pub fn at(&self, distance_m: f64) -> f64 {
        let Some(last) = self.rho.len().checked_sub(1) else { return f64::NAN };
        let place = ((distance_m - self.start_m) / self.step_m).clamp(0.0, last as f64);
        let before = place as usize;
        self.rho[before] + place.fract() * (self.rho[(before + 1).min(last)] - self.rho[before])
    }

    pub fn covers(&self, distance_m: f64) -> bool {
        (self.start_m - 1e-9..=self.end_m() + 1e-9).contains(&distance_m)
    }

    /// The standard deviation of the noise. Second differences are blind to slopes, and their median to edges.
    pub fn noise(&self) -> f64 {
        const MEDIAN_PER_DEVIATION: f64 = 1.652;
        let bends = self.rho.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
        median(bends).unwrap_or(0.0) / MEDIAN_PER_DEVIATION
    }

    /// The median between two distances; of a stretch with no point, the value at its start.
    pub fn level(&self, from_m: f64, to_m: f64) -> f64 {
        let stretch = self.rho.get(self.index_from(from_m)..self.index_from(to_m)).unwrap_or_default();
        median(stretch.iter().copied()).unwrap_or_else(|| self.at(from_m))
    }

    /// The same line at another Vp, which is `factor` times this one's.
    pub fn stretched(&self, factor: f64) -> Self {
        Self { start_m: self.start_m * factor, step_m: self.step_m * factor, rho: self.rho.clone() }
    }

    /// NaN, which is drawn as a gap, where `other` does not reach.
    pub fn minus(&self, other: &Self) -> Self {
        let less = |[distance, rho]: [f64; 2]| if other.covers(distance) { rho - other.at(distance) } else { f64::NAN };
        Self { rho: self.points().map(less).collect(), ..*self }
    }
}

/// Infinite for an open.
pub fn impedance_ohm(rho: f64, source_ohm: f64) -> f64 {
    if rho >= 1.0 { f64::INFINITY } else { (source_ohm * (1.0 + rho) / (1.0 - rho)).max(0.0) }
}

pub fn rho_between(from_ohm: f64, to_ohm: f64) -> f64 {
    if to_ohm.is_infinite() { 1.0 } else { (to_ohm - from_ohm) / (to_ohm + from_ohm) }
}

pub fn return_loss_db(rho: f64) -> f64 {
    -20.0 * rho.abs().log10()
}
