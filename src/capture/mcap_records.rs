//! Takes the messages out of MCAP records, believing no length until its bytes are there.
//!
//! The `mcap` crate only frames the records: its own parser reserves up to 4 GB for a string on
//! the word of a length field, and lets a record run out of its chunk.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use mcap::records::op;

pub struct Message {
    pub topic: Arc<str>,
    pub json: Vec<u8>,
}

#[derive(Default)]
pub struct Unpacker {
    topics: HashMap<u16, Arc<str>>,
    pub ready: VecDeque<Message>,
}

impl Unpacker {
    /// Takes a record of the data section. `None` if it is damaged.
    pub fn unpack(&mut self, opcode: u8, body: &[u8]) -> Option<()> {
        if opcode != op::CHUNK {
            return self.unpack_plain(opcode, Fields(body));
        }
        let mut records = checked_chunk(Fields(body))?;
        while let Some([opcode]) = records.fixed() {
            self.unpack_plain(opcode, Fields(records.long()?))?;
        }
        Some(())
    }

    fn unpack_plain(&mut self, opcode: u8, mut fields: Fields) -> Option<()> {
        match opcode {
            op::CHANNEL => {
                let (id, _schema) = (u16::from_le_bytes(fields.fixed()?), fields.fixed::<2>()?);
                self.topics.insert(id, str::from_utf8(fields.short()?).ok()?.into());
                fields.skip(0, 2)
            }
            op::MESSAGE => {
                let topic = self.topics.get(&u16::from_le_bytes(fields.fixed()?))?.clone();
                let _sequence_and_times = fields.fixed::<20>()?;
                self.ready.push_back(Message { topic, json: fields.0.to_vec() });
                Some(())
            }
            // These are not needed, but a chunk whose opcode was damaged must not pass for one.
            op::HEADER | op::METADATA => fields.skip(0, 2),
            op::SCHEMA => fields.skip(2, 3),
            op::MESSAGE_INDEX => fields.skip(2, 1),
            op::ATTACHMENT => fields.skip(16, 2).and_then(|()| fields.long().map(drop)),
            _ => None,
        }
    }
}

/// Its records, if they are not compressed and fit the checksum. A checksum of 0 stands for none.
fn checked_chunk(mut fields: Fields) -> Option<Fields> {
    let _times_and_size = fields.fixed::<24>()?;
    let checksum = u32::from_le_bytes(fields.fixed()?);
    let (compression, records) = (fields.short()?, fields.long()?);
    (compression.is_empty() && (checksum == 0 || checksum == crc32fast::hash(records))).then_some(Fields(records))
}

/// What is left of a record.
struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn fixed<const LENGTH: usize>(&mut self) -> Option<[u8; LENGTH]> {
        self.0.split_off(..LENGTH)?.try_into().ok()
    }

    /// A field with a length of four bytes in front.
    fn short(&mut self) -> Option<&'a [u8]> {
        let length = u32::from_le_bytes(self.fixed()?);
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    /// A field with a length of eight bytes in front.
    fn long(&mut self) -> Option<&'a [u8]> {
        let length = u64::from_le_bytes(self.fixed()?);
        self.0.split_off(..usize::try_from(length).ok()?)
    }

    fn skip(&mut self, bytes: usize, short_fields: usize) -> Option<()> {
        self.0.split_off(..bytes)?;
        (0..short_fields).try_for_each(|_| self.short().map(drop))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHANNEL: &[u8] = b"\x01\0\0\0\x02\0\0\0/a\x04\0\0\0json\0\0\0\0";

    /// With no checksum, around one channel whose record states `length`.
    fn chunk(length: usize) -> Vec<u8> {
        let records = [&[op::CHANNEL][..], &(length as u64).to_le_bytes(), CHANNEL].concat();
        [&[0; 32][..], &(records.len() as u64).to_le_bytes(), &records].concat()
    }

    #[test]
    fn a_length_that_lies_is_damage() {
        let unpack = |opcode, body: &[u8]| Unpacker::default().unpack(opcode, body);
        assert_eq!(unpack(op::CHUNK, &chunk(CHANNEL.len())), Some(()));
        assert_eq!(unpack(op::CHUNK, &chunk(CHANNEL.len() + 1)), None);
        for opcode in [op::HEADER, op::SCHEMA, op::CHANNEL, op::CHUNK, op::ATTACHMENT, op::METADATA] {
            assert_eq!(unpack(opcode, &[0xFF; 64]), None, "opcode {opcode}");
        }
    }
}
