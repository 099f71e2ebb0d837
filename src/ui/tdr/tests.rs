use super::*;
use crate::instruments::tdr::simulator::Simulator;
use crate::simulation::Simulation;
use crate::ui::testing::Window;

fn demo(home: &Path) -> (Window, Simulation) {
    let mut window = Window::open(home);
    window.click("Try the demo: Cable reflectometer");
    window.wait_for("Following the front panel");
    let simulation = window.app().active_tab::<TdrTab>().connection.simulation().unwrap().clone();
    (window, simulation)
}

fn is_locked(simulation: &Simulation) -> bool {
    simulation.with(|simulator: &mut Simulator, _| simulator.instrument.is_locked()).unwrap()
}

#[test]
fn giving_control_back_and_closing_the_tab_both_unlock_the_panel() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, simulation) = demo(home.path());
    assert!(!is_locked(&simulation));
    for way_out in ["Give control back", "Close Cable reflectometer"] {
        window.click("Take control");
        window.wait_until("the lock", |_| is_locked(&simulation));
        window.click(way_out);
        window.wait_until("the unlock", |_| !is_locked(&simulation));
    }
}

#[test]
fn a_recording_is_reopened_stepped_through_and_exported() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, _) = demo(home.path());
    window.click("Record");
    window.wait_for("Stop recording");
    let capture = window.app().active_tab::<TdrTab>().connection.recording.capture.clone().unwrap();
    window.wait_until("three traces", |_| std::fs::metadata(&capture).unwrap().len() > 6000);
    window.click("Stop recording");
    window.wait_for("Recorded to");

    window.click("Open");
    window.click(&files::name(&capture));
    window.wait_for("Trace 1 of");
    window.click("Next trace");
    window.wait_for("Trace 2 of");
    window.click("Hold this trace");
    for (format, name, expected) in [("Capture as CSV", "out.csv", "distance_m"), ("Plot as SVG", "out.svg", "Held 1")]
    {
        window.click("Export");
        window.click(format);
        window.choose_file(&home.path().join(name));
        window.wait_for(&format!("{name}."));
        assert!(std::fs::read_to_string(home.path().join(name)).unwrap().contains(expected));
    }
}

#[test]
fn tabs_and_ports_come_back_unconnected() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, _) = demo(home.path());
    window.app().remember();
    drop(window);
    let mut window = Window::open(home.path());
    window.wait_for("Not connected");
    assert_eq!(window.app().active_tab::<TdrTab>().connection.choice.port, "sim");
}

#[test]
fn a_wrong_port_and_a_wrong_file_are_explained() {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    window.click("Connect: Cable reflectometer");
    window.fill("Port name", "/dev/ttyNoSuch0");
    window.click("Connect");
    window.wait_for("There is no port /dev/ttyNoSuch0");
    std::fs::write(home.path().join("notes.mcap"), "not a capture").unwrap();
    window.app().shell.files_to_open.push(home.path().join("notes.mcap"));
    window.wait_for("is not a Ninepin capture");
}

#[test]
fn the_end_is_found_an_event_moves_the_cursor_and_a_known_length_gives_vp() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, simulation) = demo(home.path());
    simulation.act("crushed").unwrap();
    window.click("Faults");
    window.click("Find the end");
    window.click("Back to live");
    window.wait_for("| Dip |");
    window.click_row("| Open |");
    window.wait_for("B − A");
    window.fill("Known length", "12");
    window.press(egui::Key::Enter);
    window.click("Vp from this length");
    window.wait_until("the end at 12 m", |window| {
        ["11.99", "12.00", "12.01"].iter().any(|at| window.shows(&format!("{at} m | Open")))
    });
}

#[test]
fn the_envelope_catches_a_fault_that_has_gone_again() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, simulation) = demo(home.path());
    window.click("Faults");
    window.click("Envelope");
    window.wait_for("Nothing has moved so far");
    simulation.act("open").unwrap();
    window.wait_for("Intermittent at 3.");
    simulation.act("good").unwrap();
    window.wait_until("the good cable", |window| window.shows("| Open |") && !window.shows("3.75 m | Open"));
    assert!(window.shows("Intermittent at 3."));
}

