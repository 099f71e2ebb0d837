//! A cell as a number: either decimal mark, and digits grouped in threes.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
    /// Nothing in the table shows which, so `1,234` cannot be read.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Problem {
    NotANumber,
    Ambiguous,
}

impl Problem {
    pub fn explain(self, cell: &str) -> String {
        const LONGEST_QUOTE: usize = 40;
        let cell: String = cell.chars().take(LONGEST_QUOTE).collect();
        match self {
            Self::NotANumber => format!("\"{cell}\" is not a number. Correct it, or start the line with # to skip it."),
            Self::Ambiguous => format!(
                "\"{cell}\" can be read as {} or as {}. Save the file with decimal points and no thousands separators.",
                cell.replace(',', ""),
                cell.replace(',', ".")
            ),
        }
    }
}

pub fn is_blank(cell: &str) -> bool {
    ["", "nan", "#n/a", "n/a"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

/// True also where only the rest of the table can tell which number.
pub fn is_number(cell: &str) -> bool {
    parse(cell, DecimalMark::Comma).is_ok()
}

/// The decimal mark that this cell proves, if any.
pub fn evidence(cell: &str) -> Option<DecimalMark> {
    is_number(cell).then(|| own_mark(cell)).flatten()
}

pub fn parse(cell: &str, table_mark: DecimalMark) -> Result<f64, Problem> {
    let finite = |text: &str| text.parse::<f64>().ok().filter(|value| value.is_finite());
    if table_mark != DecimalMark::Comma
        && let Some(value) = finite(cell)
    {
        return Ok(value);
    }
    let mark = match own_mark(cell).unwrap_or(table_mark) {
        DecimalMark::Comma => ',',
        DecimalMark::Unknown if cell.contains(',') => return Err(Problem::Ambiguous),
        DecimalMark::Point | DecimalMark::Unknown => '.',
    };
    let digits = unsigned(cell);
    let (whole, fraction) = digits.split_at(digits.find([mark, 'e', 'E']).unwrap_or(digits.len()));
    if !whole.bytes().all(|byte| byte.is_ascii_digit()) && !is_grouped(whole) {
        return Err(Problem::NotANumber);
    }
    let mut plain = String::with_capacity(cell.len());
    plain.extend(cell.starts_with(['-', '\u{2212}']).then_some('-'));
    plain.extend(whole.chars().filter(char::is_ascii_digit));
    plain.extend(fraction.chars().map(|c| match c {
        '\u{2212}' => '-',
        _ if c == mark => '.',
        _ => c,
    }));
    finite(&plain).ok_or(Problem::NotANumber)
}

fn unsigned(cell: &str) -> &str {
    cell.strip_prefix(['-', '+', '\u{2212}']).unwrap_or(cell)
}

/// `None` without a mark, and for `1,234` and `1.234`, where it could be grouping.
fn own_mark(cell: &str) -> Option<DecimalMark> {
    let last = cell.rfind(['.', ','])?;
    let (mark, other) = match cell.as_bytes()[last] {
        b'.' => (DecimalMark::Point, DecimalMark::Comma),
        _ => (DecimalMark::Comma, DecimalMark::Point),
    };
    if cell[..last].contains(&cell[last..=last]) { Some(other) } else { (!is_grouped(unsigned(cell))).then_some(mark) }
}

/// `1,234,567`, with one kind of mark throughout.
fn is_grouped(whole: &str) -> bool {
    const MARKS: [char; 7] = [',', '.', ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}'];
    let Some(mark) = whole.chars().find(|c| MARKS.contains(c)) else { return false };
    !whole.starts_with('0')
        && whole.split(mark).enumerate().all(|(index, group)| {
            let least = if index == 0 { 1 } else { 3 };
            (least..=3).contains(&group.len()) && group.bytes().all(|byte| byte.is_ascii_digit())
        })
}
