//! The TF830's commands and responses.

mod reading;
#[cfg(test)]
mod tests;

pub use reading::{Reading, Unit};

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub const IDENTITY: &str = "TF830";

/// In the order of the front panel, which numbers them from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Function {
    PeriodA = 1,
    FrequencyA,
    FrequencyB,
    #[value(alias = "ratio-b-a")]
    Ratio,
    #[value(alias = "width-high")]
    WidthHighA,
    #[value(alias = "width-low")]
    WidthLowA,
    CountA,
}

impl Function {
    pub const ALL: [Self; 7] = [
        Self::PeriodA,
        Self::FrequencyA,
        Self::FrequencyB,
        Self::Ratio,
        Self::WidthHighA,
        Self::WidthLowA,
        Self::CountA,
    ];

    pub fn label(self) -> &'static str {
        ["Period A", "Frequency A", "Frequency B", "Ratio B:A", "Width high A", "Width low A", "Count A"]
            [self as usize - 1]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Gate {
    #[serde(rename = "100ms")]
    Tenth = 1,
    #[serde(rename = "1s")]
    One,
    #[serde(rename = "10s")]
    Ten,
}

impl Gate {
    pub const ALL: [Self; 3] = [Self::Tenth, Self::One, Self::Ten];

    pub fn time(self) -> Duration {
        Duration::from_millis(10 * 10u64.pow(self as u32))
    }

    pub fn label(self) -> &'static str {
        ["0.1 s", "1 s", "10 s"][self as usize - 1]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Trigger {
    Negative,
    #[value(alias = "center")]
    Centre,
    Positive,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Filter {
    #[value(alias = "on")]
    In,
    #[value(alias = "off")]
    Out,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Reset,
    Function(Function),
    Gate(Gate),
    Trigger(Trigger),
    Filter(Filter),
    LowFrequency,
    Identify,
    Status,
    Current,
    Next,
    Every,
}

impl Command {
    fn all() -> impl Iterator<Item = Self> {
        [Self::Reset, Self::LowFrequency, Self::Identify, Self::Status, Self::Current, Self::Next, Self::Every]
            .into_iter()
            .chain(Function::ALL.map(Self::Function))
            .chain(Gate::ALL.map(Self::Gate))
            .chain([Trigger::Negative, Trigger::Centre, Trigger::Positive].map(Self::Trigger))
            .chain([Filter::In, Filter::Out].map(Self::Filter))
    }

    /// Reads one message unit as the counter does, by the low four bits of each character. A space
    /// is no operation, so `None` is a unit of nothing else.
    pub fn parse(unit: &[u8]) -> Result<Option<Self>, CommandError> {
        let nibbles = |text: &[u8]| -> Vec<u8> { text.iter().map(|byte| byte & 0x0F).collect() };
        let all = nibbles(unit);
        let Some(start) = all.iter().position(|&nibble| nibble != 0) else { return Ok(None) };
        let (command, rest) = Self::all()
            .find_map(|command| {
                Some((command, all[start..].strip_prefix(&nibbles(command.to_string().as_bytes())[..])?))
            })
            .ok_or(CommandError::Syntax)?;
        if rest.iter().all(|&nibble| nibble == 0) { Ok(Some(command)) } else { Err(CommandError::NoTerminator) }
    }

    pub fn is_query(self) -> bool {
        matches!(self, Self::Identify | Self::Status | Self::Current | Self::Next | Self::Every)
    }
}

impl fmt::Display for Command {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Self::Function(function) => return write!(f, "F{}", function as u8),
            Self::Gate(gate) => return write!(f, "M{}", gate as u8),
            Self::Reset => "R",
            Self::Trigger(Trigger::Negative) => "TN",
            Self::Trigger(Trigger::Centre) => "TC",
            Self::Trigger(Trigger::Positive) => "TP",
            Self::Filter(Filter::In) => "FI",
            Self::Filter(Filter::Out) => "FO",
            Self::LowFrequency => "L",
            Self::Identify => "I?",
            Self::Status => "S?",
            Self::Current => "?",
            Self::Next => "N?",
            Self::Every => "E?",
        })
    }
}

/// What a counter has been told. It cannot be asked, so `None` is whatever its panel was set to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Settings {
    pub function: Option<Function>,
    pub gate: Option<Gate>,
    pub trigger: Option<Trigger>,
    pub filter: Option<Filter>,
    pub low_frequency: bool,
}

impl Settings {
    pub fn follow(&mut self, command: Command) {
        match command {
            Command::Function(function) => (self.function, self.low_frequency) = (Some(function), false),
            Command::Gate(gate) => self.gate = Some(gate),
            Command::Trigger(trigger) => self.trigger = Some(trigger),
            Command::Filter(filter) => self.filter = Some(filter),
            Command::LowFrequency => self.low_frequency = true,
            _ => {}
        }
    }

    /// False shows that the counter has lost its function. The manual vouches for only two.
    pub fn could_give(self, reading: Reading) -> bool {
        match self.function.filter(|_| reading.value().is_some()) {
            Some(Function::PeriodA) => reading.unit == Unit::Seconds,
            Some(Function::FrequencyA) => reading.unit == Unit::Hertz,
            _ => true,
        }
    }

    /// The input is set up first, so that the measurement that the later commands start is sound.
    pub fn commands(self) -> impl Iterator<Item = Command> {
        let commands = [
            self.trigger.map(Command::Trigger),
            self.filter.map(Command::Filter),
            self.function.map(Command::Function),
            self.gate.map(Command::Gate),
            self.low_frequency.then_some(Command::LowFrequency),
        ];
        commands.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommandError {
    Syntax = 1,
    NoTerminator,
}

impl fmt::Display for CommandError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Syntax => "syntax error, so a command was ignored",
            Self::NoTerminator => "terminator missing, so a command was ignored",
        })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status {
    pub external_standard: bool,
    /// Unreliable below 20 Hz.
    pub triggered: bool,
    /// The latest since the status was last read.
    pub error: Option<CommandError>,
}

impl Status {
    fn parse(line: &[u8]) -> Option<Self> {
        let &[bits @ b'0'..=b'7', number] = line else { return None };
        let error = match number {
            b'0' => None,
            b'1' => Some(CommandError::Syntax),
            b'2' => Some(CommandError::NoTerminator),
            _ => return None,
        };
        Some(Self { external_standard: bits & 1 != 0, triggered: bits & 4 != 0, error })
    }

    pub fn encode(self) -> String {
        let bits =
            u8::from(self.external_standard) | u8::from(self.error.is_some()) << 1 | u8::from(self.triggered) << 2;
        format!("{bits}{}", self.error.map_or(0, |error| error as u8))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Response {
    Identity,
    Status(Status),
    Reading(Reading),
}

impl Response {
    /// `line` has no terminator. `None` is a line that no TF830 sends.
    pub fn parse(line: &[u8]) -> Option<Self> {
        let identity = (line.trim_ascii() == IDENTITY.as_bytes()).then_some(Self::Identity);
        identity.or(Status::parse(line).map(Self::Status)).or(Reading::parse(line).map(Self::Reading))
    }

    pub fn answers(self, query: Command) -> bool {
        match self {
            Self::Identity => query == Command::Identify,
            Self::Status(_) => query == Command::Status,
            Self::Reading(_) => matches!(query, Command::Current | Command::Next | Command::Every),
        }
    }
}
