//! Dialling and hanging up with a Hayes modem.

use std::time::Duration;

use super::Wire;
use crate::error::{Error, Result};

/// The silence that must surround the escape sequence, with a margin.
const GUARD: Duration = Duration::from_millis(1100);
const COMMAND_PATIENCE: Duration = Duration::from_secs(2);
/// Longer than a modem's own wait for a carrier.
const CALL_PATIENCE: Duration = Duration::from_secs(90);
/// The first bytes after CONNECT can be noise, or be lost at the far end.
const SETTLING: Duration = Duration::from_millis(500);
pub const TIME_TO_HANG_UP: Duration = Duration::from_secs(5);

/// Returns once the far end has answered.
pub fn dial(wire: &mut Wire, number: &str) -> Result<()> {
    // A modem that gives no answer may still be in a call that a killed program left.
    if !is_ready(wire)? {
        hang_up(wire)?;
        if !is_ready(wire)? {
            return Err(Error::link(format!(
                "No modem answers on {}. Is it switched on, and its cable in place?",
                wire.name()
            )));
        }
    }
    let tone = if number.starts_with(['P', 'T']) { "" } else { "T" };
    wire.send(format!("ATD{tone}{number}\r").as_bytes(), "dial")?;
    let trouble = match result_code(wire, CALL_PATIENCE)? {
        Some("CONNECT") => return wire.discard_input(SETTLING, 4 * SETTLING).map(drop),
        Some("BUSY") => "the line is busy",
        Some("NO DIAL") => "there is no dial tone. Check the telephone cable",
        Some("ERROR") => "the modem refuses the number. Check it",
        _ => "no modem answered. Check the number, and that the far modem answers by itself (ATS0=1)",
    };
    Err(Error::link(format!("The call to {number} failed: {trouble}.")))
}

pub fn hang_up(wire: &mut Wire) -> Result<()> {
    wire.sleep(GUARD)?;
    wire.send(b"+++", "escape to the modem")?;
    wire.sleep(GUARD)?;
    wire.discard_input(Duration::from_millis(100), GUARD)?;
    wire.send(b"ATH0\r", "hang up")?;
    result_code(wire, COMMAND_PATIENCE).map(drop)
}

fn is_ready(wire: &mut Wire) -> Result<bool> {
    wire.discard_input(Duration::ZERO, GUARD)?;
    wire.send(b"ATE0V1Q0\r", "no echo, results in words")?;
    Ok(result_code(wire, COMMAND_PATIENCE)? == Some("OK"))
}

/// Passes over the echo, and over lines such as RINGING or PROTOCOL.
fn result_code(wire: &mut Wire, patience: Duration) -> Result<Option<&'static str>> {
    const CODES: [&str; 7] = ["OK", "CONNECT", "BUSY", "NO DIAL", "NO CARRIER", "NO ANSWER", "ERROR"];
    let deadline = wire.now() + patience;
    let mut line = Vec::new();
    while wire.now() < deadline
        && let Some(byte) = wire.read_byte(deadline.saturating_sub(wire.now()))?
    {
        if !matches!(byte, b'\r' | b'\n') {
            line.push(byte);
        } else if let Some(code) = CODES.into_iter().find(|code| line.starts_with(code.as_bytes())) {
            wire.received(code);
            return Ok(Some(code));
        } else {
            line.clear();
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::link::LineSettings;
    use crate::simulation::script::Script;

    const READY: (&[u8], &[u8]) = (b"ATE0V1Q0\r", b"ATE0V1Q0\r\r\nOK\r\n");

    #[test]
    fn a_call_left_open_is_ended_before_the_next() {
        let hanging_up: [(&[u8], &[u8]); 2] = [(b"+++", b"\r\nOK\r\n"), (b"ATH0\r", b"\r\nOK\r\n")];
        let dialling: (&[u8], &[u8]) = (b"ATDT9,5550100\r", b"\r\nRINGING\r\n\r\nCONNECT 1200/ARQ\r\n~x");
        let steps = [&[(READY.0, &b""[..])][..], &hanging_up, &[READY, dialling], &hanging_up].concat();
        Script::check(LineSettings::at(1200), &steps, |mut wire| {
            dial(&mut wire, "9,5550100").unwrap();
            assert_eq!(wire.read_byte(GUARD), Ok(None));
            hang_up(&mut wire).unwrap();
        });
    }

    #[test]
    fn a_failed_call_names_its_cause() {
        for (answer, words) in
            [("BUSY", "busy"), ("NO DIALTONE", "dial tone"), ("NO CARRIER", "ATS0=1"), ("", "ATS0=1")]
        {
            let answer = format!("\r\n{answer}\r\n");
            let steps = [READY, (b"ATDP12\r", answer.as_bytes())];
            let error = Script::check(LineSettings::at(1200), &steps, |mut wire| dial(&mut wire, "P12")).unwrap_err();
            assert!(error.to_string().contains(words), "{error}");
        }
    }
}
