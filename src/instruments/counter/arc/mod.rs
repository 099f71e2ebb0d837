//! The Addressable RS232 Chain: messages to and from any ARC instrument. It knows no commands.
//!
//! An address of `None` is the one instrument on a line in non-addressable mode.

mod codes;
mod scan;
#[cfg(test)]
mod tests;

pub use codes::{Address, Code};
pub use scan::Scan;

use std::time::Duration;

use crate::error::Error;
use crate::link::Wire;

/// The manual's limit for an ACK.
pub const ACK_TIMEOUT: Duration = Duration::from_secs(5);
const XON_TIMEOUT: Duration = Duration::from_secs(5);
/// The longest pause within a response.
const BYTE_TIMEOUT: Duration = Duration::from_millis(300);
/// What an operating system and a USB adapter add to any answer.
const HOST_DELAY: Duration = Duration::from_millis(30);
/// Fewer than the eight bytes at which a TF830 sends XOFF.
const BURST: usize = 7;
const LONGEST_RESPONSE: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Non-addressable, as at power-on.
    Plain,
    /// Non-addressable until the power is cycled.
    Locked,
    Addressable,
}

/// Why an exchange failed.
#[derive(Debug, PartialEq, Eq)]
pub enum Fault {
    NoAck,
    NoXon,
    NoResponse,
    Damaged,
    /// The port is gone, or the wait was cancelled.
    Port(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Port(error)
    }
}

enum Heard {
    Ack,
    Line(Vec<u8>),
}

pub struct Bus {
    pub wire: Wire,
    /// How long to wait for an ACK, unless the instrument is known to take longer.
    pub ack_timeout: Duration,
    listener: Option<Address>,
    /// Who has sent XOFF and no XON since.
    held_by: Option<Option<Address>>,
    /// A response that has begun.
    partial: Vec<u8>,
    /// Something asked for has not come, and must not be taken for a later answer.
    unsettled: bool,
    /// When the last byte sent will have left the port.
    clear_at: Duration,
    ack_latency: Latency,
    response_latency: Latency,
}

/// By address, how long recent answers took to begin. It rises at once and falls slowly.
#[derive(Default)]
struct Latency([Duration; Address::COUNT as usize]);

impl Latency {
    const LONGEST: Duration = Duration::from_millis(2500);

    fn of(&self, address: Address) -> Duration {
        self.0[usize::from(address.number())]
    }

    fn learn(&mut self, address: Address, taken: Duration) {
        let known = &mut self.0[usize::from(address.number())];
        *known = taken.min(Self::LONGEST).max(*known * 3 / 4);
    }

    /// A safe time to wait.
    fn allowance(&self, address: Option<Address>) -> Duration {
        HOST_DELAY + address.map_or(Duration::ZERO, |address| 2 * self.of(address))
    }
}

impl Bus {
    pub fn new(wire: Wire) -> Self {
        Self {
            wire,
            ack_timeout: ACK_TIMEOUT,
            listener: None,
            held_by: None,
            partial: Vec::new(),
            unsettled: false,
            clear_at: Duration::ZERO,
            ack_latency: Latency::default(),
            response_latency: Latency::default(),
        }
    }

    pub fn now(&self) -> Duration {
        self.wire.now()
    }

    pub fn control(&mut self, code: Code) -> Result<(), Error> {
        self.listener = None;
        self.put(&[code as u8], code.to_string())
    }

    /// Makes an instrument the listener, and so finds out that it is there.
    pub fn listen(&mut self, address: Address) -> Result<(), Fault> {
        if self.listener != Some(address) {
            self.call(address)?;
        }
        Ok(())
    }

    /// Sends one message and its terminator, in bursts that leave an XOFF the time to arrive.
    pub fn send(&mut self, to: Option<Address>, message: &str) -> Result<(), Fault> {
        to.map_or(Ok(()), |address| self.listen(address))?;
        let bytes = [message.as_bytes(), &[Code::Uct as u8]].concat();
        for (index, burst) in bytes.chunks(BURST).enumerate() {
            if index > 0 {
                let deadline = self.after_sending(self.wire.line().time_for(1) + self.ack_latency.allowance(to));
                while self.hear(deadline)?.is_some() && self.now() < deadline {}
            }
            self.await_xon(to)?;
            self.put(burst, String::from_utf8_lossy(burst).trim().replace('\n', ", "))?;
        }
        Ok(())
    }

