//! First contact and last: finding the rate, raising it, and leaving all as it was.

use std::time::Duration;

use serialport::StopBits;

use super::sp232::{Sp232, Trouble};
use super::{Driver, expect_reply, with_retries};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::tdr::protocol::{
    FACTORY_BAUD, FASTEST_BAUD, InstrumentSetup, Local, Model, Query, Reply, Request, ResponseMode,
};
use crate::link::{Wire, modem};

/// The likeliest first: as shipped, and as a program that was killed leaves it.
const SEARCH_ORDER: [u32; 7] = [FACTORY_BAUD, FASTEST_BAUD, 9600, 4800, 2400, 600, 300];
const PATIENCE_WHILE_SEARCHING: Duration = Duration::from_millis(300);
const PATIENCE: Duration = Duration::from_millis(700);
/// Of the three bytes of the ROM's part number (manual, chapter 5).
const ROM_NUMBER_ADDRESS: u16 = 0x7FFA;
/// What Remote Off, its check and the change of rate put on the line.
const BYTES_TO_LEAVE: usize = 40;

pub(super) struct Call {
    number: String,
    is_up: bool,
}

impl Driver {
    /// With `baud`, uses exactly that rate. `home_baud` remembers the rate at first contact, which
    /// a reconnection would no longer find.
    pub fn connect(wire: Wire, baud: Option<u32>, home_baud: &mut Option<u32>) -> Result<Self> {
        let may_search = baud.is_none() && wire.can_set_line();
        let rates = if may_search { SEARCH_ORDER.to_vec() } else { vec![wire.line().baud] };
        let mut exchange = Sp232::new(wire, PATIENCE);
        let setup = search(&mut exchange, &rates)?;
        let home_baud = *home_baud.get_or_insert(exchange.wire.line().baud);
        let mut driver = Self { home_baud, ..Self::new(exchange, setup) };
        driver.prepare(may_search)?;
        Ok(driver)
    }

    /// Dials first. The far end's rate is the far modem's business, so it stays as it is.
    pub fn connect_by_modem(mut wire: Wire, number: &str) -> Result<Self> {
        modem::dial(&mut wire, number)?;
        let baud = wire.line().baud;
        let mut exchange = Sp232::new(wire, PATIENCE);
        let setup = search(&mut exchange, &[baud]).inspect_err(|_| drop(modem::hang_up(&mut exchange.wire)))?;
        let mut driver =
            Self { call: Some(Call { number: number.to_owned(), is_up: true }), ..Self::new(exchange, setup) };
        driver.prepare(false)?;
        Ok(driver)
    }

    fn new(exchange: Sp232, setup: InstrumentSetup) -> Self {
        let home_baud = exchange.wire.line().baud;
        Self { exchange, setup, rom: None, home_baud, may_be_locked: false, latest: None, call: None }
    }

    /// For a long pause: unlocks the panel, and hangs up until the next exchange.
    pub fn rest(&mut self) -> Result<()> {
        let unlocked = self.give_back_panel();
        if let Some(call) = self.call.as_mut().filter(|call| call.is_up) {
            modem::hang_up(&mut self.exchange.wire)?;
            call.is_up = false;
        }
        unlocked
    }

    pub(super) fn call_if_hung_up(&mut self) -> Result<()> {
        if let Some(call) = self.call.as_mut().filter(|call| !call.is_up) {
            modem::dial(&mut self.exchange.wire, &call.number)?;
            call.is_up = true;
            // The escape sequence has reached the module too.
            self.exchange.listen_at(self.exchange.wire.line().baud)?;
        }
        Ok(())
    }

    /// `None` where the rate is out of our hands.
    pub fn baud(&self) -> Option<u32> {
        self.exchange.wire.baud().filter(|_| self.call.is_none())
    }

    /// How long `close` may need on a working line.
    pub fn time_to_close(&self) -> Duration {
        let line = self.exchange.wire.line();
        let has_work = self.may_be_locked || line.baud != self.home_baud;
        let leaving =
            if has_work { self.exchange.time_to_settle() + line.time_for(BYTES_TO_LEAVE) } else { Duration::ZERO };
        leaving
            + if self.call.as_ref().is_some_and(|call| call.is_up) { modem::TIME_TO_HANG_UP } else { Duration::ZERO }
    }

