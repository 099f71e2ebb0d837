//! The recent traffic of one port, for the console and for problem reports.

use std::collections::VecDeque;
use std::fmt::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::error::{Error, Result};

const CAPACITY: usize = 4000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Sent,
    Received,
    /// No traffic: a change of rate, a retry.
    Note,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub time: Duration,
    pub direction: Direction,
    pub bytes: Vec<u8>,
    pub meaning: String,
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arrow = match self.direction {
            Direction::Sent => '>',
            Direction::Received => '<',
            Direction::Note => '#',
        };
        write!(f, "{:10.3} {arrow} {}  {}", self.time.as_secs_f64(), hex(&self.bytes), self.meaning)
    }
}

/// Clones share one log, which keeps the latest few thousand entries.
#[derive(Clone, Default)]
pub struct WireLog(Arc<Mutex<VecDeque<Entry>>>);

impl WireLog {
    pub fn push(&self, entry: Entry) {
        let mut entries = self.entries();
        if entries.len() == CAPACITY {
            entries.pop_front();
        }
        entries.push_back(entry);
    }

    /// The worker waits while this is held: copy what is needed and let go.
    pub fn entries(&self) -> MutexGuard<'_, VecDeque<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn to_text(&self) -> String {
        let entries = self.entries().clone();
        entries.iter().map(|entry| format!("{entry}\n")).collect()
    }
}

/// `20 82 04`
pub fn hex(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(3 * bytes.len());
    for byte in bytes {
        write!(text, "{byte:02X} ").ok();
    }
    text.pop();
    text
}

/// Reads `20 82 04`, `208204`, `0x20, 0x82` or `20h 82h`.
pub fn parse_hex(text: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for word in text.split([' ', ',', '\t']).filter(|word| !word.is_empty()) {
        let digits = word.trim_start_matches("0x").trim_end_matches(['h', 'H']);
        let values: Option<Vec<u8>> = digits.chars().map(|c| c.to_digit(16).map(|value| value as u8)).collect();
        match values.as_deref() {
            Some(&[single]) => bytes.push(single),
            Some(values) if !values.is_empty() && values.len() % 2 == 0 => {
                bytes.extend(values.chunks(2).map(|pair| pair[0] << 4 | pair[1]))
            }
            _ => return Err(Error::input(format!("\"{word}\" is not hexadecimal. Type bytes such as 20 00."))),
        }
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hex_reads_in_the_usual_spellings() {
        for text in ["20 82 4", "208204", "0x20, 0x82, 0x04", "20h 82H 04h"] {
            assert_eq!(hex(&parse_hex(text).unwrap()), "20 82 04");
        }
        assert!(parse_hex("2G").is_err());
        assert!(parse_hex("123").is_err());
    }
}
