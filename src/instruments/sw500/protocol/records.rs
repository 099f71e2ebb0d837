//! The records that sampling produces.

use serde::{Deserialize, Serialize};

use super::Channels;

/// The states of the digital channels: bit 0 is channel 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Levels(pub u8);

impl Levels {
    pub fn is_high(self, channel: usize) -> bool {
        self.0 >> channel & 1 != 0
    }
}

/// Raw values; those of channels that are not selected are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sample {
    pub levels: Levels,
    pub analog: [i16; 3],
    /// Falling edges since the sample before.
    pub counts: [u16; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SampleState {
    pub triggered: bool,
    pub full: bool,
    pub waiting: bool,
    pub run_ended: bool,
}

impl SampleState {
    pub fn is_final(self) -> bool {
        self.full || self.run_ended
    }
}

/// Ticks are sample periods since the start: 32 bits on the wire, and unbounded once decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    Sample(Sample),
    Edge { levels: Levels, tick: i64 },
    Pause,
    Echo { micros: u16, tick: i64 },
    State(SampleState),
    TriggerOffset { tick: i64 },
}

impl Record {
    const EDGE_LENGTH: usize = 5;
    pub const ECHO_LENGTH: usize = 7;
    pub const PAUSE_BYTE: u8 = 0x40;

    /// Of the record that this byte begins; `None` if these channels give no such record.
    pub fn length(first: u8, channels: Channels) -> Option<usize> {
        match first {
            0x10..=0x13 => Some(channels.sample_length()),
            0x20..=0x23 if channels.has_events() || channels.motion => Some(Self::EDGE_LENGTH),
            Self::PAUSE_BYTE | 0x60..=0x6F => Some(1),
            0x50 if channels.motion => Some(Self::ECHO_LENGTH),
            0xF0 => Some(5),
            _ => None,
        }
    }

    /// `None` unless `bytes` are exactly one record.
    pub fn parse(bytes: &[u8], channels: Channels) -> Option<Self> {
        let (&first, rest) = bytes.split_first()?;
        Self::length(first, channels).filter(|&length| length == bytes.len())?;
        let tick = || rest.last_chunk().map(|&stamp| i64::from(u32::from_be_bytes(stamp)));
        let mut words = rest.as_chunks().0.iter().map(|&word| u16::from_be_bytes(word));
        let levels = Levels(first & 3);
        Some(match first >> 4 {
            1 => {
                let mut sample = Sample { levels, ..Sample::default() };
                for (channel, _) in channels.selected_analog() {
                    sample.analog[channel] = words.next()?.cast_signed();
                }
                for channel in channels.selected_counts() {
                    sample.counts[channel] = words.next()?;
                }
                Self::Sample(sample)
            }
            2 => Self::Edge { levels, tick: tick()? },
            4 => Self::Pause,
            5 => Self::Echo { micros: words.next()?, tick: tick()? },
            6 => {
                let [triggered, full, waiting, run_ended] = [1, 2, 4, 8].map(|bit| first & bit != 0);
                Self::State(SampleState { triggered, full, waiting, run_ended })
            }
            _ => Self::TriggerOffset { tick: tick()? },
        })
    }

    pub fn encode(&self, channels: Channels) -> Vec<u8> {
        let stamped = |head: &[u8], tick: i64| [head, &(tick as u32).to_be_bytes()].concat();
        match *self {
            Self::Sample(sample) => {
                let analog = channels.selected_analog().flat_map(|(channel, _)| sample.analog[channel].to_be_bytes());
                let counts = channels.selected_counts().flat_map(|channel| sample.counts[channel].to_be_bytes());
                std::iter::once(0x10 | sample.levels.0).chain(analog).chain(counts).collect()
            }
            Self::Edge { levels, tick } => stamped(&[0x20 | levels.0], tick),
            Self::Pause => vec![Self::PAUSE_BYTE],
            Self::Echo { micros, tick } => stamped(&[0x50, (micros >> 8) as u8, micros as u8], tick),
            Self::State(SampleState { triggered, full, waiting, run_ended }) => {
                vec![
                    0x60 | u8::from(triggered)
                        | u8::from(full) << 1
                        | u8::from(waiting) << 2
                        | u8::from(run_ended) << 3,
                ]
            }
            Self::TriggerOffset { tick } => stamped(&[0xF0], tick),
        }
    }
}
