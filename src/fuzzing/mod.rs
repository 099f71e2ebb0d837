//! An entry point for each of our parsers, for `cargo fuzz` (see `fuzz/README.md`) and for the tests.
//!
//! Each takes any bytes, and goes on to use whatever was accepted. It may refuse them, but must not
//! panic, hang or allocate what a length field asks for.

mod captures;
mod drivers;
mod files;
mod mutation;
#[cfg(test)]
mod tests;
mod typed;
mod wire;

pub use mutation::with_extreme_number;

use std::path::{Path, PathBuf};

pub struct Target {
    pub name: &'static str,
    pub run: fn(&[u8]),
    /// Good inputs, from which mutations start.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub fn targets() -> impl Iterator<Item = &'static Target> {
    [captures::TARGETS, files::TARGETS, typed::TARGETS, wire::TARGETS, drivers::TARGETS].into_iter().flatten()
}

/// The files in `tests/samples` whose names hold `part`.
fn samples(part: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| crate::files::name(path).contains(part));
    paths.sort();
    paths.iter().map(|path| std::fs::read(path).unwrap()).collect()
}

fn owned(seeds: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    seeds.iter().map(|seed| seed.as_ref().to_vec()).collect()
}

/// For the parsers that take a path. The file lasts until this thread next uses its name.
fn as_file(name: &str, bytes: &[u8]) -> PathBuf {
    thread_local! {
        static FOLDER: tempfile::TempDir = tempfile::tempdir().unwrap();
    }
    let path = FOLDER.with(|folder| folder.path().join(name));
    std::fs::write(&path, bytes).unwrap();
    path
}
