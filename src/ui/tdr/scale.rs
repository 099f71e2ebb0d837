//! The units in which a trace is shown.

use egui::Ui;
use serde::{Deserialize, Serialize};

use crate::analysis::points::Points;
use crate::analysis::reflection::{Profile, impedance_ohm, return_loss_db};
use crate::capture::figure::{Axis, Figure};
use crate::instruments::tdr::trace::Trace;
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
    /// The horizontal axis is the time there and back, in nanoseconds.
    pub in_time: bool,
    pub vertical: Vertical,
}

impl Scale {
    pub fn empty_figure(self) -> Figure<'static> {
        let y = match self.vertical {
            Vertical::Millirho => Axis::new("Reflection", "mρ").including(&[-10.0, 10.0]),
            Vertical::Decibels => Axis::new("Reflection", "dB"),
            Vertical::Ohms => Axis::new("Impedance", "Ω"),
        };
        Figure::new(
            if self.in_time { Axis::new("Round-trip time", "ns") } else { Axis::new("Distance", self.unit.symbol()) },
            y,
        )
    }

    /// The place of a distance on the horizontal axis.
    pub fn across(self, metres: f64, vp: f64) -> f64 {
        metres / self.metres(1.0, vp)
    }

    pub fn metres(self, across: f64, vp: f64) -> f64 {
        across * if self.in_time { 1e-9 * units::SPEED_OF_LIGHT * vp / 2.0 } else { self.unit.metres() }
    }

    /// A place on the axis of `other`, on this one.
    pub fn converted(self, across: f64, other: Self, vp: f64) -> f64 {
        self.across(other.metres(across, vp), vp)
    }

    pub fn is_alike_across(self, other: Self) -> bool {
        (self.unit, self.in_time) == (other.unit, other.in_time)
    }

    pub fn points_of(self, trace: &Trace) -> Points {
        self.points(&trace.profile(), trace.settings.vp.value(), trace.settings.source_ohm())
    }

    pub fn points(self, profile: &Profile, vp: f64, source_ohm: f64) -> Points {
        let height = |rho: f64| match self.vertical {
            Vertical::Millirho => 1000.0 * rho,
            Vertical::Decibels => -return_loss_db(rho).min(MOST_RETURN_LOSS_DB),
            Vertical::Ohms => impedance_ohm(rho, source_ohm).min(MOST_OHM_DRAWN),
        };
        profile.points().map(|[distance, rho]| [self.across(distance, vp), height(rho)]).collect()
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

    /// True when it changed.
    pub fn across_ui(&mut self, ui: &mut Ui) -> bool {
        const UNITS: [(Option<LengthUnit>, &str); 3] =
            [(Some(LengthUnit::Metres), "m"), (Some(LengthUnit::Feet), "ft"), (None, "ns")];
        let mut unit = (!self.in_time).then_some(self.unit);
        let changed =
            widgets::segments(ui, &mut unit, &UNITS, "Distance in metres or feet, or the time there and back");
        (self.unit, self.in_time) = (unit.unwrap_or(self.unit), unit.is_none());
        changed
    }

    /// True when it changed. A pulse does not show impedance, so the 1503 gets no ohms.
    pub fn choice_ui(&mut self, ui: &mut Ui, is_pulse: bool) -> bool {
        const VERTICALS: [(Vertical, &str); 3] =
            [(Vertical::Millirho, "mρ"), (Vertical::Decibels, "dB"), (Vertical::Ohms, "Ω")];
        let before = *self;
        if is_pulse && self.vertical == Vertical::Ohms {
            self.vertical = Vertical::Millirho;
        }
        self.across_ui(ui);
        widgets::segments(
            ui,
            &mut self.vertical,
            &VERTICALS[..if is_pulse { 2 } else { 3 }],
            "Show the reflection in thousandths, in decibels, or as impedance",
        );
        *self != before
    }
}
