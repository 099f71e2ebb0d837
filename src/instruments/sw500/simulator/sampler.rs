//! The simulated firmware's sampling: the records of one run, a sample period at a time.

use std::collections::VecDeque;
use std::time::Duration;

use super::bench::Bench;
use crate::instruments::sw500::protocol::{
    Channels, Levels, PRE_TRIGGER_BYTES, Record, Sample, SampleState, TICK_MICROS, Timing, Trigger, TriggerSource,
};
use crate::instruments::sw500::sensors::SPEED_OF_SOUND;

/// The chance that the Geiger tube on digital channel 2 fires in one tick: twenty times a second.
const DECAY_CHANCE: f64 = 0.002;

/// What the set-up commands and the bench have made of the box.
#[derive(Clone, Copy)]
pub struct Settings {
    pub bench: Bench,
    pub channels: Channels,
    pub timing: Timing,
    pub trigger: Option<Trigger>,
    pub counts_per_turn: f64,
    /// The operand of Write Digital.
    pub outputs: u8,
}

pub struct Sampler {
    settings: Settings,
    /// When tick 0 was; a pause moves it on.
    pub origin: Duration,
    tick: i64,
    samples: u64,
    levels: Levels,
    counts: [u16; 2],
    shaft_count: i64,
    echo: Option<(i64, u16)>,
    /// Until the trigger: the latest records.
    early: Option<VecDeque<Record>>,
    primed: bool,
    random: fastrand::Rng,
}

impl Sampler {
    pub fn new(settings: Settings, origin: Duration) -> Self {
        let mut sampler = Self {
            settings,
            origin,
            tick: 0,
            samples: 0,
            levels: Levels::default(),
            counts: [0; 2],
            shaft_count: 0,
            echo: None,
            early: settings.trigger.map(|_| VecDeque::new()),
            primed: false,
            random: fastrand::Rng::with_seed(origin.as_micros() as u64),
        };
        sampler.watch_inputs(0.0);
        sampler.counts = [0; 2];
        sampler
    }

    /// When `step` is next due.
    pub fn due(&self) -> Duration {
        self.origin + Duration::from_micros(self.tick as u64 * u64::from(self.settings.timing.sample_period_us))
    }

    pub fn state(&self) -> SampleState {
        let waiting = self.early.is_some();
        SampleState { waiting, triggered: self.settings.trigger.is_some() && !waiting, ..SampleState::default() }
    }

    /// Gives the records that this sample period adds to the buffer.
    pub fn step(&mut self) -> Vec<Record> {
        let Settings { channels, timing, .. } = self.settings;
        let (tick, time) = (self.tick, timing.seconds(self.tick));
        let mut records = Vec::new();
        let changed = self.watch_inputs(time);
        if (0..2).any(|channel| channels.events[channel] && changed.is_high(channel)) {
            records.push(Record::Edge { levels: self.levels, tick });
        }
        if timing.clock_periods > 0 && tick % i64::from(timing.clock_periods) == 0 {
            records.push(Record::Sample(self.sample(time)));
        }
        if channels.motion && timing.ping_ticks > 0 && tick % i64::from(timing.ping_ticks) == 0 {
            let micros = self.echo_micros(time);
            self.echo = Some((tick + i64::from(u32::from(micros) / TICK_MICROS), micros));
        }
        records.extend(self.echo.take_if(|(due, _)| *due <= tick).map(|(_, micros)| Record::Echo { micros, tick }));
        self.tick += 1;
        self.hold_for_trigger(records, tick)
    }

    pub fn one_shot(&mut self, now: Duration) -> Vec<Record> {
        let time = (now - self.origin).as_secs_f64();
        self.watch_inputs(time);
        let echo = self.settings.channels.motion.then(|| Record::Echo { micros: self.echo_micros(time), tick: 0 });
        std::iter::once(Record::Sample(self.sample(time))).chain(echo).collect()
    }

    /// Counts falling edges, and gives the channels that have changed.
    fn watch_inputs(&mut self, time: f64) -> Levels {
        let Settings { bench, outputs, counts_per_turn, .. } = self.settings;
        let sensed = match bench.turns(time) {
            Some(turns) => {
                let count = (turns * counts_per_turn).round() as i64;
                let moved = count - std::mem::replace(&mut self.shaft_count, count);
                let counter = &mut self.counts[usize::from(moved < 0)];
                *counter = counter.wrapping_add(moved.unsigned_abs() as u16);
                3
            }
            None => u8::from(bench.is_gate_open(time)) | u8::from(self.random.f64() >= DECAY_CHANCE) << 1,
        };
        let inputs = outputs >> 6;
        let before = std::mem::replace(&mut self.levels, Levels(sensed & inputs | outputs >> 4 & !inputs & 3));
        for channel in (0..2).filter(|&channel| before.is_high(channel) && !self.levels.is_high(channel)) {
            self.counts[channel] = self.counts[channel].wrapping_add(1);
        }
        Levels(before.0 ^ self.levels.0)
    }

    fn sample(&mut self, time: f64) -> Sample {
        const NOISE_STEPS: f64 = 1.5;
        let Settings { bench, channels, .. } = self.settings;
        let mut sample = Sample { levels: self.levels, counts: std::mem::take(&mut self.counts), analog: [0; 3] };
        for (channel, gain) in channels.selected_analog() {
            let volts = bench.volts(channel, time, self.origin.as_secs_f64() + time, self.samples);
            let noise = if bench == Bench::Ramp { 0.0 } else { NOISE_STEPS * (self.random.f64() - 0.5) };
            let steps = (f64::from(gain.raw(volts)) / 16.0 + noise).round().clamp(-2048.0, 2047.0);
            sample.analog[channel] = steps as i16 * 16;
        }
        self.samples += 1;
        sample
    }

    fn echo_micros(&mut self, time: f64) -> u16 {
        (2e6 * self.settings.bench.distance_m(time) / SPEED_OF_SOUND + 2.0 * (self.random.f64() - 0.5)).round() as u16
    }

    fn hold_for_trigger(&mut self, records: Vec<Record>, tick: i64) -> Vec<Record> {
        let (Some(trigger), Some(early)) = (self.settings.trigger, &mut self.early) else { return records };
        let met = match (trigger.source, records.iter().find(|record| matches!(record, Record::Sample(_)))) {
            (TriggerSource::Digital(_), _) => trigger.is_met(&Sample { levels: self.levels, ..Sample::default() }),
            (TriggerSource::Analog(_), Some(Record::Sample(sample))) => {
                self.primed |= !trigger.is_met(sample);
                self.primed && trigger.is_met(sample)
            }
            (TriggerSource::Analog(_), _) => false,
        };
        if met {
            let early = self.early.take().into_iter().flatten();
            return std::iter::once(Record::TriggerOffset { tick }).chain(early).chain(records).collect();
        }
        for record in records {
            early.push_back(record);
            while early.iter().map(|record| record.encode(self.settings.channels).len()).sum::<usize>()
                > PRE_TRIGGER_BYTES
            {
                early.pop_front();
            }
        }
        Vec::new()
    }
}
