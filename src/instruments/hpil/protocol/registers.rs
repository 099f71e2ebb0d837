//! The 14 control registers and 12 character registers of appendix D.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::files::versioned::{self, Versioned};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Registers {
    /// Four bits each.
    pub control: [u8; 14],
    pub characters: [u8; 12],
}

/// Neighbouring bits of one control register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub register: usize,
    pub mask: u8,
}

impl Field {
    pub const SERVICE_REQUESTS: Self = Self::bit(0, 3);
    pub const REQUEST_ON_DATA_ERROR: Self = Self::bit(0, 2);
    pub const REQUEST_ON_OVERFLOW: Self = Self::bit(0, 0);
    pub const REQUEST_ON_RECEIVE_FULL: Self = Self::bit(1, 3);
    pub const REQUEST_ON_RECEIVE_NOT_EMPTY: Self = Self::bit(1, 2);
    pub const REQUEST_ON_TRANSMIT_NOT_FULL: Self = Self::bit(1, 1);
    pub const REQUEST_ON_TRANSMIT_EMPTY: Self = Self::bit(1, 0);
    pub const REQUEST_ON_KEY: Self = Self::bit(2, 2);
    pub const REQUEST_ON_AUTODISCONNECT: Self = Self::bit(2, 1);
    pub const REQUEST_ON_BREAK: Self = Self::bit(2, 0);
    pub const DELETE_DEL: Self = Self::bit(3, 2);
    pub const DELETE_NUL: Self = Self::bit(3, 1);
    pub const DELETE_CHOSEN: Self = Self::bit(3, 0);
    pub const DTR_FIXED: Self = Self::bit(4, 3);
    pub const RTS_FIXED: Self = Self::bit(4, 2);
    pub const DTR_LEVEL: Self = Self::bit(4, 1);
    pub const RTS_LEVEL: Self = Self::bit(4, 0);
    /// This and the next two fields hold DSR, carrier and CTS, in that order.
    pub const INPUT_LINES: Self = Self { register: 5, mask: 0b0111 };
    pub const IGNORED_LINES: Self = Self { register: 9, mask: 0b0111 };
    pub const DISCONNECTING_LINES: Self = Self { register: 13, mask: 0b0111 };
    pub const TWO_STOP_BITS: Self = Self::bit(6, 3);
    pub const WORD_LENGTH: Self = Self { register: 6, mask: 0b0110 };
    pub const SHOW_PARITY_ERROR: Self = Self::bit(6, 0);
    pub const RATE: Self = Self { register: 7, mask: 0b1111 };
    pub const PARITY: Self = Self { register: 8, mask: 0b1110 };
    const PARITY_BIT: Self = Self::bit(8, 1);
    pub const ECHO: Self = Self::bit(8, 0);
    pub const BREAK: Self = Self::bit(9, 3);
    pub const IGNORE_DSR: Self = Self::bit(9, 2);
    pub const IGNORE_CARRIER: Self = Self::bit(9, 1);
    pub const IGNORE_CTS: Self = Self::bit(9, 0);
    pub const DETECT_LINE_END: Self = Self::bit(10, 3);
    pub const LINE_END_TO_RS232: Self = Self::bit(10, 2);
    pub const LINE_END_TO_LOOP: Self = Self::bit(10, 1);
    pub const AUTO_RTS: Self = Self::bit(10, 0);
    pub const RECEIVER_PROTOCOL: Self = Self::bit(11, 3);
    pub const TRANSMITTER_PROTOCOL: Self = Self::bit(11, 2);
    pub const HOST: Self = Self::bit(11, 1);
    pub const PROMPT: Self = Self::bit(11, 0);
    pub const SOFTWARE_HANDSHAKE: Self = Self { register: 11, mask: 0b1111 };
    pub const NULLS: Self = Self { register: 12, mask: 0b1111 };

    pub const fn bit(register: usize, bit: u8) -> Self {
        Self { register, mask: 1 << bit }
    }
}

/// The character registers, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Character {
    DetectFirst,
    DetectLast,
    InsertFirst,
    InsertLast,
    Ready,
    NotReady,
    Request,
    Answer,
    TransmitterBlock,
    Prompt,
    ReceiverBlock,
    Delete,
}

/// The usual ways to keep either side from sending too much.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Handshake {
    /// XON/XOFF, and ENQ/ACK as the terminal, as after RESET
    Factory,
    /// XON/XOFF alone
    XonXoff,
    /// ENQ/ACK, with the 82164A as the terminal
    EnqAck,
    /// The same, and it sends one line for each prompt
    Prompt,
    /// ENQ/ACK, with the 82164A as the host
    EnqAckHost,
    /// DTR falls as its buffer fills, and it observes CTS, DSR and carrier
    Hardware,
    /// None: bytes to it are paced
    None,
}

impl Default for Registers {
    fn default() -> Self {
        Self {
            control: [0, 0, 0, 0, 15, 0, 0, 14, 0, 7, 0, 12, 0, 0],
            characters: [13, 10, 13, 10, 17, 19, 5, 6, 106, 17, 24, 17],
        }
    }
}

impl Versioned for Registers {
    const VERSION: u32 = 1;
}

impl Registers {
    pub const EXTENSION: &str = "hpil";

