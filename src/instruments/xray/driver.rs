//! Exchanges with the unit: time-outs, retries, and never taking a late reply for the next one.
//!
//! The driver remembers every request that is still owed a reply. Replies come in order, so each
//! is put down to the oldest request that it could belong to, and an answer counts only when it
//! leaves nothing owed.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::fault::FaultSet;
use super::output::{Counts, Limits, Scale, Setpoint};
use super::protocol::{self, Deframer, PASSWORD, Query, Rate, Request, SerialNumber, Shape};
use crate::error::{Error, Result};
use crate::link::{Wire, read_until_steady};

/// Section 6.1.
const REPLY_TIMEOUT: Duration = Duration::from_millis(100);
/// For a link that proves slow, such as a distant device server.
const LONGEST_REPLY_TIMEOUT: Duration = Duration::from_millis(400);
/// With the pause between polls, this keeps a silence under a second.
const SILENCE_LIMIT: Duration = Duration::from_millis(900);
/// Replies to an earlier connection are over once the line has been quiet this long.
const QUIET: Duration = Duration::from_millis(20);
/// A request and its reply, while polling.
const EXCHANGE_BYTES: usize = 23;
/// The unit's worst case.
const REPLY_DELAY: Duration = Duration::from_millis(5);
const ATTEMPTS: u32 = 4;

/// Who answered, and what its counts mean.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unit {
    pub model: String,
    pub serial: String,
    pub firmware: String,
    pub hardware: String,
    pub build: String,
    /// `None` where the far end sets the rate.
    pub baud: Option<u32>,
    pub scale: Scale,
}

/// What STAT said after an acknowledged ENBL 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AfterOff {
    /// With the time at which that ENBL 0 was sent.
    Confirmed(Duration),
    StillOn,
}

pub struct Driver {
    wire: Wire,
    deframer: Deframer,
    owed: VecDeque<Shape>,
    timeout: Duration,
    /// No exchange goes on past this time: it ends with a `Cancelled` error.
    pub cut_off: Option<Duration>,
}

impl Driver {
    pub fn new(wire: Wire) -> Self {
        Self { wire, deframer: Deframer::default(), owed: VecDeque::new(), timeout: REPLY_TIMEOUT, cut_off: None }
    }

    pub fn rate(&self) -> Option<Rate> {
        self.wire.baud().and_then(Rate::of)
    }

    /// How long an exchange takes at most, when nothing goes wrong.
    fn exchange_time(&self) -> Duration {
        self.wire.line().time_for(EXCHANGE_BYTES) + REPLY_DELAY
    }

    /// Finds the rate at which the unit answers. It only reads.
    pub fn find(&mut self, rates: &[Rate]) -> Result<()> {
        for &rate in self.wire.rates_to_try(rates) {
            self.use_rate(rate)?;
            if self.persist(&Request::Read(Query::Faults))?.is_some() {
                return self.wire.discard_input(QUIET, SILENCE_LIMIT).map(drop);
            }
        }
        Err(Error::link(format!(
            "No answer from an XRB80HR on {}. Is it switched on, and the cable straight-through to J3?",
            self.wire.name()
        )))
    }

    pub fn identify(&mut self) -> Result<Unit> {
        let mut scale = |query| self.read_twice(query).map(|reply| protocol::number(&reply).unwrap_or(0));
        let scale = Scale::from_replies(scale(Query::VoltageScale)?, scale(Query::CurrentScale)?)?;
        Ok(Unit {
            model: protocol::text(&self.read_twice(Query::Model)?),
            serial: self.serial()?,
            firmware: self.version(Query::Firmware)?,
            hardware: self.version(Query::Hardware)?,
            build: self.version(Query::Build)?,
            baud: self.rate().map(Rate::baud),
            scale,
        })
    }

    /// Repeats the request until it is answered, and gives the reply's payload.
    pub fn ask(&mut self, request: &Request) -> Result<Vec<u8>> {
        self.persist(request)?.ok_or_else(|| self.silence())
    }

    pub fn number(&mut self, query: Query) -> Result<u16> {
        protocol::number(&self.ask(&Request::Read(query))?).ok_or_else(|| self.silence())
    }

    pub fn faults(&mut self) -> Result<FaultSet> {
        FaultSet::from_digits(&self.ask(&Request::Read(Query::Faults))?).ok_or_else(|| self.silence())
    }

    pub fn setpoints(&mut self) -> Result<Counts> {
        Ok(Counts { voltage: self.number(Query::VoltageSetpoint)?, current: self.number(Query::CurrentSetpoint)? })
    }

