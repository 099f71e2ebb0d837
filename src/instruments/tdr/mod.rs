//! Tektronix 1502B/C and 1503B/C cable reflectometers, behind an SP232 module.

pub mod cables;
pub mod driver;
mod export;
pub mod protocol;
pub mod simulator;
pub mod trace;
pub mod worker;

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "tdr",
    title: "Cable reflectometer",
    models: "Tektronix 1502B/C and 1503B/C",
    baud_rates: &protocol::BAUD_RATES,
    scenarios: simulator::SCENARIOS,
    simulator: |scenario| Box::new(simulator::Simulator::in_scenario(scenario)),
    write_csv: export::write_csv,
    figure: export::figure,
};
