//! A calculator that controls a loop with one 82164A on it. It is slow, as the real ones are.

use std::collections::VecDeque;
use std::time::Duration;

use crate::instruments::hpil::protocol::{Frame, Numbered};
use crate::simulation::Choice;

const FRAME_TIME: Duration = Duration::from_millis(3);
const IDLE_TIME: Duration = Duration::from_millis(100);
/// The empty reads in a row after which it takes a message as complete.
const QUIET_READS: u32 = 4;
const MEMORY: usize = 1 << 17;
const ADDRESS: u8 = 1;

/// With the escapes that an HP-71 sends to its display.
const LISTING: &[u8] = b"\x1B<\x1BR>\x1B>LIST\r\n\x1B<10 ! A simulated HP-71 on the loop\r\n20 FOR I=1 TO 10\r\n\
30 DISP I;SQR(I)\r\n40 NEXT I\r\n\x1BR>\x1B>\r\n";
/// LBL "SQ", X^2 and END, as OUTP spells them.
const PROGRAM: &[u8] = b"000AC000F300535151C0000D7F";
const FILE_ENTRY: &[u8] = b"HELLO     \0\x01\0\0\0\0\0\0\0\x01\0\0\0\0\0\0\x80\x01\0\0\0\0";
const FILE_TEXT: &[u8] = b"\0\x06HELLO!\xFF\xFF";

const LIST: Choice = Choice::new("list", "List a program on the HP-71");
const OUTP: Choice = Choice::new("outp", "Send an HP-41 program with OUTP");
const COPY: Choice = Choice::new("copy", "Send an HP-71 file with COPY");
const PAUSE: Choice = Choice::new("pause", "Make the calculator stop reading");
const RESUME: Choice = Choice::new("resume", "Make the calculator read again");

pub struct Calculator {
    /// What it is going to send.
    pub saying: VecDeque<u8>,
    /// The start of what it has read.
    pub heard: Vec<u8>,
    pub frame_time: Duration,
    /// Whether it says how much it has read, when the data stops.
    replies: bool,
    reading: bool,
    plan: VecDeque<Frame>,
    /// The frame that is going round.
    sent: Option<Frame>,
    listening: bool,
    due: Duration,
    unanswered: usize,
    quiet_reads: u32,
}

impl Calculator {
    /// One that says only what it is given.
    pub fn quiet() -> Self {
        Self {
            saying: VecDeque::new(),
            heard: Vec::new(),
            frame_time: FRAME_TIME,
            replies: false,
            reading: true,
            plan: addressing().into(),
            sent: None,
            listening: false,
            due: IDLE_TIME,
            unanswered: 0,
            quiet_reads: 0,
        }
    }

    pub fn greeting() -> Self {
        Self { saying: LISTING.iter().copied().collect(), replies: true, ..Self::quiet() }
    }

    pub fn actions(&self) -> Vec<Choice> {
        vec![LIST, OUTP, COPY, if self.reading { PAUSE } else { RESUME }]
    }

    pub fn act(&mut self, action: &str) {
        match Choice::find(&self.actions(), action, "action") {
            Ok(LIST) => self.saying.extend(LISTING),
            Ok(OUTP) => self.saying.extend(PROGRAM),
            Ok(COPY) => self.saying.extend(FILE_ENTRY.iter().chain(FILE_TEXT.iter().chain([&0; 256]).take(256))),
            Ok(PAUSE | RESUME) => self.reading = !self.reading,
            _ => {}
        }
    }

    /// Starts again from addressing the loop, as after a time-out.
    pub fn restart(&mut self, now: Duration) {
        (self.plan, self.sent, self.listening, self.due) = (addressing().into(), None, false, now + IDLE_TIME);
    }

    /// `None` while a frame is going round.
    pub fn due(&self) -> Option<Duration> {
        self.sent.is_none().then_some(self.due)
    }

    pub fn next_frame(&mut self, now: Duration) -> Option<Frame> {
        self.due().filter(|&due| due <= now)?;
        if self.plan.is_empty() {
            self.plan_turn();
        }
        self.sent = self.plan.pop_front();
        self.sent
    }

    pub fn take(&mut self, frame: Frame, now: Duration) {
        let Some(sent) = self.sent.take() else { return };
        self.due = now + self.frame_time;
        self.listening = (self.listening || sent == Frame::SDA) && frame.is_data();
        if self.listening {
            self.heard.extend((self.heard.len() < MEMORY).then_some(frame.byte()));
            (self.unanswered, self.quiet_reads) = (self.unanswered + 1, 0);
            self.plan.push_front(frame);
        } else if frame == Frame::SDA {
            // Nobody has the address any more.
            self.restart(now);
        } else if sent == Frame::SDA || sent == Frame::NOP {
            self.quiet_reads = self.quiet_reads.saturating_add(1);
            if self.quiet_reads > QUIET_READS && self.saying.is_empty() {
                self.due = now + IDLE_TIME;
            }
        }
    }

    fn plan_turn(&mut self) {
        const BYTES_A_TURN: usize = 32;
        if self.replies && self.unanswered > 0 && self.quiet_reads > QUIET_READS + 2 {
            self.saying
                .extend(format!("The calculator read {} bytes.\r\n", std::mem::take(&mut self.unanswered)).bytes());
        }
        if !self.saying.is_empty() {
            self.plan.push_back(Numbered::ListenAddress.with(ADDRESS));
            self.plan.extend(self.saying.drain(..BYTES_A_TURN.min(self.saying.len())).map(Frame::data));
            self.plan.push_back(Frame::UNL);
        }
        match self.reading {
            true => self.plan.extend([Numbered::TalkAddress.with(ADDRESS), Frame::SDA, Frame::UNT]),
            false => self.plan.push_back(Frame::NOP),
        }
    }
}

fn addressing() -> [Frame; 3] {
    [Frame::IFC, Frame::AAU, Numbered::AutoAddress.with(ADDRESS)]
}
