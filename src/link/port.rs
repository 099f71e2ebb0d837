//! A port that can be opened again and again, as reconnecting needs.

use super::serial::{self, SerialLink, UsbIdentity};
use super::{Address, LineSettings, Link, rfc2217::Rfc2217Link, tcp::TcpLink};
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::simulation::{Device, Simulation};

#[derive(Clone)]
pub struct Port {
    address: Address,
    /// The rate that the user insists on; without one the driver finds it.
    pub baud: Option<u32>,
    clock: Clock,
    simulation: Option<Simulation>,
    adapter: Option<UsbIdentity>,
}

impl Port {
    /// `simulator` makes the instrument for a scenario's name, should the address ask for one.
    pub fn new(
        address: Address,
        baud: Option<u32>,
        simulator: impl FnOnce(&str) -> Result<Box<dyn Device>>,
    ) -> Result<Self> {
        let clock = Clock::real();
        let simulation = match address.carrier() {
            Address::Simulator(scenario) => Some(Simulation::new(simulator(scenario)?, clock.clone())),
            _ => None,
        };
        Ok(Self { address, baud, clock, simulation, adapter: None })
    }

    /// A port to a simulation that the caller keeps a hand on, and that runs on its clock.
    pub fn simulated(simulation: &Simulation) -> Self {
        Self {
            address: Address::Simulator(String::new()),
            baud: None,
            clock: simulation.clock(),
            simulation: Some(simulation.clone()),
            adapter: None,
        }
    }

    pub fn address(&self) -> &Address {
        &self.address
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn simulation(&self) -> Option<&Simulation> {
        self.simulation.as_ref()
    }

    /// The same port, with a modem on it.
    #[cfg(test)]
    pub fn dialling(self, number: &str) -> Self {
        Self { address: Address::Modem { number: number.to_owned(), via: Box::new(self.address) }, ..self }
    }

    pub fn open(&mut self, line: LineSettings) -> Result<Box<dyn Link>> {
        let address = match &mut self.address {
            Address::Modem { via, .. } => via.as_mut(),
            direct => direct,
        };
        Ok(match address {
            Address::Serial(name) => {
                // After an unplug the name may have changed, or may now be another adapter's.
                match &self.adapter {
                    Some(adapter) => *name = adapter.find(name, &serial::list())?,
                    None => self.adapter = UsbIdentity::of(name, &serial::list()),
                }
                Box::new(SerialLink::open(name, line)?)
            }
            Address::Tcp(endpoint) => Box::new(TcpLink::connect(endpoint)?),
            Address::Rfc2217(endpoint) => {
                Box::new(Rfc2217Link::negotiate(TcpLink::connect(endpoint)?, endpoint, line)?)
            }
            Address::Simulator(_) => {
                let simulation = self.simulation.as_ref().ok_or_else(|| Error::input("This port has no simulator."))?;
                Box::new(simulation.connect(line)?)
            }
            Address::Modem { .. } | Address::Parallel(_) => {
                return Err(Error::input(format!(
                    "{address} is no serial port. Only a reflectometer can be reached that way."
                )));
            }
        })
    }
}
