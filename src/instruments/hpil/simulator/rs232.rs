//! An 82164A as its RS-232 peer sees it, through a null-modem cable, with a calculator on its loop.

use std::time::Duration;

use super::Calculator;
use crate::instruments::hpil::device::{Arrival, Interface, Outputs, RequestSwitch};
use crate::instruments::hpil::protocol::WordFormat;
use crate::link::{LineSettings, ModemLines, OutputLine};
use crate::simulation::{Choice, Device};

pub struct Rs232Side {
    pub interface: Interface,
    pub calculator: Calculator,
    computer: Outputs,
}

impl Rs232Side {
    pub fn new(calculator: Calculator) -> Self {
        let computer = Outputs { dtr: true, rts: true, breaking: false };
        Self { interface: Interface::new(RequestSwitch::Closed), calculator, computer }
    }

    fn format(&self) -> WordFormat {
        WordFormat::of(&self.interface.serial.registers)
    }

    fn run_loop(&mut self, now: Duration) {
        let answer = match self.calculator.next_frame(now) {
            Some(frame) => self.interface.process(frame),
            None => self.interface.poll(),
        };
        answer.into_iter().for_each(|frame| self.calculator.take(frame, now));
    }
}

impl Device for Rs232Side {
    fn line(&self) -> Option<LineSettings> {
        self.format().port_settings().ok()
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        self.run_loop(now);
        self.interface.serial.receive(Arrival::from_port(byte, self.format()));
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        self.run_loop(now);
        self.interface.serial.transmit().map(|spoken| self.format().to_port(spoken.byte()))
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.calculator.due()
    }

    fn actions(&self) -> Vec<Choice> {
        [self.calculator.actions(), vec![Choice::POWER_CYCLE]].concat()
    }

    fn act(&mut self, action: &str, now: Duration) {
        if action == Choice::POWER_CYCLE.name {
            self.interface.press_reset();
            self.calculator.restart(now);
        }
        self.calculator.act(action);
    }

    fn host_output(&mut self, line: OutputLine, asserted: bool, _now: Duration) {
        match line {
            OutputLine::Dtr => self.computer.dtr = asserted,
            OutputLine::Rts => self.computer.rts = asserted,
            OutputLine::Break if asserted => self.interface.serial.receive(Arrival::Break),
            OutputLine::Break => {}
        }
        self.interface.serial.set_inputs(Some(self.computer.crossed()));
    }

    fn modem_lines(&self) -> Option<ModemLines> {
        Some(self.interface.serial.outputs().crossed())
    }
}
