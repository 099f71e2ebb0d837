//! Keeps a sender at the line's own rate. What sits in a port's queue cannot be called back when
//! the other end says stop, so only a few bytes may be there.

use std::time::Duration;

#[derive(Debug, Default)]
pub struct Pacer {
    free_at: Duration,
}

impl Pacer {
    /// How long until no more than `lead` of the line's time is spoken for.
    pub fn wait(&self, now: Duration, lead: Duration) -> Duration {
        self.free_at.saturating_sub(now + lead)
    }

    pub fn has_room(&self, now: Duration, lead: Duration) -> bool {
        self.wait(now, lead).is_zero()
    }

    pub fn is_idle(&self, now: Duration) -> bool {
        self.free_at <= now
    }

    pub fn occupy(&mut self, now: Duration, time: Duration) {
        self.free_at = self.free_at.max(now) + time;
    }
}
