//! One text file with all that is needed to see what went wrong with a real instrument.

use std::path::Path;

use serde_json::Value;

use super::settings::Settings;
use super::shell::Shell;
use crate::files::{atomic, text};

const LOG_LINES: usize = 300;
const LARGEST_LOG: u64 = 16 * text::MEGABYTE;

pub fn save(path: &Path, settings: &Settings, shell: &mut Shell) {
    let mut settings = serde_json::to_value(settings).unwrap_or_default();
    remove_pins(&mut settings);
    let mut sections = vec![
        (
            "Ninepin".to_owned(),
            format!(
                "Version {} on {} {}, at {:.0}",
                env!("CARGO_PKG_VERSION"),
                std::env::consts::OS,
                std::env::consts::ARCH,
                jiff::Timestamp::now()
            ),
        ),
        ("Serial ports".to_owned(), serde_json::to_string_pretty(&shell.ports()).unwrap_or_default()),
        ("Settings".to_owned(), format!("{settings:#}")),
    ];
    let (wire_logs, home) = (shell.wire_logs.borrow().clone(), shell.home.clone());
    shell.save_in_background(path.to_owned(), move |path, _| {
        sections.extend(wire_logs.iter().map(|(name, log)| (format!("Wire log: {name}"), log.to_text())));
        for name in ["ninepin.log", "crash.log"] {
            let log = text::read(&home.root().join(name), LARGEST_LOG).unwrap_or_default();
            let lines: Vec<&str> = log.lines().collect();
            sections.push((name.to_owned(), lines[lines.len().saturating_sub(LOG_LINES)..].join("\n")));
        }
        let report: String = sections.iter().map(|(title, body)| format!("== {title} ==\n{body}\n\n")).collect();
        atomic::write(path, report.as_bytes())
            .map(|()| Some("It holds file names and all that was on the wire: read it before you send it.".to_owned()))
    });
}

fn remove_pins(value: &mut Value) {
    match value {
        Value::Object(fields) => {
            fields.remove("pin");
            fields.values_mut().for_each(remove_pins);
        }
        Value::Array(items) => items.iter_mut().for_each(remove_pins),
        _ => {}
    }
}
