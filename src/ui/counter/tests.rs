use crate::ui::testing::Window;

fn demo(home: &std::path::Path, port: &str) -> Window {
    let mut window = Window::open(home);
    window.harness.step();
    let (tab, shell) = window.app().idle_tab(&super::KIND);
    tab.connect(port, shell);
    window
}

#[test]
fn a_program_is_checked_and_then_runs_beside_three_live_counters() {
    let home = tempfile::tempdir().unwrap();
    let mut window = demo(home.path(), "sim");
    for digits in ["9.999 9", "32.768 ", "Counter 5"] {
        window.wait_for(digits);
    }
    window.click("Program");
    window.fill("Program text", "query 1 I?\nsend 40 R");
    window.click("Run");
    window.wait_for("Program line 2: \"40\" is not an address");
    window.fill("Program text", "query 2 I?\nwait 1h");
    window.click("Run");
    window.wait_for("Line 2");
    window.wait_for("2: TF830");
    window.click("Stop");
    window.click("Save responses as");
    let file = home.path().join("responses.csv");
    window.choose_file(&file);
    window.wait_until("the file", |_| file.exists());
    assert!(std::fs::read_to_string(file).unwrap().contains(",2,,,1,I?,TF830,1\n"));
}

#[test]
fn a_limit_raises_an_alarm_that_stays_until_it_is_acknowledged() {
    let home = tempfile::tempdir().unwrap();
    let mut window = demo(home.path(), "sim:streaming");
    window.fill("Low limit", "10,5 MHz");
    window.press(egui::Key::Enter);
    window.wait_for("Counter was below the low limit (9.999 9");
    window.fill("Low limit", "9 MHz");
    window.press(egui::Key::Enter);
    window.wait_until("readings within limits", |window| !window.shows("Below the low limit"));
    window.click("Acknowledge");
    window.wait_until("the banner to go", |window| !window.shows("was below"));
}

#[test]
fn another_counters_log_opens_with_its_figures_and_its_gaps_stated() {
    let home = tempfile::tempdir().unwrap();
    let file = home.path().join("oven.txt");
    std::fs::write(&file, "# oven\n0;100,1\n2;100,3\n4;100,2\n10;100,1\n12;100,3\n").unwrap();
    let mut window = Window::open(home.path());
    window.harness.step();
    let (tab, shell) = window.app().idle_tab(&super::KIND);
    tab.open(&[file], shell);
    window.wait_for("5 readings, 2 s apart. 1 gap");
    window.fill("Nominal", "100");
    window.press(egui::Key::Enter);
    window.wait_for("+2000.0000 ppm");
}
