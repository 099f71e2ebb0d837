//! One instrument on the line. A [`Station`] does a short piece of its work on each turn and never
//! waits for a measurement, so that any number can share a port.

mod connect;
mod errand;
mod exchange;
mod rhythm;
#[cfg(test)]
mod tests;

pub use connect::{Target, connect, no_answer};
pub use errand::{Message, Origin};

use std::collections::VecDeque;
use std::time::Duration;

use super::arc::{ACK_TIMEOUT, Address, Bus, Fault};
use super::protocol::{Command, Reading, Settings, Status};
use crate::error::{Error, Result};
use errand::Errand;
use exchange::Exchange;
use rhythm::Rhythm;

/// By the count of failures in a row. The manual's five seconds would hold up the whole chain.
const ACK_TIMEOUTS: [Duration; 3] =
    [Duration::from_millis(300), Duration::from_millis(700), Duration::from_millis(1500)];
const DEAD_ACK_TIMEOUT: Duration = Duration::from_millis(150);
const RETRY_STEP: Duration = Duration::from_millis(500);
const LONGEST_RETRY_PAUSE: Duration = Duration::from_secs(5);
/// Longer than the wait for an ACK, so that there is always a second try.
const SILENT_AFTER: Duration = Duration::from_secs(6);
const ERRAND_ATTEMPTS: u32 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Unknown,
    Counter,
    /// It takes its address but does not answer as a TF830.
    Other,
}

/// Whether a wait would hold anybody else up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Free,
    Shared,
}

/// How many results are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    Count(u64),
    Every,
}

impl Demand {
    pub const NONE: Self = Self::Count(0);
}

#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    /// A new measurement, with the counter's own text. Each is found once.
    Measured(Reading, String),
    /// What the display holds, which may have been found before.
    Displayed(Reading),
    /// An errand is over, with its response if it was a query.
    Done(Origin, Result<Option<String>>),
}

/// What is known of a station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct State {
    pub address: Option<Address>,
    pub kind: Kind,
    /// As the counter has confirmed them.
    pub settings: Settings,
    pub status: Option<Status>,
    pub demand: Demand,
    pub silent: bool,
    /// An instrument taken for another kind may yet turn out to be a counter that was busy.
    pub identifying: bool,
}

impl State {
    /// True if readings are wanted and none can be expected.
    pub fn is_out_of_action(&self) -> bool {
        self.demand != Demand::NONE && (self.silent || self.kind == Kind::Other && !self.identifying)
    }
}

/// `address 5`, or `the counter`.
pub fn name(address: Option<Address>) -> String {
    address.map_or("the counter".to_owned(), |address| format!("address {address}"))
}

pub struct Station {
    pub state: State,
    /// What the counter is told again whenever it may have lost its settings.
    wanted: Settings,
    commands: VecDeque<Command>,
    errands: VecDeque<Errand>,
    exchange: Option<Exchange>,
    rhythm: Rhythm,
    due: Duration,
    status_due: Duration,
    had_signal: Option<bool>,
    /// A result never came, which is how a counter may behave with nothing to measure.
    missed_result: bool,
    failures: u32,
    failing_since: Duration,
    findings: Vec<Finding>,
}

impl Station {
    pub fn new(address: Option<Address>, wanted: Settings, demand: Demand) -> Self {
        let settings = Settings::default();
        Self {
            state: State {
                address,
                kind: Kind::Unknown,
                settings,
                status: None,
                demand,
                silent: false,
                identifying: true,
            },
            wanted,
            commands: [Command::Identify].into(),
            errands: VecDeque::new(),
            exchange: None,
            rhythm: Rhythm::default(),
            due: Duration::ZERO,
            status_due: Duration::ZERO,
            had_signal: None,
            missed_result: false,
            failures: 0,
            failing_since: Duration::ZERO,
            findings: Vec::new(),
        }
    }

    /// A setting, a reset, or a query other than for measurements.
    pub fn command(&mut self, command: Command) {
        self.wanted.follow(command);
        self.commands.retain(|queued| std::mem::discriminant(queued) != std::mem::discriminant(&command));
        self.commands.push_back(command);
    }

    pub fn run_errand(&mut self, origin: Origin, message: Message) {
        self.errands.push_back(Errand::new(origin, message));
    }

