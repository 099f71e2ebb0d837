//! The recent traffic of one port, for the console and for problem reports.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::bytes::hex;

const CAPACITY: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Sent,
    Received,
    /// No traffic: a change of rate, a retry.
    Note,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub time: Duration,
    pub direction: Direction,
    pub bytes: Vec<u8>,
    pub meaning: String,
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arrow = match self.direction {
            Direction::Sent => '>',
            Direction::Received => '<',
            Direction::Note => '#',
        };
        write!(f, "{:10.3} {arrow} {}  {}", self.time.as_secs_f64(), hex(&self.bytes), self.meaning)
    }
}

/// Clones share one log, which keeps the latest few thousand entries.
#[derive(Clone, Default)]
pub struct WireLog(Arc<Mutex<VecDeque<Entry>>>);

impl WireLog {
    pub fn push(&self, entry: Entry) {
        let mut entries = self.entries();
        if entries.len() == CAPACITY {
            entries.pop_front();
        }
        entries.push_back(entry);
    }

    /// The worker waits while this is held: copy what is needed and let go.
    pub fn entries(&self) -> MutexGuard<'_, VecDeque<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn to_text(&self) -> String {
        let entries = self.entries().clone();
        entries.iter().map(|entry| format!("{entry}\n")).collect()
    }
}
