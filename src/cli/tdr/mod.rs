//! `tdr`

mod capture;
mod events;
mod instrument;
mod monitor;
mod soil;

use std::path::PathBuf;

use super::job::Job;
use super::options::PortOptions;
use super::{Outcome, Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::protocol::{Power, VelocityFactor};
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{self, Event, Info, TdrSession};
use crate::instruments::tdr::{INSTRUMENT, import};
use crate::progress::Progress;
use crate::units::{self, parse_length};
use crate::worker::pick;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the model and its settings
    Info(PortOptions),
    /// Record traces. With no setting flag it only reads, and the front panel stays live
    Capture(capture::Arguments),
    /// List what lies along a cable, up to its end
    Events(events::Arguments),
    /// Measure at an interval, and raise an alarm where the cable changes
    Monitor(monitor::Arguments),
    /// Work out soil moisture, from a probe or from files
    Soil(soil::Arguments),
    /// Run the instrument's self-test
    SelfTest(PortOptions),
    /// Measure the zero offset or the scale, and keep it for this instrument
    Calibrate(instrument::Calibrate),
    /// Send frames of the SP232 manual, and decode the replies
    Send(instrument::Send),
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Info(port) => instrument::info(&port, terminal),
        Command::Capture(arguments) => capture::run(&arguments, terminal),
        Command::Events(arguments) => events::run(&arguments, terminal),
        Command::Monitor(arguments) => monitor::run(&arguments, terminal),
        Command::Soil(arguments) => soil::run(&arguments, terminal),
        Command::SelfTest(port) => instrument::self_test(&port, terminal),
        Command::Calibrate(arguments) => instrument::calibrate(&arguments, terminal),
        Command::Send(arguments) => instrument::send(&arguments, terminal),
    }
}

/// Connects, and waits to hear which instrument it is.
pub fn connect(port: &PortOptions, terminal: &Terminal) -> Result<(Job<TdrSession>, Info)> {
    let mut job = Job::start(TdrSession::default(), port.resolve(&INSTRUMENT)?, terminal);
    let info = job.wait_for(pick!(Event::Found(info) => info))?;
    warn_of_battery(info.setup.power);
    Ok((job, info))
}

fn warn_of_battery(power: Power) {
    if power == Power::BatteryLow {
        say("The reflectometer's battery is low.");
    }
}

/// Gives every event of the work to `take`, until it has ended.
fn follow(job: &mut Job<TdrSession>, work: worker::Job, mut take: impl FnMut(Event)) -> Result<()> {
    job.worker.send(worker::Command::Start(Box::new(work)));
    job.wait_for(|event| {
        match event {
            Event::JobEnded => return Some(()),
            Event::Setup(setup) => warn_of_battery(setup.power),
            other => take(other),
        }
        None
    })
}

/// What to sweep, where that is not what the front panel shows.
#[derive(clap::Args)]
struct Stretch {
    /// The cable's velocity factor, 0.30 to 0.99
    #[arg(long, value_name = "V")]
    vp: Option<VelocityFactor>,
    /// Where to begin, such as 0m
    #[arg(long, value_name = "D", value_parser = parse_length, allow_hyphen_values = true, requires = "to")]
    from: Option<f64>,
    /// Where to end, such as 80m
    #[arg(long, value_name = "D", value_parser = parse_length, allow_hyphen_values = true)]
    to: Option<f64>,
    /// The distance between points, such as 2cm; as many windows as it takes are stitched together
    #[arg(long, value_name = "D", value_parser = parse_length, requires = "to")]
    step: Option<f64>,
}

impl Stretch {
    fn settings(&self, panel: Settings) -> Settings {
        Settings { vp: self.vp.unwrap_or(panel.vp), ..panel }
    }

    fn span(&self, panel: Settings) -> Result<Option<Span>> {
        let Some(to_m) = self.to else { return Ok(None) };
        let span = Span::new(self.settings(panel), [self.from.unwrap_or(0.0), to_m], self.step)?;
        let step_m = span.settings.step_m();
        if self.step.is_some_and(|asked_m| asked_m > 1.001 * step_m) {
            say(format_args!("The instrument has no such step; the next finer is {} m.", units::rounded(step_m, 6)));
        }
        Ok(Some(span))
    }
}

/// Gives `take` every trace of the files. What cannot be read is named and passed over, unless that is everything.
fn read_files(paths: &[PathBuf], unstated_vp: f64, mut take: impl FnMut(Curve) -> Result<()>) -> Result<Vec<String>> {
    let (mut problems, mut taken) = (Vec::new(), 0);
    for path in paths {
        if crate::signals::received() {
            return Err(Error::cancelled());
        }
        let outcome =
            import::read(path, unstated_vp, &Progress::default(), &mut |curve| match curve.and_then(&mut take) {
                Ok(()) => taken += 1,
                Err(problem) => problems.push(problem),
            });
        problems.extend(outcome.err());
    }
    problems.dedup();
    let fatal = problems.pop_if(|_| taken == 0);
    problems.iter().for_each(say);
    fatal.map_or_else(|| Ok(problems.iter().map(Error::to_string).collect()), Err)
}

/// For `--threshold`, as a reflection coefficient.
fn parse_threshold(text: &str) -> Result<f64> {
    let rho = units::parse_quantity(text, &[("mrho", 1e-3), ("mρ", 1e-3), ("rho", 1.0), ("%", 0.01)], "20mrho")?;
    (0.001..=1.0)
        .contains(&rho)
        .then_some(rho)
        .ok_or_else(|| Error::input("The threshold must be from 1mrho to 1000mrho."))
}
