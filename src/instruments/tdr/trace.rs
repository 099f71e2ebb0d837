//! A trace: raw counts, with the settings that give them meaning.

use serde::{Deserialize, Serialize};

use super::protocol::{
    Averaging, Gain, LARGEST_COUNT, Model, POINTS, Position, Pulse, Range, Resolution, Source, VelocityFactor,
    WaveformQuery,
};
use crate::analysis::reflection::Profile;
use crate::capture::Record;
use crate::error::{Error, Result};
use crate::units::{self, LengthUnit};

const MID_SCALE: f64 = 4096.0;
/// At 0 dB a division is 500 mρ, 15 pixels high, and a pixel is 64 counts.
const COUNTS_PER_RHO: f64 = 1920.0;
/// Two counts of position move the trace by one count at 0 dB.
const POSITION_PER_COUNT: f64 = 2.0;
pub const COUNTS_PER_PIXEL: u16 = 64;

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

    /// With nothing clipped and little noise, for traces that are analysed.
    pub fn for_measuring(self) -> Self {
        let averaging = if self.averaging.sweeps() > 4 { self.averaging } else { Averaging::FOUR };
        Self { gain: Gain(0), position: Position::CENTRE, averaging, ..self }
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

impl Default for Calibration {
    fn default() -> Self {
        Self::NOMINAL
    }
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

/// Which of the instrument's waveforms a trace is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Waveform {
    #[default]
    Current,
    CurrentScreen,
    Stored,
    StoredScreen,
    Difference,
}

impl Waveform {
    pub const ALL: [Self; 5] = [Self::Current, Self::CurrentScreen, Self::Stored, Self::StoredScreen, Self::Difference];

    pub fn name(self) -> &'static str {
        ["Current, 13 bits", "Current, 8 bits", "Stored, 13 bits", "Stored, 8 bits", "Difference, 8 bits"]
            [self as usize]
    }

    pub fn query(self) -> WaveformQuery {
        let (source, resolution) = match self {
            Self::Current => (Source::Current, Resolution::Acquired),
            Self::CurrentScreen => (Source::Current, Resolution::Screen),
            Self::Stored => (Source::Stored, Resolution::Acquired),
            Self::StoredScreen => (Source::Stored, Resolution::Screen),
            Self::Difference => (Source::Difference, Resolution::Screen),
        };
        WaveformQuery { source, resolution, ..WaveformQuery::WHOLE }
    }

    fn is_current(&self) -> bool {
        *self == Self::Current
    }
}

/// One window of 251 points, or several stitched together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    /// Since the recording began.
    pub time_s: f64,
    pub settings: Settings,
    /// Follows from the settings; it is stored so that other programs need no table of ranges.
    pub step_m: f64,
    pub calibration: Calibration,
    #[serde(default, skip_serializing_if = "Waveform::is_current")]
    pub waveform: Waveform,
    /// On the 13-bit scale, also for a waveform of 8 bits.
    pub counts: Vec<u16>,
}

impl Record for Trace {
    const TOPIC: &'static str = "/tdr/trace";
    const SCHEMA: &'static str = r#"{"type":"object","properties":{"time_s":{"type":"number"},"settings":{"type":"object","properties":{"model":{"type":"string"},"unit":{"type":"string"},"vp":{"type":"number"},"range":{"type":"integer"},"start_m":{"type":"number"},"gain_db":{"type":"number"},"position":{"type":"integer"},"averages":{"type":"integer"},"pulse":{"type":"object"}}},"step_m":{"type":"number"},"calibration":{"type":"object","properties":{"zero_offset":{"type":"number"},"rho_scale":{"type":"number"}}},"waveform":{"type":"string"},"counts":{"type":"array","items":{"type":"integer"}}}}"#;
}

impl Trace {
    pub fn new(settings: Settings, counts: Vec<u16>) -> Self {
        Self {
            time_s: 0.0,
            settings,
            step_m: settings.step_m(),
            calibration: Calibration::NOMINAL,
            waveform: Waveform::Current,
            counts,
        }
    }

    /// For a trace from the file `name`.
    pub fn checked(self, name: &str) -> Result<Self> {
        let is_sound = self.counts.len() > 1
            && (self.step_m / self.settings.step_m() - 1.0).abs() < 1e-3
            && self.settings.start_m.abs() < 1e8
            && (0.0..1e10).contains(&self.time_s);
        is_sound.then_some(self).ok_or_else(|| {
            Error::input(format!("{name} holds a trace that cannot be right. Was it changed by another program?"))
        })
    }

    pub fn profile(&self) -> Profile {
        // The position cancels out of a difference.
        let zero =
            if self.waveform == Waveform::Difference { self.calibration.rho(MID_SCALE, &self.settings) } else { 0.0 };
        let rho =
            self.counts.iter().map(|&counts| self.calibration.rho(counts.into(), &self.settings) - zero).collect();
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
