//! The reflectometer's worker: the live trace, and the jobs that take the instrument over.

mod live;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use super::driver::Driver;
use super::protocol::{FACTORY_BAUD, InstrumentSetup, Parsed, Request};
use super::simulator::ROM_NUMBER;
use super::trace::{Settings, Trace};
use crate::cable_test::station::{self, Station};
use crate::error::{Error, Result};
use crate::link::LineSettings;
use crate::link::log::hex;
use crate::worker::{Context, Identity, Session};
pub use live::Amount;
use live::Live;

/// Beyond what the line itself needs.
const CLOSING_MARGIN: Duration = Duration::from_millis(400);

pub enum Command {
    Stream(Amount),
    /// Locks the front panel and holds these settings, also across a power cycle.
    TakeControl(Settings),
    GiveBackControl,
    /// One frame, typed at the console.
    Raw(Vec<u8>),
    Cable(station::Command),
}

#[derive(Clone, Debug)]
pub enum Event {
    /// After each connection.
    Found(Info),
    Trace(Arc<Trace>),
    /// The number of traces that was asked for has been taken.
    StreamEnded,
    Cable(station::Event),
}

#[derive(Clone, Debug)]
pub struct Info {
    pub setup: InstrumentSetup,
    pub settings: Settings,
    pub rom: Option<String>,
    /// Unknown over plain TCP.
    pub baud: Option<u32>,
}

#[derive(Default)]
pub struct TdrSession {
    home_baud: Option<u32>,
    live: Live,
    station: Station,
}

impl TdrSession {
    pub fn streaming() -> Self {
        let mut session = Self::default();
        session.live.amount = Amount::Endless;
        session
    }
}

impl Session for TdrSession {
    const INSTRUMENT: &'static str = super::INSTRUMENT.name;
    type Command = Command;
    type Event = Event;
    type Driver = Driver;

    fn connect(&mut self, cx: &mut Context<Self>) -> Result<(Driver, Identity)> {
        let baud = cx.port().baud;
        let wire = cx.open_wire(LineSettings::at(baud.unwrap_or(FACTORY_BAUD)))?;
        let mut driver = Driver::connect(wire, baud, &mut self.home_baud)?;
        let info = Info {
            settings: driver.settings()?,
            setup: driver.instrument_setup(),
            rom: driver.rom().map(str::to_owned),
            baud: driver.baud(),
        };
        let rom = info.rom.as_ref().map_or(String::new(), |rom| format!(", ROM {rom}"));
        let identity = Identity {
            description: format!("Tektronix {}{rom}", driver.model()),
            simulated: driver.rom() == Some(ROM_NUMBER),
        };
        self.live.forget_instrument_state();
        cx.tell(Event::Found(info));
        Ok((driver, identity))
    }

    fn handle(&mut self, command: Command, driver: Option<&mut Driver>, cx: &mut Context<Self>) -> Result<()> {
        match command {
            Command::Stream(amount) => self.live.amount = amount,
            Command::TakeControl(settings) => self.live.control(Some(settings)),
            Command::GiveBackControl => self.live.control(None),
            Command::Raw(frame) => send_raw(&frame, driver.ok_or_else(|| Error::input("Connect first."))?)?,
            Command::Cable(command) => {
                self.live.forget_instrument_state();
                self.station.handle(command, driver, cx)?;
            }
        }
        Ok(())
    }

    fn work(&mut self, driver: &mut Driver, cx: &mut Context<Self>) -> Result<Option<Duration>> {
        if self.station.has_instrument() { self.station.work(driver, cx) } else { self.live.work(driver, cx) }
    }

    fn lost(&mut self, _cause: &Error, _cx: &mut Context<Self>) {
        self.station.forget_instrument_state();
    }

    fn is_busy(&self) -> bool {
        self.station.has_instrument()
    }

    fn release(&mut self, driver: Option<&mut Driver>, cx: &mut Context<Self>) -> Result<()> {
        let Some(driver) = driver else { return Ok(()) };
        // On a slow line a trace must pass before the panel can be unlocked.
        cx.extend_shutdown(driver.time_to_close() + CLOSING_MARGIN);
        driver.close()
    }
}

/// The reply shows in the wire log. Half a frame would leave the module waiting, so it is refused.
fn send_raw(frame: &[u8], driver: &mut Driver) -> Result<()> {
    match Request::parse(frame, driver.model()) {
        Parsed::Whole(Request::Query(query)) => driver.ask(query).map(drop),
        Parsed::Whole(Request::Command(command)) => driver.command(command),
        _ => Err(Error::input(format!("{} is not a whole query or command of the {}.", hex(frame), driver.model()))),
    }
}
