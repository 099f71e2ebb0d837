//! The system's requests to end: every worker releases its instrument before the program goes.

#[cfg(windows)]
mod windows;

use std::sync::atomic::{AtomicBool, Ordering};

use crate::worker;

static RECEIVED: AtomicBool = AtomicBool::new(false);

/// On Ctrl-C, SIGTERM, SIGHUP, a closing console, logoff or shutdown, stops all workers and then
/// calls `after` on a thread of its own.
pub fn install(after: impl Fn() + Send + Sync + 'static) {
    let stop = move || {
        RECEIVED.store(true, Ordering::SeqCst);
        worker::stop_all();
        after();
    };
    // A limit on the size of files must be an error like a full disk, not the end of the program.
    #[cfg(unix)]
    nix::sys::signal::SigSet::from(nix::sys::signal::Signal::SIGXFSZ).thread_block().ok();
    #[cfg(unix)]
    let installed = ctrlc::set_handler(stop);
    #[cfg(windows)]
    let installed = windows::install(stop);
    if let Err(error) = installed {
        tracing::error!("signals cannot be caught: {error}");
    }
}

pub fn received() -> bool {
    RECEIVED.load(Ordering::SeqCst)
}
