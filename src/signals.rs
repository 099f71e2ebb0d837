//! Ctrl-C, SIGTERM and SIGHUP: every worker releases its instrument before the program ends.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::worker;

static RECEIVED: AtomicBool = AtomicBool::new(false);

/// On a signal, stops all workers and then calls `after` on the signal's own thread.
pub fn install(after: impl Fn() + Send + 'static) {
    let installed = ctrlc::set_handler(move || {
        RECEIVED.store(true, Ordering::SeqCst);
        worker::stop_all();
        after();
    });
    if let Err(error) = installed {
        tracing::error!("signals cannot be caught: {error}");
    }
}

pub fn received() -> bool {
    RECEIVED.load(Ordering::SeqCst)
}
