//! Lines typed into the wire console. Only the manual's commands are sent, framed afresh, so no
//! line can carry a second command past the rules.

use super::driver::Driver;
use super::guard::Guard;
use super::output::{Counts, Limits, Scale};
use super::protocol::{self, Request};
use crate::error::{Error, Result};

pub fn parse(line: &str) -> Result<Request> {
    let words: Vec<&str> = line.trim().trim_end_matches(';').split_whitespace().collect();
    Request::parse(&words.join(" ").to_uppercase()).ok_or_else(|| {
        Error::input(format!(
            "\"{}\" is not a command of the XRB80HR. Type one such as VMON or VREF 2000; the checksum is added for you.",
            line.trim()
        ))
    })
}

/// Gives the reply in words.
pub fn send(
    request: &Request,
    driver: &mut Driver,
    guard: &Guard,
    scale: Scale,
    limits: impl FnOnce() -> Result<Limits>,
) -> Result<String> {
    guard.permit(request)?;
    let setpoints = match *request {
        Request::SetRate(_) | Request::Password(_) | Request::SetSerial(_) => {
            return Err(Error::input("The baud rate and the serial number are changed in the Unit view."));
        }
        Request::SetVoltage(voltage) => Some(Counts { voltage, ..driver.setpoints()? }),
        Request::SetCurrent(current) => Some(Counts { current, ..driver.setpoints()? }),
        _ => None,
    };
    if let Some(counts) = setpoints {
        scale.check(counts, limits()?)?;
    }
    driver.ask(request).map(|reply| protocol::meaning(&reply))
}
