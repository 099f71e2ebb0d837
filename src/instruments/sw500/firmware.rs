//! PASCO's firmware file, which the user supplies: Motorola S-records, checked as a whole.

use std::path::Path;

use crate::bytes::{packed_hex, sum, unpack_hex};
use crate::error::{Error, Result};
use crate::files::{Home, atomic, text};

pub const ORIGIN: &str = "The firmware is PASCO's file SW500RAM.S28, which Ninepin may not ship: look in an old DataStudio or ScienceWorkshop folder, or ask PASCO (www.pasco.com).";
const REMEMBERED: &str = "sw500-firmware.s28";
const LARGEST: u64 = text::MEGABYTE;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Firmware {
    /// The S2 records in binary, each from its count to its checksum.
    pub records: Vec<Vec<u8>>,
}

impl Firmware {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&text::read(path, LARGEST)?).map_err(|fault| {
            Error::input(format!("{}: {fault}. Use an unchanged copy of SW500RAM.S28.", path.display()))
        })
    }

    /// The copy that `remember` made, if there is one.
    pub fn remembered(home: &Home) -> Result<Option<Self>> {
        let path = home.root().join(REMEMBERED);
        path.exists().then(|| Self::read(&path)).transpose()
    }

    /// Keeps a copy, as the original may be on a stick that goes home with somebody.
    pub fn remember(&self, home: &Home) -> Result<()> {
        let line = |record: &Vec<u8>| format!("S2{}\n", packed_hex(record));
        atomic::write(&home.file(REMEMBERED)?, self.records.iter().map(line).collect::<String>().as_bytes())
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let mut records = Vec::new();
        for (number, line) in (1..).zip(text.lines().map(str::trim)).filter(|(_, line)| !line.is_empty()) {
            if let (b'2', record) = parse_line(line).map_err(|fault| format!("line {number} {fault}"))? {
                records.push(record);
            }
        }
        if records.is_empty() { Err("it holds no S2 records".to_owned()) } else { Ok(Self { records }) }
    }
}

/// Gives the record's type digit and its bytes.
fn parse_line(line: &str) -> Result<(u8, Vec<u8>), String> {
    let [b'S' | b's', kind @ b'0'..=b'9', digits @ ..] = line.as_bytes() else {
        return Err("is not an S-record".to_owned());
    };
    let bytes = unpack_hex(digits.iter().copied()).map_err(|_| "has a character that is not hexadecimal")?;
    if digits.len() % 2 == 1 {
        return Err("has an odd number of digits".to_owned());
    }
    let shortest = if *kind == b'2' { 4 } else { 3 };
    match bytes[..] {
        [count, ref rest @ ..] if usize::from(count) != rest.len() => {
            Err(format!("announces {count} bytes but has {}", rest.len()))
        }
        _ if bytes.len() <= shortest => Err("is too short for a record".to_owned()),
        _ if sum(&bytes) != 0xFF => Err("has a wrong checksum".to_owned()),
        _ => Ok((*kind, bytes)),
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;

    pub const TWO_RECORDS: &str = "S00600004844521B\nS207001000010203E2\nS2060010032504BD\nS804001000EB\n";

    #[test]
    fn only_s2_records_are_kept_and_the_copy_reads_back() {
        let firmware = Firmware::parse(TWO_RECORDS).unwrap();
        assert_eq!(
            firmware.records,
            [b"\x07\x00\x10\x00\x01\x02\x03\xE2".to_vec(), b"\x06\x00\x10\x03\x25\x04\xBD".to_vec()]
        );

        let folder = tempfile::tempdir().unwrap();
        let home = Home::at(folder.path());
        assert_eq!(Firmware::remembered(&home), Ok(None));
        firmware.remember(&home).unwrap();
        assert_eq!(Firmware::remembered(&home), Ok(Some(firmware)));
    }

    #[test]
    fn a_bad_record_names_its_line() {
        for (line, fault) in [
            ("S207001000010203E3", "line 6 has a wrong checksum"),
            ("S2070010000102", "line 6 announces 7 bytes but has 5"),
            ("S20700100001020", "line 6 has an odd number of digits"),
            ("S2070010000102ü", "line 6 has a character that is not hexadecimal"),
            ("S201FE", "line 6 is too short for a record"),
            (":10010000", "line 6 is not an S-record"),
        ] {
            assert_eq!(Firmware::parse(&format!("{TWO_RECORDS}\n{line}\n")).unwrap_err(), fault);
        }
        assert_eq!(Firmware::parse("S00600004844521B").unwrap_err(), "it holds no S2 records");
    }
}
