//! `ports`

use serde_json::json;

use super::{Outcome, Terminal};
use crate::error::Result;
use crate::link::serial;

pub fn run(terminal: &Terminal) -> Result<Outcome> {
    let ports = serial::list();
    let lines: Vec<String> = ports.iter().map(|port| format!("{:<16} {}", port.name, port.description)).collect();
    let text = if lines.is_empty() {
        "No serial ports. Plug in an adapter, or try any command with --port sim.".into()
    } else {
        lines.join("\n")
    };
    terminal.report(json!({ "ports": ports }), text);
    Ok(Outcome::Done)
}
