//! Bytes written as the manual writes them: `SB8;LC(CR)(LF)(0)(LF)`.

use crate::error::{Error, Result};

const CONTROLS: [&str; 33] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR", "SO", "SI", "DLE",
    "XON", "DC2", "XOFF", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SUB", "ESC", "FS", "GS", "RS", "US", "SP",
];
const OTHER_NAMES: [(&str, u8); 3] = [("DEL", 0x7F), ("DC1", 0x11), ("DC3", 0x13)];

/// A control character's name, a printable one itself, or else the code.
pub fn name(byte: u8) -> String {
    match byte {
        0..=0x20 => CONTROLS[usize::from(byte)].to_owned(),
        0x7F => "DEL".to_owned(),
        0x80.. => byte.to_string(),
        _ => char::from(byte).to_string(),
    }
}

pub fn spell(bytes: &[u8]) -> String {
    let spelt = |&byte: &u8| match byte {
        b'(' => format!("({byte})"),
        0x20..0x7F => char::from(byte).to_string(),
        _ => format!("({})", name(byte)),
    };
    bytes.iter().map(spelt).collect()
}

/// Brackets that hold neither a name nor a decimal code are ordinary text.
pub fn parse(text: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let bracketed = rest.strip_prefix('(').and_then(|inside| inside.split_once(')'));
        let (byte, after) = match bracketed.and_then(|(word, after)| Some((named(word)?, after))) {
            Some(found) => found,
            None => (single_byte(first)?, &rest[first.len_utf8()..]),
        };
        bytes.push(byte);
        rest = after;
    }
    Ok(bytes)
}

/// Characters up to U+00FF stand for their own codes.
pub fn single_byte(character: char) -> Result<u8> {
    u8::try_from(character).map_err(|_| {
        Error::input(format!("The character {character} has no one-byte code. Replace it with plain letters or signs."))
    })
}

fn named(word: &str) -> Option<u8> {
    let mut names = CONTROLS.into_iter().zip(0..).chain(OTHER_NAMES);
    names.find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, byte)| byte).or_else(|| word.parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_reads_back_and_other_brackets_are_text() {
        let all: Vec<u8> = (0..=255).collect();
        assert_eq!(parse(&spell(&all)).unwrap(), all);
        assert_eq!(parse("PC(xon)(DC3)(5)(ACK);SIN(X)").unwrap(), b"PC\x11\x13\x05\x06;SIN(X)");
        assert!(parse("€").is_err());
    }
}
