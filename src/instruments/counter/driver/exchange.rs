//! A station's turns: send one short message, and on later turns fetch its response.

use std::time::Duration;

use super::rhythm::{Rhythm, retry_pause};
use super::{Demand, Finding, Kind, Station, name};
use crate::error::Error;
use crate::instruments::counter::arc::{Bus, Fault};
use crate::instruments::counter::protocol::{Command, Gate, Reading, Response, Status};

/// For a response that needs no measurement.
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(5);
/// The identity queues behind whatever an earlier program asked for, a 10 s gate at worst.
const IDENTITY_TIMEOUT: Duration = Duration::from_secs(12);
const TAKEN_FOR_OTHER_AFTER: Duration = Duration::from_secs(2);
const OTHER_INSTRUMENT_TIMEOUT: Duration = Duration::from_secs(15);
const LOW_FREQUENCY_TIMEOUT: Duration = Duration::from_secs(300);
const RESULT_MARGIN: Duration = Duration::from_millis(1500);
/// The first fetch of a prompt response waits this long, and so learns how slow the instrument is.
const FIRST_FETCH_PATIENCE: Duration = Duration::from_millis(400);
/// For a counter that starts the measurement only when it is addressed to talk.
const LAST_FETCH_PATIENCE: Duration = Duration::from_millis(1300);
const STATUS_INTERVAL: Duration = Duration::from_secs(10);
/// A counter that was left sending every result never runs dry.
const DRAIN_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
pub(super) struct Exchange {
    /// Whose response is awaited; `None` for a message to another kind of instrument.
    query: Option<Command>,
    /// The command ahead of a status query, which confirms it.
    confirms: Option<Command>,
    for_errand: bool,
    sent_at: Duration,
    fetches: u32,
}

impl Exchange {
    pub fn disown(&mut self) {
        self.for_errand = false;
    }
}

impl Station {
    pub(super) fn begin(&mut self, bus: &mut Bus) -> Result<(), Fault> {
        if self.state.kind == Kind::Other {
            return self.pass_on(bus);
        }
        if let Some(&command) = self.commands.front() {
            if command == Command::Identify {
                self.drain(bus)?;
            }
            self.send(&command.to_string(), bus)?;
            self.commands.pop_front();
        } else if let Some(unit) = self.errands.front().and_then(|errand| errand.units.front().cloned()) {
            self.send(&unit, bus)?;
            self.hand_exchange_to_errand();
        } else {
            // Every result would hold a chain's line for the whole gate time.
            let streams = self.state.address.is_none() && self.state.demand != Demand::Count(1);
            self.send(&if streams { Command::Every } else { Command::Next }.to_string(), bus)?;
        }
        Ok(())
    }

    /// Frees a counter that is waiting, perhaps with its queue full, to send a response.
    fn drain(&mut self, bus: &mut Bus) -> Result<(), Fault> {
        self.state.address.map_or(Ok(()), |address| bus.listen(address))?;
        let deadline = bus.now() + DRAIN_TIME;
        while bus.receive(self.state.address, Duration::ZERO)?.is_some() && bus.now() < deadline {}
        Ok(())
    }

    /// Anything but a query is followed by one for the status: the answer shows that the counter
    /// has understood, and that its queue is empty again.
    fn send(&mut self, unit: &str, bus: &mut Bus) -> Result<(), Fault> {
        let command = Command::parse(unit.as_bytes()).ok().flatten();
        let query = command.filter(|command| command.is_query());
        let message = match query {
            // The first terminator ends whatever half a command the counter may hold.
            Some(Command::Identify) => format!("\n{unit}"),
            Some(_) => unit.to_owned(),
            None => format!("{unit}\n{}", Command::Status),
        };
        bus.send(self.state.address, &message)?;
        let sent_at = bus.now();
        self.due = match query {
            Some(Command::Next) if self.state.address.is_some() => self.rhythm.first_try(self.wanted.gate, sent_at),
            _ => sent_at,
        };
        let (query, confirms) = (query.or(Some(Command::Status)), command.filter(|_| query.is_none()));
        self.exchange = Some(Exchange { query, confirms, for_errand: false, sent_at, fetches: 0 });
        Ok(())
    }

    /// Another kind of instrument gets a message as it was written.
    fn pass_on(&mut self, bus: &mut Bus) -> Result<(), Fault> {
        self.drain(bus)?;
        let Some(errand) = self.errands.front_mut() else { return Ok(()) };
        errand.attempts += 1;
        bus.send(self.state.address, &errand.message.text)?;
        let is_query = errand.message.is_query;
        self.due = bus.now();
        self.mark_sound();
        if is_query {
            self.exchange =
                Some(Exchange { query: None, confirms: None, for_errand: true, sent_at: bus.now(), fetches: 0 });
        } else {
            self.end_errand(Ok(()));
        }
        Ok(())
    }

