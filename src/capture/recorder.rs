//! Records on a thread of its own, so that a slow disk does not hold up an instrument.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded};

use super::mcap_writer::McapWriter;
use super::{Header, Record};
use crate::error::{Error, Result};

/// Each message is handed to the system at once; this bounds what a power cut can take.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);
const QUEUE_CAPACITY: usize = 4096;

struct Queued {
    topic: &'static str,
    schema: &'static str,
    elapsed: Duration,
    json: serde_json::Result<Vec<u8>>,
}

impl Queued {
    fn new<R: Record>(elapsed: Duration, record: &R) -> Self {
        Self { topic: R::TOPIC, schema: R::SCHEMA, elapsed, json: serde_json::to_vec(record) }
    }

    fn write(self, writer: &mut McapWriter<File>, started_ns: u64) -> io::Result<()> {
        writer.message(self.topic, self.schema, started_ns + self.elapsed.as_nanos() as u64, &self.json?)
    }
}

pub struct Recorder {
    path: PathBuf,
    queue: Sender<Queued>,
    thread: JoinHandle<io::Result<()>>,
}

impl Recorder {
    /// Replaces any file at `path`.
    pub fn create(path: &Path, header: &Header) -> Result<Self> {
        let failed = |error: io::Error| Error::writing(path, &error);
        let started_ns = u64::try_from(header.started_utc.as_nanosecond()).unwrap_or(0);
        let mut writer = File::create(path).and_then(McapWriter::new).map_err(failed)?;
        Queued::new(Duration::ZERO, header).write(&mut writer, started_ns).map_err(failed)?;
        let (queue, inbox) = bounded(QUEUE_CAPACITY);
        let thread = std::thread::Builder::new()
            .name("recorder".into())
            .spawn(move || keep_writing(writer, &inbox, started_ns))
            .map_err(failed)?;
        Ok(Self { path: path.to_owned(), queue, thread })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Waits rather than lose a message. A failure shows in `has_failed`, and its cause in `finish`.
    pub fn write(&self, elapsed: Duration, record: &impl Record) {
        self.queue.send(Queued::new(elapsed, record)).ok();
    }

    pub fn has_failed(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn finish(self) -> Result<()> {
        drop(self.queue);
        let outcome = self.thread.join().unwrap_or_else(|_| Err(io::Error::other("an internal fault")));
        outcome.map_err(|error| {
            Error::input(format!(
                "The recording has stopped. {} What was recorded before this is kept.",
                Error::writing(&self.path, &error)
            ))
        })
    }
}

fn keep_writing(mut writer: McapWriter<File>, inbox: &Receiver<Queued>, started_ns: u64) -> io::Result<()> {
    let mut sync_due: Option<Instant> = Some(Instant::now());
    loop {
        let next = match sync_due {
            Some(due) if due <= Instant::now() => Err(RecvTimeoutError::Timeout),
            Some(due) => inbox.recv_deadline(due),
            None => inbox.recv().map_err(RecvTimeoutError::from),
        };
        match next {
            Ok(message) => {
                message.write(&mut writer, started_ns)?;
                sync_due.get_or_insert_with(|| Instant::now() + SYNC_INTERVAL);
            }
            Err(RecvTimeoutError::Timeout) => {
                writer.out().sync_data()?;
                sync_due = None;
            }
            Err(RecvTimeoutError::Disconnected) => return writer.finish().and_then(|()| writer.out().sync_all()),
        }
    }
}
