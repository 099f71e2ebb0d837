//! The nine faults that the unit reports, and what to do about each.

use std::fmt;

use serde::{Deserialize, Serialize};

/// In the order of the digits in the reply to FLT.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fault {
    Arc,
    OverTemperature,
    OverVoltage,
    UnderVoltage,
    OverCurrent,
    UnderCurrent,
    Watchdog,
    OpenInterlock,
    OverPower,
}

impl Fault {
    pub const ALL: [Self; 9] = [
        Self::Arc,
        Self::OverTemperature,
        Self::OverVoltage,
        Self::UnderVoltage,
        Self::OverCurrent,
        Self::UnderCurrent,
        Self::Watchdog,
        Self::OpenInterlock,
        Self::OverPower,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Arc => "Arc",
            Self::OverTemperature => "Over temperature",
            Self::OverVoltage => "Over voltage",
            Self::UnderVoltage => "Under voltage",
            Self::OverCurrent => "Over current",
            Self::UnderCurrent => "Under current",
            Self::Watchdog => "Watchdog time-out",
            Self::OpenInterlock => "Open interlock",
            Self::OverPower => "Over power",
        }
    }

    pub fn remedy(self) -> &'static str {
        match self {
            Self::Arc => "Clear the fault and season the tube. If it arcs again, have the unit serviced.",
            Self::OverTemperature => "Let the tank cool and check the air flow, then clear the fault.",
            Self::OverVoltage => "Clear the fault and try a lower voltage. If it returns, have the unit serviced.",
            Self::UnderVoltage => "Check the unit's power supply, clear the fault, and season the tube.",
            Self::OverCurrent => "Clear the fault and try a lower current. If it returns, have the unit serviced.",
            Self::UnderCurrent => "Clear the fault and try a higher voltage. If it returns, the filament may be worn.",
            Self::Watchdog => "The unit stopped hearing the computer. Check the cable, then clear the fault.",
            Self::OpenInterlock => "Close the enclosure and check the interlock circuit. Never bridge it.",
            Self::OverPower => "Lower the voltage or the current, then clear the fault.",
        }
    }

    fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// Stored as a list of names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Vec<Fault>", into = "Vec<Fault>")]
pub struct FaultSet(u16);

impl FaultSet {
    /// Reads the reply to FLT.
    pub fn from_digits(digits: &[u8]) -> Option<Self> {
        let well_formed = digits.len() == Fault::ALL.len() && digits.iter().all(|digit| b"01".contains(digit));
        well_formed.then(|| Fault::ALL.into_iter().filter(|fault| digits[*fault as usize] == b'1').collect())
    }

    pub fn digits(self) -> String {
        Fault::ALL.into_iter().map(|fault| if self.contains(fault) { '1' } else { '0' }).collect()
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, fault: Fault) -> bool {
        self.0 & fault.bit() != 0
    }

    pub fn iter(self) -> impl Iterator<Item = Fault> {
        Fault::ALL.into_iter().filter(move |fault| self.contains(*fault))
    }

    pub fn with(self, more: impl IntoIterator<Item = Fault>) -> Self {
        self.iter().chain(more).collect()
    }

    /// Each fault and its remedy, in sentences.
    pub fn advice(self) -> String {
        self.iter().map(|fault| format!("{}. {}", fault.name(), fault.remedy())).collect::<Vec<_>>().join(" ")
    }
}

impl FromIterator<Fault> for FaultSet {
    fn from_iter<I: IntoIterator<Item = Fault>>(faults: I) -> Self {
        Self(faults.into_iter().fold(0, |bits, fault| bits | fault.bit()))
    }
}

impl From<Vec<Fault>> for FaultSet {
    fn from(faults: Vec<Fault>) -> Self {
        faults.into_iter().collect()
    }
}

impl From<FaultSet> for Vec<Fault> {
    fn from(faults: FaultSet) -> Self {
        faults.iter().collect()
    }
}

impl fmt::Display for FaultSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.iter().map(Fault::name).collect::<Vec<_>>().join(", "))
    }
}
