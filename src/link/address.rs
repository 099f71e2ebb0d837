//! What a user types to name a port.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Address {
    /// `COM7`, `/dev/ttyUSB0` or a pseudo-terminal.
    Serial(String),
    /// `host:port`
    Tcp(String),
    /// `host:port`
    Rfc2217(String),
    /// The scenario's name; empty for the instrument's first.
    Simulator(String),
    /// `modem:NUMBER@PORT`. Opening it opens the modem's port; the driver dials.
    Modem { number: String, via: Box<Address> },
    /// `parallel:0x300`, the base address of an 8255 card.
    Parallel(u16),
}

impl Address {
    /// What carries the bytes: for a modem, the port that it is on.
    pub fn carrier(&self) -> &Self {
        if let Self::Modem { via, .. } = self { via } else { self }
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        let (scheme, rest) = text.split_once(':').unwrap_or((text, ""));
        match (scheme.to_lowercase().as_str(), rest.strip_prefix("//")) {
            ("", _) => {
                Err(Error::input("Choose a port first, or type one such as COM3, /dev/ttyUSB0 or tcp://host:4001."))
            }
            ("sim", _) => Ok(Self::Simulator(rest.to_lowercase())),
            ("modem", _) => parse_modem(rest, text),
            ("parallel", _) => parse_parallel(rest, text),
            ("tcp", Some(endpoint)) => Ok(Self::Tcp(checked_endpoint(endpoint, text)?)),
            ("rfc2217", Some(endpoint)) => Ok(Self::Rfc2217(checked_endpoint(endpoint, text)?)),
            (_, Some(_)) | ("tcp" | "rfc2217", None) => Err(Error::input(format!(
                "\"{text}\" is not a port. A network port is written tcp://host:port or rfc2217://host:port."
            ))),
            (_, None) => Ok(Self::Serial(text.to_owned())),
        }
    }
}

fn parse_modem(rest: &str, whole: &str) -> Result<Address, Error> {
    let wrong = || {
        Error::input(format!("\"{whole}\" needs a telephone number and the modem's port, as in modem:5550100@COM3."))
    };
    let (number, via) = rest.trim_start_matches('/').split_once('@').ok_or_else(wrong)?;
    // Anything else would reach the modem as a command of its own.
    let number = number.replace([' ', '-', '(', ')'], "").to_uppercase();
    if !number.contains(|c: char| c.is_ascii_digit()) || !number.chars().all(|c| "0123456789*#,+WPT".contains(c)) {
        return Err(wrong());
    }
    match via.parse().map_err(|_| wrong())? {
        Address::Modem { .. } | Address::Parallel(_) => Err(wrong()),
        via => Ok(Address::Modem { number, via: Box::new(via) }),
    }
}

/// Below 100h lie the computer's own timers and controllers.
fn parse_parallel(rest: &str, whole: &str) -> Result<Address, Error> {
    let rest = rest.trim().to_lowercase();
    let base =
        rest.strip_prefix("0x").or(rest.strip_suffix('h')).and_then(|digits| u16::from_str_radix(digits, 16).ok());
    base.filter(|base| *base >= 0x100 && base.is_multiple_of(4)).map(Address::Parallel).ok_or_else(|| {
        Error::input(format!(
            "\"{whole}\" needs the card's base address in hexadecimal, a multiple of 4 from 0x100 up, as in parallel:0x300."
        ))
    })
}

fn checked_endpoint(endpoint: &str, whole: &str) -> Result<String, Error> {
    let endpoint = endpoint.trim_end_matches('/');
    match endpoint.rsplit_once(':') {
        Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok_and(|port| port > 0) => {
            Ok(endpoint.to_owned())
        }
        _ => Err(Error::input(format!(
            "\"{whole}\" needs a host and a port number from 1 to 65535, as in tcp://host:4001."
        ))),
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Serial(name) => f.write_str(name),
            Self::Tcp(endpoint) => write!(f, "tcp://{endpoint}"),
            Self::Rfc2217(endpoint) => write!(f, "rfc2217://{endpoint}"),
            Self::Simulator(scenario) if scenario.is_empty() => f.write_str("sim"),
            Self::Simulator(scenario) => write!(f, "sim:{scenario}"),
            Self::Modem { number, via } => write!(f, "modem:{number}@{via}"),
            Self::Parallel(base) => write!(f, "parallel:{base:#x}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_reads_back_as_typed() {
        for text in [
            "COM7",
            "/dev/serial/by-path/pci-0000:00:14.0-port0",
            "tcp://localhost:4001",
            "rfc2217://[::1]:2217",
            "sim",
            "sim:open",
            "modem:9,5550100@tcp://localhost:4001",
            "parallel:0x300",
        ] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
        }
        assert_eq!("SIM:Open".parse(), Ok(Address::Simulator("open".into())));
    }

    #[test]
    fn a_malformed_address_is_not_taken_for_a_device_name() {
        for text in ["", "tcp://host", "tcp://:1", "tcp://host:70000", "tcp:host:1", "http://host:80"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
        for text in ["modem:COM3", "modem:1;Z@COM3", "modem:1@", "parallel", "parallel:300", "parallel:0x70"] {
            assert!(text.parse::<Address>().is_err(), "{text}");
        }
    }
}
