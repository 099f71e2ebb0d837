//! Where a recording command's result goes.

use std::path::{Path, PathBuf};

use super::options::OutOptions;
use super::say;
use crate::capture::csv::CsvStyle;
use crate::error::Result;
use crate::instruments::export::{Format, export};
use crate::progress::Progress;

/// Any format but a capture is exported from one in the home folder, so it is what `export` gives,
/// and a crash loses nothing.
pub struct Destination {
    out: Option<PathBuf>,
    style: CsvStyle,
}

impl Destination {
    /// Refuses a bad `--out` before the instrument is touched.
    pub fn new(options: &OutOptions) -> Result<Self> {
        let out = options.checked()?;
        out.map(Format::of).transpose()?;
        Ok(Self { out: out.map(PathBuf::from), style: options.style() })
    }

    /// What to give to `Worker::record`.
    pub fn capture_path(&self) -> Option<PathBuf> {
        self.out.clone().filter(|out| Format::of(out) == Ok(Format::Capture))
    }

    /// Makes `--out` from a finished capture, unless it is that capture. Gives the file to report.
    pub fn deliver(&self, capture: &Path) -> Result<PathBuf> {
        let Some(out) = self.out.as_ref().filter(|out| *out != capture) else { return Ok(capture.to_owned()) };
        export(capture, out, self.style, &Progress::default())
            .inspect_err(|_| say(format_args!("The recording is kept in {}.", capture.display())))?;
        Ok(out.clone())
    }
}
