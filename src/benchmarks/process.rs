//! What this process uses, as Linux tells it.

use std::time::Duration;

use tempfile::TempDir;

use crate::error::{Error, Result};

pub fn temporary_folder() -> Result<TempDir> {
    tempfile::tempdir().map_err(|error| Error::writing(&std::env::temp_dir(), &error))
}

pub fn resident_megabytes() -> Result<f64> {
    let kibibytes = |status: &str| status.split_once("VmRSS:")?.1.split_whitespace().next()?.parse::<f64>().ok();
    Ok(read("status", kibibytes)? * 1024.0 / 1e6)
}

/// Of all threads, in the program and in the kernel.
pub fn processor_time() -> Result<Duration> {
    const TICK: Duration = Duration::from_millis(10);
    const FIELDS_BEFORE_TIMES: usize = 11;
    read("stat", |stat| {
        let times = stat.rsplit_once(')')?.1.split_whitespace().skip(FIELDS_BEFORE_TIMES).take(2);
        times.map(|ticks| Some(TICK * ticks.parse().ok()?)).sum()
    })
}

fn read<T>(file: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).ok();
    text.as_deref().and_then(parse).ok_or_else(|| Error::input("This is measured on Linux only."))
}
