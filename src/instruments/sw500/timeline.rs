//! Gives records their times. Clocked samples carry none: they are counted from the start, or from
//! the trigger, whose place among them has to be found.

use serde::{Deserialize, Serialize};

use super::protocol::{Channels, Levels, PRE_TRIGGER_BYTES, Record, Sample, Timing, Trigger, TriggerSource};
use super::setup::Setup;

/// The search for the trigger gives up this far into the run.
const SEARCH_BYTES: usize = 2 * PRE_TRIGGER_BYTES;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// Negative before a trigger.
    pub time_s: f64,
    #[serde(flatten)]
    pub reading: Reading,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Reading {
    Sample(Sample),
    Edge {
        levels: Levels,
    },
    Echo {
        micros: u16,
    },
    /// The run was paused here, and its clock with it.
    Gap,
}

pub struct Timeline {
    channels: Channels,
    timing: Timing,
    /// Until the trigger is found, with the records so far.
    search: Option<(Trigger, Vec<Record>)>,
    /// In ticks from time zero.
    next_sample: i64,
    latest: i64,
    /// The stamp that is time zero.
    offset: Option<i64>,
    rows: Vec<Row>,
}

impl Timeline {
    pub fn new(setup: &Setup) -> Self {
        Self {
            channels: setup.channels,
            timing: setup.timing,
            search: setup.trigger.map(|trigger| (trigger, Vec::new())),
            next_sample: 0,
            latest: 0,
            offset: setup.trigger.is_none().then_some(0),
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, record: Record) {
        match (record, &mut self.search) {
            (Record::State(_), _) => {}
            (Record::TriggerOffset { tick }, _) => self.offset = Some(tick),
            (_, None) => self.place(record),
            (_, Some((_, early))) => {
                early.push(record);
                let length: usize = early.iter().map(|record| record.encode(self.channels).len()).sum();
                let unneeded = self.timing.clock_periods == 0 && self.offset.is_some();
                if unneeded || length >= SEARCH_BYTES || self.find_trigger().is_some() {
                    self.end_search();
                }
            }
        }
    }

    /// Keeps the later samples' times right after one that was cut in two.
    pub fn skip_sample(&mut self) {
        self.next_sample += i64::from(self.timing.clock_periods);
    }

    pub fn take(&mut self) -> Vec<Row> {
        std::mem::take(&mut self.rows)
    }

    /// Places time zero as well as what has come allows.
    pub fn end_search(&mut self) {
        let found = self.find_trigger();
        let Some((trigger, early)) = self.search.take() else { return };
        let place = found.unwrap_or_else(|| self.usual_place(trigger, &early));
        if let Some(Record::Edge { tick, .. }) = found.map(|place| early[place]) {
            self.offset.get_or_insert(tick);
        }
        let period = i64::from(self.timing.clock_periods);
        // A digital trigger falls between two samples.
        let wait = match (trigger.source, self.offset) {
            (TriggerSource::Digital(_), Some(offset)) if period > 0 => (-offset).rem_euclid(period),
            _ => 0,
        };
        let before = early[..place].iter().filter(|record| matches!(record, Record::Sample(_))).count();
        self.next_sample = wait - before as i64 * period;
        self.latest = self.next_sample;
        early.into_iter().for_each(|record| self.place(record));
    }

    /// The first record at or after the trigger.
    fn find_trigger(&self) -> Option<usize> {
        let (trigger, early) = self.search.as_ref()?;
        let digital = matches!(trigger.source, TriggerSource::Digital(_));
        // An analog trigger is a crossing, so the signal must first have been on the other side.
        let mut primed = digital;
        early.iter().position(|record| match *record {
            Record::Sample(sample) => {
                let met = trigger.is_met(&sample);
                primed |= !met;
                primed && met
            }
            Record::Edge { levels, .. } => digital && trigger.is_met(&Sample { levels, ..Sample::default() }),
            _ => false,
        })
    }

    /// For a trigger that the records do not show, such as a pulse between two samples.
    fn usual_place(&self, trigger: Trigger, early: &[Record]) -> usize {
        match early.first() {
            Some(Record::Sample(first)) if trigger.is_met(first) => 0,
            _ => (PRE_TRIGGER_BYTES / self.channels.sample_length()).min(early.len()),
        }
    }

    fn place(&mut self, record: Record) {
        // Without an offset record, the first stamp is tied to the sample before it.
        let mut stamped = |tick: i64| tick - *self.offset.get_or_insert(tick - self.latest);
        let (ticks, reading) = match record {
            Record::Sample(sample) => {
                let ticks = self.next_sample;
                self.skip_sample();
                (ticks, Reading::Sample(sample))
            }
            Record::Edge { levels, tick } => (stamped(tick), Reading::Edge { levels }),
            Record::Echo { micros, tick } => (stamped(tick), Reading::Echo { micros }),
            Record::Pause => (self.latest, Reading::Gap),
            Record::State(_) | Record::TriggerOffset { .. } => return,
        };
        self.latest = self.latest.max(ticks);
        self.rows.push(Row { time_s: self.timing.seconds(ticks), reading });
    }
}

#[cfg(test)]
mod tests {
    use super::super::protocol::{Decoder, Slope, Source};
    use super::*;

    fn times(channels: &str, source: TriggerSource, slope: Slope, stream: &[u8]) -> Vec<f64> {
        let setup = Setup::new(channels.parse().unwrap(), 100.0, Default::default()).unwrap();
        let setup = setup.with_trigger(source, slope, 2.5).unwrap();
        let mut decoder = Decoder::new(setup.channels, setup.timing, Source::LiveWithTrigger);
        decoder.feed(stream).unwrap();
        decoder.settle();
        let mut timeline = Timeline::new(&setup);
        decoder.take().into_iter().for_each(|record| timeline.push(record));
        timeline.end_search();
        timeline.take().iter().map(|row| row.time_s).collect()
    }

    #[test]
    fn samples_before_an_analog_trigger_have_negative_times_with_or_without_the_offset_record() {
        let samples = b"\x10\x30\x00\x10\x00\x00\x10\x1F\xF0\x10\x20\x00\x10\x30\x00";
        for head in [&b"\x64\xF0\x00\x00\x00\x63"[..], b"\x61", b""] {
            let stream = [head, samples].concat();
            assert_eq!(times("a", TriggerSource::Analog(0), Slope::Rising, &stream), [-0.03, -0.02, -0.01, 0.0, 0.01]);
        }
    }

    #[test]
    fn a_digital_trigger_puts_edges_and_samples_on_one_axis() {
        // Samples at ticks 900, 1000 and 1100; the gate closes at 1030 and opens at 1150.
        let data = b"\x13\0\0\x13\0\0\x22\0\0\x04\x06\x12\0\0\x23\0\0\x04\x7E";
        for head in [&b"\xF0\0\0\x04\x06"[..], b""] {
            let found = times("a,events1", TriggerSource::Digital(0), Slope::Falling, &[head, data].concat());
            assert_eq!(found, [-0.013, -0.003, 0.0, 0.007, 0.012]);
        }
    }
}
