//! The rate, word format and control lines of an RS-232 line.

use std::fmt;
use std::time::Duration;

use serialport::{DataBits, FlowControl, Parity, StopBits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LineSettings {
    pub baud: u32,
    pub data_bits: DataBits,
    pub parity: Parity,
    pub stop_bits: StopBits,
    pub flow_control: FlowControl,
}

impl LineSettings {
    /// Eight data bits, no parity, one stop bit and no flow control.
    pub const fn at(baud: u32) -> Self {
        Self {
            baud,
            data_bits: DataBits::Eight,
            parity: Parity::None,
            stop_bits: StopBits::One,
            flow_control: FlowControl::None,
        }
    }

    /// How long so many bytes occupy the line.
    pub fn time_for(&self, bytes: usize) -> Duration {
        let parity = u8::from(self.parity != Parity::None);
        let bits = 1 + u8::from(self.data_bits) + parity + u8::from(self.stop_bits);
        Duration::from_secs_f64(bytes as f64 * f64::from(bits) / f64::from(self.baud.max(1)))
    }
}

impl fmt::Display for LineSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Odd => 'O',
            Parity::Even => 'E',
        };
        write!(f, "{} baud {}{parity}{}", self.baud, u8::from(self.data_bits), u8::from(self.stop_bits))
    }
}

/// What the computer drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputLine {
    Dtr,
    Rts,
    Break,
}

/// What the far end drives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ModemLines {
    pub cts: bool,
    pub dsr: bool,
    pub carrier: bool,
    pub ring: bool,
}
