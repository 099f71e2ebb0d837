//! The error that reaches a user: what happened, and what to try.

use std::io;
use std::path::Path;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Decides what a worker does next, and the exit status of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Wrong usage, a bad or unwritable file, or a refused setting.
    Input,
    /// The instrument is there but did not do what was asked. The connection stays.
    Instrument,
    /// The port is gone or the instrument is silent. The worker reconnects.
    Link,
    /// The user stopped the work, or an urgent command cut a wait short.
    Cancelled,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub kind: ErrorKind,
    message: String,
}

impl Error {
    pub fn input(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, message: message.into() }
    }

    pub fn instrument(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Instrument, message: message.into() }
    }

    pub fn link(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Link, message: message.into() }
    }

    pub fn cancelled() -> Self {
        Self { kind: ErrorKind::Cancelled, message: "Cancelled.".into() }
    }

    pub fn reading(path: &Path, cause: &io::Error) -> Self {
        let reason = match cause.kind() {
            io::ErrorKind::NotFound => "there is no such file. Check the name and the folder".into(),
            io::ErrorKind::PermissionDenied => "permission is denied. Copy it to a folder of your own".into(),
            io::ErrorKind::IsADirectory => "it is a folder. Choose a file inside it".into(),
            _ => cause.to_string(),
        };
        Self::input(format!("Cannot read {}: {reason}.", path.display()))
    }

    pub fn writing(path: &Path, cause: &io::Error) -> Self {
        let reason = match cause.kind() {
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
                "the disk is full. Free some space, or choose another disk".into()
            }
            io::ErrorKind::FileTooLarge => "the disk takes no larger file. Choose another disk".into(),
            io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
                "it is read-only or open in another program. Close it there, or choose another place".into()
            }
            io::ErrorKind::NotFound => "its folder does not exist. Create it, or choose another".into(),
            io::ErrorKind::IsADirectory => "it is a folder. Add a file name".into(),
            _ => cause.to_string(),
        };
        Self::input(format!("Cannot write {}: {reason}.", path.display()))
    }

    /// For a file that a later release wrote, which must be left as it is.
    pub fn newer_format(path: &Path, found: u32, known: u32) -> Self {
        Self::input(format!(
            "{} was written by a newer Ninepin (format {found}; this one reads up to {known}). Update Ninepin to open it. The file was not changed.",
            path.display()
        ))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_full_disk_is_named() {
        let path = Path::new("/dev/full");
        let cause = io::Write::write_all(&mut std::fs::File::options().write(true).open(path).unwrap(), b"x");
        assert!(Error::writing(path, &cause.unwrap_err()).to_string().contains("the disk is full"));
    }
}
