//! Readouts that the back row can see, and the digital outputs.

use egui::{Label, RichText, Ui};

use super::choices::Choices;
use super::sensor_form::SensorForm;
use super::station::Station;
use crate::capture::figure::Ink;
use crate::instruments::sw500::protocol::{Levels, Output};
use crate::instruments::sw500::quantities::{Quantities, Quantity, TOTAL_COUNT};
use crate::instruments::sw500::timeline::{Reading, Row};
use crate::instruments::sw500::worker::{Command, State, Watch};
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Action, Icon, layout};
use crate::units::fixed;

const LEAST_DIAL_HEIGHT: f32 = 90.0;
/// Only the latest reading shows.
const POINTS_KEPT: usize = 1000;

#[derive(Default)]
pub struct MeterView {
    quantities: Option<Quantities>,
    levels: Option<Levels>,
    pub outputs: [Output; 2],
}

impl MeterView {
    pub fn restart(&mut self, watch: Option<&Watch>) {
        self.levels = None;
        self.quantities = if let Some(Watch::Meter(setup)) = watch {
            Some(Quantities::new(setup).keeping_at_most(POINTS_KEPT))
        } else {
            None
        };
    }

    pub fn take(&mut self, rows: &[Row]) {
        if let Some(Reading::Sample(sample)) = rows.first().map(|row| row.reading) {
            self.levels = Some(sample.levels);
        }
        self.quantities.iter_mut().for_each(|quantities| quantities.extend(rows));
    }

    pub fn sidebar_ui(&mut self, ui: &mut Ui, form: &mut SensorForm, station: &mut Station) {
        form.sensors_ui(ui, station);
        widgets::section(ui, "Digital outputs");
        for channel in 0..2 {
            let has_sensor = form.choices.channels().uses_digital(channel);
            let obstacle = station.obstacle().or(has_sensor.then_some("A sensor is on this channel"));
            let states = [(Output::Input, "Off"), (Output::Low, "Low"), (Output::High, "High")];
            const TIP: &str = "Drive this channel low or high. Off leaves it an input.";
            let mut outputs = self.outputs;
            widgets::field(ui, &format!("Output {}", channel + 1), TIP, |ui| {
                let states = states.map(|(state, label)| (state, label, TIP));
                widgets::views(ui, &mut outputs[channel], &states, |_| obstacle.map(str::to_owned))
            });
            if outputs != self.outputs {
                station.send(Command::SetOutputs(outputs));
            }
        }
        widgets::section(ui, "Box");
        let restart = Action::new(Icon::RotateCcw, "Restart the box", "Reset it and load its firmware again").wide();
        if station.when_free(restart).clicked(ui) && station.may_measure() {
            station.interrupt_with(Command::Restart);
        }
    }

    pub fn ui(&self, ui: &mut Ui, choices: &Choices, station: &mut Station) {
        if station.holds_runs() && station.state == State::Ready {
            widgets::callout(
                ui,
                Ink::Warning,
                "The meter is off: its readings would erase the logged runs in the box.",
            );
            if Action::new(Icon::Download, "Fetch them", "Save the logged runs").primary().clicked(ui) {
                station.may_measure();
            }
            return;
        }
        let Some((quantities, levels)) = self.quantities.as_ref().zip(self.levels) else {
            let fault = choices.meter_setup().err().map(|error| error.to_string());
            let advice = fault.or(station.obstacle().map(|obstacle| format!("{obstacle}."))).unwrap_or_default();
            return widgets::empty_state(ui, Icon::Gauge, "No readings yet", &advice);
        };
        let stale = station.state != State::Meter;
        let mut dials = dials(quantities);
        if !choices.digital[0].takes_both_channels() {
            let state = |channel| if levels.is_high(channel) { "High" } else { "Low" }.to_owned();
            dials.extend([0, 1].map(|channel| (format!("Digital {}", channel + 1), state(channel))));
        }
        let columns = (dials.len() as f32).sqrt().ceil().max(1.0) as usize;
        // An odd one out goes first, where it gets the whole width.
        let rows: Vec<_> = dials.rchunks(columns).rev().collect();
        let gaps = ui.spacing().item_spacing.y * (rows.len() as f32 - 1.0);
        let height = (layout::fill_height(ui, LEAST_DIAL_HEIGHT * rows.len() as f32) - gaps) / rows.len() as f32 - 23.0;
        for row in rows {
            ui.columns(row.len(), |columns| {
                columns.iter_mut().zip(row).for_each(|(ui, (name, value))| dial_ui(ui, name, value, height, stale));
            });
        }
    }
}

/// Names and values. Readings are not timed closely enough to give rates of change.
fn dials(quantities: &Quantities) -> Vec<(String, String)> {
    let dial = |quantity: &Quantity| {
        let decimals = if quantity.kind == TOTAL_COUNT { 0 } else { 3 };
        let value = quantity.latest().map_or("–".to_owned(), |value| fixed(value, decimals));
        (quantity.name.clone(), format!("{value} {}", quantity.unit))
    };
    quantities.direct().map(dial).collect()
}

fn dial_ui(ui: &mut Ui, name: &str, value: &str, height: f32, stale: bool) {
    /// Few sizes keep the font's cache small while the window is resized.
    const SIZE_STEP: f32 = 8.0;
    let palette = Palette::of(ui);
    widgets::card(ui, |ui| {
        ui.set_height(height.max(0.0));
        let name = if stale { format!("{name} (old)") } else { name.to_owned() };
        ui.add(Label::new(RichText::new(name).size(16.0).weak()).truncate());
        let fitting = (ui.available_height() * 0.7).min(ui.available_width() / 6.5).clamp(16.0, 128.0);
        let text = RichText::new(value).font(theme::bold((fitting / SIZE_STEP).floor() * SIZE_STEP));
        ui.centered_and_justified(|ui| {
            ui.add(Label::new(text.color(if stale { palette.weak } else { palette.text })).truncate())
        });
    });
}
