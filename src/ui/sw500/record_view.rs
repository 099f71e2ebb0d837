//! The controls of a live run.

use egui::{Key, Modifiers, Ui};

use super::choices::{Choices, EXPERIMENTS, Experiment, StopRule};
use super::sensor_form::SensorForm;
use super::station::Station;
use crate::capture::figure::Ink;
use crate::instruments::sw500::protocol::{ANALOG_NAMES, Slope, TriggerSource};
use crate::instruments::sw500::setup::{Limit, Setup};
use crate::instruments::sw500::worker::{Command, State};
use crate::ui::widgets::{self, Action, Icon};

/// Start, or Stop and Pause.
pub fn transport_ui(ui: &mut Ui, station: &mut Station, form: &SensorForm) {
    let shortcut = ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::R));
    let setup = form.choices.setup();
    if station.state.is_in_run() {
        let stop =
            Action::new(Icon::Square, "Stop", "End the run, and read what is still in the box (Ctrl+R)").danger();
        if stop.needs(station.state != State::Draining, "Already stopped").clicked(ui) || shortcut {
            station.send(Command::Stop);
        }
        return pause_ui(ui, station, setup.is_ok_and(|setup| setup.live_endurance_s().is_none()));
    }
    let fault = setup.as_ref().err().map(ToString::to_string).unwrap_or_default();
    let start = Action::new(Icon::CircleDot, "Start", "Record a new run; it is saved as it goes (Ctrl+R)").primary();
    let start =
        station.when_free(start).needs(setup.is_ok(), &fault).needs(!form.wants_reading(), "Reading a sensor").show(ui);
    if (start.clicked() || shortcut && start.enabled())
        && let Ok(setup) = setup
        && station.may_measure()
    {
        station.send(Command::Record { setup, limit: form.choices.limit(), path: None });
    }
}

fn pause_ui(ui: &mut Ui, station: &Station, line_keeps_up: bool) {
    if station.state == State::Paused {
        if Action::new(Icon::Play, "Resume", "Carry on; the run's clock stood still meanwhile").clicked(ui) {
            station.send(Command::Resume);
        }
        return;
    }
    let pause = Action::new(Icon::Pause, "Pause", "Hold the run and its clock")
        .needs(station.state == State::Sampling, "The box is not sampling")
        .needs(line_keeps_up, "At this rate a pause would erase samples that are still in the box");
    if pause.clicked(ui) {
        station.send(Command::Pause);
    }
}

/// Gives an experiment that the user has picked.
pub fn sidebar_ui(ui: &mut Ui, form: &mut SensorForm, station: &mut Station) -> Option<&'static Experiment> {
    let mut chosen = form.choices.experiment();
    let options = EXPERIMENTS.iter().enumerate().map(|(index, experiment)| (Some(index), experiment.name));
    let picked =
        widgets::choice(ui, "Experiment", "Sets the sensors, the rate and the graph in one go", &mut chosen, options);
    form.sensors_ui(ui, station);
    form.rate_ui(ui);
    forecast_ui(ui, &form.choices);
    stop_ui(ui, &mut form.choices);
    trigger_ui(ui, &mut form.choices);
    chosen.filter(|_| picked).map(|index| &EXPERIMENTS[index])
}

fn forecast_ui(ui: &mut Ui, choices: &Choices) {
    let setup = match choices.setup() {
        Ok(setup) => setup,
        Err(error) => return widgets::callout(ui, Ink::Warning, &error.to_string()),
    };
    ui.label(egui::RichText::new(setup.pace()).small().weak());
    if let Some(warning) = setup.overrun_warning() {
        widgets::callout(ui, if ends_in_time(&setup, choices.limit()) { Ink::Muted } else { Ink::Warning }, &warning);
    }
}

fn ends_in_time(setup: &Setup, limit: Limit) -> bool {
    let length = match limit {
        Limit::None => None,
        Limit::Seconds(seconds) => Some(seconds),
        Limit::Samples(count) => setup.timing.period_s().map(|period| period * count as f64),
    };
    length.zip(setup.live_endurance_s()).is_some_and(|(length, endurance)| length < endurance)
}

fn stop_ui(ui: &mut Ui, choices: &mut Choices) {
    let rules = [(StopRule::ByHand, "By hand"), (StopRule::Time, "After a time"), (StopRule::Count, "After a count")];
    widgets::choice(ui, "End the run", "When the run stops", &mut choices.stop, rules);
    match choices.stop {
        StopRule::ByHand => false,
        StopRule::Time => {
            widgets::number(ui, "Length", "From the start or the trigger.", &mut choices.seconds, 0.01..=1e7, 0.01, "s")
        }
        StopRule::Count => {
            let tip = "With only a photogate or a motion sensor, its edges or echoes are counted.";
            widgets::number(ui, "Samples", tip, &mut choices.samples, 1..=1_000_000_000, 1.0, "")
        }
    };
}

fn trigger_ui(ui: &mut Ui, choices: &mut Choices) {
    let analog = choices.channels().selected_analog().map(|(channel, _)| channel);
    let analog = analog.map(|channel| (TriggerSource::Analog(channel), format!("Analog {}", ANALOG_NAMES[channel])));
    let digital = (0..2).map(|channel| (TriggerSource::Digital(channel), format!("Digital {}", channel + 1)));
    let sources = analog.chain(digital).map(|(source, name)| (Some(source), name));
    let tip = "Wait for a signal before recording. What came just before it is kept, at negative times.";
    widgets::choice(ui, "Trigger", tip, &mut choices.trigger, [(None, "None".to_owned())].into_iter().chain(sources));
    match choices.trigger {
        None => {}
        Some(TriggerSource::Digital(_)) => {
            let states = [(Slope::Falling, "Low (blocked)"), (Slope::Rising, "High (open)")];
            widgets::choice(ui, "When it is", "The state that starts the run", &mut choices.slope, states);
        }
        Some(TriggerSource::Analog(channel)) => {
            let sensor = choices.analog.get(channel).and_then(|choice| choice.calibration().ok()).unwrap_or_default();
            slope_ui(ui, &mut choices.slope);
            widgets::number(ui, "Level", "The value to cross.", &mut choices.level, -1e6..=1e6, 0.01, &sensor.unit);
        }
    }
}

pub fn slope_ui(ui: &mut Ui, slope: &mut Slope) {
    const TIP: &str = "The direction in which the signal must cross the level";
    widgets::field(ui, "Slope", TIP, |ui| {
        widgets::segments(ui, slope, &[(Slope::Rising, "Rising"), (Slope::Falling, "Falling")], TIP)
    });
}
