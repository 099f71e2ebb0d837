//! The box's commands and replies as bytes. Numbers go high byte first, both ways.

mod channels;
mod decoder;
mod records;
#[cfg(test)]
mod tests;
mod ticks;
mod timing;

pub use channels::{ANALOG_NAMES, Channels, Gain};
pub use decoder::{Decoder, Source};
pub use records::{Levels, Record, Sample, SampleState};
pub use timing::{TICK_MICROS, Timing};

use serde::{Deserialize, Serialize};

use crate::link::LineSettings;

pub const LINE: LineSettings = LineSettings::at(19_200);
pub const LINE_BYTES_PER_SECOND: f64 = LINE.baud as f64 / 10.0;
pub const LARGEST_LOG_STATE: usize = 3072;
/// About this much of what came before a trigger is sent after it.
pub const PRE_TRIGGER_BYTES: usize = 100;
/// No real box has this version.
pub const SIMULATOR_VERSION: &str = "0.0";

pub mod opcode {
    pub const IDENTIFY: u8 = 0x01;
    pub const DOWNLOAD: u8 = 0x02;
    pub const EXECUTE: u8 = 0x03;
    pub const RESET: u8 = 0x04;
    pub const INPUT_SELECT: u8 = 0x11;
    pub const RATE_SELECT: u8 = 0x12;
    pub const TRIGGER_SELECT: u8 = 0x13;
    pub const ROTARY_RESOLUTION: u8 = 0x14;
    pub const LOG_STATE_STORE: u8 = 0x15;
    pub const LOG_STATE_RETRIEVE: u8 = 0x16;
    pub const START: u8 = 0x21;
    pub const STOP: u8 = 0x22;
    pub const PAUSE: u8 = 0x23;
    pub const RESUME: u8 = 0x24;
    pub const RESET_BUFFER: u8 = 0x25;
    pub const CHECK_BUFFER: u8 = 0x26;
    pub const ONE_SHOT: u8 = 0x27;
    pub const WRITE_DIGITAL: u8 = 0x28;
    pub const READ_BUFFER: u8 = 0x29;
    pub const CHECK_SAMPLE_STATE: u8 = 0x2A;
    pub const ENABLE_LOGGING: u8 = 0x2B;
    pub const DISABLE_LOGGING: u8 = 0x2C;
    pub const READ_BLOCK: u8 = 0x2D;

