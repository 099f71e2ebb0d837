//! PASCO ScienceWorkshop 500.

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "sw500",
    title: "Data logger",
    models: "PASCO ScienceWorkshop 500",
    baud_rates: &[],
    scenarios: &[],
    simulator: |_| todo!(),
    write_csv: |_, _| todo!(),
    figure: |_| todo!(),
};
