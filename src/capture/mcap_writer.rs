//! Writes MCAP in constant memory, each message as a checksummed chunk of its own.
//!
//! The `mcap` crate, which reads our captures, is not used here: its writer keeps an index entry
//! for every flush, so a recording of weeks would grow without end.

use std::io::{self, Write};

use mcap::MAGIC;
use mcap::records::op;

struct Topic {
    name: &'static str,
    schema: &'static str,
    messages: u64,
}

pub struct McapWriter<W> {
    out: W,
    written: u64,
    topics: Vec<Topic>,
    /// Of the first and the last message, in nanoseconds since 1970.
    span: Option<(u64, u64)>,
}

fn record(opcode: u8, fields: &[&[u8]]) -> Vec<u8> {
    let body = fields.concat();
    [&[opcode][..], &(body.len() as u64).to_le_bytes(), &body].concat()
}

fn counted(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let bytes = bytes.as_ref();
    [&(bytes.len() as u32).to_le_bytes(), bytes].concat()
}

/// A topic's schema and channel share one id, which counts from 1.
fn id_of(index: usize) -> [u8; 2] {
    (index as u16 + 1).to_le_bytes()
}

fn declaration(index: usize, topic: &Topic) -> [Vec<u8>; 2] {
    let id = id_of(index);
    let schema_name = topic.name.trim_start_matches('/').replace('/', ".");
    [
        record(op::SCHEMA, &[&id, &counted(schema_name), &counted("jsonschema"), &counted(topic.schema)]),
        record(op::CHANNEL, &[&id, &id, &counted(topic.name), &counted("json"), &counted("")]),
    ]
}

impl<W: Write> McapWriter<W> {
    pub fn new(out: W) -> io::Result<Self> {
        let mut writer = Self { out, written: 0, topics: Vec::new(), span: None };
        writer.put(&[MAGIC, &record(op::HEADER, &[&counted(""), &counted("ninepin")])].concat())?;
        Ok(writer)
    }

    pub fn out(&self) -> &W {
        &self.out
    }

    pub fn message(&mut self, name: &'static str, schema: &'static str, time_ns: u64, json: &[u8]) -> io::Result<()> {
        let mut records = Vec::new();
        let index = self.topics.iter().position(|topic| topic.name == name).unwrap_or_else(|| {
            let topic = Topic { name, schema, messages: 0 };
            records = declaration(self.topics.len(), &topic).concat();
            self.topics.push(topic);
            self.topics.len() - 1
        });
        let time = time_ns.to_le_bytes();
        let sequence = (self.topics[index].messages as u32).to_le_bytes();
        records.extend(record(op::MESSAGE, &[&id_of(index), &sequence, &time, &time, json]));
        self.topics[index].messages += 1;
        self.span = Some((self.span.map_or(time_ns, |span| span.0), time_ns));

        let size = (records.len() as u64).to_le_bytes();
        let checksum = crc32fast::hash(&records).to_le_bytes();
        self.put(&record(op::CHUNK, &[&time, &time, &size, &checksum, &counted(""), &size, &records]))
    }

    /// Adds the summary that tells other programs what the file holds.
    pub fn finish(&mut self) -> io::Result<()> {
        const NO_CHECKSUM: [u8; 4] = [0; 4];
        self.put(&record(op::DATA_END, &[&NO_CHECKSUM]))?;
        let summary_start = self.written.to_le_bytes();
        let declarations: Vec<[Vec<u8>; 2]> =
            self.topics.iter().enumerate().map(|(index, topic)| declaration(index, topic)).collect();
        let grouped = (0..2).flat_map(|kind| declarations.iter().flat_map(move |pair| pair[kind].iter().copied()));
        let footer = record(op::FOOTER, &[&summary_start, &0u64.to_le_bytes(), &NO_CHECKSUM]);
        self.put(&[&grouped.collect::<Vec<u8>>(), &self.statistics(), &footer, MAGIC].concat())
    }

    fn statistics(&self) -> Vec<u8> {
        let messages: u64 = self.topics.iter().map(|topic| topic.messages).sum();
        let by_channel: Vec<u8> = self
            .topics
            .iter()
            .enumerate()
            .flat_map(|(index, topic)| [&id_of(index)[..], &topic.messages.to_le_bytes()].concat())
            .collect();
        let (first, last) = self.span.unwrap_or_default();
        let (schemas, channels, chunks) = (self.topics.len() as u16, self.topics.len() as u32, messages as u32);
        let no_attachments_or_metadata = [0; 8];
        record(
            op::STATISTICS,
            &[
                &messages.to_le_bytes(),
                &schemas.to_le_bytes(),
                &channels.to_le_bytes(),
                &no_attachments_or_metadata,
                &chunks.to_le_bytes(),
                &first.to_le_bytes(),
                &last.to_le_bytes(),
                &counted(by_channel),
            ],
        )
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len() as u64;
        self.out.write_all(bytes)
    }
}
