//! The command line. Its names are a contract: see `docs/command-line.md`.

mod bar;
mod cable;
mod counter;
mod destination;
mod export;
mod hpil;
mod identify;
mod job;
mod options;
mod ports;
mod simulate;
mod sw500;
mod tdr;
mod xray;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{Parser, Subcommand};

use crate::error::{Error, ErrorKind, Result};
use crate::files::Home;
use crate::{crash, signals, worker};

/// Puts RS-232 instruments back to work. Try any command with `--port sim`.
#[derive(Parser)]
#[command(
    name = "ninepin-cli",
    version,
    after_help = "Exit status: 0 done or PASS, 1 FAIL or alarm, 2 wrong usage or a bad file, 3 instrument or link trouble."
)]
struct Arguments {
    /// Print one JSON object in place of text
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List this computer's serial ports
    Ports,
    /// Find out which instrument is on a port
    Identify(identify::Arguments),
    /// Serve a simulated instrument on a pseudo-terminal or on TCP
    Simulate(simulate::Arguments),
    /// Turn a capture into CSV, PNG or SVG
    Export(export::Arguments),
    /// Tektronix 1502B/C and 1503B/C cable reflectometers
    #[command(subcommand)]
    Tdr(tdr::Command),
    /// Go/no-go cable tests against a known good cable
    #[command(subcommand)]
    Cable(cable::Command),
    /// PASCO ScienceWorkshop 500 data logger
    #[command(subcommand)]
    Sw500(sw500::Command),
    /// TTi TF830 counters on an ARC chain
    #[command(subcommand)]
    Counter(counter::Command),
    /// Spellman XRB80HR X-ray source
    #[command(subcommand)]
    Xray(xray::Command),
    /// HP 82164A HP-IL/RS-232 interface
    #[command(subcommand)]
    Hpil(hpil::Command),
}

/// How a command that ran to its end went.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Done,
    /// A FAIL or an alarm.
    Flagged,
}

/// What every command is given.
struct Terminal {
    json: bool,
    home: Home,
}

impl Terminal {
    /// The command's one result: `fields` with `--json`, and `text` without.
    fn report(&self, fields: serde_json::Value, text: impl std::fmt::Display) {
        if self.json { print_line(fields) } else { print_line(text) }
    }
}

/// Why standard output is not whole, as when it goes to a file on a full disk.
static LOST_OUTPUT: OnceLock<Error> = OnceLock::new();

/// Unlike `println!`, this survives a closed pipe, so the instrument is still released.
fn print_line(text: impl std::fmt::Display) {
    if let Err(error) = writeln!(std::io::stdout(), "{text}")
        && error.kind() != std::io::ErrorKind::BrokenPipe
    {
        LOST_OUTPUT.get_or_init(|| Error::writing(Path::new("the output"), &error));
    }
}

/// Progress, warnings and errors, on standard error.
fn say(text: impl std::fmt::Display) {
    writeln!(std::io::stderr(), "{text}").ok();
}

/// Runs `ninepin-cli` on this process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    signals::install(|| {});
    let terminal = Terminal { json: arguments.json, home: Home::locate() };
    crash::install(&terminal.home);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| dispatch(arguments.command, &terminal)));
    worker::wait_for_all();
    let outcome = outcome.unwrap_or_else(|_| Err(Error::instrument("Ninepin hit an internal fault.")));
    ExitCode::from(match outcome.and_then(|outcome| LOST_OUTPUT.get().cloned().map_or(Ok(outcome), Err)) {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::Flagged) => 1,
        Err(error) => {
            say(format_args!("error: {error}"));
            if error.kind == ErrorKind::Input { 2 } else { 3 }
        }
    })
}

#[cfg(any(fuzzing, test))]
pub fn check_arguments<'a>(words: impl IntoIterator<Item = &'a str>) -> std::result::Result<(), String> {
    Arguments::try_parse_from(words).map(drop).map_err(|error| error.to_string())
}

fn dispatch(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Ports => ports::run(terminal),
        Command::Identify(arguments) => identify::run(arguments, terminal),
        Command::Simulate(arguments) => simulate::run(&arguments, terminal),
        Command::Export(arguments) => export::run(&arguments, terminal),
        Command::Tdr(command) => tdr::run(command, terminal),
        Command::Cable(command) => cable::run(command, terminal),
        Command::Sw500(command) => sw500::run(command, terminal),
        Command::Counter(command) => counter::run(command, terminal),
        Command::Xray(command) => xray::run(command, terminal),
        Command::Hpil(command) => hpil::run(command, terminal),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_two_flags_collide() {
        <super::Arguments as clap::CommandFactory>::command().debug_assert();
    }
}
