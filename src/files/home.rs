//! The folder for settings, recordings, plans and results.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub struct Home {
    root: PathBuf,
}

impl Home {
    /// `NINEPIN_HOME`, or else the system's usual folder for a program's data.
    pub fn locate() -> Self {
        let chosen = std::env::var_os("NINEPIN_HOME").filter(|value| !value.is_empty()).map(PathBuf::from);
        let usual = || directories::ProjectDirs::from("", "", "Ninepin").map(|dirs| dirs.data_local_dir().to_owned());
        Self::at(chosen.or_else(usual).unwrap_or_else(|| PathBuf::from("ninepin-data")))
    }

    pub fn at(root: impl Into<PathBuf>) -> Self {
        Self { root: root.into() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    /// The path of a file in the home folder, which is created if need be.
    pub fn file(&self, name: &str) -> Result<PathBuf> {
        Ok(created(self.root.clone())?.join(name))
    }

    /// A folder inside the home folder, created if need be.
    pub fn folder(&self, name: &str) -> Result<PathBuf> {
        created(self.root.join(name))
    }

    /// Reserves a dated file for a recording. Neither two programs nor a clock that was set back
    /// get the same one twice.
    pub fn new_recording(&self, instrument: &str) -> Result<PathBuf> {
        let folder = self.folder("recordings")?;
        let name = format!("{instrument}-{}.mcap", jiff::Zoned::now().strftime("%Y-%m-%d-%H%M%S"));
        super::create_numbered(&folder.join(name)).map(|(path, _)| path)
    }
}

fn created(folder: PathBuf) -> Result<PathBuf> {
    std::fs::create_dir_all(&folder).map_err(|error| Error::writing(&folder, &error))?;
    Ok(folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn recordings_started_in_one_second_get_different_files() {
        let folder = tempfile::tempdir().unwrap();
        let home = Home::at(folder.path().join("new"));
        let paths: std::collections::HashSet<_> = (0..3).map(|_| home.new_recording("tdr").unwrap()).collect();
        assert_eq!(paths.len(), 3);
    }
}
