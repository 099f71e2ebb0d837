//! A simulated TF830: its parser and its measurements.

use std::time::Duration;

use super::interface::Interface;
use super::oscillator::Oscillator;
use crate::instruments::counter::arc::{Address, Code};
use crate::instruments::counter::protocol::{Command, CommandError, Function, Gate, IDENTITY, Status, Unit};

const NOTHING_TO_MEASURE: &str = " 00000000.e+0  ";
const DEAD_TIME: Duration = Duration::from_millis(2);
/// After a long time unwatched, the measurements that nobody could have seen are skipped.
const MOST_CATCHING_UP: Duration = Duration::from_secs(30);
const LONGEST_UNIT: usize = 32;
const INPUT_B_RATIO: f64 = 12.5;
const DUTY_CYCLE: f64 = 0.4;

pub struct Counter {
    pub interface: Interface,
    pub input: Oscillator,
    pub external_standard: bool,
    /// `Next` or `Every`, while it waits for a result.
    pub awaiting: Option<Command>,
    pub gate: Gate,
    function: Function,
    unit: Vec<u8>,
    error: Option<CommandError>,
    ends_at: Duration,
    total: f64,
    display: String,
}

impl Counter {
    pub fn new(address: Address, input: Oscillator, now: Duration) -> Self {
        Self {
            interface: Interface::new(address),
            input,
            external_standard: false,
            awaiting: None,
            gate: Gate::One,
            function: Function::FrequencyA,
            unit: Vec::new(),
            error: None,
            ends_at: now + Duration::from_millis(20) * u32::from(address.number()),
            total: 0.0,
            display: NOTHING_TO_MEASURE.to_owned(),
        }
    }

    pub fn receive(&mut self, byte: u8, now: Duration) {
        if self.interface.receive(byte) == Some(Code::Udc) {
            self.awaiting = None;
            self.unit.clear();
        }
        if self.interface.has_command() {
            self.awaiting.take_if(|query| *query == Command::Every);
        }
        self.advance(now);
    }

    pub fn wakes_at(&self) -> Option<Duration> {
        self.awaiting.map(|_| self.ends_at)
    }

    pub fn advance(&mut self, now: Duration) {
        self.ends_at = self.ends_at.max(now.saturating_sub(MOST_CATCHING_UP));
        while self.ends_at <= now {
            self.display = self.measure();
            self.ends_at += self.gate.time() + DEAD_TIME;
            let streams = self.awaiting.is_some() && self.interface.may_talk() && !self.interface.is_responding();
            if self.awaiting.take_if(|query| *query == Command::Next).is_some() || streams {
                self.interface.respond(&self.display);
            }
        }
        while self.awaiting != Some(Command::Next)
            && let Some(byte) = self.interface.take()
        {
            self.parse(byte, now);
        }
        if self.awaiting != Some(Command::Every) {
            self.interface.yield_if_silent();
        }
    }

    fn parse(&mut self, byte: u8, now: Duration) {
        if byte != Code::Uct as u8 {
            self.awaiting = None;
            if byte & 0x0F != b';' & 0x0F {
                return self.unit.extend((self.unit.len() < LONGEST_UNIT).then_some(byte));
            }
        }
        match Command::parse(&std::mem::take(&mut self.unit)) {
            Ok(Some(command)) => self.execute(command, now),
            Ok(None) => {}
            Err(error) => self.error = Some(error),
        }
    }

    fn execute(&mut self, command: Command, now: Duration) {
        match command {
            Command::Identify => return self.interface.respond(IDENTITY),
            Command::Current => return self.interface.respond(&self.display),
            Command::Status => {
                let (external_standard, triggered) = (self.external_standard, self.input.connected);
                return self
                    .interface
                    .respond(&Status { external_standard, triggered, error: self.error.take() }.encode());
            }
            Command::Next | Command::Every => return self.awaiting = Some(command),
            // The simulated signals are clean and fast enough for these to change nothing.
            Command::Trigger(_) | Command::Filter(_) | Command::LowFrequency => return,
            Command::Function(function) => self.function = function,
            Command::Gate(gate) => self.gate = gate,
            Command::Reset => {}
        }
        (self.ends_at, self.total) = (now + self.gate.time(), 0.0);
        NOTHING_TO_MEASURE.clone_into(&mut self.display);
    }

    fn measure(&mut self) -> String {
        let gate_s = self.gate.time().as_secs_f64();
        let Some(hertz) = self.input.average_over(gate_s) else { return NOTHING_TO_MEASURE.to_owned() };
        self.total += hertz * gate_s;
        let (value, unit) = match self.function {
            Function::PeriodA => (1.0 / hertz, Unit::Seconds),
            Function::FrequencyA => (hertz, Unit::Hertz),
            Function::FrequencyB => (hertz * INPUT_B_RATIO, Unit::Hertz),
            Function::Ratio => (INPUT_B_RATIO, Unit::None),
            Function::WidthHighA => (DUTY_CYCLE / hertz, Unit::Seconds),
            Function::WidthLowA => ((1.0 - DUTY_CYCLE) / hertz, Unit::Seconds),
            Function::CountA => return display(self.total as u64 % 1_000_000_000, 0, 0, Unit::None),
        };
        let digits = 6 + self.gate as i32;
        let magnitude = (value * (1.0 + 0.5 * 10f64.powi(-digits))).log10().floor() as i32;
        let power = (3 * magnitude.div_euclid(3)).clamp(-9, 9);
        let decimals = (digits - 1 - (magnitude - power)).clamp(0, 8);
        display((value * 10f64.powi(decimals - power)).round() as u64, decimals as usize, power, unit)
    }
}

fn display(digits: u64, decimals: usize, power: i32, unit: Unit) -> String {
    let mut text = format!("{digits:09}");
    text.insert(9 - decimals, '.');
    if text.starts_with('0') {
        text.replace_range(..1, " ");
    }
    format!("{text}e{power:+}{:<2}", unit.symbol())
}
