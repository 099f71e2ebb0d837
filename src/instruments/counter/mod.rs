//! TTi TF830 counters, alone or among other instruments on an ARC chain.

pub mod arc;
pub mod driver;
pub mod limits;
pub mod log;
pub mod program;
pub mod protocol;
mod records;
pub mod simulator;
pub mod study;
pub mod trial;
pub mod worker;

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "counter",
    title: "Frequency counter",
    models: "TTi TF830 on an ARC chain",
    baud_rates: &[300, 1200, 4800, 9600],
    scenarios: simulator::SCENARIOS,
    simulator: |scenario| Box::new(simulator::Chain::scenario(scenario)),
    write_csv: records::write_csv,
    figure: log::figure,
};
