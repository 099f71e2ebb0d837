//! A task that takes the instrument over: once, or at an interval through outages.

use std::sync::Arc;
use std::time::Duration;

use super::bench::Bench;
use super::soil::SoilTask;
use super::watch::Watch;
use super::{Event, TdrSession};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::tdr::monitor::{Entry, Gap};
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::{Calibration, Settings, Trace};
use crate::worker::Context;

/// Through a longer pause the front panel is unlocked, and a modem hangs up.
const LONGEST_HELD_PAUSE: Duration = Duration::from_secs(20);

pub enum Task {
    Sweep(Span),
    /// The whole cable, up to a distance or else to its end.
    Survey {
        base: Settings,
        to_m: Option<f64>,
    },
    Calibrate(Standard),
    Monitor(Box<Watch>),
    Soil(SoilTask),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    /// The manual's 17 steps, with the pulse off.
    Zero,
    OpenOrShort,
    /// Back to the nominal scale.
    None,
}

pub struct Job {
    task: Task,
    /// `Some` for a job that carries on through trouble, and notes it as a gap.
    every: Option<Duration>,
    /// `None` goes on until it is stopped.
    count: Option<u64>,
    /// It opens a recording of its own, and closes it.
    pub recorded: bool,
    taken: u64,
    due: Option<Duration>,
    /// Since when readings have been missed, and why.
    missing: Option<(f64, String)>,
}

impl Job {
    pub fn once(task: Task) -> Self {
        Self::repeated(task, 1)
    }

    pub fn repeated(task: Task, count: u64) -> Self {
        Self { task, every: None, count: Some(count), recorded: false, taken: 0, due: None, missing: None }
    }

    pub fn timed(task: Task, every: Duration, count: Option<u64>) -> Self {
        Self { every: Some(every), count, ..Self::once(task) }
    }

    pub fn with_recording(self) -> Self {
        Self { recorded: true, ..self }
    }

    /// Gives the pause before the next reading, or `None` when the job is done.
    pub(super) fn work(&mut self, bench: &mut Bench) -> Result<Option<Duration>> {
        let (now, every) = (bench.cx.now(), self.every.unwrap_or_default());
        let mut due = self.due.unwrap_or(now);
        if due <= now {
            match self.measure(bench) {
                Ok(()) => self.taken += 1,
                Err(error) if error.kind == ErrorKind::Instrument && self.outlasts_trouble() => {
                    self.note_trouble(&error, bench.cx)
                }
                Err(error) => return Err(error),
            }
            // Readings that an outage took are not made up for.
            due = every + if now - due < every { due } else { now };
            self.due = Some(due);
        }
        if self.count == Some(self.taken) {
            return Ok(None);
        }
        if due.saturating_sub(bench.cx.now()) > LONGEST_HELD_PAUSE {
            bench.driver.rest()?;
        }
        Ok(Some(due.saturating_sub(bench.cx.now())))
    }

    fn outlasts_trouble(&self) -> bool {
        self.every.is_some() && self.taken > 0
    }

    pub(super) fn note_trouble(&mut self, cause: &Error, cx: &Context<TdrSession>) {
        if self.outlasts_trouble() && self.missing.is_none() {
            let until_due = self.due.unwrap_or_default().as_secs_f64() - cx.now().as_secs_f64();
            self.missing = Some((crate::units::rounded(cx.elapsed().as_secs_f64() + until_due, 3), cause.to_string()));
        }
    }

    /// Trouble that was over before a reading was due leaves no gap.
    pub(super) fn close_gap(&mut self, to_s: f64, cx: &mut Context<TdrSession>) {
        if let Some((from_s, reason)) = self.missing.take().filter(|(from_s, _)| to_s > from_s + 0.5) {
            super::watch::publish(Entry::Gap(Gap { from_s, to_s, reason }), cx);
        }
    }

    fn measure(&mut self, bench: &mut Bench) -> Result<()> {
        let began_s = bench.time_s();
        match &mut self.task {
            Task::Sweep(span) => hand_over(bench.sweep(span)?, bench),
            Task::Survey { base, to_m } => hand_over(bench.survey(*base, *to_m)?, bench),
            Task::Calibrate(standard) => calibrate(*standard, bench)?,
            Task::Monitor(watch) => {
                let entries = watch.measure(bench, self.every.unwrap_or_default())?;
                self.close_gap(began_s, bench.cx);
                entries.into_iter().for_each(|entry| super::watch::publish(entry, bench.cx));
            }
            Task::Soil(soil) => {
                let (reading, trace) = soil.measure(bench)?;
                self.close_gap(began_s, bench.cx);
                bench.cx.record(&reading);
                bench.cx.record(&trace);
                bench.cx.tell(Event::Soil(Arc::new(reading), Arc::new(trace)));
            }
        }
        Ok(())
    }
}

fn hand_over(trace: Trace, bench: &mut Bench) {
    bench.cx.record(&trace);
    bench.cx.tell(Event::Swept(Arc::new(trace)));
}

fn calibrate(standard: Standard, bench: &mut Bench) -> Result<()> {
    let known = *bench.calibration;
    let found = match standard {
        Standard::Zero => Calibration { zero_offset: bench.driver.find_zero_offset()?, ..known },
        Standard::OpenOrShort => Calibration { rho_scale: bench.driver.find_rho_scale(known.zero_offset)?, ..known },
        Standard::None => Calibration::NOMINAL,
    };
    crate::instruments::tdr::calibrations::save(
        bench.cx.home(),
        &super::connect::known_as(bench.driver, bench.cx),
        found,
    )?;
    *bench.calibration = found;
    bench.cx.tell(Event::Calibrated(found));
    Ok(())
}
