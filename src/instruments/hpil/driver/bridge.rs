//! Puts our 82164A on a loop that someone else controls, with a port or the terminal as its RS-232 side.

use std::collections::VecDeque;
use std::time::Duration;

use super::{Pacer, Ring, Traffic};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::hpil::device::{Arrival, Interface, Outputs, SerialSide};
use crate::instruments::hpil::protocol::{Field, Flow, Frame, HoldUp, WordFormat, notation};
use crate::link::{OutputLine, Wire};

const TURN: Duration = Duration::from_millis(20);
/// How long we wait for a frame before looking at the RS-232 side again.
const IDLE_WAIT: Duration = Duration::from_millis(4);
const SENDING_WAIT: Duration = Duration::from_micros(300);
/// A busy loop is not slowed by a look at the port for every frame.
const PORT_INTERVAL: Duration = Duration::from_micros(500);
/// The manual promises no more than three characters after XOFF.
const MOST_QUEUED: u32 = 3;
/// How late a USB adapter may be in passing bytes on, there and back.
const ADAPTER_DELAY: Duration = Duration::from_millis(40);
const OVERFLOW: &str = "The receive buffer overflowed, and data was lost. Give the RS-232 device the handshake that the registers ask for.";

pub struct Bridge {
    ring: Ring,
    far: Far,
}

enum Far {
    Terminal(Flow),
    Port(Box<PortSide>),
    /// The port has gone; the loop goes on working.
    Missing,
}

impl Bridge {
    /// With no port, the RS-232 side is the terminal.
    pub fn new(ring: Ring, port: Option<Wire>) -> Self {
        let mut bridge = Self { ring, far: Far::Terminal(Flow::default()) };
        port.into_iter().for_each(|wire| bridge.attach(wire));
        bridge
    }

    pub fn attach(&mut self, wire: Wire) {
        self.far = Far::Port(Box::new(PortSide::new(wire)));
    }

    pub fn lacks_port(&self) -> bool {
        matches!(self.far, Far::Missing)
    }

    pub fn leave(&mut self) -> Result<()> {
        if let Far::Port(port) = &mut self.far {
            port.wire.set_output(OutputLine::Break, false)?;
        }
        self.ring.leave()
    }

    /// Serves the loop and the RS-232 side for a moment.
    pub fn exchange(
        &mut self,
        interface: &mut Interface,
        outbox: &mut VecDeque<u8>,
        traffic: &mut Traffic,
    ) -> Result<()> {
        let clock = self.ring.clock().clone();
        let (turn_ends, overflowed) = (clock.now() + TURN, interface.serial.overflowed);
        let mut port_due = Duration::ZERO;
        while clock.now() < turn_ends {
            let wait = if interface.serial.has_output() { SENDING_WAIT } else { IDLE_WAIT };
            let frame = self.ring.receive(wait)?;
            // What has reached the port by now belongs in the answer to these two.
            if clock.now() >= port_due || matches!(frame, Some(Frame::SDA | Frame::SST)) {
                self.serve_far_side(&mut interface.serial, outbox, traffic)?;
                port_due = clock.now() + PORT_INTERVAL;
            }
            if let Some(onward) = frame.and_then(|frame| interface.process(frame)).or_else(|| interface.poll()) {
                self.ring.send(onward)?;
            }
        }
        if interface.serial.overflowed > overflowed {
            traffic.damage = Some(OVERFLOW.to_owned());
        }
        traffic.drained = outbox.is_empty() && interface.serial.receive_buffer.is_empty();
        Ok(())
    }

    fn serve_far_side(
        &mut self,
        serial: &mut SerialSide,
        outbox: &mut VecDeque<u8>,
        traffic: &mut Traffic,
    ) -> Result<()> {
        let now = self.ring.clock().now();
        let served = match &mut self.far {
            Far::Terminal(flow) => {
                serve_terminal(flow, serial, outbox, traffic, now);
                Ok(())
            }
            Far::Port(port) => port.serve(serial, traffic),
            Far::Missing => Ok(()),
        };
        match served {
            Err(error) if error.kind == ErrorKind::Link => {
                traffic.warning = Some(format!("{error} The loop goes on, and the port is tried again."));
                serial.set_inputs(Some(Default::default()));
                self.far = Far::Missing;
                Ok(())
            }
            served => served,
        }
    }
}

/// The terminal has no rate to keep to, and can see when the receive buffer is full.
fn serve_terminal(
    flow: &mut Flow,
    serial: &mut SerialSide,
    outbox: &mut VecDeque<u8>,
    traffic: &mut Traffic,
    now: Duration,
) {
    let registers = serial.registers;
    let mut nothing = VecDeque::new();
    loop {
        // In half duplex CTS has to follow RTS, which rises only after CTS has fallen.
        serial.set_inputs(registers.is_half_duplex().then(|| Outputs { dtr: true, ..serial.outputs() }.crossed()));
        if let Some(spoken) = serial.transmit() {
            flow.hear(spoken.byte(), &registers);
            traffic.received.extend(spoken.data());
            continue;
        }
        let has_room = !serial.is_disconnected() && outbox.front().is_some_and(|&byte| !serial.would_lose(byte));
        let Some(spoken) = flow.speak(if has_room { outbox } else { &mut nothing }, &registers, now) else { break };
        traffic.sent.extend(spoken.data());
        serial.receive(Arrival::Byte(spoken.byte()));
    }
    // A clear empties the buffer and sends no XON.
    if flow.hold_up() == Some(HoldUp::Xoff) && serial.receive_buffer.is_empty() {
        *flow = Flow::default();
    }
    traffic.hold_up = flow.hold_up().filter(|_| !outbox.is_empty());
}

