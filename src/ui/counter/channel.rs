//! What the tab knows of one instrument, or of one series in a file.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::analysis::stability::DataKind;
use crate::files;
use crate::instruments::counter::arc::Address;
use crate::instruments::counter::driver::{Kind, State};
use crate::instruments::counter::limits::{Breach, Limits};
use crate::instruments::counter::log::Log;
use crate::instruments::counter::protocol::Reading;
use crate::instruments::counter::study::{Options, parse_value};

/// Of all the counters on a line together: for one, nearly six days at the 1 s gate. A recording has no such limit.
const MOST_LIVE_READINGS: usize = 500_000;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Line(Option<Address>),
    /// The nth series in a file.
    File(PathBuf, usize),
}

/// As the user typed them; empty is not set.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tolerance {
    pub nominal: String,
    pub low: String,
    pub high: String,
}

impl Tolerance {
    pub fn nominal(&self) -> Option<f64> {
        parse_value(&self.nominal).ok().filter(|nominal| *nominal != 0.0)
    }

    pub fn limits(&self) -> Limits {
        Limits { low: parse_value(&self.low).ok(), high: parse_value(&self.high).ok() }
    }
}

pub struct Channel {
    pub source: Source,
    /// `None` for a file.
    pub state: Option<State>,
    /// Shared with the thread that summarises it.
    pub log: Arc<Log>,
    /// Readings and their times that wait for that thread, which spares copying the log.
    waiting: Vec<(f64, Reading)>,
    /// Counts the times that the log has been started afresh, and the readings since.
    pub revision: (u32, u64),
    pub counters_on_line: usize,
    pub reading: Option<Reading>,
    pub breach: Option<Breach>,
    /// The first that has not been acknowledged, as a sentence.
    pub alarm: Option<String>,
    pub tolerance: Tolerance,
    pub data: DataKind,
    pub interval: String,
}

impl Channel {
    pub fn from_file(source: Source, log: Log) -> Self {
        Self {
            source,
            state: None,
            log: Arc::new(log),
            waiting: Vec::new(),
            revision: (0, 0),
            counters_on_line: 1,
            reading: None,
            breach: None,
            alarm: None,
            tolerance: Tolerance::default(),
            data: DataKind::Frequency,
            interval: String::new(),
        }
    }

    pub fn live(state: State, tolerance: Tolerance) -> Self {
        let mut channel =
            Self { state: Some(state), tolerance, ..Self::from_file(Source::Line(state.address), Log::default()) };
        channel.clear();
        channel
    }

    pub fn title(&self) -> String {
        let kind = self.state.map(|state| state.kind);
        match (&self.source, self.log.address) {
            (Source::File(path, _), Some(address)) => format!("{address} in {}", files::name(path)),
            (Source::File(path, _), None) => files::name(path),
            (Source::Line(None), _) => "Counter".to_owned(),
            (Source::Line(Some(address)), _) if kind == Some(Kind::Counter) => format!("Counter {address}"),
            (Source::Line(Some(address)), _) => format!("Address {address}"),
        }
    }

    pub fn is_other_instrument(&self) -> bool {
        self.state.is_some_and(|state| state.kind == Kind::Other)
    }

    pub fn clear(&mut self) {
        let settings = self.state.map(|state| state.settings).unwrap_or_default();
        self.log = Arc::new(Log { settings, ..Log::default() });
        self.revision = (self.revision.0 + 1, 0);
        self.waiting.clear();
    }

    /// Figures that mixed two functions or two gate times would mean nothing, so a change starts afresh.
    pub fn add(&mut self, time_s: f64, reading: Reading, breach: Option<Breach>) {
        let settings = self.state.map(|state| state.settings).unwrap_or_default();
        if !self.log.continues_with(reading.unit.symbol(), reading.value().is_some(), settings) {
            self.clear();
        }
        self.waiting.push((time_s, reading));
        (self.reading, self.breach) = (Some(reading), breach);
        self.catch_up();
    }

    /// Moves the readings that wait into the log, if it is free.
    pub fn catch_up(&mut self) {
        let Some(log) = Arc::get_mut(&mut self.log).filter(|_| self.state.is_some()) else { return };
        log.points.keep_at_most(MOST_LIVE_READINGS / self.counters_on_line.max(1));
        self.revision.1 += self.waiting.len() as u64;
        for (time_s, reading) in self.waiting.drain(..) {
            log.add(time_s, reading.value(), reading.unit.symbol());
        }
    }

    pub fn raise_alarm(&mut self, breach: Breach, reading: Reading) {
        let time = jiff::Zoned::now().strftime("%H:%M:%S");
        let value = reading.value().map_or(String::new(), |_| format!(" ({reading})"));
        let text = format!("{} was {breach}{value} at {time}.", self.title());
        self.alarm.get_or_insert(text);
    }

    pub fn options(&self) -> Options {
        let interval_s = parse_value(&self.interval).ok().filter(|interval| *interval > 0.0);
        Options { kind: self.data, nominal: self.tolerance.nominal(), interval_s, taus_s: Vec::new() }
    }
}
