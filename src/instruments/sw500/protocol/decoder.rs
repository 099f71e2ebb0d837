//! Cuts the sample stream into records, and notices when it has lost step.
//!
//! The stream has no checksum, and a lost or extra byte often shows only a few records later. So a
//! record is held back until enough sound ones have followed it, or the line has fallen silent
//! between two records. On damage, all that is held is dropped.

use std::collections::VecDeque;

use super::ticks::Unwrapper;
use super::{Channels, Record, Sample, SampleState, Timing};

const HELD_RECORDS: usize = 12;
/// So many regular values or stamps in a row make an irregular one count as damage.
const PROOF: u32 = 8;
/// In ticks, twenty minutes: less than a changed top byte of a stamp adds.
const LARGEST_LEAP: i64 = 12_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Live,
    LiveWithTrigger,
    /// Fetched under checksums, and of several runs.
    Log,
}

/// What gave the damage away.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    #[error("byte {0:02X}h cannot begin a record here")]
    Unexpected(u8),
    #[error("a sample has more than 12 bits")]
    TooFine,
    #[error("a time stamp is out of order")]
    Stamp,
    #[error("the samples slipped by a byte")]
    Slipped,
}

pub struct Decoder {
    channels: Channels,
    timing: Timing,
    source: Source,
    partial: Vec<u8>,
    held: VecDeque<Record>,
    trusted: Vec<Record>,
    last_trusted: Option<Sample>,
    /// Answers that the box owes, which are the only state and pause records that may come at will.
    states_owed: usize,
    pauses_owed: usize,
    twelve_bit_changes: u32,
    run: RunSoFar,
}

#[derive(Default)]
struct RunSoFar {
    ticks: Unwrapper,
    latest_edge: Option<i64>,
    latest_echo: Option<i64>,
    latest_sample: Sample,
    stamps_on_time: u32,
    has_data: bool,
    has_offset: bool,
    trigger_reported: bool,
    ended: bool,
}

impl Decoder {
    pub fn new(channels: Channels, timing: Timing, source: Source) -> Self {
        Self {
            channels,
            timing,
            source,
            partial: Vec::new(),
            held: VecDeque::new(),
            trusted: Vec::new(),
            last_trusted: None,
            states_owed: 0,
            pauses_owed: 0,
            twelve_bit_changes: 0,
            run: RunSoFar::default(),
        }
    }

    /// After an error, `take` still gives what was trusted before it; feed it no more.
    pub fn feed(&mut self, bytes: &[u8]) -> Result<(), Damage> {
        bytes.iter().try_for_each(|&byte| self.push(byte)).inspect_err(|_| self.held.clear())
    }

    pub fn take(&mut self) -> Vec<Record> {
        std::mem::take(&mut self.trusted)
    }

    pub fn is_between_records(&self) -> bool {
        self.partial.is_empty()
    }

    /// The line is silent. The box sends whole records, so between two that proves them in step.
    pub fn settle(&mut self) {
        if self.is_between_records() {
            self.release(0);
        }
    }

    /// The stream was cut, for a known reason. True if that took part of a clocked sample.
    pub fn cut(&mut self) -> bool {
        self.release(0);
        std::mem::take(&mut self.partial).first().is_some_and(|first| first >> 4 == 1)
    }

    pub fn expect_state(&mut self) {
        self.states_owed += 1;
    }

    pub fn expect_pause(&mut self) {
        self.pauses_owed += 1;
    }

    /// For a run with no clocked samples to tell the time by.
    pub fn note_elapsed(&mut self, seconds: f64) {
        if self.timing.clock_periods == 0 {
            self.run.ticks.clock = (seconds / self.timing.seconds(1)) as i64;
        }
    }

    fn push(&mut self, byte: u8) -> Result<(), Damage> {
        self.partial.push(byte);
        let first = self.partial[0];
        if self.partial.len() < Record::length(first, self.channels).ok_or(Damage::Unexpected(first))? {
            return Ok(());
        }
        let record = Record::parse(&self.partial, self.channels).filter(|record| self.admit(record));
        self.partial.clear();
        let record = self.check(record.ok_or(Damage::Unexpected(first))?)?;
        self.held.push_back(record);
        if self.source != Source::Log && self.has_slipped() {
            return Err(Damage::Slipped);
        }
        self.release(HELD_RECORDS);
        Ok(())
    }

    fn release(&mut self, keep: usize) {
        for record in self.held.drain(..self.held.len().saturating_sub(keep)) {
            if let Record::Sample(sample) = record {
                self.last_trusted = Some(sample);
            }
            self.trusted.push(record);
        }
    }

