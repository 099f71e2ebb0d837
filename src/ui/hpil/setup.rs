//! The set-up helper: from the wanted settings to what to type and how to wire.

use egui::{Grid, Label, RichText, Ui};

use super::HpilTab;
use crate::instruments::hpil::setup::{Advice, HINTS, Jumper, Model, advise};
use crate::ui::widgets::{self, Action, Icon};

impl HpilTab {
    pub(super) fn equipment_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Your equipment");
        let models = [(Model::Hp41, "HP-41"), (Model::Hp71, "HP-71"), (Model::Hp75, "HP-75")];
        widgets::choice(ui, "Calculator", "The one that controls the loop", &mut self.settings.model, models);
        let cables = [(Jumper::Dte, "Null modem"), (Jumper::Dce, "Straight through")];
        widgets::choice(ui, "Cable", "It decides the position of the jumper", &mut self.settings.jumper, cables);
        ui.weak(match self.settings.model {
            Model::Hp41 => "The HP-41 needs the HP-IL module and the Extended I/O module.",
            Model::Hp71 => "The HP-71 needs the HP-IL module.",
            Model::Hp75 => "The HP-75 needs the HPILCMDS LEX file, and the interface assigned as :IN.",
        });
    }

    pub(super) fn setup_ui(&self, ui: &mut Ui) {
        let advice = advise(&self.settings.registers, self.settings.model, self.settings.jumper);
        ui.columns(2, |columns| {
            widgets::card(&mut columns[0], |ui| wiring_ui(ui, &advice));
            widgets::card(&mut columns[1], |ui| typing_ui(ui, &advice));
        });
        widgets::card(ui, hints_ui);
    }
}

fn wiring_ui(ui: &mut Ui, advice: &Advice) {
    widgets::section(ui, "1 · Jumper and cable");
    ui.label(advice.jumper);
    Grid::new("wiring").num_columns(3).min_row_height(18.0).spacing([14.0, 3.0]).show(ui, |ui| {
        for (heading, tip) in [("82164A", "Its 25-pin plug"), ("PC", "The computer's 9-pin plug"), ("Carries", "")] {
            ui.weak(heading).on_hover_text(tip);
        }
        ui.end_row();
        for wire in &advice.wiring {
            ui.monospace(wire.interface_pins);
            ui.monospace(wire.computer_pins);
            ui.add(Label::new(wire.purpose).truncate());
            ui.end_row();
        }
    });
}

fn typing_ui(ui: &mut Ui, advice: &Advice) {
    widgets::section(ui, "2 · On the calculator");
    if advice.instructions.is_empty() {
        ui.label("Press RESET on the 82164A. These are its default settings, so there is nothing to type.");
        return;
    }
    ui.label("Press RESET on the 82164A, and then type:");
    ui.add(Label::new(RichText::new(advice.calculator_lines.join("\n")).monospace()).selectable(true));
    ui.horizontal_wrapped(|ui| {
        ui.weak("Remote instructions");
        ui.add(Label::new(RichText::new(&advice.instructions).monospace()).selectable(true));
        if Action::new(Icon::Copy, "Copy instructions", "Copy the Remote instruction string").icon_only().clicked(ui) {
            ui.ctx().copy_text(advice.instructions.clone());
        }
    });
}

fn hints_ui(ui: &mut Ui) {
    widgets::section(ui, "If it does not work");
    Grid::new("hints").num_columns(2).min_row_height(18.0).spacing([18.0, 4.0]).show(ui, |ui| {
        for (symptom, remedy) in HINTS {
            ui.label(symptom);
            ui.add(Label::new(RichText::new(remedy).weak()).wrap());
            ui.end_row();
        }
    });
}