#[test]
fn a_watch_alarms_keeps_the_cable_test_away_and_reopens_from_its_recording() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, simulation) = demo(home.path());
    window.click("Monitor");
    window.click("Start monitoring");
    window.wait_for("Unchanged");
    assert!(window.tooltip("Cable test").unwrap().starts_with("Monitoring has the reflectometer"));
    assert!(!window.is_enabled("Cable test"));
    simulation.act("short").unwrap();
    window.wait_for("ALARM at 6.");
    window.click("Start page");
    window.wait_for("The cable changed at 6.");
    window.click("Acknowledge");
    window.click("Cable reflectometer tab");
    assert!(!window.shows("The cable changed"));
    window.click("Stop monitoring");
    window.wait_for("Recorded to");
    let capture = window.app().active_tab::<TdrTab>().connection.recording.capture.clone().unwrap();
    drop(window);

    let mut window = Window::open(home.path());
    window.app().shell.files_to_open.push(capture);
    window.wait_for("| Alarm | 6.");
}

#[test]
fn soil_is_measured_and_read_from_files_and_the_table_is_saved() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, simulation) = demo(home.path());
    simulation.act("soil").unwrap();
    window.click("Soil");
    window.click("Measure");
    window.wait_for("Topp; tangent picks; rods 0.15 m");
    window.click("Save probe");
    assert!(std::fs::read_to_string(home.path().join("tdr-probes.json")).unwrap().contains("15 cm rods"));

    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples");
    window.app().shell.files_to_open.extend(["tdr-soil-v1.mcap", "tdr-v1.mcap"].map(|name| samples.join(name)));
    window.wait_for("tdr-soil-v1.mcap, trace 2");
    window.wait_for("No probe shows");
    window.click("Save table");
    window.choose_file(&home.path().join("soil.csv"));
    window.wait_for("soil.csv.");
    assert_eq!(std::fs::read_to_string(home.path().join("soil.csv")).unwrap().lines().count(), 5);
}

#[test]
fn the_instrument_is_tested_and_calibrated_and_put_byte_asks_first() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, simulation) = demo(home.path());
    simulation.act("battery-low").unwrap();
    window.wait_for("Battery low");
    window.click("Instrument");
    window.click("Run the self-test");
    window.wait_for("Passed");
    window.click("Find the zero");
    window.wait_until("the zero", |window| window.shows("Zero offset 8199") || window.shows("Zero offset 8200"));
    window.click("Console");
    for (answer, byte) in [("Cancel", "0 (00h)"), ("Write the byte", "7 (07h)")] {
        window.fill("Raw command", "10 2A 00 90 07");
        window.click("Send");
        window.click(answer);
        window.fill("Raw command", "20 08 00 90");
        window.click("Send");
        window.wait_for(&format!("Get Byte? address 36864 | {byte}"));
    }
}

#[test]
fn a_probe_is_calibrated_in_air_and_water_and_a_pick_is_dragged() {
    let home = tempfile::tempdir().unwrap();
    let (mut window, simulation) = demo(home.path());
    window.click("Soil");
    window.fill("Rod length", "0.17");
    window.press(egui::Key::Enter);
    for (number, (probe, medium)) in (1..).zip([("probe-air", "In air"), ("probe-water", "In water")]) {
        simulation.act(probe).unwrap();
        window.click("Measure");
        window.wait_for(&format!("Reading {number} |"));
        window.click(medium);
    }
    window.click("Set length and offset");
    let rods_m = window.app().active_tab::<TdrTab>().saved()["soil"]["method"]["profile"]["probe"]["length_m"].as_f64();
    assert!((rods_m.unwrap() - 0.15).abs() < 0.003, "{rods_m:?}");

    window.drag("End", [-40.0, 0.0]);
    window.wait_for("picks by hand");
    window.click("Tangent picks");
    assert!(!window.shows("picks by hand"));
}
