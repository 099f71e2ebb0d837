//! Records on a thread of its own, so that a slow disk does not hold up an instrument.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, TryRecvError, bounded};

use super::mcap_writer::McapWriter;
use super::{Header, Record};
use crate::error::{Error, Result};
use crate::files::atomic::{self, Draft};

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
    /// Nothing is ever sent: the thread drops the other end as it ends.
    ended: Receiver<()>,
}

impl Recorder {
    /// Replaces any file at `path`, but only once the new one has been begun.
    pub fn create(path: &Path, header: &Header) -> Result<Self> {
        // A dated name is reserved with an empty file. That is written in place: on Windows a virus
        // scanner may still hold it, and then it cannot be replaced.
        let is_reserved = std::fs::symlink_metadata(path).is_ok_and(|file| file.is_file() && file.len() == 0);
        let draft = (!is_reserved).then(|| Draft::of(path)).transpose();
        draft.and_then(|draft| Self::start(path, header, draft)).map_err(|error| {
            if is_reserved {
                std::fs::remove_file(path).ok();
            }
            Error::writing(path, &error)
        })
    }

    fn start(path: &Path, header: &Header, draft: Option<Draft>) -> io::Result<Self> {
        let started_ns = u64::try_from(header.started_utc.as_nanosecond()).unwrap_or(0);
        let file = draft.as_ref().map_or_else(|| File::create(path), |draft| draft.file().try_clone())?;
        let mut writer = McapWriter::new(file)?;
        Queued::new(Duration::ZERO, header).write(&mut writer, started_ns)?;
        draft.map_or(Ok(()), Draft::put_in_place)?;

        let ((queue, inbox), (running, ended)) = (bounded(QUEUE_CAPACITY), bounded(0));
        let name = path.to_owned();
        let thread = std::thread::Builder::new().name("recorder".into()).spawn(move || {
            let _running = running;
            atomic::sync_name(&name);
            let written = keep_writing(&mut writer, &inbox, started_ns);
            written.and(writer.out().sync_all())
        })?;
        Ok(Self { path: path.to_owned(), queue, thread, ended })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Waits rather than lose a message. A failure shows in `has_failed`, and its cause in `finish`.
    pub fn write(&self, elapsed: Duration, record: &impl Record) {
        self.queue.send(Queued::new(elapsed, record)).ok();
    }

    pub fn has_failed(&self) -> bool {
        self.ended.try_recv() == Err(TryRecvError::Disconnected)
    }

    /// Ready once it has failed.
    pub fn alarm(&self) -> &Receiver<()> {
        &self.ended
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

fn keep_writing(writer: &mut McapWriter<File>, inbox: &Receiver<Queued>, started_ns: u64) -> io::Result<()> {
    let mut sync_due: Option<Instant> = Some(Instant::now());
    loop {
        let next = match sync_due {
            Some(due) if due <= Instant::now() => Err(RecvTimeoutError::Timeout),
            Some(due) => inbox.recv_deadline(due),
            None => inbox.recv().map_err(RecvTimeoutError::from),
        };
        match next {
            Ok(message) => {
                message.write(writer, started_ns)?;
                sync_due.get_or_insert_with(|| Instant::now() + SYNC_INTERVAL);
            }
            Err(RecvTimeoutError::Timeout) => {
                writer.out().sync_data()?;
                sync_due = None;
            }
            Err(RecvTimeoutError::Disconnected) => return writer.finish(),
        }
    }
}
