//! The box as an oscilloscope: bursts of its small buffer, and their spectrum.

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::analysis::value_text;
use super::record_view::slope_ui;
use super::station::Station;
use crate::analysis::points::Points;
use crate::analysis::spectrum::{peak, spectrum};
use crate::analysis::statistics::Statistics;
use crate::capture::figure::{Axis, Figure, Ink, Position, Style};
use crate::error::Result;
use crate::instruments::sw500::capture::Run;
use crate::instruments::sw500::protocol::{ANALOG_NAMES, Channels, Gain, Slope, Timing, TriggerSource};
use crate::instruments::sw500::quantities::Quantities;
use crate::instruments::sw500::sensors::Sensors;
use crate::instruments::sw500::setup::Setup;
use crate::instruments::sw500::worker::{Command, State, Watch};
use crate::ui::plot::PlotView;
use crate::ui::widgets::{self, Action, Icon, layout};

const RATES_HZ: [u32; 7] = [20_000, 10_000, 5000, 2000, 1000, 500, 200];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ScopeSettings {
    inputs: [Option<Gain>; 3],
    rate_hz: u32,
    trigger: Option<usize>,
    slope: Slope,
    level_volts: f64,
}

impl Default for ScopeSettings {
    fn default() -> Self {
        let inputs = [Some(Gain::One), None, None];
        Self { inputs, rate_hz: RATES_HZ[0], trigger: None, slope: Slope::Rising, level_volts: 0.0 }
    }
}

impl ScopeSettings {
    /// The simulated bench has a microphone on B.
    pub fn for_demo() -> Self {
        Self { inputs: [None, Some(Gain::Ten), None], trigger: Some(1), level_volts: 0.1, ..Self::default() }
    }

    fn channels(&self) -> Channels {
        Channels { analog: self.inputs, ..Channels::default() }
    }

    /// The trigger's channel and its full scale in volts, if that channel is on.
    fn trigger_range(&self) -> Option<(usize, f64)> {
        self.trigger.and_then(|channel| Some((channel, self.inputs.get(channel)?.as_ref()?.full_scale_volts())))
    }

