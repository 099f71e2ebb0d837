//! How the worker notices that the window has hung.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// The window beats whenever it runs, minimised or not. Clones share one heart.
#[derive(Clone, Default)]
pub struct Heartbeat(Arc<AtomicBool>);

impl Heartbeat {
    pub fn beat(&self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

pub struct Listener {
    heartbeat: Heartbeat,
    heard_at: Duration,
}

impl Listener {
    pub fn new(heartbeat: Heartbeat) -> Self {
        Self { heartbeat, heard_at: Duration::ZERO }
    }

    pub fn silence(&mut self, now: Duration) -> Duration {
        if self.heartbeat.0.swap(false, Ordering::Relaxed) {
            self.heard_at = now;
        }
        now - self.heard_at
    }
}
