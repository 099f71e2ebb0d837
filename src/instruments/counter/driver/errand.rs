//! A message that a person wrote, in the console or in a program.

use std::collections::VecDeque;

use crate::error::{Error, Result};

const LONGEST_MESSAGE: usize = 250;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Console,
    Program,
}

/// Text that is safe to put on a chain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    pub text: String,
    pub is_query: bool,
}

impl Message {
    /// It is a query if it has a question mark.
    pub fn new(text: &str) -> Result<Self> {
        let text = text.trim().replace(['\t', '\u{a0}'], " ");
        let problem = if text.is_empty() {
            "There is nothing to send. Add a command, such as F2 or N?.".to_owned()
        } else if let Some(character) = text.chars().find(|c| !c.is_ascii_graphic() && *c != ' ') {
            format!("{character:?} cannot be sent. A message is plain ASCII text.")
        } else if text.len() > LONGEST_MESSAGE {
            format!("A message has at most {LONGEST_MESSAGE} characters. Split it.")
        } else if text.matches('?').count() > 1 {
            "Each response must be read before the next query. Give each query its own line.".to_owned()
        } else {
            return Ok(Self { is_query: text.contains('?'), text });
        };
        Err(Error::input(problem))
    }
}

pub(super) struct Errand {
    pub origin: Origin,
    pub message: Message,
    /// What a counter has still to be sent: its short queue takes one command at a time.
    pub units: VecDeque<String>,
    pub response: Option<String>,
    pub attempts: u32,
}

impl Errand {
    pub fn new(origin: Origin, message: Message) -> Self {
        let units = message.text.split(';').map(|unit| unit.trim().to_owned()).collect();
        Self { origin, message, units, response: None, attempts: 0 }
    }
}
