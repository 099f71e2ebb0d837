//! SQLite files in the home folder: making them, their version, and their errors in words.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use super::Home;
use crate::error::{Error, Result};

const BUSY_PAUSE: Duration = Duration::from_millis(20);

pub struct Schema {
    /// For messages, as in "results database".
    pub title: &'static str,
    pub file_name: &'static str,
    pub version: u32,
    pub tables: &'static str,
    pub journal_mode: &'static str,
    /// How long another program may keep the file locked.
    pub lock_patience: Duration,
}

impl Schema {
    pub fn path(&self, home: &Home) -> PathBuf {
        home.root().join(self.file_name)
    }

    /// Makes the file if need be, and leaves a newer one untouched.
    pub fn open(&self, home: &Home) -> Result<Connection> {
        let path = home.file(self.file_name)?;
        let mut connection = Connection::open(&path).map_err(|error| self.failure(&path, &error))?;
        let began = Instant::now();
        loop {
            match self.prepare(&mut connection) {
                Ok(found) if found > self.version => return Err(Error::newer_format(&path, found, self.version)),
                Ok(_) => return Ok(connection),
                // Two programs that make the file at once are refused without the usual wait.
                Err(error)
                    if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                        && began.elapsed() < self.lock_patience =>
                {
                    std::thread::sleep(BUSY_PAUSE)
                }
                Err(error) => return Err(self.failure(&path, &error)),
            }
        }
    }

    /// Even to read a file with a write-ahead log, SQLite makes two more beside it, which a full disk
    /// or a read-only folder forbids. This does without, provided that the log holds nothing.
    pub fn open_untouched(&self, home: &Home) -> Option<Connection> {
        let log = home.root().join(format!("{}-wal", self.file_name));
        if log.metadata().is_ok_and(|log| log.len() > 0) {
            return None;
        }
        let path = self.path(home).into_os_string().into_encoded_bytes();
        let escaped: String = path.iter().map(|byte| format!("%{byte:02X}")).collect();
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        let connection = Connection::open_with_flags(format!("file:{escaped}?immutable=1"), flags).ok()?;
        (version(&connection) == Ok(self.version)).then_some(connection)
    }

    pub fn failure(&self, path: &Path, error: &rusqlite::Error) -> Error {
        let advice = match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => "The disk is full: free some space.",
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                "Another program keeps it locked: close that one."
            }
            Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => {
                "Check that the file and its folder can be written to."
            }
            Some(ErrorCode::SystemIoFailure) => "Check that the disk is there and not full.",
            _ => "It is damaged: restore it from a backup, or move it away to start a new one.",
        };
        Error::input(format!("The {} {} cannot be used ({error}). {advice}", self.title, path.display()))
    }

    /// Gives the file's version.
    fn prepare(&self, connection: &mut Connection) -> rusqlite::Result<u32> {
        connection.busy_timeout(self.lock_patience)?;
        if version(connection)? == 0 {
            connection.pragma_update(None, "journal_mode", self.journal_mode)?;
            let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            if version(&transaction)? == 0 {
                transaction.execute_batch(self.tables)?;
                transaction.pragma_update(None, "user_version", self.version)?;
            }
            transaction.commit()?;
        }
        connection.pragma_update(None, "synchronous", "FULL")?;
        version(connection)
    }
}

fn version(connection: &Connection) -> rusqlite::Result<u32> {
    connection.pragma_query_value(None, "user_version", |row| row.get(0))
}
