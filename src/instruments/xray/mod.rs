//! The Spellman XRB80HR X-ray source. `guard` holds the safety rules, and `worker` is the only way
//! to the driver, so the window, its console and the command line all obey them.

pub mod capture;
pub mod console;
pub mod driver;
pub mod fault;
pub mod guard;
pub mod log;
pub mod output;
pub mod plan;
pub mod protocol;
pub mod seasoning;
pub mod simulator;
pub mod site;
#[cfg(test)]
mod tests;
pub mod worker;

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "xray",
    title: "X-ray source",
    models: "Spellman XRB80HR",
    baud_rates: &[protocol::Rate::Fast.baud(), protocol::Rate::Slow.baud()],
    scenarios: simulator::SCENARIOS,
    simulator: |scenario| Box::new(simulator::Monoblock::new(scenario)),
    write_csv: capture::write_csv,
    figure: capture::figure,
};

pub const UNKNOWN_STATE: &str = "UNKNOWN: assume X-rays are on";
pub const NO_SUBSTITUTE: &str = "Software is no substitute for interlocks and shielding.";
