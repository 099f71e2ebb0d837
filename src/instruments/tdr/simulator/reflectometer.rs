//! The instrument behind the module: its panel, remote control, and sampler.

use std::collections::BTreeMap;
use std::time::Duration;

use super::line::{Echo, Line};
use crate::instruments::tdr::protocol::*;
use crate::instruments::tdr::trace::{COUNTS_PER_PIXEL, Calibration, Settings};
use crate::units::{LengthUnit, SPEED_OF_LIGHT};

/// No real ROM has it, so a trace from this simulator is marked as such behind any kind of port.
pub const ROM_NUMBER: &str = "160-9999-99";

const SWEEP_TIME: Duration = Duration::from_millis(20);
const RISE_TIME_S: f64 = 200e-12;
/// The 1502's step starts inside the instrument, this long before the connector.
const INTERNAL_DELAY_S: f64 = 6e-9;
const NOISE_RHO: f64 = 0.001;
const STORE_BUTTON: u8 = 8;

/// What Remote On saves and Remote Off brings back.
#[derive(Clone)]
struct State {
    settings: Settings,
    options: PanelOptions,
    acquisition: AcquisitionSetup,
    buttons: u8,
    cursor: u8,
    stored: Vec<u16>,
}

#[derive(Clone)]
pub struct Reflectometer {
    /// How this one differs from the nominal scale.
    pub calibration: Calibration,
    pub noise_rho: f64,
    pub power: Power,
    pub random: fastrand::Rng,
    /// Where the window starts once the cursor is sent to a distance, given the cursor's point. The manual does not say.
    pub place_window: fn(&Settings, f64, u8) -> f64,
    cable: Line,
    /// Where the switches stand.
    knobs: Settings,
    state: State,
    /// `Some` while under remote control.
    saved: Option<State>,
    display_on: bool,
    delay: u8,
    memory: BTreeMap<u16, u8>,
    /// The last trace, while not sweeping.
    frozen: Option<Vec<u16>>,
    peaks: Vec<u16>,
    sweeping_since: Duration,
    /// The trace without noise, which is slow to work out.
    clean: Option<(Settings, Vec<f64>)>,
}

pub fn power_up_settings(model: Model, unit: LengthUnit) -> Settings {
    let range = model.range_covering(15.0, unit).expect("every model spans 15 m");
    let pulse =
        model.sends_pulse().then_some(Pulse { width: PulseWidth::Ns2, automatic: true, impedance: Impedance::Ohm50 });
    let settings = Settings {
        model,
        unit,
        vp: VelocityFactor::percent(66),
        range,
        start_m: 0.0,
        gain: Gain(0),
        position: Position::CENTRE,
        averaging: Averaging::NONE,
        pulse,
    };
    Settings { start_m: -4.0 * settings.step_m(), ..settings }
}

impl Reflectometer {
    pub fn new(model: Model, unit: LengthUnit, cable: Line) -> Self {
        let settings = power_up_settings(model, unit);
        let options = PanelOptions {
            scale: VerticalScale::Millirho,
            unit,
            light: false,
            ohms_at_cursor: (!model.sends_pulse()).then_some(false),
        };
        Self {
            calibration: Calibration { zero_offset: 8199.0, rho_scale: 1.0 },
            noise_rho: NOISE_RHO,
            power: Power::Mains,
            random: fastrand::Rng::with_seed(1502),
            place_window: |settings, cursor_m, point| cursor_m - f64::from(point) * settings.step_m(),
            cable,
            knobs: settings,
            state: State {
                settings,
                options,
                acquisition: AcquisitionSetup::CONTINUOUS,
                buttons: 1,
                cursor: 4,
                stored: vec![0; POINTS],
            },
            saved: None,
            display_on: true,
            delay: 255,
            memory: [(0x7FF6, model as u8), (0x7FFA, 0x99), (0x7FFB, 0x99), (0x7FFC, 0x99)].into(),
            frozen: None,
            peaks: Vec::new(),
            sweeping_since: Duration::ZERO,
            clean: None,
        }
    }

    pub fn power_cycled(&self, now: Duration) -> Self {
        let fresh = Self::new(self.model(), self.knobs.unit, self.cable.clone());
        Self {
            calibration: self.calibration,
            noise_rho: self.noise_rho,
            random: self.random.clone(),
            sweeping_since: now,
            ..fresh
        }
    }

