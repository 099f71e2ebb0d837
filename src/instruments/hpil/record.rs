//! What a capture holds: the data that crossed, in both directions.

use serde::{Deserialize, Serialize};

use super::protocol::notation;
use crate::analysis::points::Points;
use crate::bytes::hex;
use crate::capture::csv::{Cell, CsvWriter};
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::capture::{CaptureReader, Record};
use crate::error::Result;

const PLOTTED_POINTS: usize = 100_000;

/// The data bytes of a moment, without handshake characters.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub time_s: f64,
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
}

impl Record for Block {
    const TOPIC: &'static str = "/hpil/data";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"sent":{"type":"array","items":{"type":"integer"}},"received":{"type":"array","items":{"type":"integer"}}}}"#;
}

/// The running count of bytes each way.
pub struct Totals {
    pub sent: usize,
    pub received: usize,
    curves: [Points; 2],
}

impl Default for Totals {
    fn default() -> Self {
        Self { sent: 0, received: 0, curves: [(); 2].map(|()| Points::keeping_at_most(PLOTTED_POINTS)) }
    }
}

impl Totals {
    pub fn add(&mut self, block: &Block) {
        self.sent += block.sent.len();
        self.received += block.received.len();
        for (curve, total) in self.curves.iter_mut().zip([self.sent, self.received]) {
            curve.push(block.time_s, total as f64);
        }
    }

    pub fn figure(&self) -> Figure<'static> {
        let mut figure = Figure::new(Axis::new("Time", "s"), Axis::new("Data", "bytes").including(&[0.0]));
        for (index, (name, curve)) in ["Sent", "Received"].into_iter().zip(&self.curves).enumerate() {
            figure.add(name, curve.clone(), Style::Line, Ink::Series(index));
        }
        figure
    }
}

pub fn write_csv(reader: &mut CaptureReader, csv: &mut CsvWriter) -> Result<()> {
    csv.header(&["time_s", "direction", "hex", "text"])?;
    while let Some(block) = reader.next_record::<Block>()? {
        for (direction, bytes) in [("sent", &block.sent), ("received", &block.received)] {
            if !bytes.is_empty() {
                let (hex, text) = (hex(bytes), notation::spell(bytes));
                csv.row(&[Cell::Fixed(block.time_s, 3), Cell::Text(direction), Cell::Text(&hex), Cell::Text(&text)])?;
            }
        }
    }
    Ok(())
}

pub fn figure(reader: &mut CaptureReader) -> Result<Figure<'static>> {
    let mut totals = Totals::default();
    while let Some(block) = reader.next_record()? {
        totals.add(&block);
    }
    Ok(totals.figure())
}
