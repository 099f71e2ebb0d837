//! What every simulated ARC instrument has: its address, its modes, a 16-byte input queue, and no
//! output queue.

use std::collections::VecDeque;

use crate::instruments::counter::arc::{Address, Code, Mode};

const QUEUE_SIZE: usize = 16;
const XOFF_LEVEL: usize = 8;

pub struct Interface {
    pub address: Address,
    pub mode: Mode,
    listening: bool,
    talking: bool,
    /// LAD or TAD, while its address is still to come.
    addressing: Option<Code>,
    queue: VecDeque<u8>,
    sent_xoff: bool,
    paused: bool,
    /// ACK, XON and XOFF go ahead of a response.
    codes: VecDeque<Code>,
    response: VecDeque<u8>,
}

impl Interface {
    pub fn new(address: Address) -> Self {
        Self {
            address,
            mode: Mode::Plain,
            listening: false,
            talking: false,
            addressing: None,
            queue: VecDeque::new(),
            sent_xoff: false,
            paused: false,
            codes: VecDeque::new(),
            response: VecDeque::new(),
        }
    }

    /// Gives a control code that it acted on.
    pub fn receive(&mut self, byte: u8) -> Option<Code> {
        let byte = byte & 0x7F;
        let addressable = self.mode == Mode::Addressable;
        match Code::of(byte) {
            Some(code @ (Code::Xon | Code::Xoff)) if self.mode != Mode::Locked => self.paused = code == Code::Xoff,
            Some(Code::Sam) if self.mode == Mode::Plain => self.mode = Mode::Addressable,
            Some(Code::Lna) => (self.mode, self.addressing) = (Mode::Locked, None),
            Some(code @ (Code::Lad | Code::Tad | Code::Una | Code::Udc)) if addressable => {
                (self.listening, self.talking) = (false, false);
                self.addressing = matches!(code, Code::Lad | Code::Tad).then_some(code);
                if code == Code::Udc {
                    self.queue.clear();
                    self.response.clear();
                }
                return Some(code);
            }
            Some(Code::Uct) => self.accept(byte),
            _ if byte < b' ' => {}
            _ => self.accept(byte),
        }
        None
    }

    fn accept(&mut self, byte: u8) {
        match self.addressing.take() {
            Some(_) if Address::of(byte) != self.address => {}
            Some(Code::Tad) => self.talking = true,
            Some(_) => {
                self.listening = true;
                self.codes.push_back(Code::Ack);
            }
            None if self.mode == Mode::Addressable && !self.listening => {}
            None => {
                self.queue.extend((self.queue.len() < QUEUE_SIZE).then_some(byte));
                if self.queue.len() >= XOFF_LEVEL && !std::mem::replace(&mut self.sent_xoff, true) {
                    self.codes.push_back(Code::Xoff);
                }
            }
        }
    }

    /// The next byte for the parser, which gets none while a response is waiting to be sent.
    pub fn take(&mut self) -> Option<u8> {
        let byte = if self.is_responding() { None } else { self.queue.pop_front() };
        if self.queue.is_empty() && std::mem::take(&mut self.sent_xoff) {
            self.codes.push_back(Code::Xon);
        }
        byte
    }

    pub fn has_command(&self) -> bool {
        self.queue.iter().any(|&byte| byte != Code::Uct as u8)
    }

    pub fn respond(&mut self, text: &str) {
        self.response.extend(text.bytes().chain(*b"\r\n"));
    }

    pub fn is_responding(&self) -> bool {
        !self.response.is_empty()
    }

    pub fn may_talk(&self) -> bool {
        self.talking || self.mode != Mode::Addressable
    }

    /// A talker with nothing to say is a talker no longer.
    pub fn yield_if_silent(&mut self) {
        self.talking &= self.is_responding();
    }

    pub fn transmit(&mut self) -> Option<u8> {
        if let Some(code) = self.codes.pop_front() {
            return Some(code as u8);
        }
        let byte = if self.may_talk() && !self.paused { self.response.pop_front()? } else { return None };
        self.yield_if_silent();
        Some(byte)
    }
}
