use egui::Key;
use egui_kittest::kittest::Queryable;

use super::{KIND, XrayTab};
use crate::instruments::xray::simulator::Monoblock;
use crate::instruments::xray::{NO_SUBSTITUTE, UNKNOWN_STATE};
use crate::simulation::Simulation;
use crate::ui::testing::Window;

const BANNER_BUTTON: &str = "X-RAYS OFF (Esc)";

struct Demo {
    window: Window,
    simulation: Simulation,
    folder: tempfile::TempDir,
}

impl Demo {
    fn new(port: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut window = Window::open(folder.path());
        let (tab, shell) = window.app().idle_tab(&KIND);
        tab.connect(port, shell);
        let simulation = window.app().active_tab::<XrayTab>().source.connection.simulation().unwrap().clone();
        Self { window, simulation, folder }
    }

    fn exposing() -> Self {
        let mut demo = Self::new("sim");
        demo.window.fill("Length", "600");
        demo.window.press(Key::Enter);
        demo.switch_on();
        demo
    }

    fn switch_on(&mut self) {
        self.window.click("Arm");
        self.window.wait_for("ARMED");
        assert!(!is_on(&self.simulation));
        self.window.click("X-rays on");
        self.window.wait_until("X-rays", |window| is_on(&self.simulation) && window.shows(BANNER_BUTTON));
    }

    /// Looks at the reason too, so that a watchdog or a slow test cannot pass for the user's Off.
    fn wait_for_log(&mut self, ending: &str) {
        let log = crate::instruments::xray::log::ExposureLog::new(&crate::files::Home::at(self.folder.path()));
        let latest = || log.latest(1).ok()?.pop().filter(|exposure| exposure.duration_s.is_some());
        self.window.wait_until("the end of the exposure", |_| latest().is_some());
        assert_eq!(latest().unwrap().outcome(), ending);
    }
}

fn is_on(simulation: &Simulation) -> bool {
    simulation.with(|unit: &mut Monoblock, _| unit.on).unwrap()
}

#[test]
fn rule_4_escape_is_off_on_another_tab() {
    let mut demo = Demo::exposing();
    demo.window.harness.key_press_modifiers(egui::Modifiers::COMMAND, Key::T);
    demo.window.wait_for("Try the demo");
    assert!(demo.window.shows("X-RAYS ON"));
    demo.window.press(Key::Escape);
    demo.wait_for_log("switched off");
}

#[test]
fn rule_4_the_banners_button_takes_a_real_click_over_a_dialog() {
    let mut demo = Demo::exposing();
    demo.window.harness.key_press_modifiers(egui::Modifiers::COMMAND, Key::O);
    demo.window.wait_for("Open a file");
    demo.window.harness.run_steps(3);
    demo.window.harness.get_by_label(BANNER_BUTTON).click();
    demo.wait_for_log("switched off");
}

#[test]
fn rule_5_closing_the_tab_switches_off_without_a_question() {
    let mut demo = Demo::exposing();
    demo.window.harness.key_press_modifiers(egui::Modifiers::COMMAND, Key::W);
    demo.wait_for_log("closed or interrupted");
    assert!(!is_on(&demo.simulation));
}

#[test]
fn rule_5_a_panic_in_the_window_switches_off() {
    let Demo { window, simulation, folder } = Demo::exposing();
    let crash = move || {
        let _dropped_by_the_panic = window;
        panic!("a deliberate panic")
    };
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(crash)).is_err());
    let log = crate::instruments::xray::log::ExposureLog::new(&crate::files::Home::at(folder.path()));
    let mut other = Window::open(folder.path());
    other.wait_until("Off", |_| !is_on(&simulation) && log.latest(1).is_ok_and(|last| last[0].duration_s.is_some()));
    assert_eq!(log.latest(1).unwrap()[0].ended, crate::instruments::xray::guard::Ending::Closed);
}

