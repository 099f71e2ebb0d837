//! The user's probe profiles.

use serde::{Deserialize, Serialize};

use crate::analysis::soil::Probe;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::files::versioned::{self, Versioned};

const FILE_NAME: &str = "tdr-probes.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProbeProfile {
    pub name: String,
    pub probe: Probe,
    /// At the instrument's Vp. Without it, the probe is looked for.
    pub cable_m: Option<f64>,
}

impl Default for ProbeProfile {
    fn default() -> Self {
        Self { name: "15 cm rods".to_owned(), probe: Probe::USUAL, cable_m: None }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Probes {
    pub profiles: Vec<ProbeProfile>,
}

impl Versioned for Probes {
    const VERSION: u32 = 1;
}

impl Probes {
    pub fn load(home: &Home) -> Result<Self> {
        let probes: Self = versioned::load(&home.root().join(FILE_NAME))?;
        probes.profiles.iter().try_for_each(|profile| profile.probe.checked().map(drop))?;
        Ok(probes)
    }

    /// Changes the file as it is now, which another window may have added to.
    pub fn update(home: &Home, name: &str, profile: Option<ProbeProfile>) -> Result<Self> {
        let mut probes = Self::load(home)?;
        probes.profiles.retain(|kept| kept.name != name);
        probes.profiles.extend(profile);
        versioned::save(&home.file(FILE_NAME)?, &probes).map(|()| probes)
    }

    pub fn named(&self, name: &str) -> Result<&ProbeProfile> {
        self.profiles.iter().find(|profile| profile.name.eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            let names: Vec<&str> = self.profiles.iter().map(|profile| profile.name.as_str()).collect();
            let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            Error::input(format!(
                "There is no probe profile \"{name}\". Save one in the window's Soil view; so far there are: {known}."
            ))
        })
    }
}
