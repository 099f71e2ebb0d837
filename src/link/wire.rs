//! A link as a driver uses it: reads with time-outs that can be cut short, and a log.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::log::{Direction, Entry};
use super::{LineSettings, Link, ModemLines, OutputLine, WireLog};
use crate::clock::Clock;
use crate::error::{Error, Result};

/// How long a wait can go on before it notices an interrupt.
const WAIT_SLICE: Duration = Duration::from_millis(10);
const WRITE_STALL_LIMIT: Duration = Duration::from_secs(5);
const LONGEST_LOG_ENTRY: usize = 1024;

/// True while waits should end with a `Cancelled` error.
pub type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

pub struct Wire {
    link: Box<dyn Link>,
    name: String,
    line: LineSettings,
    clock: Clock,
    log: WireLog,
    interrupt: Interrupt,
    unread: VecDeque<u8>,
    /// Read by the driver, which has not yet said what they mean.
    unlogged: Vec<u8>,
}

impl Wire {
    pub fn new(
        link: Box<dyn Link>,
        name: String,
        line: LineSettings,
        clock: Clock,
        log: WireLog,
        interrupt: Interrupt,
    ) -> Self {
        Self { link, name, line, clock, log, interrupt, unread: VecDeque::new(), unlogged: Vec::new() }
    }

    /// A wire with no worker behind it, so nothing interrupts it.
    pub fn open(port: &mut super::Port, line: LineSettings) -> Result<Self> {
        let link = port.open(line)?;
        Ok(Self::new(
            link,
            port.address().to_string(),
            line,
            port.clock().clone(),
            WireLog::default(),
            Arc::new(|| false),
        ))
    }

    /// The port's name, for messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn now(&self) -> Duration {
        self.clock.now()
    }

    /// Where the line cannot be set, this is only what the driver assumes.
    pub fn line(&self) -> LineSettings {
        self.line
    }

    pub fn can_set_line(&self) -> bool {
        self.link.can_set_line()
    }

    /// `None` where the far end sets the rate.
    pub fn baud(&self) -> Option<u32> {
        self.can_set_line().then_some(self.line.baud)
    }

    /// Where the far end sets the rate, one try is as good as all.
    pub fn rates_to_try<'a, R>(&self, rates: &'a [R]) -> &'a [R] {
        if self.can_set_line() { rates } else { &rates[..rates.len().min(1)] }
    }

    /// ` at 9600 baud` or ` at any baud rate`, for a message; empty where the far end sets the rate.
    pub fn at_rates(&self, rates: &[u32]) -> String {
        match rates {
            _ if !self.can_set_line() => String::new(),
            [baud] => format!(" at {baud} baud"),
            _ => " at any baud rate".to_owned(),
        }
    }

    /// Takes effect at once: first let bytes that were just sent leave.
    pub fn set_line(&mut self, line: LineSettings) -> Result<()> {
        self.link.set_line(line)?;
        self.line = line;
        if self.can_set_line() {
            self.note(line.to_string());
        }
        Ok(())
    }

    pub fn set_output(&mut self, line: OutputLine, asserted: bool) -> Result<()> {
        self.link.set_output(line, asserted)
    }

    pub fn modem_lines(&mut self) -> Option<ModemLines> {
        self.link.modem_lines()
    }

    pub fn discard_unsent(&mut self) {
        self.link.discard_unsent();
    }

    /// Only a line that is held up lets an interrupt cut a message in two.
    pub fn send(&mut self, bytes: &[u8], meaning: impl Into<String>) -> Result<()> {
        self.received("");
        self.append(Direction::Sent, bytes.to_vec(), meaning.into());
        let mut rest = bytes;
        let mut moved_at = self.now();
        while !rest.is_empty() {
            let taken = self.link.write(rest)?;
            rest = &rest[taken..];
            if taken > 0 {
                moved_at = self.now();
            } else if self.now() - moved_at > WRITE_STALL_LIMIT {
                return Err(Error::link(format!(
                    "{} takes no data. Check the cable's handshake wires, and that the instrument is on.",
                    self.name
                )));
            } else {
                self.check_interrupt()?;
            }
        }
        Ok(())
    }

    pub fn read_byte(&mut self, timeout: Duration) -> Result<Option<u8>> {
        self.fill(timeout)?;
        Ok(self.take(1).pop())
    }

    /// Whatever has arrived, waiting up to `timeout` for the first byte.
    pub fn read_available(&mut self, timeout: Duration) -> Result<Vec<u8>> {
        self.fill(timeout)?;
        Ok(self.take(usize::MAX))
    }

    /// `None` if the line falls silent for `patience` before all have come.
    pub fn read_exact(&mut self, count: usize, patience: Duration) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::with_capacity(count);
        while bytes.len() < count {
            if !self.fill(patience)? {
                return Ok(None);
            }
            bytes.extend(self.take(count - bytes.len()));
        }
        Ok(Some(bytes))
    }

    /// Throws input away until the line has been `quiet`. False if it was still busy after `limit`.
    pub fn discard_input(&mut self, quiet: Duration, limit: Duration) -> Result<bool> {
        self.received("");
        let deadline = self.now() + limit;
        let mut fell_quiet = true;
        while !self.read_available(quiet)?.is_empty() {
            if self.now() > deadline {
                fell_quiet = false;
                break;
            }
        }
        self.received("discarded");
        Ok(fell_quiet)
    }

    pub fn sleep(&mut self, duration: Duration) -> Result<()> {
        let deadline = self.now() + duration;
        while self.now() < deadline {
            self.check_interrupt()?;
            self.clock.sleep(deadline.saturating_sub(self.now()).min(WAIT_SLICE));
        }
        Ok(())
    }

    /// Logs the bytes read since the last entry, with what they turned out to mean.
    pub fn received(&mut self, meaning: impl Into<String>) {
        if !self.unlogged.is_empty() {
            let bytes = std::mem::take(&mut self.unlogged);
            self.append(Direction::Received, bytes, meaning.into());
        }
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.received("");
        self.append(Direction::Note, Vec::new(), text.into());
    }

    fn append(&self, direction: Direction, bytes: Vec<u8>, meaning: String) {
        self.log.push(Entry { time: self.now(), direction, bytes, meaning });
    }

    fn check_interrupt(&self) -> Result<()> {
        if (self.interrupt)() { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// True once there is something to take.
    fn fill(&mut self, timeout: Duration) -> Result<bool> {
        let deadline = self.now() + timeout;
        let mut buffer = [0; 1024];
        while self.unread.is_empty() {
            self.check_interrupt()?;
            let left = deadline.saturating_sub(self.now());
            let count = self.link.read(&mut buffer, left.min(WAIT_SLICE))?;
            self.unread.extend(&buffer[..count]);
            // Only a look taken after the deadline proves silence: this thread may have been held up.
            if left.is_zero() {
                break;
            }
        }
        Ok(!self.unread.is_empty())
    }

    fn take(&mut self, most: usize) -> Vec<u8> {
        let bytes: Vec<u8> = self.unread.drain(..most.min(self.unread.len())).collect();
        self.unlogged.extend(&bytes);
        if self.unlogged.len() >= LONGEST_LOG_ENTRY {
            self.received("");
        }
        bytes
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        self.received("");
    }
}
