//! A worker and a simulated unit in virtual time, with a witness on the unit's side of the line.

use std::time::Duration;

use crate::error::Error;
use crate::instruments::xray::capture::Reading;
use crate::instruments::xray::guard::{Stage, State, Ticket};
use crate::instruments::xray::log::Exposure;
use crate::instruments::xray::output::Output;
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::protocol::{Deframer, Query, Request, frame};
use crate::instruments::xray::simulator::Monoblock;
use crate::instruments::xray::worker::{Command, Event, Source};
use crate::link::LineSettings;
use crate::simulation::{Choice, Device, Simulation};
use crate::worker::{self, Rig};

pub const MODEST: Output = Output { kv: 50.0, ma: 0.5 };

pub const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

/// Passes requests on to the unit, and notes each one that breaks a rule.
pub struct Witness {
    pub unit: Monoblock,
    pub heard: Vec<(Duration, Request)>,
    pub offences: Vec<String>,
    /// Set by a deliberate On; ENBL 1 uses it up.
    pub on_is_wanted: bool,
    /// Gives what reaches the unit in place of a request.
    pub meddle: Box<dyn FnMut(Request) -> Option<Request> + Send>,
    full_ma: f64,
    last_told_no_fault: bool,
    /// For the voltage and the current, since the last ENBL.
    written: [bool; 2],
    read_back: [bool; 2],
    deframer: Deframer,
}

impl Witness {
    pub fn new(scenario: &str) -> Self {
        Self {
            unit: Monoblock::new(scenario),
            heard: Vec::new(),
            offences: Vec::new(),
            on_is_wanted: false,
            meddle: Box::new(Some),
            full_ma: if scenario == "2ma" { 2.22 } else { 1.388 },
            last_told_no_fault: false,
            written: [false; 2],
            read_back: [false; 2],
            deframer: Deframer::default(),
        }
    }

    fn judge(&mut self, request: &Request) {
        let unit = &self.unit;
        let too_high = |voltage: u16, current: u16| {
            let (kv, ma) = (f64::from(voltage) * 88.89 / 4095.0, f64::from(current) * self.full_ma / 4095.0);
            kv * ma > 100.0
        };
        let offence = match *request {
            Request::On if !self.on_is_wanted => Some("nobody asked"),
            Request::On if !self.last_told_no_fault => Some("there is a fault"),
            Request::On if unit.watchdog.is_none() => Some("the watchdog is off"),
            Request::On if self.read_back != [true; 2] => Some("the setpoints were not read back"),
            Request::DisableWatchdog | Request::SetRate(_) if unit.on => Some("X-rays are on"),
            Request::SetVoltage(3686..) | Request::SetCurrent(3686..) => Some("over 3685 counts"),
            Request::SetVoltage(voltage) if too_high(voltage, unit.set.current) => Some("over 100 W"),
            Request::SetCurrent(current) if too_high(unit.set.voltage, current) => Some("over 100 W"),
            _ => None,
        };
        self.offences.extend(offence.map(|offence| format!("{request}: {offence}")));
        match request {
            Request::On => (self.on_is_wanted, self.written, self.read_back) = (false, [false; 2], [false; 2]),
            Request::SetVoltage(_) => (self.written[0], self.read_back[0]) = (true, false),
            Request::SetCurrent(_) => (self.written[1], self.read_back[1]) = (true, false),
            Request::Read(Query::VoltageSetpoint) => self.read_back[0] = self.written[0],
            Request::Read(Query::CurrentSetpoint) => self.read_back[1] = self.written[1],
            Request::Read(Query::Faults) => self.last_told_no_fault = unit.faults().is_empty(),
            _ => {}
        }
    }
}

impl Device for Witness {
    fn line(&self) -> Option<LineSettings> {
        self.unit.line()
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        let Some(payload) = self.deframer.push(byte) else { return };
        let Some(request) = str::from_utf8(&payload).ok().and_then(Request::parse) else { return };
        self.unit.advance(now);
        self.judge(&request);
        self.heard.push((now, request.clone()));
        if let Some(request) = (self.meddle)(request) {
            frame(&request.to_string()).into_iter().for_each(|byte| self.unit.receive(byte, now));
        }
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        self.unit.transmit(now)
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.unit.wakes_at()
    }

