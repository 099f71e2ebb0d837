//! The cable test's part of the reflectometer's worker. A verdict leaves here only once it is stored.

use std::sync::Arc;
use std::time::Duration;

use super::learn::{self, Addition, Lesson};
use super::measure::Bench;
use super::plan::Plan;
use super::results::{Order, Results, TestResult};
use super::watch::Watch;
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::worker::{Event as TdrEvent, TdrSession};
use crate::worker::Context;

const READINESS_INTERVAL: Duration = Duration::from_secs(1);

pub enum Command {
    /// Keeps the instrument set up for a plan between tests; `None` lets go of it.
    Stand(Option<Standby>),
    Test(Order),
    Learn(Lesson),
    Add(Arc<Plan>, Addition),
    MeasureLead(VelocityFactor),
}

#[derive(Clone, PartialEq)]
pub struct Standby {
    pub plan: Arc<Plan>,
    /// Asks for `Event::CableAttached`.
    pub watch: bool,
}

#[derive(Clone, Debug)]
pub enum Event {
    Tested(Arc<TestResult>),
    Learnt(Result<Arc<Plan>>),
    LeadMeasured(Result<f64>),
    CableAttached,
}

#[derive(Default)]
pub struct Station {
    standby: Option<Standby>,
    bench: Bench,
    watch: Watch,
    results: Option<Results>,
}

impl Station {
    pub fn has_instrument(&self) -> bool {
        self.standby.is_some()
    }

    pub fn forget_instrument_state(&mut self) {
        self.bench.forget();
    }

    pub fn handle(
        &mut self,
        command: Command,
        driver: Option<&mut Driver>,
        cx: &mut Context<TdrSession>,
    ) -> Result<()> {
        let driver = driver.ok_or_else(|| Error::link("The reflectometer is not connected."));
        let simulated = cx.identity().is_some_and(|identity| identity.simulated);
        // Only a test on standby can count on nothing else having used the instrument.
        if !(self.has_instrument() && matches!(command, Command::Test(_))) {
            self.bench.forget();
        }
        let (trouble, event) = match command {
            Command::Stand(standby) => {
                self.standby = standby;
                return Ok(());
            }
            Command::Test(order) => self.test(order, driver, cx),
            Command::Learn(lesson) => learnt(driver.and_then(|driver| learn::learn(driver, &lesson, simulated))),
            Command::Add(plan, addition) => {
                learnt(driver.and_then(|driver| learn::add(driver, &plan, &addition, simulated)))
            }
            Command::MeasureLead(vp) => {
                let lead = driver.and_then(|driver| learn::measure_lead(driver, vp));
                (lead.clone().err(), Event::LeadMeasured(lead))
            }
        };
        cx.tell(TdrEvent::Cable(event));
        // The event has told the user; only a lost link is also the worker's business.
        trouble.filter(|error| error.kind == ErrorKind::Link).map_or(Ok(()), Err)
    }

    pub fn work(&mut self, driver: &mut Driver, cx: &mut Context<TdrSession>) -> Result<Option<Duration>> {
        let Some(Standby { plan, watch }) =
            self.standby.as_ref().filter(|standby| standby.plan.instrument.model == driver.model())
        else {
            return Ok(None);
        };
        if !watch {
            return self.bench.keep_ready(driver, &plan.instrument).map(|()| Some(READINESS_INTERVAL));
        }
        match self.bench.plan_trace(driver, plan) {
            Ok(trace) if self.watch.sees_new_cable(plan, trace.profile()) => {
                cx.tell(TdrEvent::Cable(Event::CableAttached))
            }
            Ok(_) => {}
            Err(error) if error.kind == ErrorKind::Instrument => return Ok(Some(READINESS_INTERVAL)),
            Err(error) => return Err(error),
        }
        Ok(Some(Duration::ZERO))
    }

    fn test(&mut self, order: Order, driver: Result<&mut Driver>, cx: &Context<TdrSession>) -> (Option<Error>, Event) {
        self.watch.spent = true;
        let measured = driver.and_then(|driver| self.bench.test(driver, &order.plan, order.step));
        let trouble = measured.as_ref().err().cloned();
        let result = TestResult::new(order, cx.clock().utc(), cx.identity(), measured);
        (trouble, Event::Tested(Arc::new(result.stored(&mut self.results, cx.home()))))
    }
}

fn learnt(plan: Result<Plan>) -> (Option<Error>, Event) {
    (plan.as_ref().err().cloned(), Event::Learnt(plan.map(Arc::new)))
}
