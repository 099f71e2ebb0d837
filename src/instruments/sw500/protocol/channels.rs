//! Which inputs are sampled, and so how long a record is.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

pub const ANALOG_NAMES: [&str; 3] = ["A", "B", "C"];
const RAW_FULL_SCALE: f64 = 32_767.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Gain {
    #[default]
    One,
    /// Channels A and B only.
    Ten,
}

impl Gain {
    pub fn full_scale_volts(self) -> f64 {
        match self {
            Self::One => 10.0,
            Self::Ten => 1.0,
        }
    }

    pub fn volts(self, raw: i16) -> f64 {
        f64::from(raw) * self.full_scale_volts() / RAW_FULL_SCALE
    }

    /// Saturates beyond full scale.
    pub fn raw(self, volts: f64) -> i16 {
        (volts * RAW_FULL_SCALE / self.full_scale_volts()).round() as i16
    }
}

/// Written as on the command line: `a,b10,count1`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Channels {
    pub analog: [Option<Gain>; 3],
    pub events: [bool; 2],
    pub counts: [bool; 2],
    pub motion: bool,
}

/// Each name's bit in the two operands of Input Select.
const BITS: [(&str, u16); 10] = [
    ("a", 0x0100),
    ("a10", 0x0200),
    ("b", 0x0400),
    ("b10", 0x0800),
    ("c", 0x1000),
    ("count1", 0x0010),
    ("count2", 0x0020),
    ("events1", 0x0004),
    ("events2", 0x0008),
    ("motion", 0x0080),
];

impl Channels {
    pub fn encode(self) -> [u8; 2] {
        let analog = self.selected_analog().map(|(channel, gain)| 1 << (2 * channel + usize::from(gain == Gain::Ten)));
        let pair = |[first, second]: [bool; 2]| u8::from(first) | u8::from(second) << 1;
        [analog.sum(), pair(self.events) << 2 | pair(self.counts) << 4 | u8::from(self.motion) << 7]
    }

    pub fn decode([analog, digital]: [u8; 2]) -> Self {
        let gain = |bits: u8| if bits & 2 != 0 { Some(Gain::Ten) } else { (bits & 1 != 0).then_some(Gain::One) };
        let bit = |place: u8| digital >> place & 1 != 0;
        Self {
            analog: [gain(analog), gain(analog >> 2), gain(analog >> 4 & 1)],
            events: [bit(2), bit(3)],
            counts: [bit(4), bit(5)],
            motion: bit(7),
        }
    }

    pub fn selected_analog(self) -> impl Iterator<Item = (usize, Gain)> {
        self.analog.into_iter().enumerate().filter_map(|(channel, gain)| Some((channel, gain?)))
    }

    pub fn selected_counts(self) -> impl Iterator<Item = usize> {
        (0..2).filter(move |&channel| self.counts[channel])
    }

    pub fn has_events(self) -> bool {
        self.events.contains(&true)
    }

    pub fn uses_digital(self, channel: usize) -> bool {
        self.events[channel] || self.counts[channel] || self.motion
    }

    /// Any of these puts the box on its tick of 100 µs.
    pub fn has_digital(self) -> bool {
        self.uses_digital(0) || self.uses_digital(1)
    }

    /// True if there is anything to sample at a steady rate.
    pub fn is_clocked(self) -> bool {
        self.sample_length() > 1
    }

    /// Of a clocked sample record, in bytes.
    pub fn sample_length(self) -> usize {
        1 + 2 * (self.selected_analog().count() + self.selected_counts().count())
    }
}

impl FromStr for Channels {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let choices = || format!("Choose from: {}.", BITS.map(|(name, _)| name).join(", "));
        let mut bits = 0;
        for word in text.split([',', ';', ' ']).filter(|word| !word.is_empty()) {
            let known = BITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
            bits |= known.ok_or_else(|| Error::input(format!("There is no channel \"{word}\". {}", choices())))?.1;
        }
        if bits == 0 {
            return Err(Error::input(format!("Name at least one channel. {}", choices())));
        }
        if let Some([(plain, _), (gained, _)]) =
            BITS[..4].chunks(2).find(|pair| pair.iter().all(|(_, bit)| bits & bit != 0))
        {
            return Err(Error::input(format!("{plain} and {gained} are one input at two gains. Choose one of them.")));
        }
        Ok(Self::decode(bits.to_be_bytes()))
    }
}

impl fmt::Display for Channels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = u16::from_be_bytes(self.encode());
        let names: Vec<&str> = BITS.iter().filter(|(_, bit)| bits & bit != 0).map(|(name, _)| *name).collect();
        f.write_str(&names.join(","))
    }
}

impl From<Channels> for String {
    fn from(channels: Channels) -> Self {
        channels.to_string()
    }
}

impl TryFrom<String> for Channels {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}
