//! One live run, from Start Sampling to its last byte.

use std::time::Duration;

use super::capture::Ending;
use super::driver::{Driver, QUIET};
use super::protocol::{BufferSize, Decoder, Record, Source};
use super::setup::{Limit, Setup};
use super::timeline::{Reading, Row, Timeline};
use crate::error::{Error, Result};

/// How often `step` should be called.
pub const POLL_INTERVAL: Duration = Duration::from_millis(15);
/// Longer than a USB adapter holds bytes back.
const SETTLING_SILENCE: Duration = Duration::from_millis(25);
/// After this silence the box is asked for its state, to tell a quiet sensor from a dead line.
const PROBE_INTERVAL: Duration = Duration::from_millis(1500);
const SILENCE_LIMIT: Duration = Duration::from_secs(4);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    WaitingForTrigger,
    Sampling,
    Paused,
    /// Stopped; what is already on its way is still arriving.
    Stopping,
    /// Reading the rest of the buffer: so many bytes of so many.
    Draining(usize, usize),
}

pub struct Acquisition {
    pub setup: Setup,
    pub phase: Phase,
    limit: Limit,
    decoder: Decoder,
    timeline: Timeline,
    rows: Vec<Row>,
    counted: u64,
    /// Why it is stopping, once it is.
    ending: Ending,
    /// When the run's own clock read zero; a pause moves this on.
    began: Duration,
    paused_at: Duration,
    heard_at: Duration,
    data_at: Duration,
    probed_at: Duration,
}

impl Acquisition {
    pub fn start(driver: &mut Driver, setup: Setup, limit: Limit, buffer: BufferSize) -> Result<Self> {
        driver.start(&setup, buffer)?;
        let (source, phase) = match setup.trigger {
            Some(_) => (Source::LiveWithTrigger, Phase::WaitingForTrigger),
            None => (Source::Live, Phase::Sampling),
        };
        let now = driver.now();
        Ok(Self {
            phase,
            limit,
            decoder: Decoder::new(setup.channels, setup.timing, source),
            timeline: Timeline::new(&setup),
            setup,
            rows: Vec::new(),
            counted: 0,
            ending: Ending::Stopped,
            began: now,
            paused_at: now,
            heard_at: now,
            data_at: now,
            probed_at: now,
        })
    }

    pub fn take_rows(&mut self) -> Vec<Row> {
        std::mem::take(&mut self.rows)
    }

    /// Takes what has arrived. Gives the ending once the run is over and the box is silent.
    pub fn step(&mut self, driver: &mut Driver) -> Result<Option<Ending>> {
        let bytes = driver.read_stream()?;
        let now = driver.now();
        let fed = self.feed(&bytes, now);
        if now - self.heard_at >= SETTLING_SILENCE {
            self.decoder.settle();
        }
        let box_stopped = self.collect(now);
        let ending = match fed {
            _ if self.ending == Ending::Complete => Some(Ending::Complete),
            Err(ending) => Some(ending),
            Ok(()) if box_stopped => self.stop(driver).map(|()| None)?,
            Ok(()) => self.watch(driver, now)?,
        };
        let Some(ending) = ending else { return Ok(None) };
        self.flush(now);
        if ending != Ending::Stopped {
            // Noise on the line must not cost the ending, which the data's reader needs.
            driver.abandon_run().ok();
        }
        Ok(Some(ending))
    }

    /// Further steps fetch what is still in the box.
    pub fn stop(&mut self, driver: &mut Driver) -> Result<()> {
        if matches!(self.phase, Phase::Stopping | Phase::Draining(..)) {
            return Ok(());
        }
        (self.phase, self.heard_at) = (Phase::Stopping, driver.now());
        // The box may report the end of the run.
        self.decoder.expect_state();
        driver.stop()
    }

    /// The box empties its buffer on a pause, which can cut the record it is sending in two.
    pub fn pause(&mut self, driver: &mut Driver) -> Result<Option<Ending>> {
        if self.setup.live_endurance_s().is_some() {
            return Err(Error::input(
                "At this rate a pause would erase samples that are still in the box. Stop instead.",
            ));
        }
        if self.phase != Phase::Sampling {
            return Ok(None);
        }
        self.paused_at = driver.now();
        let bytes = driver.pause()?;
        let before = bytes.strip_suffix(&[Record::PAUSE_BYTE]);
        self.decoder.expect_pause();
        if let Err(ending) = self.feed(before.unwrap_or(&bytes), driver.now()) {
            self.flush(driver.now());
            return driver.abandon_run().map(|()| Some(ending));
        }
        let sample_was_cut = before.is_some() && self.decoder.cut();
        self.flush(driver.now());
        if sample_was_cut {
            self.timeline.skip_sample();
        }
        self.phase = Phase::Paused;
        Ok(before.and_then(|_| self.feed(&[Record::PAUSE_BYTE], driver.now()).err()))
    }

    pub fn resume(&mut self, driver: &mut Driver) -> Result<()> {
        if self.phase != Phase::Paused {
            return Ok(());
        }
        let now = driver.now();
        self.began += now - self.paused_at;
        (self.phase, self.heard_at, self.data_at) = (Phase::Sampling, now, now);
        driver.resume()
    }

