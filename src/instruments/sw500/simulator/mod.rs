//! A ScienceWorkshop 500 on a classroom bench, with the habits that can cost data: several commands
//! empty its buffer, and a pause cuts the record that is being sent.

pub mod bench;
mod commands;
mod sampler;

use std::collections::VecDeque;
use std::time::Duration;

use super::protocol::{BufferSize, Channels, LINE, Mode, Record, Resolution, SampleState, Timing};
use super::sensors::{Calibration, Sensors};
use super::setup::Setup;
use crate::link::LineSettings;
use crate::simulation::{Choice, Device};
use bench::Bench;
use sampler::{Sampler, Settings};

const BENCHES: [(Choice, Bench); 6] = [
    (Choice::new("fence", "A picket fence falls through a photogate"), Bench::Fence),
    (Choice::new("cart", "A cart on a spring"), Bench::Cart),
    (Choice::new("capacitor", "A capacitor charges"), Bench::Capacitor),
    (Choice::new("tone", "A tone of 440 Hz"), Bench::Tone),
    (Choice::new("pendulum", "A pendulum in a photogate"), Bench::Pendulum),
    (Choice::new("rotary", "A pendulum on the rotary sensor"), Bench::Rotary),
];
const ROM: Choice = Choice::new("rom", "Just switched on, so it needs firmware");
const LOGGED: Choice = Choice::new("logged", "Back from the field with two runs");
const FULL: Choice = Choice::new("full", "Logged until its buffer was full");
const FOREIGN: Choice = Choice::new("foreign", "Logged A and B at 10 Hz for other software");
const RAMP: Choice = Choice::new("ramp", "A staircase that shows any lost sample");
const LOG_BUTTON: Choice = Choice::new("log", "Press its logging button");

pub const SCENARIOS: &[Choice] = &[
    BENCHES[0].0,
    BENCHES[1].0,
    BENCHES[2].0,
    BENCHES[3].0,
    BENCHES[4].0,
    BENCHES[5].0,
    RAMP,
    LOGGED,
    FULL,
    FOREIGN,
    ROM,
];

pub struct Simulator {
    mode: Mode,
    /// Download records with a right checksum.
    pub downloaded: Vec<Vec<u8>>,
    deaf_until: Duration,
    /// A command whose operands are still arriving.
    heard: Vec<u8>,
    replies: VecDeque<u8>,
    settings: Settings,
    buffer_size: BufferSize,
    pub buffer: VecDeque<u8>,
    pub logged_runs: u8,
    log_state: Vec<u8>,
    sampler: Option<Sampler>,
    /// Keeps the counters between one-shot samples.
    meter: Option<Sampler>,
    paused_at: Option<Duration>,
    full: bool,
    /// The buffer is being sent to the host.
    streaming: bool,
    asleep: bool,
}

impl Simulator {
    pub fn new(scenario: &str) -> Self {
        let mut simulator = Self::switched_on(bench_named(scenario).unwrap_or(Bench::Fence));
        if scenario != ROM.name {
            simulator.mode = Mode::Ram;
        }
        if [LOGGED.name, FULL.name, FOREIGN.name].contains(&scenario) {
            let mut sensors = Sensors::default();
            sensors.analog[1] = Calibration::force();
            let channels = Channels::decode([0b101, 0]);
            let timing = Timing { sample_period_us: 100_000, clock_periods: 1, ping_ticks: 0 };
            let setup = Setup { channels, timing, trigger: None, sensors };
            simulator.settings.bench = Bench::Capacitor;
            let second_run = Duration::from_secs(if scenario == FULL.name { 3600 } else { 4 });
            simulator.log_runs(&setup, &[Duration::from_secs(6), second_run]);
            if scenario == FOREIGN.name {
                simulator.log_state = b"\x01\x00\x05not Ninepin's".to_vec();
            }
        }
        simulator
    }

    /// As if it had been armed with `setup` and taken into the field.
    pub fn log_runs(&mut self, setup: &Setup, lengths: &[Duration]) {
        self.settings = Settings { channels: setup.channels, timing: setup.timing, ..self.settings };
        (self.log_state, self.asleep) = (setup.to_log_state().unwrap_or_default(), true);
        for &length in lengths {
            self.press_button(Duration::ZERO);
            self.advance(length - Duration::from_micros(1));
            self.end_logged_run();
        }
    }

