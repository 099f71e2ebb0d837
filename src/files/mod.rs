//! Files on the user's disk: where they live, and how they are read and written safely.

pub mod atomic;
mod home;
pub mod table;
pub mod text;
pub mod versioned;

pub use home::Home;

use std::path::Path;

/// The extension in lower case; empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}
