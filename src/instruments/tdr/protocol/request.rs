//! Frames from the computer.

use serialport::StopBits;

use super::{
    AcquisitionSetup, BAUD_RATES, FrameType, Model, POINTS, PanelOptions, Pulse, SoftwareSetup, boolean, boolean_byte,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Query(Query),
    /// Any of these locks the front panel, and all but Sweep stop the sweeping.
    Command(Command),
    /// For the SP232 itself.
    Local(Local),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    InstrumentSetup,
    HardwareSetup,
    Waveform(WaveformQuery),
    Cursor,
    Point1,
    Diagnostic,
    Remote,
    Display,
    GetByte(u16),
    AcquisitionSetup,
    Acquisition,
    Delay,
    SoftwareSetup,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Remote {
        on: bool,
    },
    Resume,
    Sweep,
    Display {
        on: bool,
    },
    SoftwareSetup(SoftwareSetup),
    /// In counts of `Model::distance_count_m`.
    Cursor(u32),
    PutByte {
        address: u16,
        value: u8,
    },
    InstrumentSetup(PanelOptions),
    AcquisitionSetup(AcquisitionSetup),
    Delay(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Local {
    Baud(u32),
    ResponseMode(ResponseMode),
    Reset,
    StopBits(StopBits),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ResponseMode {
    #[default]
    OnRequest,
    Immediate,
    OnRtsReleased,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Current,
    Stored,
    /// Only in 8 bits.
    Difference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    /// One byte a point: the display's pixel row.
    Screen,
    /// Two bytes a point: the converter's 13 bits.
    Acquired,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WaveformQuery {
    pub source: Source,
    pub resolution: Resolution,
    /// From 1.
    pub first: u8,
    pub count: u8,
}

impl WaveformQuery {
    pub const WHOLE: Self =
        Self { source: Source::Current, resolution: Resolution::Acquired, first: 1, count: POINTS as u8 };

    /// The instrument stops at the last point, however many are asked for.
    pub fn points(self) -> usize {
        usize::from(self.count).min((POINTS + 1).saturating_sub(self.first.into()))
    }

    pub fn data_length(self) -> usize {
        self.points() * if self.resolution == Resolution::Acquired { 2 } else { 1 }
    }

    fn decode(kind: u8, first: u8, count: u8) -> Option<Self> {
        let source = *[Source::Current, Source::Stored, Source::Difference].get(usize::from(kind & 3))?;
        let resolution = if kind & 4 == 0 { Resolution::Screen } else { Resolution::Acquired };
        (kind < 6 && (1..=POINTS).contains(&first.into()) && count > 0).then_some(Self {
            source,
            resolution,
            first,
            count,
        })
    }
}

impl Query {
    pub fn opcode(self) -> u8 {
        match self {
            Self::InstrumentSetup => 0x00,
            Self::HardwareSetup => 0x01,
            Self::Waveform(_) => 0x82,
            Self::Cursor => 0x03,
            Self::Point1 => 0x04,
            Self::Diagnostic => 0x05,
            Self::Remote => 0x06,
            Self::Display => 0x07,
            Self::GetByte(_) => 0x08,
            Self::AcquisitionSetup => 0x09,
            Self::Acquisition => 0x0A,
            Self::Delay => 0x0B,
            Self::SoftwareSetup => 0x20,
        }
    }

    /// The bytes of its response after the type and the opcode.
    pub fn reply_length(self, model: Model) -> usize {
        let by_model = |step: usize, pulse: usize| if model.sends_pulse() { pulse } else { step };
        match self {
            Self::InstrumentSetup => by_model(6, 5),
            Self::HardwareSetup => by_model(8, 10),
            Self::SoftwareSetup => by_model(9, 11),
            Self::Waveform(waveform) => 2 + waveform.data_length() + 1,
            Self::Cursor | Self::Point1 => 4,
            Self::AcquisitionSetup => 3,
            Self::Diagnostic | Self::Remote | Self::Display | Self::GetByte(_) | Self::Acquisition | Self::Delay => 1,
        }
    }

    fn arguments(self) -> Vec<u8> {
        match self {
            Self::Waveform(waveform) => {
                vec![waveform.source as u8 | (waveform.resolution as u8) << 2, waveform.first, waveform.count]
            }
            Self::GetByte(address) => address.to_le_bytes().to_vec(),
            _ => Vec::new(),
        }
    }

    fn decode(opcode: u8, arguments: &[u8]) -> Option<Self> {
        use Query::*;
        match (opcode, arguments) {
            (0x82, &[kind, first, count]) => WaveformQuery::decode(kind, first, count).map(Waveform),
            (0x08, &[low, high]) => Some(GetByte(u16::from_le_bytes([low, high]))),
            _ => [
                InstrumentSetup,
                HardwareSetup,
                Cursor,
                Point1,
                Diagnostic,
                Remote,
                Display,
                AcquisitionSetup,
                Acquisition,
                Delay,
                SoftwareSetup,
            ]
            .into_iter()
            .find(|query| query.opcode() == opcode),
        }
    }
}

impl Command {
    fn encode(self) -> (u8, Vec<u8>) {
        match self {
            Self::Remote { on } => (0x21, vec![boolean_byte(on)]),
            Self::Resume => (0x22, Vec::new()),
            Self::Sweep => (0x23, Vec::new()),
            Self::Display { on } => (0x24, vec![boolean_byte(!on)]),
            Self::SoftwareSetup(setup) => (0x25, setup.encode(Pulse::command_bytes)),
            Self::Cursor(distance) => (0x27, distance.to_le_bytes().to_vec()),
            Self::PutByte { address, value } => (0x2A, [&address.to_le_bytes()[..], &[value]].concat()),
            Self::InstrumentSetup(options) => (0x2B, options.encode()),
            Self::AcquisitionSetup(setup) => (0x2C, setup.encode()),
            Self::Delay(delay) => (0x2D, vec![delay]),
        }
    }

    fn decode(opcode: u8, arguments: &[u8], model: Model) -> Option<Self> {
        Some(match (opcode, arguments) {
            (0x21, &[on]) => Self::Remote { on: boolean(on)? },
            (0x22, _) => Self::Resume,
            (0x23, _) => Self::Sweep,
            (0x24, &[off]) => Self::Display { on: !boolean(off)? },
            (0x25, _) => Self::SoftwareSetup(SoftwareSetup::decode(arguments, model)?),
            (0x27, _) => Self::Cursor(u32::from_le_bytes(arguments.try_into().ok()?)),
            (0x2A, &[low, high, value]) => Self::PutByte { address: u16::from_le_bytes([low, high]), value },
            (0x2B, _) => Self::InstrumentSetup(PanelOptions::decode(arguments, model)?),
            (0x2C, _) => Self::AcquisitionSetup(AcquisitionSetup::decode(arguments)?),
            (0x2D, &[delay @ 1..=255]) => Self::Delay(delay),
            _ => return None,
        })
    }
}

impl Local {
    fn encode(self) -> (u8, Vec<u8>) {
        match self {
            Self::Baud(baud) => (0x01, vec![(baud / 100) as u8]),
            Self::ResponseMode(mode) => (0x03, vec![mode as u8]),
            Self::Reset => (0x04, Vec::new()),
            Self::StopBits(bits) => (0x05, vec![bits.into()]),
        }
    }

    fn decode(opcode: u8, arguments: &[u8]) -> Option<Self> {
        use ResponseMode::*;
        match (opcode, arguments) {
            (0x01, &[hundreds]) => {
                BAUD_RATES.into_iter().find(|baud| baud / 100 == u32::from(hundreds)).map(Self::Baud)
            }
            (0x03, &[mode]) => {
                [OnRequest, Immediate, OnRtsReleased].get(usize::from(mode)).copied().map(Self::ResponseMode)
            }
            (0x04, _) => Some(Self::Reset),
            (0x05, &[bits]) => StopBits::try_from(bits).ok().map(Self::StopBits),
            _ => None,
        }
    }
}

/// What the first bytes of a frame amount to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parsed {
    Incomplete,
    Invalid,
    Whole(Request),
}

impl Request {
    pub fn encode(self) -> Vec<u8> {
        let (kind, (opcode, arguments)) = match self {
            Self::Query(query) => (FrameType::Query, (query.opcode(), query.arguments())),
            Self::Command(command) => (FrameType::Command, command.encode()),
            Self::Local(local) => (FrameType::Local, local.encode()),
        };
        [vec![kind as u8, opcode], arguments].concat()
    }

    pub fn parse(bytes: &[u8], model: Model) -> Parsed {
        let Some((&[kind, opcode], arguments)) = bytes.split_first_chunk() else { return Parsed::Incomplete };
        let Some(kind) = FrameType::from_byte(kind) else { return Parsed::Invalid };
        let request = match (arguments.len().cmp(&argument_count(kind, opcode, model)), kind) {
            (std::cmp::Ordering::Less, _) => return Parsed::Incomplete,
            (std::cmp::Ordering::Greater, _) | (_, FrameType::Response | FrameType::Status) => None,
            (_, FrameType::Query) => Query::decode(opcode, arguments).map(Self::Query),
            (_, FrameType::Command) => Command::decode(opcode, arguments, model).map(Self::Command),
            (_, FrameType::Local) => Local::decode(opcode, arguments).map(Self::Local),
        };
        request.map_or(Parsed::Invalid, Parsed::Whole)
    }
}

fn argument_count(kind: FrameType, opcode: u8, model: Model) -> usize {
    match (kind, opcode) {
        (FrameType::Query, 0x82) | (FrameType::Command, 0x2A | 0x2C) => 3,
        (FrameType::Query, 0x08) => 2,
        (FrameType::Command, 0x21 | 0x24 | 0x2D) | (FrameType::Local, 0x01 | 0x03 | 0x05) => 1,
        (FrameType::Command, 0x25) => Query::SoftwareSetup.reply_length(model),
        (FrameType::Command, 0x27) => 4,
        (FrameType::Command, 0x2B) => Query::InstrumentSetup.reply_length(model) - 2,
        _ => 0,
    }
}
