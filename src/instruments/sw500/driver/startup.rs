//! Finding the box in whatever state it was left, and giving it its firmware.

use std::time::Duration;

use super::{ATTEMPTS, BUSY_LIMIT, Driver, QUIET, REPLY_TIMEOUT};
use crate::error::{Error, Result};
use crate::instruments::sw500::protocol::{BufferSize, Identification, LINE, Mode, Request, opcode};

const LONGEST_TEXT: usize = 256;
/// Identify is tried for longer than the silence after a reset, and more often than Read Buffer
/// Block has operands.
const IDENTIFY_ATTEMPTS: usize = 6;

impl Driver {
    /// Leaves the box awake and not sampling. Its buffer is not touched.
    pub fn greet(&mut self) -> Result<Identification> {
        // What is already waiting is from before our time.
        self.wire.discard_input(Duration::ZERO, QUIET)?;
        let found = self.identify(|driver| {
            // It may be asleep for field logging, or still sampling for a program that has died.
            driver.wake()?;
            driver.wire.discard_input(QUIET / 2, LINE.time_for(BufferSize::Large.bytes()))
        })?;
        if found.mode == Mode::Ram {
            self.wake()?;
        }
        Ok(found)
    }

    /// Checks that the box is still there, and whether it has lost its firmware.
    pub fn mode(&mut self) -> Result<Mode> {
        let found = self.identify(|driver| driver.wire.discard_input(QUIET / 2, BUSY_LIMIT))?;
        Ok(found.mode)
    }

    /// `record` is the `number`th S2 record, from its count to its checksum.
    pub fn download(&mut self, record: &[u8], number: usize) -> Result<()> {
        for _ in 0..ATTEMPTS {
            self.send(Request::Download(record))?;
            let checksum = self.wire.read_byte(REPLY_TIMEOUT + LINE.time_for(record.len()))?;
            self.wire.received("checksum");
            if checksum.as_ref() == record.last() {
                return Ok(());
            }
            if checksum.is_none() {
                self.complete_download()?;
            }
            self.wire.discard_input(QUIET, BUSY_LIMIT)?;
        }
        Err(Error::instrument(format!(
            "The box did not confirm record {number} of the firmware in {ATTEMPTS} tries. Check the serial cable, and switch the box off and on."
        )))
    }

    pub fn execute(&mut self) -> Result<()> {
        self.send(Request::Execute)?;
        // The manual does not say what the acknowledgement is, so only Identify counts.
        self.read_burst(REPLY_TIMEOUT, LONGEST_TEXT, |_| false)?;
        self.wire.received("acknowledgement");
        match self.mode()? {
            Mode::Ram => Ok(()),
            Mode::Rom => Err(Error::instrument(
                "The box took the firmware but did not start it. Check that the file is SW500RAM.S28, and switch the box off and on.",
            )),
        }
    }

    /// After a failed exchange the box may still be waiting for operands. Identify is harmless as one.
    pub(super) fn get_in_step(&mut self) -> Result<()> {
        self.wire.discard_input(QUIET, BUSY_LIMIT)?;
        match self.mode()? {
            Mode::Ram => Ok(()),
            Mode::Rom => Err(Error::link("The box lost power, and with it its firmware and its buffer.")),
        }
    }

    fn wake(&mut self) -> Result<()> {
        self.send(Request::DisableLogging)?;
        self.stop()
    }

    /// ROM mode shows only in three bytes being absent, and firmware sent to a box in RAM mode could
    /// be taken for commands. So it is believed only when it has been said twice.
    ///
    /// `recover` runs after a bad reply, and gives false if the line will not fall quiet.
    fn identify(&mut self, recover: impl Fn(&mut Self) -> Result<bool>) -> Result<Identification> {
        let (mut heard_rom, mut heard_anything) = (false, false);
        for _ in 0..IDENTIFY_ATTEMPTS {
            self.send(Request::Identify)?;
            let reply = self.read_burst(REPLY_TIMEOUT, LONGEST_TEXT, |reply| reply.ends_with(b"RAM"))?;
            self.wire.received(reply.escape_ascii().to_string());
            heard_anything |= !reply.is_empty();
            match Identification::parse(&reply) {
                Some(found) if found.mode == Mode::Ram || heard_rom => return Ok(found),
                Some(_) => heard_rom = true,
                None if recover(self)? => {}
                None => break,
            }
        }
        let port = self.wire.name();
        Err(Error::link(match heard_anything {
            true => format!("What answers on {port} is not a ScienceWorkshop 500. Check the port and the cable."),
            false => {
                format!("No answer from a ScienceWorkshop 500 on {port}. Is it switched on, and its cable plugged in?")
            }
        }))
    }

    /// Feeds a box that has missed part of a record until it answers.
    fn complete_download(&mut self) -> Result<()> {
        const FILLER: [u8; 16] = [opcode::IDENTIFY; 16];
        for _ in 0..=usize::from(u8::MAX) / FILLER.len() {
            self.wire.send(&FILLER, "filler")?;
            if self.wire.read_byte(QUIET)?.is_some() {
                return Ok(());
            }
        }
        Err(Error::link("The box fell silent while taking its firmware. Is it still on and plugged in?"))
    }
}
