//! The limits and presets of this installation, which the window and the command line share.

use serde::{Deserialize, Serialize};

use super::output::{Limits, Output};
use crate::error::Result;
use crate::files::Home;
use crate::files::versioned::{self, Versioned};

pub const FILE_NAME: &str = "xray.json";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "SiteFile")]
pub struct Site {
    pub limits: Limits,
    pub presets: Vec<Preset>,
}

/// A misspelt `limits` must not pass for a site that has none.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SiteFile {
    #[serde(rename = "version")]
    _version: u32,
    limits: Limits,
    presets: Vec<Preset>,
}

impl From<SiteFile> for Site {
    fn from(SiteFile { limits, presets, .. }: SiteFile) -> Self {
        Self { limits, presets }
    }
}

impl Versioned for Site {
    const VERSION: u32 = 1;
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Preset {
    pub name: String,
    #[serde(flatten)]
    pub output: Output,
    /// `None` for a continuous exposure.
    pub seconds: Option<f64>,
}

impl Site {
    pub fn load(home: &Home) -> Result<Self> {
        versioned::load(&home.root().join(FILE_NAME))
    }

    /// Changes what is on the disk now, so that another tab's changes are kept.
    pub fn update(home: &Home, change: impl FnOnce(&mut Self)) -> Result<Self> {
        let mut site = Self::load(home)?;
        change(&mut site);
        site.limits.validate()?;
        versioned::save(&home.file(FILE_NAME)?, &site)?;
        Ok(site)
    }
}