struct PortSide {
    wire: Wire,
    pacer: Pacer,
    /// What the port was last set to.
    format: Option<WordFormat>,
    outputs: Option<Outputs>,
    has_lines: bool,
    /// Read from the port, and not yet offered to the 82164A.
    backlog: VecDeque<u8>,
    /// The longest that the computer has left the port unread since the receive buffer was empty.
    neglect: Duration,
    read_at: Duration,
}

impl PortSide {
    fn new(wire: Wire) -> Self {
        Self {
            read_at: wire.now(),
            wire,
            pacer: Pacer::default(),
            format: None,
            outputs: None,
            has_lines: false,
            backlog: VecDeque::new(),
            neglect: Duration::ZERO,
        }
    }

    fn serve(&mut self, serial: &mut SerialSide, traffic: &mut Traffic) -> Result<()> {
        let lines = self.wire.modem_lines();
        self.has_lines = lines.is_some();
        serial.set_inputs(lines);
        let format = WordFormat::of(&serial.registers);
        // The last bytes at the old rate leave first.
        if self.format == Some(format) || self.pacer.is_idle(self.wire.now()) {
            self.follow_format(format, traffic)?;
            self.take_in(format, serial, traffic)?;
            self.give_out(format, serial, traffic)?;
        }
        self.follow_outputs(serial.outputs())
    }

    fn follow_format(&mut self, format: WordFormat, traffic: &mut Traffic) -> Result<()> {
        if self.format.replace(format) == Some(format) || format.baud == 0 {
            return Ok(());
        }
        format.port_settings().and_then(|line| self.wire.set_line(line)).or_else(|error: Error| match error.kind {
            ErrorKind::Input => {
                traffic.warning = Some(format!("{error} The port stays at {}.", self.wire.line()));
                Ok(())
            }
            _ => Err(error),
        })
    }

    fn follow_outputs(&mut self, wanted: Outputs) -> Result<()> {
        // RTS has to cover the bytes that are still in the port.
        let still_sending = self.outputs.is_some_and(|old| old.rts) && !self.pacer.is_idle(self.wire.now());
        let outputs = Outputs { rts: wanted.rts || still_sending, ..wanted };
        if self.outputs.replace(outputs) != Some(outputs) {
            self.wire.set_output(OutputLine::Dtr, outputs.dtr)?;
            self.wire.set_output(OutputLine::Rts, outputs.rts)?;
            self.wire.set_output(OutputLine::Break, outputs.breaking)?;
        }
        Ok(())
    }

    fn take_in(&mut self, format: WordFormat, serial: &mut SerialSide, traffic: &mut Traffic) -> Result<()> {
        let now = self.wire.now();
        let unread_for = now - std::mem::replace(&mut self.read_at, now);
        self.neglect = if serial.receive_buffer.is_empty() { unread_for } else { self.neglect.max(unread_for) };
        // Where DTR has no wire, leaving the bytes unread holds the sender back in its place.
        let holds_back = !self.has_lines && !serial.registers.has(Field::DTR_FIXED);
        if self.backlog.is_empty() || !holds_back {
            let bytes = self.wire.read_available(Duration::ZERO)?;
            self.wire.received(format!("RS-232  {}", notation::spell(&bytes)));
            self.backlog.extend(bytes);
        }
        // A sender that obeys the handshake is not to blame for our delay in saying stop.
        let delay = self.neglect + if self.has_lines { ADAPTER_DELAY } else { Duration::ZERO };
        let excused = match Flow::is_controlled(&serial.registers) {
            true => delay.div_duration_f32(format.byte_time()) as usize,
            false => 0,
        };
        while let Some(&byte) = self.backlog.front() {
            if serial.would_lose(byte) && (holds_back || self.backlog.len() <= excused) {
                break;
            }
            self.backlog.pop_front();
            traffic.sent.extend((!serial.registers.swallows(byte & format.mask())).then_some(byte & format.mask()));
            serial.receive(Arrival::from_port(byte, format));
        }
        Ok(())
    }

    fn give_out(&mut self, format: WordFormat, serial: &mut SerialSide, traffic: &mut Traffic) -> Result<()> {
        let (now, byte_time) = (self.wire.now(), format.byte_time());
        let mut bytes = Vec::new();
        self.follow_outputs(serial.outputs())?;
        while self.pacer.has_room(now, byte_time * (MOST_QUEUED - 1))
            && let Some(spoken) = serial.transmit()
        {
            self.pacer.occupy(now, byte_time);
            traffic.received.extend(spoken.data());
            bytes.push(spoken.byte());
        }
        if bytes.is_empty() {
            return Ok(());
        }
        let meaning = format!("RS-232  {}", notation::spell(&bytes));
        self.wire.send(&bytes.iter().map(|&byte| format.to_port(byte)).collect::<Vec<_>>(), meaning)
    }
}
