//! `tdr monitor`

use std::path::PathBuf;
use std::time::Duration;

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{Stretch, connect, follow, parse_threshold};
use crate::cli::destination::Destination;
use crate::cli::options::{OutOptions, PortOptions};
use crate::cli::{Outcome, Terminal, say};
use crate::error::Result;
use crate::instruments::tdr::monitor::{self, Entry, time_text};
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::worker::{Event, Job, Task, Watch};
use crate::progress::Progress;
use crate::units::{parse_duration, rounded};

/// The report lists the first so many alarms and gaps; the capture has them all.
const MOST_LISTED: usize = 10_000;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    /// The time from one trace to the next, such as 5min
    #[arg(long, value_name = "T", value_parser = parse_duration)]
    every: Duration,
    /// How many traces; without it, until Ctrl-C
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// A capture whose first trace is the baseline, and gives the settings
    #[arg(long, value_name = "FILE", conflicts_with_all = ["vp", "to"])]
    baseline: Option<PathBuf>,
    /// The smallest change that is an alarm; noise raises it
    #[arg(long, value_name = "R", default_value = "20mrho", value_parser = parse_threshold)]
    threshold: f64,
    #[command(flatten)]
    stretch: Stretch,
    #[command(flatten)]
    out: OutOptions,
}

#[derive(Default)]
struct Tally {
    origin: Timestamp,
    traces: u64,
    alarms: Vec<Value>,
    gaps: Vec<Value>,
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let destination = Destination::new(&arguments.out)?;
    let baseline =
        arguments.baseline.as_deref().map(|path| monitor::read_baseline(path, &Progress::default())).transpose()?;
    let (mut job, info) = connect(&arguments.port, terminal)?;
    let span =
        arguments.stretch.span(info.settings)?.unwrap_or(Span::window(arguments.stretch.settings(info.settings)));
    let watch = match baseline {
        Some(baseline) => Watch::against(baseline, arguments.threshold),
        None => Watch::new(span, arguments.threshold),
    };
    job.outage_limit = Duration::MAX;
    job.worker.record(destination.capture_path());
    let mut tally = Tally::default();
    let measured =
        follow(&mut job, Job::timed(Task::Monitor(Box::new(watch)), arguments.every, arguments.count), |event| {
            if let Event::Monitor(entry) = event {
                tally.add(entry);
            }
        });
    let file = job.finish_into(&destination, measured)?;
    let Tally { traces, alarms, gaps, .. } = tally;
    let text = format!("Traces: {traces}. Alarms: {}. Gaps: {}. Wrote {}", alarms.len(), gaps.len(), file.display());
    let fields = json!({ "alarms": alarms, "gaps": gaps, "traces": traces, "file": file.to_string_lossy(), "simulated": job.is_simulated() });
    terminal.report(fields, text);
    Ok(if alarms.is_empty() { Outcome::Done } else { Outcome::Flagged })
}

impl Tally {
    fn add(&mut self, entry: Entry) {
        let time = |time_s: f64| time_text(self.origin, time_s);
        match entry {
            Entry::Baseline(baseline) => {
                self.origin = baseline.origin_utc;
                let profile = baseline.trace.profile();
                say(format_args!("Watching from {:.2} m to {:.2} m.", profile.start_m, profile.end_m()));
            }
            Entry::Trace(_) => self.traces += 1,
            Entry::Alarm(alarm) => {
                say(format_args!(
                    "{} ALARM at {:.2} m: {:+.0} mρ",
                    time(alarm.time_s),
                    alarm.distance_m,
                    1000.0 * alarm.rho
                ));
                let fields = json!({ "time": time(alarm.time_s), "time_s": alarm.time_s, "distance_m": rounded(alarm.distance_m, 3), "rho": rounded(alarm.rho, 4) });
                self.alarms.extend((self.alarms.len() < MOST_LISTED).then_some(fields));
            }
            Entry::Cleared(cleared) => {
                say(format_args!("{} The cable is like its baseline again.", time(cleared.time_s)))
            }
            Entry::Gap(gap) => {
                say(format_args!("{} Nothing was measured since {}.", time(gap.to_s), time(gap.from_s)));
                let fields = json!({ "from": time(gap.from_s), "to": time(gap.to_s), "reason": gap.reason });
                self.gaps.extend((self.gaps.len() < MOST_LISTED).then_some(fields));
            }
        }
    }
}
