//! ARC's interface control codes and addresses.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Code {
    /// Set addressable mode. It lasts until power-off.
    Sam = 0x02,
    /// Universal unaddress.
    Una = 0x03,
    /// Lock non-addressable mode. Only a power cycle undoes it.
    Lna = 0x04,
    Ack = 0x06,
    /// The terminator of every command and response.
    Uct = 0x0A,
    Cr = 0x0D,
    Xon = 0x11,
    /// Listen address.
    Lad = 0x12,
    Xoff = 0x13,
    /// Talk address.
    Tad = 0x14,
    /// Universal device clear.
    Udc = 0x18,
}

impl Code {
    /// Those that a controller sends on their own.
    const UNIVERSAL: [Self; 6] = [Self::Sam, Self::Una, Self::Lna, Self::Udc, Self::Xon, Self::Xoff];

    pub fn of(byte: u8) -> Option<Self> {
        let others = [Self::Ack, Self::Uct, Self::Cr, Self::Lad, Self::Tad];
        Self::UNIVERSAL.into_iter().chain(others).find(|code| *code as u8 == byte)
    }

    pub fn universal(name: &str) -> Option<Self> {
        Self::UNIVERSAL.into_iter().find(|code| code.to_string().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_uppercase())
    }
}

/// 0 to 31, as set by an instrument's switches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "u8")]
pub struct Address(u8);

impl Address {
    pub const COUNT: u8 = 32;

    /// Only the low five bits count.
    pub const fn of(character: u8) -> Self {
        Self(character % Self::COUNT)
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT).map(Self)
    }

    pub fn number(self) -> u8 {
        self.0
    }

    pub fn character(self) -> u8 {
        b'@' + self.0
    }
}

impl TryFrom<u8> for Address {
    type Error = Error;

    fn try_from(number: u8) -> Result<Self, Error> {
        number.to_string().parse()
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = text.trim().parse().ok().filter(|number| *number < Self::COUNT);
        number.map(Self).ok_or_else(|| Error::input(format!("\"{text}\" is not an address. Use 0 to 31.")))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
