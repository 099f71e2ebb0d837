//! A line as its cells.

const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// An ASCII character.
    Character(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// The table has one column.
    None,
}

impl Separator {
    pub const COMMA: Self = Self::Character(b',');
    pub const SEMICOLON: Self = Self::Character(b';');
    pub const TAB: Self = Self::Character(b'\t');

    fn is(self, byte: u8) -> bool {
        match self {
            Self::Character(character) => byte == character,
            Self::Spaces => byte == b' ' || byte == b'\t',
            Self::None => false,
        }
    }
}

/// What follows the mark, if the line is a comment. A spreadsheet may have put it in quotes.
pub fn comment(line: &str, separator: Separator) -> Option<&str> {
    let line = line.trim_ascii_start();
    let line = line.strip_prefix('"').unwrap_or(line);
    match line.as_bytes() {
        [b'#', ..] if SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error)) => None,
        [b';', ..] if separator == Separator::SEMICOLON => None,
        [b'#' | b'%' | b'!' | b';', ..] | [b'/', b'/', ..] => Some(line.trim_start_matches(['#', '%', '!', ';', '/'])),
        _ => None,
    }
}

/// The line without a remark at its end; `None` for a comment or a row of empty cells.
pub fn content(line: &str, separator: Separator) -> Option<&str> {
    let is_empty = line.bytes().all(|byte| matches!(byte, b' ' | b'\t' | b',' | b';' | b'"'));
    if is_empty || comment(line, separator).is_some() {
        return None;
    }
    let remark = line.find('#').filter(|&at| line[..at].ends_with([' ', '\t']) && line[at..].starts_with("# "));
    Some(remark.filter(|_| !line.contains('"')).map_or(line, |at| &line[..at]))
}

pub fn split(line: &str, separator: Separator) -> impl Iterator<Item = &str> + Clone {
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let text = match separator {
            Separator::Spaces => Some(rest?.trim_ascii_start()).filter(|text| !text.is_empty())?,
            _ => rest?.trim_start_matches(' '),
        };
        let mut quoted = false;
        let may_quote = text.starts_with('"');
        let end = text.bytes().position(|byte| {
            quoted ^= may_quote && byte == b'"';
            !quoted && separator.is(byte)
        });
        rest = end.map(|end| &text[end + 1..]);
        let cell = text[..end.unwrap_or(text.len())].trim();
        let cell = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim);
        // A spreadsheet's mark for text.
        Some(cell.strip_prefix('\'').unwrap_or(cell))
    })
}
