//! The computer as the device at the other end of a real 82164A's RS-232 cable.

use std::collections::VecDeque;
use std::time::Duration;

use super::{BREAK_TIME, Pacer, Traffic};
use crate::error::Result;
use crate::instruments::hpil::protocol::{Character, Field, Flow, HoldUp, Registers, WordFormat, notation};
use crate::link::{ModemLines, OutputLine, Wire};

/// The time that each byte is given when the 82164A has no way to stop us.
pub const DEFAULT_PACE: Duration = Duration::from_millis(20);
const IDLE_WAIT: Duration = Duration::from_millis(20);
/// How often a false handshake line is looked at.
const LINE_POLL: Duration = Duration::from_millis(2);
/// Bytes that may wait in the port: a third of the default reserve, which leaves the rest for a
/// USB adapter's delay in reporting XOFF.
const MOST_QUEUED: usize = 8;

pub struct Peer {
    wire: Wire,
    registers: Registers,
    pace: Duration,
    flow: Flow,
    pacer: Pacer,
    pub lines: Option<ModemLines>,
}

impl Peer {
    /// `registers` are those that the 82164A is taken to have.
    pub fn new(wire: Wire, registers: Registers, pace: Duration) -> Self {
        Self { wire, registers, pace, flow: Flow::default(), pacer: Pacer::default(), lines: None }
    }

    pub fn reconfigure(&mut self, registers: Registers, pace: Duration) -> Result<()> {
        let line = WordFormat::of(&registers).port_settings()?;
        if line != self.wire.line() {
            self.wire.set_line(line)?;
        }
        if self.registers.is_half_duplex() {
            self.wire.set_output(OutputLine::Rts, true)?;
        }
        (self.registers, self.pace) = (registers, pace);
        Ok(())
    }

    pub fn expect_file(&mut self) {
        self.flow.expect_file();
    }

    /// Stops waiting for an XON or ACK that may never come.
    pub fn forget_handshake(&mut self) {
        self.flow = Flow::default();
    }

    pub fn set_output(&mut self, line: OutputLine, asserted: bool) -> Result<()> {
        self.wire.set_output(line, asserted)
    }

    pub fn send_break(&mut self) -> Result<()> {
        self.wire.note("break");
        self.wire.set_output(OutputLine::Break, true)?;
        self.wire.clock().sleep(BREAK_TIME);
        self.wire.set_output(OutputLine::Break, false)
    }

    /// Waits a moment for input, and then sends what the handshakes allow.
    pub fn exchange(&mut self, outbox: &mut VecDeque<u8>, traffic: &mut Traffic) -> Result<()> {
        let (now, (_, lead)) = (self.wire.now(), self.timing());
        let wait = match self.hold_up() {
            _ if outbox.is_empty() => IDLE_WAIT,
            Some(HoldUp::Dtr) => LINE_POLL,
            Some(_) => IDLE_WAIT,
            None => {
                // A sleep keeps finer time than a socket's time-out does.
                self.wire.sleep(self.pacer.wait(now, lead / 2).min(IDLE_WAIT))?;
                Duration::ZERO
            }
        };
        self.listen(wait, traffic)?;
        self.lines = self.wire.modem_lines();
        if let Some(lines) = self.lines.filter(|_| self.registers.is_half_duplex()) {
            // Its RTS is our CTS, and it waits for its CTS to follow.
            self.wire.set_output(OutputLine::Rts, lines.cts)?;
        }
        self.speak(outbox, traffic)?;
        traffic.hold_up = self.hold_up().filter(|_| !outbox.is_empty());
        traffic.drained = outbox.is_empty() && self.pacer.is_idle(self.wire.now());
        Ok(())
    }

    fn listen(&mut self, wait: Duration, traffic: &mut Traffic) -> Result<()> {
        let format = WordFormat::of(&self.registers);
        let bytes = self.wire.read_available(wait)?;
        self.wire.received(notation::spell(&bytes));
        if bytes.iter().any(|&byte| format.has_wrong_parity(byte)) {
            traffic.damage = Some(format!("A byte came with the wrong parity. Is the 82164A set to {format}?"));
        }
        traffic.received.extend(bytes.iter().filter_map(|byte| self.flow.hear(byte & format.mask(), &self.registers)));
        Ok(())
    }

    fn speak(&mut self, outbox: &mut VecDeque<u8>, traffic: &mut Traffic) -> Result<()> {
        let (now, (byte_time, lead)) = (self.wire.now(), self.timing());
        let mut nothing = VecDeque::new();
        let outbox = if self.lines_forbid_sending() { &mut nothing } else { outbox };
        let mut bytes = Vec::new();
        while self.pacer.has_room(now, lead)
            && let Some(spoken) = self.flow.speak(outbox, &self.registers, now)
        {
            traffic.sent.extend(spoken.data());
            bytes.push(spoken.byte());
            self.pacer.occupy(now, byte_time);
        }
        if bytes.is_empty() {
            return Ok(());
        }
        let (format, meaning) = (WordFormat::of(&self.registers), notation::spell(&bytes));
        self.wire.send(&bytes.iter().map(|&byte| format.to_port(byte)).collect::<Vec<_>>(), meaning)
    }

    /// The time that each byte is given, and how far ahead of the line we may write.
    fn timing(&self) -> (Duration, Duration) {
        let byte_time = WordFormat::of(&self.registers).byte_time();
        if !Flow::is_controlled(&self.registers) && self.pace > byte_time {
            return (self.pace, Duration::ZERO);
        }
        let queued = (self.registers.block(Character::ReceiverBlock) / 3).clamp(1, MOST_QUEUED);
        (byte_time, byte_time * (queued as u32 - 1))
    }

    /// A null-modem cable brings its DTR to our DSR, and its RTS to our CTS.
    fn lines_forbid_sending(&self) -> bool {
        self.lines.is_some_and(|lines| {
            !self.registers.has(Field::DTR_FIXED) && !lines.dsr || self.registers.is_half_duplex() && lines.cts
        })
    }

    fn hold_up(&self) -> Option<HoldUp> {
        self.flow.hold_up().or(self.lines_forbid_sending().then_some(HoldUp::Dtr))
    }
}