    /// Each write is read back before the next, so the limits hold all the way.
    pub fn set_output(&mut self, target: Counts, scale: Scale, limits: Limits) -> Result<()> {
        let route = self.setpoints()?.route_to(target, scale, limits);
        route.into_iter().try_for_each(|write| self.write_setpoint(write))
    }

    /// Sends ENBL 1 exactly once, and gives the time. If the acknowledge is lost, STAT will tell.
    pub fn switch_on(&mut self) -> Result<Duration> {
        self.drop_unasked_input()?;
        let sent_at = self.wire.now();
        self.send(&Request::On)?;
        Ok(sent_at)
    }

    /// Waits for the reply to what was last sent, if it comes.
    pub fn settle(&mut self) -> Result<()> {
        self.receive(self.timeout).map(drop)
    }

    /// Sends ENBL 0 before anything else, and again until it is acknowledged and STAT is read.
    pub fn switch_off(&mut self) -> Result<AfterOff> {
        self.cut_off = None;
        let give_up = self.wire.now() + SILENCE_LIMIT;
        while self.wire.now() < give_up {
            let sent_at = self.wire.now();
            self.send(&Request::Off)?;
            if self.receive(self.timeout)?.is_none() {
                self.catch_up(self.timeout)?;
            } else if let Some(status) = self.attempt(&Request::Read(Query::Status), self.timeout)? {
                let is_off = protocol::number(&status) == Some(0);
                return Ok(if is_off { AfterOff::Confirmed(sent_at) } else { AfterOff::StillOn });
            }
        }
        Err(self.silence())
    }

    /// For a unit that may hear us although we do not hear it.
    pub fn send_off_blind(&mut self, rates: &[Rate]) -> Result<()> {
        for &rate in self.wire.rates_to_try(rates) {
            self.use_rate(rate)?;
            self.send(&Request::Off)?;
            // Nothing may cut this short: a change of rate, or closing, would lose the bytes.
            self.wire.clock().sleep(self.exchange_time());
        }
        Ok(())
    }

    /// The manual does not say at which rate the acknowledge comes, so the unit is found afresh.
    pub fn set_rate(&mut self, wanted: Rate) -> Result<()> {
        let before = self.rate().ok_or_else(|| {
            Error::input("The rate cannot be changed over plain TCP. Use a serial port or rfc2217://.")
        })?;
        self.attempt(&Request::SetRate(wanted), self.timeout)?;
        self.find(&[wanted, before])?;
        if self.rate() == Some(wanted) {
            Ok(())
        } else {
            Err(Error::instrument("The unit still answers at its old rate. Switch it off and on, and connect again."))
        }
    }

    /// Gives the serial number as it then reads.
    pub fn set_serial(&mut self, serial: &SerialNumber) -> Result<String> {
        // The manual promises no reply to the password, and nothing should come between the two.
        for request in [Request::Password(PASSWORD), Request::SetSerial(serial.clone())] {
            self.attempt(&request, self.timeout)?;
        }
        match self.serial()? {
            stored if stored.starts_with(serial.as_str()) => Ok(stored),
            stored => Err(Error::instrument(format!("The unit kept its serial number \"{stored}\". Try again."))),
        }
    }

    fn serial(&mut self) -> Result<String> {
        self.read_twice(Query::Serial).map(|reply| protocol::text(&reply))
    }

    /// Empty if the unit does not know the request: nothing depends on a version.
    fn version(&mut self, query: Query) -> Result<String> {
        let reply = self.attempt(&Request::Read(query), self.timeout)?;
        if reply.is_none() {
            self.faults()?;
        }
        Ok(protocol::text(&reply.unwrap_or_default()))
    }

    /// The checksum has six bits, which is too few for a value that all else rests on.
    fn read_twice(&mut self, query: Query) -> Result<Vec<u8>> {
        let request = Request::Read(query);
        read_until_steady(ATTEMPTS, || self.ask(&request))?.ok_or_else(|| {
            Error::instrument(format!("The reply to {request} keeps changing. Check the cable and its shield."))
        })
    }

    fn write_setpoint(&mut self, setpoint: Setpoint) -> Result<()> {
        let (write, query, wanted) = match setpoint {
            Setpoint::Voltage(counts) => (Request::SetVoltage(counts), Query::VoltageSetpoint, counts),
            Setpoint::Current(counts) => (Request::SetCurrent(counts), Query::CurrentSetpoint, counts),
        };
        self.ask(&write)?;
        match self.number(query)? {
            read if read == wanted => Ok(()),
            read => Err(Error::instrument(format!(
                "The unit was sent {write} but reads back {read}. Check the cable, and that nothing else controls it."
            ))),
        }
    }

