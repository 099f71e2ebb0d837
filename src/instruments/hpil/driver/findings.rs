//! What the controller finds out about the devices on its loop.

use serde::Serialize;

use crate::instruments::hpil::protocol::{ACCESSORY_ID, Registers, Status};

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct LoopDevice {
    pub address: u8,
    /// Early devices have none.
    pub id: Option<String>,
    pub accessory_id: Option<u8>,
}

impl LoopDevice {
    pub fn is_interface(&self) -> bool {
        self.accessory_id == Some(ACCESSORY_ID)
    }

    pub fn is_printer(&self) -> bool {
        matches!(self.accessory_id, Some(0x20..0x30))
    }

    pub fn class(&self) -> &'static str {
        const CLASSES: [&str; 7] =
            ["Controller", "Mass storage", "Printer", "Display", "Interface", "Instrument", "Plotter"];
        self.accessory_id.and_then(|id| CLASSES.get(usize::from(id >> 4))).map_or("Other", |class| class)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub registers: Registers,
    pub status: Status,
}

/// One device's answers to both kinds of poll.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Poll {
    pub address: u8,
    /// Whether its bit came back set in the parallel poll.
    pub parallel: bool,
    /// Its answer to the serial poll.
    pub status: Vec<u8>,
}

impl Poll {
    pub fn requests_service(&self) -> bool {
        self.parallel || self.status.first().is_some_and(|&first| Status([first, 0, 0, 0]).requests_service())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verification {
    Passed,
    NothingCameBack,
    Changed,
}

impl Verification {
    pub fn words(self) -> &'static str {
        match self {
            Self::Passed => "PASS: the loop is whole, and the 82164A received what it sent.",
            Self::NothingCameBack => "FAIL: the loop is whole, but nothing came back. Are pins 2 and 3 joined?",
            Self::Changed => "FAIL: other bytes came back. With only pins 2 and 3 joined, the 82164A needs repair.",
        }
    }
}
