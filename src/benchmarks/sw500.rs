//! The data logger against its simulator. All times are virtual: they show how well the line is
//! used, whatever the computer's load.

use std::time::Duration;

use super::Report;
use crate::capture::CaptureReader;
use crate::error::{Error, Result};
use crate::instruments::sw500::capture::{Block, Ending};
use crate::instruments::sw500::driver::{Driver, Fetch};
use crate::instruments::sw500::protocol::{LINE, LINE_BYTES_PER_SECOND};
use crate::instruments::sw500::sensors::Sensors;
use crate::instruments::sw500::setup::{Limit, Setup};
use crate::instruments::sw500::simulator::{Simulator, bench};
use crate::instruments::sw500::timeline::{Reading, Row};
use crate::instruments::sw500::worker::{Command, Event, State, Sw500};
use crate::link::{Port, Wire};
use crate::simulation::{Faults, Simulation};
use crate::worker::{self, Rig};

const HOUR: Duration = Duration::from_secs(3600);

pub fn run(report: &mut Report) -> Result<()> {
    an_hour_at_full_rate(report)?;
    fetch_a_full_buffer(report)?;
    fetch_over_a_noisy_line(report)?;
    record_over_a_noisy_line(report)
}

fn setup(channels: &str, rate_hz: f64) -> Result<Setup> {
    Setup::new(channels.parse()?, rate_hz, Sensors::default())
}

fn wait<T>(rig: &mut Rig<Sw500>, mut pick: impl FnMut(Event) -> Option<T>) -> Result<T> {
    let picked = rig.run_until(2 * HOUR, |event| match event {
        worker::Event::Instrument(event) => pick(event),
        _ => None,
    });
    picked.ok_or_else(|| Error::instrument("The simulated box did not finish."))
}

/// How many samples are the step of the ramp that belongs at their time, and how many are not.
fn check_ramp(rows: &[Row], setup: &Setup) -> (usize, usize) {
    let is_right = |row: &&Row| {
        let step = bench::ramp((row.time_s / setup.timing.seconds(1)).round() as u64);
        let right = setup.channels.analog.map(|gain| gain.map_or(0, |_| step));
        matches!(row.reading, Reading::Sample(sample) if sample.analog == right)
    };
    let right = rows.iter().filter(is_right).count();
    (right, rows.len() - right)
}

fn an_hour_at_full_rate(report: &mut Report) -> Result<()> {
    let setup = setup("a", LINE_BYTES_PER_SECOND / 3.0)?;
    let expected = (HOUR.as_secs_f64() / setup.timing.seconds(1)).ceil();
    let mut rig = Rig::new(Sw500::default(), &Simulation::in_virtual_time(Simulator::new("ramp")));
    rig.worker.send(Command::Record { setup: setup.clone(), limit: Limit::Seconds(HOUR.as_secs_f64()), path: None });
    let path = wait(&mut rig, |event| if let Event::RunStarted(_, path) = event { Some(path) } else { None })?;
    wait(&mut rig, |event| matches!(event, Event::RunEnded(_)).then_some(()))?;

    let (mut reader, mut right) = (CaptureReader::open(&path, &Default::default())?, 0);
    while let Some(Block { rows }) = reader.next_record()? {
        right += check_ramp(&rows, &setup).0;
    }
    report.figure("samples in the capture of an hour", right as f64, "");
    let share = 100.0 * 3.0 * right as f64 / HOUR.as_secs_f64() / LINE_BYTES_PER_SECOND;
    report.at_least("  their share of the line", share, 99.9, "%");
    report.at_most("  lost or wrong", (expected - right as f64).abs(), 0.0, "samples");
    Ok(())
}

fn full_box() -> Result<(Simulation, Vec<u8>)> {
    let mut simulator = Simulator::new("ramp");
    simulator.log_runs(&setup("a", 100.0)?, &[HOUR]);
    let buffer = simulator.buffer.iter().copied().collect();
    Ok((Simulation::in_virtual_time(simulator), buffer))
}

fn fetch_a_full_buffer(report: &mut Report) -> Result<()> {
    let (simulation, buffer) = full_box()?;
    let mut rig = Rig::new(Sw500::default(), &simulation);
    wait(&mut rig, |event| matches!(event, Event::State(State::Ready)).then_some(()))?;
    let began = simulation.clock().now();
    rig.worker.send(Command::Fetch { setup: None, path: None });
    wait(&mut rig, |event| matches!(event, Event::Fetched(_)).then_some(()))?;
    let taken = (simulation.clock().now() - began).as_secs_f64();
    report.figure("fetching a full buffer", taken, "s");
    report.at_least("  its share of the line", 100.0 * LINE.time_for(buffer.len()).as_secs_f64() / taken, 90.0, "%");
    Ok(())
}

fn fetch_over_a_noisy_line(report: &mut Report) -> Result<()> {
    const EXCHANGES: usize = 10_000;
    let (mut exchanges, mut failures, mut wrong, mut given_up) = (0, 0, 0, 0);
    while exchanges < EXCHANGES {
        let (simulation, buffer) = full_box()?;
        let mut driver = Driver::new(Wire::open(&mut Port::simulated(&simulation), LINE)?);
        driver.greet()?;
        let mut fetch = Fetch::new(driver.buffer_state()?);
        simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(exchanges as u64, 1e-4) });
        let steps = std::iter::repeat_with(|| fetch.step(&mut driver)).inspect(|_| exchanges += 1);
        match steps.filter_map(Result::transpose).next() {
            Some(Ok(fetched)) => {
                wrong += usize::from(!buffer.starts_with(&fetched) || fetched.len() + 1 < buffer.len())
            }
            _ => given_up += 1,
        }
        failures += fetch.failures;
    }
    report.figure(&format!("damaged blocks among {exchanges} on a noisy line"), failures as f64, "");
    report.at_most("  fetches with a wrong byte", wrong as f64, 0.0, "");
    report.at_most("  fetches given up", f64::from(given_up), 0.0, "");
    Ok(())
}

/// A changed byte inside a value is left out: nothing in the stream could show it.
fn record_over_a_noisy_line(report: &mut Report) -> Result<()> {
    const RUNS: u64 = 1000;
    let simulation = Simulation::in_virtual_time(Simulator::new("ramp"));
    let mut rig = Rig::new(Sw500::default(), &simulation);
    let (mut right, mut wrong, mut stopped) = (0, 0, 0);
    for seed in 0..RUNS {
        let setup = setup(["a", "a,b", "a,b,c"][seed as usize % 3], [20.0, 250.0][seed as usize % 2])?;
        rig.worker.send(Command::Record { setup: setup.clone(), limit: Limit::Samples(4096), path: None });
        wait(&mut rig, |event| matches!(event, Event::State(State::Sampling)).then_some(()))?;
        simulation.set_faults(Faults { changed: 0.0, ..Faults::seeded(seed, 1e-4) });
        let mut rows = Vec::new();
        let ending = wait(&mut rig, |event| match event {
            Event::RunEnded(ending) => Some(ending),
            Event::Rows(more) => {
                rows.extend(more);
                None
            }
            _ => None,
        })?;
        simulation.set_faults(Faults::default());
        rig.run_for(Duration::from_secs(10));
        let counts = check_ramp(&rows, &setup);
        (right, wrong, stopped) = (right + counts.0, wrong + counts.1, stopped + u32::from(ending != Ending::Complete));
    }
    report.figure(&format!("live runs of {RUNS} stopped by lost or extra bytes"), stopped.into(), "");
    report.figure("  right samples kept", right as f64, "");
    report.at_most("  wrong samples kept", wrong as f64, 0.0, "");
    Ok(())
}
