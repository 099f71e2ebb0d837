//! A file on its way out, and a file on its way in.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::files::{self, atomic};
use crate::instruments::hpil::content::{Content, LARGEST_FILE};

#[derive(Clone, Debug)]
pub struct Outgoing {
    pub name: String,
    /// As they go on the line.
    pub bytes: Vec<u8>,
    /// How long the other end may refuse data; `None` waits until cancelled.
    pub patience: Option<Duration>,
}

#[derive(Clone, Debug)]
pub struct Incoming {
    pub path: PathBuf,
    pub content: Content,
    /// How long to wait for the first byte.
    pub patience: Option<Duration>,
    /// The silence that ends the file.
    pub idle: Option<Duration>,
    /// The number of bytes on the line that ends the file.
    pub count: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TransferProgress {
    pub name: String,
    pub bytes: usize,
    pub total: Option<usize>,
}

pub struct Sending {
    pub progress: TransferProgress,
    patience: Option<Duration>,
    moved_at: Duration,
}

impl Sending {
    pub fn new(file: &Outgoing, now: Duration) -> Self {
        let progress = TransferProgress { name: file.name.clone(), bytes: 0, total: Some(file.bytes.len()) };
        Self { progress, patience: file.patience, moved_at: now }
    }

    pub fn advance(&mut self, bytes: usize, now: Duration) {
        if bytes > 0 {
            self.progress.bytes += bytes;
            self.moved_at = now;
        }
    }

    pub fn is_stuck(&self, now: Duration) -> bool {
        self.patience.is_some_and(|patience| now > self.moved_at + patience)
    }

    pub fn failure(&self, cause: &Error) -> Error {
        let TransferProgress { name, bytes, total } = &self.progress;
        Error::instrument(format!("Sending {name} stopped after {bytes} of {} bytes. {cause}", total.unwrap_or(0)))
    }
}

/// Bytes go to `NAME.part` as they come, so that neither a crash nor a bad checksum loses them.
pub struct Reception {
    wanted: Incoming,
    bytes: Vec<u8>,
    part: File,
    part_path: PathBuf,
    heard_at: Duration,
    is_whole: bool,
    /// The first reason why the bytes cannot be trusted.
    pub damage: Option<String>,
}

impl Reception {
    pub fn start(wanted: Incoming, now: Duration) -> Result<Self> {
        atomic::check_writable(&wanted.path)?;
        // What an earlier try left may be all that the user has.
        let (part_path, part) = files::create_numbered(&wanted.path.with_added_extension("part"))?;
        Ok(Self { wanted, bytes: Vec::new(), part, part_path, heard_at: now, is_whole: false, damage: None })
    }

    pub fn progress(&self) -> TransferProgress {
        TransferProgress { name: files::name(&self.wanted.path), bytes: self.bytes.len(), total: self.wanted.count }
    }

    pub fn add(&mut self, bytes: &[u8], now: Duration) -> Result<()> {
        let room = self.wanted.count.map_or(bytes.len(), |count| count - self.bytes.len());
        let bytes = &bytes[..bytes.len().min(room)];
        if bytes.is_empty() {
            return Ok(());
        }
        self.part.write_all(bytes).map_err(|error| Error::writing(&self.part_path, &error))?;
        self.bytes.extend(bytes);
        self.heard_at = now;
        self.is_whole = self.wanted.count == Some(self.bytes.len()) || self.wanted.content.is_complete(&self.bytes);
        if self.bytes.len() as u64 > LARGEST_FILE {
            return Err(Error::input("The file has reached the limit of 16 MB. Record a capture for more."));
        }
        Ok(())
    }

    pub fn is_over(&self, now: Duration) -> bool {
        let limit = if self.bytes.is_empty() { self.wanted.patience } else { self.wanted.idle };
        self.is_whole || limit.is_some_and(|limit| now > self.heard_at + limit)
    }

    /// Writes the file, and gives its path and size. `trouble` is what ended it early.
    /// A doubtful file never replaces an older one.
    pub fn finish(self, trouble: Option<&Error>) -> Result<(PathBuf, usize)> {
        let Self { wanted, bytes, part, part_path, damage, .. } = self;
        drop(part);
        if bytes.is_empty() {
            std::fs::remove_file(&part_path).ok();
            return Err(trouble.cloned().unwrap_or_else(|| {
                Error::instrument("Nothing arrived. Start sending at the other end, and check the cable and the rate.")
            }));
        }
        let kept_in = |path: &PathBuf, reason: &str| {
            let (count, path) = (bytes.len(), path.display());
            Error::instrument(format!("The file is not whole. {reason} The {count} bytes that came are in {path}."))
        };
        let short = wanted.count.filter(|&count| bytes.len() < count).map(|count| format!("{count} bytes were due."));
        let doubt =
            trouble.filter(|trouble| **trouble != Error::cancelled()).map(Error::to_string).or(damage).or(short);
        let file = wanted.content.decode(&bytes);
        let file = file.map_err(|fault| kept_in(&part_path, &doubt.clone().unwrap_or_else(|| fault.to_string())))?;
        if let Some(doubt) = doubt.as_ref().filter(|_| wanted.path.exists()) {
            return Err(kept_in(&part_path, doubt));
        }
        atomic::write(&wanted.path, &file)
            .map_err(|error| Error::input(format!("{error} The bytes that came are in {}.", part_path.display())))?;
        std::fs::remove_file(&part_path).ok();
        doubt.map_or_else(|| Ok((wanted.path.clone(), file.len())), |doubt| Err(kept_in(&wanted.path, &doubt)))
    }
}
