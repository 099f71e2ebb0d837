//! The loop's controller: commands, talkers and listeners, for any HP-IL device.

use std::time::Duration;

use super::Ring;
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::hpil::protocol::{Frame, Numbered};

/// A printer or a tape drive may hold a frame while its mechanism moves.
const FRAME_TIMEOUT: Duration = Duration::from_secs(5);
/// Interface Clear is repeated, because a sleeping device or a node that is still connecting drops it.
const CLEAR_INTERVAL: Duration = Duration::from_millis(400);
const CLEAR_ATTEMPTS: usize = 10;
const ATTEMPTS: usize = 3;
const PARTING_WAIT: Duration = Duration::from_millis(100);

pub struct Controller {
    ring: Ring,
    /// As of the latest addressing.
    device_count: u8,
    /// False while an operation is under way or has failed, and roles and addresses are in doubt.
    settled: bool,
}

impl Controller {
    pub fn new(ring: Ring) -> Self {
        Self { ring, device_count: 0, settled: false }
    }

    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// Clears and addresses the loop, and gives the number of devices.
    pub fn address_afresh(&mut self) -> Result<u8> {
        self.settled = false;
        // Nothing checks the frame that carries the count, so it has to come twice.
        self.reliably(|controller| {
            let first_count = controller.device_count;
            controller.settle()?;
            let counts = [first_count, controller.device_count].map(|count| Numbered::AutoAddress.with(count + 1));
            if counts[0] == counts[1] { Ok(first_count) } else { Err(garbled(counts[0], counts[1])) }
        })
    }

    /// For an operation that moves data, and so cannot be repeated.
    pub fn once<T>(&mut self, operation: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.settle()?;
        self.settled = false;
        let outcome = operation(self)?;
        self.settled = true;
        Ok(outcome)
    }

    /// For an operation that does no harm when repeated after a damaged or lost frame.
    pub fn reliably<T>(&mut self, mut operation: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        for _ in 1..ATTEMPTS {
            match self.settle() {
                Err(error) if error.kind != ErrorKind::Instrument => return Err(error),
                settled => match settled.and_then(|()| self.once(&mut operation)) {
                    Err(error) if error.kind != ErrorKind::Cancelled => {}
                    outcome => return outcome,
                },
            }
        }
        self.once(operation)
    }

    pub fn command(&mut self, command: Frame) -> Result<()> {
        self.send_round(command)?;
        self.ready_for_command()
    }

    /// Makes a device a listener for some commands and then some data.
    pub fn tell(&mut self, address: u8, commands: &[Frame], data: &[u8]) -> Result<()> {
        self.command(Numbered::ListenAddress.with(address))?;
        commands.iter().try_for_each(|&command| self.command(command))?;
        data.iter().try_for_each(|&byte| self.send_round(Frame::data(byte)))?;
        self.command(Frame::UNL)
    }

    /// Makes a device the talker, gives it `frames`, and adds up to `limit` bytes of its answer to `heard`.
    /// False if it does not know the request.
    pub fn hear(&mut self, address: u8, frames: &[Frame], limit: usize, heard: &mut Vec<u8>) -> Result<bool> {
        self.command(Numbered::TalkAddress.with(address))?;
        let mut answered = true;
        for &frame in frames {
            match frame.is_command() {
                true => self.command(frame)?,
                false => answered = self.follow_talker(frame, heard.len() + limit, heard)?,
            }
        }
        self.command(Frame::UNT)?;
        Ok(answered)
    }

    /// As `hear`, for a short answer; `None` if there is none.
    pub fn ask(&mut self, address: u8, frames: &[Frame]) -> Result<Option<Vec<u8>>> {
        const LONGEST_ANSWER: usize = 64;
        let mut heard = Vec::new();
        Ok(self.hear(address, frames, LONGEST_ANSWER, &mut heard)?.then_some(heard))
    }

    /// Gives the frame as it came back, with the bits of a parallel poll and any service request.
    pub fn identify(&mut self) -> Result<Frame> {
        let sent = Frame::identify(0);
        self.round(sent).and_then(|back| if back.is_identify() { Ok(back) } else { Err(garbled(sent, back)) })
    }

