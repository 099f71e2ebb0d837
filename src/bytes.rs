//! Bytes as hexadecimal text, and their plain checksum.

use std::fmt::Write;

use crate::error::{Error, Result};

/// The low byte of the sum.
pub fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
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

/// `208204`
pub fn packed_hex(bytes: &[u8]) -> String {
    hex(bytes).replace(' ', "")
}

/// Two digits a byte, without an odd one at the end. The error is the first that is no digit.
pub fn unpack_hex(digits: impl IntoIterator<Item = u8>) -> Result<Vec<u8>, u8> {
    let value = |digit: u8| char::from(digit).to_digit(16).map(|value| value as u8).ok_or(digit);
    let values: Vec<u8> = digits.into_iter().map(value).collect::<Result<_, _>>()?;
    Ok(values.as_chunks().0.iter().map(|[high, low]| high << 4 | low).collect())
}

/// Reads `20 82 04`, `208204`, `0x20, 0x82` or `20h 82h`.
pub fn parse_hex(text: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for word in text.split([' ', ',', '\t']).filter(|word| !word.is_empty()) {
        let digits = word.trim_start_matches("0x").trim_end_matches(['h', 'H']);
        let unpacked = match *digits.as_bytes() {
            [single] => unpack_hex([b'0', single]).ok(),
            [_, ..] if digits.len() % 2 == 0 => unpack_hex(digits.bytes()).ok(),
            _ => None,
        };
        let refusal = || Error::input(format!("\"{word}\" is not hexadecimal. Type bytes such as 20 00."));
        bytes.extend(unpacked.ok_or_else(refusal)?);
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
