//! The units in which a trace is shown.

use egui::Ui;
use serde::{Deserialize, Serialize};

use crate::analysis::points::Points;
use crate::analysis::reflection::{Profile, impedance_ohm, return_loss_db};
use crate::capture::figure::{Axis, Figure};
use crate::ui::widgets;
use crate::units::{self, LengthUnit};

/// An open is infinite, and would flatten everything else.
const MOST_OHM_DRAWN: f64 = 300.0;
/// Below the noise of any trace.
const MOST_RETURN_LOSS_DB: f64 = 80.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Vertical {
    #[default]
    Millirho,
    Decibels,
    Ohms,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Scale {
    pub unit: LengthUnit,
    pub vertical: Vertical,
}

impl Scale {
    pub fn empty_figure(self) -> Figure<'static> {
        let y = match self.vertical {
            Vertical::Millirho => Axis::new("Reflection", "mρ").including(&[-10.0, 10.0]),
            Vertical::Decibels => Axis::new("Reflection", "dB"),
            Vertical::Ohms => Axis::new("Impedance", "Ω"),
        };
        Figure::new(Axis::new("Distance", self.unit.symbol()), y)
    }

    pub fn points(self, profile: &Profile, source_ohm: f64) -> Points {
        let height = |rho: f64| match self.vertical {
            Vertical::Millirho => 1000.0 * rho,
            Vertical::Decibels => -return_loss_db(rho).min(MOST_RETURN_LOSS_DB),
            Vertical::Ohms => impedance_ohm(rho, source_ohm).min(MOST_OHM_DRAWN),
        };
        profile.points().map(|[distance, rho]| [distance / self.unit.metres(), height(rho)]).collect()
    }

    pub fn reading(self, rho: f64, source_ohm: f64) -> String {
        match self.vertical {
            Vertical::Millirho => format!("{} mρ", units::fixed(1000.0 * rho, 0)),
            Vertical::Decibels => format!("{} dB", units::fixed(-return_loss_db(rho).min(MOST_RETURN_LOSS_DB), 1)),
            Vertical::Ohms => match impedance_ohm(rho, source_ohm) {
                ohms if ohms < 1000.0 => format!("{ohms:.1} Ω"),
                _ => "over 1 kΩ".to_owned(),
            },
        }
    }

    /// True when it changed. A pulse does not show impedance, so the 1503 gets no ohms.
    pub fn choice_ui(&mut self, ui: &mut Ui, is_pulse: bool) -> bool {
        const VERTICALS: [(Vertical, &str); 3] =
            [(Vertical::Millirho, "mρ"), (Vertical::Decibels, "dB"), (Vertical::Ohms, "Ω")];
        let before = *self;
        if is_pulse && self.vertical == Vertical::Ohms {
            self.vertical = Vertical::Millirho;
        }
        widgets::segments(
            ui,
            &mut self.unit,
            &[(LengthUnit::Metres, "m"), (LengthUnit::Feet, "ft")],
            "The unit of distance",
        );
        widgets::segments(
            ui,
            &mut self.vertical,
            &VERTICALS[..if is_pulse { 2 } else { 3 }],
            "Show the reflection in thousandths, in decibels, or as impedance",
        );
        *self != before
    }
}
