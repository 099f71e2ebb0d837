//! Works out a table's separator, decimal mark and header from its first rows.

use std::collections::BTreeSet;

use super::cells::{self, Separator};
use super::number::{self, DecimalMark, is_blank, is_number};

const SAMPLE_ROWS: usize = 500;
const SAMPLE_BYTES: usize = 1 << 20;

pub struct Layout {
    pub separator: Separator,
    pub mark: DecimalMark,
    pub header: Vec<String>,
    pub numeric_columns: Vec<usize>,
    /// Of the body, counted from 1.
    pub first_line: usize,
}

struct SampleRow<'a> {
    line: usize,
    cells: Vec<&'a str>,
}

impl Layout {
    /// An error completes a sentence that begins with the file's name.
    pub fn of(text: &str) -> Result<Self, String> {
        let sample = sample(text);
        let separator = sample.iter().take(3).find_map(|line| declared(line)).map_or_else(|| separator(&sample), Ok)?;
        let rows: Vec<SampleRow> = (sample.iter().zip(1..).filter(|(text, _)| declared(text).is_none()))
            .filter_map(|(text, line)| {
                Some(SampleRow { line, cells: cells::split(cells::content(text, separator)?, separator).collect() })
            })
            .collect();
        let numeric_columns = numeric_columns(&rows);
        let start =
            body_start(&rows, &numeric_columns).ok_or("has no rows of numbers. Check that it is the right file.")?;
        let (above, body) = rows.split_at(start);
        let width = body[body.len() / 2].cells.len();
        // Scientific programs write their header as a comment.
        let commented = sample[..body[0].line - 1].last().and_then(|line| cells::comment(line, separator));
        let commented: Option<Vec<&str>> = commented.map(|line| cells::split(line, separator).collect());
        let header = header(above, &numeric_columns).or(commented.as_deref().filter(|names| names.len() == width));
        Ok(Self {
            separator,
            mark: decimal_mark(body, separator),
            header: header.unwrap_or_default().iter().map(|name| name.to_lowercase()).collect(),
            numeric_columns,
            first_line: body[0].line,
        })
    }
}

/// The first lines, however many of them are comments.
fn sample(text: &str) -> Vec<&str> {
    let (mut rows, mut bytes) = (0, 0);
    let lines = text.lines().take_while(|line| {
        let wanted = rows < SAMPLE_ROWS && bytes < SAMPLE_BYTES;
        if cells::content(line, Separator::SEMICOLON).is_some() {
            (rows, bytes) = (rows + 1, bytes + line.len());
        }
        wanted
    });
    lines.collect()
}

/// Excel's `sep=;` line.
fn declared(line: &str) -> Option<Separator> {
    let (key, value) = line.trim_start_matches('"').split_at_checked(4)?;
    let character = value.bytes().next().filter(|byte| key.eq_ignore_ascii_case("sep=") && byte.is_ascii())?;
    Some(if character == b' ' { Separator::Spaces } else { Separator::Character(character) })
}

fn separator(sample: &[&str]) -> Result<Separator, String> {
    let lines: Vec<&str> = sample.iter().filter_map(|line| cells::content(line, Separator::SEMICOLON)).collect();
    let is_figures = |line: &&str| {
        let mut words = line.split([' ', '\t', ',', ';', '|', '"']).filter(|word| !word.is_empty());
        let letters = line.chars().filter(|c| c.is_alphabetic()).count();
        words.any(is_number) && (2 * letters <= line.len() || line.starts_with(|c: char| c.is_ascii_digit()))
    };
    let mut body: Vec<&str> = lines.iter().copied().filter(is_figures).collect();
    let above = lines.iter().take_while(|line| !is_figures(line)).last().copied();
    if body.is_empty() {
        body.clone_from(&lines);
    }
    let mostly = |test: &dyn Fn(&str) -> bool| 2 * body.iter().filter(|line| test(line)).count() > body.len();
    let splits = |separator| mostly(&|line| cells::split(line.trim_matches(' '), separator).nth(1).is_some());
    let count = |separator| -> usize {
        body.iter().map(|line| cells::split(line, separator).filter(|cell| is_number(cell)).count()).sum()
    };
    let mut plain = [Separator::SEMICOLON, Separator::TAB, Separator::Character(b'|')].into_iter();
    if let Some(separator) = plain.find(|&separator| splits(separator) && count(separator) > 0) {
        return Ok(separator);
    }
    let names_columns = |separator| {
        above.is_some_and(|line| cells::split(line, separator).count() == cells::split(body[0], separator).count())
    };
    let could_be_one = mostly(&|line| cells::split(line, Separator::None).all(is_number));
    // In "0,5 1,5" the commas are decimal marks, and in "0, 1" they are not.
    let spaced = splits(Separator::Spaces)
        && mostly(&|line| cells::split(line, Separator::Spaces).all(|cell| is_number(cell) || !cell.contains(',')));
    if could_be_one && spaced {
        let zero_led = body.iter().any(|line| cells::split(line, Separator::Spaces).skip(1).any(is_zero_led));
        Ok(if zero_led { Separator::None } else { Separator::Spaces })
    } else if !splits(Separator::COMMA) {
        Ok(if spaced { Separator::Spaces } else { Separator::None })
    } else if names_columns(Separator::COMMA) {
        Ok(Separator::COMMA)
    } else if could_be_one {
        one_column_or_two(&body)
    } else {
        Ok(if spaced { Separator::Spaces } else { Separator::COMMA })
    }
}

