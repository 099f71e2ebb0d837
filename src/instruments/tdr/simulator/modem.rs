//! A Hayes modem, with a telephone line and the reflectometer's own modem behind it.

use std::collections::VecDeque;
use std::time::Duration;

use super::Simulator;
use crate::link::LineSettings;
use crate::simulation::{Choice, Device};

pub const SCENARIO: &str = "modem";
/// No other number is answered.
pub const NUMBER: &str = "5550100";

const RINGING: Duration = Duration::from_secs(2);
const GUARD: Duration = Duration::from_secs(1);
const BUSY: Choice = Choice::new("line-busy", "Cut the call, and keep the line busy");
const FREE: Choice = Choice::new("line-free", "Free the telephone line");

#[derive(Clone, Copy, PartialEq)]
enum State {
    Commands,
    Ringing {
        until: Duration,
    },
    /// With how many `+` have come since a silence.
    Online {
        pluses: u8,
    },
}

pub struct Modem {
    pub far_end: Simulator,
    pub calls: u32,
    state: State,
    busy: bool,
    echo: bool,
    typed: String,
    heard_at: Duration,
    outgoing: VecDeque<u8>,
}

impl Modem {
    pub fn new(far_end: Simulator) -> Self {
        let (typed, outgoing) = Default::default();
        Self {
            far_end,
            calls: 0,
            state: State::Commands,
            busy: false,
            echo: true,
            typed,
            heard_at: Duration::ZERO,
            outgoing,
        }
    }

    pub fn is_in_call(&self) -> bool {
        self.state != State::Commands
    }

    fn say(&mut self, result: &str, state: State) {
        self.outgoing.extend(format!("\r\n{result}\r\n").bytes());
        self.state = state;
    }

    fn obey(&mut self, now: Duration) {
        let typed = std::mem::take(&mut self.typed);
        let Some((_, command)) = typed.split_once("AT") else { return };
        self.echo &= !command.contains("E0");
        match command.strip_prefix('D').map(|number| number.trim_start_matches(['T', 'P'])) {
            Some(_) if self.busy => self.say("BUSY", State::Commands),
            Some(NUMBER) => self.state = State::Ringing { until: now + RINGING },
            Some(_) => self.say("NO CARRIER", State::Commands),
            None => self.say("OK", State::Commands),
        }
    }
}

impl Device for Modem {
    fn line(&self) -> Option<LineSettings> {
        self.far_end.line()
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        match self.state {
            State::Commands => {
                self.outgoing.extend(self.echo.then_some(byte));
                if byte == b'\r' {
                    self.obey(now)
                } else if self.typed.len() < 80 {
                    self.typed.push(byte.into())
                }
            }
            State::Ringing { .. } => self.say("NO CARRIER", State::Commands),
            State::Online { pluses } => {
                let escapes = byte == b'+' && pluses < 3 && (pluses > 0 || now - self.heard_at >= GUARD);
                self.state = State::Online { pluses: if escapes { pluses + 1 } else { 0 } };
                self.far_end.receive(byte, now);
            }
        }
        self.heard_at = now;
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        match self.state {
            State::Ringing { until } if now >= until => {
                self.calls += 1;
                self.say("CONNECT 1200", State::Online { pluses: 0 });
            }
            State::Online { pluses: 3 } if now >= self.heard_at + GUARD => self.say("OK", State::Commands),
            _ => {}
        }
        self.outgoing.pop_front().or_else(|| self.far_end.transmit(now).filter(|_| self.is_in_call()))
    }

    fn wakes_at(&self) -> Option<Duration> {
        match self.state {
            State::Ringing { until } => Some(until),
            State::Online { pluses: 3 } => Some(self.heard_at + GUARD),
            _ => self.far_end.wakes_at(),
        }
    }

    fn actions(&self) -> Vec<Choice> {
        [self.far_end.actions(), vec![if self.busy { FREE } else { BUSY }]].concat()
    }

    fn act(&mut self, action: &str, now: Duration) {
        if action != BUSY.name && action != FREE.name {
            return self.far_end.act(action, now);
        }
        self.busy = action == BUSY.name;
        if self.busy && self.is_in_call() {
            self.say("NO CARRIER", State::Commands);
        }
    }
}
