//! A signal with white and random-walk frequency noise, and a steady drift.

#[derive(Clone)]
pub struct Oscillator {
    pub hertz: f64,
    pub connected: bool,
    /// The Allan deviation at 1 s that white noise gives; the other faults follow from it.
    noise: f64,
    /// Fractional.
    offset: f64,
    random: fastrand::Rng,
}

impl Oscillator {
    const WALK: f64 = 0.12;
    const DRIFT_PER_SECOND: f64 = 0.002;

    pub fn new(hertz: f64, noise: f64) -> Self {
        Self { hertz, connected: true, noise, offset: 0.0, random: fastrand::Rng::with_seed(hertz.to_bits()) }
    }

    pub fn average_over(&mut self, seconds: f64) -> Option<f64> {
        self.offset += self.noise * (Self::WALK * seconds.sqrt() * self.normal() + Self::DRIFT_PER_SECOND * seconds);
        let white = self.noise / seconds.sqrt() * self.normal();
        self.connected.then_some(self.hertz * (1.0 + self.offset + white))
    }

    fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.random.f64()).sum::<f64>() - 6.0
    }
}
