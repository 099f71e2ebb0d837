//! The cables of the demo: ten metres of RG-58, open at the far end, and what can be wrong with it.

use super::Simulator;
use super::line::{Line, Section};
use crate::instruments::tdr::protocol::Model;
use crate::simulation::Choice;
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
];

pub const CABLES: &[Choice] = SCENARIOS.split_at(CABLE_COUNT).0;

impl Simulator {
    pub fn in_scenario(name: &str) -> Self {
        let (model, cable_name) = name
            .strip_prefix("1503")
            .map_or((Model::Tek1502, name), |rest| (Model::Tek1503, rest.trim_start_matches('-')));
        let unit = if name == "feet" { LengthUnit::Feet } else { LengthUnit::Metres };
        Self::new(model, unit, cable(cable_name, None))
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
        _ => Line::open(vec![coax(10.0)]),
    }
}