    pub fn model(&self) -> Model {
        self.knobs.model
    }

    pub fn is_locked(&self) -> bool {
        self.saved.is_some()
    }

    pub fn attach(&mut self, cable: Line) {
        (self.cable, self.clean) = (cable, None);
    }

    /// One click finer, or from 2.5 m a division back to coarse.
    pub fn turn_range_knob(&mut self, now: Duration) {
        let start = power_up_settings(self.model(), self.knobs.unit).range;
        let finer = self.model().ranges().rfind(|range| *range < self.knobs.range && range.code() + 3 >= start.code());
        self.knobs.range = finer.unwrap_or(start);
        if !self.is_locked() {
            self.follow_switches();
            self.start_sweeping(now);
        }
    }

    pub fn ready_at(&self, query: Query) -> Duration {
        match query {
            Query::Waveform(_) => self.sweeping_since + SWEEP_TIME * self.state.settings.averaging.sweeps(),
            _ => Duration::ZERO,
        }
    }

    pub fn answer(&mut self, query: Query) -> Reply {
        let State { settings, options, acquisition, buttons, cursor, .. } = self.state;
        let Settings { model, vp, range, gain, position, averaging, pulse, .. } = settings;
        let distance = |metres: f64| Reply::Distance((metres / model.distance_count_m(settings.unit)).round() as i32);
        match query {
            Query::InstrumentSetup => Reply::InstrumentSetup(InstrumentSetup { model, options, power: self.power }),
            Query::SoftwareSetup => {
                Reply::SoftwareSetup(SoftwareSetup { vp, range, buttons, cursor, gain, averaging, position, pulse })
            }
            Query::HardwareSetup => {
                let Settings { vp, range, averaging, pulse, .. } = self.knobs;
                Reply::HardwareSetup(HardwareSetup {
                    vp,
                    range,
                    buttons: 0,
                    cursor_turned: 0,
                    gain_turned: 0,
                    averaging,
                    position_turned: 0,
                    pulse,
                })
            }
            Query::AcquisitionSetup => Reply::AcquisitionSetup(acquisition),
            Query::Waveform(waveform) => Reply::Waveform(self.waveform(waveform)),
            Query::Cursor => distance(settings.start_m + f64::from(cursor) * settings.step_m()),
            Query::Point1 => distance(settings.start_m),
            Query::Diagnostic => Reply::Byte(0),
            Query::Remote => Reply::Switch(self.is_locked()),
            Query::Display => Reply::Switch(self.display_on),
            Query::Acquisition => Reply::Switch(self.frozen.is_none()),
            Query::GetByte(address) => Reply::Byte(self.memory.get(&address).copied().unwrap_or(0)),
            Query::Delay => Reply::Byte(self.delay),
        }
    }

    pub fn obey(&mut self, command: Command, now: Duration) {
        self.saved.get_or_insert_with(|| self.state.clone());
        if self.frozen.is_none() && command != Command::Sweep {
            self.frozen = Some(self.sweep());
        }
        let settings = &mut self.state.settings;
        match command {
            Command::Remote { on: true } => {}
            Command::Remote { on: false } | Command::Resume => {
                if let Some(saved) = self.saved.take().filter(|_| command != Command::Resume) {
                    self.state = saved;
                }
                self.follow_switches();
                self.display_on = true;
                self.start_sweeping(now);
            }
            Command::Sweep => self.start_sweeping(now),
            Command::Display { on } => self.display_on = on,
            Command::SoftwareSetup(setup) => self.set_up(setup),
            Command::Cursor(counts) => {
                let cursor_m = f64::from(counts) * settings.model.distance_count_m(settings.unit);
                settings.start_m = (self.place_window)(settings, cursor_m, self.state.cursor);
            }
            Command::PutByte { address, value } => self.memory.extend((address >= 0x8000).then_some((address, value))),
            Command::InstrumentSetup(options) => (settings.unit, self.state.options) = (options.unit, options),
            Command::AcquisitionSetup(setup) => (self.state.acquisition, self.peaks) = (setup, Vec::new()),
            Command::Delay(delay) => self.delay = delay,
        }
    }

