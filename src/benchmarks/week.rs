//! A worker's memory while it records its busiest job for a week of virtual time.
//!
//! Every byte of the week is simulated, which takes many minutes and gigabytes of disk. So each run
//! ends after 10 s of real time, or as many as `NINEPIN_WEEK_SECONDS` gives, and says how far it came.

use std::time::{Duration, Instant};

use super::jobs::Job;
use super::{Report, process};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::worker::{Event, Rig};

const MINUTE: Duration = Duration::from_secs(60);
const WEEK_MINUTES: usize = 7 * 24 * 60;
const USUAL_SECONDS: u64 = 10;

pub fn run<J: Job>(report: &mut Report) -> Result<()> {
    let seconds = std::env::var("NINEPIN_WEEK_SECONDS").ok().and_then(|text| text.parse().ok());
    let deadline = Instant::now() + Duration::from_secs(seconds.unwrap_or(USUAL_SECONDS));
    let simulation = J::simulation(Clock::virtual_time())?;
    let mut rig = Rig::new(J::session(), &simulation);
    J::start(&rig.worker)?;
    let (mut amount, mut megabytes) = (0, Vec::new());
    while megabytes.is_empty() || megabytes.len() < WEEK_MINUTES && Instant::now() < deadline {
        let trouble = rig.run_until(MINUTE, |event| match event {
            Event::Instrument(event) => {
                amount += J::follow(event, &simulation);
                None
            }
            Event::Problem(problem) => Some(problem),
            Event::RecordingEnded(_, cause) => cause.or(Some(Error::instrument("The recording ended early."))),
            _ => None,
        });
        trouble.map_or(Ok(()), Err)?;
        megabytes.push(process::resident_megabytes()?);
    }
    report.figure("simulated", megabytes.len() as f64 / 60.0, &format!("h of 168, with {amount} {}", J::UNIT));
    // By then the wire log and the queues have reached their size.
    let (settled, last) = (megabytes[megabytes.len() / 3], megabytes[megabytes.len() - 1]);
    report.figure("memory at the end", last, "MB");
    report.at_most("  growth over the last two thirds", last - settled, 1.0, "MB");
    Ok(())
}
