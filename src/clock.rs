//! Time that tests can replace, so that a month of measuring takes milliseconds.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use jiff::Timestamp;

/// Clones share one time line.
#[derive(Clone, Debug)]
pub enum Clock {
    Real {
        origin: Instant,
    },
    /// Stands still except while someone sleeps on it.
    Virtual {
        /// In milliseconds since 1970.
        origin_ms: Arc<AtomicI64>,
        nanos: Arc<AtomicU64>,
        /// At the end of each such period, a sleeper waits to be heard.
        steps: Option<(Duration, Sender<()>)>,
    },
}

impl Clock {
    pub fn real() -> Self {
        Self::Real { origin: Instant::now() }
    }

    pub fn virtual_time() -> Self {
        Self::virtual_with(None)
    }

    /// Virtual time that goes on by one `period` for each message taken, to keep several threads together.
    pub fn in_steps(period: Duration) -> (Self, Receiver<()>) {
        let (done, steps) = bounded(0);
        (Self::virtual_with(Some((period, done))), steps)
    }

    fn virtual_with(steps: Option<(Duration, Sender<()>)>) -> Self {
        Self::Virtual { origin_ms: Arc::new(Timestamp::now().as_millisecond().into()), nanos: Arc::default(), steps }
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
            Self::Virtual { origin_ms, .. } => Timestamp::from_millisecond(origin_ms.load(Ordering::SeqCst))
                .and_then(|origin| origin.checked_add(self.now()))
                .unwrap_or(Timestamp::MAX),
        }
    }

    /// Moves the date of a virtual clock, as a user or a time server does.
    #[cfg(test)]
    pub fn shift_date(&self, by: jiff::SignedDuration) {
        let Self::Virtual { origin_ms, .. } = self else { panic!("only a virtual clock can be set") };
        origin_ms.fetch_add(by.as_millis() as i64, Ordering::SeqCst);
    }

    pub fn sleep(&self, duration: Duration) {
        match self {
            Self::Real { .. } => std::thread::sleep(duration),
            Self::Virtual { nanos, steps, .. } => {
                let before = u128::from(nanos.fetch_add(duration.as_nanos() as u64, Ordering::SeqCst));
                if let Some((period, done)) = steps {
                    let ended = (before % period.as_nanos() + duration.as_nanos()) / period.as_nanos();
                    (0..ended).for_each(|_| _ = done.send(()));
                }
            }
        }
    }
}
