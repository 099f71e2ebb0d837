//! The parts that every tab is built from, so that all look and behave alike.

mod buttons;
mod dialog;
mod display;
mod form;
pub mod layout;
mod segments;
mod table;

pub use buttons::{Action, menu};
pub use dialog::{confirm, dialog};
pub use display::{alarm_banner, badge, callout, callout_with_button, card, empty_state, icon, readouts, remark};
pub use form::{choice, entered, field, needs, number, section, switch, text_field, text_input};
pub use lucide_icons::Icon;
pub use segments::{segments, views};
pub use table::{Cell, Table};