    fn hand_exchange_to_errand(&mut self) {
        if let Some((errand, exchange)) = self.errands.front_mut().zip(self.exchange.as_mut()) {
            errand.attempts += 1;
            exchange.for_errand = true;
        }
    }

    pub(super) fn carry_on(&mut self, mut exchange: Exchange, bus: &mut Bus) -> Result<(), Fault> {
        let started = bus.now();
        let waited = started - exchange.sent_at;
        let overdue = waited > self.timeout(exchange.query);
        let measures = matches!(exchange.query, Some(Command::Next | Command::Every));
        let holds_line = exchange.query == Some(Command::Every) && self.state.address.is_some();
        let patience = match exchange.fetches {
            _ if holds_line => self.rhythm.gate(self.wanted.gate).unwrap_or(Gate::Ten).time() + RESULT_MARGIN,
            _ if measures && overdue => LAST_FETCH_PATIENCE,
            0 if !measures => FIRST_FETCH_PATIENCE,
            _ => Duration::ZERO,
        };
        exchange.fetches += 1;
        if let Some(line) = bus.receive(self.state.address, patience)? {
            // A stream's results come as they are measured.
            let time = if self.state.address.is_some() { started } else { bus.now() };
            return self.take(&line, exchange, time);
        }
        let pause = if measures { self.rhythm.too_early(waited) } else { retry_pause(waited) };
        self.due = bus.now() + if self.state.address.is_some() { pause } else { Duration::ZERO };
        let identifies = exchange.query == Some(Command::Identify) && self.state.address.is_some();
        if identifies && self.state.kind == Kind::Unknown && waited > TAKEN_FOR_OTHER_AFTER {
            self.take_for_other();
        }
        if identifies && self.state.kind == Kind::Other && (overdue || !self.errands.is_empty()) {
            return Ok(());
        }
        if overdue {
            self.missed_result |= measures;
            return Err(Fault::NoResponse);
        }
        let interrupts_stream = exchange.query == Some(Command::Every) && !exchange.for_errand && self.has_other_work();
        self.exchange = (!interrupts_stream).then_some(exchange);
        if interrupts_stream {
            self.end_stream();
        }
        Ok(())
    }

    fn timeout(&self, query: Option<Command>) -> Duration {
        match query {
            Some(Command::Next | Command::Every) if self.wanted.low_frequency => LOW_FREQUENCY_TIMEOUT,
            Some(Command::Next | Command::Every) => {
                2 * self.rhythm.gate(self.wanted.gate).unwrap_or(Gate::Ten).time() + RESULT_MARGIN
            }
            Some(Command::Identify) => IDENTITY_TIMEOUT,
            // A command that ends a stream may have to wait for the measurement in progress.
            Some(_) if self.state.address.is_none() => IDENTITY_TIMEOUT,
            Some(_) => RESPONSE_TIMEOUT,
            None => OTHER_INSTRUMENT_TIMEOUT,
        }
    }

    fn has_other_work(&self) -> bool {
        !self.commands.is_empty() || !self.errands.is_empty() || self.state.demand == Demand::NONE
    }

    /// Any command does, and this one's answer marks where the stream's results end.
    fn end_stream(&mut self) {
        self.commands.push_front(Command::Status);
    }

    fn take(&mut self, line: &[u8], mut exchange: Exchange, time: Duration) -> Result<(), Fault> {
        let text = String::from_utf8_lossy(line).into_owned();
        let Some(query) = exchange.query else {
            if let Some(errand) = self.errands.front_mut().filter(|_| exchange.for_errand) {
                errand.response = Some(text);
                self.end_errand(Ok(()));
            }
            return Ok(());
        };
        let response = Response::parse(line);
        if !response.is_some_and(|response| response.answers(query)) {
            return self.pass_over(response, text, exchange, time);
        }
        match response {
            Some(Response::Status(status)) => self.take_status(status, &exchange, time)?,
            Some(Response::Reading(reading)) if query == Command::Current => self.take_display(reading, &text, time),
            Some(Response::Reading(reading)) if !self.state.settings.could_give(reading) => return Err(Fault::Damaged),
            Some(Response::Reading(reading)) => self.take_result(reading, &text, time),
            _ if exchange.for_errand => {}
            _ => self.take_identity(),
        }
        if exchange.for_errand {
            self.advance_errand(response, text);
        }
        if query == Command::Every {
            if exchange.for_errand || self.has_other_work() {
                self.end_stream();
            } else {
                exchange.sent_at = time;
                self.exchange = Some(exchange);
            }
        }
        Ok(())
    }