    fn set_up(&mut self, setup: SoftwareSetup) {
        let SoftwareSetup { vp, range, buttons, cursor, gain, averaging, position, pulse } = setup;
        if buttons & !self.state.buttons & STORE_BUTTON != 0 {
            self.state.stored = self.current();
        }
        self.state.settings = Settings { vp, range, gain, position, averaging, pulse, ..self.state.settings };
        (self.state.buttons, self.state.cursor) = (buttons, cursor);
        self.choose_pulse_width();
    }

    fn follow_switches(&mut self) {
        let Settings { vp, range, averaging, .. } = self.knobs;
        self.state.settings = Settings { vp, range, averaging, ..self.state.settings };
        self.choose_pulse_width();
    }

    fn choose_pulse_width(&mut self) {
        let settings = &mut self.state.settings;
        let suits = |width: &PulseWidth| width.length_m(settings.vp) > 1.5 * settings.step_m();
        let width = PulseWidth::ALL.into_iter().find(suits).unwrap_or(PulseWidth::Ns1000);
        settings.pulse = settings.pulse.map(|pulse| if pulse.automatic { Pulse { width, ..pulse } } else { pulse });
    }

    fn start_sweeping(&mut self, now: Duration) {
        self.sweeping_since = now;
        self.frozen = self.state.acquisition.single_sweep.then(|| self.sweep());
    }

    fn current(&mut self) -> Vec<u16> {
        self.frozen.clone().unwrap_or_else(|| self.sweep())
    }

    fn waveform(&mut self, query: WaveformQuery) -> Vec<u16> {
        let middle = LARGEST_COUNT.div_ceil(2);
        let counts = match query.source {
            Source::Current => self.current(),
            Source::Stored => self.state.stored.clone(),
            Source::Difference => self
                .current()
                .iter()
                .zip(&self.state.stored)
                .map(|(now, then)| (now + middle).saturating_sub(*then).min(LARGEST_COUNT))
                .collect(),
        };
        let per_value = if query.resolution == Resolution::Screen { COUNTS_PER_PIXEL } else { 1 };
        counts.iter().skip(usize::from(query.first) - 1).take(query.points()).map(|counts| counts / per_value).collect()
    }

    fn sweep(&mut self) -> Vec<u16> {
        let State { settings, acquisition, .. } = self.state;
        let clean = self
            .clean
            .take()
            .filter(|(made_for, _)| *made_for == settings)
            .map_or_else(|| clean_trace(&self.cable, &settings), |(_, clean)| clean);
        let noise = self.noise_rho / f64::from(settings.averaging.sweeps()).sqrt();
        let sample = |(index, rho): (usize, &f64)| {
            let gaussian =
                (-2.0 * (1.0 - self.random.f64()).ln()).sqrt() * (std::f64::consts::TAU * self.random.f64()).cos();
            let rho = if acquisition.pulse_on { *rho } else { 0.0 } + noise * gaussian;
            let counts = self.calibration.counts(rho, &settings).round().clamp(0.0, LARGEST_COUNT.into()) as u16;
            counts.max(self.peaks.get(index).copied().unwrap_or(0))
        };
        let counts: Vec<u16> = clean.iter().enumerate().map(sample).collect();
        self.peaks = if acquisition.max_hold { counts.clone() } else { Vec::new() };
        self.clean = Some((settings, clean));
        counts
    }
}

fn clean_trace(cable: &Line, settings: &Settings) -> Vec<f64> {
    let time_at = |index: usize| {
        2.0 * (settings.start_m + index as f64 * settings.step_m()) / (settings.vp.value() * SPEED_OF_LIGHT)
    };
    let echoes = cable.echoes(settings.source_ohm(), time_at(POINTS).max(0.0) + 2.0 * RISE_TIME_S);
    let rho_at = |time: f64| match settings.pulse.map(|pulse| pulse.width.nanoseconds() * 1e-9) {
        Some(width) => echoes.iter().chain([&Echo::incident(0.0)]).map(|echo| echo.of_pulse(time, width)).sum(),
        None => {
            echoes
                .iter()
                .chain([&Echo::incident(-INTERNAL_DELAY_S)])
                .map(|echo| echo.of_step(time, RISE_TIME_S))
                .sum::<f64>()
                - 1.0
        }
    };
    (0..POINTS).map(time_at).map(rho_at).collect()
}
