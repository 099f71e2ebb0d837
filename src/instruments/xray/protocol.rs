//! The messages of the digital interface and their bytes.

use std::fmt;
use std::str::FromStr;

use super::fault::FaultSet;
use crate::bytes::sum;
use crate::error::{Error, Result};
use crate::link::LineSettings;

const STX: u8 = 0x02;
/// Well above the longest message, SNUS with its 16 characters.
const LONGEST_FRAME: usize = 64;
pub const FULL_SCALE: u16 = 4095;
pub const PASSWORD: u16 = 1212;
pub const SERIAL_LENGTH: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rate {
    Fast = 1,
    Slow = 2,
}

impl Rate {
    /// The factory's rate is first.
    pub const ALL: [Self; 2] = [Self::Fast, Self::Slow];

    pub fn of(baud: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|rate| rate.baud() == baud)
    }

    pub const fn baud(self) -> u32 {
        match self {
            Self::Fast => 115_200,
            Self::Slow => 9600,
        }
    }

    pub const fn line(self) -> LineSettings {
        LineSettings::at(self.baud())
    }
}

/// A serial number that can be programmed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SerialNumber(String);

impl SerialNumber {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for SerialNumber {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        if (1..=SERIAL_LENGTH).contains(&text.len()) && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-') {
            Ok(Self(text.to_owned()))
        } else {
            Err(Error::input("A serial number is 1 to 16 letters, digits or hyphens, such as 1234-ABCDE."))
        }
    }
}

/// The requests that change nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    Status,
    Faults,
    VoltageSetpoint,
    CurrentSetpoint,
    Voltage,
    Current,
    Filament,
    Temperature,
    Supply,
    VoltageScale,
    CurrentScale,
    Model,
    Serial,
    Firmware,
    Hardware,
    Build,
}

impl Query {
    const ALL: [Self; 16] = [
        Self::Status,
        Self::Faults,
        Self::VoltageSetpoint,
        Self::CurrentSetpoint,
        Self::Voltage,
        Self::Current,
        Self::Filament,
        Self::Temperature,
        Self::Supply,
        Self::VoltageScale,
        Self::CurrentScale,
        Self::Model,
        Self::Serial,
        Self::Firmware,
        Self::Hardware,
        Self::Build,
    ];

    fn spelling(self) -> (&'static str, Shape) {
        const COUNTS: Shape = Shape::Number { most: FULL_SCALE };
        const SCALE: Shape = Shape::Number { most: u16::MAX };
        match self {
            Self::Status => ("STAT", Shape::Number { most: 1 }),
            Self::Faults => ("FLT", Shape::Faults),
            Self::VoltageSetpoint => ("VSET", COUNTS),
            Self::CurrentSetpoint => ("ISET", COUNTS),
            Self::Voltage => ("VMON", COUNTS),
            Self::Current => ("IMON", COUNTS),
            Self::Filament => ("FMON", COUNTS),
            Self::Temperature => ("TEMP", COUNTS),
            Self::Supply => ("LVPS", COUNTS),
            Self::VoltageScale => ("SLVR", SCALE),
            Self::CurrentScale => ("SLIR", SCALE),
            Self::Model => ("MODR", Shape::Text),
            Self::Serial => ("SNUR", Shape::Text),
            Self::Firmware => ("FREV", Shape::Text),
            // The manual's section 5.6.18 misprints this as MODR.
            Self::Hardware => ("HWVR", Shape::Text),
            Self::Build => ("SOFT", Shape::Text),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Read(Query),
    SetVoltage(u16),
    SetCurrent(u16),
    On,
    Off,
    EnableWatchdog,
    DisableWatchdog,
    Tickle,
    ClearFaults,
    SetRate(Rate),
    Password(u16),
    SetSerial(SerialNumber),
}

impl Request {
    /// Reads what stands between STX and the semicolon.
    pub fn parse(text: &str) -> Option<Self> {
        let Some((name, argument)) = text.split_once(' ') else {
            return match text {
                "WDTT" => Some(Self::Tickle),
                "CLR" => Some(Self::ClearFaults),
                _ => Query::ALL.into_iter().find(|query| query.spelling().0 == text).map(Self::Read),
            };
        };
        Some(match (name, number(argument.as_bytes())) {
            ("VREF", Some(counts @ ..=FULL_SCALE)) => Self::SetVoltage(counts),
            ("IREF", Some(counts @ ..=FULL_SCALE)) => Self::SetCurrent(counts),
            ("ENBL", Some(1)) => Self::On,
            ("ENBL", Some(0)) => Self::Off,
            ("WDTE", Some(1)) => Self::EnableWatchdog,
            ("WDTE", Some(0)) => Self::DisableWatchdog,
            ("BAUD", Some(code)) => Self::SetRate(Rate::ALL.into_iter().find(|rate| *rate as u16 == code)?),
            ("PASS", Some(password)) => Self::Password(password),
            ("SNUS", _) => Self::SetSerial(argument.parse().ok()?),
            _ => return None,
        })
    }

    pub fn reply_shape(&self) -> Shape {
        match self {
            Self::Read(query) => query.spelling().1,
            _ => Shape::Acknowledge,
        }
    }
}

impl fmt::Display for Request {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Read(query) => f.write_str(query.spelling().0),
            Self::SetVoltage(counts) => write!(f, "VREF {counts}"),
            Self::SetCurrent(counts) => write!(f, "IREF {counts}"),
            Self::On => f.write_str("ENBL 1"),
            Self::Off => f.write_str("ENBL 0"),
            Self::EnableWatchdog => f.write_str("WDTE 1"),
            Self::DisableWatchdog => f.write_str("WDTE 0"),
            Self::Tickle => f.write_str("WDTT"),
            Self::ClearFaults => f.write_str("CLR"),
            Self::SetRate(rate) => write!(f, "BAUD {}", *rate as u8),
            Self::Password(password) => write!(f, "PASS {password}"),
            Self::SetSerial(serial) => write!(f, "SNUS {}", serial.as_str()),
        }
    }
}

