//! The kinds of file that cross the interface, and how each is spelt on the line.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::protocol::{Registers, WordFormat, notation};
use crate::bytes::{packed_hex, sum, unpack_hex};
use crate::error::{Error, Result};
use crate::files::{self, text};

/// Over two hours at the fastest rate.
pub const LARGEST_FILE: u64 = 16 * text::MEGABYTE;
const ESC: u8 = 0x1B;
const LIF_ENTRY: usize = 32;
const LIF_BLOCK: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Content {
    /// Every byte as it is
    #[default]
    Bytes,
    /// Text, with its line ends converted and display escapes removed
    Text,
    /// An HP-41 program: a .raw file here, and OUTP/INP hex on the line
    Hp41,
    /// An HP-71 file as COPY moves it: a LIF directory entry and blocks of 256 bytes
    Hp71,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum LineEnd {
    #[default]
    Crlf,
    Cr,
    Lf,
    None,
}

impl LineEnd {
    pub fn text(self) -> &'static str {
        match self {
            Self::Crlf => "\r\n",
            Self::Cr => "\r",
            Self::Lf => "\n",
            Self::None => "",
        }
    }
}

impl Content {
    pub fn by_name(path: &Path) -> Self {
        match files::extension(path).as_str() {
            "raw" => Self::Hp41,
            "l71" | "lex" => Self::Hp71,
            _ => Self::Bytes,
        }
    }

    /// What to put on the line for a file.
    pub fn load(self, path: &Path, line_end: LineEnd) -> Result<Vec<u8>> {
        let bytes = || text::read_bytes(path, LARGEST_FILE);
        let encoded = match self {
            Self::Bytes => Ok(bytes()?),
            Self::Text => text::read(path, LARGEST_FILE)?
                .replace('\n', line_end.text())
                .chars()
                .map(notation::single_byte)
                .collect(),
            Self::Hp41 => hp41_hex(&bytes()?),
            Self::Hp71 => hp71_padded(bytes()?),
        };
        encoded.map_err(|reason| Error::input(format!("{} cannot be sent. {reason}", path.display())))
    }

    /// Whether the file says of itself that all of it has come.
    pub fn is_complete(self, received: &[u8]) -> bool {
        match self {
            Self::Bytes | Self::Text => false,
            Self::Hp41 => {
                hex_pairs(received).is_ok_and(|bytes| hp41_size(&bytes).is_some_and(|size| bytes.len() >= size))
            }
            Self::Hp71 => hp71_size(received).is_ok_and(|size| received.len() >= size),
        }
    }

    /// What to store for the bytes that came from the line.
    pub fn decode(self, received: &[u8]) -> Result<Vec<u8>> {
        match self {
            Self::Bytes => Ok(received.to_vec()),
            Self::Text => Ok(plain_text(received).into_bytes()),
            Self::Hp41 => hp41_program(received),
            Self::Hp71 => match hp71_size(received)? {
                size if received.len() < size => Err(cut_short(received.len(), size)),
                size => Ok(received[..size].to_vec()),
            },
        }
    }
}

/// Refuses data that an 82164A with these registers would not pass to the loop as it is.
pub fn check_receivable(bytes: &[u8], registers: &Registers) -> Result<()> {
    match bytes.iter().position(|&byte| registers.swallows(byte)) {
        Some(index) => Err(Error::input(format!(
            "Byte {index} is {}, which the 82164A would take for its handshake and drop. Binary data needs the hardware handshake, or none.",
            notation::name(bytes[index])
        ))),
        None => check_word_length(bytes, registers),
    }
}

pub fn check_word_length(bytes: &[u8], registers: &Registers) -> Result<()> {
    let format = WordFormat::of(registers);
    bytes.iter().position(|&byte| byte > format.mask()).map_or(Ok(()), |index| {
        Err(Error::input(format!(
            "Byte {index} is {:02X}h, which does not fit in {} data bits. Set 8 data bits at both ends.",
            bytes[index], format.data_bits
        )))
    })
}

fn cut_short(found: usize, stated: usize) -> Error {
    Error::input(format!("It has {found} of the {stated} bytes that its own header states. Transfer it again."))
}

fn hp41_hex(program: &[u8]) -> Result<Vec<u8>> {
    let length = u16::try_from(program.len()).ok().filter(|&length| length > 0).ok_or_else(|| {
        Error::input(format!("An HP-41 program has 1 to 65535 bytes, not {}. Choose a .raw file.", program.len()))
    })?;
    let mut bytes = [&length.to_be_bytes(), program].concat();
    bytes.push(sum(&bytes));
    Ok(packed_hex(&bytes).into_bytes())
}

/// With the length and the checksum.
fn hp41_size(bytes: &[u8]) -> Option<usize> {
    bytes.first_chunk().map(|&length| usize::from(u16::from_be_bytes(length)) + 3)
}

fn hex_pairs(text: &[u8]) -> Result<Vec<u8>> {
    // Nulls are the interface's padding after a line end.
    unpack_hex(text.iter().copied().filter(|byte| !byte.is_ascii_whitespace() && *byte != 0)).map_err(|stray| {
        Error::input(format!(
            "It holds \"{}\", and OUTP sends only hex digits. Check the rate and word format.",
            notation::spell(&[stray])
        ))
    })
}

