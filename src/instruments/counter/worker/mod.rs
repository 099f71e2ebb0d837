//! One worker for the whole line. It gives each turn to the station that has been due for longest,
//! and fits a scan and a program in between.

mod orders;
mod run;
#[cfg(test)]
mod tests;

pub use super::records::Answer;
pub use orders::Order;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::Duration;

use super::INSTRUMENT;
use super::arc::{Address, Bus, Code, Fault, Mode, Scan};
use super::driver::{self, Demand, Finding, Line, Origin, State, Station, Target};
use super::limits::{Breach, Limits};
use super::protocol::{Command, Reading, Settings};
use super::records::{Sample, Setup};
use crate::error::{Error, Result};
use crate::link::LineSettings;
use crate::worker::{Context, Identity, Session};
use run::{Run, Step};

/// What the stations get between two steps of a scan, however busy they are.
const TURN_DURING_SCAN: Duration = Duration::from_millis(200);
const RELEASE_TIME: Duration = Duration::from_millis(600);
const RELEASE_ACK_TIMEOUT: Duration = Duration::from_millis(150);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Reads every counter that it finds.
    Live,
    /// Does only what it is told.
    OnRequest,
    /// Ends after the first scan, having sent no commands to what it found.
    ScanOnly,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// Whenever any of it changes. `scanned` is the share done of a scan that is running.
    Roster {
        stations: Vec<State>,
        scanned: Option<f32>,
    },
    Measured {
        address: Option<Address>,
        time_s: f64,
        reading: Reading,
        breach: Option<Breach>,
    },
    Displayed(Option<Address>, Reading),
    /// The first reading of a run of them that are out of limits.
    Alarm(Option<Address>, Breach, Reading),
    /// The last of the readings that were asked for has come.
    Satisfied(Option<Address>),
    Console(Option<Address>, Result<Option<String>>),
    ProgramLine(usize),
    ProgramAnswer(Answer),
    /// With the capture of its responses, if it began; `Cancelled` if it was stopped.
    ProgramEnded(Option<PathBuf>, Option<Error>),
}

pub struct CounterSession {
    target: Target,
    role: Role,
    mode: Mode,
    /// Of the last connection, which a reconnection tries first.
    baud: Option<u32>,
    stations: BTreeMap<Option<Address>, Station>,
    limits: BTreeMap<Option<Address>, Limits>,
    in_alarm: BTreeSet<Option<Address>>,
    scan: Option<Scan>,
    scan_due: Duration,
    run: Option<Run>,
    told: Option<Event>,
}

impl CounterSession {
    pub fn new(target: Target, role: Role) -> Self {
        Self {
            target,
            role,
            mode: Mode::Plain,
            baud: None,
            stations: BTreeMap::new(),
            limits: BTreeMap::new(),
            in_alarm: BTreeSet::new(),
            scan: None,
            scan_due: Duration::ZERO,
            run: None,
            told: None,
        }
    }

    fn station(&mut self, address: Option<Address>) -> &mut Station {
        let demand = if self.role == Role::Live { Demand::Every } else { Demand::NONE };
        self.stations.entry(address).or_insert_with(|| Station::new(address, Settings::default(), demand))
    }

    fn addresses(&self) -> Vec<Address> {
        self.stations.keys().flatten().copied().collect()
    }

    fn take_mode(&mut self, mode: Mode) -> Result<()> {
        if mode == Mode::Locked && self.target != Target::Anyone {
            return Err(orders::locked());
        }
        self.mode = mode;
        self.stations.retain(|address, _| address.is_some() == (mode == Mode::Addressable));
        self.stations.values_mut().for_each(Station::start_afresh);
        match self.target.clone() {
            _ if mode != Mode::Addressable => {
                self.scan = None;
                self.station(None);
            }
            Target::Addresses(addresses) => addresses.into_iter().for_each(|address| _ = self.station(Some(address))),
            _ if self.stations.is_empty() => self.scan = Some(Scan::default()),
            _ => {}
        }
        Ok(())
    }

