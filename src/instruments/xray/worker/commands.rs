//! What each command does. The guard is asked first.

use super::entry::Entry;
use super::{Command, Connected, Event, Source};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::xray::console;
use crate::instruments::xray::driver::Driver;
use crate::instruments::xray::fault::Fault;
use crate::instruments::xray::guard::{Ending, Ticket};
use crate::instruments::xray::log::ExposureLog;
use crate::instruments::xray::output::Output;
use crate::instruments::xray::plan::{Plan, Program};
use crate::instruments::xray::protocol::{Rate, Request};
use crate::instruments::xray::site::Site;
use crate::worker::Context;

impl Source {
    pub(super) fn obey(&mut self, command: Command, connected: &mut Connected, cx: &mut Context<Self>) -> Result<()> {
        let Connected { driver, unit, .. } = connected;
        driver.cut_off = self.guard.ends_at();
        match command {
            Command::Off => self.guard.stop(Ending::SwitchedOff),
            Command::Arm(plan) => self.arm(plan, connected, cx)?,
            Command::Disarm => self.guard.disarm(),
            Command::On(ticket) => self.switch_on(ticket, connected, cx)?,
            Command::Adjust(output) => self.adjust(output, connected)?,
            Command::ClearFaults => self.clear_faults(driver, cx)?,
            Command::SetRate(rate) => {
                self.guard.permit(&Request::SetRate(rate))?;
                self.guard.disarm();
                driver.set_rate(rate)?;
                unit.baud = driver.rate().map(Rate::baud);
                self.announce(connected, cx);
            }
            Command::SetSerial(serial) => {
                self.guard.permit(&Request::SetSerial(serial.clone()))?;
                unit.serial = driver.set_serial(&serial)?;
                self.announce(connected, cx);
            }
            Command::Console(request) => {
                let limits = || Ok(Site::load(cx.home())?.limits);
                let reply = console::send(&request, driver, &self.guard, unit.scale, limits)?;
                cx.tell(Event::Replied(request, reply));
            }
        }
        Ok(())
    }

    fn arm(&mut self, plan: Plan, connected: &mut Connected, cx: &Context<Self>) -> Result<()> {
        self.guard.require_off()?;
        self.guard.disarm();
        let program = plan.program(connected.unit.scale, Site::load(cx.home())?.limits)?;
        connected.tube = ExposureLog::new(cx.home()).tube(&connected.unit.serial, connected.simulated)?;
        cx.tell(Event::Tube(connected.tube));
        self.require_no_fault(connected)?;
        self.guard.arm(program, cx.now());
        Ok(())
    }

    fn switch_on(&mut self, ticket: Ticket, connected: &mut Connected, cx: &Context<Self>) -> Result<()> {
        let program = self.guard.fire(ticket, cx.now())?;
        let first = program.steps[0];
        self.set_output(first, program.limits, connected)?;
        // Written first, so that not even a crash leaves an exposure out of the log.
        let Connected { unit, simulated, tube, .. } = connected;
        let mut entry = Entry::new(Some(program.plan), &unit.serial, *simulated, *tube, cx.clock());
        entry.reached(first.output);
        entry.write(&ExposureLog::new(cx.home()))?;
        self.entry = Some(entry);
        let started = self.start(program, connected, cx);
        if let Some(error) = started.as_ref().err().filter(|_| !self.guard.is_running()) {
            self.guard.stop(if error.kind == ErrorKind::Cancelled { Ending::SwitchedOff } else { Ending::DidNotStart });
        }
        started
    }

    fn start(&mut self, program: Program, connected: &mut Connected, cx: &Context<Self>) -> Result<()> {
        self.enable_watchdog(&mut connected.driver, cx)?;
        self.require_no_fault(connected)?;
        self.guard.assume_on();
        self.tell_state(cx);
        let began = connected.driver.switch_on()?;
        self.guard.started(program, began);
        if let Some(entry) = &mut self.entry {
            entry.begin(cx.clock());
        }
        connected.driver.cut_off = self.guard.ends_at();
        connected.driver.settle()
    }

    fn require_no_fault(&mut self, connected: &mut Connected) -> Result<()> {
        let faults = connected.driver.faults()?;
        self.monitors.sample.faults = faults;
        if faults.is_empty() {
            Ok(())
        } else {
            Err(Error::instrument(format!("X-rays were not switched on, because of a fault. {}", faults.advice())))
        }
    }

    fn clear_faults(&mut self, driver: &mut Driver, cx: &Context<Self>) -> Result<()> {
        self.guard.permit(&Request::ClearFaults)?;
        // A program that was killed left the watchdog enabled, and it might only trip again.
        if self.monitors.sample.faults.contains(Fault::Watchdog) {
            driver.ask(&Request::DisableWatchdog)?;
        }
        driver.ask(&Request::ClearFaults)?;
        self.monitors.restart();
        cx.tell(Event::FaultsCleared);
        Ok(())
    }

    fn adjust(&mut self, output: Output, connected: &mut Connected) -> Result<()> {
        let (plan, limits) = match self.guard.program() {
            Some(Program { plan: Plan::Continuous(_), limits, .. }) => (Plan::Continuous(output), *limits),
            Some(Program { plan: Plan::Timed(_, length), limits, .. }) => (Plan::Timed(output, *length), *limits),
            _ => return Err(Error::input("The output can be changed only during an exposure that was started here.")),
        };
        let program = plan.program(connected.unit.scale, limits)?;
        self.set_output(program.steps[0], limits, connected)?;
        self.guard.adjusted(program);
        Ok(())
    }
}
