use std::path::Path;

use super::*;
use crate::instruments::sw500::firmware::tests::TWO_RECORDS;
use crate::instruments::sw500::simulator::{Simulator, bench};
use crate::ui::testing::Window;

fn tab(window: &mut Window) -> &mut LoggerTab {
    window.app().active_tab()
}

fn connected(home: &Path, port: &str, state: State) -> Window {
    let mut window = Window::open(home);
    let (tab, shell) = window.app().idle_tab(&KIND);
    tab.connect(port, shell);
    reach(&mut window, state);
    window
}

fn reach(window: &mut Window, state: State) {
    window.wait_until("the box's state", |window| tab(window).station.state == state);
}

fn wait_for_file(window: &mut Window, path: &Path) -> String {
    window.wait_until("the file", |_| path.exists());
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn the_picket_fence_demo_is_recorded_fitted_to_g_and_saved_as_a_table() {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    window.click("Try the demo: Data logger");
    window.click("Start");
    window.wait_for("All 7 points");
    let g = tab(&mut window).graph.analyser.answer().unwrap().fit.as_ref().unwrap().parameters[0].value;
    assert!((g / bench::GRAVITY - 1.0).abs() < 0.01, "{g}");
    assert!(window.shows("Slope m") && window.shows(" m/s²"));

    window.click("Table");
    window.click("Save table");
    window.choose_file(&home.path().join("fall.csv"));
    let table = wait_for_file(&mut window, &home.path().join("fall.csv"));
    assert!(table.starts_with("Time (s),Position 1 (m),Velocity 1 (m/s),Acceleration 1 (m/s²),simulated\n"), "{table}");
}

#[test]
fn a_box_in_rom_mode_asks_for_its_firmware_and_a_bad_file_names_its_line() {
    let home = tempfile::tempdir().unwrap();
    let mut window = connected(home.path(), "sim:rom", State::NeedsFirmware);
    let file = home.path().join("SW500RAM.S28");
    std::fs::write(&file, TWO_RECORDS.replace("E2", "E3")).unwrap();
    window.click("Choose the firmware file");
    window.choose_file(&file);
    window.wait_for("line 2 has a wrong checksum");

    std::fs::write(&file, TWO_RECORDS).unwrap();
    window.click("Choose the firmware file");
    window.choose_file(&file);
    reach(&mut window, State::Ready);
}

#[test]
fn starting_on_a_box_with_logged_runs_offers_to_fetch_them_and_erases_only_when_asked() {
    let home = tempfile::tempdir().unwrap();
    let mut window = connected(home.path(), "sim:logged", State::Ready);
    let simulation = tab(&mut window).station.connection.simulation().unwrap().clone();
    let runs_in_box = || simulation.with(|simulator: &mut Simulator, _| simulator.logged_runs).unwrap();
    window.click("Meter");
    window.wait_for("The meter is off");
    window.click("Record");
    window.click("Start");
    window.click("Fetch first");
    window.wait_for("Saved 2 logged runs");
    assert_eq!((tab(&mut window).runs.shown().count(), runs_in_box()), (2, 2));

    window.click("Erase the runs");
    window.click("Erase");
    window.wait_for("The box holds no logged runs");
    assert_eq!(runs_in_box(), 0);
    window.click("Arm the box");
    window.wait_for("The box is armed");
}

#[test]
fn the_scope_finds_the_tone_and_keeps_a_trace_as_a_run() {
    let home = tempfile::tempdir().unwrap();
    let mut window = connected(home.path(), "sim:tone", State::Ready);
    window.click("Scope");
    window.click("Single");
    window.wait_until("440 Hz", |window| window.shows("440.") || window.shows("439."));
    window.click("Keep as a run");
    window.click("Record");
    window.wait_for("All 512 points");
}

#[test]
fn the_meter_tares_the_force_sensor() {
    let home = tempfile::tempdir().unwrap();
    let mut window = connected(home.path(), "sim:fence", State::Ready);
    // Channel C of the bench is nearly steady at 4.5 V.
    tab(&mut window).form.choices.analog[2].sensor = choices::Analog::Force;
    window.click("Meter");
    window.wait_until("28 N", |window| window.shows("28."));
    window.click("Tare C");
    window.wait_until("0 N", |window| window.shows("Force C") && window.shows("0.0") && !window.shows("28."));
}

#[test]
fn a_capture_of_version_1_opens_with_its_sensors() {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    let (logger, shell) = window.app().idle_tab(&KIND);
    logger.open(&[concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/sw500-v1.mcap").into()], shell);
    window.wait_for("Run 2");
    assert!(tab(&mut window).runs.selected().unwrap().measured.quantities.named("Force B").is_some());
}