    /// A line that is not the awaited response: damage, or the response to an earlier query.
    fn pass_over(
        &mut self,
        line: Option<Response>,
        text: String,
        exchange: Exchange,
        time: Duration,
    ) -> Result<(), Fault> {
        if time.saturating_sub(exchange.sent_at) > self.timeout(exchange.query) {
            return Err(Fault::NoResponse);
        }
        match line {
            // Line noise would not garble its identity three times running.
            None if self.state.kind == Kind::Unknown && self.state.address.is_some() && self.failures >= 2 => {
                self.take_for_other();
            }
            None if self.state.kind != Kind::Other => return Err(Fault::Damaged),
            // A slow signal has made the measurement take far longer than its gate.
            Some(Response::Reading(reading)) if self.missed_result => self.take_result(reading, &text, time),
            _ => {}
        }
        self.exchange = Some(exchange);
        Ok(())
    }

    fn take_for_other(&mut self) {
        self.state.kind = Kind::Other;
        self.mark_sound();
    }

    fn mark_sound(&mut self) {
        (self.failures, self.state.silent) = (0, false);
    }

    /// It may have been switched off meanwhile, so it is told all its settings again.
    fn take_identity(&mut self) {
        self.state.kind = Kind::Counter;
        self.rhythm = Rhythm::default();
        self.commands.retain(|command| matches!(command, Command::Reset | Command::Current));
        let look = self.missed_result.then_some(Command::Current);
        let setup = [Command::Status].into_iter().chain(look).chain(self.wanted.commands());
        self.commands = setup.chain(self.commands.drain(..)).collect();
    }

    fn take_status(&mut self, status: Status, exchange: &Exchange, time: Duration) -> Result<(), Fault> {
        // The first status after a gap holds the errors of whatever noise the counter has heard.
        let is_first = self.state.status.is_none() || self.failures > 0;
        self.state.status = Some(Status { error: status.error.filter(|_| !is_first), ..status });
        self.status_due = time + STATUS_INTERVAL;
        match exchange.confirms {
            Some(_) if status.error.is_some() => return Err(Fault::Damaged),
            Some(command) => {
                self.state.settings.follow(command);
                if exchange.for_errand {
                    self.wanted.follow(command);
                }
                self.rhythm = Rhythm::default();
            }
            None => {}
        }
        if self.commands.is_empty() && self.state.demand == Demand::NONE {
            self.mark_sound();
        }
        Ok(())
    }

    fn take_display(&mut self, reading: Reading, text: &str, time: Duration) {
        let untriggered = self.state.status.is_some_and(|status| !status.triggered);
        if std::mem::take(&mut self.missed_result) && untriggered && reading.value().is_none() {
            self.take_result(reading, text, time);
        } else {
            self.findings.push(Finding::Displayed(reading));
        }
    }

    fn take_result(&mut self, reading: Reading, text: &str, time: Duration) {
        self.rhythm.fetched(time);
        self.missed_result = false;
        self.mark_sound();
        match &mut self.state.demand {
            Demand::Count(0) => return self.findings.push(Finding::Displayed(reading)),
            Demand::Count(left) => *left -= 1,
            Demand::Every => {}
        }
        self.findings.push(Finding::Measured(reading, text.to_owned()));
        let has_signal = reading.value().is_some();
        let changed = self.had_signal.replace(has_signal) == Some(!has_signal);
        // At the shortest gate, a status query could cost a result.
        let has_time = self.rhythm.gate(self.wanted.gate) > Some(Gate::Tenth);
        if changed || has_time && time >= self.status_due {
            self.command(Command::Status);
        }
    }

    fn advance_errand(&mut self, response: Option<Response>, text: String) {
        let Some(errand) = self.errands.front_mut() else { return };
        let unit = errand.units.pop_front().unwrap_or_default();
        errand.attempts = 0;
        if Command::parse(unit.as_bytes()).is_ok_and(|command| command.is_some_and(Command::is_query)) {
            errand.response = Some(text);
        } else if let Some(Response::Status(Status { error: Some(error), .. })) = response {
            let problem = format!("{} refused \"{unit}\": {error}.", name(self.state.address));
            return self.end_errand(Err(Error::input(problem)));
        }
        if errand.units.is_empty() {
            self.end_errand(Ok(()));
        }
    }
}
