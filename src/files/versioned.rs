//! Small JSON files that carry a format version: settings, presets, calibrations.

use std::io::ErrorKind::{NotADirectory, NotFound};
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{atomic, text};
use crate::error::{Error, Result};

const LARGEST: u64 = 16 * text::MEGABYTE;

/// A struct that is stored as one JSON object, beside a `version` field.
pub trait Versioned: Serialize + DeserializeOwned + Default {
    const VERSION: u32;
}

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

#[derive(Deserialize)]
struct Anything {}

/// A missing file gives the default value. One that is out of reach, as behind a link to a drive
/// that is not there, is an error.
pub fn load<T: Versioned>(path: &Path) -> Result<T> {
    if path.symlink_metadata().is_err_and(|error| matches!(error.kind(), NotFound | NotADirectory)) {
        return Ok(T::default());
    }
    let json = text::read(path, LARGEST)?;
    let damaged = |error: serde_json::Error| {
        Error::input(format!("{} is damaged: {error}. Correct it, or move it away to start afresh.", path.display()))
    };
    let version = serde_json::from_str::<Stored<Anything>>(&json).map_err(damaged)?.version;
    if version > T::VERSION {
        return Err(Error::newer_format(path, version, T::VERSION));
    }
    serde_json::from_str::<T>(&json).map_err(damaged)
}

/// Refuses to replace a file that `load` cannot read: it may be all the user has.
pub fn save<T: Versioned>(path: &Path, content: &T) -> Result<()> {
    load::<T>(path)?;
    let json = serde_json::to_vec_pretty(&Stored { version: T::VERSION, content })
        .map_err(|error| Error::writing(path, &error.into()))?;
    atomic::write(path, &json)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Preset {
        level: u8,
    }

    impl Versioned for Preset {
        const VERSION: u32 = 1;
    }

    #[test]
    fn a_newer_file_is_refused_and_left_untouched() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("preset.json");
        save(&path, &Preset { level: 3 }).unwrap();
        assert_eq!(load::<Preset>(&path).unwrap(), Preset { level: 3 });

        let newer = r#"{"version": 2, "levels": [3]}"#;
        std::fs::write(&path, newer).unwrap();
        assert!(load::<Preset>(&path).unwrap_err().to_string().contains("newer Ninepin"));
        assert!(save(&path, &Preset::default()).is_err());
        assert_eq!(std::fs::read_to_string(&path).unwrap(), newer);
    }
}
