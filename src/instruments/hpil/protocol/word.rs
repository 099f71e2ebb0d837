//! The interface's rates and word formats, and how a computer's port can match them.

use std::fmt;
use std::time::Duration;

use serialport::{DataBits, Parity, StopBits};

use super::{Field, Registers};
use crate::error::{Error, Result};
use crate::link::LineSettings;

/// By the value of R07.
pub const RATES: [u32; 16] = [0, 50, 75, 110, 135, 150, 300, 600, 1200, 1800, 2400, 3600, 4800, 7200, 9600, 19200];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ParityBit {
    Absent,
    Odd,
    Even,
    Mark,
    Space,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WordFormat {
    /// At 0 the interface neither sends nor receives.
    pub baud: u32,
    pub data_bits: u8,
    parity: ParityBit,
    stop_bits: u8,
}

impl WordFormat {
    pub fn of(registers: &Registers) -> Self {
        Self {
            baud: RATES[usize::from(registers.get(Field::RATE))],
            data_bits: 8 - registers.get(Field::WORD_LENGTH),
            parity: match registers.get(Field::PARITY) {
                0b001 => ParityBit::Odd,
                0b011 => ParityBit::Even,
                0b101 => ParityBit::Mark,
                0b111 => ParityBit::Space,
                _ => ParityBit::Absent,
            },
            stop_bits: 1 + registers.get(Field::TWO_STOP_BITS),
        }
    }

    pub fn has_parity(self) -> bool {
        self.parity != ParityBit::Absent
    }

    pub fn mask(self) -> u8 {
        u8::MAX >> (8 - self.data_bits)
    }

    pub fn byte_time(self) -> Duration {
        let bits = 1 + self.data_bits + u8::from(self.has_parity()) + self.stop_bits;
        Duration::from_secs(bits.into()) / self.baud.max(1)
    }

    /// Ports have no portable fixed parity, so it travels as one more data bit or stop bit.
    pub fn port_settings(self) -> Result<LineSettings> {
        if self.baud == 0 {
            return Err(Error::input("At a rate of 0 the 82164A neither sends nor receives. Choose another rate."));
        }
        let (data_bits, parity, stop_bits) = match (self.parity, self.data_bits) {
            (ParityBit::Absent, bits) => (bits, Parity::None, self.stop_bits),
            (ParityBit::Odd, bits) => (bits, Parity::Odd, self.stop_bits),
            (ParityBit::Even, bits) => (bits, Parity::Even, self.stop_bits),
            (ParityBit::Mark, 8) => (8, Parity::None, self.stop_bits + 1),
            (ParityBit::Mark | ParityBit::Space, bits) => (bits + 1, Parity::None, self.stop_bits),
        };
        match (DataBits::try_from(data_bits), StopBits::try_from(stop_bits)) {
            (Ok(data_bits), Ok(stop_bits)) => {
                Ok(LineSettings { data_bits, parity, stop_bits, ..LineSettings::at(self.baud) })
            }
            _ => Err(Error::input(format!(
                "A computer's serial port cannot do {self}: it has no fixed parity bit after 8 data bits. Choose odd, even or no parity, or 7 bits."
            ))),
        }
    }

    /// What to write to a port that is set by `port_settings`.
    pub fn to_port(self, byte: u8) -> u8 {
        byte & self.mask() | if self.parity == ParityBit::Mark { self.fixed_parity_bit() } else { 0 }
    }

    /// The port checks odd and even parity itself, so this can only fault a fixed bit.
    pub fn has_wrong_parity(self, from_port: u8) -> bool {
        (from_port ^ self.to_port(from_port)) & self.fixed_parity_bit() != 0
    }

    fn fixed_parity_bit(self) -> u8 {
        if matches!(self.parity, ParityBit::Mark | ParityBit::Space) { self.mask().wrapping_add(1) } else { 0 }
    }
}

impl Registers {
    pub fn with_rate(mut self, baud: u32) -> Result<Self> {
        let value = RATES.iter().position(|&rate| rate == baud && rate > 0).ok_or_else(|| {
            let rates: Vec<String> = RATES[1..].iter().map(u32::to_string).collect();
            Error::input(format!("The 82164A has no rate of {baud} baud. Choose from: {}.", rates.join(", ")))
        })?;
        self.set(Field::RATE, value as u8);
        Ok(self)
    }
}

impl fmt::Display for WordFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            ParityBit::Absent => 'N',
            ParityBit::Odd => 'O',
            ParityBit::Even => 'E',
            ParityBit::Mark => 'M',
            ParityBit::Space => 'S',
        };
        write!(f, "{} baud {}{parity}{}", self.baud, self.data_bits, self.stop_bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::hpil::protocol::remote::registers_after;

    fn format(instructions: &str) -> WordFormat {
        WordFormat::of(&registers_after(instructions))
    }

    #[test]
    fn a_fixed_parity_bit_travels_as_a_data_bit_or_a_stop_bit() {
        let port = |instructions| format(instructions).port_settings().unwrap().to_string();
        assert_eq!(port("SB8;SW1;P0"), "1200 baud 7E1");
        assert_eq!(port("SW1;P3"), "9600 baud 8N1");
        assert_eq!(port("P3"), "9600 baud 8N2");
        assert_eq!(format("SW1;P3").to_port(b'A'), 0xC1);
        assert_eq!(format("SW3;P2").to_port(0xFF), 0x1F);
        assert!(format("SW1;P3").has_wrong_parity(b'A'));
        assert!(!format("SW1;P2").has_wrong_parity(b'A'));
    }

    #[test]
    fn what_no_port_can_do_is_said() {
        assert!(format("P2").port_settings().unwrap_err().to_string().contains("cannot do 9600 baud 8S1"));
        assert!(format("P3;SS1").port_settings().is_err());
    }
}
