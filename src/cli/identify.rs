//! `identify`

use serde_json::json;

use super::{Outcome, Terminal, bar};
use crate::error::{Error, Result};
use crate::instruments::identify::identify;
use crate::link::{Address, Port};

#[derive(clap::Args)]
pub struct Arguments {
    /// The port to ask. Only one with one of Ninepin's instruments on it is safe to ask
    #[arg(long)]
    port: Address,
}

pub fn run(arguments: Arguments, terminal: &Terminal) -> Result<Outcome> {
    let port =
        Port::new(arguments.port, None, |_| Err(Error::input("A simulator needs no identifying. Name a real port.")))?;
    let (instrument, baud) = bar::with_progress("Asking", |progress| identify(port, progress))?;
    let rate = baud.map_or(String::new(), |baud| format!(", at {baud} baud"));
    terminal.report(
        json!({ "instrument": instrument.name, "baud": baud }),
        format_args!("{}: {}{rate}", instrument.name, instrument.models),
    );
    Ok(Outcome::Done)
}
