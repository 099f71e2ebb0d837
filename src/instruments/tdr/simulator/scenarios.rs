//! The cables of the demo: ten metres of RG-58, open at the far end, and what can be wrong with it.

use super::Simulator;
use super::line::{Line, Section};
use super::modem::{self, Modem};
use crate::instruments::tdr::protocol::Model;
use crate::simulation::{Choice, Device};
use crate::units::LengthUnit;

const CABLE_COUNT: usize = 9;

/// The first `CABLE_COUNT` are on a metric 1502, and can also be swapped in while it runs.
pub const SCENARIOS: &[Choice] = &[
    Choice::new("good", "Good cable, 10 m"),
    Choice::new("open", "Cable broken at 3.7 m"),
    Choice::new("short", "Cable shorted at 6.2 m"),
    Choice::new("crushed", "Cable crushed at 4.5 m"),
    Choice::new("water", "Water in the cable from 7 m"),
    Choice::new("wrong-impedance", "75 Ω cable"),
    Choice::new("wrong-length", "Cable cut to 9.4 m"),
    Choice::new("no-cable", "No cable"),
    Choice::new("soil", "Probe in moist soil"),
    Choice::new("feet", "Good cable, on a 1502 set to feet"),
    Choice::new("1503", "Good cable, on a 1503"),
    Choice::new("1503-open", "Broken cable, on a 1503"),
    Choice::new("faults", "Fault finding: 60 m with three faults"),
    Choice::new("intermittent", "Fault finding: loose contact at 5.5 m"),
    Choice::new("leak", "Monitoring: water creeps in at 7 m"),
    Choice::new(modem::SCENARIO, "Monitoring: the leak, through a modem"),
    Choice::new("drying", "Soil: watered, and drying"),
];

pub const PROBES: &[Choice] = &[
    Choice::new("probe-air", "Probe in air"),
    Choice::new("probe-water", "Probe in water at 20 °C"),
    Choice::new("probe-saline", "Probe in very saline soil"),
];

/// The cable at so many seconds.
pub type Story = fn(f64) -> Line;

pub fn device(scenario: &str) -> Box<dyn Device> {
    match scenario {
        modem::SCENARIO => Box::new(Modem::new(Simulator::in_scenario("leak"))),
        _ => Box::new(Simulator::in_scenario(scenario)),
    }
}

fn story(scenario: &str) -> Option<Story> {
    match scenario {
        "intermittent" => Some(|seconds| cable(if seconds % 4.0 > 3.4 { "loose" } else { "good" }, None)),
        "leak" => Some(|seconds| {
            let soaked = ((seconds % 60.0 - 15.0) / 30.0).clamp(0.0, 1.0);
            let wet = Section { impedance_ohm: 50.0 - 14.0 * soaked, vp: 0.66 - 0.15 * soaked, ..Section::rg58(1.0) };
            Line::open(vec![Section::rg58(7.0), wet, Section::rg58(2.0)])
        }),
        "drying" => Some(|seconds| {
            let wetness = (-(seconds % 180.0) / 60.0).exp();
            Line::soil_probe(6.0 + 20.0 * wetness, 0.005 + 0.03 * wetness)
        }),
        _ => None,
    }
}

pub const CABLES: &[Choice] = SCENARIOS.split_at(CABLE_COUNT).0;

impl Simulator {
    pub fn in_scenario(name: &str) -> Self {
        let (model, cable_name) = name
            .strip_prefix("1503")
            .map_or((Model::Tek1502, name), |rest| (Model::Tek1503, rest.trim_start_matches('-')));
        let unit = if name == "feet" { LengthUnit::Feet } else { LengthUnit::Metres };
        Self { story: story(name), ..Self::new(model, unit, cable(cable_name, None)) }
    }
}

/// With `scatter`, it differs a little from the last one, as cables off a line do.
pub fn cable(name: &str, scatter: Option<&mut fastrand::Rng>) -> Line {
    let [stretch, extra_ohm] =
        scatter.map_or([0.0; 2], |random| [0.004, 0.6].map(|most| most * (random.f64() - random.f64())));
    let coax = |length_m: f64| Section { impedance_ohm: 50.0 + extra_ohm, ..Section::rg58(length_m * (1.0 + stretch)) };
    match name {
        "open" => Line::open(vec![coax(3.7)]),
        "short" => Line { sections: vec![coax(6.2)], load_ohm: 0.0 },
        "crushed" => Line::open(vec![coax(4.5), Section { impedance_ohm: 40.0, ..coax(0.3) }, coax(5.2)]),
        "water" => Line::open(vec![
            coax(7.0),
            Section { impedance_ohm: 38.0, vp: 0.5, loss_db_per_m: 1.2, ..coax(1.0) },
            coax(2.0),
        ]),
        "wrong-impedance" => Line::open(vec![Section { impedance_ohm: 75.0, ..coax(10.0) }]),
        "wrong-length" => Line::open(vec![coax(9.4)]),
        "no-cable" => Line::open(Vec::new()),
        "soil" => Line::soil_probe(16.0, 0.02),
        "probe-air" => Line::soil_probe(1.0, 0.0),
        "probe-water" => Line::soil_probe(80.4, 0.005),
        "probe-saline" => Line::soil_probe(30.0, 3.0),
        "loose" => Line::open(vec![coax(5.5), Section { impedance_ohm: 110.0, ..coax(0.25) }, coax(4.25)]),
        "faults" => {
            let main =
                |length_m: f64, impedance_ohm: f64| Section { impedance_ohm, loss_db_per_m: 0.04, ..coax(length_m) };
            Line::open(vec![main(12.0, 50.0), main(0.4, 38.0), main(15.6, 50.0), main(14.0, 75.0), main(18.0, 50.0)])
        }
        _ => Line::open(vec![coax(10.0)]),
    }
}
