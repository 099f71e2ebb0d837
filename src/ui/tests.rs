//! The window's own features; each tab has its tests beside it.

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
    fn holds(now: &serde_json::Value, then: &serde_json::Value) -> bool {
        match then {
            serde_json::Value::Object(fields) => fields.iter().all(|(name, value)| holds(&now[name], value)),
            serde_json::Value::Array(items) => items.iter().enumerate().all(|(index, item)| holds(&now[index], item)),
            value => now == value,
        }
    }
    let (_home, mut window) = with_sample_settings();
    window.wait_for("Not connected");
    let mut sample: serde_json::Value =
        serde_json::from_str(include_str!("../../tests/samples/settings-v1.json")).unwrap();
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
