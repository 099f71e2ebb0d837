//! Counters: the stability maths in real time, and the chain in virtual time.

use std::hint::black_box;
use std::time::Instant;

use super::{Report, python};
use crate::analysis::stability::{DataKind, Deviation, Phase, nist_series, worst_nist_error};
use crate::error::Result;
use crate::instruments::counter::INSTRUMENT;
use crate::instruments::counter::driver::Target;
use crate::instruments::counter::protocol::Gate;
use crate::instruments::counter::simulator::Chain;
use crate::instruments::counter::trial::{Readings, Trial, detectable_faults, wrong_readings};
use crate::instruments::counter::worker::Role;
use crate::simulation::Faults;

const MILLION: usize = 1_000_000;
const REPEATS: usize = 5;
const FAST: [(u8, Gate); 3] = [(1, Gate::Tenth), (2, Gate::Tenth), (5, Gate::Tenth)];
/// The least that a reading on a chain takes: LAD and address, ACK, N? and LF, TAD and address, and the response.
const BYTES_PER_READING: f64 = 2.0 + 1.0 + 3.0 + 2.0 + 17.0;

pub fn run(report: &mut Report) -> Result<()> {
    report.at_most("worst error on the NIST vectors", worst_nist_error() * 1e6, 0.5, "ppm");
    chain(report);
    faults(report);
    speed(report)
}

fn total(readings: &Readings) -> f64 {
    readings.values().map(Vec::len).sum::<usize>() as f64
}

fn chain(report: &mut Report) {
    for &baud in INSTRUMENT.baud_rates {
        let mut chain = Chain::scenario("chain");
        chain.baud = baud;
        let mut trial = Trial::new(chain, Target::Chain, Role::ScanOnly);
        let seconds =
            if trial.scanned().len() == 4 { trial.simulation.clock().now().as_secs_f64() } else { f64::INFINITY };
        report.at_most(&format!("scan at {baud} baud"), seconds, 10.0, "s");
    }
    let all: Vec<(u8, Gate)> = (0..32).map(|address| (address, Gate::Tenth)).collect();
    let readings = Trial::measuring(Chain::scenario("full"), &all).readings(100);
    let share = total(&readings) * BYTES_PER_READING / (100.0 * 960.0);
    report.at_least("share of the line used by 32 counters at 9600 baud", 100.0 * share, 90.0, "%");
    let counts = || readings.values().map(|own| own.len() as f64);
    let fairness = counts().fold(f64::INFINITY, f64::min) / counts().fold(0.0, f64::max);
    report.at_least("readings of the least served against the most", 100.0 * fairness, 95.0, "%");
    let readings = Trial::measuring(Chain::scenario("chain"), &FAST).readings(102);
    report.figure("results fetched from three counters at the 0.1 s gate", total(&readings) / 30.0, "%");
}

fn faults(report: &mut Report) {
    const CHANCE: f64 = 0.001;
    for (what, faults) in
        [("lost, extra and late", detectable_faults(1, CHANCE)), ("also changed", Faults::seeded(1, CHANCE))]
    {
        let changes_bytes = faults.changed > 0.0;
        let mut trial = Trial::measuring(Chain::scenario("chain"), &FAST);
        trial.simulation.set_faults(faults);
        let readings = trial.readings(1500);
        report.at_least(&format!("readings with bytes {what}"), total(&readings), 10_000.0, "");
        let wrong = wrong_readings(&readings) as f64;
        if changes_bytes {
            report.figure("of those, wrong but well formed", wrong, "");
        } else {
            report.at_most("of those, wrong", wrong, 0.0, "");
        }
    }
}

/// The best time for all five deviations at octave spacing, and the overlapping one at 1024 s.
fn time_deviations(count: usize) -> (f64, f64) {
    let data: Vec<f64> = nist_series().take(count).collect();
    let runs = (0..REPEATS).map(|_| {
        let began = Instant::now();
        let phase = Phase::new(DataKind::Frequency, black_box(&data), 1.0);
        let points: Vec<_> = black_box(phase.octaves().into_iter().map(|factor| phase.at(factor)).collect());
        (began.elapsed().as_secs_f64(), points[10].get(Deviation::Oadev).map_or(f64::NAN, |estimate| estimate.value))
    });
    runs.fold((f64::INFINITY, 0.0), |best, run| if run.0 < best.0 { run } else { best })
}

fn speed(report: &mut Report) -> Result<()> {
    let (seconds, deviation) = time_deviations(MILLION);
    report.figure("five deviations of a million readings", seconds * 1e3, "ms");
    // Ten times the readings also have three more octaves.
    report.at_most("ten million against one million", time_deviations(10 * MILLION).0 / seconds, 20.0, "times");
    let script = include_str!("../../benches/peers/allantools_time.py");
    let [peer_seconds, peer_deviation] = python::figures(script, &[MILLION, REPEATS].map(|count| count.to_string()))?;
    report.figure("the same in allantools", peer_seconds * 1e3, "ms");
    report.at_most("difference from allantools", (deviation / peer_deviation - 1.0).abs() * 1e6, 1.0, "ppm");
    report.at_least("speed against allantools", peer_seconds / seconds, 5.0, "times");
    Ok(())
}
