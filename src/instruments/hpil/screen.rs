//! A terminal's text, with the display escapes that the HP-71 and HP-75 send as one types.

use std::collections::VecDeque;

const COLUMNS: usize = 96;
const SCROLLBACK: usize = 5000;
/// What the calculators take their display to have, for cursor addressing.
const ROWS: usize = 24;

#[derive(Clone, Copy, Default)]
enum Expecting {
    #[default]
    Text,
    Escape,
    Column,
    Row(usize),
}

pub struct Screen {
    /// Never empty.
    lines: VecDeque<Vec<char>>,
    row: usize,
    column: usize,
    inserting: bool,
    expecting: Expecting,
    /// For a sender that ends its lines with CR alone; otherwise CR only returns, as to redraw a line.
    pub return_feeds_line: bool,
}

impl Default for Screen {
    fn default() -> Self {
        Self {
            lines: VecDeque::from([Vec::new()]),
            row: 0,
            column: 0,
            inserting: false,
            expecting: Expecting::Text,
            return_feeds_line: false,
        }
    }
}

impl Screen {
    pub fn height(&self) -> usize {
        self.lines.len()
    }

    pub fn line(&self, row: usize) -> String {
        self.lines[row].iter().collect()
    }

    pub fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            match std::mem::take(&mut self.expecting) {
                Expecting::Text => self.put(byte),
                Expecting::Escape => self.escape(byte),
                Expecting::Column => self.expecting = Expecting::Row(byte.into()),
                Expecting::Row(column) => self.move_to(self.top() + usize::from(byte) % ROWS, column),
            }
        }
    }

    fn put(&mut self, byte: u8) {
        match byte {
            0x1B => self.expecting = Expecting::Escape,
            b'\r' if !self.return_feeds_line => self.column = 0,
            b'\r' | b'\n' | 0x0C => self.move_to(self.row + 1, 0),
            0x08 => self.column = self.column.saturating_sub(1),
            b'\t' => self.move_to(self.row, (self.column + 1).next_multiple_of(8)),
            0..0x20 | 0x7F => {}
            0x80..0xA0 => self.print('·'),
            _ => self.print(char::from(byte)),
        }
    }

    fn print(&mut self, character: char) {
        if self.column == COLUMNS {
            self.move_to(self.row + 1, 0);
        }
        let line = &mut self.lines[self.row];
        line.resize(line.len().max(self.column), ' ');
        match line.get_mut(self.column) {
            Some(old) if !self.inserting => *old = character,
            _ => line.insert(self.column, character),
        }
        line.truncate(COLUMNS);
        self.column += 1;
    }

    fn escape(&mut self, letter: u8) {
        let line = &mut self.lines[self.row];
        match letter {
            b'%' => self.expecting = Expecting::Column,
            b'A' => self.row = self.row.saturating_sub(1).max(self.top()),
            b'B' => self.move_to(self.row + 1, self.column),
            b'C' => self.move_to(self.row, self.column + 1),
            b'D' => self.column = self.column.saturating_sub(1),
            b'H' => self.move_to(self.top(), 0),
            // A reset keeps what was received, and starts below it.
            b'E' => {
                let is_blank = line.is_empty() && self.row + 1 == self.lines.len();
                self.inserting = false;
                self.move_to(self.lines.len() - usize::from(is_blank), 0);
            }
            b'K' => line.truncate(self.column),
            b'J' => {
                line.truncate(self.column);
                self.lines.truncate(self.row + 1);
            }
            b'N' => self.inserting = true,
            b'R' => self.inserting = false,
            b'O' | b'P' if self.column < line.len() => drop(line.remove(self.column)),
            // The rest only show, hide or shape the cursor.
            _ => {}
        }
    }

    fn top(&self) -> usize {
        self.lines.len().saturating_sub(ROWS)
    }

    fn move_to(&mut self, row: usize, column: usize) {
        self.lines.resize(self.lines.len().max(row + 1), Vec::new());
        let surplus = self.lines.len().saturating_sub(SCROLLBACK);
        self.lines.drain(..surplus);
        (self.row, self.column) = (row - surplus, column.min(COLUMNS - 1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(bytes: &[u8]) -> Vec<String> {
        let mut screen = Screen::default();
        bytes.chunks(1).for_each(|byte| screen.write(byte));
        (0..screen.height()).map(|row| screen.line(row)).collect()
    }

    #[test]
    fn editing_a_line_on_the_calculator_edits_it_here() {
        assert_eq!(shown(b"\x1B<\x1BR>\x1B>10 DSP A\r\x1BC\x1BC\x1BC\x1BC\x1BC\x1BNI\x1BR\r\n"), [">10 DISP A", ""]);
        assert_eq!(shown(b"ABCD\x08\x08\x1BP\r\nlong line\rshort\x1BK"), ["ABD", "short"]);
        assert_eq!(shown(b"one\r\ntwo\x1B%\x01\x00X"), ["oXe", "two"]);
    }

    #[test]
    fn random_bytes_stay_within_bounds() {
        let mut random = fastrand::Rng::with_seed(8);
        let bytes: Vec<u8> =
            (0..300_000).map(|_| [0x1B, b'\n', random.u8(..), random.u8(..)][random.usize(..4)]).collect();
        let lines = shown(&bytes);
        assert!(lines.len() <= SCROLLBACK && lines.iter().all(|line| line.chars().count() <= COLUMNS));
    }
}
