//! The tab for the HP 82164A.

use super::tab::TabKind;
use super::widgets::Icon;

pub static KIND: TabKind = TabKind {
    instrument: &crate::instruments::hpil::INSTRUMENT,
    icon: Icon::Calculator,
    purpose: "Move programs and text between a PC and an HP-41, 71 or 75; configure an 82164A, or be one.",
    extensions: &[],
    create: |_, _| todo!(),
};
