//! TTi TF830 on an ARC chain.

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "counter",
    title: "Frequency counter",
    models: "TTi TF830 on an ARC chain",
    baud_rates: &[],
    scenarios: &[],
    simulator: |_| todo!(),
    write_csv: |_, _| todo!(),
    figure: |_| todo!(),
};
