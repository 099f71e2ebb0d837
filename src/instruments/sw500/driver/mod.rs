//! Exchanges with the box. Every method that makes it empty its buffer first checks that no logged
//! runs are in there, except `erase_logged_runs` and those that act on a run of our own.

mod logging;
mod startup;
#[cfg(test)]
mod tests;

pub use logging::Fetch;

use std::time::Duration;

use super::protocol::{BufferSize, BufferState, Channels, Output, Record, Request, opcode};
use super::setup::Setup;
use crate::error::{Error, Result};
use crate::link::Wire;

const REPLY_TIMEOUT: Duration = Duration::from_secs(1);
/// A silence that ends a reply with no length: well over a USB adapter's or a network's delay.
pub const QUIET: Duration = Duration::from_millis(250);
/// Long enough to see a surplus byte that directly follows a reply.
const SURPLUS_WAIT: Duration = Duration::from_millis(2);
const BUSY_LIMIT: Duration = Duration::from_secs(2);
const ATTEMPTS: usize = 5;

pub struct Driver {
    wire: Wire,
}

impl Driver {
    pub fn new(wire: Wire) -> Self {
        Self { wire }
    }

    pub fn now(&self) -> Duration {
        self.wire.now()
    }

    pub fn sleep(&mut self, duration: Duration) -> Result<()> {
        self.wire.sleep(duration)
    }

    /// The reply has no checksum and logged runs depend on it, so two in a row must agree.
    pub fn buffer_state(&mut self) -> Result<BufferState> {
        self.persist(|driver| driver.buffer_state_twice())
    }

    /// One try at `buffer_state`; `None` if anything else was on the line.
    pub fn buffer_state_twice(&mut self) -> Result<Option<BufferState>> {
        let Some(first) = self.ask(Request::CheckBuffer, BufferState::LENGTH)? else { return Ok(None) };
        let second = self.ask(Request::CheckBuffer, BufferState::LENGTH)?;
        Ok(second.filter(|second| *second == first).and_then(|reply| BufferState::parse(&reply)))
    }

    pub fn start(&mut self, setup: &Setup, buffer: BufferSize) -> Result<()> {
        self.refuse_if_logged()?;
        self.configure(setup, buffer)?;
        self.send(Request::Start)
    }

    /// Whatever the run has sent, without waiting.
    pub fn read_stream(&mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        while bytes.len() < BufferSize::Large.bytes() {
            let more = self.wire.read_available(Duration::ZERO)?;
            if more.is_empty() {
                break;
            }
            bytes.extend(more);
        }
        self.wire.received("records");
        Ok(bytes)
    }

    pub fn ask_sample_state(&mut self) -> Result<()> {
        self.send(Request::CheckSampleState)
    }

    /// Gives all that the run sent up to its silence.
    pub fn pause(&mut self) -> Result<Vec<u8>> {
        self.send(Request::Pause)?;
        let bytes = self.read_burst(REPLY_TIMEOUT, BufferSize::Large.bytes(), |_| false)?;
        self.wire.received("records");
        Ok(bytes)
    }

    pub fn resume(&mut self) -> Result<()> {
        self.send(Request::Resume)
    }

    pub fn stop(&mut self) -> Result<()> {
        self.send(Request::Stop)
    }

    /// After `stop`: makes the box send what the line had not yet carried.
    pub fn ask_for_rest(&mut self) -> Result<()> {
        self.send(Request::ReadBuffer)
    }

    /// Ends a run of ours whose further data is not wanted.
    pub fn abandon_run(&mut self) -> Result<()> {
        const SHORT_QUIET: Duration = Duration::from_millis(60);
        self.stop()?;
        // The manual can be read as saying that a stopped box goes on sending its buffer.
        if !self.wire.discard_input(SHORT_QUIET, 2 * QUIET)? {
            self.send(Request::ResetBuffer)?;
            self.wire.discard_input(QUIET, BUSY_LIMIT)?;
        }
        Ok(())
    }

    /// Sets the box up for `one_shot`.
    pub fn prepare_one_shots(&mut self, setup: &Setup) -> Result<()> {
        self.refuse_if_logged()?;
        self.configure(setup, BufferSize::Large)
    }

