//! The same frames through an 8255 card in place of the SP232 (manual, chapter 6). This does the
//! module's job of holding one frame each way, so the driver above it is the same.
//!
//! It has only met a model of the card's registers, never the hardware.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::{ATTENTION, Directive, FrameType, Model, Parsed, Query, Request};
use crate::link::Link;

/// Where Linux offers the I/O ports as a file.
pub const PORT_DEVICE: &str = "/dev/port";

const DATA: u16 = 0;
const STATUS: u16 = 2;
const CONTROL: u16 = 3;
const MODE_2: u8 = 0xC0;
/// Clear and set bit 0 of port C, which is the instrument's /IR.
const REQUEST_SERVICE: u8 = 0;
const RELEASE: u8 = 1;
const OUTPUT_TAKEN: u8 = 0x80;
const INPUT_WAITING: u8 = 0x20;
const DEVICE_ID: u8 = 0x81;

/// The instrument looks at the port only between sweeps.
const SERVICE_PATIENCE: Duration = Duration::from_millis(600);
const BYTE_PATIENCE: Duration = Duration::from_millis(30);
const PAUSE_AFTER_RESET: Duration = Duration::from_millis(25);

/// The card's four registers.
pub trait Registers: Send {
    fn read(&mut self, register: u16) -> Result<u8>;
    fn write(&mut self, register: u16, value: u8) -> Result<()>;
}

pub struct IoPorts {
    file: File,
    base: u16,
}

impl IoPorts {
    pub fn open(device: &Path, base: u16) -> Result<Self> {
        let file = File::options().read(true).write(true).open(device).map_err(|error| {
            Error::input(format!(
                "The parallel card cannot be reached through {} ({error}). It needs Linux, and the rights of root.",
                device.display()
            ))
        })?;
        Ok(Self { file, base })
    }

    fn at(&mut self, register: u16, access: impl FnOnce(&mut File) -> std::io::Result<()>) -> Result<()> {
        let found = self.file.seek(SeekFrom::Start(u64::from(self.base) + u64::from(register)));
        found.and_then(|_| access(&mut self.file)).map_err(|error| {
            Error::link(format!("The card at {:#x} cannot be used ({error}). Check its base address.", self.base))
        })
    }
}

impl Registers for IoPorts {
    fn read(&mut self, register: u16) -> Result<u8> {
        let mut byte = [0];
        self.at(register, |file| file.read_exact(&mut byte)).map(|()| byte[0])
    }

    fn write(&mut self, register: u16, value: u8) -> Result<()> {
        self.at(register, |file| file.write_all(&[value]))
    }
}

pub struct ParallelLink<R: Registers> {
    card: R,
    clock: Clock,
    model: Model,
    /// The driver has been told to send a frame.
    invited: bool,
    /// The query whose reply the instrument is to give next.
    pending: Option<Query>,
    for_driver: VecDeque<u8>,
}

impl<R: Registers> ParallelLink<R> {
    pub fn new(mut card: R, clock: Clock) -> Result<Self> {
        card.write(CONTROL, MODE_2)?;
        card.write(CONTROL, RELEASE)?;
        Ok(Self { card, clock, model: Model::Tek1502, invited: false, pending: None, for_driver: VecDeque::new() })
    }

