//! What a capture holds: readings, or else one program and its responses.

use serde::{Deserialize, Serialize};

use super::arc::Address;
use super::limits::Breach;
use super::protocol::{Reading, Settings};
use crate::capture::csv::{Cell, CsvWriter};
use crate::capture::{CaptureReader, Record};
use crate::error::Result;

#[derive(Serialize, Deserialize)]
pub struct Sample {
    pub time_s: f64,
    pub address: Option<Address>,
    /// As the counter sent it; the value and the unit are for other programs.
    pub text: String,
    pub value: Option<f64>,
    pub unit: String,
    pub alarm: Option<Breach>,
}

impl Record for Sample {
    const TOPIC: &'static str = "/counter/reading";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"address":{"type":["integer","null"]},"text":{"type":"string"},"value":{"type":["number","null"]},"unit":{"type":"string"},"alarm":{"type":["string","null"]}}}"#;
}

/// Holds for the readings of that address that follow it.
#[derive(Serialize, Deserialize)]
pub struct Setup {
    pub address: Option<Address>,
    #[serde(flatten)]
    pub settings: Settings,
}

impl Record for Setup {
    const TOPIC: &'static str = "/counter/settings";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"address":{"type":["integer","null"]},"function":{"type":["string","null"]},"gate":{"type":["string","null"]},"trigger":{"type":["string","null"]},"filter":{"type":["string","null"]},"low_frequency":{"type":"boolean"}}}"#;
}

#[derive(Serialize, Deserialize)]
pub struct Listing {
    pub source: String,
}

impl Record for Listing {
    const TOPIC: &'static str = "/counter/program";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"source":{"type":"string"}}}"#;
}

/// The response to one of a program's queries.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    pub time_s: f64,
    pub line: usize,
    pub address: Option<Address>,
    pub query: String,
    pub response: String,
}

impl Record for Answer {
    const TOPIC: &'static str = "/counter/response";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"line":{"type":"integer"},"address":{"type":["integer","null"]},"query":{"type":"string"},"response":{"type":"string"}}}"#;
}

pub fn write_csv(reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    const COLUMNS: [&str; 7] = ["time_s", "address", "value", "unit", "line", "query", "response"];
    let mut has_header = false;
    while let Some(message) = reader.next_message()? {
        if !std::mem::replace(&mut has_header, true) {
            csv.header(if message.decode::<Listing>()?.is_some() { &COLUMNS } else { &COLUMNS[..4] })?;
        }
        if let Some(sample) = message.decode::<Sample>()? {
            write_row(csv, sample.time_s, sample.address, &sample.text, &[])?;
        } else if let Some(Answer { time_s, line, address, query, response }) = message.decode()? {
            let more = [Cell::Integer(line as i64), Cell::Text(&query), Cell::Text(response.trim())];
            write_row(csv, time_s, address, &response, &more)?;
        }
    }
    if has_header { Ok(()) } else { csv.header(&COLUMNS[..4]) }
}

fn write_row(csv: &mut CsvWriter, time_s: f64, address: Option<Address>, text: &str, more: &[Cell]) -> Result<()> {
    let reading = Reading::parse(text.as_bytes());
    let digits = reading.and_then(Reading::decimal);
    let cells = [
        Cell::Fixed(time_s, 3),
        address.map_or(Cell::Empty, |address| Cell::Integer(address.number().into())),
        digits.as_deref().map_or(Cell::Empty, Cell::Digits),
        Cell::Text(reading.map_or("", |reading| reading.unit.symbol())),
    ];
    csv.row(&[&cells, more].concat())
}
