//! `sw500 record`

use std::time::Duration;

use serde_json::json;

use super::connect_with_firmware;
use super::options::{FirmwareOption, SetupOptions, TriggerOptions};
use crate::cli::bar::progress_bar;
use crate::cli::destination::Destination;
use crate::cli::job::Job;
use crate::cli::options::{OutOptions, PortOptions};
use crate::cli::{Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::sw500::capture::Ending;
use crate::instruments::sw500::setup::Limit;
use crate::instruments::sw500::timeline::{Reading, Row};
use crate::instruments::sw500::worker::{self, Event, State, Sw500};
use crate::units::parse_duration;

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

pub(super) fn record(arguments: &RecordArguments, terminal: &Terminal) -> Result<()> {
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
