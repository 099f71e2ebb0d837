use egui::Key;
use egui_kittest::kittest::Queryable;

use super::*;
use crate::cable_test::results::{Filter, Results};
use crate::clock::Clock;
use crate::files::Home;
use crate::instruments::tdr::INSTRUMENT;
use crate::simulation::{Simulation, serve};
use crate::ui::tdr::start_operator_screen;
use crate::ui::testing::Window;

/// Behind a real port, so that the window has no Demo menu and no demo plan.
fn served() -> (Simulation, serve::Served) {
    let simulation = Simulation::new(INSTRUMENT.simulate("").unwrap(), Clock::real());
    let served = serve::on_pseudo_terminal(simulation.clone())
        .or_else(|_| serve::on_tcp(simulation.clone(), serve::parse_listen_address("0")?));
    (simulation, served.unwrap())
}

/// The big word; the small ones in the lists are told apart by their size.
fn shows_verdict(window: &Window, word: &str) -> bool {
    window.harness.query_all_by_label(word).any(|node| node.rect().height() > 40.0)
}

fn await_verdict(window: &mut Window, word: &str) {
    window.wait_until(word, |window| shows_verdict(window, word));
}

fn scan(window: &mut Window, serial: &str) {
    window.type_text(serial);
    assert!(shows_verdict(window, "Ready"), "the old verdict is cleared at once");
    window.press(Key::Enter);
}

#[test]
fn three_clicks_lead_from_the_start_page_to_a_verdict() {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    for label in ["Try the demo: Cable reflectometer", "Cable test", "Test"] {
        window.click(label);
    }
    await_verdict(&mut window, "PASS");
    assert!(window.shows("SIMULATED: no real cable"));
    window.click("Demo");
    window.click("Cable broken at 3.7 m");
    window.click("Test");
    await_verdict(&mut window, "FAIL");
    assert!(window.shows("Open at 3.7 m"));
}

#[test]
fn a_cable_is_learnt_its_limits_edited_and_its_results_looked_up() {
    let home = tempfile::tempdir().unwrap();
    let (simulation, served) = served();
    let mut window = Window::open(home.path());
    window.click("Connect: Cable reflectometer");
    window.fill("Port name", served.address());
    for label in ["Connect", "Cable test", "Learn a good cable"] {
        window.click(label);
    }
    window.click("Measure the lead");
    window.wait_for("The lead ends at 10.");
    window.click("No lead");
    window.fill("Name", "../Kabel");
    simulation.act("wrong-length").unwrap();
    window.click("Learn this cable");
    window.wait_for("not 10 m");
    simulation.act("good").unwrap();
    window.click("Learn this cable");
    window.fill("Length ±", "7,5");
    window.press(Key::Enter);
    window.click("Save the changes");
    assert_eq!(Plan::load(&home.path().join("plans/___Kabel.toml")).unwrap().length_tolerance_m(), 0.75);

    window.click("Start testing");
    simulation.act("wrong-length").unwrap();
    scan(&mut window, "<b>");
    await_verdict(&mut window, "PASS");
    window.click("History");
    window.click_row("| <b> |");
    window.click("Certificate for the part");
    window.choose_file(&home.path().join("part"));
    window.wait_for("part.html.");
    assert!(std::fs::read_to_string(home.path().join("part.html")).unwrap().contains("&lt;b&gt;"));
    window.click("Charts");
    window.wait_for("Faults by kind");
    window.fill("Search", "another part");
    window.wait_for("No results");
    assert!(!window.is_enabled("Certificate for the part"));
}

#[test]
fn a_batch_is_run_by_keyboard_alone() {
    let home = tempfile::tempdir().unwrap();
    let (simulation, served) = served();
    let mut plan = Plan::from_toml(include_str!("../../../tests/samples/plan-v1.toml"), Path::new("")).unwrap();
    plan.steps.push(crate::cable_test::plan::Step { prompt: "Attach pair 2".into(), ..plan.steps[0].clone() });
    plan.save(&home.path().join("plan.toml")).unwrap();
    std::fs::write(
        home.path().join("settings.json"),
        r#"{"version": 1, "closed_tabs": {"tdr": {"cable": {"pin": "4711"}}}}"#,
    )
    .unwrap();
    let mut window = Window::open(home.path());
    start_operator_screen(window.app(), &home.path().join("plan.toml"), Some(served.address()));
    window.wait_until("the connection", |window| window.is_enabled("Test"));
    assert!(!window.shows("Start page"));

    let finish_part = |window: &mut Window| {
        await_verdict(window, "Next");
        assert!(window.shows("Step 2 of 2: Attach pair 2") && !shows_verdict(window, "PASS"));
        window.press(Key::Space);
        await_verdict(window, "PASS");
    };
    window.press(Key::F2);
    finish_part(&mut window);
    assert!(window.shows("The station is in order"));
    scan(&mut window, "SN-0001");
    finish_part(&mut window);

    scan(&mut window, "0002");
    await_verdict(&mut window, "ERROR");
    simulation.act("short").unwrap();
    scan(&mut window, "SN-0002");
    await_verdict(&mut window, "FAIL");
    assert!(window.shows("Short at 6.2 m"));
    simulation.act("good").unwrap();
    window.press(Key::Space);
    finish_part(&mut window);
    scan(&mut window, "SN-0001");
    finish_part(&mut window);
    assert!(window.shows("Tested before: PASS"));
    window.wait_for("50.0 % of 2");
    assert_eq!(
        Results::open(&Home::at(home.path())).unwrap().summary(&Filter::default()).unwrap().tally.verdicts,
        [6, 1, 0]
    );

    window.press(Key::Escape);
    window.type_text("1234");
    window.press(Key::Enter);
    assert!(window.shows("Supervisor's PIN") && !window.shows("Start page"));
    window.type_text("4711");
    window.wait_for("Start page");
}

#[test]
fn an_attached_cable_starts_its_own_test() {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    for label in
        ["Try the demo: Cable reflectometer", "Cable test", "Plan", "Start when a cable is attached", "Start testing"]
    {
        window.click(label);
    }
    await_verdict(&mut window, "PASS");
    assert!(window.shows("DEMO-0001"));
}

#[test]
fn a_shift_goes_on_counting_after_the_clock_is_set_back() {
    let home = tempfile::tempdir().unwrap();
    let settings = r#"{"version": 1, "closed_tabs": {"tdr": {"cable": {"shift_began": "2999-01-01T00:00:00Z"}}}}"#;
    std::fs::write(home.path().join("settings.json"), settings).unwrap();
    let mut window = Window::open(home.path());
    for label in ["Try the demo: Cable reflectometer", "Cable test", "Test"] {
        window.click(label);
    }
    window.wait_for("100.0 % of 1");
}
