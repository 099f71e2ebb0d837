//! Tektronix 1502B/C and 1503B/C cable reflectometers, behind an SP232 module.

pub mod cables;
pub mod calibrations;
pub mod curve;
pub mod driver;
mod export;
pub mod import;
pub mod monitor;
pub mod protocol;
pub mod simulator;
pub mod soil;
pub mod span;
pub mod trace;
pub mod worker;

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "tdr",
    title: "Cable reflectometer",
    models: "Tektronix 1502B/C and 1503B/C",
    baud_rates: &protocol::BAUD_RATES,
    scenarios: simulator::SCENARIOS,
    simulator: simulator::device,
    write_csv: export::write_csv,
    figure: export::figure,
};