    /// False for a record that has no reason to be here.
    fn admit(&mut self, record: &Record) -> bool {
        match *record {
            Record::State(state) => self.admit_state(state),
            Record::Pause => self.source == Source::Log || take_one(&mut self.pauses_owed),
            Record::TriggerOffset { .. } => {
                let in_time = !self.run.has_data || self.source != Source::Live;
                !std::mem::replace(&mut self.run.has_offset, true) && in_time
            }
            Record::Sample(_) if self.timing.clock_periods == 0 => false,
            Record::Sample(_) | Record::Edge { .. } | Record::Echo { .. } => {
                self.run.has_data = true;
                !self.run.ended
            }
        }
    }

    fn admit_state(&mut self, state: SampleState) -> bool {
        if self.source == Source::Log {
            if state.is_final() {
                self.run = RunSoFar::default();
            }
            return true;
        }
        let run = &mut self.run;
        if take_one(&mut self.states_owed) {
            return true;
        }
        run.ended |= state.is_final();
        let reports_trigger = state.triggered
            && self.source == Source::LiveWithTrigger
            && !std::mem::replace(&mut run.trigger_reported, run.has_data);
        state.is_final() || reports_trigger || !run.has_data
    }

    /// Gives the record with its time stamp unwrapped.
    fn check(&mut self, mut record: Record) -> Result<Record, Damage> {
        let run = &mut self.run;
        let (tick, latest) = match &mut record {
            Record::Sample(sample) => return self.check_sample(*sample).map(|()| record),
            Record::Edge { tick, .. } => (tick, &mut run.latest_edge),
            Record::Echo { tick, .. } => (tick, &mut run.latest_echo),
            Record::TriggerOffset { tick } => (tick, &mut None),
            Record::Pause | Record::State(_) => return Ok(record),
        };
        *tick = run.ticks.unwrap(*tick);
        let on_time = *tick - run.ticks.clock < LARGEST_LEAP + i64::from(self.timing.clock_periods);
        let leapt = !on_time && run.stamps_on_time >= PROOF && self.source == Source::Live;
        run.stamps_on_time = if on_time { run.stamps_on_time.saturating_add(1) } else { 0 };
        if leapt || latest.replace(*tick).is_some_and(|before| *tick < before) {
            Err(Damage::Stamp)
        } else {
            Ok(record)
        }
    }

    /// The manual does not promise that the low four bits are zero, so the stream has to show it first.
    fn check_sample(&mut self, sample: Sample) -> Result<(), Damage> {
        self.run.ticks.clock += i64::from(self.timing.clock_periods);
        let before = std::mem::replace(&mut self.run.latest_sample, sample);
        if sample.analog.iter().all(|&raw| raw & 0xF == 0 || raw.saturating_abs() == i16::MAX) {
            self.twelve_bit_changes = self.twelve_bit_changes.saturating_add((sample.analog != before.analog).into());
        } else if std::mem::take(&mut self.twelve_bit_changes) >= PROOF && self.source != Source::Log {
            return Err(Damage::TooFine);
        }
        Ok(())
    }

    /// A steady signal can have a byte that looks like a record's first, and then the stream reads on
    /// without a hitch after a slip. It shows in the latest samples all being a trusted one, rotated.
    fn has_slipped(&self) -> bool {
        const WITNESSES: usize = HELD_RECORDS / 2;
        let Some(before) = self.last_trusted.filter(|_| self.held.len() >= WITNESSES) else { return false };
        let before = Record::Sample(before).encode(self.channels);
        let [head, top, _, ..] = before[..] else { return false };
        let latest = || self.held.iter().rev().take(WITNESSES).map(|record| record.encode(self.channels));
        let is_rotated_by = |places: usize| {
            let rotated = [&before[places..], &before[..places]].concat();
            // Noise moves a sample's low byte, but hardly its high byte and never a record's first.
            let steady = |(index, (now, then)): (usize, (&u8, &u8))| match (index + places) % before.len() {
                0 => now == then,
                place => place % 2 == 0 || now.abs_diff(*then) <= 1,
            };
            latest().all(|bytes| {
                bytes.len() == before.len()
                    && (bytes[0] != head || bytes[1].abs_diff(top) > 1 || places > 1 && bytes[2] & 0xF != 0)
                    && bytes.iter().zip(&rotated).enumerate().all(steady)
            })
        };
        is_rotated_by(1) || is_rotated_by(before.len() - 1)
    }
}

fn take_one(owed: &mut usize) -> bool {
    owed.checked_sub(1).map(|left| *owed = left).is_some()
}
