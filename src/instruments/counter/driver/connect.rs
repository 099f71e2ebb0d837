//! First contact: finds the baud rate and the mode, whatever an earlier program left behind.

use std::time::Duration;

use crate::error::{Error, Result};
use crate::instruments::counter::arc::{ACK_TIMEOUT, Address, Bus, Code, Mode};
use crate::instruments::counter::protocol::Response;
use crate::link::LineSettings;

const IDENTITY_TIMEOUT: Duration = Duration::from_millis(400);
const QUICK_ACK_TIMEOUT: Duration = Duration::from_millis(400);
const QUIET_TIME: Duration = Duration::from_millis(150);

/// Who is expected on the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// One counter, which is left non-addressable if it is; or else a chain.
    Anyone,
    Chain,
    Addresses(Vec<Address>),
}

/// `rates` are tried in order.
pub fn connect(bus: &mut Bus, rates: &[u32], target: &Target) -> Result<Mode> {
    let rates = bus.wire.rates_to_try(rates);
    if *target == Target::Anyone {
        for &baud in rates {
            bus.wire.set_line(LineSettings::at(baud))?;
            if let Some(mode) = try_plain(bus)? {
                return Ok(mode);
            }
        }
    }
    let addresses = if let Target::Addresses(addresses) = target { &addresses[..] } else { &[] };
    for &baud in rates {
        bus.wire.set_line(LineSettings::at(baud))?;
        if is_locked(bus)? {
            return Ok(Mode::Locked);
        }
        // With one rate to try, the scan that follows is the test.
        if addresses.is_empty() && rates.len() == 1 || anyone_acks(bus, addresses)? {
            return Ok(Mode::Addressable);
        }
    }
    if let Some((&baud, &address)) = rates.first().zip(addresses.first()) {
        bus.wire.set_line(LineSettings::at(baud))?;
        bus.send_singly(&[Code::Sam as u8], "SAM")?;
        if bus.knock(address, ACK_TIMEOUT)? {
            return Ok(Mode::Addressable);
        }
    }
    Err(no_answer(bus, addresses, rates))
}

pub fn no_answer(bus: &Bus, addresses: &[Address], rates: &[u32]) -> Error {
    let addresses: Vec<String> = addresses.iter().map(Address::to_string).collect();
    let who =
        if addresses.is_empty() { "any instrument".into() } else { format!("address {}", addresses.join(" or ")) };
    let rate = bus.wire.at_rates(rates);
    Error::link(format!(
        "No answer from {who} on {}{rate}. Check the cable and the rear switches; on a chain, every instrument must be on.",
        bus.wire.name()
    ))
}

fn try_plain(bus: &mut Bus) -> Result<Option<Mode>> {
    // The first answer may be mixed with the end of a stream.
    for _ in 0..2 {
        match ask_everyone(bus, &[Code::Xon, Code::Una, Code::Uct])?.as_slice() {
            [] => return Ok(None),
            [Some(Response::Identity)] => return Ok(Some(Mode::Plain)),
            _ => {}
        }
    }
    // Several instruments that have just been switched on all answer at once.
    bus.send_singly(&[Code::Sam as u8], "SAM")?;
    Ok(anyone_acks(bus, &[])?.then_some(Mode::Addressable))
}

/// Leaves a chain addressable. A locked counter would take the address characters for commands.
fn is_locked(bus: &mut Bus) -> Result<bool> {
    let answers = ask_everyone(bus, &[Code::Xon, Code::Uct, Code::Sam, Code::Una])?;
    Ok(answers.contains(&Some(Response::Identity)))
}

fn ask_everyone(bus: &mut Bus, preamble: &[Code]) -> Result<Vec<Option<Response>>> {
    let names: Vec<String> = preamble.iter().map(Code::to_string).collect();
    bus.send_singly(&preamble.iter().map(|&code| code as u8).collect::<Vec<u8>>(), &names.join(", "))?;
    bus.discard_input()?;
    bus.send_singly(b"I?\n", "I?")?;
    Ok(bus.overhear(IDENTITY_TIMEOUT)?.iter().map(|line| Response::parse(line)).collect())
}

/// With no addresses, it runs through all without waiting for each: any ACK proves the rate.
fn anyone_acks(bus: &mut Bus, addresses: &[Address]) -> Result<bool> {
    let (addresses, patience) = match addresses {
        [] => (Address::all().collect(), Duration::ZERO),
        _ => (addresses.to_vec(), QUICK_ACK_TIMEOUT),
    };
    let mut answered = false;
    for address in addresses {
        answered = answered || bus.knock(address, patience)?;
    }
    answered = answered || bus.hears_ack(QUICK_ACK_TIMEOUT)?;
    // A chain is quiet until it is spoken to; noise that happened to look like an ACK goes on.
    let is_quiet = answered && bus.overhear(QUIET_TIME)?.is_empty();
    bus.discard_input()?;
    Ok(is_quiet)
}
