//! Captures: recording to MCAP, reading back, and exporting. `docs/file-formats.md` has the format.

pub mod csv;
pub mod figure;
mod mcap_records;
mod mcap_writer;
pub mod picture;
mod reader;
mod recorder;
#[cfg(test)]
mod tests;

pub use reader::CaptureReader;
pub use recorder::Recorder;

use jiff::Timestamp;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub const EXTENSION: &str = "mcap";
const FORMAT_VERSION: u32 = 1;

/// One kind of message in a capture. Send samples in blocks: each message is a write to disk.
pub trait Record: Serialize + DeserializeOwned {
    const TOPIC: &'static str;
    /// Its JSON Schema, which lets other programs read it.
    const SCHEMA: &'static str;
}

/// The first message of every capture.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Header {
    pub version: u32,
    pub instrument: String,
    pub identity: String,
    pub simulated: bool,
    pub started_utc: Timestamp,
    pub written_by: String,
}

impl Header {
    pub fn new(instrument: &str, identity: String, simulated: bool, started_utc: Timestamp) -> Self {
        Self {
            version: FORMAT_VERSION,
            instrument: instrument.to_owned(),
            identity,
            simulated,
            started_utc,
            written_by: concat!("Ninepin ", env!("CARGO_PKG_VERSION")).to_owned(),
        }
    }
}

impl Record for Header {
    const TOPIC: &'static str = "/ninepin/header";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"version":{"type":"integer"},"instrument":{"type":"string"},"identity":{"type":"string"},"simulated":{"type":"boolean"},"started_utc":{"type":"string"},"written_by":{"type":"string"}}}"#;
}

/// A remark that the user added while recording.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub time_s: f64,
    pub text: String,
}

impl Record for Note {
    const TOPIC: &'static str = "/ninepin/note";
    const SCHEMA: &'static str =
        r#"{"type":"object","properties":{"time_s":{"type":"number"},"text":{"type":"string"}}}"#;
}
