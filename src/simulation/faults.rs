//! Seeded damage to the bytes on a simulated line.

use std::time::Duration;

/// Each figure is the chance that it happens to any one byte.
#[derive(Clone, Debug)]
pub struct Faults {
    pub lost: f64,
    pub changed: f64,
    pub extra: f64,
    /// A late byte from the instrument holds up those behind it.
    pub late: f64,
    pub late_by: Duration,
    /// Otherwise only the instrument's bytes are damaged.
    pub both_ways: bool,
    pub random: fastrand::Rng,
}

impl Default for Faults {
    fn default() -> Self {
        Self::seeded(0, 0.0)
    }
}

impl Faults {
    /// Every kind of damage to the instrument's bytes, each with the same chance.
    pub fn seeded(seed: u64, chance: f64) -> Self {
        Self {
            lost: chance,
            changed: chance,
            extra: chance,
            late: chance,
            late_by: Duration::from_secs(2),
            both_ways: false,
            random: fastrand::Rng::with_seed(seed),
        }
    }

    pub(super) fn towards_host(&mut self, byte: u8) -> impl Iterator<Item = u8> + use<> {
        let flipped = if self.happens(self.changed) { self.random.u8(1..) } else { 0 };
        let kept = (!self.happens(self.lost)).then_some(byte ^ flipped);
        let extra = self.happens(self.extra).then(|| self.random.u8(..));
        [kept, extra].into_iter().flatten()
    }

    pub(super) fn towards_device(&mut self, byte: u8) -> Vec<u8> {
        if self.both_ways { self.towards_host(byte).collect() } else { vec![byte] }
    }

    pub(super) fn lateness(&mut self) -> Duration {
        if self.happens(self.late) { self.late_by } else { Duration::ZERO }
    }

    fn happens(&mut self, chance: f64) -> bool {
        chance > 0.0 && self.random.f64() < chance
    }
}
