//! A PIL-Box. Asked to control, it finds an 82164A and a printer on its loop; asked to be a
//! device, it finds a calculator.

use std::collections::VecDeque;
use std::time::Duration;

use super::Calculator;
use crate::instruments::hpil::device::{Arrival, Interface, RequestSwitch, Role, Speech, Station};
use crate::instruments::hpil::protocol::pilbox::{Codec, Heard, RATES};
use crate::instruments::hpil::protocol::{Character, Field, Flow, Frame, Spoken, WordFormat};
use crate::link::LineSettings;
use crate::simulation::{Choice, Device};

/// No real device has this, so it shows a simulated loop for what it is.
pub const PRINTER_ID: &str = "NINEPIN-SIM";
const PRINTER_ACCESSORY_ID: u8 = 0x2E;
const PRINTER_ADDRESS: u8 = 1;
const MEMORY: usize = 1 << 17;
const GREETING: &[u8] = b"Hello from the simulated terminal on the 82164A's RS-232 side.\r\n";

const TYPE: Choice = Choice::new("type", "Type a line on the RS-232 terminal");
const XOFF: Choice = Choice::new("xoff", "Send XOFF from the terminal");
const XON: Choice = Choice::new("xon", "Send XON from the terminal");
const FLOOD: Choice = Choice::new("flood", "Overflow the receive buffer");
const BREAK: Choice = Choice::new("break", "Send a break from the terminal");
const NOISE: Choice = Choice::new("noise", "Damage a character on the RS-232 line");
const OVERRUN: Choice = Choice::new("overrun", "Cause an overrun and autodisconnect");
const MSRQ: Choice = Choice::new("msrq", "Press the MSRQ key");
const JOIN: Choice = Choice::new("loopback", "Join pins 2 and 3 in place of the terminal");
const TERMINAL: Choice = Choice::new("terminal", "Connect the terminal again");
const CUT: Choice = Choice::new("cut", "Pull a cable out of the loop");
const MEND: Choice = Choice::new("mend", "Close the loop again");

/// What is on the 82164A's RS-232 side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FarEnd {
    Terminal,
    /// Joins pins 2 and 3.
    Plug,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Disconnected,
    Controller,
    Device,
}

pub struct PilBox {
    pub baud: u32,
    pub is_broken: bool,
    pub interface: Interface,
    pub calculator: Calculator,
    /// What the terminal is going to send, and the start of what it has been sent.
    pub terminal_says: VecDeque<u8>,
    pub terminal_heard: Vec<u8>,
    far_end: FarEnd,
    terminal: Flow,
    /// How far the RS-232 side has been run.
    rs232_time: Duration,
    printer: Station,
    mode: Mode,
    codec: Codec,
    output: VecDeque<u8>,
}

impl PilBox {
    pub fn new(far_end: FarEnd) -> Self {
        Self {
            baud: RATES[0],
            is_broken: false,
            interface: Interface::new(RequestSwitch::Closed),
            calculator: Calculator::greeting(),
            terminal_says: GREETING.iter().copied().collect(),
            terminal_heard: Vec::new(),
            far_end,
            terminal: Flow::default(),
            rs232_time: Duration::ZERO,
            printer: Station::new(PRINTER_ADDRESS),
            mode: Mode::Disconnected,
            codec: Codec::default(),
            output: VecDeque::new(),
        }
    }

    pub fn type_on_terminal(&mut self, bytes: &[u8], now: Duration) {
        self.run_rs232(now);
        self.terminal_says.extend(bytes);
    }

    fn byte_time(&self) -> Duration {
        WordFormat::of(&self.interface.serial.registers).byte_time()
    }

    fn run_rs232(&mut self, now: Duration) {
        while self.rs232_time <= now {
            if !self.move_characters() {
                self.rs232_time = now;
                return;
            }
            self.rs232_time += self.byte_time();
        }
    }

    /// One character's time on the line, each way. False if it was idle.
    fn move_characters(&mut self) -> bool {
        let serial = &mut self.interface.serial;
        let registers = serial.registers;
        let outgoing = serial.transmit().map(Spoken::byte);
        let incoming = match self.far_end {
            FarEnd::Plug => outgoing,
            FarEnd::Terminal => {
                let heard = outgoing.and_then(|byte| self.terminal.hear(byte, &registers));
                self.terminal_heard.extend(heard.filter(|_| self.terminal_heard.len() < MEMORY));
                let may_send = registers.has(Field::DTR_FIXED) || serial.outputs().dtr;
                let spoken =
                    may_send.then(|| self.terminal.speak(&mut self.terminal_says, &registers, self.rs232_time));
                spoken.flatten().map(Spoken::byte)
            }
        };
        incoming.into_iter().for_each(|byte| serial.receive(Arrival::Byte(byte)));
        outgoing.or(incoming).is_some()
    }

