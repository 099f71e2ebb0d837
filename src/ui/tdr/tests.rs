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
