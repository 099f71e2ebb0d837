//! The flags that say where the loop is, and how the RS-232 line is set.

use std::net::SocketAddr;
use std::path::PathBuf;

use crate::cli::Terminal;
use crate::cli::job::Job;
use crate::cli::options::PortOptions;
use crate::error::{Error, Result};
use crate::instruments::hpil::INSTRUMENT;
use crate::instruments::hpil::protocol::remote::Instructions;
use crate::instruments::hpil::protocol::{Handshake, Registers};
use crate::instruments::hpil::worker::{HpilSession, Use};
use crate::link::{Address, Port};
use crate::simulation::serve::parse_listen_address;

#[derive(clap::Args)]
pub struct LoopOptions {
    #[command(flatten)]
    pub port: PortOptions,
    /// Join a virtual loop: our own TCP port (on loopback) or ADDRESS:PORT. --port is then the next device
    #[arg(long, value_name = "PORT", value_parser = parse_listen_address)]
    listen: Option<SocketAddr>,
}

impl LoopOptions {
    pub fn resolve(&self) -> Result<(Port, Option<SocketAddr>)> {
        let port = self.port.resolve(&INSTRUMENT)?;
        if self.listen.is_some() && !matches!(port.address(), Address::Tcp(_)) {
            return Err(Error::input(
                "--listen is for a virtual loop. Give the next device as --port tcp://host:port.",
            ));
        }
        Ok((port, self.listen))
    }
}

#[derive(clap::Args)]
pub struct ControllerOptions {
    #[command(flatten)]
    pub ring: LoopOptions,
    /// The device's address on the loop; without it, the first 82164A, or else the first printer
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=30))]
    address: Option<u8>,
}

impl ControllerOptions {
    pub fn start(&self, terminal: &Terminal) -> Result<Job<HpilSession>> {
        let (port, listen) = self.ring.resolve()?;
        Ok(Job::start(HpilSession::new(Use::Controller { listen, address: self.address }), port, terminal))
    }
}

#[derive(clap::Args)]
pub struct LineOptions {
    /// The 82164A's registers, from a file that "registers --save" wrote
    #[arg(long, value_name = "FILE")]
    registers: Option<PathBuf>,
    /// The 82164A's handshake
    #[arg(long, value_enum)]
    handshake: Option<Handshake>,
    /// The 82164A's other settings, as Remote instructions such as "SW1;P0"
    #[arg(long, value_name = "INSTRUCTIONS", value_parser = Instructions::parse)]
    set: Option<Instructions>,
}

impl LineOptions {
    pub fn is_empty(&self) -> bool {
        self.registers.is_none() && self.handshake.is_none() && self.set.is_none()
    }

    pub fn applied_to(&self, defaults: Registers, baud: Option<u32>) -> Result<Registers> {
        let registers = self.registers.as_deref().map_or(Ok(defaults), Registers::load)?;
        let registers = self.handshake.map_or(registers, |handshake| registers.with_handshake(handshake));
        let registers = self.set.as_ref().map_or(registers, |instructions| instructions.applied_to(registers));
        baud.map_or(Ok(registers), |baud| registers.with_rate(baud))
    }
}
