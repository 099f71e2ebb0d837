//! A simulated station in virtual time, and seeded cables to put on it: for the demo's plan, the
//! tests and the benchmark.

use std::ops::Range;

use super::inspection::Findings;
use super::learn::{self, Lesson};
use super::measure::Bench;
use super::plan::{Length, Limits, Plan};
use crate::error::Result;
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::protocol::{FACTORY_BAUD, Model, VelocityFactor};
use crate::instruments::tdr::simulator::Simulator;
use crate::instruments::tdr::simulator::line::{Line, Section};
use crate::link::{LineSettings, Port, Wire};
use crate::simulation::Simulation;
use crate::units::LengthUnit;

pub struct Trial {
    pub simulation: Simulation,
    pub driver: Driver,
    bench: Bench,
}

/// How a batch of seeded cables was judged.
#[derive(Debug, Default)]
pub struct Score {
    pub false_passes: u32,
    pub false_fails: u32,
    /// As a share of the length.
    pub worst_placing: f64,
}

/// RG-58 with the default limits.
pub fn lesson(length_m: f64) -> Lesson {
    let length = Length { metres: length_m, unit: LengthUnit::Metres };
    Lesson {
        name: format!("Demo: {length} of RG-58"),
        length,
        vp: Some(VelocityFactor::percent(66)),
        far_end: None,
        lead_m: 0.0,
        limits: Limits::default(),
    }
}

/// The plan for the simulator's good cable.
pub fn demo_plan(model: Model) -> Result<Plan> {
    Trial::new(model, LengthUnit::Metres)?.learn(Line::open(vec![Section::rg58(10.0)]), &lesson(10.0))
}

/// A stretch of a 50 Ω cable that reflects `rho`, with good cable on both sides.
pub fn flawed(cable: Section, at_m: f64, length_m: f64, rho: f64) -> Line {
    let flaw = Section { length_m, impedance_ohm: cable.impedance_ohm * (1.0 + rho) / (1.0 - rho), ..cable };
    Line::open(vec![
        Section { length_m: at_m, ..cable },
        flaw,
        Section { length_m: cable.length_m - at_m - length_m, ..cable },
    ])
}

impl Trial {
    pub fn new(model: Model, unit: LengthUnit) -> Result<Self> {
        let simulation = Simulation::in_virtual_time(Simulator::new(model, unit, Line::open(Vec::new())));
        let driver = Driver::connect(
            Wire::open(&mut Port::simulated(&simulation), LineSettings::at(FACTORY_BAUD))?,
            None,
            &mut None,
        )?;
        Ok(Self { simulation, driver, bench: Bench::default() })
    }

    pub fn attach(&self, cable: Line) {
        self.simulation.with(|simulator: &mut Simulator, _| simulator.instrument.attach(cable));
    }

    pub fn learn(&mut self, cable: Line, lesson: &Lesson) -> Result<Plan> {
        self.attach(cable);
        self.bench.forget();
        learn::learn(&mut self.driver, lesson, true)
    }

    pub fn test(&mut self, cable: Line, plan: &Plan) -> Result<Findings> {
        self.attach(cable);
        self.bench.test(&mut self.driver, plan, 0).map(|(_, findings)| findings)
    }

    /// Tests `count` cables within 80 % of every default limit, and as many beyond 120 % of one.
    pub fn score(&mut self, length_m: f64, count: u32, seed: u64) -> Result<Score> {
        let plan = self.learn(Line::open(vec![Section::rg58(length_m)]), &lesson(length_m))?;
        let mut maker = Maker { plan: &plan, random: fastrand::Rng::with_seed(seed) };
        let mut score = Score::default();
        for _ in 0..count {
            score.false_fails += u32::from(!self.test(maker.good(), &plan)?.faults.is_empty());
            let (cable, place_m) = maker.faulty();
            match self.test(cable, &plan)?.faults.first() {
                None => score.false_passes += 1,
                Some(fault) => {
                    score.worst_placing = score.worst_placing.max((fault.distance_m - place_m).abs() / length_m)
                }
            }
        }
        Ok(score)
    }
}

struct Maker<'a> {
    plan: &'a Plan,
    random: fastrand::Rng,
}

impl Maker<'_> {
    fn between(&mut self, range: Range<f64>) -> f64 {
        range.start + (range.end - range.start) * self.random.f64()
    }

    /// A share of a limit that is too much, to either side.
    fn excessive(&mut self) -> f64 {
        (1.2 + 2.0 * self.random.f64().powi(2)) * if self.random.bool() { 1.0 } else { -1.0 }
    }

    fn cable(&mut self) -> Section {
        let length_m = self.plan.cable.length.metres + self.between(-0.8..0.8) * self.plan.length_tolerance_m();
        Section {
            impedance_ohm: 50.0 + self.between(-0.8..0.8) * self.plan.limits.impedance_tolerance.ohms,
            ..Section::rg58(length_m)
        }
    }

    /// `share` is of the reflection limit. Gives the flaw's place too.
    fn flawed(&mut self, cable: Section, share: f64) -> (Line, f64) {
        let shortest_m = shortest_flaw_m(self.plan);
        let length_m = self.between(shortest_m..shortest_m + 0.03 * cable.length_m);
        let clear_m = if self.plan.instrument.model.sends_pulse() { 1.5 * shortest_m } else { 0.02 * cable.length_m };
        let at_m = self.between(clear_m..cable.length_m - length_m - 0.01 * cable.length_m);
        (flawed(cable, at_m, length_m, share * self.plan.limits.max_reflection.millirho / 1000.0), at_m)
    }

    fn good(&mut self) -> Line {
        let (cable, share) = (self.cable(), self.between(-0.8..0.8));
        self.flawed(cable, share).0
    }

    fn faulty(&mut self) -> (Line, f64) {
        let (mut cable, excess) = (self.cable(), self.excessive());
        let nominal_m = self.plan.cable.length.metres;
        match self.random.u8(..5) {
            0 => {
                cable.length_m = nominal_m + excess * self.plan.length_tolerance_m();
                (Line::open(vec![cable]), cable.length_m)
            }
            1 if !self.plan.instrument.model.sends_pulse() => (
                Line::open(vec![Section {
                    impedance_ohm: 50.0 + excess * self.plan.limits.impedance_tolerance.ohms,
                    ..cable
                }]),
                0.0,
            ),
            2 => {
                cable.length_m = self.between(0.03..0.95) * nominal_m;
                (
                    Line { sections: vec![cable], load_ohm: if excess > 0.0 { f64::INFINITY } else { 0.0 } },
                    cable.length_m,
                )
            }
            _ => self.flawed(cable, excess),
        }
    }
}

/// A flaw shorter than this shows less than its true reflection.
fn shortest_flaw_m(plan: &Plan) -> f64 {
    plan.shape().extent_m().max(3.0 * plan.instrument.step_m())
}
