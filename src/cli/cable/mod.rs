//! `cable`

mod learning;
mod testing;

use serde_json::json;

use super::job::Job;
use super::options::OutOptions;
use super::{Outcome, Terminal};
use crate::cable_test::results::{Filter, Results};
use crate::cable_test::{certificate, station};
use crate::error::Result;
use crate::instruments::tdr::worker::{self, TdrSession};
use crate::progress::Progress;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Learn a known good cable into a plan file
    Learn(learning::Learn),
    /// Test a cable against a plan, and store the result
    Test(testing::Test),
    /// Export the stored results as CSV
    Results(Selection),
    /// Write an HTML certificate for a part or a batch
    Report(Selection),
}

#[derive(clap::Args)]
pub struct Selection {
    #[command(flatten)]
    out: OutOptions,
    /// Only this serial number
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    serial: Option<String>,
    /// Only serial numbers or operators that contain this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    search: Option<String>,
    /// Only from this day on, such as 2026-03-31
    #[arg(long, value_name = "DATE")]
    since: Option<jiff::civil::Date>,
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Learn(arguments) => learning::learn(&arguments, terminal)?,
        Command::Test(arguments) => return testing::test(&arguments, terminal),
        Command::Results(selection) => {
            let out = selection.out.required_as(&["csv"])?;
            let count = Results::open(&terminal.home)?.export_csv(
                &selection.filter(),
                out,
                selection.out.style(),
                &Progress::default(),
            )?;
            terminal.report(
                json!({ "file": out.to_string_lossy(), "results": count }),
                format_args!("Wrote {} (results: {count})", out.display()),
            );
        }
        Command::Report(selection) => {
            let out = selection.out.required_as(&["html", "htm"])?;
            let count =
                certificate::write(&Results::open(&terminal.home)?, &selection.filter(), out, &Progress::default())?;
            terminal.report(
                json!({ "file": out.to_string_lossy(), "parts": count }),
                format_args!("Wrote {} (parts: {count})", out.display()),
            );
        }
    }
    Ok(Outcome::Done)
}

impl Selection {
    fn filter(&self) -> Filter {
        let since = self
            .since
            .and_then(|day| day.to_zoned(jiff::tz::TimeZone::system()).ok())
            .map(|midnight| midnight.timestamp());
        Filter {
            serial: self.serial.as_ref().map(|serial| serial.trim().to_owned()),
            search: self.search.clone().unwrap_or_default(),
            since,
            ..Filter::default()
        }
    }
}

fn ask<T>(
    job: &mut Job<TdrSession>,
    command: station::Command,
    mut pick: impl FnMut(station::Event) -> Option<T>,
) -> Result<T> {
    job.worker.send(worker::Command::Cable(command));
    job.wait_for(|event| if let worker::Event::Cable(event) = event { pick(event) } else { None })
}
