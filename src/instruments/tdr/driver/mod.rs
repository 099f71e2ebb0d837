//! Talks to the instrument: retries, and the cross-checks that replies without a checksum need.

mod calibrate;
mod connect;
mod control;
mod panel;
pub mod parallel;
mod sp232;
mod sweep;
#[cfg(test)]
mod tests;

pub use panel::{Panel, Switches};

use super::protocol::{Command, InstrumentSetup, Model, Query, Reply, Request, Resolution, SoftwareSetup};
use super::trace::{COUNTS_PER_PIXEL, Settings, Trace, Waveform};
use crate::error::{Error, Result};
use crate::link::read_until_steady;
use crate::units;
use sp232::{Sp232, Trouble};

const TRIES: u32 = 5;
/// Each doubles the time that the instrument is given.
const TRIES_WHILE_NOT_READY: u32 = 9;

pub struct Driver {
    exchange: Sp232,
    /// As last read.
    setup: InstrumentSetup,
    /// The part number, if the instrument gave it.
    rom: Option<String>,
    /// The rate to put back on leaving.
    home_baud: u32,
    /// Set before any command is sent, and cleared only once the panel is known to be free.
    may_be_locked: bool,
    /// The settings read after the last trace, which are also those before the next.
    latest: Option<Settings>,
    /// `Some` behind a modem.
    call: Option<connect::Call>,
}

/// Unwraps the reply that a query is bound to have.
macro_rules! expect_reply {
    ($variant:ident, $reply:expr) => {
        match $reply {
            Reply::$variant(value) => Ok(value),
            other => {
                Err(Error::instrument(format!("The instrument gave the wrong kind of reply: {}.", other.summary())))
            }
        }
    };
}
use expect_reply;

impl Driver {
    pub fn model(&self) -> Model {
        self.setup.model
    }

    pub fn instrument_setup(&self) -> InstrumentSetup {
        self.setup
    }

    pub fn rom(&self) -> Option<&str> {
        self.rom.as_deref()
    }

    /// Rises whenever the instrument says that it has lost its settings.
    pub fn resets(&self) -> u32 {
        self.exchange.resets
    }

    /// Asks until a well-formed reply comes. Only a waveform is checked beyond that: see `ask_twice`.
    pub fn ask(&mut self, query: Query) -> Result<Reply> {
        self.call_if_hung_up()?;
        let model = self.model();
        let sweeps = match query {
            Query::Waveform(_) => self.latest.map_or(128, |settings| settings.averaging.sweeps()),
            _ => 0,
        };
        with_retries(&mut self.exchange, |exchange| exchange.ask(query, model, sweeps))
    }

    /// Asks until two replies in a row agree.
    fn ask_twice(&mut self, query: Query) -> Result<Reply> {
        self.until_steady(|driver| driver.ask(query))
    }

    /// The instrument acknowledges nothing: read back whatever matters.
    pub fn command(&mut self, command: Command) -> Result<()> {
        self.may_be_locked = true;
        self.send(Request::Command(command))
    }

    pub fn settings(&mut self) -> Result<Settings> {
        self.until_steady(Self::read_settings)
    }

    /// The current trace, or `None` if the settings moved or were lost while it was read. It only
    /// reads, so the front panel stays as it is.
    pub fn trace(&mut self) -> Result<Option<Trace>> {
        self.trace_of(Waveform::Current)
    }

    /// As `trace`. The instrument does not tell with which settings its stored waveform was taken.
    pub fn trace_of(&mut self, waveform: Waveform) -> Result<Option<Trace>> {
        let resets = self.resets();
        let before = self.latest.map_or_else(|| self.read_settings(), Ok)?;
        let mut counts = expect_reply!(Waveform, self.ask(Query::Waveform(waveform.query()))?)?;
        if waveform.query().resolution == Resolution::Screen {
            counts.iter_mut().for_each(|pixel| *pixel *= COUNTS_PER_PIXEL);
        }
        let after = self.read_settings()?;
        Ok((before == after && resets == self.resets()).then(|| Trace { waveform, ..Trace::new(after, counts) }))
    }

    fn send(&mut self, request: Request) -> Result<()> {
        self.call_if_hung_up()?;
        with_retries(&mut self.exchange, |exchange| exchange.send(request))
    }

    fn read_settings(&mut self) -> Result<Settings> {
        self.latest = None;
        let setup = expect_reply!(InstrumentSetup, self.ask(Query::InstrumentSetup)?)?;
        if setup.model != self.model() {
            return Err(Error::link(format!("The {} has been swapped for a {}.", self.model(), setup.model)));
        }
        self.setup = setup;
        let SoftwareSetup { vp, range, gain, position, averaging, pulse, .. } =
            expect_reply!(SoftwareSetup, self.ask(Query::SoftwareSetup)?)?;
        let start_m = self.read_start_m()?;
        let settings = Settings {
            model: setup.model,
            unit: setup.options.unit,
            vp,
            range,
            start_m,
            gain,
            position,
            averaging,
            pulse,
        };
        self.latest = Some(settings);
        Ok(settings)
    }

    fn read_start_m(&mut self) -> Result<f64> {
        let counts = expect_reply!(Distance, self.ask(Query::Point1)?)?;
        Ok(units::rounded(f64::from(counts) * self.model().distance_count_m(self.setup.options.unit), 7))
    }

    fn until_steady<T: PartialEq>(&mut self, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        read_until_steady(2 * TRIES, || read(self))?.ok_or_else(|| {
            Error::instrument(
                "The instrument's settings keep changing. Leave its knobs alone for a moment, and check the serial cable.",
            )
        })
    }
}

fn with_retries<T>(exchange: &mut Sp232, mut attempt: impl FnMut(&mut Sp232) -> Result<T, Trouble>) -> Result<T> {
    let (mut failures, mut waits, mut silences) = (0, 0, 0);
    loop {
        let trouble = match attempt(exchange) {
            Ok(value) => return Ok(value),
            Err(trouble) => trouble,
        };
        match trouble {
            Trouble::Fatal(error) => return Err(error),
            Trouble::NotReady => waits += 1,
            Trouble::Silent => silences += 1,
            _ => failures += 1,
        }
        if failures == TRIES || waits == TRIES_WHILE_NOT_READY || silences == 2 {
            return Err(worded(trouble, exchange.wire.name()));
        }
        exchange.wire.note(format!("{trouble:?}; trying again"));
    }
}

fn worded(trouble: Trouble, port: &str) -> Error {
    match trouble {
        Trouble::Fatal(error) => error,
        Trouble::Silent => Error::link(format!(
            "The reflectometer on {port} has stopped answering. Is it switched on, and its serial cable in place?"
        )),
        Trouble::Garbled => Error::link(format!(
            "The replies on {port} keep arriving damaged. Check the serial cable, or choose a lower baud rate."
        )),
        Trouble::Reset => {
            Error::link(format!("The reflectometer on {port} keeps restarting. Check its power and its battery."))
        }
        Trouble::NotReady => Error::link(format!(
            "The SP232 on {port} answers, but the reflectometer behind it does not. Is the module latched in?"
        )),
        Trouble::Refused => Error::instrument(
            "The reflectometer does not understand a request. It needs ROM version 5.0 or later, which it shows when switched on.",
        ),
    }
}
