//! The real worker against a simulated chain in virtual time, for tests and benchmarks.

use std::collections::BTreeMap;
use std::time::Duration;

use super::arc::Address;
use super::driver::Target;
use super::protocol::{Command, Gate, Reading};
use super::simulator::Chain;
use super::worker::{CounterSession, Event, Order, Role};
use crate::link::Port;
use crate::simulation::{Faults, Simulation};
use crate::worker::{self, Rig, pick};

/// By address: each reading with its time.
pub type Readings = BTreeMap<Option<Address>, Vec<(f64, Reading)>>;

pub struct Trial {
    pub simulation: Simulation,
    pub rig: Rig<CounterSession>,
}

impl Trial {
    /// The chain's baud rate is known beforehand.
    pub fn new(chain: Chain, target: Target, role: Role) -> Self {
        let baud = chain.baud;
        let simulation = Simulation::in_virtual_time(chain);
        let mut port = Port::simulated(&simulation);
        port.baud = Some(baud);
        Self { rig: Rig::on_port(CounterSession::new(target, role), port), simulation }
    }

    /// Reading from these addresses at these gates, and settled.
    pub fn measuring(chain: Chain, gates: &[(u8, Gate)]) -> Self {
        let addresses = gates.iter().map(|&(number, _)| Address::of(number)).collect();
        let mut trial = Self::new(chain, Target::Addresses(addresses), Role::Live);
        for &(number, gate) in gates {
            trial.rig.worker.send(Order::Command(Some(Address::of(number)), Command::Gate(gate)));
        }
        trial.events(20);
        trial
    }

    pub fn events(&mut self, seconds: u64) -> Vec<Event> {
        let own = pick!(worker::Event::Instrument(event) => event);
        self.rig.run_for(Duration::from_secs(seconds)).into_iter().filter_map(own).collect()
    }

    pub fn readings(&mut self, seconds: u64) -> Readings {
        let mut readings = Readings::new();
        for event in self.events(seconds) {
            if let Event::Measured { address, time_s, reading, .. } = event {
                readings.entry(address).or_default().push((time_s, reading));
            }
        }
        readings
    }

    /// Runs to the end of the first scan, and gives the addresses found.
    pub fn scanned(&mut self) -> Vec<u8> {
        let stations = self.rig.run_until(Duration::from_secs(60), |event| match event {
            worker::Event::Instrument(Event::Roster { stations, scanned: None }) => Some(stations),
            _ => None,
        });
        stations.into_iter().flatten().filter_map(|state| Some(state.address?.number())).collect()
    }
}

/// How many readings of the `chain` scenario are not their counter's frequency.
pub fn wrong_readings(readings: &Readings) -> usize {
    let wrong = |(address, own): (&Option<Address>, &Vec<(f64, Reading)>)| {
        let hertz = match address.map(Address::number) {
            Some(1) => 9_999_987.0,
            Some(2) => 32_768.41,
            _ => 1000.0,
        };
        own.iter().filter(|(_, reading)| reading.value().is_none_or(|value| (value / hertz - 1.0).abs() > 1e-3)).count()
    };
    readings.iter().map(wrong).sum()
}

/// Every kind of damage that the protocol can show. It has no checksum, so a digit that changes into
/// another is not among them.
pub fn detectable_faults(seed: u64, chance: f64) -> Faults {
    Faults { changed: 0.0, ..Faults::seeded(seed, chance) }
}
