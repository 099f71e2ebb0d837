//! The interface's RS-232 half: both buffers, the handshakes, and the editing of characters.

use std::collections::VecDeque;

use crate::instruments::hpil::protocol::{
    Character, Field, Flag, Frame, RECEIVE_CAPACITY, Registers, Spoken, TRANSMIT_CAPACITY, WordFormat,
};
use crate::link::ModemLines;

const DSR: u8 = 0b100;
const CARRIER: u8 = 0b010;
const CTS: u8 = 0b001;
const DEL: u8 = 0x7F;

/// What happened on the received data line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrival {
    Byte(u8),
    WrongParity(u8),
    FrameError,
    Overrun,
    Break,
}

impl Arrival {
    pub fn from_port(byte: u8, format: WordFormat) -> Self {
        if format.has_wrong_parity(byte) { Self::WrongParity(byte) } else { Self::Byte(byte) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outputs {
    pub dtr: bool,
    pub rts: bool,
    pub breaking: bool,
}

impl Outputs {
    /// The lines as a null-modem cable crosses them.
    pub fn crossed(self) -> ModemLines {
        ModemLines { cts: self.rts, dsr: self.dtr, carrier: self.dtr, ring: false }
    }
}

/// What keeps the transmitter waiting; redefining R11 forgets it.
#[derive(Debug, Default)]
struct Waits {
    for_xon: bool,
    for_answer: bool,
    for_prompt: bool,
    sent_in_block: usize,
}

#[derive(Debug, Default)]
pub struct SerialSide {
    /// R05 holds the input lines.
    pub registers: Registers,
    pub transmit_buffer: VecDeque<Frame>,
    pub receive_buffer: VecDeque<Frame>,
    /// The flags that stay set once raised.
    pub latched: u16,
    /// Bytes that found the receive buffer full.
    pub overflowed: u64,
    /// An inserted line end and its nulls, which take no room in the buffer.
    trailer: VecDeque<u8>,
    echoes: VecDeque<u8>,
    last_sent: u8,
    /// Set from a line's last character until its nulls have gone too.
    ending_line: bool,
    /// The first character of what may turn out to be a line end.
    half_line_end: Option<u8>,
    waits: Waits,
    sent_xoff: bool,
    owes_answer: bool,
    half_duplex_rts: bool,
}

impl SerialSide {
    /// As after a clear, but for what the outside world holds: the lines, and the count of losses.
    pub fn clear(&mut self, mut registers: Registers) {
        registers.set(Field::INPUT_LINES, self.registers.get(Field::INPUT_LINES));
        *self = Self { registers, overflowed: self.overflowed, ..Self::default() };
    }

    /// Changes registers. `redefined` tells which control registers count as written, changed or not.
    pub fn edit(&mut self, redefined: impl Fn(usize) -> bool, change: impl FnOnce(&mut Registers)) {
        let inputs = self.registers.control[Field::INPUT_LINES.register];
        change(&mut self.registers);
        self.registers.control[Field::INPUT_LINES.register] = inputs;
        if redefined(Field::SOFTWARE_HANDSHAKE.register) {
            self.waits = Waits::default();
            self.owes_answer &= self.registers.is_terminal();
        }
        if redefined(Field::AUTO_RTS.register) {
            self.half_duplex_rts = self.has_output();
        }
        self.follow_lines();
    }

    /// `None` is a port without modem lines, which all count as true.
    pub fn set_inputs(&mut self, lines: Option<ModemLines>) {
        let bits =
            |lines: ModemLines| u8::from(lines.dsr) * DSR + u8::from(lines.carrier) * CARRIER + u8::from(lines.cts);
        self.registers.set(Field::INPUT_LINES, lines.map_or(DSR | CARRIER | CTS, bits));
        self.follow_lines();
    }

    pub fn outputs(&self) -> Outputs {
        let registers = &self.registers;
        let level = |fixed, level, automatic: bool| match registers.has(fixed) {
            true => registers.has(level),
            false => automatic && !self.is_disconnected(),
        };
        let wants_to_send = if registers.is_half_duplex() { self.half_duplex_rts } else { self.has_output() };
        Outputs {
            dtr: level(Field::DTR_FIXED, Field::DTR_LEVEL, !self.is_down_to_reserve()),
            rts: level(Field::RTS_FIXED, Field::RTS_LEVEL, wants_to_send),
            breaking: registers.has(Field::BREAK),
        }
    }

    pub fn flags(&self) -> u16 {
        let waits = &self.waits;
        let present = [
            (Flag::ReceiveFull, self.receive_room() == 0),
            (Flag::ReceiveNotEmpty, !self.receive_buffer.is_empty()),
            (Flag::TransmitNotFull, self.can_queue()),
            (Flag::TransmitEmpty, !self.has_output()),
            (Flag::NoClearToSendResponse, !self.outputs().rts && self.registers.get(Field::INPUT_LINES) & CTS != 0),
            (Flag::NoSoftwareHandshake, waits.for_xon || waits.for_answer || waits.for_prompt),
            (Flag::NoHardwareHandshake, !self.sees(DSR | CTS)),
        ];
        present.into_iter().filter(|(_, holds)| *holds).fold(self.latched, |flags, (flag, _)| flags | flag as u16)
    }

    pub fn is_disconnected(&self) -> bool {
        self.latched & Flag::Autodisconnect as u16 != 0
    }

    /// Whether this character, if it came now, might overflow the receive buffer.
    pub fn would_lose(&self, byte: u8) -> bool {
        // After half a line end, or with one to insert, a character can add two.
        let needed = 1 + usize::from(self.registers.has(Field::DETECT_LINE_END));
        self.receive_room() < needed && !self.registers.swallows(byte)
    }

    fn receive_room(&self) -> usize {
        RECEIVE_CAPACITY - self.receive_buffer.len()
    }

    pub fn can_queue(&self) -> bool {
        self.transmit_buffer.len() < TRANSMIT_CAPACITY
    }

    pub fn has_output(&self) -> bool {
        !self.transmit_buffer.is_empty() || !self.trailer.is_empty()
    }

    /// Takes a data frame from the loop; there must be room.
    pub fn queue(&mut self, frame: Frame) {
        if !self.is_disconnected() {
            self.transmit_buffer.push_back(frame);
            self.follow_lines();
        }
    }

    pub fn clear_transmit_buffer(&mut self) {
        self.transmit_buffer.clear();
        self.trailer.clear();
        self.follow_lines();
    }

    pub fn clear_receive_buffer(&mut self) {
        self.receive_buffer.clear();
        self.half_line_end = None;
    }

    pub fn receive(&mut self, arrival: Arrival) {
        let format = WordFormat::of(&self.registers);
        if self.is_disconnected() || format.baud == 0 || !self.sees(DSR | CARRIER) {
            return;
        }
        match arrival {
            Arrival::WrongParity(byte) if format.has_parity() => {
                self.latched |= Flag::ParityError as u16;
                self.store(byte & format.mask() | self.registers.get(Field::SHOW_PARITY_ERROR) << 7);
            }
            Arrival::Byte(byte) | Arrival::WrongParity(byte) => self.take(byte & format.mask()),
            Arrival::FrameError => self.latched |= Flag::FrameError as u16,
            Arrival::Break => self.latched |= Flag::BreakReceived as u16,
            Arrival::Overrun => {
                self.latched |= Flag::Overrun as u16;
                self.disconnect();
            }
        }
    }

    /// The next character for the line, if the handshakes allow one.
    pub fn transmit(&mut self) -> Option<Spoken> {
        let format = WordFormat::of(&self.registers);
        if self.is_disconnected() || format.baud == 0 || self.registers.has(Field::BREAK) || !self.sees(DSR | CTS) {
            return None;
        }
        let spoken = match self.next_handshake() {
            Some(byte) => Some(Spoken::Handshake(byte & format.mask())),
            None => self.echoes.pop_front().or_else(|| self.next_data()).map(|byte| Spoken::Data(byte & format.mask())),
        };
        self.follow_lines();
        spoken
    }

    fn take(&mut self, byte: u8) {
        let registers = self.registers;
        let is = |which| byte == registers.character(which);
        if registers.swallows(byte) {
            // One character may have two jobs: by default the prompt is also XON.
            if registers.has(Field::RECEIVER_PROTOCOL) {
                self.waits.for_xon = is(Character::NotReady) || self.waits.for_xon && !is(Character::Ready);
            }
            self.waits.for_answer &= !is(Character::Answer);
            self.waits.for_prompt &= !is(Character::Prompt);
            self.owes_answer |= registers.is_terminal() && is(Character::Request);
            return self.follow_lines();
        }
        if registers.has(Field::ECHO) && self.echoes.len() < RECEIVE_CAPACITY {
            self.echoes.push_back(byte);
        }
        let deleted = registers.has(Field::DELETE_DEL) && byte == DEL
            || registers.has(Field::DELETE_NUL) && byte == 0
            || registers.has(Field::DELETE_CHOSEN) && is(Character::Delete);
        if !deleted {
            self.store(byte);
        }
    }

    fn store(&mut self, byte: u8) {
        let first = self.registers.character(Character::DetectFirst);
        let detecting = self.registers.has(Field::DETECT_LINE_END);
        let held = self.half_line_end.take();
        if detecting && byte == self.registers.character(Character::DetectLast) && (first == 0 || held.is_some()) {
            return self.end_received_line();
        }
        held.into_iter().for_each(|held| self.push(Frame::data(held)));
        if detecting && first != 0 && byte == first {
            self.half_line_end = Some(byte);
        } else {
            self.push(Frame::data(byte));
        }
    }

    fn end_received_line(&mut self) {
        let registers = self.registers;
        if registers.has(Field::LINE_END_TO_LOOP) {
            registers.inserted_line_end().iter().for_each(|&byte| self.push(Frame::data(byte)));
        }
        if let Some(last) = self.receive_buffer.back_mut() {
            *last = Frame::end(last.byte());
        }
    }

    fn push(&mut self, frame: Frame) {
        if self.receive_room() > 0 {
            self.receive_buffer.push_back(frame);
        } else {
            self.latched |= Flag::Overflow as u16;
            self.overflowed += 1;
        }
    }

    fn next_handshake(&mut self) -> Option<u8> {
        let registers = &self.registers;
        let stops = registers.sends_xoff();
        let block = registers.block(Character::TransmitterBlock);
        let which = if stops && !self.sent_xoff && self.is_down_to_reserve() {
            self.sent_xoff = true;
            Character::NotReady
        } else if stops && self.sent_xoff && self.receive_buffer.is_empty() {
            self.sent_xoff = false;
            Character::Ready
        } else if registers.is_terminal() && self.owes_answer && self.receive_room() >= block {
            self.owes_answer = false;
            Character::Answer
        } else if registers.is_host() && self.waits.sent_in_block >= block && !self.waits.for_xon {
            (self.waits.sent_in_block, self.waits.for_answer) = (0, true);
            Character::Request
        } else {
            return None;
        };
        Some(registers.character(which))
    }

    fn next_data(&mut self) -> Option<u8> {
        let registers = self.registers;
        let waits = &self.waits;
        if waits.for_xon || waits.for_answer || waits.for_prompt || registers.is_half_duplex() && !self.half_duplex_rts
        {
            return None;
        }
        let byte = self.trailer.pop_front().or_else(|| {
            let frame = self.transmit_buffer.pop_front()?;
            if frame.is_end() && registers.has(Field::LINE_END_TO_RS232) {
                self.trailer.extend(registers.inserted_line_end());
            }
            Some(frame.byte())
        })?;
        if !self.ending_line && registers.ends_line([self.last_sent, byte]) {
            self.ending_line = true;
            self.trailer.extend(std::iter::repeat_n(0, registers.null_count()));
        }
        if self.ending_line && self.trailer.is_empty() {
            (self.ending_line, self.half_duplex_rts) = (false, false);
            self.waits.for_prompt = registers.awaits_prompts();
        }
        self.last_sent = byte;
        self.waits.sent_in_block += usize::from(registers.is_host());
        Some(byte)
    }

    fn is_down_to_reserve(&self) -> bool {
        self.receive_room() <= self.registers.block(Character::ReceiverBlock)
    }

    /// Whether each of these lines is true or ignored.
    fn sees(&self, lines: u8) -> bool {
        (self.registers.get(Field::INPUT_LINES) | self.registers.get(Field::IGNORED_LINES)) & lines == lines
    }

    fn follow_lines(&mut self) {
        let inputs = self.registers.get(Field::INPUT_LINES);
        if self.registers.get(Field::DISCONNECTING_LINES) & !inputs != 0 {
            self.disconnect();
        }
        // In half duplex RTS rises only once the other side has dropped CTS.
        let block_is_over = self.waits.sent_in_block >= self.registers.block(Character::TransmitterBlock);
        let needs_line = self.has_output() || self.owes_answer || block_is_over;
        self.half_duplex_rts = needs_line && (self.half_duplex_rts || inputs & CTS == 0);
    }

    fn disconnect(&mut self) {
        self.latched |= Flag::Autodisconnect as u16;
        self.transmit_buffer.clear();
        self.trailer.clear();
        self.clear_receive_buffer();
    }
}
