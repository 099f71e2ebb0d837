//! `export`

use std::path::PathBuf;

use serde_json::json;

use super::options::OutOptions;
use super::{Outcome, Terminal, job, say};
use crate::error::Result;
use crate::instruments::export::export;
use crate::progress::Progress;
use crate::signals;

#[derive(clap::Args)]
pub struct Arguments {
    /// The capture
    file: PathBuf,
    #[command(flatten)]
    out: OutOptions,
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let out = arguments.out.required()?;
    let progress = Progress::default();
    let warning = std::thread::scope(|scope| {
        let work = scope.spawn(|| export(&arguments.file, out, arguments.out.style(), &progress));
        let bar = job::progress_bar(100, "Exporting");
        while !work.is_finished() {
            bar.set_position((100.0 * progress.fraction()) as u64);
            if signals::received() {
                progress.cancel();
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        work.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })?;
    warning.iter().for_each(say);
    terminal
        .report(json!({ "file": out.to_string_lossy(), "warning": warning }), format_args!("Wrote {}", out.display()));
    Ok(Outcome::Done)
}
