//! The controls that say what to sweep, and how often.

use std::time::Duration;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::controls::length_ui;
use crate::error::Result;
use crate::instruments::tdr::protocol::Model;
use crate::instruments::tdr::span::{self, Span};
use crate::instruments::tdr::trace::Settings;
use crate::ui::widgets;
use crate::units::{self, LengthUnit};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Stretch {
    from_m: f64,
    to_m: f64,
    /// `None` is a single window.
    step_m: Option<f64>,
}

impl Default for Stretch {
    fn default() -> Self {
        Self { from_m: 0.0, to_m: 20.0, step_m: Some(0.02) }
    }
}

impl Stretch {
    pub fn span(&self, base: Settings) -> Result<Span> {
        Span::new(base.for_measuring(), [self.from_m, self.to_m], self.step_m)
    }

    pub fn ui(&mut self, ui: &mut Ui, settings: Option<Settings>, unit: LengthUnit) {
        let (model, own_unit) = settings.map_or((Model::Tek1502, unit), |settings| (settings.model, settings.unit));
        let reach = span::NEAREST_M..=span::farthest_m(model);
        length_ui(ui, "From", "Where the sweep begins.", &mut self.from_m, reach.clone(), 0.1, unit);
        length_ui(ui, "To", "Where the sweep ends.", &mut self.to_m, reach, 0.1, unit);
        let steps = model.ranges().map(|range| units::rounded(range.division_m(model, own_unit) / 25.0, 9));
        let steps = steps.map(|step_m| {
            (Some(step_m), format!("{} {}", units::rounded(step_m / own_unit.metres(), 3), own_unit.symbol()))
        });
        let tip = "The distance between points. As many windows as it takes are stitched together";
        widgets::choice(ui, "Step", tip, &mut self.step_m, [(None, "One window".to_owned())].into_iter().chain(steps));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Interval {
    count: u32,
    unit_s: u32,
}

impl Default for Interval {
    fn default() -> Self {
        Self { count: 2, unit_s: 1 }
    }
}

impl Interval {
    pub fn duration(self) -> Duration {
        Duration::from_secs(u64::from(self.count.clamp(1, 999)) * u64::from(self.unit_s.clamp(1, 3600)))
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        const UNITS: [(u32, &str); 3] = [(1, "s"), (60, "min"), (3600, "h")];
        widgets::field(ui, "Every", "The time from one reading to the next", |ui| {
            let count = egui::DragValue::new(&mut self.count).range(1..=999).speed(0.2);
            ui.add(count).accessible_name("Every").on_hover_text("From 1 to 999");
            ui.add_space(-4.0);
            widgets::segments(ui, &mut self.unit_s, &UNITS, "Seconds, minutes or hours");
        });
    }
}

pub fn threshold_ui(ui: &mut Ui, tip: &str, rho: &mut f64) -> bool {
    let mut millirho = 1000.0 * *rho;
    let changed = widgets::number(ui, "Threshold", tip, &mut millirho, 1.0..=1000.0, 1.0, "mρ");
    *rho = millirho / 1000.0;
    changed
}
