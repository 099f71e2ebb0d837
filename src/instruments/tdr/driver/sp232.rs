//! One exchange with the SP232: attention, directive, frame (manual, chapter 2).

use std::time::Duration;

use serialport::FlowControl;

use crate::error::Error;
use crate::instruments::tdr::protocol::{
    ATTENTION, Directive, FrameType, Local, Model, Query, Reply, Request, ResponseMode, catalogue,
};
use crate::link::{LineSettings, OutputLine, Wire};

const BYTE_PATIENCE: Duration = Duration::from_millis(400);
/// Longer than the pauses of a USB adapter.
const QUIET: Duration = Duration::from_millis(35);
/// For a command to leave the adapter and take effect, before our own end of the line changes.
const LINE_CHANGE_PAUSE: Duration = Duration::from_millis(80);
const LONGEST_FRAME: usize = 508;
/// The manual does not say how long a sweep takes.
const SLOWEST_SWEEP: Duration = Duration::from_millis(400);
/// A module that was left waiting for a frame swallows two before it answers the third.
const ATTENTION_TRIES: u32 = 3;
const MOST_DIRECTIVES: u32 = 6;

/// Why one exchange failed.
#[derive(Debug)]
pub enum Trouble {
    Silent,
    Garbled,
    /// A status frame.
    Refused,
    /// The module had no reply yet, and the query is lost.
    NotReady,
    Reset,
    Fatal(Error),
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

type Attempt<T> = Result<T, Trouble>;

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Idle,
    /// The module has said "send frame", and takes the next bytes as one whatever they are.
    Invited,
    /// An exchange was broken off, so bytes may still be coming.
    Unknown,
}

pub struct Sp232 {
    pub wire: Wire,
    /// How long to wait for a directive.
    pub patience: Duration,
    /// How many reset directives have been seen.
    pub resets: u32,
    turn: Turn,
    pub mode: ResponseMode,
    /// How long to hold back the request for a reply: to a short query, and for each sweep of a
    /// waveform. It is learnt, for links on which CTS cannot hold it back for us.
    holdback: [Duration; 2],
}

impl Sp232 {
    pub fn new(wire: Wire, patience: Duration) -> Self {
        Self {
            wire,
            patience,
            resets: 0,
            turn: Turn::Unknown,
            mode: ResponseMode::OnRequest,
            holdback: [Duration::ZERO; 2],
        }
    }

    pub fn listen_at(&mut self, baud: u32) -> Result<(), Error> {
        self.turn = Turn::Unknown;
        self.wire.set_line(LineSettings { baud, ..self.wire.line() })
    }

    /// Lets the module pace us where the cable carries CTS; a three-wire cable must work too.
    pub fn use_handshake_if_wired(&mut self) -> Result<(), Error> {
        let wired = self.mode != ResponseMode::OnRtsReleased && self.wire.modem_lines().is_some_and(|lines| lines.cts);
        let line = LineSettings {
            flow_control: if wired { FlowControl::Hardware } else { FlowControl::None },
            ..self.wire.line()
        };
        if line != self.wire.line() {
            self.wire.set_line(line)?;
        }
        Ok(())
    }

    /// The longest that a frame still on its way can take.
    pub fn time_to_settle(&self) -> Duration {
        if self.turn == Turn::Unknown { self.wire.line().time_for(LONGEST_FRAME) } else { Duration::ZERO }
    }

    /// Sends a frame, and follows any change that it makes to the line.
    pub fn send(&mut self, request: Request) -> Attempt<()> {
        let frame = request.encode();
        self.await_invitation()?;
        self.turn = Turn::Unknown;
        // The 1503 has the longer frames, and a description stops where its frame does.
        self.wire.send(&frame, catalogue::describe(&frame, Model::Tek1503))?;
        self.turn = Turn::Idle;
        let line = self.wire.line();
        let changed_line = match request {
            Request::Local(Local::Baud(baud)) => LineSettings { baud, ..line },
            Request::Local(Local::StopBits(stop_bits)) => LineSettings { stop_bits, ..line },
            Request::Local(Local::ResponseMode(mode)) => {
                self.mode = mode;
                LineSettings {
                    flow_control: if mode == ResponseMode::OnRtsReleased {
                        FlowControl::None
                    } else {
                        line.flow_control
                    },
                    ..line
                }
            }
            _ => line,
        };
        if changed_line != line {
            // Not to be interrupted: stopping half way would leave the two ends at different rates.
            self.wire.clock().sleep(line.time_for(frame.len()) + LINE_CHANGE_PAUSE);
            self.wire.set_line(changed_line)?;
        }
        Ok(())
    }

