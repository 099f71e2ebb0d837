//! The software handshakes as the device at the other end of the 82164A's cable has to play them.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Character, Field, Registers};

/// How long an ENQ may go unanswered before we take it for lost.
const ASK_AGAIN_AFTER: Duration = Duration::from_secs(5);

/// Why data is not moving.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HoldUp {
    /// The 82164A has stopped us.
    Xoff,
    Ack,
    Dtr,
    /// The 82164A is being stopped by the device beyond it.
    FarSoftware,
    FarHardware,
    Autodisconnect,
}

impl HoldUp {
    pub fn words(self) -> &'static str {
        match self {
            Self::Xoff => "The 82164A sent XOFF and waits for the calculator to read its buffer.",
            Self::Ack => "The 82164A has not answered ENQ. Is the calculator reading, and the handshake the same?",
            Self::Dtr => "The 82164A holds its handshake line false. Is the calculator reading, and DSR wired?",
            Self::FarSoftware => "The RS-232 device has sent XOFF, or owes the 82164A an ACK or a prompt.",
            Self::FarHardware => "The RS-232 device holds CTS or DSR false.",
            Self::Autodisconnect => {
                "The 82164A has autodisconnected and moves no data. Check its handshake lines, then clear the device."
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spoken {
    Handshake(u8),
    Data(u8),
}

impl Spoken {
    pub fn byte(self) -> u8 {
        let (Self::Handshake(byte) | Self::Data(byte)) = self;
        byte
    }

    pub fn data(self) -> Option<u8> {
        if let Self::Data(byte) = self { Some(byte) } else { None }
    }
}

/// Every method is given the 82164A's registers, which say what it expects.
#[derive(Debug, Default)]
pub struct Flow {
    stopped: bool,
    /// While we send nothing the 82164A has no cause for XON or XOFF, so such a byte is data.
    only_receiving: bool,
    block_left: usize,
    asked_at: Option<Duration>,
    owes_answer: bool,
    prompted: bool,
    last_heard: u8,
}

impl Flow {
    /// Whether the registers give the 82164A any way to stop us.
    pub fn is_controlled(registers: &Registers) -> bool {
        registers.sends_xoff() || registers.is_terminal() || !registers.has(Field::DTR_FIXED)
    }

    /// From here on the handshake characters that we have not caused are data, as in a binary file.
    pub fn expect_file(&mut self) {
        (self.only_receiving, self.prompted) = (!self.stopped, false);
    }

    /// Gives the byte back if it is data.
    pub fn hear(&mut self, byte: u8, registers: &Registers) -> Option<u8> {
        let is = |which| byte == registers.character(which);
        let stoppable = !self.only_receiving && registers.has(Field::RECEIVER_PROTOCOL);
        if stoppable && (is(Character::NotReady) || is(Character::Ready)) {
            self.stopped = is(Character::NotReady);
        } else if self.asked_at.is_some() && is(Character::Answer) {
            (self.asked_at, self.block_left) = (None, registers.block(Character::TransmitterBlock));
        } else if registers.is_host() && is(Character::Request) {
            self.owes_answer = true;
        } else {
            self.prompted &= !registers.ends_line([self.last_heard, byte]);
            self.last_heard = byte;
            return Some(byte);
        }
        None
    }

    /// What may go out next; data comes from the front of `outbox`.
    pub fn speak(&mut self, outbox: &mut VecDeque<u8>, registers: &Registers, now: Duration) -> Option<Spoken> {
        let handshake = |which| Some(Spoken::Handshake(registers.character(which)));
        if std::mem::take(&mut self.owes_answer) {
            return handshake(Character::Answer);
        }
        if registers.awaits_prompts() && !std::mem::replace(&mut self.prompted, true) {
            return handshake(Character::Prompt);
        }
        self.stopped &= registers.has(Field::RECEIVER_PROTOCOL);
        if self.stopped || outbox.is_empty() {
            return None;
        }
        // XOFF alone protects the buffer, so blocks are needed only without it.
        if !registers.is_terminal() || registers.sends_xoff() {
            self.asked_at = None;
        } else if self.block_left > 0 {
            self.block_left -= 1;
        } else if self.asked_at.is_none_or(|asked_at| now >= asked_at + ASK_AGAIN_AFTER) {
            self.asked_at = Some(now);
            return handshake(Character::Request);
        } else {
            return None;
        }
        self.only_receiving = false;
        outbox.pop_front().map(Spoken::Data)
    }

    pub fn hold_up(&self) -> Option<HoldUp> {
        self.stopped.then_some(HoldUp::Xoff).or(self.asked_at.map(|_| HoldUp::Ack))
    }
}