/// `05` is the tail of a number, never a number of its own.
fn is_zero_led(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..])
}

/// For rows such as `12,5` with no header to tell. A first column is a time or a count, so it rises.
fn one_column_or_two(body: &[&str]) -> Result<Separator, String> {
    let pairs: Vec<(&str, &str)> = body.iter().filter_map(|line| line.trim().split_once(',')).collect();
    let firsts: Vec<f64> = pairs.iter().filter_map(|(first, _)| first.parse().ok()).collect();
    let steps: Vec<f64> = firsts.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let rises = firsts.len() == pairs.len() && steps.iter().all(|&step| step > 0.0);
    if !rises || pairs.iter().any(|(_, second)| is_zero_led(second)) {
        Ok(Separator::None)
    } else if body[0].contains('.') || steps.len() > 1 && steps.iter().all(|&step| step == steps[0]) {
        Ok(Separator::COMMA)
    } else {
        Err(format!(
            "has rows such as \"{}\", which can be one number or two. Add a first line \"sep=,\" for two columns, or \"sep=;\" for decimal commas.",
            body[0].trim()
        ))
    }
}

/// Judged on the later half, which is clear of titles.
fn numeric_columns(rows: &[SampleRow]) -> Vec<usize> {
    let with_numbers: Vec<&SampleRow> =
        rows.iter().filter(|row| row.cells.iter().any(|cell| is_number(cell))).collect();
    let mut votes: Vec<(usize, usize)> = Vec::new();
    for row in &with_numbers[with_numbers.len() / 2..] {
        votes.resize(votes.len().max(row.cells.len()), (0, 0));
        for ((numbers, words), cell) in votes.iter_mut().zip(&row.cells).filter(|(_, cell)| !is_blank(cell)) {
            *(if is_number(cell) { numbers } else { words }) += 1;
        }
    }
    (0..votes.len()).filter(|&column| votes[column].0 > 0 && votes[column].0 >= votes[column].1).collect()
}

/// A damaged first row still belongs to the body, so that it is reported and not taken for a title.
fn body_start(rows: &[SampleRow], numeric_columns: &[usize]) -> Option<usize> {
    let is_sound = |row: &SampleRow| {
        let mut cells = numeric_columns.iter().filter_map(|&column| row.cells.get(column));
        cells.clone().any(|cell| is_number(cell)) && cells.all(|cell| is_number(cell) || is_blank(cell))
    };
    let first_sound = rows.iter().position(is_sound)?;
    let is_damaged = |row: &&SampleRow| {
        let first = row.cells[0];
        let begins_as_data = first.starts_with(|c: char| c.is_ascii_digit()) && !first.contains(' ')
            || first.starts_with('#')
            || first.eq_ignore_ascii_case("nan");
        let numbers = row.cells.iter().filter(|cell| is_number(cell)).count();
        let is_mostly_numbers = numbers > 1 && 2 * numbers >= row.cells.len().min(numeric_columns.len() + 1);
        let is_figure = |cell: &&str| cell.contains(char::is_numeric) || cell.parse::<f64>().is_ok();
        let is_all_figures = row.cells.len() > 1
            && (numbers > 0 || first.starts_with(char::is_numeric) && first.contains(':'))
            && row.cells.iter().all(is_figure);
        row.cells.len() == rows[first_sound].cells.len() && (begins_as_data || is_mostly_numbers || is_all_figures)
    };
    Some(first_sound - rows[..first_sound].iter().rev().take_while(is_damaged).count())
}

/// Of the rows above the body, the one that names the most columns: not a title, nor a row of units.
fn header<'a, 'b>(above: &'a [SampleRow<'b>], numeric_columns: &[usize]) -> Option<&'a [&'b str]> {
    let names = |row: &SampleRow| {
        let named = numeric_columns.iter().filter_map(|&column| row.cells.get(column));
        let named: BTreeSet<&&str> = named.filter(|cell| !cell.is_empty() && !is_number(cell)).collect();
        // Units are short.
        (named.len(), named.iter().any(|name| name.len() > 2))
    };
    let best = above.iter().max_by_key(|row| names(row))?;
    (2 * names(best).0 > numeric_columns.len()).then_some(&best.cells)
}

fn decimal_mark(body: &[SampleRow], separator: Separator) -> DecimalMark {
    let cells = || body.iter().flat_map(|row| &row.cells);
    let shown = |mark| cells().any(|cell| number::evidence(cell) == Some(mark));
    let has_points = || cells().any(|cell| cell.contains('.') && is_number(cell));
    match (shown(DecimalMark::Point), shown(DecimalMark::Comma)) {
        (true, false) => DecimalMark::Point,
        (false, true) => DecimalMark::Comma,
        (false, false) if separator == Separator::SEMICOLON && !has_points() => DecimalMark::Comma,
        _ => DecimalMark::Unknown,
    }
}
