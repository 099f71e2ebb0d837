//! Reads a capture from front to back in constant memory, as far as it is whole.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use mcap::records::op;
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};
use serde::Deserialize;

use super::mcap_records::{Message, Unpacker};
use super::{FORMAT_VERSION, Header, Note, Record};
use crate::error::{Error, Result};
use crate::progress::Progress;

/// Far above any message of ours, so that a damaged length cannot exhaust the memory.
const LONGEST_RECORD: usize = 64 << 20;

/// A message of the instrument's, of a kind that is still to be asked.
pub struct Undecoded<'a> {
    message: Message,
    path: &'a Path,
}

impl Undecoded<'_> {
    /// `None` if it is of another kind.
    pub fn decode<R: Record>(&self) -> Result<Option<R>> {
        if &*self.message.topic != R::TOPIC {
            return Ok(None);
        }
        serde_json::from_slice(&self.message.json).map(Some).map_err(|error| {
            Error::input(format!(
                "{} holds a {} message that cannot be read ({error}). Was it changed by another program?",
                self.path.display(),
                R::TOPIC
            ))
        })
    }
}

pub struct CaptureReader {
    pub header: Header,
    /// Those passed so far.
    pub notes: Vec<Note>,
    path: PathBuf,
    messages: Messages,
    progress: Progress,
}

impl CaptureReader {
    pub fn open(path: &Path, progress: &Progress) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            version: u32,
        }
        let foreign = || {
            Error::input(format!(
                "{} is not a Ninepin capture, or holds nothing. Choose an .mcap file that Ninepin recorded.",
                path.display()
            ))
        };
        let mut messages = Messages::open(path)?;
        let first = messages
            .next()
            .map_err(|error| Error::reading(path, &error))?
            .filter(|message| &*message.topic == Header::TOPIC)
            .ok_or_else(foreign)?;
        let Version { version } = serde_json::from_slice(&first.json).map_err(|_| foreign())?;
        if version > FORMAT_VERSION {
            return Err(Error::newer_format(path, version, FORMAT_VERSION));
        }
        let header = serde_json::from_slice(&first.json).map_err(|_| foreign())?;
        Ok(Self { header, notes: Vec::new(), path: path.to_owned(), messages, progress: progress.clone() })
    }

    /// As `open`, for a capture that must be this instrument's.
    pub fn open_for(instrument: &str, path: &Path, progress: &Progress) -> Result<Self> {
        let reader = Self::open(path, progress)?;
        if reader.header.instrument != instrument {
            return Err(Error::input(format!(
                "{} is a capture of the {} instrument; a {instrument} capture is needed here.",
                path.display(),
                reader.header.instrument
            )));
        }
        Ok(reader)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn next_message(&mut self) -> Result<Option<Undecoded<'_>>> {
        loop {
            self.progress.report(self.messages.fraction_read())?;
            let Some(message) = self.messages.next().map_err(|error| Error::reading(&self.path, &error))? else {
                return Ok(None);
            };
            if &*message.topic != Note::TOPIC {
                return Ok(Some(Undecoded { message, path: &self.path }));
            }
            self.notes.extend(serde_json::from_slice(&message.json));
        }
    }

    /// The next message of one kind, passing over the others.
    pub fn next_record<R: Record>(&mut self) -> Result<Option<R>> {
        while let Some(message) = self.next_message()? {
            if let Some(record) = message.decode()? {
                return Ok(Some(record));
            }
        }
        Ok(None)
    }

    /// Once all has been read: what the user should know about a file that was not whole.
    pub fn warning(&self) -> Option<String> {
        let name = crate::files::name(&self.path);
        match self.messages.ending? {
            Ending::Complete => None,
            Ending::CutShort => Some(format!(
                "{name} was not closed, as after a crash or while still recording. Everything up to its end was read."
            )),
            Ending::Damaged => Some(format!(
                "{name} is damaged about {:.0} % of the way through. Everything before that was read.",
                100.0 * self.messages.fraction_read()
            )),
        }
    }
}

#[derive(Clone, Copy)]
enum Ending {
    Complete,
    CutShort,
    Damaged,
}

struct Messages {
    file: BufReader<File>,
    size: u64,
    position: u64,
    parser: LinearReader,
    unpacker: Unpacker,
    ending: Option<Ending>,
}

impl Messages {
    fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|error| Error::reading(path, &error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let options = LinearReaderOptions::default().with_emit_chunks(true).with_record_length_limit(LONGEST_RECORD);
        Ok(Self {
            file: BufReader::new(file),
            size,
            position: 0,
            parser: LinearReader::new_with_options(options),
            unpacker: Unpacker::default(),
            ending: None,
        })
    }

    fn fraction_read(&self) -> f32 {
        (self.position as f32 / self.size.max(1) as f32).min(1.0)
    }

    fn next(&mut self) -> std::io::Result<Option<Message>> {
        const LARGEST_READ: usize = 1 << 20;
        while self.unpacker.ready.is_empty() && self.ending.is_none() {
            match self.parser.next_event() {
                Some(Ok(LinearReadEvent::ReadRequest(wanted))) => {
                    let count = self.file.read(self.parser.insert(wanted.min(LARGEST_READ)))?;
                    self.parser.notify_read(count);
                    self.position += count as u64;
                    self.ending = (count == 0).then_some(Ending::CutShort);
                }
                Some(Ok(LinearReadEvent::Record { opcode: op::DATA_END, data })) if data.len() == 4 => {
                    self.ending = Some(Ending::Complete);
                }
                Some(Ok(LinearReadEvent::Record { opcode, data })) => {
                    self.ending = self.unpacker.unpack(opcode, data).is_none().then_some(Ending::Damaged);
                }
                Some(Err(_)) | None => self.ending = Some(Ending::Damaged),
            }
        }
        Ok(self.unpacker.ready.pop_front())
    }
}