    /// True if the box would empty its buffer, logged runs and all, on taking this byte for a command.
    pub fn erases(byte: u8) -> bool {
        matches!(byte, RESET | START | PAUSE | RESET_BUFFER | ONE_SHOT | READ_BUFFER)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request<'a> {
    Identify,
    /// An S2 record in binary, from its count to its checksum.
    Download(&'a [u8]),
    Execute,
    Reset,
    InputSelect(Channels),
    RateSelect(Timing, BufferSize),
    TriggerSelect(Option<Trigger>, Channels),
    RotaryResolution(Resolution),
    LogStateStore(&'a [u8]),
    LogStateRetrieve,
    Start,
    Stop,
    Pause,
    Resume,
    ResetBuffer,
    CheckBuffer,
    OneShot,
    WriteDigital([Output; 2]),
    ReadBuffer,
    CheckSampleState,
    EnableLogging,
    DisableLogging,
    /// `end` is exclusive.
    ReadBlock {
        start: u16,
        end: u16,
    },
}

impl Request<'_> {
    pub fn encode(&self) -> Vec<u8> {
        [vec![self.describe().0], self.operands()].concat()
    }

    /// As the manual calls it.
    pub fn name(&self) -> &'static str {
        self.describe().1
    }

    fn describe(&self) -> (u8, &'static str) {
        match self {
            Self::Identify => (opcode::IDENTIFY, "Identify"),
            Self::Download(_) => (opcode::DOWNLOAD, "Download"),
            Self::Execute => (opcode::EXECUTE, "Execute"),
            Self::Reset => (opcode::RESET, "Reset"),
            Self::InputSelect(_) => (opcode::INPUT_SELECT, "Input Select"),
            Self::RateSelect(..) => (opcode::RATE_SELECT, "Rate Select"),
            Self::TriggerSelect(..) => (opcode::TRIGGER_SELECT, "Trigger Select"),
            Self::RotaryResolution(_) => (opcode::ROTARY_RESOLUTION, "Rotary Motion Resolution"),
            Self::LogStateStore(_) => (opcode::LOG_STATE_STORE, "Log State Store"),
            Self::LogStateRetrieve => (opcode::LOG_STATE_RETRIEVE, "Log State Retrieve"),
            Self::Start => (opcode::START, "Start Sampling"),
            Self::Stop => (opcode::STOP, "Stop Sampling"),
            Self::Pause => (opcode::PAUSE, "Pause Sampling"),
            Self::Resume => (opcode::RESUME, "Resume Sampling"),
            Self::ResetBuffer => (opcode::RESET_BUFFER, "Reset Buffer"),
            Self::CheckBuffer => (opcode::CHECK_BUFFER, "Check Buffer State"),
            Self::OneShot => (opcode::ONE_SHOT, "One-Shot Sample"),
            Self::WriteDigital(_) => (opcode::WRITE_DIGITAL, "Write Digital"),
            Self::ReadBuffer => (opcode::READ_BUFFER, "Read Buffer"),
            Self::CheckSampleState => (opcode::CHECK_SAMPLE_STATE, "Check Sample State"),
            Self::EnableLogging => (opcode::ENABLE_LOGGING, "Enable Data Logging"),
            Self::DisableLogging => (opcode::DISABLE_LOGGING, "Disable Data Logging"),
            Self::ReadBlock { .. } => (opcode::READ_BLOCK, "Read Buffer Block"),
        }
    }

    fn operands(&self) -> Vec<u8> {
        match *self {
            Self::Download(record) => record.to_vec(),
            Self::InputSelect(channels) => channels.encode().to_vec(),
            Self::RateSelect(timing, buffer) => [timing.encode(), vec![u8::from(buffer == BufferSize::Small)]].concat(),
            Self::TriggerSelect(trigger, channels) => trigger.map_or([0; 4], |it| it.encode(channels)).to_vec(),
            Self::RotaryResolution(resolution) => vec![resolution as u8],
            Self::LogStateStore(state) => [&(state.len() as u16).to_be_bytes(), state].concat(),
            Self::WriteDigital([first, second]) => vec![first.bits() | second.bits() << 1],
            Self::ReadBlock { start, end } => [start.to_be_bytes(), end.to_be_bytes()].concat(),
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BufferSize {
    Large,
    Small,
}

impl BufferSize {
    pub const fn bytes(self) -> usize {
        match self {
            Self::Large => 51_200,
            Self::Small => 2500,
        }
    }
}

/// Of the rotary motion sensor. The values are the pulses that select it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Resolution {
    Low = 1,
    High = 2,
}

impl Resolution {
    pub fn counts_per_turn(self) -> f64 {
        match self {
            Self::Low => 360.0,
            Self::High => 1440.0,
        }
    }
}

/// What a digital channel is made to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Output {
    #[default]
    Input,
    Low,
    High,
}

impl Output {
    /// For channel 1; those of channel 2 lie one place higher.
    fn bits(self) -> u8 {
        match self {
            Self::Input => 0x40,
            Self::Low => 0x00,
            Self::High => 0x10,
        }
    }
}

/// Channels count from 0: A or digital channel 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum TriggerSource {
    Analog(usize),
    Digital(usize),
}

/// For a digital channel, the state to wait for: rising is high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Slope {
    Falling = 0,
    Rising = 1,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Trigger {
    pub source: TriggerSource,
    pub slope: Slope,
    /// On the scale of a raw sample.
    pub level: i16,
}

impl Trigger {
    /// True on the side of the level that the trigger waits for.
    pub fn is_met(&self, sample: &Sample) -> bool {
        match (self.source, self.slope) {
            (TriggerSource::Digital(channel), slope) => sample.levels.is_high(channel) == (slope == Slope::Rising),
            (TriggerSource::Analog(channel), Slope::Rising) => sample.analog[channel] >= self.level,
            (TriggerSource::Analog(channel), Slope::Falling) => sample.analog[channel] <= self.level,
        }
    }

    /// The box numbers the analog channels among those selected, so B alone is the first.
    fn encode(self, channels: Channels) -> [u8; 4] {
        let channel = match self.source {
            TriggerSource::Analog(channel) => 1 + channels.analog.iter().take(channel).flatten().count(),
            TriggerSource::Digital(channel) => 4 + channel,
        };
        let [high, low] = self.level.to_be_bytes();
        [channel as u8, self.slope as u8, high, low]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Just switched on: it takes nothing but its firmware.
    Rom,
    Ram,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identification {
    pub version: String,
    pub mode: Mode,
}

impl Identification {
    /// Boxes put two spaces after the model, and the manual one.
    pub fn parse(reply: &[u8]) -> Option<Self> {
        let rest = reply.strip_prefix(b"SW500i ")?;
        let (version, flag) = rest.strip_prefix(b" ").unwrap_or(rest).split_at_checked(4)?;
        let mode = match flag {
            b"" => Mode::Rom,
            b"RAM" => Mode::Ram,
            _ => return None,
        };
        let legible =
            version[0].is_ascii_digit() && version.iter().all(|&byte| byte == b' ' || byte.is_ascii_graphic());
        legible.then(|| Self { version: String::from_utf8_lossy(version).trim().to_owned(), mode })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BufferState {
    pub bytes: u16,
    /// Logged with the button on the box.
    pub runs: u8,
}

impl BufferState {
    pub const LENGTH: usize = 3;

    pub fn parse(reply: &[u8]) -> Option<Self> {
        let &[high, low, runs] = reply else { return None };
        Some(Self { bytes: u16::from_be_bytes([high, low]), runs })
    }
}
