//! Files on the user's disk: where they live, and how they are read and written safely.

pub mod atomic;
mod code_page;
pub mod database;
mod home;
pub mod table;
pub mod text;
pub mod versioned;

pub use home::Home;

use std::fs::File;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// The extension in lower case; empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// A user's text as the first part of a file name that is harmless on every system.
pub fn safe_stem(text: &str) -> String {
    const WINDOWS_DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "COM", "LPT"];
    let stem: String =
        text.trim().chars().take(60).map(|c| if c.is_alphanumeric() || " -_".contains(c) { c } else { '_' }).collect();
    let is_device = stem.len() <= 4
        && WINDOWS_DEVICES.contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()).to_uppercase().as_str());
    if is_device || stem.is_empty() { stem + "_" } else { stem }
}

/// Makes a new file: `a.txt`, or if that is taken `a-2.txt`, and so on.
pub fn create_numbered(wanted: &Path) -> Result<(PathBuf, File)> {
    let (mut path, mut copy) = (wanted.to_owned(), 1);
    loop {
        match File::create_new(&path) {
            Ok(file) => return Ok((path, file)),
            Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => copy += 1,
            Err(error) => return Err(Error::writing(&path, &error)),
        }
        let mut name = wanted.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{copy}.{}", extension(wanted)));
        path.set_file_name(name);
    }
}
