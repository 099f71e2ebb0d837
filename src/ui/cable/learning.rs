//! The guided form that learns a good cable.

use egui::{RichText, Ui};

use super::Tdr;
use crate::cable_test::learn::Lesson;
use crate::cable_test::plan::{FarEnd, Length, Limits};
use crate::cable_test::station;
use crate::capture::figure::Ink;
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::Command;
use crate::ui::tdr::controls::vp_ui;
use crate::ui::theme;
use crate::ui::widgets::{self, Action, Icon};
use crate::units::LengthUnit;

pub const BUSY: &str = "A measurement is running";

pub struct Learning {
    name: String,
    length: f64,
    unit: LengthUnit,
    vp: VelocityFactor,
    far_end: FarEnd,
    /// The lead's length at a Vp of 1, so that it still holds when Vp is changed.
    lead_electrical_m: f64,
    edited: bool,
    /// The worker is measuring for this page.
    pub busy: bool,
    pub trouble: Option<Error>,
}

impl Default for Learning {
    fn default() -> Self {
        Self {
            name: String::new(),
            length: 10.0,
            unit: LengthUnit::Metres,
            vp: VelocityFactor::percent(66),
            far_end: FarEnd::Open,
            lead_electrical_m: 0.0,
            edited: false,
            busy: false,
            trouble: None,
        }
    }
}

impl Learning {
    pub fn follow_panel(&mut self, panel: Settings) {
        if !self.edited {
            (self.vp, self.unit) = (panel.vp, panel.unit);
        }
    }

    pub fn take_lead(&mut self, lead: Result<f64>) {
        self.busy = false;
        match lead {
            Ok(lead_m) => self.lead_electrical_m = lead_m / self.vp.value(),
            Err(error) => self.trouble = Some(error),
        }
    }

    pub fn abandon(&mut self) {
        self.busy = false;
    }

    pub fn ask(&mut self, tdr: &Tdr, command: station::Command) {
        (self.busy, self.trouble) = (tdr.send(Command::Cable(command)), None);
    }

    /// Disables an action that needs the instrument while that is not to be had.
    pub fn measuring<'a>(&self, action: Action<'a>, tdr: &Tdr) -> Action<'a> {
        action.needs(tdr.is_connected(), "Connect the reflectometer first").needs(!self.busy, BUSY)
    }

    pub fn state_ui(&self, ui: &mut Ui) {
        if self.busy {
            widgets::callout(ui, Ink::Muted, "Measuring. Keep the cable still.");
        }
        if let Some(trouble) = &self.trouble {
            widgets::callout(ui, Ink::Bad, &trouble.to_string());
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, tdr: &Tdr) {
        self.edited = true;
        let stages: [fn(&mut Self, &mut Ui, &Tdr); 3] = [Self::cable_ui, Self::lead_ui, Self::learn_ui];
        let titles = ["1  Describe the cable", "2  Measure the test lead", "3  Learn"];
        let across = if ui.available_width() > 860.0 { 3 } else { 1 };
        ui.columns(across, |columns| {
            for (index, (stage, title)) in stages.into_iter().zip(titles).enumerate() {
                widgets::card(&mut columns[index % across], |ui| {
                    ui.set_min_height(if across > 1 { 250.0 } else { 0.0 });
                    ui.label(RichText::new(title).font(theme::bold(16.0)));
                    widgets::needs(ui, !self.busy, BUSY, |ui| stage(self, ui, tdr));
                });
            }
        });
        self.state_ui(ui);
    }

    fn length(&self) -> Length {
        Length { metres: self.length * self.unit.metres(), unit: self.unit }
    }

    fn lead_m(&self) -> f64 {
        crate::units::rounded(self.lead_electrical_m * self.vp.value(), 3)
    }

    fn cable_ui(&mut self, ui: &mut Ui, _tdr: &Tdr) {
        const ENDS: [(FarEnd, &str); 3] =
            [(FarEnd::Open, "Open"), (FarEnd::Short, "Shorted"), (FarEnd::Terminated, "Terminated")];
        let suggested = format!("{} cable", self.length());
        widgets::text_field(ui, "Name", "Of the plan, its file and its results", &suggested, &mut self.name);
        vp_ui(ui, &mut self.vp);
        widgets::number(
            ui,
            "Length",
            "Of the good cable, without the test lead.",
            &mut self.length,
            0.1..=30_000.0,
            0.01,
            self.unit.symbol(),
        );
        widgets::field(ui, "Unit", "For the length, and for the places of faults", |ui| {
            widgets::segments(
                ui,
                &mut self.unit,
                &[(LengthUnit::Metres, "m"), (LengthUnit::Feet, "ft")],
                "The unit of the length",
            )
        });
        widgets::choice(ui, "Far end", "How the far end is left during the test", &mut self.far_end, ENDS);
    }

    fn lead_ui(&mut self, ui: &mut Ui, tdr: &Tdr) {
        ui.label("If cables are attached through a lead, connect the lead alone and measure it. Distances then start at the cable.");
        if self
            .measuring(Action::new(Icon::Ruler, "Measure the lead", "The lead's far end must be open").wide(), tdr)
            .clicked(ui)
        {
            self.ask(tdr, station::Command::MeasureLead(self.vp));
        }
        if self.lead_electrical_m == 0.0 {
            ui.weak("No lead: cables go straight on the instrument.");
            return;
        }
        widgets::callout(ui, Ink::Good, &format!("The lead ends at {}.", self.unit.format(self.lead_m(), 2)));
        if Action::new(Icon::X, "No lead", "Cables go straight on the instrument").quiet().clicked(ui) {
            self.lead_electrical_m = 0.0;
        }
    }

    fn learn_ui(&mut self, ui: &mut Ui, tdr: &Tdr) {
        ui.label("Attach a cable that is known to be good. Ninepin chooses the window, gain and averaging; you set the limits next.");
        if self
            .measuring(
                Action::new(Icon::GraduationCap, "Learn this cable", "Measure it, and save a new plan")
                    .primary()
                    .wide(),
                tdr,
            )
            .clicked(ui)
        {
            let name = Some(self.name.trim().to_owned())
                .filter(|name| !name.is_empty())
                .unwrap_or_else(|| format!("{} cable", self.length()));
            let lesson = Lesson {
                name,
                length: self.length(),
                vp: Some(self.vp),
                far_end: Some(self.far_end),
                lead_m: self.lead_m(),
                limits: Limits::default(),
            };
            self.ask(tdr, station::Command::Learn(lesson));
        }
        if self.far_end == FarEnd::Terminated {
            widgets::callout(
                ui,
                Ink::Warning,
                "A terminated end gives no echo, so a cable of the wrong length will pass. Leave the end open if you can.",
            );
        }
    }
}
