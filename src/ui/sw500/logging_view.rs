//! Field logging in three steps: arm the box, fetch its runs, erase them.

use egui::{RichText, Ui};

use super::sensor_form::SensorForm;
use super::station::Station;
use crate::capture::figure::Ink;
use crate::instruments::sw500::logged::count_text;
use crate::instruments::sw500::protocol::BufferSize;
use crate::instruments::sw500::setup::rough_span_text;
use crate::instruments::sw500::worker::{Command, Fetched, State};
use crate::ui::theme;
use crate::ui::widgets::{self, Action, Icon};

#[derive(Default)]
pub struct LoggingView {
    /// While the runs in the box are known to be on the disk.
    pub fetched: Option<Fetched>,
    overriding: bool,
    confirming_erase: bool,
}

pub fn sidebar_ui(ui: &mut Ui, form: &mut SensorForm, station: &mut Station) {
    form.sensors_ui(ui, station);
    form.rate_ui(ui);
    match form.choices.plain_setup() {
        Ok(setup) => {
            let room = setup
                .logging_endurance_s()
                .map(|seconds| format!(" The box has room for {}.", rough_span_text(seconds)));
            ui.label(RichText::new(setup.pace() + &room.unwrap_or_default()).small().weak());
        }
        Err(error) => widgets::callout(ui, Ink::Warning, &error.to_string()),
    }
}

impl LoggingView {
    /// True when the user wants to see the fetched runs.
    pub fn ui(&mut self, ui: &mut Ui, form: &SensorForm, station: &mut Station) -> bool {
        self.erase_dialog_ui(ui, station);
        step_ui(ui, "1  Arm the box", |ui| arm_ui(ui, form, station));
        let wants_to_see = step_ui(ui, "2  Fetch the runs", |ui| self.fetch_ui(ui, form, station));
        step_ui(ui, "3  Erase the box", |ui| self.erase_ui(ui, station));
        wants_to_see
    }

    fn fetch_ui(&mut self, ui: &mut Ui, form: &SensorForm, station: &Station) -> bool {
        if !station.holds_runs() {
            ui.weak(match station.state {
                State::Offline | State::Armed => "Back from the field, connect or wake the box to see its runs.",
                _ => "The box holds no logged runs.",
            });
            return false;
        }
        let (state, stored) = (station.logged.state, station.logged.setup.as_ref());
        let share = (100 * usize::from(state.bytes)).div_ceil(BufferSize::Large.bytes());
        ui.label(format!(
            "The box holds {}, and is {share} % full. Fetching leaves it as it is.",
            count_text(state.runs.into())
        ));
        if let Some(setup) = stored {
            ui.weak(format!("Channels {}. {}", setup.channels, setup.pace()));
            let tip = "For a box that other software has armed since Ninepin stored this set-up";
            widgets::switch(ui, "Use the sensors and rate at the side instead", tip, &mut self.overriding);
        } else {
            let advice = "Other software armed this box. Set the sensors and the rate at the side to what it logged.";
            widgets::callout(ui, Ink::Warning, advice);
        }
        let given = (stored.is_none() || self.overriding).then(|| form.choices.plain_setup()).transpose();
        if let Some(fetched) = &self.fetched {
            widgets::callout(
                ui,
                Ink::Good,
                &format!("Saved {} to {}", count_text(fetched.runs), fetched.path.display()),
            );
            fetched.warnings.iter().for_each(|warning| widgets::callout(ui, Ink::Warning, warning));
        }
        let buttons = ui.horizontal(|ui| {
            let fetch = Action::new(Icon::Download, "Fetch the runs", "Copy every logged run to the disk");
            let fetch = if self.fetched.is_none() { fetch.primary() } else { fetch };
            if station.when_free(fetch).needs(given.is_ok(), "Complete the set-up at the side").clicked(ui) {
                station.send(Command::Fetch { setup: given.unwrap_or_default(), path: None });
            }
            self.fetched.is_some()
                && Action::new(Icon::ChartSpline, "Show the runs", "Go to the graph").primary().clicked(ui)
        });
        buttons.inner
    }

    fn erase_ui(&mut self, ui: &mut Ui, station: &Station) {
        ui.weak("Any other use of the box would overwrite its runs, so Ninepin refuses that until they are fetched and erased.");
        let erase = Action::new(Icon::Eraser, "Erase the runs", "Empty the box; the fetched copy stays on the disk");
        let erase = station.when_free(erase).needs(station.holds_runs(), "There is nothing to erase");
        self.confirming_erase |= erase.needs(self.fetched.is_some(), "Fetch the runs first").clicked(ui);
    }

    fn erase_dialog_ui(&mut self, ui: &Ui, station: &Station) {
        self.confirming_erase &= self.fetched.is_some();
        let Some(fetched) = self.fetched.as_ref().filter(|_| self.confirming_erase) else { return };
        let erase = Action::new(Icon::Eraser, "Erase", "Empty the box").danger();
        let keep = Action::new(Icon::X, "Keep them", "Leave the runs in the box");
        let answer = widgets::confirm(ui.ctx(), "Erase the logged runs?", erase, keep, |ui| {
            ui.label(format!("The only copy will then be {}.", fetched.path.display()));
        });
        if answer == Some(true) {
            station.send(Command::Erase);
        }
        self.confirming_erase = answer.is_none();
    }
}

fn step_ui<R>(ui: &mut Ui, title: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    widgets::card(ui, |ui| {
        ui.label(RichText::new(title).font(theme::bold(15.0)));
        contents(ui)
    })
}

fn arm_ui(ui: &mut Ui, form: &SensorForm, station: &mut Station) {
    if station.state == State::Armed {
        let advice = "The box is armed. Unplug it and leave it switched on: its button starts and stops each run. Connecting to it again ends the logging.";
        widgets::callout(ui, Ink::Good, advice);
        if Action::new(Icon::Sun, "Wake the box", "End field logging, and look for runs").clicked(ui) {
            station.send(Command::Stop);
        }
        return;
    }
    ui.weak("Put fresh batteries in, and choose the sensors and the rate. The set-up is stored in the box, so any computer with Ninepin can fetch the runs.");
    let setup = form.choices.plain_setup();
    let arm = Action::new(Icon::Moon, "Arm the box", "Store the set-up, and enable the box's button");
    let arm = station.when_free(if station.holds_runs() { arm } else { arm.primary() });
    if arm.needs(setup.is_ok() && !form.wants_reading(), "Complete the set-up at the side").clicked(ui)
        && let Ok(setup) = setup
        && station.may_measure()
    {
        station.send(Command::Arm(setup));
    }
}
