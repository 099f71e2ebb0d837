//! PASCO ScienceWorkshop 500.

mod acquisition;
pub mod capture;
mod csv;
pub mod driver;
pub mod firmware;
pub mod logged;
pub mod protocol;
pub mod quantities;
pub mod sensors;
pub mod setup;
pub mod simulator;
pub mod timeline;
pub mod worker;

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "sw500",
    title: "Data logger",
    models: "PASCO ScienceWorkshop 500",
    baud_rates: &[protocol::LINE.baud],
    scenarios: simulator::SCENARIOS,
    simulator: |scenario| Box::new(simulator::Simulator::new(scenario)),
    write_csv: csv::write,
    figure: capture::figure,
};
