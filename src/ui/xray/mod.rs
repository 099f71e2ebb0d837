//! The tab for the Spellman XRB80HR.

use super::tab::TabKind;
use super::widgets::Icon;

pub static KIND: TabKind = TabKind {
    instrument: &crate::instruments::xray::INSTRUMENT,
    icon: Icon::Radiation,
    purpose: "Set kV and mA, make timed exposures, season the tube, and keep an exposure log.",
    extensions: &[],
    create: |_, _| todo!(),
};
