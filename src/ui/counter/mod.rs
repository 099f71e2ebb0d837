//! The tab for the TTi TF830 on an ARC chain.

use super::tab::TabKind;
use super::widgets::Icon;

pub static KIND: TabKind = TabKind {
    instrument: &crate::instruments::counter::INSTRUMENT,
    icon: Icon::Timer,
    purpose: "Read one counter or a whole chain, run programs, and analyse frequency stability.",
    extensions: &[],
    create: |_, _| todo!(),
};
