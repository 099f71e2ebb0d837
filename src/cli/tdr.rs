//! `tdr`

use std::path::PathBuf;

use serde_json::json;

use super::job::{Destination, Job, progress_bar};
use super::options::{OutOptions, PortOptions};
use super::{Outcome, Terminal};
use crate::error::Result;
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{self, Amount, Event, Info, TdrSession};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the model and its settings
    Info(PortOptions),
    /// Record traces. With no setting flag it only reads, and the front panel stays live
    Capture(Capture),
}

#[derive(clap::Args)]
pub struct Capture {
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    out: OutOptions,
    /// How many traces
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    count: u64,
    /// The cable's velocity factor, 0.30 to 0.99
    #[arg(long, value_name = "V")]
    vp: Option<VelocityFactor>,
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Info(port) => info(&port, terminal)?,
        Command::Capture(arguments) => capture(&arguments, terminal)?,
    }
    Ok(Outcome::Done)
}

/// Connects, and waits to hear which instrument it is.
pub fn connect(port: &PortOptions, terminal: &Terminal) -> Result<(Job<TdrSession>, Info)> {
    let mut job = Job::start(TdrSession::default(), port.resolve(&INSTRUMENT)?, terminal);
    let info = job.wait_for(|event| if let Event::Found(info) = event { Some(info) } else { None })?;
    Ok((job, info))
}

fn info(port: &PortOptions, terminal: &Terminal) -> Result<()> {
    let (mut job, Info { settings, rom, baud, .. }) = connect(port, terminal)?;
    job.finish()?;
    let Settings { model, unit, vp, start_m, gain, averaging, .. } = settings;
    let fields = json!({
        "model": model, "rom": rom, "vp": vp, "start_m": start_m, "step_m": settings.step_m(), "gain_db": gain,
        "unit": unit, "averages": averaging, "baud": baud, "simulated": job.is_simulated(),
    });
    let text = format!(
        "Tektronix {model}, ROM {}{}\nVp {vp}, from {} to {}, gain {} dB, {} averaged",
        rom.as_deref().unwrap_or("unknown"),
        if job.is_simulated() { " (simulated)" } else { "" },
        unit.format(start_m, 2),
        unit.format(start_m + settings.span_m(), 2),
        gain.db(),
        averaging.sweeps(),
    );
    terminal.report(fields, text);
    Ok(())
}

fn capture(arguments: &Capture, terminal: &Terminal) -> Result<()> {
    let destination = Destination::new(&arguments.out)?;
    let (mut job, info) = connect(&arguments.port, terminal)?;
    if let Some(vp) = arguments.vp {
        job.worker.send(worker::Command::TakeControl(Settings { vp, ..info.settings }));
    }
    job.worker.record(destination.capture_path());
    job.worker.send(worker::Command::Stream(Amount::Traces(arguments.count)));
    let bar = progress_bar(arguments.count, "Traces");
    let measured = job.wait_for(|event| {
        bar.inc(u64::from(matches!(event, Event::Trace(_))));
        matches!(event, Event::StreamEnded).then_some(())
    });
    let traces = bar.position();
    drop(bar);
    let file: PathBuf = job.finish_into(&destination, measured)?;
    let fields = json!({ "file": file.to_string_lossy(), "traces": traces, "simulated": job.is_simulated() });
    terminal.report(fields, format_args!("Wrote {}", file.display()));
    Ok(())
}
