//! The language of programs: `send`, `query`, `wait`, `repeat` and `end`, and `#` for a comment.

use std::path::Path;
use std::time::Duration;

use super::arc::Address;
use super::driver::Message;
use crate::error::{Error, Result};
use crate::files::text;
use crate::units;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// With no address, to the one instrument on the line.
    Send(Option<Address>, Message),
    Wait(Duration),
    Repeat(u64),
    End,
}

/// A program that has been checked from its first line to its last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    pub source: String,
    /// Each with its line, counted from 1.
    statements: Vec<(usize, Statement)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mistake {
    pub line: usize,
    problem: String,
}

impl From<Mistake> for Error {
    fn from(Mistake { line, problem }: Mistake) -> Self {
        Self::input(format!("Program line {line}: {problem}"))
    }
}

/// The text of a program file.
pub fn read(path: &Path) -> Result<String> {
    text::read(path, text::MEGABYTE)
}

/// `5 N?` as its address and the rest; without a number in front, all is the rest.
pub fn split_address(text: &str) -> Result<(Option<Address>, &str)> {
    let (first, rest) = first_word(text);
    let number = first.trim_end_matches([':', ',']);
    match number.parse::<f64>() {
        Ok(_) => Ok((Some(number.parse()?), rest)),
        Err(_) => Ok((None, text)),
    }
}

fn first_word(text: &str) -> (&str, &str) {
    text.trim().split_once(char::is_whitespace).map_or((text.trim(), ""), |(first, rest)| (first, rest.trim()))
}

impl Program {
    pub fn parse(source: &str) -> Result<Self, Mistake> {
        let mut statements = Vec::new();
        let mut open_repeats = Vec::new();
        for (text, line) in source.lines().zip(1..) {
            let mistake = |problem: &str| Mistake { line, problem: problem.to_owned() };
            let Some(statement) = statement(text).map_err(|error| mistake(&error.to_string()))? else { continue };
            match statement {
                Statement::Repeat(_) => open_repeats.push(line),
                Statement::End if matches!(statements.last(), Some((_, Statement::Repeat(_)))) => {
                    return Err(mistake("There is nothing to repeat. Put some lines before this \"end\"."));
                }
                Statement::End => drop(open_repeats.pop().ok_or_else(|| mistake("This \"end\" has no \"repeat\"."))?),
                _ => {}
            }
            statements.push((line, statement));
        }
        match open_repeats.pop() {
            Some(line) => Err(Mistake { line, problem: "This \"repeat\" has no \"end\".".to_owned() }),
            None if statements.is_empty() => {
                Err(Mistake { line: 1, problem: "There is nothing to run. Try \"query 1 N?\".".to_owned() })
            }
            None => Ok(Self { source: source.to_owned(), statements }),
        }
    }

    /// Whom it talks to, in order of address, each with the first line that does.
    pub fn addresses(&self) -> Vec<(Option<Address>, usize)> {
        let mut addresses: Vec<_> = (self.statements.iter())
            .filter_map(|(line, statement)| match statement {
                Statement::Send(address, _) => Some((*address, *line)),
                _ => None,
            })
            .collect();
        addresses.sort_unstable();
        addresses.dedup_by_key(|(address, _)| *address);
        addresses
    }
}

fn statement(line: &str) -> Result<Option<Statement>> {
    let line = line.trim();
    let comment = line.match_indices('#').find(|(at, _)| *at == 0 || line[..*at].ends_with(char::is_whitespace));
    let (keyword, rest) = first_word(comment.map_or(line, |(at, _)| &line[..at]));
    Ok(Some(match keyword.to_lowercase().as_str() {
        "" => return Ok(None),
        keyword @ ("send" | "query") => {
            let (address, text) = split_address(rest)?;
            let message = Message::new(text)?;
            if keyword == "send" && message.is_query {
                return Err(Error::input("An unread response blocks the instrument. Write \"query\" for \"send\"."));
            }
            Statement::Send(address, Message { is_query: keyword == "query", ..message })
        }
        "wait" => Statement::Wait(units::parse_duration(rest)?),
        "repeat" => Statement::Repeat(
            (rest.parse().ok().filter(|&count| count > 0))
                .ok_or_else(|| Error::input("Say how many times, as in \"repeat 10\"."))?,
        ),
        "end" if rest.is_empty() => Statement::End,
        "end" => return Err(Error::input("Nothing may follow \"end\" on its line.")),
        _ => return Err(Error::input(format!("\"{keyword}\" is unknown. Use send, query, wait, repeat or end."))),
    }))
}

/// A place in a running program.
#[derive(Default)]
pub struct Cursor {
    next: usize,
    /// Where each open loop's body starts, and how many more passes it has.
    loops: Vec<(usize, u64)>,
}

impl Cursor {
    /// The next `Send` or `Wait`, with its line; `None` at the end.
    pub fn advance<'a>(&mut self, program: &'a Program) -> Option<&'a (usize, Statement)> {
        loop {
            let entry = program.statements.get(self.next)?;
            self.next += 1;
            match entry.1 {
                Statement::Repeat(count) => self.loops.push((self.next, count - 1)),
                Statement::End => {
                    if let Some((start, left @ 1..)) = self.loops.pop() {
                        self.loops.push((start, left - 1));
                        self.next = start;
                    }
                }
                _ => return Some(entry),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_nest_and_comments_case_and_spacing_do_not_matter() {
        let source = "# sweep\nREPEAT 2\n\tSend 5: F2 # frequency\n  repeat 2\n    query N?\n  end\nend\nwait 0,5 s";
        let program = Program::parse(source).unwrap();
        let mut cursor = Cursor::default();
        let steps: Vec<_> = std::iter::from_fn(|| cursor.advance(&program)).collect();
        assert_eq!(steps.iter().map(|step| step.0).collect::<Vec<_>>(), [3, 5, 5, 3, 5, 5, 8]);
        assert_eq!(steps[0].1, Statement::Send(Some(Address::of(5)), Message::new("F2").unwrap()));
        assert_eq!(steps[6].1, Statement::Wait(Duration::from_millis(500)));
        assert_eq!(program.addresses(), [(None, 5), (Some(Address::of(5)), 3)]);
    }

    #[test]
    fn every_mistake_names_its_line() {
        for (line, words) in [
            ("sned 1 F2", "unknown"),
            ("send 32 F2", "0 to 31"),
            ("send -1 F2", "0 to 31"),
            ("send 1", "nothing to send"),
            ("send 1 N?", "\"query\""),
            ("query 1 S?;N?", "its own line"),
            ("send 1 F\u{4}", "ASCII"),
            ("wait 5", "unit"),
            ("repeat 0", "how many"),
            ("repeat 3\nwait 1s", "no \"end\""),
            ("end", "no \"repeat\""),
        ] {
            let message = Error::from(Program::parse(&format!("send 1 R\n\n{line}\n")).unwrap_err()).to_string();
            assert!(message.contains("line 3:") && message.contains(words), "{message}");
        }
        assert_eq!(Program::parse("repeat 99999999999\nend").unwrap_err().line, 2);
    }

    #[test]
    fn the_sample_program_still_parses() {
        let program = Program::parse(include_str!("../../../tests/samples/counter-program-v1.arc")).unwrap();
        assert_eq!(program.addresses().len(), 2);
    }
}