    /// Sends a frame that the manual does not know, and gives whatever comes back.
    pub fn try_frame(&mut self, frame: &[u8]) -> Attempt<Vec<u8>> {
        self.await_invitation()?;
        self.turn = Turn::Unknown;
        self.wire.send(frame, "not in the manual")?;
        self.wire.sleep(self.wire.line().time_for(frame.len()) + QUIET)?;
        let mut reply = match self.await_frame(0) {
            Ok(kind) => vec![kind],
            Err(Trouble::NotReady | Trouble::Silent) => return Ok(Vec::new()),
            Err(trouble) => return Err(trouble),
        };
        while reply.len() < LONGEST_FRAME
            && let Some(byte) = self.wire.read_byte(QUIET + self.wire.line().time_for(3))?
        {
            reply.push(byte);
        }
        Ok(reply)
    }

    /// Sends a frame without hearing the invitation. A call that went unheard may have left one open.
    pub fn send_blind(&mut self, request: Request) -> Result<(), Error> {
        self.turn = Turn::Unknown;
        for _ in 0..ATTENTION_TRIES {
            for bytes in [vec![ATTENTION], request.encode()] {
                self.wire.send(&bytes, "unheard")?;
                self.wire.sleep(QUIET)?;
            }
        }
        Ok(())
    }

    /// `sweeps` is how many the instrument may have to finish first.
    pub fn ask(&mut self, query: Query, model: Model, sweeps: u32) -> Attempt<Reply> {
        self.send(Request::Query(query))?;
        self.turn = Turn::Unknown;
        let kind = self.await_frame(sweeps)?;
        let reply = self.read_reply(kind, query, model)?;
        self.wire.received(reply.summary());
        self.turn = Turn::Idle;
        Ok(reply)
    }

    pub fn await_invitation(&mut self) -> Attempt<()> {
        let mut silences = 0;
        for _ in 0..MOST_DIRECTIVES {
            self.settle()?;
            if self.turn == Turn::Invited {
                return Ok(());
            }
            self.turn = Turn::Unknown;
            match self.call(self.patience)?.map(Directive::from_byte) {
                Some(Some(Directive::SendFrame)) => {
                    self.wire.received("send a frame");
                    self.turn = Turn::Invited;
                    return Ok(());
                }
                Some(Some(Directive::Reset)) => self.note_reset(),
                // A status frame, an earlier program's reply, or noise: settling throws it away.
                Some(_) => {}
                None if silences + 1 == ATTENTION_TRIES => return Err(Trouble::Silent),
                None => silences += 1,
            }
        }
        Err(Trouble::Garbled)
    }

    fn call(&mut self, patience: Duration) -> Attempt<Option<u8>> {
        self.wire.send(&[ATTENTION], "attention")?;
        let answer = self.wire.read_byte(patience + self.wire.line().time_for(8))?;
        if answer.is_none() {
            self.wire.discard_unsent();
        }
        Ok(answer)
    }

    fn note_reset(&mut self) {
        self.wire.received("the instrument was reset");
        self.resets += 1;
        self.turn = Turn::Idle;
    }

