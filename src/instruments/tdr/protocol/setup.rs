//! The groups of settings that travel together. Decoding refuses any value the manual rules out,
//! which is the only check that a fixed-length frame has.

use super::{Averaging, Gain, Model, Position, Pulse, Range, VelocityFactor, boolean, boolean_byte};
use crate::units::LengthUnit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VerticalScale {
    Decibels = 1,
    Millirho = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Power {
    Mains,
    Battery,
    BatteryLow,
}

impl Power {
    pub fn in_words(self) -> &'static str {
        ["on mains", "on battery", "battery low"][self as usize]
    }
}

/// The part of the instrument setup that can be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PanelOptions {
    pub scale: VerticalScale,
    pub unit: LengthUnit,
    pub light: bool,
    /// Only the 1502 has it.
    pub ohms_at_cursor: Option<bool>,
}

impl PanelOptions {
    pub(super) fn encode(self) -> Vec<u8> {
        let unit = if self.unit == LengthUnit::Feet { 1 } else { 2 };
        [self.scale as u8, unit, boolean_byte(self.light)]
            .into_iter()
            .chain(self.ohms_at_cursor.map(boolean_byte))
            .collect()
    }

    pub(super) fn decode(bytes: &[u8], model: Model) -> Option<Self> {
        let (&[scale @ 1..=2, unit @ 1..=2, light], tail) = bytes.split_first_chunk()? else { return None };
        let ohms_at_cursor = match (tail, model.sends_pulse()) {
            ([], true) => None,
            (&[ohms], false) => Some(boolean(ohms)?),
            _ => return None,
        };
        Some(Self {
            scale: if scale == 1 { VerticalScale::Decibels } else { VerticalScale::Millirho },
            unit: if unit == 1 { LengthUnit::Feet } else { LengthUnit::Metres },
            light: boolean(light)?,
            ohms_at_cursor,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstrumentSetup {
    pub model: Model,
    pub options: PanelOptions,
    pub power: Power,
}

impl InstrumentSetup {
    pub(super) fn encode(self) -> Vec<u8> {
        let options = self.options.encode();
        [&[self.model as u8], &options[..3], &[self.power as u8], &options[3..]].concat()
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let (&[id, scale, unit, light, power], tail) = bytes.split_first_chunk()?;
        let model = Model::from_id(id)?;
        let options = PanelOptions::decode(&[&[scale, unit, light], tail].concat(), model)?;
        Some(Self {
            model,
            options,
            power: *[Power::Mains, Power::Battery, Power::BatteryLow].get(usize::from(power))?,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AcquisitionSetup {
    pub max_hold: bool,
    pub pulse_on: bool,
    pub single_sweep: bool,
}

impl AcquisitionSetup {
    pub const CONTINUOUS: Self = Self { max_hold: false, pulse_on: true, single_sweep: false };

    pub(super) fn encode(self) -> Vec<u8> {
        [self.max_hold, !self.pulse_on, self.single_sweep].map(boolean_byte).to_vec()
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let &[max_hold, pulse_off, single_sweep] = bytes else { return None };
        Some(Self {
            max_hold: boolean(max_hold)?,
            pulse_on: !boolean(pulse_off)?,
            single_sweep: boolean(single_sweep)?,
        })
    }
}

/// The settings in force, which under remote control are not those of the knobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SoftwareSetup {
    pub vp: VelocityFactor,
    pub range: Range,
    /// From bit 0: View Input, View Diff, View Store, Store.
    pub buttons: u8,
    /// The point, 0 to 250, that the cursor is on.
    pub cursor: u8,
    pub gain: Gain,
    pub averaging: Averaging,
    pub position: Position,
    pub pulse: Option<Pulse>,
}

impl SoftwareSetup {
    pub(super) fn encode(self, pulse_bytes: fn(Pulse) -> [u8; 2]) -> Vec<u8> {
        let middle = [self.range.code(), self.buttons, self.cursor, self.gain.0, self.averaging.code()];
        [&self.vp.digits()[..], &middle, &self.position.counts().to_le_bytes()]
            .concat()
            .into_iter()
            .chain(self.pulse.into_iter().flat_map(pulse_bytes))
            .collect()
    }

    pub(super) fn decode(bytes: &[u8], model: Model) -> Option<Self> {
        let (&[hundredths, tenths, range, buttons @ 0..16, cursor @ 0..=250, gain, filter, low, high], tail) =
            bytes.split_first_chunk()?
        else {
            return None;
        };
        Some(Self {
            vp: VelocityFactor::from_digits(hundredths, tenths)?,
            range: Range::from_code(range, model)?,
            buttons,
            cursor,
            gain: Gain(gain),
            averaging: Averaging::from_code(filter)?,
            position: Position::from_wire([low, high]),
            pulse: Pulse::from_tail(tail, model)?,
        })
    }
}

/// Where the switches stand, and how far the three endless knobs have turned since the last reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HardwareSetup {
    pub vp: VelocityFactor,
    pub range: Range,
    pub buttons: u8,
    pub cursor_turned: i8,
    pub gain_turned: i8,
    pub averaging: Averaging,
    pub position_turned: i8,
    pub pulse: Option<Pulse>,
}

impl HardwareSetup {
    pub(super) fn encode(self) -> Vec<u8> {
        let rest = [
            self.range.code(),
            self.buttons,
            self.cursor_turned as u8,
            self.gain_turned as u8,
            self.averaging.code(),
            self.position_turned as u8,
        ];
        self.vp.digits().into_iter().chain(rest).chain(self.pulse.into_iter().flat_map(Pulse::command_bytes)).collect()
    }

    pub(super) fn decode(bytes: &[u8], model: Model) -> Option<Self> {
        let (&[hundredths, tenths, range, buttons @ 0..16, cursor, gain, filter, position], tail) =
            bytes.split_first_chunk()?
        else {
            return None;
        };
        Some(Self {
            vp: VelocityFactor::from_digits(hundredths, tenths)?,
            range: Range::from_code(range, model)?,
            buttons,
            cursor_turned: cursor as i8,
            gain_turned: gain as i8,
            averaging: Averaging::from_code(filter)?,
            position_turned: position as i8,
            pulse: Pulse::from_tail(tail, model)?,
        })
    }
}
