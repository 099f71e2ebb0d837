//! The window's own features; each tab has its tests beside it.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::testing::Window;
use crate::clock::Clock;
use crate::instruments::sw500;
use crate::simulation::{Simulation, serve};

fn with_sample_settings() -> (tempfile::TempDir, Window) {
    let home = tempfile::tempdir().unwrap();
    std::fs::write(home.path().join("settings.json"), include_str!("../../tests/samples/settings-v1.json")).unwrap();
    let window = Window::open(home.path());
    (home, window)
}

#[test]
fn the_first_settings_format_comes_back_whole() {
    fn holds(now: &Value, then: &Value) -> bool {
        match then {
            Value::Object(fields) => fields.iter().all(|(name, value)| holds(&now[name], value)),
            Value::Array(items) => items.iter().enumerate().all(|(index, item)| holds(&now[index], item)),
            value => now == value,
        }
    }
    let (_home, mut window) = with_sample_settings();
    window.wait_for("Not connected");
    let mut sample: Value = serde_json::from_str(include_str!("../../tests/samples/settings-v1.json")).unwrap();
    sample.as_object_mut().unwrap().remove("version");
    let now = serde_json::to_value(window.app().settings()).unwrap();
    assert!(holds(&now, &sample), "{now:#}");
}

#[test]
fn a_port_is_identified_and_then_connected_to() {
    let simulation = Simulation::new(sw500::INSTRUMENT.simulate("").unwrap(), Clock::real());
    let served = serve::on_tcp(simulation, serve::parse_listen_address("0").unwrap()).unwrap();
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    window.click("Identify a port");
    window.fill("Port to identify", served.address());
    window.click("Identify this port");
    window.wait_for("Found: PASCO ScienceWorkshop 500");
    window.click("Connect to it");
    window.wait_for("Connected");
    assert!(window.shows("Data logger tab"));
}

#[test]
fn a_problem_report_has_the_wire_log_and_no_pin() {
    let (home, mut window) = with_sample_settings();
    window.click("Start page");
    window.click("Try the demo: Cable reflectometer");
    window.wait_for("Connected");
    window.click("Preferences");
    window.click("Save a problem report");
    window.choose_file(&home.path().join("report"));
    window.wait_for("report.txt.");
    let report = std::fs::read_to_string(home.path().join("report.txt")).unwrap();
    assert!(
        report.contains(env!("CARGO_PKG_VERSION"))
            && report.contains("> 20 00  Instrument")
            && report.contains("Line 1")
    );
    assert!(!report.contains("\"4711\""));
}

/// The paths to every number, as JSON pointers.
fn numbers_in(value: &Value, path: String) -> Vec<String> {
    match value {
        Value::Number(_) => vec![path],
        Value::Array(items) => {
            (0..).zip(items).flat_map(|(at, item)| numbers_in(item, format!("{path}/{at}"))).collect()
        }
        Value::Object(fields) => {
            fields.iter().flat_map(|(at, item)| numbers_in(item, format!("{path}/{at}"))).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn no_number_in_the_settings_keeps_a_tab_from_opening() {
    const VIEWS_WITH_SETTINGS: [&str; 5] = ["faults", "monitor", "soil", "scope", "registers"];
    let (_home, mut window) = with_sample_settings();
    let (ctx, mut tried) = (window.harness.ctx.clone(), 0);
    for (kind, mut saved) in super::TAB_KINDS.iter().zip(window.app().settings().tabs) {
        for path in numbers_in(&saved.state, String::new()) {
            if let Some(view) = VIEWS_WITH_SETTINGS.iter().find(|view| path[1..].starts_with(**view)) {
                saved.state["view"] = json!(view);
            }
            for extreme in [json!(0), json!(-1), json!(255), json!(1e308)] {
                let (mut state, shell) = (saved.state.clone(), &mut window.app().shell);
                *state.pointer_mut(&path).unwrap() = extreme.clone();
                let open_and_draw = || {
                    let mut tab = (kind.create)(state, shell);
                    tab.logic(shell);
                    ctx.run_ui(Default::default(), |ui| tab.ui(ui, shell)).textures_delta.clear();
                };
                let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(open_and_draw));
                assert!(outcome.is_ok(), "{}{path} = {extreme}", saved.instrument);
                tried += 1;
            }
        }
    }
    assert!(tried > 300, "{tried}");
}

#[test]
fn a_dropped_file_opens_in_its_instruments_tab() {
    #[derive(Debug)]
    struct Dropped(PathBuf);
    impl egui::DroppedFile for Dropped {
        fn path(&self) -> &Path {
            &self.0
        }

        fn bytes(&self) -> Result<Vec<u8>, String> {
            std::fs::read(&self.0).map_err(|error| error.to_string())
        }
    }
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    let capture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples/tdr-v1.mcap");
    window.harness.input_mut().dropped_files.push(std::sync::Arc::new(Dropped(capture)));
    window.wait_for("Trace 1 of");
}
