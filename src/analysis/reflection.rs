//! Reflection against distance, and what a reflection coefficient means.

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn textbook_values() {
        assert_eq!(rho_between(50.0, 75.0), 0.2);
        assert!((impedance_ohm(0.2, 50.0) - 75.0).abs() < 1e-9);
        assert_eq!([impedance_ohm(1.02, 50.0), impedance_ohm(-1.02, 50.0)], [f64::INFINITY, 0.0]);
        assert_eq!(return_loss_db(-0.1), 20.0);
    }

    #[test]
    fn a_profile_is_read_between_and_beyond_its_points() {
        let profile = Profile { start_m: -1.0, step_m: 0.5, rho: vec![0.0, 1.0, 3.0] };
        assert_eq!([-5.0, -0.25, 0.0, 9.0].map(|x| profile.at(x)), [0.0, 2.0, 3.0, 3.0]);
        assert_eq!([-5.0, -0.5, -0.4, 9.0].map(|x| profile.index_from(x)), [0, 1, 2, 3]);
    }
}