    pub fn load(path: &Path) -> Result<Self> {
        std::fs::metadata(path).map_err(|error| Error::reading(path, &error))?;
        let registers: Self = versioned::load(path)?;
        match registers.control.iter().position(|&value| value > 15) {
            Some(index) => Err(Error::input(format!(
                "{} gives R{index:02} the value {}. A control register holds 0 to 15.",
                path.display(),
                registers.control[index]
            ))),
            None => Ok(registers),
        }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        versioned::save(path, self)
    }

    pub fn get(&self, field: Field) -> u8 {
        (self.control[field.register] & field.mask) >> field.mask.trailing_zeros()
    }

    pub fn has(&self, field: Field) -> bool {
        self.get(field) != 0
    }

    pub fn set(&mut self, field: Field, value: u8) {
        let register = &mut self.control[field.register];
        *register = *register & !field.mask | value << field.mask.trailing_zeros() & field.mask;
    }

    pub fn character(&self, which: Character) -> u8 {
        self.characters[which as usize]
    }

    /// Without the bits that have no effect as things stand, and R05, which only reports the lines.
    pub fn in_effect(mut self) -> Self {
        let idle = [
            (Field::INPUT_LINES, true),
            (Field::DTR_LEVEL, !self.has(Field::DTR_FIXED)),
            (Field::RTS_LEVEL, !self.has(Field::RTS_FIXED)),
            (Field::PARITY, !self.has(Field::PARITY_BIT)),
            (Field::NULLS, self.null_count() == 0),
        ];
        idle.into_iter().filter(|(_, is_idle)| *is_idle).for_each(|(field, _)| self.set(field, 0));
        self
    }

    /// How many nulls follow each line.
    pub fn null_count(&self) -> usize {
        self.get(Field::NULLS).saturating_sub(7).into()
    }

    pub fn with_handshake(mut self, handshake: Handshake) -> Self {
        let software = match handshake {
            Handshake::Factory => 0b1100,
            Handshake::XonXoff => 0b1000,
            Handshake::EnqAck => 0b0100,
            Handshake::Prompt => 0b0101,
            Handshake::EnqAckHost => 0b0110,
            Handshake::Hardware | Handshake::None => 0,
        };
        let wired = handshake == Handshake::Hardware;
        self.set(Field::SOFTWARE_HANDSHAKE, software);
        self.set(Field::DTR_FIXED, u8::from(!wired));
        self.set(Field::IGNORED_LINES, if wired { 0 } else { 0b111 });
        self
    }

    /// A block size of 0 stands for 256.
    pub fn block(&self, which: Character) -> usize {
        usize::from(self.character(which).wrapping_sub(1)) + 1
    }

    /// Receiver protocol needs full duplex, and a reserve that is smaller than the buffer.
    pub fn sends_xoff(&self) -> bool {
        self.has(Field::RECEIVER_PROTOCOL)
            && !self.is_half_duplex()
            && self.block(Character::ReceiverBlock) < super::RECEIVE_CAPACITY
    }

    /// It sends ENQ after each block.
    pub fn is_host(&self) -> bool {
        self.has(Field::TRANSMITTER_PROTOCOL) && self.has(Field::HOST)
    }

    /// It answers ENQ when it has room for a block.
    pub fn is_terminal(&self) -> bool {
        self.has(Field::TRANSMITTER_PROTOCOL) && !self.has(Field::HOST)
    }

    pub fn awaits_prompts(&self) -> bool {
        self.is_terminal() && self.has(Field::PROMPT)
    }

    pub fn is_half_duplex(&self) -> bool {
        self.has(Field::AUTO_RTS) && !self.has(Field::RTS_FIXED) && !self.has(Field::IGNORE_CTS)
    }

    /// The one or two characters of C02 and C03.
    pub fn inserted_line_end(&self) -> &[u8] {
        let pair = &self.characters[Character::InsertFirst as usize..=Character::InsertLast as usize];
        if pair[0] == 0 { &pair[1..] } else { pair }
    }

    /// Whether these, the last two characters on their way out, complete a line.
    pub fn ends_line(&self, last_two: [u8; 2]) -> bool {
        last_two.ends_with(self.inserted_line_end())
    }

    /// Whether the interface takes this character from RS-232 as part of a handshake.
    pub fn swallows(&self, byte: u8) -> bool {
        let is = |which| byte == self.character(which);
        self.has(Field::RECEIVER_PROTOCOL) && (is(Character::Ready) || is(Character::NotReady))
            || self.is_terminal() && is(Character::Request)
            || self.is_host() && is(Character::Answer)
            || self.awaits_prompts() && is(Character::Prompt)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_file_opens() {
        let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/hpil-v1.hpil");
        assert_eq!(Registers::load(&sample).unwrap().control, [0, 0, 0, 0, 7, 0, 2, 8, 6, 0, 0, 0, 0, 0]);
    }

    #[test]
    fn a_missing_short_or_out_of_range_file_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.hpil");
        let complaint = || Registers::load(&path).unwrap_err().to_string();
        assert!(complaint().contains("no such file"));
        Registers { control: [16; 14], ..Registers::default() }.save(&path).unwrap();
        assert!(complaint().contains("R00 the value 16"));
        std::fs::write(&path, r#"{"version": 1, "control": [1], "characters": []}"#).unwrap();
        assert!(complaint().contains("damaged"));
    }
}
