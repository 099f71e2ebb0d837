//! Time stamps have 32 bits and wrap after five days. This makes them go on rising.

const WRAP: i64 = 1 << 32;
/// A stamp up to this far behind the one before has gone back; further behind, it has wrapped.
const FURTHEST_BACK: i64 = 1 << 28;

#[derive(Clone, Copy, Debug, Default)]
pub struct Unwrapper {
    /// The least number of ticks that are known to have passed. It bridges silences of days.
    pub clock: i64,
    latest: Option<i64>,
}

impl Unwrapper {
    pub fn unwrap(&mut self, stamp: i64) -> i64 {
        let mut tick = match self.latest {
            Some(latest) => latest + (stamp - latest + FURTHEST_BACK).rem_euclid(WRAP) - FURTHEST_BACK,
            None => stamp,
        };
        while tick + WRAP / 2 < self.clock {
            tick += WRAP;
        }
        self.latest = Some(tick);
        tick
    }
}