#[test]
fn rule_5_a_window_that_stops_running_is_noticed_and_one_that_runs_is_not() {
    let mut demo = Demo::exposing();
    demo.window.wait_until("four seconds of exposure", |window| {
        window.app().active_tab::<XrayTab>().source.progress.unwrap().elapsed.as_secs() >= 4
    });
    for _ in 0..900 {
        if is_on(&demo.simulation) {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
    }
    demo.wait_for_log("window hung");
}

#[test]
fn rules_6_and_7_an_unconnected_tab_says_unknown_and_warns() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path());
    window.app().idle_tab(&KIND);
    window.wait_for(UNKNOWN_STATE);
    assert!(window.shows(NO_SUBSTITUTE) && !window.shows("X-rays are off") && !window.shows(BANNER_BUTTON));
    assert!(include_str!("../../../docs/xray.md").contains(NO_SUBSTITUTE));
}

#[test]
fn rule_6_the_banner_outlasts_a_lost_link_and_a_disconnect() {
    let mut demo = Demo::exposing();
    demo.simulation.act("unplug").unwrap();
    demo.window.wait_for(UNKNOWN_STATE);
    demo.window.click("Disconnect");
    demo.window.wait_for("I have cut the power");
    assert!(demo.window.shows(BANNER_BUTTON) && !demo.window.shows("X-rays are off"));
    demo.window.click("I have cut the power");
    assert!(!demo.window.shows(BANNER_BUTTON) && demo.window.shows(UNKNOWN_STATE));
}

#[test]
fn a_source_found_on_says_so() {
    let mut demo = Demo::new("sim:on");
    demo.window.wait_for("found already on");
    demo.window.click("X-rays off");
    demo.wait_for_log("switched off");
}

#[test]
fn an_interlock_trip_stops_seasoning_with_advice_and_is_logged() {
    let mut demo = Demo::new("sim");
    demo.window.wait_for("not seasoned");
    demo.window.click("Seasoning");
    demo.switch_on();
    demo.simulation.act("open-interlock").unwrap();
    demo.window.wait_for("Close the enclosure");
    demo.wait_for_log("fault (Open interlock)");
    demo.window.click("Log");
    demo.window.click("Export the log");
    let table = demo.folder.path().join("log.csv");
    demo.window.choose_file(&table);
    demo.window.wait_for("Saved");
    assert!(std::fs::read_to_string(table).unwrap().contains("seasoning (months),40.00,0.250,fault,Open interlock"));
}

#[test]
fn a_preset_brings_its_settings_back_and_a_site_limit_refuses_them() {
    let Demo { mut window, folder: _folder, .. } = Demo::new("sim");
    window.fill("Voltage", "62,5");
    window.click("Save as a preset");
    window.fill("Preset name", "Boards");
    window.click("Save");
    window.fill("Voltage", "30");
    window.press(Key::Enter);
    window.click("Unit");
    window.fill("Voltage limit", "60");
    window.press(Key::Enter);
    window.click("Save the limits");
    window.click("Exposure");
    assert!(!window.shows("site's limit"));
    window.click("Boards");
    window.wait_for("62.5 kV is above this site's limit of 60 kV");
}

#[test]
fn the_serial_number_changes_only_after_a_confirmation() {
    let Demo { mut window, folder: _folder, .. } = Demo::new("sim");
    let serial = |window: &mut Window| window.app().active_tab::<XrayTab>().source.unit.clone().unwrap().serial;
    window.click("Unit");
    window.fill("New serial number", "77-B");
    window.click("Change the serial number");
    window.wait_for("start afresh");
    assert_eq!(serial(&mut window), "SIM-0001");
    window.click("Change it");
    window.wait_until("the new number", |window| serial(window) == "77-B");
}

#[test]
fn the_console_shows_its_reply() {
    let Demo { mut window, folder: _folder, .. } = Demo::new("sim");
    window.click("Console");
    window.fill("Raw command", "slvr");
    window.click("Send");
    window.wait_for("SLVR: 8889");
}

#[test]
fn a_capture_opens_in_the_plot() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::open(folder.path());
    window.app().shell.files_to_open.push([env!("CARGO_MANIFEST_DIR"), "tests/samples/xray-v1.mcap"].iter().collect());
    window.click("xray-v1.mcap");
    window.wait_for("Clear plot");
}
