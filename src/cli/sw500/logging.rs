//! `sw500 arm` and `sw500 fetch`

use serde_json::json;

use super::options::{FirmwareOption, SetupOptions};
use super::{connect, connect_with_firmware};
use crate::cli::bar::ShareBar;
use crate::cli::destination::Destination;
use crate::cli::job::Job;
use crate::cli::options::{OutOptions, PortOptions};
use crate::cli::{Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::sw500::logged::{Logged, count_text};
use crate::instruments::sw500::setup::{Setup, rough_span_text};
use crate::instruments::sw500::worker::{self, Event, Fetched, Startup, State, Sw500};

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

pub(super) fn arm(arguments: &ArmArguments, terminal: &Terminal) -> Result<()> {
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

pub(super) fn fetch(arguments: &FetchArguments, terminal: &Terminal) -> Result<()> {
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
