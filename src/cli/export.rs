//! `export`

use std::path::PathBuf;

use serde_json::json;

use super::options::OutOptions;
use super::{Outcome, Terminal, bar, say};
use crate::error::Result;
use crate::instruments::export::export;

#[derive(clap::Args)]
pub struct Arguments {
    /// The capture
    file: PathBuf,
    #[command(flatten)]
    out: OutOptions,
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let out = arguments.out.required()?;
    let warning =
        bar::with_progress("Exporting", |progress| export(&arguments.file, out, arguments.out.style(), progress))?;
    warning.iter().for_each(say);
    terminal
        .report(json!({ "file": out.to_string_lossy(), "warning": warning }), format_args!("Wrote {}", out.display()));
    Ok(Outcome::Done)
}