    fn use_rate(&mut self, rate: Rate) -> Result<()> {
        if self.wire.line() != rate.line() {
            self.wire.set_line(rate.line())?;
        }
        Ok(())
    }

    /// `None` after `SILENCE_LIMIT` without an answer that is certain to be this request's.
    fn persist(&mut self, request: &Request) -> Result<Option<Vec<u8>>> {
        let give_up = self.wire.now() + SILENCE_LIMIT;
        let mut timeout = self.timeout;
        while self.wire.now() < give_up {
            let patience = timeout.min(give_up.saturating_sub(self.wire.now()));
            let answered = if self.owed.is_empty() {
                match self.attempt(request, patience)? {
                    None => false,
                    reply => return Ok(reply),
                }
            } else {
                self.catch_up(patience)?
            };
            timeout = if answered { self.timeout } else { (timeout * 3 / 2).min(LONGEST_REPLY_TIMEOUT) };
        }
        Ok(None)
    }

    /// Asks a harmless question whose reply cannot be mistaken for an older one's, or else is
    /// mistaken for the latest possible. True if nothing is owed any more.
    fn catch_up(&mut self, timeout: Duration) -> Result<bool> {
        let first_fit = |reply: &[u8]| self.owed.iter().position(|shape| shape.fits(reply)).unwrap_or(usize::MAX);
        let marker = if first_fit(b"000000000") >= first_fit(b"0") { Query::Faults } else { Query::Status };
        Ok(self.attempt(&Request::Read(marker), timeout)?.is_some())
    }

    fn attempt(&mut self, request: &Request, timeout: Duration) -> Result<Option<Vec<u8>>> {
        self.drop_unasked_input()?;
        // Better to wait for the cut-off than to have the unit busy replying when it comes.
        if let Some(cut_off) = self.cut_off.filter(|cut_off| self.wire.now() + self.exchange_time() >= *cut_off) {
            self.wire.sleep(cut_off.saturating_sub(self.wire.now()))?;
            return Err(Error::cancelled());
        }
        let sent_at = self.wire.now();
        self.send(request)?;
        let reply = self.receive(timeout)?;
        if reply.is_some() {
            self.timeout = (2 * (self.wire.now() - sent_at)).clamp(REPLY_TIMEOUT, LONGEST_REPLY_TIMEOUT);
        }
        Ok(reply)
    }

    /// This is also the last look for an Off that is waiting.
    fn drop_unasked_input(&mut self) -> Result<()> {
        if self.owed.is_empty() {
            self.wire.discard_input(Duration::ZERO, QUIET)?;
        }
        Ok(())
    }

    fn send(&mut self, request: &Request) -> Result<()> {
        let words = request.to_string();
        self.owed.push_back(request.reply_shape());
        self.wire.send(&protocol::frame(&words), words)
    }

    /// The reply that leaves nothing owed, if it comes in time.
    fn receive(&mut self, timeout: Duration) -> Result<Option<Vec<u8>>> {
        /// Bounds the reading of a line that never falls silent.
        const MOST_BYTES_AFTER_TIMEOUT: usize = 256;
        let deadline = self.wire.now() + timeout;
        let deadline = self.cut_off.map_or(deadline, |cut_off| deadline.min(cut_off));
        let mut overdue = 0;
        while overdue < MOST_BYTES_AFTER_TIMEOUT
            && let Some(byte) = self.wire.read_byte(deadline.saturating_sub(self.wire.now()))?
        {
            overdue += usize::from(self.wire.now() >= deadline);
            if let Some(payload) = self.deframer.push(byte)
                && self.account_for(&payload)
            {
                return Ok(Some(payload));
            }
        }
        self.wire.received("damaged");
        self.wire.note("no reply");
        Ok(None)
    }

    /// True if this is certainly the reply to the latest request.
    fn account_for(&mut self, payload: &[u8]) -> bool {
        let oldest = self.owed.iter().position(|shape| shape.fits(payload));
        let is_latest = oldest.is_some_and(|oldest| oldest + 1 == self.owed.len());
        self.owed.drain(..oldest.map_or(0, |oldest| oldest + 1));
        let meaning = protocol::meaning(payload);
        self.wire.received(if is_latest { meaning } else { format!("{meaning} (late, not used)") });
        is_latest
    }

    fn silence(&self) -> Error {
        Error::link(format!(
            "The X-ray source on {} has stopped answering. Check its power and the cable.",
            self.wire.name()
        ))
    }
}