    fn next_station(&self) -> Option<(Duration, Option<Address>)> {
        self.stations.iter().filter_map(|(address, station)| Some((station.due()?, *address))).min()
    }

    fn step_scan(&mut self, bus: &mut Bus, cx: &mut Context<Self>) -> Result<()> {
        let Some(scan) = &mut self.scan else { return Ok(()) };
        let found = scan.step(bus)?;
        self.scan.take_if(|scan| scan.is_done());
        self.scan_due = cx.now() + TURN_DURING_SCAN;
        if found.is_some() {
            self.station(found);
        }
        if self.scan.is_none() && self.stations.is_empty() {
            return Err(driver::no_answer(bus, &[], &[bus.wire.line().baud]));
        }
        if self.scan.is_none() && self.role == Role::ScanOnly {
            cx.finish();
        }
        Ok(())
    }

    fn step_program(&mut self, cx: &Context<Self>) {
        match self.run.as_mut().map(|run| run.step(cx)) {
            Some(Step::Send(address, message)) => match self.resolve(address) {
                Ok(address) => self.station(address).run_errand(Origin::Program, message),
                Err(problem) => self.end_program(Err(problem), cx),
            },
            Some(Step::End) => self.end_program(Ok(()), cx),
            Some(Step::Wait) | None => {}
        }
    }

    fn end_program(&mut self, outcome: Result<()>, cx: &Context<Self>) {
        if let Some(run) = self.run.take() {
            self.stations.values_mut().for_each(|station| station.cancel_errands(Origin::Program));
            let (capture, problem) = run.finish(outcome);
            cx.tell(Event::ProgramEnded(Some(capture), problem));
        }
    }

    fn serve(&mut self, address: Option<Address>, bus: &mut Bus, cx: &mut Context<Self>) -> Result<()> {
        let others_wait = self.stations.iter().any(|(other, station)| *other != address && station.due().is_some());
        let line = if others_wait || self.scan.is_some() { Line::Shared } else { Line::Free };
        let station = self.station(address);
        let before = station.state;
        let findings = station.serve(bus, line)?;
        let State { settings, demand, .. } = station.state;
        if settings != before.settings {
            cx.record(&Setup { address, settings });
        }
        for finding in findings {
            match finding {
                Finding::Measured(reading, text) => self.take_reading(address, reading, text, cx),
                Finding::Displayed(reading) => cx.show(Event::Displayed(address, reading)),
                Finding::Done(Origin::Console, outcome) => cx.tell(Event::Console(address, outcome)),
                Finding::Done(Origin::Program, Err(problem)) => self.end_program(Err(problem), cx),
                Finding::Done(Origin::Program, Ok(response)) => {
                    if let Some(run) = &mut self.run {
                        run.take_response(address, response, cx);
                    }
                }
            }
        }
        if demand == Demand::NONE && before.demand != demand {
            cx.tell(Event::Satisfied(address));
        }
        if self.scan.is_none() && self.stations.values().all(|station| station.state.silent) {
            return Err(driver::no_answer(bus, &self.addresses(), &[bus.wire.line().baud]));
        }
        Ok(())
    }

    fn take_reading(&mut self, address: Option<Address>, reading: Reading, text: String, cx: &mut Context<Self>) {
        let value = reading.value();
        let breach = self.limits.get(&address).and_then(|limits| limits.check(value));
        let unit = reading.unit.symbol().to_owned();
        cx.record(&Sample { time_s: cx.elapsed().as_secs_f64(), address, text, value, unit, alarm: breach });
        cx.show(Event::Measured { address, time_s: cx.now().as_secs_f64(), reading, breach });
        match breach {
            Some(breach) if self.in_alarm.insert(address) => cx.tell(Event::Alarm(address, breach, reading)),
            Some(_) => {}
            None => _ = self.in_alarm.remove(&address),
        }
    }

    fn tell_roster(&mut self, cx: &Context<Self>) {
        let stations = self.stations.values().map(|station| station.state).collect();
        let roster = Event::Roster { stations, scanned: self.scan.as_ref().map(Scan::fraction_done) };
        if self.told.as_ref() != Some(&roster) {
            self.told = Some(roster.clone());
            cx.tell(roster);
        }
    }

