//! Every instrument through a pseudo-terminal in real time: alone, beside a plain pyserial loop, and
//! all five at once.

use std::time::{Duration, Instant};

use super::jobs::{FillsLine, Job};
use super::pyserial::{PlainLoop, Step};
use super::{Report, process};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::instruments::Instrument;
use crate::instruments::counter::worker::CounterSession;
use crate::instruments::hpil::worker::HpilSession;
use crate::instruments::sw500::worker::Sw500;
use crate::instruments::tdr::worker::TdrSession;
use crate::instruments::xray;
use crate::instruments::xray::driver::Driver;
use crate::instruments::xray::protocol::{Query, Rate, frame};
use crate::instruments::xray::simulator::REPLY_DELAY;
use crate::instruments::xray::worker::Source;
use crate::link::Wire;
use crate::simulation::serve;
use crate::worker::{Event, Session, Worker};

/// Every job has connected and found its stride by then, so all five are measured over the same time.
const SETTLING: Duration = Duration::from_secs(4);
const MEASURING: Duration = Duration::from_secs(6);

struct Entry {
    name: &'static str,
    unit: &'static str,
    rate: fn() -> Result<f64>,
}

const fn entry<J: Job>() -> Entry {
    Entry { name: J::INSTRUMENT, unit: J::UNIT, rate: rate::<J> }
}

const FIVE: [Entry; 5] =
    [entry::<TdrSession>(), entry::<Sw500>(), entry::<CounterSession>(), entry::<HpilSession>(), entry::<Source>()];

pub fn run(report: &mut Report) -> Result<()> {
    let alone = FIVE.iter().map(|job| (job.rate)()).collect::<Result<Vec<f64>>>()?;
    let threads = FIVE.map(|job| std::thread::spawn(job.rate));
    for ((job, alone), thread) in FIVE.iter().zip(&alone).zip(threads) {
        let together = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        report.figure(&format!("{} alone", job.name), *alone, &format!("{}/s", job.unit));
        report.at_most("  slower with all five running", 100.0 * (1.0 - together / alone), 5.0, "%");
    }
    beside_pyserial::<TdrSession>(report, alone[0])?;
    beside_pyserial::<Sw500>(report, alone[1])?;
    beside_pyserial::<CounterSession>(report, alone[2])?;
    beside_pyserial::<HpilSession>(report, alone[3])?;
    xray_beside_pyserial(report)
}

/// From one event to a later one, so that the size of their batches does not matter.
fn rate<J: Job>() -> Result<f64> {
    let (folder, simulation) = (process::temporary_folder()?, J::simulation(Clock::real())?);
    let served = serve::on_pseudo_terminal(simulation.clone())?;
    let port = Instrument::named(J::INSTRUMENT)?.port(served.address(), None)?;
    let (worker, began) = (Worker::spawn(J::session(), port, Home::at(folder.path()), || {}), Instant::now());
    J::start(&worker)?;
    let mut done = Vec::new();
    while let Ok(event) = worker.events().recv_deadline(began + SETTLING + MEASURING) {
        match event {
            Event::Instrument(event) => done.push((began.elapsed(), J::follow(event, &simulation))),
            Event::Problem(problem) => return Err(problem),
            _ => {}
        }
    }
    worker.stop();
    worker.events().iter().find(|event| matches!(event, Event::Status(crate::worker::Status::Stopped(_))));
    done.retain(|(time, amount)| *time >= SETTLING && *amount > 0);
    match &done[..] {
        [(first, _), rest @ ..] if let Some((last, _)) = rest.last() => {
            Ok(rest.iter().map(|(_, amount)| amount).sum::<usize>() as f64 / (*last - *first).as_secs_f64())
        }
        _ => Err(Error::instrument(format!("No {} came.", J::UNIT))),
    }
}

fn beside_pyserial<J: FillsLine>(report: &mut Report, ours: f64) -> Result<()> {
    shares(report, J::INSTRUMENT, J::CAPACITY, ours, || J::plain_loop()?.rate(J::simulation(Clock::real())?))
}

/// Its worker polls at a fixed pace, so the driver is run bare. The capacity allows for the unit's delay.
fn xray_beside_pyserial(report: &mut Report) -> Result<()> {
    const EXCHANGES: u32 = 500;
    let served = serve::on_pseudo_terminal(Source::simulation(Clock::real())?)?;
    let line = Rate::Fast.line();
    let mut driver = Driver::new(Wire::open(&mut xray::INSTRUMENT.port(served.address(), None)?, line)?);
    let reply_length = frame(&driver.number(Query::VoltageSetpoint)?.to_string()).len();
    let began = Instant::now();
    (0..EXCHANGES).try_for_each(|_| driver.number(Query::VoltageSetpoint).map(drop))?;
    let ours = f64::from(EXCHANGES) / began.elapsed().as_secs_f64();
    let capacity = 1.0 / (line.time_for(frame("VSET").len() + reply_length) + REPLY_DELAY).as_secs_f64();
    let round = vec![Step::new(frame("VSET"), reply_length)];
    let plain = PlainLoop { bauds: [line.baud; 2], opening: Vec::new(), round, amount: 1 };
    shares(report, Source::INSTRUMENT, capacity, ours, || plain.rate(Source::simulation(Clock::real())?))
}

fn shares(report: &mut Report, name: &str, capacity: f64, ours: f64, theirs: impl Fn() -> Result<f64>) -> Result<()> {
    report.at_least(&format!("{name}: our share of the line"), 100.0 * ours / capacity, 90.0, "%");
    report.figure("  a plain pyserial loop's", 100.0 * theirs()? / capacity, "%");
    Ok(())
}
