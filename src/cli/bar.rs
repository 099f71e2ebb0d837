//! Progress bars on standard error, drawn only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::progress::Progress;

const REDRAW_INTERVAL: Duration = Duration::from_millis(10);

pub fn progress_bar(length: u64, what: &'static str) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}").unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::new(length).with_style(style).with_message(what).with_finish(ProgressFinish::AndClear)
}

/// For work that tells which share of it is done.
pub struct ShareBar(ProgressBar);

impl ShareBar {
    pub fn new(what: &'static str) -> Self {
        Self(progress_bar(100, what))
    }

    pub fn show(&self, done: f32) {
        self.0.set_position((100.0 * done) as u64);
    }
}

/// Runs long work that needs no worker under a bar, and cancels it on Ctrl-C.
pub fn with_progress<T: Send>(what: &'static str, work: impl FnOnce(&Progress) -> T + Send) -> T {
    let progress = Progress::default();
    std::thread::scope(|scope| {
        let working = scope.spawn(|| work(&progress));
        let bar = ShareBar::new(what);
        while !working.is_finished() {
            bar.show(progress.fraction());
            if crate::signals::received() {
                progress.cancel();
            }
            std::thread::sleep(REDRAW_INTERVAL);
        }
        working.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