    /// Fetches what has been asked for, which the next program would otherwise trip over.
    fn release_chain(&mut self, bus: &mut Bus) -> Result<(), Fault> {
        let deadline = bus.now() + RELEASE_TIME;
        let mut owing: Vec<_> = self.stations.iter().filter(|(_, station)| station.owes_response()).collect();
        bus.ack_timeout = RELEASE_ACK_TIMEOUT;
        while !owing.is_empty() && bus.now() < deadline {
            let next = owing.remove(0);
            if bus.receive(*next.0, Duration::ZERO) == Ok(None) {
                owing.push(next);
            }
        }
        Ok(bus.control(Code::Una)?)
    }
}

impl Session for CounterSession {
    const INSTRUMENT: &'static str = INSTRUMENT.name;
    type Command = Order;
    type Event = Event;
    type Driver = Bus;

    fn connect(&mut self, cx: &mut Context<Self>) -> Result<(Bus, Identity)> {
        let mut rates = cx.port().baud.map_or(INSTRUMENT.baud_rates.to_vec(), |baud| vec![baud]);
        rates.sort_by_key(|&baud| (Some(baud) != self.baud, std::cmp::Reverse(baud)));
        let mut bus = Bus::new(cx.open_wire(LineSettings::at(rates[0]))?);
        let known = Some(self.addresses()).filter(|known| !known.is_empty());
        let mode = driver::connect(&mut bus, &rates, &known.map_or_else(|| self.target.clone(), Target::Addresses))?;
        self.take_mode(mode)?;
        self.baud = Some(bus.wire.line().baud);
        let what = if mode == Mode::Addressable { "ARC chain" } else { "TF830" };
        let rate = bus.wire.at_rates(&[bus.wire.line().baud]);
        Ok((bus, Identity { description: format!("{what}{rate}"), simulated: false }))
    }

    fn handle(&mut self, order: Order, bus: Option<&mut Bus>, cx: &mut Context<Self>) -> Result<()> {
        self.obey(order, bus, cx)
    }

    fn work(&mut self, bus: &mut Bus, cx: &mut Context<Self>) -> Result<Option<Duration>> {
        self.step_program(cx);
        let shares_line = self.role == Role::Live && cx.now() < self.scan_due;
        let outcome = match self.next_station().filter(|(due, _)| *due <= cx.now()) {
            Some((_, address)) if self.scan.is_none() || shares_line => self.serve(address, bus, cx),
            _ => self.step_scan(bus, cx),
        };
        self.tell_roster(cx);
        outcome?;
        let dues = [
            self.next_station().map(|(due, _)| due),
            self.run.as_ref().and_then(|run| run.resumes_at),
            self.scan.as_ref().map(|_| Duration::ZERO),
        ];
        Ok(dues.into_iter().flatten().min().map(|due| due.saturating_sub(cx.now())))
    }

    fn lost(&mut self, cause: &Error, cx: &mut Context<Self>) {
        self.end_program(Err(cause.clone()), cx);
    }

    fn recording_started(&mut self, cx: &mut Context<Self>) {
        for (&address, station) in &self.stations {
            cx.record(&Setup { address, settings: station.state.settings });
        }
    }

    fn is_busy(&self) -> bool {
        self.run.is_some()
    }

    fn release(&mut self, bus: Option<&mut Bus>, cx: &mut Context<Self>) -> Result<()> {
        self.end_program(Err(Error::cancelled()), cx);
        let Some(bus) = bus else { return Ok(()) };
        cx.extend_shutdown(2 * RELEASE_TIME + bus.wire.line().time_for(60));
        let outcome = match self.mode {
            Mode::Addressable => self.release_chain(bus),
            // Any command ends a stream of results.
            Mode::Plain | Mode::Locked => {
                bus.send(None, &Command::Identify.to_string()).and_then(|()| Ok(bus.discard_input()?))
            }
        };
        if let Err(Fault::Port(error)) = outcome { Err(error) } else { Ok(()) }
    }
}
