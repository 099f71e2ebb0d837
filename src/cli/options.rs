//! The flags that many commands share.

use std::path::{Path, PathBuf};

use clap::Args;

use crate::capture::csv::CsvStyle;
use crate::error::{Error, Result};
use crate::files::{self, atomic};
use crate::instruments::Instrument;
use crate::link::Port;

#[derive(Args, Clone, Debug)]
pub struct PortOptions {
    /// COM7, /dev/ttyUSB0, tcp://host:port, rfc2217://host:port, sim or sim:SCENARIO
    #[arg(long)]
    pub port: Option<String>,
    /// Use exactly this rate; without it the rate is found
    #[arg(long, value_name = "N")]
    pub baud: Option<u32>,
}

impl PortOptions {
    pub fn resolve(&self, instrument: &Instrument) -> Result<Port> {
        let address = self.port.as_deref().ok_or_else(|| Error::input("Name the instrument's port with --port. \"ninepin-cli ports\" lists them, and --port sim is a simulator."))?;
        instrument.port(address, self.baud)
    }
}

#[derive(Args, Clone, Debug)]
pub struct OutOptions {
    /// Where to write; the extension chooses the format
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    pub force: bool,
    /// Write CSV with semicolons and decimal commas
    #[arg(long)]
    pub semicolons: bool,
}

impl OutOptions {
    /// The file, once it is known that it may and can be written.
    pub fn checked(&self) -> Result<Option<&Path>> {
        self.out.as_deref().map(|path| check_target(path, self.force).map(|()| path)).transpose()
    }

    pub fn required(&self) -> Result<&Path> {
        self.checked()?.ok_or_else(|| Error::input("Name the file to write with --out FILE."))
    }

    /// For a command that writes one format, which may have several extensions.
    pub fn required_as(&self, extensions: &[&str]) -> Result<&Path> {
        let out = self.required()?;
        if extensions.contains(&files::extension(out).as_str()) {
            Ok(out)
        } else {
            Err(Error::input(format!("The name {} must end in .{}.", out.display(), extensions[0])))
        }
    }

    pub fn style(&self) -> CsvStyle {
        if self.semicolons { CsvStyle::Semicolon } else { CsvStyle::Comma }
    }
}

pub fn check_target(path: &Path, force: bool) -> Result<()> {
    if path.is_file() && !force {
        return Err(Error::input(format!(
            "{} exists. Choose another name, or add --force to replace it.",
            path.display()
        )));
    }
    atomic::check_writable(path)
}
