//! A 1502 or 1503 behind its SP232, with a cable attached.

pub mod line;
pub mod modem;
mod reflectometer;
mod scenarios;

#[cfg(test)]
pub use reflectometer::power_up_settings;
pub use reflectometer::{ROM_NUMBER, Reflectometer};
pub use scenarios::{SCENARIOS, device};

use std::collections::VecDeque;
use std::time::Duration;

use super::protocol::{
    ATTENTION, Directive, FACTORY_BAUD, FrameType, Local, Model, Parsed, Power, Query, Request, ResponseMode,
};
use crate::link::{LineSettings, OutputLine};
use crate::simulation::{Choice, Device};
use crate::units::LengthUnit;

const TURN_KNOB: Choice = Choice::new("turn-knob", "Turn the range knob");
const DRAIN_BATTERY: Choice = Choice::new("battery-low", "Run the battery down");

/// What the module holds for the computer.
enum Held {
    Status,
    /// The instrument answers it when it is ready.
    Query(Query),
}

/// The SP232's side of the exchange.
pub struct Simulator {
    pub instrument: Reflectometer,
    /// The cable at any time, for one that changes by itself.
    story: Option<scenarios::Story>,
    line: LineSettings,
    mode: ResponseMode,
    just_reset: bool,
    /// The frame so far, after a "send frame" directive.
    incoming: Option<Vec<u8>>,
    held: Option<Held>,
    /// The computer has asked for what is held.
    asked: bool,
    outgoing: VecDeque<u8>,
}

impl Simulator {
    pub fn new(model: Model, unit: LengthUnit, cable: line::Line) -> Self {
        Self::around(Reflectometer::new(model, unit, cable))
    }

    fn around(instrument: Reflectometer) -> Self {
        Self {
            instrument,
            story: None,
            line: LineSettings::at(FACTORY_BAUD),
            mode: ResponseMode::OnRequest,
            just_reset: true,
            incoming: None,
            held: None,
            asked: false,
            outgoing: VecDeque::new(),
        }
    }

    fn attend(&mut self) {
        if std::mem::take(&mut self.just_reset) {
            self.outgoing.push_back(Directive::Reset as u8);
        } else if self.held.is_some() && !self.asked {
            self.asked = true;
        } else {
            // A new request overrides one that still waits for its average.
            (self.held, self.asked) = (None, false);
            self.incoming = Some(Vec::new());
            self.outgoing.push_back(Directive::SendFrame as u8);
        }
    }

    fn carry_out(&mut self, request: Request, now: Duration) {
        match request {
            Request::Query(query) => {
                if let (Query::Waveform(_), Some(story)) = (query, self.story) {
                    self.instrument.attach(story(now.as_secs_f64()));
                }
                self.held = Some(Held::Query(query));
            }
            Request::Command(command) => self.instrument.obey(command, now),
            Request::Local(Local::Baud(baud)) => self.line.baud = baud,
            Request::Local(Local::StopBits(bits)) => self.line.stop_bits = bits,
            Request::Local(Local::ResponseMode(mode)) => self.mode = mode,
            Request::Local(Local::Reset) => self.just_reset = true,
        }
    }

    fn due_at(&self) -> Option<Duration> {
        match self.held.as_ref().filter(|_| self.asked || self.mode == ResponseMode::Immediate)? {
            Held::Status => Some(Duration::ZERO),
            Held::Query(query) => Some(self.instrument.ready_at(*query)),
        }
    }
}

impl Device for Simulator {
    fn line(&self) -> Option<LineSettings> {
        Some(self.line)
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        let Some(mut frame) = self.incoming.take() else {
            if byte == ATTENTION && self.outgoing.is_empty() {
                self.attend();
            }
            return;
        };
        frame.push(byte);
        match Request::parse(&frame, self.instrument.model()) {
            Parsed::Incomplete => self.incoming = Some(frame),
            Parsed::Invalid => self.held = Some(Held::Status),
            Parsed::Whole(request) => self.carry_out(request, now),
        }
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        if self.due_at().is_some_and(|due| due <= now) {
            if std::mem::take(&mut self.asked) && self.mode == ResponseMode::OnRequest {
                self.outgoing.push_back(Directive::AcceptFrame as u8);
            }
            self.outgoing.extend(match self.held.take()? {
                Held::Status => vec![FrameType::Status as u8, 1],
                Held::Query(query) => self.instrument.answer(query).encode(query),
            });
        }
        self.outgoing.pop_front()
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.due_at()
    }

    fn actions(&self) -> Vec<Choice> {
        scenarios::CABLES
            .iter()
            .chain(scenarios::PROBES)
            .copied()
            .chain([TURN_KNOB, DRAIN_BATTERY, Choice::POWER_CYCLE])
            .collect()
    }

    fn act(&mut self, action: &str, now: Duration) {
        if action == Choice::POWER_CYCLE.name {
            *self = Self { story: self.story, ..Self::around(self.instrument.power_cycled(now)) };
        } else if action == DRAIN_BATTERY.name {
            self.instrument.power = Power::BatteryLow;
        } else if action == TURN_KNOB.name {
            self.instrument.turn_range_knob(now);
        } else {
            let cable = scenarios::cable(action, Some(&mut self.instrument.random));
            self.instrument.attach(cable);
            self.story = None;
        }
    }

    fn host_output(&mut self, line: OutputLine, asserted: bool, _now: Duration) {
        self.asked |=
            self.mode == ResponseMode::OnRtsReleased && line == OutputLine::Rts && !asserted && self.held.is_some();
    }
}
