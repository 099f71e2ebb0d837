//! When to fetch a result from a counter on a chain, which cannot say that it has one.
//!
//! Each fetch comes a little less than one gate time after the last. So the fetches creep up on the
//! end of the measurement until one is too early, and none is ever late enough to lose a result.

use std::time::Duration;

use crate::instruments::counter::protocol::Gate;

const MOST_CREEP: Duration = Duration::from_millis(30);
const SHORTEST_RETRY: Duration = Duration::from_millis(10);
const LONGEST_RETRY: Duration = Duration::from_millis(250);
/// So many fetches with none too early mean that the gate is shorter than was thought.
const SUSPICIOUS_RUN: u32 = 20;

#[derive(Default)]
pub struct Rhythm {
    /// What waiting has shown of a gate that was set by hand.
    observed: Option<Gate>,
    last_fetch: Option<Duration>,
    run: u32,
}

impl Rhythm {
    /// `None` until there is any way to know.
    pub fn gate(&self, set: Option<Gate>) -> Option<Gate> {
        set.or(self.last_fetch.map(|_| self.observed.unwrap_or(Gate::Tenth)))
    }

    pub fn first_try(&self, set: Option<Gate>, asked: Duration) -> Duration {
        let gate = self.gate(set).unwrap_or(Gate::Tenth).time();
        let in_step = self.last_fetch.map(|last| last + gate - (gate * 3 / 100).min(MOST_CREEP));
        in_step.filter(|&time| time > asked + gate / 2).unwrap_or(asked + Gate::Tenth.time())
    }

    /// Gives the pause before the next try.
    pub fn too_early(&mut self, waited: Duration) -> Duration {
        let at_least = Gate::ALL.into_iter().rfind(|gate| waited > gate.time() * 2 / 5);
        (self.observed, self.run) = (self.observed.max(at_least), 0);
        retry_pause(waited)
    }

    pub fn fetched(&mut self, time: Duration) {
        (self.last_fetch, self.run) = (Some(time), self.run + 1);
        if self.run > SUSPICIOUS_RUN {
            self.observed = None;
        }
    }
}

pub fn retry_pause(waited: Duration) -> Duration {
    (waited / 10).clamp(SHORTEST_RETRY, LONGEST_RETRY)
}
