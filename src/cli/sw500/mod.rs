//! `sw500`

mod options;

use std::time::Duration;

use serde_json::json;

use super::bar::{ShareBar, progress_bar};
use super::destination::Destination;
use super::job::Job;
use super::options::{OutOptions, PortOptions};
use super::{Outcome, Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::sw500::capture::Ending;
use crate::instruments::sw500::logged::{Logged, count_text};
use crate::instruments::sw500::setup::{Limit, Setup, rough_span_text};
use crate::instruments::sw500::timeline::{Reading, Row};
use crate::instruments::sw500::worker::{self, Event, Fetched, Startup, State, Sw500};
use crate::instruments::sw500::{INSTRUMENT, firmware};
use crate::units::parse_duration;
use options::{FirmwareOption, SetupOptions, TriggerOptions};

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

#[derive(clap::Args)]
pub struct RecordArguments {
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    setup: SetupOptions,
    /// Stop after so many samples; with only events or motion selected, so many of those
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    samples: Option<u64>,
    /// Stop this long after the start or the trigger, as in 30s
    #[arg(long = "for", value_name = "TIME", value_parser = parse_duration, conflicts_with = "samples")]
    duration: Option<Duration>,
    #[command(flatten)]
    trigger: TriggerOptions,
    #[command(flatten)]
    firmware: FirmwareOption,
    #[command(flatten)]
    out: OutOptions,
}

#[derive(clap::Args)]
pub struct ArmArguments {
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    setup: SetupOptions,
    #[command(flatten)]
    firmware: FirmwareOption,
}

#[derive(clap::Args)]
pub struct FetchArguments {
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    setup: SetupOptions,
    /// Erase the runs from the box once they are on the disk
    #[arg(long)]
    erase: bool,
    #[command(flatten)]
    out: OutOptions,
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

#[derive(Default)]
struct Tally {
    samples: u64,
    events: u64,
    echoes: u64,
    ending: Option<Ending>,
}

impl Tally {
    fn count(&mut self, rows: &[Row]) {
        for row in rows {
            match row.reading {
                Reading::Sample(_) => self.samples += 1,
                Reading::Edge { .. } => self.events += 1,
                Reading::Echo { .. } => self.echoes += 1,
                Reading::Gap => {}
            }
        }
    }

    /// After Ctrl-C the worker still sends the run's rest and its ending.
    fn follow(&mut self, job: &mut Job<Sw500>, wanted: Option<u64>) -> Result<()> {
        let bar = wanted.map(|wanted| progress_bar(wanted, "Recording"));
        let ending = job.wait_for(|event| {
            match event {
                Event::State(State::WaitingForTrigger) => say("Waiting for the trigger."),
                Event::Rows(rows) => self.count(&rows),
                Event::RunEnded(ending) => return Some(ending),
                _ => {}
            }
            bar.iter().for_each(|bar| bar.set_position(self.samples.max(self.events + self.echoes)));
            None
        })?;
        self.ending = Some(ending);
        Ok(())
    }
}

fn record(arguments: &RecordArguments, terminal: &Terminal) -> Result<()> {
    let setup = arguments.trigger.apply(arguments.setup.required()?)?;
    let by_time = arguments.duration.map(|duration| Limit::Seconds(duration.as_secs_f64()));
    let limit = arguments.samples.map(Limit::Samples).or(by_time).unwrap_or(Limit::None);
    let destination = Destination::new(&arguments.out)?;
    let mut job = connect_with_firmware(&arguments.port, &arguments.firmware, terminal)?;
    say(setup.pace());
    setup.overrun_warning().iter().for_each(say);

    job.worker.send(worker::Command::Record { setup: setup.clone(), limit, path: destination.capture_path() });
    let mut tally = Tally::default();
    let followed = tally.follow(&mut job, arguments.samples);
    let file = job.finish_into(&destination, followed)?;
    let Tally { samples, events, echoes, ending } = tally;
    let ending = ending.unwrap_or(Ending::Abandoned);
    let fields = json!({
        "file": file.to_string_lossy(),
        "simulated": job.is_simulated(),
        "period_s": setup.timing.period_s(),
        "samples": samples,
        "events": events,
        "echoes": echoes,
        "ending": json!(ending)["ending"],
    });
    let counts = [(samples, "samples"), (events, "events"), (echoes, "echoes")].into_iter().filter(|it| it.0 > 0);
    let counts: String = counts.map(|(count, what)| format!(", {count} {what}")).collect();
    terminal.report(fields, format_args!("Wrote {}{counts}", file.display()));
    match ending {
        Ending::Complete | Ending::Stopped => {}
        Ending::Abandoned => say(ending),
        _ => return Err(Error::instrument(ending.to_string())),
    }
    Ok(())
}

fn arm(arguments: &ArmArguments, terminal: &Terminal) -> Result<()> {
    let setup = arguments.setup.required()?;
    let mut job = connect_with_firmware(&arguments.port, &arguments.firmware, terminal)?;
    job.worker.send(worker::Command::Arm(setup.clone()));
    job.wait_for(|event| matches!(event, Event::State(State::Armed)).then_some(()))?;
    job.finish()?;
    let endurance = setup.logging_endurance_s();
    let room = endurance.map_or(String::new(), |seconds| format!(" It has room for {}.", rough_span_text(seconds)));
    terminal.report(
        json!({ "armed": true, "simulated": job.is_simulated(), "period_s": setup.timing.period_s(), "capacity_s": endurance }),
        format_args!(
            "The box is armed. {}{room} Leave it switched on, with batteries in; its button starts and stops each run.",
            setup.pace()
        ),
    );
    Ok(())
}

fn fetch(arguments: &FetchArguments, terminal: &Terminal) -> Result<()> {
    let given = arguments.setup.optional()?;
    let destination = Destination::new(&arguments.out)?;
    let (mut job, logged) = connect(&arguments.port, Startup::Leave, terminal)?;
    let Logged { state, setup: stored } = logged.ok_or_else(|| {
        Error::instrument("The box has been without power since it was armed, and that erases its runs. Next time, check its batteries and leave it switched on.")
    })?;
    if state.runs == 0 {
        let fields = json!({ "file": null, "simulated": job.is_simulated(), "runs": 0, "erased": false });
        terminal.report(fields, "The box holds no logged runs, so nothing was written.");
        return job.finish();
    }
    warn_if_overridden(given.as_ref(), stored.as_ref());

    job.worker.send(worker::Command::Fetch { setup: given, path: destination.capture_path() });
    let fetched = wait_for_runs(&mut job)?;
    fetched.warnings.iter().for_each(say);
    // The box is erased only once `--out` is on the disk too.
    let file = destination.deliver(&fetched.path)?;
    if arguments.erase {
        job.worker.send(worker::Command::Erase);
        job.wait_for(|event| matches!(event, Event::Erased).then_some(()))?;
    }
    job.finish()?;
    let fields = json!({
        "file": file.to_string_lossy(),
        "simulated": job.is_simulated(),
        "runs": fetched.runs,
        "erased": arguments.erase,
        "repeated_blocks": fetched.repeated_blocks,
        "warnings": fetched.warnings,
    });
    let fate = if arguments.erase { "The box is empty again." } else { "The box keeps its copy until --erase." };
    terminal.report(fields, format_args!("Wrote {} to {}. {fate}", count_text(fetched.runs), file.display()));
    Ok(())
}

fn warn_if_overridden(given: Option<&Setup>, stored: Option<&Setup>) {
    if let Some((given, stored)) = given.zip(stored)
        && (given.channels, given.timing) != (stored.channels, stored.timing)
    {
        say(format_args!(
            "warning: the box says it was armed with {}. {} Using the channels and rate that you gave instead.",
            stored.channels,
            stored.pace()
        ));
    }
}

fn wait_for_runs(job: &mut Job<Sw500>) -> Result<Fetched> {
    let bar = ShareBar::new("Fetching");
    job.wait_for(|event| match event {
        Event::Fetched(fetched) => Some(fetched),
        Event::Progress(fraction) => {
            bar.show(fraction);
            None
        }
        _ => None,
    })
}