    /// One service request. With no `frame`, it asks for the reply. `None` if the instrument fell silent.
    fn exchange(&mut self, frame: Option<&[u8]>) -> Result<Option<Directive>> {
        self.card.read(DATA)?;
        self.card.write(DATA, DEVICE_ID)?;
        self.card.write(CONTROL, REQUEST_SERVICE)?;
        let served = self.wait_for(OUTPUT_TAKEN, SERVICE_PATIENCE)?;
        // The manual's own program takes 4 and 5 for 6 and 7.
        let directive = if served { self.get(BYTE_PATIENCE)? } else { None }
            .and_then(|byte| Directive::from_byte(if byte & 0xFE == 4 { byte + 2 } else { byte }));
        if directive == Some(Directive::SendFrame) {
            // The instrument now insists on a frame, so with none to send it gets a harmless query.
            for &byte in frame.unwrap_or(&Request::Query(Query::Remote).encode()) {
                self.card.write(DATA, byte)?;
                self.wait_for(OUTPUT_TAKEN, BYTE_PATIENCE)?;
            }
        }
        self.card.write(CONTROL, RELEASE)?;
        match directive {
            Some(Directive::AcceptFrame) => self.accept_frame(frame.is_none())?,
            Some(Directive::Reset) => self.clock.sleep(PAUSE_AFTER_RESET),
            _ => {}
        }
        Ok(directive)
    }

    fn accept_frame(&mut self, wanted: bool) -> Result<()> {
        const LONGEST: usize = 507;
        let mut frame = Vec::new();
        let query = self.pending.take().filter(|_| wanted);
        while frame.len() < query.map_or(LONGEST, |query| 2 + query.reply_length(self.model))
            && let Some(byte) = self.get(BYTE_PATIENCE)?
        {
            frame.push(byte);
            if let (Some(Query::InstrumentSetup), &[_, _, id]) = (query, &frame[..]) {
                self.model = Model::from_id(id).unwrap_or(self.model);
            }
        }
        if wanted {
            self.for_driver.push_back(Directive::AcceptFrame as u8);
            self.for_driver.extend(frame);
        }
        Ok(())
    }

    fn deliver(&mut self, frame: &[u8]) -> Result<()> {
        let mut directive = self.exchange(Some(frame))?;
        if directive == Some(Directive::AcceptFrame) {
            // That was a reply which nobody had fetched.
            directive = self.exchange(Some(frame))?;
        }
        match (directive, Request::parse(frame, self.model)) {
            (Some(Directive::SendFrame), Parsed::Whole(Request::Query(query))) => self.pending = Some(query),
            (Some(Directive::SendFrame), _) => {}
            (Some(Directive::Reset), _) => self.for_driver.push_back(Directive::Reset as u8),
            _ => {
                return Err(Error::link(
                    "No answer through the parallel card. Check its base address and its cable, and that the reflectometer is on.",
                ));
            }
        }
        Ok(())
    }

    fn attend(&mut self) -> Result<()> {
        let directive = if self.pending.is_some() { self.exchange(None)? } else { Some(Directive::SendFrame) };
        if let Some(directive @ (Directive::SendFrame | Directive::Reset)) = directive {
            (self.pending, self.invited) = (None, directive == Directive::SendFrame);
            self.for_driver.push_back(directive as u8);
        }
        Ok(())
    }

    fn get(&mut self, patience: Duration) -> Result<Option<u8>> {
        self.wait_for(INPUT_WAITING, patience)?.then(|| self.card.read(DATA)).transpose()
    }

    /// Bytes come 200 µs apart and do not wait, so this cannot sleep.
    fn wait_for(&mut self, bit: u8, patience: Duration) -> Result<bool> {
        let deadline = self.clock.now() + patience;
        while self.card.read(STATUS)? & bit == 0 {
            if self.clock.now() > deadline {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<R: Registers> Link for ParallelLink<R> {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize> {
        if self.for_driver.is_empty() {
            self.clock.sleep(timeout);
        }
        Ok(self.for_driver.read(buffer).unwrap_or(0))
    }

    /// The driver writes a frame in one piece.
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        match (std::mem::take(&mut self.invited), bytes) {
            (_, [ATTENTION]) => self.attend()?,
            // Local commands are for a module that is not there.
            (true, [kind, ..]) if FrameType::from_byte(*kind) != Some(FrameType::Local) => self.deliver(bytes)?,
            _ => {}
        }
        Ok(bytes.len())
    }
}

#[cfg(test)]
mod tests;
