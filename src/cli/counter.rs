//! `counter`

use super::{Outcome, Terminal};
use crate::error::Result;

#[derive(clap::Subcommand)]
pub enum Command {}

pub fn run(command: Command, _terminal: &Terminal) -> Result<Outcome> {
    match command {}
}