    /// Unlocks the front panel and puts the module back as it was.
    pub fn close(&mut self) -> Result<()> {
        self.exchange.patience = PATIENCE_WHILE_SEARCHING;
        if self.exchange.mode != ResponseMode::OnRequest {
            self.send(Request::Local(Local::ResponseMode(ResponseMode::OnRequest)))?;
        }
        self.rest()?;
        if self.exchange.wire.line().stop_bits != StopBits::One {
            self.send(Request::Local(Local::StopBits(StopBits::One)))?;
        }
        if self.exchange.wire.line().baud != self.home_baud {
            self.send(Request::Local(Local::Baud(self.home_baud)))?;
        }
        Ok(())
    }

    fn prepare(&mut self, may_raise_rate: bool) -> Result<()> {
        if may_raise_rate && self.exchange.wire.line().baud < FASTEST_BAUD {
            self.raise_rate()?;
        }
        self.rom = self.read_rom_number()?;
        // A program that was killed leaves the panel locked, and the trace perhaps frozen.
        self.may_be_locked = expect_reply!(Switch, self.ask(Query::Remote)?)?;
        self.give_back_panel()
    }

    fn raise_rate(&mut self) -> Result<()> {
        let slow = self.exchange.wire.line().baud;
        self.send(Request::Local(Local::Baud(FASTEST_BAUD)))?;
        if greet(&mut self.exchange)?.is_none() {
            // The module may hear us although we cannot hear it.
            self.exchange.send_blind(Request::Local(Local::Baud(slow)))?;
            search(&mut self.exchange, &[&[slow], &SEARCH_ORDER[..]].concat())?;
        }
        Ok(())
    }

    fn read_rom_number(&mut self) -> Result<Option<String>> {
        let mut digits = String::new();
        for address in ROM_NUMBER_ADDRESS..ROM_NUMBER_ADDRESS + 3 {
            match self.ask_twice(Query::GetByte(address)) {
                Ok(reply) => digits += &format!("{:02X}", expect_reply!(Byte, reply)?),
                Err(error) if error.kind == ErrorKind::Instrument => return Ok(None),
                Err(error) => return Err(error),
            }
        }
        Ok(Some(format!("160-{}-{}", &digits[..4], &digits[4..])))
    }
}

fn search(exchange: &mut Sp232, rates: &[u32]) -> Result<InstrumentSetup> {
    for &baud in rates {
        exchange.listen_at(baud)?;
        exchange.patience = if rates.len() > 1 { PATIENCE_WHILE_SEARCHING } else { PATIENCE };
        if let Some(setup) = greet(exchange)? {
            return Ok(setup);
        }
    }
    let tried = exchange.wire.at_rates(rates);
    Err(Error::link(format!(
        "No answer from a 1502 or 1503 on {}{tried}. Is it switched on, the SP232 latched in, and the cable straight-through?",
        exchange.wire.name()
    )))
}

/// `None` if there is no instrument at this rate. Noise can pass for a directive, but not for a setup.
fn greet(exchange: &mut Sp232) -> Result<Option<InstrumentSetup>> {
    match exchange.await_invitation() {
        Ok(()) => exchange.patience = PATIENCE,
        Err(Trouble::Fatal(error)) => return Err(error),
        Err(_) => return Ok(None),
    }
    exchange.use_handshake_if_wired()?;
    let mut link_failure = None;
    let reply = with_retries(exchange, |exchange| {
        // An earlier program may have left another mode.
        let sent = exchange.send(Request::Local(Local::ResponseMode(ResponseMode::OnRequest)));
        let reply = sent.and_then(|()| exchange.ask(Query::InstrumentSetup, Model::Tek1502, 0));
        if let Err(Trouble::Fatal(error)) = &reply {
            link_failure = Some(error.clone());
        }
        reply
    });
    match (reply, link_failure) {
        (Ok(reply), _) => expect_reply!(InstrumentSetup, reply).map(Some),
        (_, Some(error)) => Err(error),
        (Err(_), None) => Ok(None),
    }
}
