//! One round of monitoring: sweep, and judge against the baseline.

use std::sync::Arc;
use std::time::Duration;

use super::bench::Bench;
use super::{Event, TdrSession};
use crate::error::Result;
use crate::instruments::tdr::monitor::{self, Baseline, Entry, Judge};
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::Trace;
use crate::worker::Context;

pub struct Watch {
    span: Span,
    threshold_rho: f64,
    /// A baseline from earlier, until the first round.
    given: Option<Trace>,
    judge: Option<Judge>,
}

impl Watch {
    /// The first trace will be the baseline.
    pub fn new(span: Span, threshold_rho: f64) -> Self {
        Self { span, threshold_rho, given: None, judge: None }
    }

    /// It sweeps what the baseline shows, with its settings.
    pub fn against(baseline: Trace, threshold_rho: f64) -> Self {
        let span = Span { settings: baseline.settings, to_m: baseline.profile().end_m() };
        Self { given: Some(baseline), ..Self::new(span, threshold_rho) }
    }

    pub(super) fn measure(&mut self, bench: &mut Bench, every: Duration) -> Result<Vec<Entry>> {
        let mut trace = bench.sweep(&self.span)?;
        let mut entries = Vec::new();
        let judge = self.judge.get_or_insert_with(|| {
            // A calibration made since the baseline is no change in the cable.
            let given = self.given.take().map(|given| Trace { calibration: trace.calibration, ..given });
            let baseline = Baseline {
                origin_utc: monitor::moment(bench.cx.clock().utc(), -bench.time_s()),
                every_s: every.as_secs_f64(),
                threshold_rho: self.threshold_rho,
                trace: given.unwrap_or_else(|| trace.clone()),
            };
            let judge = Judge::new(&baseline);
            entries.push(Entry::Baseline(Arc::new(baseline)));
            judge
        });
        if entries.is_empty() && judge.doubts(&trace) {
            trace = bench.sweep(&self.span)?;
        }
        let verdict = judge.judge(&trace);
        entries.push(Entry::Trace(Arc::new(trace)));
        entries.extend(verdict);
        Ok(entries)
    }
}

pub(super) fn publish(entry: Entry, cx: &mut Context<TdrSession>) {
    match &entry {
        Entry::Baseline(baseline) => cx.record(baseline.as_ref()),
        Entry::Trace(trace) => cx.record(trace.as_ref()),
        Entry::Alarm(alarm) => cx.record(alarm),
        Entry::Cleared(cleared) => cx.record(cleared),
        Entry::Gap(gap) => cx.record(gap),
    }
    cx.tell(Event::Monitor(entry));
}
