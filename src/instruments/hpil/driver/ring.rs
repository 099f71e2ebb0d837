//! Our place on a loop: frames in and out, through a PIL-Box or over TCP.

use std::net::SocketAddr;
use std::time::Duration;

use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::instruments::hpil::protocol::Frame;
use crate::instruments::hpil::protocol::pilbox::{self, Codec, Heard};
use crate::link::{LineSettings, Wire};

const BOX_ANSWER_TIMEOUT: Duration = Duration::from_millis(400);
/// A box that was left half way through a frame may miss the first command.
const BOX_ROUNDS: usize = 2;
const FAREWELL_TIMEOUT: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Seat {
    Controller,
    Device,
}

enum Medium {
    PilBox(Codec),
    Virtual { listen: SocketAddr, high: Option<u8> },
}

pub struct Ring {
    wire: Wire,
    medium: Medium,
}

impl Ring {
    pub fn over_tcp(wire: Wire, listen: SocketAddr) -> Self {
        Self { wire, medium: Medium::Virtual { listen, high: None } }
    }

    /// Finds the box's rate unless `baud` insists on one, and tells it which seat we take.
    pub fn through_pilbox(wire: Wire, baud: Option<u32>, seat: Seat) -> Result<Self> {
        let rates = baud.map_or(wire.rates_to_try(&pilbox::RATES).to_vec(), |baud| vec![baud]);
        let mut ring = Self { wire, medium: Medium::PilBox(Codec::default()) };
        for &baud in rates.iter().cycle().take(BOX_ROUNDS * rates.len()) {
            ring.wire.set_line(LineSettings::at(baud))?;
            let seated = ring.ask_box(Frame::TDIS, BOX_ANSWER_TIMEOUT)?
                && match seat {
                    Seat::Controller => ring.ask_box(Frame::CON, BOX_ANSWER_TIMEOUT)?,
                    // Early firmware has no COFI.
                    Seat::Device => {
                        ring.ask_box(Frame::COFI, BOX_ANSWER_TIMEOUT)?
                            || ring.ask_box(Frame::COFF, BOX_ANSWER_TIMEOUT)?
                    }
                };
            if seated {
                return Ok(ring);
            }
        }
        let advice = match ring.wire.can_set_line() {
            true => "Check the port and the box's rate jumper. For an 82164A on this port, use its RS-232 side",
            false => "For a virtual loop, also give our own TCP port to listen on (--listen)",
        };
        Err(Error::link(format!("No PIL-Box answers on {}. {advice}.", ring.wire.name())))
    }

    pub fn clock(&self) -> &Clock {
        self.wire.clock()
    }

    pub fn description(&self) -> String {
        match self.medium {
            Medium::PilBox(_) => format!("PIL-Box{}", self.wire.at_rates(&[self.wire.line().baud])),
            Medium::Virtual { listen, .. } => format!("Virtual loop, listening on {listen}"),
        }
    }

    /// A PIL-Box follows each command with Ready For Command by itself.
    pub fn makes_ready_frames(&self) -> bool {
        matches!(self.medium, Medium::PilBox(_))
    }

    pub fn broken(&self, lost: Frame) -> Error {
        let advice = match self.medium {
            Medium::PilBox(_) => "Check that the cables make a ring, and that every device is switched on".to_owned(),
            Medium::Virtual { listen, .. } => format!(
                "Check that a program listens on {}, and that the last one sends to port {}",
                self.wire.name(),
                listen.port()
            ),
        };
        Error::link(format!("The loop is broken: {lost} timed out on its way round. {advice}."))
    }

    /// Forgets whatever a damaged byte may have left half agreed.
    pub fn start_afresh(&mut self) {
        match &mut self.medium {
            Medium::PilBox(codec) => codec.start_afresh(),
            Medium::Virtual { high, .. } => *high = None,
        }
    }

    pub fn send(&mut self, frame: Frame) -> Result<()> {
        match &mut self.medium {
            Medium::PilBox(codec) => self.wire.send(&codec.encode(frame), frame.meaning()),
            Medium::Virtual { .. } => self.wire.send(&frame.bits().to_be_bytes(), frame.meaning()),
        }
    }

    pub fn receive(&mut self, timeout: Duration) -> Result<Option<Frame>> {
        let deadline = self.wire.now() + timeout;
        while let Some(byte) = self.wire.read_byte(deadline.saturating_sub(self.wire.now()))? {
            if let Some(frame) = self.decode(byte)? {
                self.wire.received(frame.meaning());
                return Ok(Some(frame));
            }
            // A stream of bytes that makes no frame must not keep us here.
            if self.wire.now() > deadline + BOX_ANSWER_TIMEOUT {
                break;
            }
        }
        Ok(None)
    }

    /// Leaves a PIL-Box passing frames on by itself, so that the loop works without us.
    pub fn leave(&mut self) -> Result<()> {
        if self.makes_ready_frames() {
            self.ask_box(Frame::TDIS, FAREWELL_TIMEOUT)?;
        }
        Ok(())
    }

    fn decode(&mut self, byte: u8) -> Result<Option<Frame>> {
        Ok(match &mut self.medium {
            Medium::PilBox(codec) => match codec.decode(byte) {
                Heard::Frame(frame) => Some(frame),
                Heard::HighByte if self.wire.line().baud == pilbox::PROMPTED_RATE => {
                    self.wire.send(&[pilbox::GO_ON], "go on")?;
                    None
                }
                Heard::HighByte | Heard::Nothing => None,
            },
            Medium::Virtual { high, .. } => match high.take() {
                Some(high) => Some(Frame::from_bits(u16::from_be_bytes([high, byte]))),
                None => {
                    // Skipping what cannot begin a frame brings a stream back into step.
                    *high = (byte < 8).then_some(byte);
                    None
                }
            },
        })
    }

    fn ask_box(&mut self, command: Frame, timeout: Duration) -> Result<bool> {
        self.start_afresh();
        self.send(command)?;
        self.start_afresh();
        let deadline = self.wire.now() + timeout;
        while let Some(byte) = self.wire.read_byte(deadline.saturating_sub(self.wire.now()))? {
            if pilbox::acknowledges(command, byte) {
                self.wire.received("PIL-Box: done");
                return Ok(true);
            }
            if self.wire.now() > deadline + timeout {
                break;
            }
        }
        Ok(false)
    }
}
