//! `sw500`

mod logging;
mod options;
mod record;

use serde_json::json;

use super::bar::ShareBar;
use super::job::Job;
use super::options::PortOptions;
use super::{Outcome, Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::sw500::logged::{Logged, count_text};
use crate::instruments::sw500::worker::{Event, Startup, State, Sw500};
use crate::instruments::sw500::{INSTRUMENT, firmware};
use logging::{ArmArguments, FetchArguments, arm, fetch};
use options::FirmwareOption;
use record::{RecordArguments, record};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the box's version, whether it has its firmware, and any logged runs
    Info(PortOptions),
    /// Record a run, until Ctrl-C unless a count or a time is given
    Record(RecordArguments),
    /// Set the box up to log with its own button, away from the computer
    Arm(ArmArguments),
    /// Fetch the runs that the box has logged
    Fetch(FetchArguments),
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Info(port) => info(&port, terminal),
        Command::Record(arguments) => record(&arguments, terminal),
        Command::Arm(arguments) => arm(&arguments, terminal),
        Command::Fetch(arguments) => fetch(&arguments, terminal),
    }
    .map(|()| Outcome::Done)
}

/// Waits until the box is ready, with its logged runs, or is left in ROM mode.
fn connect(port: &PortOptions, startup: Startup, terminal: &Terminal) -> Result<(Job<Sw500>, Option<Logged>)> {
    let mut job = Job::start(Sw500::new(startup), port.resolve(&INSTRUMENT)?, terminal);
    let (mut logged, mut bar) = (None, None);
    let ready = job.wait_for(|event| {
        match event {
            Event::Logged(found) => logged = Some(found),
            Event::State(State::LoadingFirmware) => {
                say("Loading the box's firmware.");
                bar = Some(ShareBar::new("Firmware"));
            }
            Event::Progress(fraction) => bar.iter().for_each(|bar| bar.show(fraction)),
            Event::State(state @ (State::Ready | State::NeedsFirmware)) => return Some(state == State::Ready),
            _ => {}
        }
        None
    })?;
    if !ready && bar.is_some() {
        // The reason why loading failed follows.
        job.finish()?;
    }
    Ok((job, logged.filter(|_| ready)))
}

fn connect_with_firmware(port: &PortOptions, firmware: &FirmwareOption, terminal: &Terminal) -> Result<Job<Sw500>> {
    match connect(port, firmware.startup()?, terminal)? {
        (job, Some(_)) => Ok(job),
        (_, None) => Err(Error::input(format!(
            "The box has just been switched on and needs its firmware. Name it once with --firmware FILE. {}",
            firmware::ORIGIN
        ))),
    }
}

fn info(port: &PortOptions, terminal: &Terminal) -> Result<()> {
    let (mut job, logged) = connect(port, Startup::Leave, terminal)?;
    job.finish()?;
    let identity = job.identity.clone().unwrap_or_default();
    let mode = if logged.is_some() { "ram" } else { "rom" };
    let Logged { state, setup } = logged.clone().unwrap_or_default();
    let fields = json!({
        "identity": identity.description,
        "simulated": identity.simulated,
        "mode": mode,
        "logged_runs": state.runs,
        "logged_bytes": state.bytes,
        "logged_channels": setup.map(|setup| setup.channels),
    });
    let condition =
        logged.map_or("needs its firmware".to_owned(), |_| format!("ready, {}", count_text(state.runs.into())));
    let mark = if identity.simulated { " (simulated)" } else { "" };
    terminal.report(fields, format_args!("{}{mark}: {condition}", identity.description));
    Ok(())
}
