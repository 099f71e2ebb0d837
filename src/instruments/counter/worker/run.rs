//! A program while it runs. Its responses go to a capture of their own as they come.

use std::path::PathBuf;
use std::time::Duration;

use super::{CounterSession, Event};
use crate::capture::Recorder;
use crate::error::{Error, Result};
use crate::instruments::counter::arc::Address;
use crate::instruments::counter::driver::Message;
use crate::instruments::counter::program::{Cursor, Program, Statement};
use crate::instruments::counter::records::{Answer, Listing};
use crate::worker::Context;

type Cx = Context<CounterSession>;

pub struct Run {
    program: Program,
    cursor: Cursor,
    recorder: Recorder,
    began: Duration,
    pub line: usize,
    /// `None` while a message is out.
    pub resumes_at: Option<Duration>,
    query: String,
}

pub enum Step {
    Send(Option<Address>, Message),
    Wait,
    End,
}

impl Run {
    pub fn start(program: Program, cx: &Cx) -> Result<Self> {
        let recorder = Recorder::create(&cx.home().new_recording("counter-program")?, &cx.header())?;
        recorder.write(Duration::ZERO, &Listing { source: program.source.clone() });
        let began = cx.now();
        let cursor = Cursor::default();
        Ok(Self { program, cursor, recorder, began, line: 0, resumes_at: Some(began), query: String::new() })
    }

    pub fn step(&mut self, cx: &Cx) -> Step {
        if self.resumes_at.is_none_or(|time| time > cx.now()) {
            return Step::Wait;
        }
        // A disk that has failed ends the run; finishing the recorder then says why.
        let Some((line, statement)) = self.cursor.advance(&self.program).filter(|_| !self.recorder.has_failed()) else {
            return Step::End;
        };
        self.line = *line;
        cx.show(Event::ProgramLine(*line));
        match statement {
            Statement::Send(address, message) => {
                (self.resumes_at, self.query) = (None, message.text.clone());
                return Step::Send(*address, message.clone());
            }
            Statement::Wait(time) => self.resumes_at = Some(cx.now() + *time),
            Statement::Repeat(_) | Statement::End => {}
        }
        Step::Wait
    }

    pub fn take_response(&mut self, address: Option<Address>, response: Option<String>, cx: &Cx) {
        self.resumes_at = Some(cx.now());
        if let Some(response) = response {
            let elapsed = cx.now() - self.began;
            let query = std::mem::take(&mut self.query);
            let answer = Answer { time_s: elapsed.as_secs_f64(), line: self.line, address, query, response };
            self.recorder.write(elapsed, &answer);
            cx.show(Event::ProgramAnswer(answer));
        }
    }

    /// The capture, and why the run fell short if it did.
    pub fn finish(self, outcome: Result<()>) -> (PathBuf, Option<Error>) {
        let capture = self.recorder.path().to_owned();
        let located = outcome.map_err(|error| {
            let mut located = Error::input(format!("Program line {}: {error}", self.line));
            located.kind = error.kind;
            located
        });
        (capture, self.recorder.finish().and(located).err())
    }
}
