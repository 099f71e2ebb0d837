//! The 82164A itself, with no I/O and no clock. The bridge puts it on a real loop, and the
//! simulators put it behind a line.

mod serial_side;
mod station;
#[cfg(test)]
mod tests;

pub use serial_side::{Arrival, Outputs, SerialSide};
pub use station::{LoopAddress, Role, Speech, Station};

use serde::{Deserialize, Serialize};

use super::protocol::remote::{Instruction, Parser};
use super::protocol::{ACCESSORY_ID, DEVICE_ID, Field, Flag, Frame, Numbered, Registers, Status};

const UNCONFIGURED_ADDRESS: u8 = 8;

/// Each switch in R00 to R02, and the flags that it asks for service on.
const REQUEST_CAUSES: [(Field, u16); 9] = [
    (Field::REQUEST_ON_DATA_ERROR, Flag::DATA_ERRORS),
    (Field::REQUEST_ON_OVERFLOW, Flag::Overflow as u16),
    (Field::REQUEST_ON_RECEIVE_FULL, Flag::ReceiveFull as u16),
    (Field::REQUEST_ON_RECEIVE_NOT_EMPTY, Flag::ReceiveNotEmpty as u16),
    (Field::REQUEST_ON_TRANSMIT_NOT_FULL, Flag::TransmitNotFull as u16),
    (Field::REQUEST_ON_TRANSMIT_EMPTY, Flag::TransmitEmpty as u16),
    (Field::REQUEST_ON_KEY, Flag::ManualRequest as u16),
    (Field::REQUEST_ON_AUTODISCONNECT, Flag::Autodisconnect as u16),
    (Field::REQUEST_ON_BREAK, Flag::BreakReceived as u16),
];

/// The switch on the circuit board. Open, it turns five service requests on at each reset or clear.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RequestSwitch {
    #[default]
    Closed,
    Open,
}

