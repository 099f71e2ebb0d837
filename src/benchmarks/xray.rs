//! The X-ray source: how fast it is watched, how exactly it is timed, and how soon it is off.

use std::time::Duration;

use super::{Report, process};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::instruments::xray::driver::Driver;
use crate::instruments::xray::guard::{Beam, Stage, State};
use crate::instruments::xray::output::{Counts, Output};
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::protocol::{Query, Rate, frame};
use crate::instruments::xray::simulator::{Monoblock, REPLY_DELAY};
use crate::instruments::xray::worker::{Command, Event, Source};
use crate::link::{Port, Wire};
use crate::simulation::{Faults, Simulation};
use crate::worker::{self, Worker};

const OUTPUT: Output = Output { kv: 50.0, ma: 0.5 };
const SETPOINTS: Counts = Counts { voltage: 1111, current: 2222 };
const TRIALS: u64 = 20;
const PATIENCE: Duration = Duration::from_secs(10);

pub fn run(report: &mut Report) -> Result<()> {
    let folder = process::temporary_folder()?;
    let live = Live::start(Home::at(folder.path()))?;
    report.at_least("rounds of all monitors while on, 115200 baud, real time", live.monitor_rate()?, 10.0, "Hz");
    report.at_most("worst error of a timed exposure, real time", worst(|trial| live.timing_error(trial))?, 30.0, "ms");
    report.at_most("worst delay of Off during a wait, real time", worst(|trial| live.off_delay(trial))?, 50.0, "ms");
    report.at_least("share of the half-duplex line, virtual time", line_share()?, 90.0, "%");
    bad_line(report)
}

fn worst(mut trial: impl FnMut(u64) -> Result<Duration>) -> Result<f64> {
    (0..TRIALS).try_fold(0.0, |worst: f64, index| Ok(worst.max(1e3 * trial(index)?.as_secs_f64())))
}

/// A worker on its thread. Times are those at which the driver wrote to the line.
struct Live {
    worker: Worker<Source>,
    simulation: Simulation,
}

impl Live {
    fn start(home: Home) -> Result<Self> {
        let simulation = Simulation::new(Box::new(Monoblock::new("ready")), Clock::real());
        let live =
            Self { worker: Worker::spawn(Source::in_charge(), Port::simulated(&simulation), home, || {}), simulation };
        live.wait_for_off().map(|()| live)
    }

    fn wait_for<T>(&self, mut pick: impl FnMut(Event) -> Option<T>) -> Result<T> {
        let deadline = std::time::Instant::now() + PATIENCE;
        loop {
            match self.worker.events().recv_deadline(deadline).map_err(|_| Error::link("The worker is stuck."))? {
                worker::Event::Instrument(event) => match pick(event) {
                    Some(picked) => return Ok(picked),
                    None => continue,
                },
                worker::Event::Problem(problem) => return Err(problem),
                _ => {}
            }
        }
    }

    fn wait_for_off(&self) -> Result<()> {
        self.wait_for(|event| matches!(event, Event::State(State { beam: Beam::Off, .. })).then_some(()))
    }

    fn next_reading_time(&self) -> Result<f64> {
        self.wait_for(|event| if let Event::Reading(reading, _) = event { Some(reading.time_s) } else { None })
    }

    fn switch_on(&self, plan: Plan) -> Result<()> {
        self.worker.log().entries().clear();
        self.worker.send(Command::Arm(plan));
        let ticket = self.wait_for(|event| match event {
            Event::State(State { stage: Stage::Armed(ticket, _), .. }) => Some(ticket),
            _ => None,
        })?;
        self.worker.send(Command::On(ticket));
        self.wait_for(|event| matches!(event, Event::State(State { stage: Stage::Running(_), .. })).then_some(()))
    }

    fn sent_at(&self, request: &str) -> Result<Duration> {
        let time = self.worker.log().entries().iter().find(|entry| entry.meaning == request).map(|entry| entry.time);
        time.ok_or_else(|| Error::instrument(format!("{request} was never sent.")))
    }

    fn monitor_rate(&self) -> Result<f64> {
        const ROUNDS: u32 = 50;
        self.switch_on(Plan::Continuous(OUTPUT))?;
        let first = self.next_reading_time()?;
        let last = (0..ROUNDS).try_fold(first, |_, _| self.next_reading_time())?;
        self.worker.send_urgent(Command::Off);
        self.wait_for_off().map(|()| f64::from(ROUNDS) / (last - first))
    }

    fn timing_error(&self, trial: u64) -> Result<Duration> {
        let length = Duration::from_millis(200 + 7 * trial);
        self.switch_on(Plan::Timed(OUTPUT, length))?;
        self.wait_for_off()?;
        Ok((self.sent_at("ENBL 0")? - self.sent_at("ENBL 1")?).abs_diff(length))
    }

    fn off_delay(&self, trial: u64) -> Result<Duration> {
        let clock = self.simulation.clock();
        self.switch_on(Plan::Continuous(OUTPUT))?;
        self.simulation.act("mute")?;
        clock.sleep(Duration::from_millis(100 + 7 * trial));
        let pressed_at = clock.now();
        self.worker.send_urgent(Command::Off);
        self.simulation.act("unmute")?;
        self.wait_for_off()?;
        Ok(self.sent_at("ENBL 0")?.saturating_sub(pressed_at))
    }
}

fn virtual_driver() -> Result<(Simulation, Driver)> {
    let mut unit = Monoblock::new("ready");
    unit.set = SETPOINTS;
    let simulation = Simulation::in_virtual_time(unit);
    let wire = Wire::open(&mut Port::simulated(&simulation), Rate::Fast.line())?;
    Ok((simulation, Driver::new(wire)))
}

/// The capacity is what the bytes and the unit's own delay allow.
fn line_share() -> Result<f64> {
    const EXCHANGES: u32 = 1000;
    let (simulation, mut driver) = virtual_driver()?;
    for _ in 0..EXCHANGES {
        driver.number(Query::VoltageSetpoint)?;
    }
    let ideal = Rate::Fast.line().time_for(frame("VSET").len() + frame("1111").len()) + REPLY_DELAY;
    Ok(100.0 * (ideal * EXCHANGES).as_secs_f64() / simulation.clock().now().as_secs_f64())
}

/// Two setpoints are read in turn, so that a late reply would show as a wrong value.
fn bad_line(report: &mut Report) -> Result<()> {
    const EXCHANGES: usize = 10_000;
    let (simulation, mut driver) = virtual_driver()?;
    simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(1, 0.001) });
    let truths = [(Query::VoltageSetpoint, SETPOINTS.voltage), (Query::CurrentSetpoint, SETPOINTS.current)];
    let (mut wrong, mut silences) = (0, 0);
    for (query, truth) in truths.into_iter().cycle().take(EXCHANGES) {
        match driver.number(query) {
            Ok(value) => wrong += u32::from(value != truth),
            Err(_) => silences += 1,
        }
    }
    report.at_most("wrong values in 10,000 exchanges on a bad line", wrong.into(), 0.0, "");
    report.figure("of them reported as a lost link, after bytes 2 s late", silences.into(), "");
    Ok(())
}
