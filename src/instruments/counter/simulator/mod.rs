//! Simulated instruments on one line: counters, and a generator that feeds the last of them.

mod counter;
mod generator;
mod interface;
mod oscillator;
#[cfg(test)]
mod tests;

use std::time::Duration;

use super::arc::{Address, Mode};
use super::protocol::{Command, Gate};
use crate::link::LineSettings;
use crate::simulation::{Choice, Device};
use counter::Counter;
use generator::Generator;
use oscillator::Oscillator;

pub const SCENARIOS: &[Choice] = &[
    Choice::new("chain", "Three counters and a generator"),
    Choice::new("single", "One counter on a plain cable"),
    Choice::new("no-signal", "One counter with nothing to measure"),
    Choice::new("streaming", "One counter left sending every result"),
    Choice::new("addressable", "One counter left addressable, at 1200 baud"),
    Choice::new("full", "32 counters"),
];

const SIGNAL: Choice = Choice::new("signal", "Remove or restore the first counter's signal");
const JUMP: Choice = Choice::new("jump", "Move the first counter's signal by 20 ppm");
const STANDARD: Choice = Choice::new("standard", "Connect or remove an external standard");
const HANG: Choice = Choice::new("hang", "Make the last counter hang, or recover");

pub struct Chain {
    pub baud: u32,
    counters: Vec<Counter>,
    generator: Option<Generator>,
    /// A counter that passes the chain's bytes on, and does nothing else.
    hung: Option<Counter>,
}

impl Chain {
    /// `name` is one of [`SCENARIOS`].
    pub fn scenario(name: &str) -> Self {
        let counter =
            |address, hertz, noise| Counter::new(Address::of(address), Oscillator::new(hertz, noise), Duration::ZERO);
        let mut chain = Self { baud: 9600, counters: vec![counter(1, 9_999_987.0, 2e-7)], generator: None, hung: None };
        let first = &mut chain.counters[0];
        match name {
            "no-signal" => first.input.connected = false,
            "streaming" => (first.awaiting, first.gate) = (Some(Command::Every), Gate::Tenth),
            "addressable" => (first.interface.mode, chain.baud) = (Mode::Addressable, 1200),
            "chain" => {
                chain.counters.extend([counter(2, 32_768.41, 5e-7), counter(5, 1000.0, 3e-6)]);
                chain.generator = Some(Generator::new(Address::of(9)));
            }
            "full" => chain.counters = (0..Address::COUNT).map(|n| counter(n, 1e6 * f64::from(n + 1), 1e-6)).collect(),
            _ => {}
        }
        chain
    }

    fn advance(&mut self, now: Duration) {
        self.counters.iter_mut().for_each(|counter| counter.advance(now));
        if let Some(generator) = &mut self.generator {
            generator.advance();
            if let Some(counter) = self.counters.last_mut().filter(|_| self.hung.is_none()) {
                counter.input.hertz = generator.hertz;
            }
        }
    }
}

impl Device for Chain {
    fn line(&self) -> Option<LineSettings> {
        Some(LineSettings::at(self.baud))
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        self.advance(now);
        self.counters.iter_mut().for_each(|counter| counter.receive(byte, now));
        if let Some(generator) = &mut self.generator {
            generator.interface.receive(byte);
            generator.advance();
        }
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        self.advance(now);
        let counters = self.counters.iter_mut().map(|counter| &mut counter.interface);
        let interfaces = counters.chain(self.generator.as_mut().map(|generator| &mut generator.interface));
        // Two that talk at once are never quite in step, and a space from either wins.
        interfaces.filter_map(interface::Interface::transmit).reduce(|line, byte| line & byte.rotate_left(1))
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.counters.iter().filter_map(Counter::wakes_at).min()
    }

    fn actions(&self) -> Vec<Choice> {
        vec![SIGNAL, JUMP, STANDARD, HANG, Choice::POWER_CYCLE]
    }

    fn act(&mut self, action: &str, now: Duration) {
        self.advance(now);
        let restarted = |counter: &Counter| Counter::new(counter.interface.address, counter.input.clone(), now);
        if action == HANG.name {
            match self.hung.take() {
                Some(counter) => self.counters.push(restarted(&counter)),
                None => self.hung = self.counters.pop(),
            }
        } else if action == Choice::POWER_CYCLE.name {
            self.counters = self.counters.iter().map(restarted).collect();
            self.generator = self.generator.as_ref().map(|generator| Generator::new(generator.interface.address));
        } else if action == STANDARD.name {
            self.counters.iter_mut().for_each(|counter| counter.external_standard ^= true);
        } else if let Some(first) = self.counters.first_mut() {
            first.input.connected ^= action == SIGNAL.name;
            first.input.hertz *= if action == JUMP.name { 1.0 + 20e-6 } else { 1.0 };
        }
    }
}