fn hp41_program(text: &[u8]) -> Result<Vec<u8>> {
    let bytes = hex_pairs(text)?;
    let size = hp41_size(&bytes).unwrap_or(3);
    match bytes.split_last() {
        _ if bytes.len() > size => {
            Err(Error::input(format!("It has {} bytes, and its header states {size}. Send one program.", bytes.len())))
        }
        Some((&stated, summed)) if bytes.len() == size && stated == sum(summed) => Ok(summed[2..].to_vec()),
        Some((stated, summed)) if bytes.len() == size => Err(Error::input(format!(
            "Its checksum is {stated:02X}h but its bytes add up to {:02X}h. Transfer it again.",
            sum(summed)
        ))),
        _ => Err(cut_short(bytes.len(), size)),
    }
}

/// With the directory entry, which has the name in bytes 0-9 and the count of blocks in 16-19.
fn hp71_size(file: &[u8]) -> Result<usize> {
    let entry =
        file.first_chunk::<LIF_ENTRY>().filter(|entry| entry[..10].iter().all(|byte| matches!(byte, 0x20..0x7F)));
    let blocks = entry.map(|entry| u32::from_be_bytes([entry[16], entry[17], entry[18], entry[19]]));
    let blocks = blocks.filter(|&blocks| u64::from(blocks) <= LARGEST_FILE / LIF_BLOCK as u64).ok_or_else(|| {
        Error::input("It does not begin with a LIF directory entry, as a file from the HP-71's COPY does.")
    })?;
    Ok(LIF_ENTRY + blocks as usize * LIF_BLOCK)
}

fn hp71_padded(mut file: Vec<u8>) -> Result<Vec<u8>> {
    let size = hp71_size(&file)?;
    if file.len() + LIF_BLOCK <= size {
        return Err(cut_short(file.len(), size));
    }
    if file.len() > size {
        return Err(Error::input(format!(
            "It has {} bytes, and its header states {size}. Take the file out of its disc image first.",
            file.len()
        )));
    }
    file.resize(size, 0);
    Ok(file)
}

fn plain_text(received: &[u8]) -> String {
    let mut text = String::new();
    let mut bytes = received.iter().copied();
    while let Some(byte) = bytes.next() {
        match byte {
            // ESC % is followed by a column and a row.
            ESC if bytes.next() == Some(b'%') => drop(bytes.nth(1)),
            b'\t' | b'\n' | b'\r' | 0x0C | 0x20.. => text.push(char::from(byte)),
            _ => {}
        }
    }
    text.replace("\r\n", "\n").replace('\r', "\n")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::hpil::protocol::remote::registers_after;

    fn complaint(content: Content, received: &[u8]) -> String {
        content.decode(received).unwrap_err().to_string()
    }

    #[test]
    fn an_hp41_program_travels_as_hex_with_its_length_and_sum() {
        assert_eq!(hp41_hex(&[0xC0, 0x00, 0x0D]).unwrap(), b"0003C0000DD0");
        assert_eq!(Content::Hp41.decode(b"0003c0 00\r\n0DD0\r\n").unwrap(), [0xC0, 0x00, 0x0D]);
        assert!(Content::Hp41.is_complete(b"0003C0000DD0") && !Content::Hp41.is_complete(b"0003C0000DD"));
        assert!(hp41_hex(&[]).is_err());
    }

    #[test]
    fn damaged_hex_is_refused_with_the_reason() {
        assert!(complaint(Content::Hp41, b"0003C0010DD0").contains("checksum is D0h but its bytes add up to D1h"));
        assert!(complaint(Content::Hp41, b"0003C000").contains("4 of the 6 bytes"));
        assert!(complaint(Content::Hp41, b"0003C0000DD000").contains("Send one program"));
        assert!(complaint(Content::Hp41, b"00x3").contains("only hex digits"));
        assert!(complaint(Content::Hp41, b"").contains("0 of the 3 bytes"));
    }

    #[test]
    fn an_hp71_file_is_padded_to_its_blocks_and_knows_its_end() {
        let mut file = b"HELLO     \xE2\x14\0\0\0\0\0\0\0\x02".to_vec();
        file.resize(32 + 300, 7);
        let sent = hp71_padded(file.clone()).unwrap();
        assert_eq!((sent.len(), &sent[..332], sent[543]), (544, &file[..], 0));
        assert!(Content::Hp71.is_complete(&sent) && !Content::Hp71.is_complete(&file));
        assert!(complaint(Content::Hp71, &file).contains("332 of the 544"));
        assert!(hp71_padded(file[..200].to_vec()).is_err());
        assert!(complaint(Content::Hp71, &[0xFF; 64]).contains("LIF directory entry"));
    }

    #[test]
    fn text_loses_its_display_escapes_and_keeps_its_lines() {
        assert_eq!(plain_text(b"\x1B<10 A=1\r\n\0\x1B>\x1B%\x01\x02\x1BR20 END\rx"), "10 A=1\n20 END\nx");
    }

    #[test]
    fn data_that_the_settings_would_change_is_refused() {
        let message =
            |bytes: &[u8], set| check_receivable(bytes, &registers_after(set)).map_err(|error| error.to_string());
        assert!(message(b"ab\x13", "").unwrap_err().contains("Byte 2 is XOFF"));
        assert!(message(b"\xC0", "C0;SW1").unwrap_err().contains("7 data bits"));
        assert_eq!(message(b"\x05\x06\x11\x13\xFF", "C0"), Ok(()));
    }
}
