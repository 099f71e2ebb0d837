//! The one reader of text files: any usual encoding and line end gives the same string.

use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{Error, Result};

pub const MEGABYTE: u64 = 1 << 20;

/// Reads a file of at most `limit` bytes. Every line of the result ends in a bare line feed.
pub fn read(path: &Path, limit: u64) -> Result<String> {
    decode(&read_bytes(path, limit)?)
        .ok_or_else(|| Error::input(format!("{} is not a text file. Check that it is the right one.", path.display())))
}

/// Refuses a file of more than `limit` bytes before allocating for it.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let failed = |error: std::io::Error| Error::reading(path, &error);
    let too_large = || {
        Error::input(format!(
            "{} is over the limit of {} MB for this kind of file. Check that it is the right one.",
            path.display(),
            limit.div_ceil(MEGABYTE)
        ))
    };
    let file = std::fs::File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limit {
        return Err(too_large());
    }
    // A pipe or a device states no size.
    let mut bytes = Vec::with_capacity(size as usize);
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// `None` for binary data.
pub fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // DOS programs end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if text.contains('\0') {
        None
    } else if text.contains('\r') {
        Some(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
    } else {
        Some(text.to_owned())
    }
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count() > head.len() / 3;
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if is_utf_8(bytes) {
        UTF_8
    } else {
        super::code_page::guess(bytes)
    }
}

/// One stray byte must not garble every other letter. Other encodings are seldom valid by chance.
fn is_utf_8(bytes: &[u8]) -> bool {
    let strays = || bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let letters = || bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|c| !c.is_ascii()).count();
    str::from_utf8(bytes).is_ok() || letters() > 3 * strays()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_encoding_reads_alike() {
        let clean = "Kabel-Ü7\nzwei\n";
        let little: Vec<u8> = "Kabel-Ü7\r\nzwei\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = clean.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let forms = [
            [b"\xEF\xBB\xBF", clean.as_bytes()].concat(),
            [b"\xFF\xFE", &little[..]].concat(),
            little,
            big,
            b"Kabel-\xDC7\rzwei\r\x1A".to_vec(),
        ];
        for bytes in forms {
            assert_eq!(decode(&bytes).as_deref(), Some(clean), "{bytes:?}");
        }
    }

    #[test]
    fn another_code_page_keeps_its_letters() {
        assert_eq!(decode(b"\xCA\xE0\xE1\xE5\xEB\xFC 5 \xB5s\r\n").as_deref(), Some("Кабель 5 µs\n"));
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        let bytes = ["Größe, Länge, Höhe ".as_bytes(), b"\xB5s"].concat();
        assert_eq!(decode(&bytes).as_deref(), Some("Größe, Länge, Höhe \u{fffd}s"));
    }

    #[test]
    fn binary_and_oversized_files_are_refused() {
        assert_eq!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR and more bytes"), None);
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MEGABYTE + 1).unwrap();
        assert!(read(file.path(), MEGABYTE).unwrap_err().to_string().contains("limit of 1 MB"));
    }
}
