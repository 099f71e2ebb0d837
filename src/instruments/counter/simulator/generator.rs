//! An imaginary signal generator, to stand for the other instruments that a chain can have.

use super::interface::Interface;
use crate::instruments::counter::arc::{Address, Code};

const LONGEST_COMMAND: usize = 64;

pub struct Generator {
    pub interface: Interface,
    pub hertz: f64,
    command: String,
}

impl Generator {
    pub fn new(address: Address) -> Self {
        Self { interface: Interface::new(address), hertz: 1000.0, command: String::new() }
    }

    pub fn advance(&mut self) {
        while let Some(byte) = self.interface.take() {
            if byte == Code::Uct as u8 || byte == b';' {
                let command = std::mem::take(&mut self.command);
                self.execute(command.trim());
            } else if self.command.len() < LONGEST_COMMAND {
                self.command.push(byte.to_ascii_uppercase().into());
            }
        }
        self.interface.yield_if_silent();
    }

    fn execute(&mut self, command: &str) {
        match command {
            "*IDN?" => self.interface.respond("NINEPIN,SIMULATED GENERATOR"),
            "FREQ?" => self.interface.respond(&self.hertz.to_string()),
            _ => {
                let hertz = command.strip_prefix("FREQ").and_then(|number| number.trim().parse().ok());
                self.hertz = hertz.filter(|hertz| (1.0..=1e8).contains(hertz)).unwrap_or(self.hertz);
            }
        }
    }
}