/// A reply does not name its request; its shape is all that tells one from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Acknowledge,
    Number { most: u16 },
    Faults,
    Text,
}

impl Shape {
    pub fn fits(self, payload: &[u8]) -> bool {
        match self {
            Self::Acknowledge => payload.is_empty(),
            Self::Number { most } => number(payload).is_some_and(|value| value <= most),
            Self::Faults => FaultSet::from_digits(payload).is_some(),
            Self::Text => true,
        }
    }
}

/// Leading zeros are allowed (section 5.2).
pub fn number(digits: &[u8]) -> Option<u16> {
    let well_formed = digits.len() <= 5 && digits.iter().all(u8::is_ascii_digit);
    str::from_utf8(digits).ok().filter(|_| well_formed)?.parse().ok()
}

/// An identity string without its padding, which the manual leaves open.
pub fn text(payload: &[u8]) -> String {
    let printable = payload.iter().filter(|byte| byte.is_ascii_graphic() || **byte == b' ');
    printable.map(|&byte| char::from(byte)).collect::<String>().trim().to_owned()
}

/// Any reply, for the console.
pub fn meaning(payload: &[u8]) -> String {
    if payload.is_empty() { "acknowledged".to_owned() } else { text(payload) }
}

pub fn celsius(counts: u16) -> f64 {
    f64::from(counts) * 70.036 / 956.0
}

pub fn supply_volts(counts: u16) -> f64 {
    (f64::from(counts) - 3972.0) * 0.006224
}

/// Requests and replies are framed alike.
pub fn frame(payload: &str) -> Vec<u8> {
    [&[STX], payload.as_bytes(), &[b';', checksum(payload.as_bytes()), b'\r', b'\n']].concat()
}

/// The semicolon counts too (section 5.3).
fn checksum(payload: &[u8]) -> u8 {
    sum(payload).wrapping_add(b';').wrapping_neg() & 0x7F | 0x40
}

/// Finds the frames in a stream of bytes. As in the unit, STX starts afresh.
#[derive(Default)]
pub struct Deframer(Option<Vec<u8>>);

impl Deframer {
    /// The payload, when this byte completes an undamaged frame.
    pub fn push(&mut self, byte: u8) -> Option<Vec<u8>> {
        match byte {
            STX => self.0 = Some(Vec::new()),
            b'\n' => {
                return match self.0.take()?.as_slice() {
                    [payload @ .., b';', sum, b'\r'] if *sum == checksum(payload) => Some(payload.to_vec()),
                    _ => None,
                };
            }
            _ if self.0.as_ref()?.len() == LONGEST_FRAME => self.0 = None,
            _ => self.0.as_mut()?.push(byte),
        }
        None
    }
}
