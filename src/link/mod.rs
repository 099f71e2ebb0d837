//! Bytes in and out. A driver holds a [`Wire`], which adds time-outs, cancelling and the log to
//! any [`Link`].

mod address;
mod line;
pub mod log;
pub mod modem;
mod port;
pub mod rfc2217;
pub mod serial;
pub mod tcp;
mod wire;

pub use address::Address;
pub use line::{LineSettings, ModemLines, OutputLine};
pub use log::WireLog;
pub use port::Port;
pub use wire::{Interrupt, Wire};

use std::time::Duration;

use crate::error::Result;

/// An open connection. An error of kind `Link` from any method means that it is gone for good.
pub trait Link: Send {
    /// Waits up to `timeout` for at least one byte; 0 means that none came.
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize>;

    /// Takes what it can within a few milliseconds; 0 means that the line is held up.
    fn write(&mut self, bytes: &[u8]) -> Result<usize>;

    /// False where rate and format are fixed at the far end, as over plain TCP.
    fn can_set_line(&self) -> bool {
        false
    }

    fn set_line(&mut self, _line: LineSettings) -> Result<()> {
        Ok(())
    }

    /// Does nothing where the link has no such line.
    fn set_output(&mut self, _line: OutputLine, _asserted: bool) -> Result<()> {
        Ok(())
    }

    /// `None` where the link has no modem lines.
    fn modem_lines(&mut self) -> Option<ModemLines> {
        None
    }

    /// Forgets bytes that flow control has kept from leaving.
    fn discard_unsent(&mut self) {}
}

/// For a reply with a weak checksum or none: reads until two in a row agree. `None` if they still
/// differ after so many repeats.
pub fn read_until_steady<T: PartialEq>(repeats: u32, mut read: impl FnMut() -> Result<T>) -> Result<Option<T>> {
    let mut earlier = read()?;
    for _ in 0..repeats {
        let later = read()?;
        if later == earlier {
            return Ok(Some(later));
        }
        earlier = later;
    }
    Ok(None)
}
