//! HP 82164A.

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "hpil",
    title: "HP-IL interface",
    models: "HP 82164A",
    baud_rates: &[],
    scenarios: &[],
    simulator: |_| todo!(),
    write_csv: |_, _| todo!(),
    figure: |_| todo!(),
};