impl RequestSwitch {
    pub fn default_registers(self) -> Registers {
        let mut registers = Registers::default();
        if self == Self::Open {
            registers.control[..3].copy_from_slice(&[13, 5, 2]);
        }
        registers
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Bank {
    Control,
    Characters,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Local,
    /// Goes to Remote when next made a listener.
    RemoteEnabled,
    Remote,
}

/// A data frame that the interface has not passed on yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Held {
    ForRoom(Frame),
    /// It is stored, and our Not Ready For Data is going round.
    ForNotReady(Frame),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Asynchronous {
    Forbidden,
    Allowed,
    /// One has gone out for the present request.
    Sent,
}

#[derive(Debug)]
pub struct Interface {
    pub serial: SerialSide,
    pub station: Station,
    pub switch: RequestSwitch,
    mode: Mode,
    parser: Parser,
    /// The register that the next data byte goes to.
    writing: Option<(Bank, usize)>,
    /// What the next Send Data sends, in place of the receive buffer.
    reading: Option<Bank>,
    held: Option<Held>,
    may_refuse_data: bool,
    asynchronous: Asynchronous,
    /// The number of the Parallel Poll Enable in force.
    poll: Option<u8>,
    /// Flags that the controller has read, and that ask for no more service while they last.
    acknowledged: u16,
}

impl Interface {
    pub fn new(switch: RequestSwitch) -> Self {
        let mut interface = Self {
            serial: SerialSide::default(),
            station: Station::new(UNCONFIGURED_ADDRESS),
            switch,
            mode: Mode::Local,
            parser: Parser::default(),
            writing: None,
            reading: None,
            held: None,
            may_refuse_data: false,
            asynchronous: Asynchronous::Forbidden,
            poll: None,
            acknowledged: 0,
        };
        interface.serial.set_inputs(None);
        interface.clear();
        interface
    }

    pub fn press_reset(&mut self) {
        *self = Self { serial: std::mem::take(&mut self.serial), ..Self::new(self.switch) };
        self.clear();
    }

    pub fn press_msrq(&mut self) {
        self.serial.latched |= Flag::ManualRequest as u16;
    }

    /// Sets every register at once, which no real 82164A's keys can.
    pub fn set_registers(&mut self, registers: Registers) {
        let before = self.serial.registers;
        self.serial.edit(|index| before.control[index] != registers.control[index], |old| *old = registers);
    }

    /// A look that clears nothing.
    pub fn status(&self) -> Status {
        let remote = if self.mode == Mode::Remote { Flag::Remote as u16 } else { 0 };
        let status = Status::from_flags(self.serial.flags() | remote);
        if self.requests_service() { status.with_request() } else { status }
    }

    /// Takes a frame from the loop, and gives the one to send on. `None` stalls the loop until `poll` gives it.
    pub fn process(&mut self, frame: Frame) -> Option<Frame> {
        let onward = if frame.is_command() {
            self.obey(frame);
            Some(frame)
        } else if frame.is_data() {
            self.take_data(frame)
        } else if frame.is_identify() {
            Some(self.answer_poll(frame))
        } else {
            Some(self.answer(frame))
        };
        self.forget_ended_conditions();
        onward.map(|frame| if self.requests_service() { frame.with_request() } else { frame })
    }

    /// A frame that is due without one having come: a stalled byte, or a request on an idle loop.
    pub fn poll(&mut self) -> Option<Frame> {
        self.forget_ended_conditions();
        match (self.held, self.asynchronous, self.requests_service()) {
            (Some(Held::ForRoom(frame)), ..) if self.serial.can_queue() => return self.process(frame),
            (None, Asynchronous::Allowed, true) => {
                self.asynchronous = Asynchronous::Sent;
                return Some(Frame::identify(0).with_request());
            }
            (_, Asynchronous::Sent, false) => self.asynchronous = Asynchronous::Allowed,
            _ => {}
        }
        None
    }

    fn requests_service(&self) -> bool {
        let registers = &self.serial.registers;
        registers.has(Field::SERVICE_REQUESTS) && {
            let fresh = self.serial.flags() & !self.acknowledged;
            REQUEST_CAUSES.iter().any(|&(enabled, flags)| registers.has(enabled) && fresh & flags != 0)
        }
    }

    fn forget_ended_conditions(&mut self) {
        if self.acknowledged != 0 {
            self.acknowledged &= self.serial.flags();
        }
    }

    fn clear(&mut self) {
        self.serial.clear(self.switch.default_registers());
        (self.parser, self.writing, self.reading, self.acknowledged) = (Parser::default(), None, None, 0);
    }

    fn obey(&mut self, command: Frame) {
        // The controller has given up on a byte that we were holding.
        self.held = None;
        self.may_refuse_data = command == Frame::ELN;
        if command.is_universal() && command != Frame::LPD {
            self.asynchronous = if command == Frame::EAR { Asynchronous::Allowed } else { Asynchronous::Forbidden };
        }
        if self.station.obey(command) == Some(Role::Listener) {
            self.writing = None;
            if self.mode == Mode::RemoteEnabled {
                self.mode = Mode::Remote;
            }
        }
        match (command, self.station.role) {
            (Frame::DCL, _) | (Frame::SDC, Role::Listener) => self.clear(),
            (Frame::IFC, _) => (self.writing, self.reading, self.parser) = (None, None, Parser::default()),
            (Frame::REN, _) if self.mode == Mode::Local => self.mode = Mode::RemoteEnabled,
            (Frame::GTL, Role::Listener) if self.mode == Mode::Remote => self.mode = Mode::RemoteEnabled,
            (Frame::NRE, _) => (self.mode, self.parser) = (Mode::Local, Parser::default()),
            (Frame::PPU, _) | (Frame::PPD, Role::Listener) => self.poll = None,
            (_, role) => {
                command.numbered().into_iter().for_each(|(kind, number)| self.obey_numbered(role, kind, number))
            }
        }
    }

    fn obey_numbered(&mut self, role: Role, kind: Numbered, number: u8) {
        use Numbered::{DeviceDependentListener as Ddl, DeviceDependentTalker as Ddt};
        match (role, kind, number) {
            (Role::Listener, Numbered::ParallelPollEnable, _) => self.poll = Some(number),
            _ if self.mode == Mode::Remote => {}
            (Role::Listener, Ddl, 0) => self.writing = Some((Bank::Control, 0)),
            (Role::Listener, Ddl, 1) => self.serial.clear_transmit_buffer(),
            (Role::Listener, Ddl, 2) => self.writing = Some((Bank::Characters, 0)),
            (Role::Listener, Ddl, 3 | 4) => {
                self.serial.clear_transmit_buffer();
                self.serial.registers.set(Field::BREAK, u8::from(number == 3));
            }
            (Role::Talker, Ddt, 0) => self.reading = Some(Bank::Control),
            (Role::Talker, Ddt, 1) => self.serial.clear_receive_buffer(),
            (Role::Talker, Ddt, 2) => self.reading = Some(Bank::Characters),
            _ => {}
        }
    }

    /// For the ready group.
    fn answer(&mut self, frame: Frame) -> Frame {
        let speech = match (frame, self.station.role) {
            (Frame::NRD, _) => {
                self.station.cut_short();
                return match self.held.take_if(|held| matches!(held, Held::ForNotReady(_))) {
                    Some(Held::ForNotReady(byte)) => byte,
                    _ => frame,
                };
            }
            (Frame::SDA, Role::Talker) => match self.reading.take() {
                Some(Bank::Control) => Speech::of(&self.serial.registers.control.map(|value| b'0' | value)),
                Some(Bank::Characters) => Speech::of(&self.serial.registers.characters),
                None => Speech::Buffer,
            },
            (Frame::SST, Role::Talker) => Speech::of(&self.give_status().0),
            (Frame::SDI, Role::Talker) => Speech::of(format!("{DEVICE_ID}\r\n").as_bytes()),
            (Frame::SAI, Role::Talker) => Speech::of(&[ACCESSORY_ID]),
            _ => return self.station.take_address(frame),
        };
        self.station.say(speech, &mut self.serial.receive_buffer)
    }

    fn give_status(&mut self) -> Status {
        let status = self.status();
        self.serial.latched &= !Flag::EVENTS;
        self.acknowledged = if status.requests_service() { self.serial.flags() } else { self.acknowledged };
        status
    }

    fn answer_poll(&self, identify: Frame) -> Frame {
        // Enable messages 0 to 7 set their bit while no service is wanted, and 8 to 15 while it is.
        match self.poll.filter(|&number| (number >= 8) == self.requests_service()) {
            Some(number) => Frame::from_bits(identify.bits() | 1 << (number % 8)),
            None => identify,
        }
    }

    fn take_data(&mut self, frame: Frame) -> Option<Frame> {
        self.held = None;
        if self.station.role != Role::Listener {
            return self.station.carry_on(frame, &mut self.serial.receive_buffer).or(Some(frame));
        }
        if let Some((bank, index)) = self.writing {
            self.write_register(bank, index, frame.byte());
        } else if self.mode == Mode::Remote {
            self.take_instruction_byte(frame.byte());
        } else if !self.serial.can_queue() {
            self.held = Some(Held::ForRoom(frame));
            return None;
        } else {
            self.serial.queue(frame);
            if self.may_refuse_data && !self.serial.can_queue() {
                self.held = Some(Held::ForNotReady(frame));
                return Some(Frame::NRD);
            }
        }
        Some(frame)
    }

    fn write_register(&mut self, bank: Bank, index: usize, byte: u8) {
        let count = match bank {
            Bank::Control => {
                self.serial.edit(|written| written == index, |registers| registers.control[index] = byte & 0x0F);
                self.serial.registers.control.len()
            }
            Bank::Characters => {
                self.serial.registers.characters[index] = byte;
                self.serial.registers.characters.len()
            }
        };
        self.writing = (index + 1 < count).then_some((bank, index + 1));
    }

    fn take_instruction_byte(&mut self, byte: u8) {
        match self.parser.push(byte) {
            None => {}
            Some(Err(_)) => self.serial.latched |= Flag::SyntaxError as u16,
            Some(Ok(Instruction::ClearTransmitBuffer)) => self.serial.clear_transmit_buffer(),
            Some(Ok(Instruction::ClearReceiveBuffer)) => self.serial.clear_receive_buffer(),
            Some(Ok(Instruction::SendControlRegisters)) => self.reading = Some(Bank::Control),
            Some(Ok(Instruction::SendCharacterRegisters)) => self.reading = Some(Bank::Characters),
            Some(Ok(instruction @ Instruction::Characters { .. })) => instruction.apply(&mut self.serial.registers),
            Some(Ok(instruction @ Instruction::Control(edits))) => {
                let redefined = |index| edits.iter().any(|&(register, ..)| register == index);
                self.serial.edit(redefined, |registers| instruction.apply(registers));
            }
        }
    }
}