    /// One response, if it begins within `patience` more than this instrument usually takes.
    pub fn receive(&mut self, from: Option<Address>, patience: Duration) -> Result<Option<Vec<u8>>, Fault> {
        if let Some(address) = from {
            if self.unsettled {
                self.call(address)?;
            }
            self.listener = None;
            self.put(&[Code::Tad as u8, address.character()], format!("TAD {address}"))?;
        }
        let asked = self.after_sending(self.wire.line().time_for(1));
        match (self.hear(asked + self.response_latency.allowance(from) + patience)?, from) {
            (Some(Heard::Line(line)), _) => {
                if let Some(address) = from {
                    let taken = self.now().saturating_sub(asked + self.wire.line().time_for(line.len() + 1));
                    // Without patience, a wait may have been for a measurement, so it raises nothing.
                    let most = if patience.is_zero() { self.response_latency.of(address) } else { taken };
                    self.response_latency.learn(address, taken.min(most));
                }
                Ok(Some(line))
            }
            (Some(Heard::Ack), _) => {
                self.unsettled = true;
                Err(Fault::Damaged)
            }
            (None, None) => Ok(None),
            // A response bears no address. But LAD ends the talker's turn, so whatever comes ahead
            // of the ACK is this instrument's, and nothing can come after it.
            (None, Some(address)) => self.call(address)?.transpose(),
        }
    }

    /// Forgets all that has been heard, as after a change of rate.
    pub fn discard_input(&mut self) -> Result<(), Error> {
        self.wire.discard_input(HOST_DELAY + self.wire.line().time_for(2), BYTE_TIMEOUT)?;
        self.partial.clear();
        (self.unsettled, self.held_by) = (false, None);
        Ok(())
    }

    /// Sends LAD and awaits the ACK. Gives any response that came ahead of it.
    fn call(&mut self, address: Address) -> Result<Option<Result<Vec<u8>, Fault>>, Fault> {
        self.listener = None;
        // An instrument that has just been switched on would take everyone's commands for its own.
        self.put(&[Code::Sam as u8, Code::Lad as u8, address.character()], format!("SAM, LAD {address}"))?;
        let asked = self.after_sending(self.wire.line().time_for(1));
        let deadline = asked + self.ack_timeout.max(self.ack_latency.allowance(Some(address))).min(ACK_TIMEOUT);
        let mut response = None;
        loop {
            match self.hear(deadline)? {
                Some(Heard::Ack) => break,
                Some(Heard::Line(line)) if self.now() < deadline + ACK_TIMEOUT => response = Some(Ok(line)),
                _ => {
                    self.unsettled = true;
                    return Err(Fault::NoAck);
                }
            }
        }
        self.ack_latency.learn(address, self.now().saturating_sub(asked));
        if !self.partial.is_empty() {
            response = Some(Err(Fault::Damaged));
        }
        if self.unsettled || !self.partial.is_empty() {
            self.discard_input()?;
        }
        self.listener = Some(address);
        Ok(response)
    }

    fn await_xon(&mut self, to: Option<Address>) -> Result<(), Fault> {
        let deadline = self.now() + XON_TIMEOUT;
        while self.held_by == Some(to) {
            if self.now() > deadline {
                // The XON may have been lost: the next attempt goes ahead without it.
                self.held_by = None;
                return Err(Fault::NoXon);
            }
            self.hear(self.now() + HOST_DELAY)?;
        }
        Ok(())
    }

    /// Reads up to the next ACK or whole line. A line that has begun may run past the deadline.
    fn hear(&mut self, deadline: Duration) -> Result<Option<Heard>, Error> {
        self.hear_until(deadline, deadline + ACK_TIMEOUT)
    }

    fn hear_until(&mut self, mut deadline: Duration, latest: Duration) -> Result<Option<Heard>, Error> {
        while let Some(byte) = self.wire.read_byte(deadline.saturating_sub(self.now()))? {
            match Code::of(byte) {
                Some(Code::Xoff) => self.held_by = Some(self.listener),
                Some(Code::Xon) => self.held_by = None,
                Some(Code::Cr) => {}
                Some(Code::Ack) => {
                    self.wire.received("ACK");
                    return Ok(Some(Heard::Ack));
                }
                Some(Code::Uct) => {
                    self.wire.received(String::from_utf8_lossy(&self.partial));
                    return Ok(Some(Heard::Line(std::mem::take(&mut self.partial))));
                }
                _ => {
                    self.partial.extend((self.partial.len() < LONGEST_RESPONSE).then_some(byte));
                    deadline = deadline.max(self.now() + BYTE_TIMEOUT);
                }
            }
            if self.now() > latest {
                break;
            }
        }
        Ok(None)
    }

    fn put(&mut self, bytes: &[u8], meaning: String) -> Result<(), Error> {
        self.clear_at = self.after_sending(self.wire.line().time_for(bytes.len()));
        self.wire.send(bytes, meaning)
    }

    fn after_sending(&self, delay: Duration) -> Duration {
        self.clear_at.max(self.now()) + delay
    }
}
