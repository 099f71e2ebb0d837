//! Responses from the instrument.

use super::{
    AcquisitionSetup, FrameType, HardwareSetup, InstrumentSetup, LARGEST_COUNT, Model, Pulse, Query, Resolution,
    SoftwareSetup, WaveformQuery, boolean, boolean_byte,
};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    InstrumentSetup(InstrumentSetup),
    HardwareSetup(HardwareSetup),
    SoftwareSetup(SoftwareSetup),
    AcquisitionSetup(AcquisitionSetup),
    Waveform(Vec<u16>),
    /// Cursor or Point 1. The manual calls it unsigned, but a window can start before the connector.
    Distance(i32),
    /// Remote, Display or Acquisition; true is "on" for all three, whatever the wire says.
    Switch(bool),
    /// Diagnostic, Get Byte or Delay.
    Byte(u8),
}

/// Over the data only: double, then add the carry and the next byte.
pub fn crc(data: &[u8]) -> u8 {
    data.iter().fold(0, |sum: u8, &byte| sum.rotate_left(1).wrapping_add(byte))
}

impl Reply {
    /// The whole frame.
    pub fn encode(&self, query: Query) -> Vec<u8> {
        let body = match self {
            Self::InstrumentSetup(setup) => setup.encode(),
            Self::HardwareSetup(setup) => setup.encode(),
            Self::SoftwareSetup(setup) => setup.encode(Pulse::reply_bytes),
            Self::AcquisitionSetup(setup) => setup.encode(),
            Self::Waveform(points) => {
                let width = if matches!(query, Query::Waveform(WaveformQuery { resolution: Resolution::Screen, .. })) {
                    1
                } else {
                    2
                };
                let data: Vec<u8> =
                    points.iter().flat_map(|point| point.to_le_bytes().into_iter().take(width)).collect();
                [&(data.len() as u16).to_le_bytes(), &data[..], &[crc(&data)]].concat()
            }
            Self::Distance(counts) => counts.to_le_bytes().to_vec(),
            Self::Switch(on) => vec![boolean_byte(*on == (query == Query::Remote))],
            Self::Byte(byte) => vec![*byte],
        };
        [vec![FrameType::Response as u8, query.opcode()], body].concat()
    }

    /// Takes what follows the type and the opcode. `None` if it cannot be right.
    pub fn decode(query: Query, body: &[u8], model: Model) -> Option<Self> {
        match (query, body) {
            (Query::InstrumentSetup, _) => InstrumentSetup::decode(body).map(Self::InstrumentSetup),
            (Query::HardwareSetup, _) => HardwareSetup::decode(body, model).map(Self::HardwareSetup),
            (Query::SoftwareSetup, _) => SoftwareSetup::decode(body, model).map(Self::SoftwareSetup),
            (Query::AcquisitionSetup, _) => AcquisitionSetup::decode(body).map(Self::AcquisitionSetup),
            (Query::Waveform(waveform), _) => decode_waveform(waveform, body).map(Self::Waveform),
            (Query::Cursor | Query::Point1, _) => Some(Self::Distance(i32::from_le_bytes(body.try_into().ok()?))),
            (Query::Remote, &[on]) => boolean(on).map(Self::Switch),
            (Query::Display | Query::Acquisition, &[off]) => boolean(off).map(|off| Self::Switch(!off)),
            (Query::Diagnostic, &[byte @ 0..32]) | (Query::GetByte(_), &[byte]) | (Query::Delay, &[byte]) => {
                Some(Self::Byte(byte))
            }
            _ => None,
        }
    }

    /// For the wire log.
    pub fn summary(&self) -> String {
        match self {
            Self::Waveform(points) => format!("Waveform of {} points", points.len()),
            other => other.in_words(),
        }
    }
}

fn decode_waveform(query: WaveformQuery, body: &[u8]) -> Option<Vec<u16>> {
    let (length, rest) = body.split_first_chunk()?;
    let (&check, data) = rest.split_last()?;
    if usize::from(u16::from_le_bytes(*length)) != data.len() || data.len() != query.data_length() || crc(data) != check
    {
        return None;
    }
    let points: Vec<u16> = match query.resolution {
        Resolution::Screen => data.iter().map(|&byte| u16::from(byte)).collect(),
        Resolution::Acquired => data.as_chunks().0.iter().map(|pair| u16::from_le_bytes(*pair)).collect(),
    };
    points.iter().all(|&point| point <= LARGEST_COUNT).then_some(points)
}