    fn take(&mut self, frame: Frame, now: Duration) {
        let mode = match frame {
            Frame::TDIS => Mode::Disconnected,
            Frame::CON => Mode::Controller,
            Frame::COFF | Frame::COFI => Mode::Device,
            _ => {
                match self.mode {
                    Mode::Controller => self.interface.process(frame).into_iter().for_each(|frame| self.pass_on(frame)),
                    Mode::Device => self.calculator.take(frame, now),
                    Mode::Disconnected => {}
                }
                return;
            }
        };
        self.mode = mode;
        self.calculator.restart(now);
        self.codec.start_afresh();
        self.output.push_back(frame.byte());
    }

    /// From the 82164A, through the printer, and back to the computer.
    fn pass_on(&mut self, frame: Frame) {
        let printer = &mut self.printer;
        let nothing = &mut VecDeque::new();
        let frame = match (frame, printer.role) {
            _ if frame.is_command() => {
                printer.obey(frame);
                frame
            }
            _ if frame.is_data() => printer.carry_on(frame, nothing).unwrap_or(frame),
            (Frame::SDI, Role::Talker) => printer.say(Speech::of(PRINTER_ID.as_bytes()), nothing),
            (Frame::SAI, Role::Talker) => printer.say(Speech::of(&[PRINTER_ACCESSORY_ID]), nothing),
            (Frame::SST, Role::Talker) => printer.say(Speech::of(&[0]), nothing),
            _ => printer.take_address(frame),
        };
        self.deliver(frame);
    }

    fn deliver(&mut self, frame: Frame) {
        if !self.is_broken {
            self.output.extend(self.codec.encode(frame));
        }
    }

    fn act_on_interface(&mut self, action: Choice) {
        let serial = &mut self.interface.serial;
        match action {
            TYPE => self.terminal_says.extend(GREETING),
            XOFF => serial.receive(Arrival::Byte(serial.registers.character(Character::NotReady))),
            XON => serial.receive(Arrival::Byte(serial.registers.character(Character::Ready))),
            FLOOD => GREETING.repeat(2).into_iter().for_each(|byte| serial.receive(Arrival::Byte(byte))),
            BREAK => serial.receive(Arrival::Break),
            NOISE => serial.receive(Arrival::FrameError),
            OVERRUN => serial.receive(Arrival::Overrun),
            MSRQ => self.interface.press_msrq(),
            JOIN => self.far_end = FarEnd::Plug,
            TERMINAL => self.far_end = FarEnd::Terminal,
            CUT | MEND => self.is_broken = action == CUT,
            Choice::POWER_CYCLE => self.interface.press_reset(),
            _ => {}
        }
    }
}

impl Device for PilBox {
    fn line(&self) -> Option<LineSettings> {
        Some(LineSettings::at(self.baud))
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        self.run_rs232(now);
        match self.codec.decode(byte) {
            Heard::Frame(frame) => self.take(frame, now),
            // A computer that spells a frame whole may have lost track, so it gets a whole one back.
            Heard::HighByte => self.codec.start_afresh(),
            Heard::Nothing => {}
        }
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        self.run_rs232(now);
        match self.mode {
            Mode::Controller => self.interface.poll().into_iter().for_each(|frame| self.pass_on(frame)),
            Mode::Device => self.calculator.next_frame(now).into_iter().for_each(|frame| self.deliver(frame)),
            Mode::Disconnected => {}
        }
        self.output.pop_front()
    }

    fn wakes_at(&self) -> Option<Duration> {
        match self.mode {
            Mode::Controller => (!self.interface.serial.can_queue()).then(|| self.rs232_time + self.byte_time()),
            Mode::Device => self.calculator.due(),
            Mode::Disconnected => None,
        }
    }

    fn actions(&self) -> Vec<Choice> {
        if self.mode == Mode::Device {
            return self.calculator.actions();
        }
        let far_end = if self.far_end == FarEnd::Plug { TERMINAL } else { JOIN };
        let cable = if self.is_broken { MEND } else { CUT };
        vec![TYPE, XOFF, XON, FLOOD, BREAK, NOISE, OVERRUN, MSRQ, far_end, cable, Choice::POWER_CYCLE]
    }

    fn act(&mut self, action: &str, now: Duration) {
        self.run_rs232(now);
        self.calculator.act(action);
        if let Ok(action) = Choice::find(&self.actions(), action, "action") {
            self.act_on_interface(action);
        }
    }
}
