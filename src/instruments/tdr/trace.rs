//! A trace: raw counts, with the settings that give them meaning.

use serde::{Deserialize, Serialize};

use super::protocol::{Averaging, Gain, LARGEST_COUNT, Model, POINTS, Position, Pulse, Range, VelocityFactor};
use crate::analysis::reflection::Profile;
use crate::capture::Record;
use crate::units::{self, LengthUnit};

const MID_SCALE: f64 = 4096.0;
/// At 0 dB a division is 500 mρ, 15 pixels high, and a pixel is 64 counts.
const COUNTS_PER_RHO: f64 = 1920.0;
/// Two counts of position move the trace by one count at 0 dB.
const POSITION_PER_COUNT: f64 = 2.0;

/// Everything that shapes a trace.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub model: Model,
    pub unit: LengthUnit,
    pub vp: VelocityFactor,
    pub range: Range,
    /// Of the first point.
    pub start_m: f64,
    #[serde(rename = "gain_db")]
    pub gain: Gain,
    pub position: Position,
    #[serde(rename = "averages")]
    pub averaging: Averaging,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pulse: Option<Pulse>,
}

impl Settings {
    pub fn span_m(&self) -> f64 {
        10.0 * self.range.division_m(self.model, self.unit)
    }

    pub fn step_m(&self) -> f64 {
        units::rounded(self.span_m() / (POINTS - 1) as f64, 9)
    }

    pub fn source_ohm(&self) -> f64 {
        self.pulse.map_or(50.0, |pulse| pulse.impedance.ohms())
    }

    /// How much of the distance axis the 1503's pulse covers.
    pub fn pulse_length_m(&self) -> Option<f64> {
        self.pulse.map(|pulse| pulse.width.length_m(self.vp))
    }

    /// The highest gain at which reflections up to ±`rho` stay on the scale, with the trace centred.
    pub fn gain_for(rho: f64) -> Gain {
        Gain::at_most(MID_SCALE / COUNTS_PER_RHO / rho)
    }
}

/// How one instrument differs from the nominal scale.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    /// The position at which ρ = 0 is at mid-scale.
    pub zero_offset: f64,
    pub rho_scale: f64,
}

impl Calibration {
    pub const NOMINAL: Self = Self { zero_offset: 8192.0, rho_scale: 1.0 };

    pub fn rho(&self, counts: f64, settings: &Settings) -> f64 {
        ((counts - MID_SCALE) / settings.gain.factor() - self.shift(settings)) / COUNTS_PER_RHO * self.rho_scale
    }

    /// The inverse of `rho`, before any clipping.
    pub fn counts(&self, rho: f64, settings: &Settings) -> f64 {
        MID_SCALE + settings.gain.factor() * (rho / self.rho_scale * COUNTS_PER_RHO + self.shift(settings))
    }

    fn shift(&self, settings: &Settings) -> f64 {
        (f64::from(settings.position.counts()) - self.zero_offset) / POSITION_PER_COUNT
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    /// Since the recording began.
    pub time_s: f64,
    pub settings: Settings,
    /// Follows from the settings; it is stored so that other programs need no table of ranges.
    pub step_m: f64,
    pub calibration: Calibration,
    pub counts: Vec<u16>,
}

impl Record for Trace {
    const TOPIC: &'static str = "/tdr/trace";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"settings":{"type":"object","properties":{"model":{"type":"string"},"unit":{"type":"string"},"vp":{"type":"number"},"range":{"type":"integer"},"start_m":{"type":"number"},"gain_db":{"type":"number"},"position":{"type":"integer"},"averages":{"type":"integer"},"pulse":{"type":"object"}}},"step_m":{"type":"number"},"calibration":{"type":"object","properties":{"zero_offset":{"type":"number"},"rho_scale":{"type":"number"}}},"counts":{"type":"array","items":{"type":"integer"}}}}"#;
}

impl Trace {
    pub fn new(settings: Settings, counts: Vec<u16>) -> Self {
        Self { time_s: 0.0, settings, step_m: settings.step_m(), calibration: Calibration::NOMINAL, counts }
    }

    pub fn profile(&self) -> Profile {
        let rho = self.counts.iter().map(|&counts| self.calibration.rho(counts.into(), &self.settings)).collect();
        Profile { start_m: self.settings.start_m, step_m: self.step_m, rho }
    }

    /// The distances at which the converter was at one of its ends.
    pub fn clipped_at(&self) -> impl Iterator<Item = f64> {
        let clipped = self.counts.iter().enumerate().filter(|(_, counts)| matches!(**counts, 0 | LARGEST_COUNT..));
        clipped.map(|(index, _)| self.settings.start_m + index as f64 * self.step_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::tdr::simulator::power_up_settings;

    #[test]
    fn the_scale_follows_the_manuals_table_of_gain_and_offset() {
        let settings = power_up_settings(Model::Tek1502, LengthUnit::Metres);
        let nominal = Calibration::NOMINAL;
        assert_eq!(nominal.rho(4096.0 + 15.0 * 64.0, &settings), 0.5, "one division");
        // At 24 dB, eight counts of offset move the trace by one pixel.
        let moved = Settings { gain: Gain(96), position: Position::try_from(8200).unwrap(), ..settings };
        assert!((nominal.counts(0.0, &moved) - 4096.0 - 64.0).abs() < 1.0);
        assert!((nominal.rho(nominal.counts(0.03, &moved), &moved) - 0.03).abs() < 1e-12);
    }
}