    fn setup(&self) -> Result<Setup> {
        let setup = Setup::new(self.channels(), self.rate_hz.into(), Sensors::default())?;
        match self.trigger_range() {
            Some((channel, _)) => setup.with_trigger(TriggerSource::Analog(channel), self.slope, self.level_volts),
            None => Ok(setup),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Sweep {
    Stopped,
    Repeating,
    Single,
}

#[derive(Clone, Copy, PartialEq)]
enum Domain {
    Time,
    Frequency,
}

struct Trace {
    run: Run,
    quantities: Quantities,
    /// One for each quantity.
    spectra: Vec<Points>,
    simulated: bool,
}

pub struct ScopeView {
    pub settings: ScopeSettings,
    sweep: Sweep,
    domain: Domain,
    trace: Option<Trace>,
    plot: PlotView,
}

impl ScopeView {
    pub fn new(settings: ScopeSettings) -> Self {
        Self { settings, sweep: Sweep::Stopped, domain: Domain::Time, trace: None, plot: PlotView::new("scope") }
    }

    pub fn stop(&mut self) {
        self.sweep = Sweep::Stopped;
    }

    pub fn watch(&self) -> Option<Watch> {
        match self.sweep {
            Sweep::Stopped => None,
            Sweep::Repeating => self.settings.setup().ok().map(Watch::Scope),
            Sweep::Single => self.settings.setup().ok().map(Watch::SingleShot),
        }
    }

    pub fn take(&mut self, run: Run, simulated: bool) {
        let mut quantities = Quantities::new(&run.setup);
        quantities.extend(&run.rows);
        let spectra = quantities.all.iter().map(|quantity| {
            let values: Vec<f64> = quantity.points.as_slice().iter().map(|point| point[1]).collect();
            spectrum(&values, run.setup.timing.seconds(1)).into_iter().collect()
        });
        self.trace = Some(Trace { spectra: spectra.collect(), run, quantities, simulated });
        if self.sweep == Sweep::Single {
            self.stop();
        }
    }

    pub fn figure(&self) -> Figure<'_> {
        trace_figure(self.trace.as_ref(), self.domain, &self.settings)
    }

    pub fn transport_ui(&mut self, ui: &mut Ui, station: &mut Station) {
        let has_input = self.settings.inputs.iter().any(Option::is_some);
        let mut offer = |ui: &mut Ui, action: Action| {
            station.when_free(action).needs(has_input, "Switch a channel on first").clicked(ui) && station.may_measure()
        };
        if self.sweep != Sweep::Stopped {
            if Action::new(Icon::Square, "Hold", "Stop, and keep the last trace on the screen").danger().clicked(ui) {
                self.stop();
            }
        } else if offer(ui, Action::new(Icon::Play, "Run", "Take one trace after another").primary()) {
            self.sweep = Sweep::Repeating;
        }
        if offer(ui, Action::new(Icon::StepForward, "Single", "Take one trace, and hold it")) {
            self.sweep = Sweep::Single;
        }
        let keep = Action::new(Icon::Pin, "Keep as a run", "Save this trace, and add it to the runs under Record");
        if station.when_free(keep).needs(self.trace.is_some(), "There is no trace yet").clicked(ui) {
            self.trace.iter().for_each(|trace| station.send(Command::Keep(trace.run.clone())));
        }
    }

    pub fn sidebar_ui(&mut self, ui: &mut Ui) {
        let settings = &mut self.settings;
        widgets::section(ui, "Channels");
        for (name, input) in ANALOG_NAMES.into_iter().zip(&mut settings.inputs) {
            let ranges = [(None, "Off"), (Some(Gain::One), "±10 V"), (Some(Gain::Ten), "±1 V")];
            let ranges = ranges.into_iter().take(if name == "C" { 2 } else { 3 });
            widgets::choice(ui, &format!("Analog {name}"), "The input's range", input, ranges);
        }
        let fastest = Timing::fastest_rate_hz(settings.channels());
        let rates = RATES_HZ.into_iter().filter(|&rate| f64::from(rate) <= fastest);
        settings.rate_hz = rates.clone().find(|&rate| rate <= settings.rate_hz).unwrap_or(RATES_HZ[RATES_HZ.len() - 1]);
        let tip = "Samples a second: up to 20 kHz for one channel, 10 kHz for two and 5 kHz for three";
        widgets::choice(ui, "Rate", tip, &mut settings.rate_hz, rates.map(|rate| (rate, format!("{rate} Hz"))));

        widgets::section(ui, "Trigger");
        settings.trigger = settings.trigger_range().map(|(channel, _)| channel);
        let on = settings.channels().selected_analog().map(|(channel, _)| (Some(channel), ANALOG_NAMES[channel]));
        let tip = "The channel whose crossing of the level is time zero";
        widgets::choice(ui, "Channel", tip, &mut settings.trigger, [(None, "Free running")].into_iter().chain(on));
        if let Some((_, range)) = settings.trigger_range() {
            settings.level_volts = settings.level_volts.clamp(-range, range);
            slope_ui(ui, &mut settings.slope);
            let tip = "It can also be dragged on the plot.";
            widgets::number(ui, "Level", tip, &mut settings.level_volts, -range..=range, 0.01, "V");
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, station: &Station) {
        if self.trace.is_none() && self.sweep == Sweep::Stopped {
            let advice = "Press Run. The box samples a burst at up to 20 kHz, and sends about one trace a second.";
            return widgets::empty_state(ui, Icon::AudioWaveform, "No trace yet", advice);
        }
        self.plot.stale = self.sweep != Sweep::Stopped && matches!(station.state, State::ScopeWaiting | State::Offline);
        layout::below(ui, "scope figures", |ui| self.readouts_ui(ui));
        let (figure, before) = (trace_figure(self.trace.as_ref(), self.domain, &self.settings), self.domain);
        let drawn = self.plot.show_with_tools(ui, &figure, |ui| {
            let domains = [(Domain::Time, "Waveform"), (Domain::Frequency, "Spectrum")];
            widgets::segments(ui, &mut self.domain, &domains, "The trace against time, or its amplitudes by frequency");
        });
        if let Some((_, range)) = self.settings.trigger_range().filter(|_| before == Domain::Time)
            && let Some(level) =
                drawn.handle(ui, Position::Y(self.settings.level_volts), "Trigger level", Ink::Series(5))
        {
            self.settings.level_volts = level.clamp(-range, range);
        }
        if self.domain != before {
            self.plot.cursors = None;
            self.plot.fit();
        }
    }

    /// Of the first channel that is on.
    fn readouts_ui(&self, ui: &mut Ui) {
        let first = self.trace.as_ref().and_then(|trace| trace.quantities.all.first().zip(trace.spectra.first()));
        let Some((quantity, spectrum)) = first else { return };
        let statistics: Statistics = quantity.points.as_slice().iter().map(|point| point[1]).collect();
        let mean_of = format!("Mean of {}", quantity.name.trim_start_matches(&quantity.kind).trim());
        let readouts = [
            (mean_of.as_str(), value_text(Some(statistics.mean), "V")),
            ("Peak to peak", value_text(Some(statistics.max - statistics.min), "V")),
            ("RMS without the mean", value_text(statistics.deviation(), "V")),
            ("Strongest frequency", value_text(peak(spectrum.as_slice()).map(|[frequency, _]| frequency), "Hz")),
        ];
        widgets::readouts(ui, &readouts, self.plot.stale);
    }
}

fn trace_figure<'a>(trace: Option<&'a Trace>, domain: Domain, settings: &ScopeSettings) -> Figure<'a> {
    // A level beyond the signal stays in view, so that it can be dragged back.
    let level: Vec<f64> = settings.trigger_range().map(|_| settings.level_volts).into_iter().collect();
    let mut figure = match domain {
        Domain::Time => Figure::new(Axis::new("Time", "ms"), Axis::new("Voltage", "V").including(&level)),
        Domain::Frequency => Figure::new(Axis::new("Frequency", "Hz"), Axis::new("Amplitude", "V").including(&[0.0])),
    };
    let Some(trace) = trace else { return figure };
    figure.simulated = trace.simulated;
    let channels = trace.run.setup.channels.selected_analog();
    for ((quantity, spectrum), (channel, _)) in trace.quantities.all.iter().zip(&trace.spectra).zip(channels) {
        let points = match domain {
            Domain::Time => quantity.points.as_slice().iter().map(|[time, volts]| [1e3 * time, *volts]).collect(),
            Domain::Frequency => spectrum.clone(),
        };
        figure.add(ANALOG_NAMES[channel], points, Style::Line, Ink::Series(channel));
    }
    figure
}