    /// Sends a frame as the user typed it, and follows through as the protocol demands.
    pub fn send_raw(&mut self, frame: Frame, heard: &mut Vec<u8>) -> Result<()> {
        const LONGEST_ANSWER: usize = 1024;
        self.settled = false;
        match frame {
            Frame::SDA | Frame::SST | Frame::SDI | Frame::SAI => {
                self.follow_talker(frame, LONGEST_ANSWER, heard).map(drop)
            }
            _ if frame.is_command() => self.command(frame),
            _ => self.round(frame).map(drop),
        }
    }

    /// Leaves no device as a talker or in Remote mode.
    pub fn leave(&mut self) -> Result<()> {
        if !self.settled {
            self.ring.start_afresh();
            for frame in [Frame::IFC, Frame::NRE] {
                self.ring.send(frame)?;
                self.ring.receive(PARTING_WAIT)?;
            }
        }
        self.ring.leave()
    }

    fn settle(&mut self) -> Result<()> {
        if self.settled {
            return Ok(());
        }
        self.clear_interface()?;
        self.command(Frame::NRE)?;
        self.command(Frame::AAU)?;
        let first = Numbered::AutoAddress.with(1);
        let back = self.round(first)?;
        let Some((Numbered::AutoAddress, next @ 1..)) = back.numbered() else { return Err(garbled(first, back)) };
        (self.device_count, self.settled) = (next - 1, true);
        Ok(())
    }

    fn clear_interface(&mut self) -> Result<()> {
        for _ in 0..CLEAR_ATTEMPTS {
            self.ring.start_afresh();
            self.ring.send(Frame::IFC)?;
            if self.await_frame(CLEAR_INTERVAL, |frame| frame == Frame::IFC)?.is_some() {
                return self.ready_for_command();
            }
        }
        Err(self.ring.broken(Frame::IFC))
    }

    fn ready_for_command(&mut self) -> Result<()> {
        if self.ring.makes_ready_frames() { Ok(()) } else { self.send_round(Frame::RFC) }
    }

    fn follow_talker(&mut self, request: Frame, limit: usize, heard: &mut Vec<u8>) -> Result<bool> {
        let mut frame = self.round(request)?;
        if frame == request {
            return Ok(false);
        }
        while frame.is_data() && heard.len() < limit {
            heard.push(frame.byte());
            if heard.len() == limit {
                self.send_round(Frame::NRD)?;
            }
            frame = self.round(frame)?;
        }
        if frame == Frame::ETO { Ok(true) } else { Err(garbled(Frame::ETO, frame)) }
    }

    fn send_round(&mut self, frame: Frame) -> Result<()> {
        let back = self.round(frame)?;
        if back.without_request() == frame { Ok(()) } else { Err(garbled(frame, back)) }
    }

    fn round(&mut self, sent: Frame) -> Result<Frame> {
        self.ring.send(sent)?;
        // A repeated Interface Clear, a PIL-Box's Ready For Command and a device's own request are no answer.
        let is_answer = |frame: Frame| match frame {
            Frame::IFC | Frame::RFC => frame == sent,
            _ => sent.is_identify() || !frame.is_identify(),
        };
        self.await_frame(FRAME_TIMEOUT, is_answer)?.ok_or_else(|| self.ring.broken(sent))
    }

    fn await_frame(&mut self, timeout: Duration, wanted: impl Fn(Frame) -> bool) -> Result<Option<Frame>> {
        let clock = self.ring.clock().clone();
        let deadline = clock.now() + timeout;
        while let Some(frame) = self.ring.receive(deadline.saturating_sub(clock.now()))? {
            if wanted(frame) {
                return Ok(Some(frame));
            }
            if clock.now() > deadline {
                break;
            }
        }
        Ok(None)
    }
}

fn garbled(due: Frame, came: Frame) -> Error {
    Error::instrument(format!(
        "The loop gave {came} where {due} was due, so a frame was damaged. Check its cables, and that it has no other controller."
    ))
}
