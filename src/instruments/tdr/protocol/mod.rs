//! The SP232's frames as types (manual, chapters 1 to 4). Where the command text and the summary
//! tables of chapter 4 disagree, the tables are followed. Numbers go low byte first.

pub mod catalogue;
mod reply;
mod request;
mod setup;
#[cfg(test)]
mod tests;
mod values;

pub use reply::Reply;
#[cfg(test)]
pub use reply::crc;
pub use request::{Command, Local, Parsed, Query, Request, Resolution, ResponseMode, Source, WaveformQuery};
pub use setup::{AcquisitionSetup, HardwareSetup, InstrumentSetup, PanelOptions, Power, SoftwareSetup, VerticalScale};
pub use values::{Averaging, Gain, Impedance, Model, Position, Pulse, PulseWidth, Range, VelocityFactor};

pub const BAUD_RATES: [u32; 7] = [300, 600, 1200, 2400, 4800, 9600, 19200];
pub const FACTORY_BAUD: u32 = 1200;
pub const FASTEST_BAUD: u32 = 19200;

/// A sweep spans ten divisions of 25 steps.
pub const POINTS: usize = 251;
pub const LARGEST_COUNT: u16 = 8191;

/// Opens every exchange; the module answers with a directive.
pub const ATTENTION: u8 = b'*';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive {
    /// The instrument has started afresh, and all settings are lost.
    Reset = 2,
    SendFrame = 6,
    AcceptFrame = 7,
}

impl Directive {
    pub fn from_byte(byte: u8) -> Option<Self> {
        [Self::Reset, Self::SendFrame, Self::AcceptFrame].into_iter().find(|directive| *directive as u8 == byte)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameType {
    Command = 0x10,
    Query = 0x20,
    Response = 0x30,
    /// The last frame was not understood.
    Status = 0x40,
    Local = 0xF0,
}

impl FrameType {
    /// The low four bits carry nothing.
    pub fn from_byte(byte: u8) -> Option<Self> {
        [Self::Command, Self::Query, Self::Response, Self::Status, Self::Local]
            .into_iter()
            .find(|kind| *kind as u8 == byte & 0xF0)
    }
}

fn boolean_byte(value: bool) -> u8 {
    if value { 0xFF } else { 0 }
}

fn boolean(byte: u8) -> Option<bool> {
    matches!(byte, 0 | 0xFF).then_some(byte != 0)
}
