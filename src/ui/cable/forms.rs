//! The controls for a plan's limits, and for how the station runs.

use egui::Ui;

use super::Saved;
use crate::cable_test::plan::{FarEnd, ImpedanceTolerance, LengthTolerance, MaxReflection, Plan};
use crate::cable_test::serial;
use crate::ui::widgets;

pub fn limits_ui(ui: &mut Ui, plan: &mut Plan) {
    widgets::section(ui, "Plan");
    widgets::text_field(ui, "Name", "Results and yield are kept under this name", "", &mut plan.name);
    let tip = format!("Other serial numbers are refused: {}. Empty takes any.", serial::PATTERN_HELP);
    widgets::text_field(ui, "Serial pattern", &tip, "such as SN-####", &mut plan.serial_pattern);

    widgets::section(ui, &format!("Limits for {}", plan.cable.length));
    let has_an_end = plan.cable.far_end != FarEnd::Terminated;
    widgets::needs(ui, has_an_end, "A terminated cable's length cannot be measured", |ui| {
        let mut percent = 100.0 * plan.length_tolerance_m() / plan.cable.length.metres;
        let tip = "How far the length may differ.";
        if widgets::number(ui, "Length ±", tip, &mut percent, LengthTolerance::PERCENT, 0.1, "%") {
            plan.limits.length_tolerance = LengthTolerance::Percent(percent);
        }
    });
    widgets::needs(ui, !plan.instrument.model.sends_pulse(), "A 1503's pulse does not show impedance", |ui| {
        let tip = "How far the impedance may differ from the good cable's.";
        let ohms = &mut plan.limits.impedance_tolerance.ohms;
        widgets::number(ui, "Impedance ±", tip, ohms, ImpedanceTolerance::OHMS, 0.1, "Ω");
    });
    let tip = "The largest local reflection. In a 50 Ω cable, 10 mρ is a change of 1 Ω.";
    let millirho = &mut plan.limits.max_reflection.millirho;
    widgets::number(ui, "Reflection", tip, millirho, MaxReflection::MILLIRHO, 1.0, "mρ");
}

pub fn station_ui(ui: &mut Ui, saved: &mut Saved) {
    widgets::section(ui, "This station");
    widgets::text_field(ui, "Station", "Stored with each result", "Its name", &mut saved.station);
    let tip = "Asked for before leaving full screen or opening this page. It guards against slips only: it is stored unencrypted.";
    widgets::text_field(ui, "PIN", tip, "none", &mut saved.pin);
    let tip = "Once the last cable has come off and the new one is steady";
    widgets::switch(ui, "Start when a cable is attached", tip, &mut saved.starts_itself);
    let tip = "A scanned serial number still comes first";
    widgets::switch(ui, "Number the parts automatically", tip, &mut saved.numbers_itself);
    if saved.numbers_itself {
        widgets::text_field(ui, "Next number", "Its last digits count up", "", &mut saved.next_serial);
    }
}
