//! The tab for the Tektronix 1502B/C and 1503B/C.

use super::tab::TabKind;
use super::widgets::Icon;

pub static KIND: TabKind = TabKind {
    instrument: &crate::instruments::tdr::INSTRUMENT,
    icon: Icon::Activity,
    purpose: "Test cables against a known good one, find faults, watch a line for weeks, or measure soil moisture.",
    extensions: &[],
    create: |_, _| todo!(),
};
pub fn start_operator_screen(_: &mut super::app::App, _: &std::path::Path, _: Option<&str>) {
    todo!()
}
