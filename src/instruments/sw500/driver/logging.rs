//! Field logging: storing the set-up, and fetching the buffer without changing it.

use std::ops::Range;

use super::{Driver, QUIET, REPLY_TIMEOUT};
use crate::bytes::sum;
use crate::error::{Error, Result};
use crate::instruments::sw500::protocol::{BufferSize, BufferState, LARGEST_LOG_STATE, LINE, Request, opcode};
use crate::instruments::sw500::setup::Setup;

const BLOCK_BYTES: u16 = 512;
const BLOCK_ATTEMPTS: usize = 20;
/// An 8-bit sum passes one damaged block in 256. On a line with more failures than this, every
/// block has to arrive the same twice.
const TOLERATED_FAILURES: usize = 2;

impl Driver {
    /// Puts the box to sleep, ready for its button. Nothing more must be sent until `greet`.
    pub fn arm(&mut self, setup: &Setup) -> Result<()> {
        let state = setup.to_log_state()?;
        if self.refuse_if_logged()?.bytes > 0 {
            // The remains of a live run would be taken for the start of the first logged one.
            self.send(Request::ResetBuffer)?;
        }
        self.persist(|driver| {
            driver.configure(setup, BufferSize::Large)?;
            driver.send(Request::LogStateStore(&state))?;
            let checksum = driver.wire.read_byte(REPLY_TIMEOUT + LINE.time_for(state.len()))?;
            driver.wire.received("checksum");
            Ok((checksum == Some(!sum(&state))).then_some(()))
        })?;
        self.send(Request::EnableLogging)?;
        // Closing the port straight away could keep that byte from leaving.
        self.wire.sleep(QUIET)
    }

    /// What the program that armed the box left in it.
    pub fn log_state(&mut self) -> Result<Vec<u8>> {
        self.persist(|driver| match driver.read_log_state()? {
            Some((state, Some(checksum))) if checksum == log_state_checksum(&state) => Ok(Some(state)),
            // The checksum is not in the manual. Without it, the same reply twice will do.
            Some(first) => Ok(driver.read_log_state()?.filter(|second| *second == first).map(|(state, _)| state)),
            None => Ok(None),
        })
    }

    /// Erases only if the buffer is still as it was when it was `saved`.
    pub fn erase_logged_runs(&mut self, saved: BufferState) -> Result<()> {
        if self.buffer_state()? != saved {
            return Err(Error::input("The box's runs have changed since they were fetched. Fetch them again first."));
        }
        self.persist(|driver| {
            driver.send(Request::ResetBuffer)?;
            Ok((driver.buffer_state()?.runs == 0).then_some(()))
        })
    }

    fn read_log_state(&mut self) -> Result<Option<(Vec<u8>, Option<u8>)>> {
        self.send(Request::LogStateRetrieve)?;
        let Some(&[high, low]) = self.wire.read_exact(2, REPLY_TIMEOUT)?.as_deref() else { return Ok(None) };
        let length = usize::from(u16::from_be_bytes([high, low]));
        if length > LARGEST_LOG_STATE {
            return Ok(None);
        }
        let Some(state) = self.wire.read_exact(length, REPLY_TIMEOUT)? else { return Ok(None) };
        let checksum = self.wire.read_byte(QUIET)?;
        self.wire.received("log state");
        Ok(Some((state, checksum)))
    }

    fn read_block(&mut self, range: &Range<u16>) -> Result<Option<Vec<u8>>> {
        let request = Request::ReadBlock { start: range.start, end: range.end };
        let mut block = self.ask(request, range.len() + 1)?.unwrap_or_default();
        Ok((block.pop() == Some(sum(&block))).then_some(block))
    }
}

fn log_state_checksum(state: &[u8]) -> u8 {
    sum(&(state.len() as u16).to_be_bytes()).wrapping_add(sum(state))
}

/// Copies the buffer, a block at a step.
pub struct Fetch {
    pub state: BufferState,
    pub failures: usize,
    blocks: Vec<Block>,
}

struct Block {
    range: Range<u16>,
    attempts: usize,
    /// Those that passed the checksum.
    copies: Vec<Vec<u8>>,
}

impl Block {
    fn is_confirmed(&self) -> bool {
        self.copies.split_last().is_some_and(|(last, earlier)| earlier.contains(last))
    }
}

impl Fetch {
    pub fn new(state: BufferState) -> Self {
        // The box refuses a block that ends at the very end of its buffer.
        let length = state.bytes - u16::from(usize::from(state.bytes) == BufferSize::Large.bytes());
        let mut blocks = Vec::new();
        let mut start = 0;
        while start < length {
            let end = harmless_end(start.saturating_add(BLOCK_BYTES)).min(length);
            blocks.push(Block { range: start..end, attempts: 0, copies: Vec::new() });
            start = end;
        }
        Self { state, failures: 0, blocks }
    }

    pub fn fraction(&self) -> f32 {
        self.next_block().map_or(1.0, |index| index as f32 / self.blocks.len() as f32)
    }

    /// Gives the buffer once it is complete.
    pub fn step(&mut self, driver: &mut Driver) -> Result<Option<Vec<u8>>> {
        let Some(index) = self.next_block() else {
            return Ok(Some(self.blocks.iter().filter_map(|block| block.copies.last()).flatten().copied().collect()));
        };
        let block = &mut self.blocks[index];
        block.attempts += 1;
        if block.attempts > BLOCK_ATTEMPTS {
            return Err(Error::instrument(
                "The logged runs keep arriving with a wrong checksum. They are still in the box: check the serial cable, and fetch again.",
            ));
        }
        match driver.read_block(&block.range)? {
            Some(copy) => block.copies.push(copy),
            None => {
                self.failures += 1;
                driver.get_in_step()?;
            }
        }
        Ok(None)
    }

    fn next_block(&self) -> Option<usize> {
        let noisy = self.failures > TOLERATED_FAILURES;
        self.blocks.iter().position(|block| if noisy { !block.is_confirmed() } else { block.copies.is_empty() })
    }
}

/// Should the box miss the opcode, it obeys the operands: position 1024 would be a Reset.
fn harmless_end(latest: u16) -> u16 {
    (0..=latest).rfind(|end| !end.to_be_bytes().into_iter().any(opcode::erases)).unwrap_or(latest)
}