    /// Lets whatever is on the line pass.
    fn settle(&mut self) -> Attempt<()> {
        let line = self.wire.line();
        let mut stray = self.wire.read_available(Duration::ZERO)?;
        if self.turn != Turn::Unknown && stray.is_empty() {
            return Ok(());
        }
        self.turn = Turn::Unknown;
        let deadline = self.wire.now() + 2 * line.time_for(LONGEST_FRAME) + BYTE_PATIENCE;
        while let more @ [_, ..] = &self.wire.read_available(QUIET + line.time_for(3))?[..] {
            stray.extend(more);
            if stray.len() > 2 * LONGEST_FRAME || self.wire.now() > deadline {
                return Err(Trouble::Garbled);
            }
        }
        // A directive alone is the late answer to a call that we had given up on.
        match stray[..].try_into().ok().and_then(|[byte]: [u8; 1]| Directive::from_byte(byte)) {
            Some(Directive::SendFrame) => self.turn = Turn::Invited,
            Some(Directive::Reset) => self.note_reset(),
            _ => self.turn = Turn::Idle,
        }
        self.wire.received("passed over");
        Ok(())
    }

    /// Gives the first byte of the reply's frame.
    fn await_frame(&mut self, sweeps: u32) -> Attempt<u8> {
        let patience = self.patience + SLOWEST_SWEEP * sweeps;
        let first = match self.mode {
            ResponseMode::OnRequest => self.request_reply(sweeps, patience)?,
            ResponseMode::Immediate => self.wire.read_byte(patience)?,
            ResponseMode::OnRtsReleased => {
                self.wire.sleep(self.wire.line().time_for(5) + QUIET)?;
                self.wire.set_output(OutputLine::Rts, false)?;
                let first = self.wire.read_byte(patience);
                self.wire.set_output(OutputLine::Rts, true)?;
                first?
            }
        };
        // A reset puts the module back in its first mode, where it waits to be asked.
        let first = if first.is_some() { first } else { self.call(self.patience)? };
        let first = first.ok_or(Trouble::Silent)?;
        match Directive::from_byte(first) {
            Some(Directive::AcceptFrame) => self.read(1).map(|kind| kind[0]),
            Some(Directive::SendFrame) => {
                self.turn = Turn::Invited;
                Err(Trouble::NotReady)
            }
            Some(Directive::Reset) => {
                self.note_reset();
                Err(Trouble::Reset)
            }
            None if self.mode == ResponseMode::OnRequest => Err(Trouble::Garbled),
            None => Ok(first),
        }
    }

    fn request_reply(&mut self, sweeps: u32, patience: Duration) -> Attempt<Option<u8>> {
        const FIRST_HOLDBACK: Duration = Duration::from_millis(8);
        let which = usize::from(sweeps > 0);
        let holdback = self.holdback[which];
        self.wire.sleep(holdback * sweeps.max(1))?;
        let first = self.call(patience)?;
        self.holdback[which] = match first.map(Directive::from_byte) {
            None | Some(Some(Directive::SendFrame)) => (2 * holdback).clamp(FIRST_HOLDBACK, SLOWEST_SWEEP),
            // It fades, or one lost byte would slow us for good.
            _ => holdback.mul_f32(0.99).saturating_sub(Duration::from_micros(10)),
        };
        Ok(first)
    }

    fn read_reply(&mut self, kind: u8, query: Query, model: Model) -> Attempt<Reply> {
        let opcode = self.read(1)?[0];
        match FrameType::from_byte(kind) {
            Some(FrameType::Response) if opcode == query.opcode() => {}
            Some(FrameType::Status) => {
                self.wire.received("status: not understood");
                return Err(Trouble::Refused);
            }
            _ => return Err(Trouble::Garbled),
        }
        let mut body = self.read(1)?;
        // This reply's first byte is what tells the model, and with it the length.
        let model =
            if query == Query::InstrumentSetup { Model::from_id(body[0]).ok_or(Trouble::Garbled)? } else { model };
        body.extend(self.read(query.reply_length(model) - 1)?);
        Reply::decode(query, &body, model).ok_or(Trouble::Garbled)
    }

    fn read(&mut self, count: usize) -> Attempt<Vec<u8>> {
        self.wire.read_exact(count, BYTE_PATIENCE + self.wire.line().time_for(2))?.ok_or(Trouble::Garbled)
    }
}
