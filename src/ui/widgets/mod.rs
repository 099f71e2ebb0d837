//! The parts that every tab is built from, so that all look and behave alike.

mod buttons;
mod display;
mod form;
pub mod layout;

pub use buttons::{Action, menu, segments};
pub use display::{badge, callout, card, empty_state, icon, readouts, remark};
pub use form::{choice, field, number, section, text_input};
pub use lucide_icons::Icon;