    /// A sample, and an echo if the motion sensor is selected.
    pub fn one_shot(&mut self, channels: Channels) -> Result<Vec<Record>> {
        let echo_length = if channels.motion { Record::ECHO_LENGTH } else { 0 };
        self.refuse_if_logged()?;
        self.persist(|driver| {
            let reply = driver.ask(Request::OneShot, channels.sample_length() + echo_length)?.unwrap_or_default();
            let Some((sample, echo)) = reply.split_at_checked(channels.sample_length()) else { return Ok(None) };
            Ok(match (Record::parse(sample, channels), Record::parse(echo, channels)) {
                (Some(sample @ Record::Sample(_)), None) if echo.is_empty() => Some(vec![sample]),
                (Some(sample @ Record::Sample(_)), Some(echo @ Record::Echo { .. })) => Some(vec![sample, echo]),
                _ => None,
            })
        })
    }

    pub fn write_digital(&mut self, outputs: [Output; 2]) -> Result<()> {
        self.send(Request::WriteDigital(outputs))
    }

    /// Back to ROM mode.
    pub fn reset(&mut self) -> Result<()> {
        const RESTART_TIME: Duration = Duration::from_secs(2);
        self.refuse_if_logged()?;
        self.send(Request::Reset)?;
        self.wire.sleep(RESTART_TIME)
    }

    /// Bytes typed into the console; the reply goes to the log.
    pub fn send_raw(&mut self, bytes: &[u8]) -> Result<()> {
        self.wire.send(bytes, "typed")?;
        let reply = self.read_burst(REPLY_TIMEOUT, BufferSize::Small.bytes(), |_| false)?;
        self.wire.received("reply");
        if bytes.contains(&opcode::START) || reply.len() >= BufferSize::Small.bytes() {
            self.stop()?;
            self.wire.discard_input(QUIET, BUSY_LIMIT)?;
        }
        Ok(())
    }

    pub fn refuse_if_logged(&mut self) -> Result<BufferState> {
        match self.buffer_state()? {
            state @ BufferState { runs: 0, .. } => Ok(state),
            BufferState { runs, .. } => Err(Error::input(format!(
                "The box holds {}, which this would erase. Fetch and erase first: under Field logging, or with \"ninepin-cli sw500 fetch --erase\".",
                super::logged::count_text(runs.into())
            ))),
        }
    }

    /// Rate Select must come before Trigger Select, whatever the manual's examples say.
    fn configure(&mut self, setup: &Setup, buffer: BufferSize) -> Result<()> {
        self.send(Request::InputSelect(setup.channels))?;
        self.send(Request::RateSelect(setup.timing, buffer))?;
        self.send(Request::TriggerSelect(setup.trigger, setup.channels))?;
        setup.sensors.rotary.map_or(Ok(()), |resolution| self.send(Request::RotaryResolution(resolution)))
    }

    fn send(&mut self, request: Request) -> Result<()> {
        self.wire.send(&request.encode(), request.name())
    }

    /// `None` unless exactly `length` bytes answer.
    fn ask(&mut self, request: Request, length: usize) -> Result<Option<Vec<u8>>> {
        self.send(request)?;
        let reply = self.wire.read_exact(length, REPLY_TIMEOUT)?;
        let surplus = self.wire.read_available(SURPLUS_WAIT)?;
        let reply = reply.filter(|_| surplus.is_empty());
        self.wire.received(if reply.is_some() { "reply" } else { "reply of the wrong length" });
        Ok(reply)
    }

    /// Reads until the line is quiet, `is_whole` or at least `most` bytes have come.
    fn read_burst(&mut self, patience: Duration, most: usize, is_whole: impl Fn(&[u8]) -> bool) -> Result<Vec<u8>> {
        let mut bytes = self.wire.read_available(patience)?;
        while !bytes.is_empty() && bytes.len() < most && !is_whole(&bytes) {
            let more = self.wire.read_available(QUIET)?;
            if more.is_empty() {
                break;
            }
            bytes.extend(more);
        }
        Ok(bytes)
    }

    /// Repeats an exchange until it gives something, getting back in step in between.
    fn persist<T>(&mut self, mut exchange: impl FnMut(&mut Self) -> Result<Option<T>>) -> Result<T> {
        for _ in 0..ATTEMPTS {
            if let Some(outcome) = exchange(self)? {
                return Ok(outcome);
            }
            self.get_in_step()?;
        }
        Err(self.unreliable())
    }

    fn unreliable(&self) -> Error {
        Error::link(format!(
            "The box's answers on {} keep arriving damaged. Check the serial cable and the adapter.",
            self.wire.name()
        ))
    }
}
