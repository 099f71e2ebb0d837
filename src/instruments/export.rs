//! Turns any instrument's capture into the format that a file name asks for.

use std::path::Path;

use super::Instrument;
use crate::capture::csv::{self, CsvStyle};
use crate::capture::{self, CaptureReader, picture};
use crate::error::{Error, Result};
use crate::files::{self, atomic};
use crate::progress::Progress;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Capture,
    Csv,
    Picture,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match files::extension(path).as_str() {
            capture::EXTENSION => Ok(Self::Capture),
            "csv" => Ok(Self::Csv),
            "png" | "svg" => Ok(Self::Picture),
            _ => Err(Error::input(format!(
                "The name {} must end in .mcap, .csv, .png or .svg, which chooses the format.",
                path.display()
            ))),
        }
    }
}

/// Returns a warning if the capture was not whole.
pub fn export(capture: &Path, out: &Path, style: CsvStyle, progress: &Progress) -> Result<Option<String>> {
    let format = Format::of(out)?;
    let mut reader = CaptureReader::open(capture, progress)?;
    let instrument = Instrument::named(&reader.header.instrument)?;
    let simulated = reader.header.simulated;
    match format {
        Format::Capture => atomic::copy(capture, out)?,
        Format::Csv => csv::write(out, style, simulated, |csv| (instrument.write_csv)(&mut reader, csv))?,
        Format::Picture => {
            picture::save(&capture::figure::Figure { simulated, ..(instrument.figure)(&mut reader)? }, out)?
        }
    }
    Ok(reader.warning())
}
