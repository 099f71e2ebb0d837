//! The probe and the equation as controls, with saved profiles and the calibration in air and water.

use egui::Ui;
use serde::{Deserialize, Serialize};

use crate::analysis::soil::{Equation, Probe};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::soil::probes::{ProbeProfile, Probes};
use crate::ui::shell::Shell;
use crate::ui::tdr::controls::length_ui;
use crate::ui::widgets::{self, Action, Icon};
use crate::units::LengthUnit;

/// All that turns a trace into numbers.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Method {
    pub profile: ProbeProfile,
    pub equation: Equation,
    files_own_probe: bool,
}

impl Default for Method {
    fn default() -> Self {
        Self { profile: ProbeProfile::default(), equation: Equation::Topp, files_own_probe: true }
    }
}

impl Method {
    pub fn probe_for(&self, curve: &Curve) -> Probe {
        curve.probe.filter(|_| self.files_own_probe).unwrap_or(self.profile.probe)
    }
}

pub struct ProbeForm {
    saved: Probes,
    terms: String,
    /// From the start pick to the end pick at a Vp of 1, in air and in water.
    travels_m: [Option<f64>; 2],
    water_celsius: f64,
}

impl ProbeForm {
    pub fn new(method: &Method, shell: &mut Shell) -> Self {
        let saved = Probes::load(&shell.home).inspect_err(|error| shell.notices.error(error)).unwrap_or_default();
        let terms = if let Equation::Polynomial(terms) = method.equation { terms } else { Equation::TOPP_TERMS };
        Self { saved, terms: terms.map(|term| term.to_string()).join(" "), travels_m: [None; 2], water_celsius: 20.0 }
    }

    pub fn equation_ui(&mut self, ui: &mut Ui, equation: &mut Equation) {
        let own = self.terms.parse().ok().filter(|typed| matches!(typed, Equation::Polynomial(_)));
        let mut is_own = matches!(equation, Equation::Polynomial(_));
        let polynomial = if is_own { *equation } else { own.unwrap_or(Equation::Polynomial(Equation::TOPP_TERMS)) };
        let choices = [(Equation::Topp, "Topp"), (Equation::Ledieu, "Ledieu"), (polynomial, "Your polynomial")];
        is_own &= !widgets::choice(ui, "Equation", "From Ka to water content", equation, choices);
        if is_own {
            const TIP: &str = "Two to four terms of a polynomial in Ka, from the constant up, with spaces between them";
            widgets::text_input(ui, "Terms", TIP, "-0.05 0.029", &mut self.terms, f32::INFINITY);
            match own {
                Some(own) => *equation = own,
                None => drop(ui.colored_label(ui.visuals().warn_fg_color, TIP)),
            }
        }
    }

    pub fn probe_ui(&mut self, ui: &mut Ui, method: &mut Method, has_files: bool, unit: LengthUnit, shell: &mut Shell) {
        widgets::section(ui, "Probe");
        if has_files {
            widgets::switch(
                ui,
                "As in the file",
                "Use the length and offset that a file states, in place of these",
                &mut method.files_own_probe,
            );
        }
        let profile = &mut method.profile;
        if !self.saved.profiles.is_empty() {
            widgets::choice(
                ui,
                "Profile",
                "A probe that you saved",
                profile,
                self.saved.profiles.iter().map(|saved| (saved.clone(), &saved.name)),
            );
        }
        let probe = &mut profile.probe;
        widgets::number(ui, "Rod length", "The length of the rods.", &mut probe.length_m, Probe::LENGTHS_M, 0.001, "m");
        widgets::number(
            ui,
            "Offset",
            "The apparent length of the probe's head, at a Vp of 1.",
            &mut probe.offset_m,
            Probe::OFFSETS_M,
            0.001,
            "m",
        );
        let (mut cable_m, mut constant) = (profile.cable_m.unwrap_or(0.0), probe.constant.unwrap_or(0.0));
        length_ui(
            ui,
            "Cable length",
            "Where the probe is; with 0 it is looked for.",
            &mut cable_m,
            0.0..=200.0,
            0.01,
            unit,
        );
        widgets::number(
            ui,
            "Constant Kp",
            "It gives the conductivity; 0 leaves that out.",
            &mut constant,
            0.0..=100.0,
            0.01,
            "/m",
        );
        (profile.cable_m, probe.constant) = ((cable_m > 0.0).then_some(cable_m), (constant > 0.0).then_some(constant));
        widgets::number(
            ui,
            "Cable loss",
            "The series resistance of the cable, for the conductivity.",
            &mut probe.cable_ohm,
            0.0..=100.0,
            0.01,
            "Ω",
        );
        self.keep_ui(ui, profile, shell);
    }

    fn keep_ui(&mut self, ui: &mut Ui, profile: &mut ProbeProfile, shell: &mut Shell) {
        widgets::text_field(ui, "Probe name", "The name to save it under", "Name", &mut profile.name);
        let name = profile.name.trim();
        let is_saved = self.saved.profiles.iter().any(|saved| saved.name == name);
        let (save, delete) = ui.columns_const(|[left, right]| {
            let save = Action::new(Icon::Save, "Save probe", "Keep it under this name")
                .needs(!name.is_empty(), "Give it a name first");
            let delete = Action::new(Icon::X, "Delete", "Forget the profile of this name")
                .needs(is_saved, "No profile has this name");
            (save.wide().clicked(left), delete.wide().clicked(right))
        });
        if save || delete {
            match Probes::update(
                &shell.home,
                name,
                save.then(|| ProbeProfile { name: name.to_owned(), ..profile.clone() }),
            ) {
                Ok(saved) => self.saved = saved,
                Err(error) => shell.notices.error(&error),
            }
        }
    }

    /// `travel_m` is that of the reading that is shown.
    pub fn calibration_ui(&mut self, ui: &mut Ui, method: &mut Method, travel_m: Option<f64>, shell: &mut Shell) {
        widgets::section(ui, "Calibrate");
        ui.columns_const(|columns: &mut [Ui; 2]| {
            let media = [(Icon::Wind, "In air"), (Icon::Droplet, "In water")];
            for ((ui, (icon, label)), kept) in columns.iter_mut().zip(media).zip(&mut self.travels_m) {
                let action = Action::new(icon, label, "Take the reading that is shown as this half of the calibration");
                if action
                    .needs(travel_m.is_some(), "It needs a reading with both picks")
                    .selected(kept.is_some())
                    .wide()
                    .clicked(ui)
                {
                    *kept = travel_m;
                }
            }
        });
        widgets::number(ui, "Water", "The temperature of the water.", &mut self.water_celsius, 0.0..=50.0, 0.1, "°C");
        let both = self.travels_m[0].zip(self.travels_m[1]);
        let apply = Action::new(Icon::Ruler, "Set length and offset", "So that air and water read what they should");
        if apply.needs(both.is_some(), "Mark a reading in air and one in water first").wide().clicked(ui)
            && let Some((air_m, water_m)) = both
        {
            match method.profile.probe.calibrated(air_m, water_m, self.water_celsius) {
                Ok(probe) => {
                    (method.profile.probe, method.files_own_probe) = (probe, false);
                    shell.notices.done(format!(
                        "The rods are {:.3} m long, and the offset is {:.3} m.",
                        probe.length_m, probe.offset_m
                    ));
                }
                Err(error) => shell.notices.error(&error),
            }
        }
    }
}