    /// A response that is on its way is still fetched, and thrown away.
    pub fn cancel_errands(&mut self, origin: Origin) {
        if self.errands.front().is_some_and(|errand| errand.origin == origin)
            && let Some(exchange) = &mut self.exchange
        {
            exchange.disown();
        }
        self.errands.retain(|errand| errand.origin != origin);
    }

    /// When it next wants a turn; `None` if it has nothing to do.
    pub fn due(&self) -> Option<Duration> {
        let has_commands = self.state.kind != Kind::Other && !self.commands.is_empty();
        let measures = self.state.kind == Kind::Counter && self.state.demand != Demand::NONE;
        (self.exchange.is_some() || has_commands || measures || !self.errands.is_empty()).then_some(self.due)
    }

    /// True while an answer is owed, which would be in the next program's way.
    pub fn owes_response(&self) -> bool {
        self.exchange.is_some() && self.state.kind != Kind::Other
    }

    /// Takes a turn. Only trouble with the port itself is an error.
    pub fn serve(&mut self, bus: &mut Bus, line: Line) -> Result<Vec<Finding>> {
        let first_contact = self.state.kind == Kind::Unknown && self.failures == 0;
        bus.ack_timeout = match self.state.kind {
            _ if first_contact || line == Line::Free => ACK_TIMEOUT,
            Kind::Other => ACK_TIMEOUT,
            _ => *ACK_TIMEOUTS.get(self.failures as usize).unwrap_or(&DEAD_ACK_TIMEOUT),
        };
        let started = bus.now();
        let exchange = self.exchange.take();
        let outcome = match exchange {
            Some(exchange) => self.carry_on(exchange, bus),
            None => self.begin(bus),
        };
        match outcome {
            Ok(()) => {}
            Err(Fault::Port(error)) => {
                self.exchange = exchange;
                return Err(error);
            }
            Err(fault) => self.recover(&fault, started, bus),
        }
        self.state.identifying &=
            self.state.kind == Kind::Unknown || self.state.kind == Kind::Other && self.exchange.is_some();
        Ok(std::mem::take(&mut self.findings))
    }

    /// After a reconnection, when nothing is known of what the instrument has heard.
    pub fn start_afresh(&mut self) {
        let kind = if self.state.kind == Kind::Counter { Kind::Counter } else { Kind::Unknown };
        *self = Self::new(self.state.address, self.wanted, self.state.demand);
        self.state.kind = kind;
    }

    fn recover(&mut self, fault: &Fault, started: Duration, bus: &mut Bus) {
        let (name, cause) = (name(self.state.address), cause(fault));
        bus.wire.note(format!("{name} {cause}"));
        if self.failures == 0 {
            self.failing_since = started;
        }
        self.due = bus.now() + (RETRY_STEP * self.failures).min(LONGEST_RETRY_PAUSE);
        self.failures = self.failures.saturating_add(1);
        self.state.silent |= self.failures > 1 && bus.now() - self.failing_since >= SILENT_AFTER;
        self.resynchronise();
        // A counter's commands can safely be repeated; nothing is known of another instrument's.
        let most_attempts = if self.state.kind == Kind::Other { 1 } else { ERRAND_ATTEMPTS };
        if self.errands.front().is_some_and(|errand| self.state.silent || errand.attempts >= most_attempts) {
            let problem = format!("{name} {cause}. Check the command, the address and the cable.");
            self.end_errand(Err(Error::instrument(problem)));
        }
    }

    /// Nothing that the counter says counts until it has given its identity.
    fn resynchronise(&mut self) {
        self.commands.retain(|command| *command != Command::Identify);
        self.commands.push_front(Command::Identify);
    }

    fn end_errand(&mut self, outcome: Result<()>) {
        if let Some(errand) = self.errands.pop_front() {
            self.findings.push(Finding::Done(errand.origin, outcome.map(|()| errand.response)));
        }
    }
}

fn cause(fault: &Fault) -> &'static str {
    match fault {
        Fault::NoAck => "does not acknowledge",
        Fault::NoXon => "sent XOFF and never XON",
        Fault::NoResponse | Fault::Port(_) => "gave no response",
        Fault::Damaged => "gave a damaged response",
    }
}
