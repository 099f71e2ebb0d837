//! The instruments. Each is a folder here, a folder under `ui`, a command and a line in [`ALL`].

pub mod counter;
pub mod export;
pub mod hpil;
pub mod identify;
pub mod sw500;
pub mod tdr;
pub mod xray;

use crate::capture::CaptureReader;
use crate::capture::csv::CsvWriter;
use crate::capture::figure::Figure;
use crate::error::{Error, Result};
use crate::link::{Address, Port};
use crate::simulation::{Choice, Device};

pub const ALL: &[&Instrument] =
    &[&tdr::INSTRUMENT, &sw500::INSTRUMENT, &counter::INSTRUMENT, &xray::INSTRUMENT, &hpil::INSTRUMENT];

/// What the shared parts need to know of an instrument.
pub struct Instrument {
    /// Of its folder, its command and its docs page.
    pub name: &'static str,
    pub title: &'static str,
    pub models: &'static str,
    pub baud_rates: &'static [u32],
    /// The first is the demo.
    pub scenarios: &'static [Choice],
    /// Is given the name of one of `scenarios`.
    pub simulator: fn(&str) -> Box<dyn Device>,
    /// Writes a capture's header row and samples.
    pub write_csv: fn(&mut CaptureReader, &mut CsvWriter) -> Result<()>,
    pub figure: fn(&mut CaptureReader) -> Result<Figure<'static>>,
}

impl Instrument {
    pub fn named(name: &str) -> Result<&'static Self> {
        ALL.iter().copied().find(|instrument| instrument.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
            let names: Vec<&str> = ALL.iter().map(|instrument| instrument.name).collect();
            Error::input(format!("There is no instrument \"{name}\". Choose from: {}.", names.join(", ")))
        })
    }

    /// An empty name gives the first scenario.
    pub fn simulate(&self, scenario: &str) -> Result<Box<dyn Device>> {
        let first = self.scenarios.first().filter(|_| scenario.is_empty()).copied();
        let scenario = first.map_or_else(|| Choice::find(self.scenarios, scenario, "scenario"), Ok)?;
        Ok((self.simulator)(scenario.name))
    }

    /// Checks what the user typed; nothing is opened yet.
    pub fn port(&self, address: &str, baud: Option<u32>) -> Result<Port> {
        if let Some(baud) = baud.filter(|baud| !self.baud_rates.contains(baud)) {
            let rates: Vec<String> = self.baud_rates.iter().map(u32::to_string).collect();
            return Err(Error::input(format!(
                "The {} has no rate of {baud} baud. Choose from: {}.",
                self.models,
                rates.join(", ")
            )));
        }
        Port::new(address.parse::<Address>()?, baud, |scenario| self.simulate(scenario))
    }
}