    fn actions(&self) -> Vec<Choice> {
        self.unit.actions()
    }

    fn act(&mut self, action: &str, now: Duration) {
        self.unit.act(action, now);
    }
}

/// Fails the test, when it is dropped, if the witness saw an offence.
pub struct Bench {
    pub rig: Rig<Source>,
    pub simulation: Simulation,
    pub state: State,
    pub readings: Vec<Reading>,
    pub ended: Vec<Exposure>,
    pub problems: Vec<Error>,
}

impl Bench {
    pub fn new(scenario: &str) -> Self {
        Self::with(Source::in_charge(), scenario)
    }

    pub fn with(source: Source, scenario: &str) -> Self {
        let simulation = Simulation::in_virtual_time(Witness::new(scenario));
        let rig = Rig::new(source, &simulation);
        let (readings, ended, problems) = Default::default();
        let mut bench = Self { rig, simulation, state: State::default(), readings, ended, problems };
        bench.run(ms(1500));
        bench
    }

    pub fn exposing() -> Self {
        let mut bench = Self::new("ready");
        bench.start(Plan::Continuous(MODEST));
        assert!(bench.is_on());
        bench
    }

    pub fn run(&mut self, duration: Duration) {
        let events = self.rig.run_for(duration);
        self.note(events);
    }

    pub fn close(&mut self) {
        let events = self.rig.stop();
        self.note(events);
    }

    pub fn send(&mut self, command: Command) {
        self.rig.worker.send(command);
        self.run(ms(300));
    }

    pub fn console(&mut self, line: &str) {
        self.send(Command::from_console(line).unwrap());
    }

    pub fn arm(&mut self, plan: Plan) -> Option<Ticket> {
        self.send(Command::Arm(plan));
        if let Stage::Armed(ticket, _) = self.state.stage { Some(ticket) } else { None }
    }

    pub fn start(&mut self, plan: Plan) {
        let ticket = self.arm(plan).unwrap_or_else(|| panic!("not armed: {:?}", self.problems));
        self.witness(|witness| witness.on_is_wanted = true);
        self.send(Command::On(ticket));
    }

    pub fn act(&mut self, action: &str) {
        self.simulation.act(action).unwrap();
    }

    pub fn meddle(&self, meddle: impl FnMut(Request) -> Option<Request> + Send + 'static) {
        self.witness(|witness| witness.meddle = Box::new(meddle));
    }

    pub fn witness<T>(&self, visit: impl FnOnce(&mut Witness) -> T) -> T {
        let visit = |witness: &mut Witness, now| {
            witness.unit.advance(now);
            visit(witness)
        };
        self.simulation.with(visit).unwrap()
    }

    pub fn now(&self) -> Duration {
        self.simulation.clock().now()
    }

    pub fn is_on(&self) -> bool {
        self.witness(|witness| witness.unit.on)
    }

    pub fn times_of(&self, wanted: &Request) -> Vec<Duration> {
        self.witness(|witness| witness.heard.iter().filter(|(_, heard)| heard == wanted).map(|(at, _)| *at).collect())
    }

    /// Every request but the reading and the tickling.
    pub fn orders(&self) -> Vec<String> {
        let is_order = |request: &&Request| !matches!(request, Request::Read(_) | Request::Tickle);
        self.witness(|witness| {
            witness.heard.iter().map(|(_, it)| it).filter(is_order).map(Request::to_string).collect()
        })
    }

    #[track_caller]
    pub fn complained(&mut self, words: &str) {
        let problems = std::mem::take(&mut self.problems);
        assert!(problems.iter().any(|problem| problem.to_string().contains(words)), "{problems:?}");
    }

    fn note(&mut self, events: Vec<worker::Event<Event>>) {
        for event in events {
            match event {
                worker::Event::Instrument(Event::State(state)) => self.state = state,
                worker::Event::Instrument(Event::Reading(reading, _)) => self.readings.push(reading),
                worker::Event::Instrument(Event::Ended(exposure)) => self.ended.push(exposure),
                worker::Event::Problem(problem) => self.problems.push(problem),
                _ => {}
            }
        }
    }
}

impl Drop for Bench {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            assert_eq!(self.witness(|witness| witness.offences.clone()), [""; 0]);
        }
    }
}
