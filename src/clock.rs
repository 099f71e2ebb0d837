//! Time that tests can replace, so that a month of measuring takes milliseconds.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use jiff::Timestamp;

/// Clones share one time line.
#[derive(Clone, Debug)]
pub enum Clock {
    Real {
        origin: Instant,
    },
    /// Stands still except while someone sleeps on it.
    Virtual {
        origin: Timestamp,
        nanos: Arc<AtomicU64>,
    },
}

impl Clock {
    pub fn real() -> Self {
        Self::Real { origin: Instant::now() }
    }

    pub fn virtual_time() -> Self {
        Self::Virtual { origin: Timestamp::now(), nanos: Arc::default() }
    }

    /// Time since the clock was made. Setting the computer's clock does not move it.
    pub fn now(&self) -> Duration {
        match self {
            Self::Real { origin } => origin.elapsed(),
            Self::Virtual { nanos, .. } => Duration::from_nanos(nanos.load(Ordering::SeqCst)),
        }
    }

    pub fn utc(&self) -> Timestamp {
        match self {
            Self::Real { .. } => Timestamp::now(),
            Self::Virtual { origin, .. } => origin.checked_add(self.now()).unwrap_or(Timestamp::MAX),
        }
    }

    pub fn sleep(&self, duration: Duration) {
        match self {
            Self::Real { .. } => std::thread::sleep(duration),
            Self::Virtual { nanos, .. } => {
                nanos.fetch_add(duration.as_nanos() as u64, Ordering::SeqCst);
            }
        }
    }
}
