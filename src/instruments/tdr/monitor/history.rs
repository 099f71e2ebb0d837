//! What a watch has shown so far, in bounded memory.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Alarm, Baseline, Cleared, Entry, Gap};
use crate::analysis::reflection::Profile;
use crate::analysis::reflection::waterfall::Waterfall;
use crate::capture::CaptureReader;
use crate::error::Result;
use crate::instruments::tdr::trace::Trace;

/// The capture keeps them all.
const MOST_INCIDENTS: usize = 1000;
const SHORTEST_ROW_S: f64 = 1.0;

pub struct History {
    pub baseline: Arc<Baseline>,
    pub latest: Option<Arc<Trace>>,
    /// Of the change from the baseline.
    pub waterfall: Waterfall,
    /// Alarms, their clearing and gaps, the newest first.
    pub incidents: VecDeque<Entry>,
    pub standing: Option<Alarm>,
    pub traces: u64,
    pub alarms: u64,
    pub gaps: u64,
    reference: Profile,
    /// When the last trace was taken, unless a gap has followed it.
    unbroken_since_s: Option<f64>,
}

impl History {
    pub fn new(baseline: Arc<Baseline>) -> Self {
        let reference = baseline.trace.profile();
        let waterfall = Waterfall::new(&reference, baseline.every_s.max(SHORTEST_ROW_S));
        let incidents = VecDeque::new();
        Self {
            baseline,
            latest: None,
            waterfall,
            incidents,
            standing: None,
            traces: 0,
            alarms: 0,
            gaps: 0,
            reference,
            unbroken_since_s: None,
        }
    }

    /// Reads the rest of a capture that began with this baseline.
    pub fn read(baseline: Baseline, reader: &mut CaptureReader) -> Result<Self> {
        let name = crate::files::name(reader.path());
        let mut history = Self::new(Arc::new(Baseline { trace: baseline.trace.checked(&name)?, ..baseline }));
        while let Some(message) = reader.next_message()? {
            let trace = message.decode::<Trace>()?.map(|trace| trace.checked(&name)).transpose()?;
            let entries = [
                trace.map(|trace| Entry::Trace(Arc::new(trace))),
                message.decode::<Alarm>()?.map(Entry::Alarm),
                message.decode::<Cleared>()?.map(Entry::Cleared),
                message.decode::<Gap>()?.map(Entry::Gap),
            ];
            entries.into_iter().flatten().for_each(|entry| history.add(entry));
        }
        Ok(history)
    }

    pub fn add(&mut self, entry: Entry) {
        match &entry {
            Entry::Baseline(baseline) => return *self = Self::new(baseline.clone()),
            Entry::Trace(trace) => return self.add_trace(trace.clone()),
            Entry::Alarm(alarm) => (self.standing, self.alarms) = (Some(*alarm), self.alarms + 1),
            Entry::Cleared(_) => self.standing = None,
            Entry::Gap(_) => (self.unbroken_since_s, self.gaps) = (None, self.gaps + 1),
        }
        self.incidents.truncate(MOST_INCIDENTS - 1);
        self.incidents.push_front(entry);
    }

    fn add_trace(&mut self, trace: Arc<Trace>) {
        let change = trace.profile().minus(&self.reference);
        self.waterfall.add(trace.time_s, &change);
        // A sweep that takes longer than a row lasts leaves no gap.
        let row_s = self.waterfall.row_s;
        let earlier = (1..).map(|rows| trace.time_s - f64::from(rows) * row_s);
        let since_s =
            self.unbroken_since_s.map_or(f64::INFINITY, |since_s| ((since_s / row_s).floor().max(0.0) + 1.0) * row_s);
        earlier.take_while(|&time_s| time_s >= since_s).for_each(|time_s| self.waterfall.add(time_s, &change));
        self.unbroken_since_s = Some(trace.time_s);
        self.traces += 1;
        self.latest = Some(trace);
    }
}
