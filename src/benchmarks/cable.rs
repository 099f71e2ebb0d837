//! The cable test: right verdicts, the smallest flaw, the time to a verdict, and a large history.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Report, process};
use crate::cable_test::plan::Plan;
use crate::cable_test::results::{Filter, Order, Results, TestResult};
use crate::cable_test::station::{self, Standby};
use crate::cable_test::trial::{self, Trial};
use crate::error::{Error, Result};
use crate::files::Home;
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::protocol::{FASTEST_BAUD, Model};
use crate::instruments::tdr::simulator::line::{Line, Section};
use crate::instruments::tdr::worker::{Command, Event, TdrSession};
use crate::link::LineSettings;
use crate::units::LengthUnit;
use crate::worker::{self, Worker};

const CABLES: u32 = 1000;
const STORED_RESULTS: usize = 100_000;
/// Remote On 5, Sweep 4, its check 9, the trace 516, and the settings after it 43.
const BYTES_PER_TEST: usize = 577;

pub fn run(report: &mut Report) -> Result<()> {
    for (model, length_m) in [
        (Model::Tek1502, 2.0),
        (Model::Tek1502, 10.0),
        (Model::Tek1502, 30.0),
        (Model::Tek1503, 10.0),
        (Model::Tek1503, 30.0),
        (Model::Tek1503, 100.0),
    ] {
        let mut trial = Trial::new(model, LengthUnit::Metres)?;
        let score = trial.score(length_m, CABLES, 1)?;
        let name = format!("{model}, {length_m} m");
        report.at_most(&format!("{name}: false PASS"), score.false_passes.into(), 0.0, "of 1000");
        report.at_most(&format!("{name}: false FAIL"), score.false_fails.into(), 5.0, "of 1000");
        report.at_most(&format!("{name}: worst placing"), 100.0 * score.worst_placing, 2.0, "% of the length");
        for rho in [0.048, 0.11] {
            report.figure(
                &format!("{name}: shortest flaw of {} mρ always caught", 1000.0 * rho),
                shortest_caught(&mut trial, length_m, rho)?,
                "m",
            );
        }
    }
    let result = time_to_verdict(report)?;
    history(report, &result)
}

/// At 40 places from 10 to 90 % of the length, in steps of 0.25 % of it.
fn shortest_caught(trial: &mut Trial, length_m: f64, rho: f64) -> Result<f64> {
    let cable = Section::rg58(length_m);
    let plan = trial.learn(Line::open(vec![cable]), &trial::lesson(length_m))?;
    'lengths: for flaw_m in (1..40).map(|quarters| f64::from(quarters) * 0.0025 * length_m) {
        for place in 0..40 {
            if trial
                .test(trial::flawed(cable, (0.1 + 0.0203 * f64::from(place)) * length_m, flaw_m, -rho), &plan)?
                .faults
                .is_empty()
            {
                continue 'lengths;
            }
        }
        return Ok(flaw_m);
    }
    Ok(f64::INFINITY)
}

fn time_to_verdict(report: &mut Report) -> Result<Arc<TestResult>> {
    let plan: Arc<Plan> = Arc::new(trial::demo_plan(Model::Tek1502)?);
    let folder = process::temporary_folder()?;
    let worker = Worker::spawn(TdrSession::default(), INSTRUMENT.port("sim", None)?, Home::at(folder.path()), || {});
    worker.send(Command::Cable(station::Command::Stand(Some(Standby { plan: plan.clone(), watch: false }))));
    std::thread::sleep(Duration::from_secs(2));
    let mut timed = Vec::new();
    for part in 0..21 {
        let order = Order {
            plan: plan.clone(),
            step: 0,
            serial: part.to_string(),
            operator: String::new(),
            station: String::new(),
            reference_check: false,
        };
        let began = Instant::now();
        worker.send(Command::Cable(station::Command::Test(order)));
        let verdict = |event| {
            if let worker::Event::Instrument(Event::Cable(station::Event::Tested(result))) = event {
                Some(result)
            } else {
                None
            }
        };
        let mut events = std::iter::from_fn(|| worker.events().recv_timeout(Duration::from_secs(20)).ok());
        let result = events.find_map(verdict).ok_or_else(|| Error::instrument("No verdict came."))?;
        timed.push((began.elapsed(), result));
        std::thread::sleep(Duration::from_millis(170));
    }
    timed.sort_by_key(|(time, _)| *time);
    let (median, result) = timed.swap_remove(timed.len() / 2);
    report.at_most("from Enter to a stored verdict (median)", median.as_secs_f64(), 0.5, "s");
    report.at_most(
        "the same against its wire time",
        median.div_duration_f64(LineSettings::at(FASTEST_BAUD).time_for(BYTES_PER_TEST)),
        1.2,
        "times",
    );
    Ok(result)
}

fn history(report: &mut Report, model: &TestResult) -> Result<()> {
    let folder = process::temporary_folder()?;
    let mut results = Results::open(&Home::at(folder.path()))?;
    for thousand in 0..STORED_RESULTS / 1000 {
        let numbered = |part: usize| TestResult {
            order: Order { serial: format!("SN-{thousand}-{part}"), ..model.order.clone() },
            ..model.clone()
        };
        results.add_all(&(0..1000).map(numbered).collect::<Vec<TestResult>>())?;
    }
    let mut timed = |what: &str, work: &mut dyn FnMut() -> Result<()>| {
        let began = Instant::now();
        work().map(|()| {
            report.at_most(&format!("100,000 results: {what}"), 1000.0 * began.elapsed().as_secs_f64(), 100.0, "ms")
        })
    };
    timed("the latest 500", &mut || results.latest(&Filter::default(), 500).map(drop))?;
    timed("search for the oldest", &mut || {
        results.latest(&Filter { search: "sn-0-0".into(), ..Filter::default() }, 500).map(drop)
    })?;
    timed("yield, faults and histograms", &mut || results.summary(&Filter::default()).map(drop))?;
    timed("open a trace", &mut || results.get(5).map(drop))?;
    timed("store one more", &mut || results.add(model).map(drop))
}
