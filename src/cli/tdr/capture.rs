//! `tdr capture`

use serde_json::json;

use super::{Stretch, connect, follow};
use crate::cli::bar::progress_bar;
use crate::cli::destination::Destination;
use crate::cli::options::{OutOptions, PortOptions};
use crate::cli::{Outcome, Terminal};
use crate::error::Result;
use crate::instruments::tdr::trace::Waveform;
use crate::instruments::tdr::worker::{Amount, Command, Event, Job, Task};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    out: OutOptions,
    /// How many traces
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    count: u64,
    #[command(flatten)]
    stretch: Stretch,
    /// Which waveform; those of the screen, and the difference, have 8 bits
    #[arg(long, value_enum, default_value_t, conflicts_with = "to")]
    waveform: Waveform,
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let destination = Destination::new(&arguments.out)?;
    let (mut job, info) = connect(&arguments.port, terminal)?;
    let span = arguments.stretch.span(info.settings)?;
    job.worker.record(destination.capture_path());
    let windows = span.map_or(1, |span| span.windows() as u64);
    let bar = progress_bar(arguments.count.saturating_mul(windows), "Windows");
    let mut traces = 0;
    let mut count = |event: Event| match event {
        Event::Trace(_) | Event::Swept(_) => {
            traces += 1;
            bar.set_position(traces * windows);
        }
        Event::Progress(done) => bar.set_position(traces * windows + (done * windows as f32) as u64),
        _ => {}
    };
    let measured = match span {
        Some(span) => follow(&mut job, Job::repeated(Task::Sweep(span), arguments.count), count),
        None => {
            if arguments.stretch.vp.is_some() {
                job.worker.send(Command::TakeControl(arguments.stretch.settings(info.settings)));
            }
            job.worker.send(Command::Choose(arguments.waveform));
            job.worker.send(Command::Stream(Amount::Traces(arguments.count)));
            job.wait_for(|event| {
                matches!(event, Event::StreamEnded).then_some(()).or_else(|| {
                    count(event);
                    None
                })
            })
        }
    };
    drop(bar);
    let file = job.finish_into(&destination, measured)?;
    let fields = json!({ "file": file.to_string_lossy(), "traces": traces, "simulated": job.is_simulated() });
    terminal.report(fields, format_args!("Wrote {}", file.display()));
    Ok(Outcome::Done)
}
