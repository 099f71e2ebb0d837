//! The HP 82164A HP-IL/RS-232 interface, in three uses: on its RS-232 side, as the controller of
//! its loop, and in its place.

pub mod content;
pub mod device;
pub mod driver;
pub mod protocol;
pub mod record;
pub mod screen;
pub mod setup;
pub mod simulator;
pub mod trials;
pub mod worker;

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "hpil",
    title: "HP-IL interface",
    models: "HP 82164A",
    // The 82164A's own, and then the PIL-Box's.
    baud_rates: &[50, 75, 110, 135, 150, 300, 600, 1200, 1800, 2400, 3600, 4800, 7200, 9600, 19200, 115_200, 230_400],
    scenarios: simulator::SCENARIOS,
    simulator: simulator::for_scenario,
    write_csv: record::write_csv,
    figure: record::figure,
};