    /// The stream will not go on: keeps the whole records that were still held back.
    pub fn cut(&mut self) {
        self.decoder.cut();
        self.flush(self.heard_at);
    }

    fn feed(&mut self, bytes: &[u8], now: Duration) -> Result<(), Ending> {
        if !bytes.is_empty() {
            self.heard_at = now;
        }
        if let Phase::Draining(read, _) = &mut self.phase {
            *read += bytes.len();
        }
        self.decoder.note_elapsed((now - self.began).as_secs_f64());
        self.decoder.feed(bytes).map_err(|damage| Ending::Damaged(damage.to_string()))
    }

    /// Turns trusted records into rows. True if the box has stopped by itself.
    fn collect(&mut self, now: Duration) -> bool {
        let mut box_stopped = false;
        for record in self.decoder.take() {
            match record {
                Record::State(state) if state.is_final() => {
                    box_stopped |= !matches!(self.phase, Phase::Stopping | Phase::Draining(..));
                    if state.full && self.ending == Ending::Stopped {
                        self.ending = Ending::BufferFull;
                    }
                }
                Record::State(state) if !state.triggered => {}
                _ if self.phase == Phase::WaitingForTrigger => {
                    (self.phase, self.began, self.data_at) = (Phase::Sampling, now, now);
                }
                Record::State(_) => {}
                _ => self.data_at = now,
            }
            self.timeline.push(record);
        }
        self.timeline.take().into_iter().for_each(|row| self.keep(row));
        box_stopped
    }

    fn flush(&mut self, now: Duration) {
        self.collect(now);
        self.timeline.end_search();
        self.collect(now);
    }

    fn keep(&mut self, row: Row) {
        const ROUNDING_S: f64 = 1e-7;
        let period = self.setup.timing.period_s();
        let counts = match row.reading {
            Reading::Sample(_) => true,
            Reading::Edge { .. } | Reading::Echo { .. } => period.is_none(),
            Reading::Gap => false,
        };
        let is_late = matches!(self.limit, Limit::Seconds(limit) if row.time_s > limit - ROUNDING_S);
        if self.ending == Ending::Complete {
            return;
        }
        if !is_late {
            self.rows.push(row);
        }
        self.counted += u64::from(counts);
        if counts && is_late || matches!(self.limit, Limit::Samples(limit) if self.counted >= limit) {
            self.ending = Ending::Complete;
        }
    }

    /// Decides what time and silence mean in each phase.
    fn watch(&mut self, driver: &mut Driver, now: Duration) -> Result<Option<Ending>> {
        let silence = now - self.heard_at;
        let whole = self.decoder.is_between_records();
        let incomplete = || Ok(Some(Ending::Damaged("bytes are missing".to_owned())));
        match self.phase {
            Phase::Paused => Ok(None),
            Phase::Stopping if silence < QUIET => Ok(None),
            Phase::Stopping => {
                let Some(state) = driver.buffer_state_twice()? else { return incomplete() };
                (self.phase, self.heard_at) = (Phase::Draining(0, state.bytes.into()), driver.now());
                if state.bytes > 0 { driver.ask_for_rest().map(|()| None) } else { Ok(None) }
            }
            Phase::Draining(read, total) if read >= total && whole && silence >= SETTLING_SILENCE => {
                let timed_out = self.ending == Ending::Stopped && self.is_overdue(now);
                Ok(Some(if timed_out { Ending::Complete } else { self.ending.clone() }))
            }
            Phase::Draining(..) if silence < SILENCE_LIMIT => Ok(None),
            Phase::Draining(..) => incomplete(),
            Phase::WaitingForTrigger | Phase::Sampling if silence >= SILENCE_LIMIT => match whole {
                true => Err(Error::link("The box fell silent during the run. Is it still on and plugged in?")),
                false => incomplete(),
            },
            Phase::Sampling if self.is_overdue(now) => self.stop(driver).map(|()| None),
            Phase::Sampling if whole && silence < QUIET && self.has_stalled(now) => Ok(Some(Ending::Interrupted)),
            Phase::WaitingForTrigger | Phase::Sampling => {
                // In the middle of a record, the answer would be taken for its missing byte.
                if whole && silence.min(now - self.probed_at) >= PROBE_INTERVAL {
                    self.probed_at = now;
                    self.decoder.expect_state();
                    driver.ask_sample_state()?;
                }
                Ok(None)
            }
        }
    }

    /// A run of events alone has no samples to end it on time.
    fn is_overdue(&self, now: Duration) -> bool {
        let elapsed = (now - self.began).saturating_sub(QUIET).as_secs_f64();
        self.setup.timing.period_s().is_none() && matches!(self.limit, Limit::Seconds(limit) if elapsed > limit)
    }

    /// The box answers, but its samples have stopped coming.
    fn has_stalled(&self, now: Duration) -> bool {
        let waited = (now - self.data_at).saturating_sub(SILENCE_LIMIT).as_secs_f64();
        now - self.probed_at < PROBE_INTERVAL
            && self.setup.timing.period_s().is_some_and(|period| waited > 3.0 * period)
    }
}
