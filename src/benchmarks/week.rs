//! A worker's memory while it records in virtual time: a week at an everyday rate, and as much of a
//! week at full rate as can be simulated, byte by byte, in a few seconds.

use std::time::{Duration, Instant};

use super::jobs::Job;
use super::{Report, process};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::instruments::counter::protocol::Gate;
use crate::instruments::counter::simulator::Chain;
use crate::instruments::counter::trial::Trial;
use crate::instruments::sw500::setup::{Limit, Setup};
use crate::instruments::sw500::worker::{Command, Sw500};
use crate::simulation::Simulation;
use crate::worker::{Event, Rig};

const MINUTE: Duration = Duration::from_secs(60);
const WEEK_MINUTES: usize = 7 * 24 * 60;
const FULL_RATE_LIMIT: Duration = Duration::from_secs(5);

pub fn logger(report: &mut Report) -> Result<()> {
    let simulation = Sw500::simulation(Clock::virtual_time())?;
    let rig = Rig::new(Sw500::default(), &simulation);
    let setup = Setup::new("a,b,c".parse()?, 1.0, Default::default())?;
    rig.worker.send(Command::Record { setup, limit: Limit::None, path: None });
    watch(report, rig, &simulation, Duration::MAX)
}

pub fn counter(report: &mut Report) -> Result<()> {
    let Trial { simulation, rig } = Trial::measuring(Chain::scenario("single"), &[(1, Gate::One)]);
    rig.worker.record(None);
    watch(report, rig, &simulation, Duration::MAX)
}

pub fn at_full_rate<J: Job>(report: &mut Report) -> Result<()> {
    let simulation = J::simulation(Clock::virtual_time())?;
    let rig = Rig::new(J::session(), &simulation);
    J::start(&rig.worker)?;
    watch(report, rig, &simulation, FULL_RATE_LIMIT)
}

/// `limit` is in real time.
fn watch<J: Job>(report: &mut Report, mut rig: Rig<J>, simulation: &Simulation, limit: Duration) -> Result<()> {
    let (began, mut amount, mut megabytes) = (Instant::now(), 0, Vec::new());
    while megabytes.is_empty() || megabytes.len() < WEEK_MINUTES && began.elapsed() < limit {
        let trouble = rig.run_until(MINUTE, |event| match event {
            Event::Instrument(event) => {
                amount += J::follow(event, simulation);
                None
            }
            Event::Problem(problem) => Some(problem),
            Event::RecordingEnded(_, cause) => cause.or(Some(Error::instrument("The recording ended early."))),
            _ => None,
        });
        trouble.map_or(Ok(()), Err)?;
        megabytes.push(process::resident_megabytes()?);
    }
    report.figure("simulated", megabytes.len() as f64 / 60.0, &format!("h, with {amount} {}", J::UNIT));
    // By then the wire log and the queues have reached their size.
    let (settled, last) = (megabytes[megabytes.len() / 3], megabytes[megabytes.len() - 1]);
    report.figure("memory at the end", last, "MB");
    report.at_most("  growth over the last two thirds", last - settled, 1.0, "MB");
    Ok(())
}
