//! The tab for the PASCO ScienceWorkshop 500.

use super::tab::TabKind;
use super::widgets::Icon;

pub static KIND: TabKind = TabKind {
    instrument: &crate::instruments::sw500::INSTRUMENT,
    icon: Icon::ChartSpline,
    purpose: "Record sensors, use it as a scope, time photogates, and log in the field.",
    extensions: &[],
    create: |_, _| todo!(),
};
