//! Reaching the instrument: over a serial line, through a modem, or through a parallel card.

use std::path::Path;
use std::time::Duration;

use super::TdrSession;
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::driver::parallel::{IoPorts, PORT_DEVICE, ParallelLink};
use crate::instruments::tdr::protocol::{FACTORY_BAUD, FASTEST_BAUD};
use crate::instruments::tdr::simulator::modem;
use crate::link::{Address, LineSettings};
use crate::worker::Context;

/// Calls cost money, and telephone companies forbid quick redialling.
const REDIAL_PAUSE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Connector {
    home_baud: Option<u32>,
    failed_call: Option<(Duration, Error)>,
}

impl Connector {
    pub fn connect(&mut self, cx: &mut Context<TdrSession>) -> Result<Driver> {
        let baud = cx.port().baud;
        let line = LineSettings::at(baud.unwrap_or(FACTORY_BAUD));
        match cx.port().address().clone() {
            Address::Modem { number, .. } => self.call(&number, line, cx),
            Address::Simulator(scenario) if scenario == modem::SCENARIO => self.call(modem::NUMBER, line, cx),
            address @ Address::Parallel(base) => {
                let link = ParallelLink::new(IoPorts::open(Path::new(PORT_DEVICE), base)?, cx.clock().clone())?;
                Driver::connect(
                    cx.wire_over(Box::new(link), address.to_string(), LineSettings::at(FASTEST_BAUD)),
                    None,
                    &mut None,
                )
            }
            _ => Driver::connect(cx.open_wire(line)?, baud, &mut self.home_baud),
        }
    }

    fn call(&mut self, number: &str, line: LineSettings, cx: &mut Context<TdrSession>) -> Result<Driver> {
        if let Some((_, cause)) = self.failed_call.as_ref().filter(|(at, _)| cx.now() < *at + REDIAL_PAUSE) {
            return Err(cause.clone());
        }
        let called = Driver::connect_by_modem(cx.open_wire(line)?, number);
        let failure = called.as_ref().err().filter(|error| error.kind != ErrorKind::Cancelled);
        self.failed_call = failure.map(|error| (cx.now(), error.clone()));
        called
    }
}

pub fn description(driver: &Driver) -> String {
    format!("Tektronix {}{}", driver.model(), driver.rom().map_or(String::new(), |rom| format!(", ROM {rom}")))
}

/// The name that its calibration is kept under.
pub fn known_as(driver: &Driver, cx: &Context<TdrSession>) -> String {
    format!("{} on {}", description(driver), cx.port().address())
}
