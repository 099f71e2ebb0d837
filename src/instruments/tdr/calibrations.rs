//! The calibrations that were measured, kept per instrument.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::trace::Calibration;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::files::versioned::{self, Versioned};

const FILE_NAME: &str = "tdr-calibrations.json";

/// An instrument has no serial number, so it is known by its model, its ROM and its port.
#[derive(Default, Serialize, Deserialize)]
struct Calibrations {
    instruments: BTreeMap<String, Calibration>,
}

impl Versioned for Calibrations {
    const VERSION: u32 = 1;
}

pub fn load(home: &Home, instrument: &str) -> Result<Calibration> {
    let path = home.root().join(FILE_NAME);
    let calibration =
        versioned::load::<Calibrations>(&path)?.instruments.remove(instrument).unwrap_or(Calibration::NOMINAL);
    if !(0.0..16384.0).contains(&calibration.zero_offset) || !(0.5..2.0).contains(&calibration.rho_scale) {
        return Err(Error::input(format!(
            "{} holds a calibration that cannot be right. Correct it, or move it away to start afresh.",
            path.display()
        )));
    }
    Ok(calibration)
}

pub fn save(home: &Home, instrument: &str, calibration: Calibration) -> Result<()> {
    let path = home.file(FILE_NAME)?;
    let mut all: Calibrations = versioned::load(&path)?;
    all.instruments.insert(instrument.to_owned(), calibration);
    versioned::save(&path, &all)
}