    fn switched_on(bench: Bench) -> Self {
        Self {
            mode: Mode::Rom,
            downloaded: Vec::new(),
            deaf_until: Duration::ZERO,
            heard: Vec::new(),
            replies: VecDeque::new(),
            settings: Settings {
                bench,
                channels: Channels::default(),
                timing: Timing { sample_period_us: 100_000, clock_periods: 1, ping_ticks: 0 },
                trigger: None,
                counts_per_turn: Resolution::Low.counts_per_turn(),
                outputs: 0xC0,
            },
            buffer_size: BufferSize::Large,
            buffer: VecDeque::new(),
            logged_runs: 0,
            log_state: Vec::new(),
            sampler: None,
            meter: None,
            paused_at: None,
            full: false,
            streaming: false,
            asleep: false,
        }
    }

    fn restart(&mut self, now: Duration) {
        const START_UP_TIME: Duration = Duration::from_millis(1500);
        *self = Self { deaf_until: now + START_UP_TIME, ..Self::switched_on(self.settings.bench) };
    }

    fn running_sampler(&mut self) -> Option<&mut Sampler> {
        self.sampler.as_mut().filter(|_| self.paused_at.is_none())
    }

    fn advance(&mut self, now: Duration) {
        while let Some(sampler) = self.running_sampler().filter(|sampler| sampler.due() <= now) {
            sampler.step().iter().for_each(|record| self.store(record));
        }
    }

    /// One byte is kept free, for the record that says why sampling ended.
    fn store(&mut self, record: &Record) {
        let bytes = record.encode(self.settings.channels);
        if self.buffer.len() + bytes.len() < self.buffer_size.bytes() && !self.full {
            self.buffer.extend(bytes);
        } else if !std::mem::replace(&mut self.full, true) {
            self.end_sampling(SampleState { full: true, run_ended: self.asleep, ..SampleState::default() });
        }
    }

    fn end_sampling(&mut self, state: SampleState) {
        self.sampler = None;
        self.buffer.extend(Record::State(state).encode(self.settings.channels));
        self.logged_runs = self.logged_runs.saturating_add(self.asleep.into());
    }

    fn end_logged_run(&mut self) {
        if self.asleep && self.sampler.is_some() {
            self.end_sampling(SampleState { run_ended: true, ..SampleState::default() });
        }
    }

    fn press_button(&mut self, now: Duration) {
        if self.sampler.is_some() {
            self.end_logged_run();
        } else if self.asleep && self.buffer.len() < self.buffer_size.bytes() && !self.full {
            self.sampler = Some(Sampler::new(self.settings, now));
        }
    }

    fn empty_buffer(&mut self) {
        self.buffer.clear();
        (self.logged_runs, self.full) = (0, false);
    }
}

fn bench_named(name: &str) -> Option<Bench> {
    BENCHES.into_iter().chain([(RAMP, Bench::Ramp)]).find(|(choice, _)| choice.name == name).map(|(_, bench)| bench)
}

impl Device for Simulator {
    fn line(&self) -> Option<LineSettings> {
        Some(LINE)
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        self.advance(now);
        if now >= self.deaf_until {
            self.hear(byte, now);
        }
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        self.advance(now);
        if self.asleep {
            self.replies.clear();
            return None;
        }
        self.streaming &= self.sampler.is_some() || !self.buffer.is_empty();
        self.replies.pop_front().or_else(|| self.buffer.pop_front_if(|_| self.streaming))
    }

    fn wakes_at(&self) -> Option<Duration> {
        // Saves waking for every tick. Time stamps are not affected.
        let batch = Duration::from_millis(if self.settings.channels.has_digital() { 2 } else { 0 });
        self.sampler.as_ref().filter(|_| self.paused_at.is_none()).map(|sampler| sampler.due() + batch)
    }

    fn actions(&self) -> Vec<Choice> {
        BENCHES.into_iter().map(|(choice, _)| choice).chain([LOG_BUTTON, Choice::POWER_CYCLE]).collect()
    }

    fn act(&mut self, action: &str, now: Duration) {
        self.advance(now);
        match bench_named(action) {
            Some(bench) => (self.settings.bench, self.meter) = (bench, None),
            None if action == LOG_BUTTON.name => self.press_button(now),
            None => self.restart(now),
        }
    }
}
