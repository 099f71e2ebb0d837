//! Tektronix 1502B/C and 1503B/C.

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "tdr",
    title: "Cable reflectometer",
    models: "Tektronix 1502B/C and 1503B/C",
    baud_rates: &[],
    scenarios: &[],
    simulator: |_| todo!(),
    write_csv: |_, _| todo!(),
    figure: |_| todo!(),
};
