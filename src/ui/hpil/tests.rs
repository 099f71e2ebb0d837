use tempfile::TempDir;

use super::*;
use crate::ui::testing::Window;

fn demo(using: &str) -> (Window, TempDir) {
    let home = tempfile::tempdir().unwrap();
    let mut window = Window::open(home.path());
    let (tab, shell) = window.app().idle_tab(&KIND);
    tab.connect("sim", shell);
    window.wait_for("30 DISP I;SQR(I)");
    window.click(using);
    (window, home)
}

fn act(window: &mut Window, action: &str) {
    window.app().active_tab::<HpilTab>().connection.simulation().unwrap().act(action).unwrap();
}

#[test]
fn on_the_rs232_side_a_program_is_received_and_sent_back() {
    let (mut window, home) = demo("Its RS-232 side");
    let program = home.path().join("square.raw");
    window.wait_for("DSR: on");
    window.wait_for("40 NEXT I");
    window.wait_until("the listing's end", |window| !window.app().active_tab::<HpilTab>().panel.active);
    window.click("Kind");
    window.click("HP-41 program");
    window.click("Receive a file");
    window.choose_file(&program);
    window.wait_for("0 bytes into square.raw");
    act(&mut window, "outp");
    window.wait_for("square.raw: 10 bytes");
    window.click("Send a file");
    window.choose_file(&program);
    window.wait_for("The calculator read 26 bytes");
    window.click("Hex");
    window.wait_for("1B 3C 1B 52");
}

#[test]
fn as_the_controller_registers_are_edited_and_an_overflow_is_shown() {
    let (mut window, _home) = demo("Control the loop");
    window.wait_for("Hello from the simulated terminal");
    window.click("Registers");
    window.click("Echo");
    window.click("Write");
    window.wait_for("read back alike");
    window.fill("Remote instructions", "SB8;EE0");
    window.click("Instruct");
    window.wait_for("R00-R13 0 0 0 0 15 7 0 8 0 7");
    window.click("Loop");
    window.wait_for("NINEPIN-SIM");
    act(&mut window, "flood");
    window.wait_for("Receive buffer overflowed: on");
    window.wait_for("lost or changed received data");
}

#[test]
fn as_an_82164a_its_keys_and_switch_work_and_typed_lines_reach_the_calculator() {
    let (mut window, _home) = demo("Be an 82164A");
    window.wait_for("40 NEXT I");
    window.fill("Line to send", "HI(ESC)");
    window.click("Send line");
    window.wait_for("The calculator read 5 bytes");
    window.click("Loop");
    window.click("MSRQ");
    window.wait_for("MSRQ key pressed: on");
    assert!(window.shows("SRQ: off"));
    window.click("Open");
    window.click("RESET");
    window.wait_for("SRQ: on");
}

#[test]
fn the_set_up_helper_follows_the_settings_and_they_are_remembered() {
    let (mut window, _home) = demo("Set-up helper");
    window.wait_for("there is nothing to type");
    window.click("Handshake");
    window.click("Hardware lines");
    window.wait_for("C0;SL0;LI5");
    let tab = window.app().active_tab::<HpilTab>();
    let restored: Settings = serde_json::from_value(tab.saved()).unwrap();
    assert_eq!((restored.registers, restored.view), (tab.settings.registers, View::Setup));
}
