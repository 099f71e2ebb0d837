//! What the window and the command line can ask of the worker.

use super::run::Run;
use super::{CounterSession, Event};
use crate::error::{Error, Result};
use crate::instruments::counter::arc::{Address, Bus, Code, Mode, Scan};
use crate::instruments::counter::driver::{Demand, Kind, Message, Origin};
use crate::instruments::counter::limits::Limits;
use crate::instruments::counter::program::Program;
use crate::instruments::counter::protocol::Command;
use crate::worker::Context;

#[derive(Clone, Debug)]
pub enum Order {
    /// On a plain cable, this and any use of an address make the counter addressable.
    Scan,
    Add(Address),
    Remove(Address),
    Command(Option<Address>, Command),
    Demand(Option<Address>, Demand),
    Limits(Option<Address>, Limits),
    Console(Option<Address>, Message),
    Control(Code),
    Run(Program),
    StopProgram,
}

pub fn locked() -> Error {
    Error::instrument("The counter is locked in non-addressable mode. Switch it off and on, or give no address.")
}

impl CounterSession {
    pub(super) fn obey(&mut self, order: Order, bus: Option<&mut Bus>, cx: &mut Context<Self>) -> Result<()> {
        let connected = || bus.ok_or_else(|| Error::instrument("There is no connection. Try again when it is back."));
        match order {
            Order::Scan => self.rescan()?,
            Order::Add(address) => self.add(address)?,
            Order::Remove(address) if self.stations.len() > 1 && self.run.is_none() => {
                self.stations.remove(&Some(address));
            }
            Order::Remove(_) => {
                return Err(Error::input("The last address, or one that a program may use, must stay."));
            }
            Order::Command(address, command) => {
                self.stations.entry(address).and_modify(|station| station.command(command));
            }
            Order::Demand(address, demand) => {
                self.stations.entry(address).and_modify(|station| station.state.demand = demand);
            }
            Order::Limits(address, limits) => {
                self.limits.insert(address, limits);
                self.in_alarm.remove(&address);
            }
            Order::Console(address, message) => {
                connected()?;
                address.map_or(Ok(()), |address| self.add(address))?;
                let address = self.resolve(address)?;
                self.station(address).run_errand(Origin::Console, message);
            }
            Order::Control(code) => self.send_control(code, connected()?)?,
            Order::Run(program) => {
                self.end_program(Err(Error::cancelled()), cx);
                match connected().and_then(|_| self.prepare_for(&program)).and_then(|()| Run::start(program, cx)) {
                    Ok(run) => self.run = Some(run),
                    Err(problem) => cx.tell(Event::ProgramEnded(None, Some(problem))),
                }
            }
            Order::StopProgram => self.end_program(Err(Error::cancelled()), cx),
        }
        Ok(())
    }

    /// No address means the one instrument on the line.
    pub(super) fn resolve(&self, address: Option<Address>) -> Result<Option<Address>> {
        match (address, self.stations.first_key_value()) {
            (Some(_), _) => Ok(address),
            (None, Some((only, _))) if self.stations.len() == 1 && self.scan.is_none() => Ok(*only),
            _ => Err(Error::input("On a chain, put the address before the command, as in \"1 N?\".")),
        }
    }

    fn rescan(&mut self) -> Result<()> {
        if self.mode == Mode::Locked {
            return Err(locked());
        }
        if self.mode == Mode::Plain && self.run.is_some() {
            return Err(Error::input("The running program uses no addresses. Stop it first."));
        }
        self.stations.retain(|address, _| address.is_some());
        if self.run.is_none() {
            let others = self.stations.values_mut().filter(|station| station.state.kind == Kind::Other);
            others.for_each(|station| station.start_afresh());
        }
        (self.mode, self.scan) = (Mode::Addressable, Some(Scan::default()));
        Ok(())
    }

    fn add(&mut self, address: Address) -> Result<()> {
        if self.mode != Mode::Addressable {
            self.rescan()?;
        }
        self.station(Some(address));
        Ok(())
    }

    fn prepare_for(&mut self, program: &Program) -> Result<()> {
        let addresses = program.addresses();
        if let Some(&(None, line)) = addresses.first()
            && (addresses.len() > 1 || self.resolve(None).is_err())
        {
            return Err(Error::input(format!(
                "Program line {line}: On a chain, give the address, as in \"query 1 N?\"."
            )));
        }
        addresses.into_iter().filter_map(|(address, _)| address).try_for_each(|address| self.add(address))
    }

    fn send_control(&mut self, code: Code, bus: &mut Bus) -> Result<()> {
        bus.control(code)?;
        match code {
            Code::Sam if self.mode == Mode::Plain => self.rescan(),
            Code::Lna => Err(Error::link("The line is now locked in non-addressable mode.")),
            _ => Ok(()),
        }
    }
}
