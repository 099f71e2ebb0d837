//! Spellman XRB80HR.

use super::Instrument;

pub const INSTRUMENT: Instrument = Instrument {
    name: "xray",
    title: "X-ray source",
    models: "Spellman XRB80HR",
    baud_rates: &[],
    scenarios: &[],
    simulator: |_| todo!(),
    write_csv: |_, _| todo!(),
    figure: |_| todo!(),
};
