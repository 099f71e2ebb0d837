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

/// A user's text as the first part of a file name that is harmless on every system.
pub fn safe_stem(text: &str) -> String {
    const WINDOWS_DEVICES: [&str; 6] = ["CON", "PRN", "AUX", "NUL", "COM", "LPT"];
    let stem: String =
        text.trim().chars().take(60).map(|c| if c.is_alphanumeric() || " -_".contains(c) { c } else { '_' }).collect();
    let is_device = stem.len() <= 4
        && WINDOWS_DEVICES.contains(&stem.trim_end_matches(|c: char| c.is_ascii_digit()).to_uppercase().as_str());
    if is_device || stem.is_empty() { stem + "_" } else { stem }
}
