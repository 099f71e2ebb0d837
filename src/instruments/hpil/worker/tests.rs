use std::time::Duration;

use super::*;
use crate::instruments::hpil::content::Content;
use crate::instruments::hpil::driver::{Access, DEFAULT_PACE, Verification};
use crate::instruments::hpil::protocol::remote::registers_after;
use crate::instruments::hpil::protocol::{Handshake, Registers};
use crate::instruments::hpil::simulator::{Calculator, FarEnd, PilBox, Rs232Side};
use crate::instruments::hpil::trials::{self, CONTROLLER, ask};
use crate::simulation::{Faults, Simulation};
use crate::worker::{self, Rig, pick};

const SECOND: Duration = Duration::from_secs(1);
/// A third of the rate at which 9600 baud brings bytes.
const SLOW_CALCULATOR: Duration = Duration::from_millis(3);
const SOFTWARE: [Handshake; 5] =
    [Handshake::Factory, Handshake::XonXoff, Handshake::EnqAck, Handshake::Prompt, Handshake::EnqAckHost];
const TERMINAL_BRIDGE: Use = Use::Bridge { listen: None, rs232: None, switch: RequestSwitch::Closed };

fn on_pilbox(using: Use, pilbox: PilBox) -> (Rig<HpilSession>, Simulation) {
    let simulation = Simulation::in_virtual_time(pilbox);
    (Rig::new(HpilSession::new(using), &simulation), simulation)
}

fn on_rs232() -> (Rig<HpilSession>, Simulation) {
    let simulation = Simulation::in_virtual_time(Rs232Side::new(Calculator::quiet()));
    let using = Use::Rs232 { registers: Registers::default(), pace: DEFAULT_PACE };
    (Rig::new(HpilSession::new(using), &simulation), simulation)
}

fn operate(rig: &mut Rig<HpilSession>, command: LoopCommand) -> Result<Event> {
    let is_result = |event: &Event| !matches!(event, Event::Panel(_) | Event::Devices(_) | Event::Data(_));
    ask(rig, Command::Loop(command), |event| is_result(&event).then_some(Ok(event)))
}

#[test]
fn every_byte_value_crosses_both_ways_under_the_hardware_handshake() {
    let (registers, data) = (Registers::default().with_handshake(Handshake::Hardware), trials::all_values(65_536));
    assert!(trials::cross_rs232(registers, SLOW_CALCULATOR, &data).unwrap().arrived == [&data[..]; 2]);
    assert!(trials::cross_loop(registers, &data).unwrap().arrived == [&data[..]; 2]);
}

#[test]
fn text_crosses_both_ways_under_each_software_handshake_and_with_none() {
    let text = trials::lines_of_text(1500);
    for handshake in SOFTWARE.into_iter().chain([Handshake::None]) {
        let registers = Registers::default().with_handshake(handshake);
        assert!(
            trials::cross_rs232(registers, SLOW_CALCULATOR, &text).unwrap().arrived == [&text[..]; 2],
            "{handshake:?}"
        );
        assert!(trials::cross_loop(registers, &text).unwrap().arrived == [&text[..]; 2], "{handshake:?}");
    }
}

#[test]
fn text_crosses_in_half_duplex_and_with_a_fixed_parity_bit() {
    let text = trials::lines_of_text(300);
    for instructions in ["SL2;LI6;LE4", "SW1;P3;SB8"] {
        let crossing = trials::cross_rs232(registers_after(instructions), SLOW_CALCULATOR, &text).unwrap();
        assert!(crossing.arrived == [&text[..]; 2], "{instructions}");
    }
}

#[test]
fn programs_arrive_whole_or_are_kept_as_they_came() {
    let (mut rig, simulation) = on_rs232();
    simulation.act("outp").unwrap();
    assert_eq!(trials::receive(&mut rig, Content::Hp41, None).unwrap(), b"\xC0\0\xF3\0SQQ\xC0\0\x0D");
    simulation.act("copy").unwrap();
    assert_eq!(trials::receive(&mut rig, Content::Hp71, None).unwrap().len(), 288);

    simulation.with(|side: &mut Rs232Side, _| side.calculator.saying.extend(b"0003C0010DD0"));
    let complaint = trials::receive(&mut rig, Content::Hp41, None).unwrap_err().to_string();
    assert!(complaint.contains("checksum"), "{complaint}");
    assert_eq!(std::fs::read(rig.home.root().join("received.part")).unwrap(), b"0003C0010DD0");
}

#[test]
fn a_calculator_that_does_not_read_ends_the_sending_with_the_reason() {
    let (mut rig, simulation) = on_rs232();
    simulation.act("pause").unwrap();
    assert!(trials::send(&mut rig, &[b'x'; 500]).unwrap_err().to_string().contains("sent XOFF"));
    assert_eq!(simulation.with(|side: &mut Rs232Side, _| side.interface.serial.overflowed), Some(0));
}

#[test]
fn a_stopped_terminal_holds_up_the_file_but_not_the_loop() {
    let (mut rig, simulation) = on_pilbox(CONTROLLER, PilBox::new(FarEnd::Terminal));
    simulation.act("xoff").unwrap();
    rig.worker.send(Command::Send(Outgoing { name: "a".into(), bytes: vec![b'x'; 500], patience: None }));
    rig.run_for(10 * SECOND);
    let Ok(Event::Read(reading)) = operate(&mut rig, LoopCommand::Read(Access::Messages)) else { panic!() };
    assert_eq!(reading.status.words(2), ["Held by software handshake"]);
    assert!(operate(&mut rig, LoopCommand::ClearBuffers).unwrap_err().to_string().contains("would damage"));
    simulation.act("xon").unwrap();
    rig.run_for(2 * SECOND);
    assert_eq!(simulation.with(|pilbox: &mut PilBox, _| pilbox.terminal_heard.len()), Some(500));
}

#[test]
fn an_overflow_or_an_autodisconnect_fails_the_transfer_and_says_so() {
    let (mut rig, simulation) = on_pilbox(CONTROLLER, PilBox::new(FarEnd::Terminal));
    simulation.act("flood").unwrap();
    // The poll clears the flag in the 82164A.
    operate(&mut rig, LoopCommand::Poll).unwrap();
    assert!(trials::receive(&mut rig, Content::Bytes, None).unwrap_err().to_string().contains("overflowed"));
    assert!(std::fs::read(rig.home.root().join("received")).unwrap().len() >= 109);
    simulation.act("overrun").unwrap();
    assert!(trials::send(&mut rig, b"x").unwrap_err().to_string().contains("autodisconnected"));
    operate(&mut rig, LoopCommand::ClearDevice).unwrap();
    trials::send(&mut rig, b"x").unwrap();
}

#[test]
fn a_reset_in_the_middle_of_a_file_fails_it() {
    let (mut rig, simulation) = on_pilbox(CONTROLLER, PilBox::new(FarEnd::Terminal));
    simulation.act("xoff").unwrap();
    rig.worker.send(Command::Send(Outgoing { name: "a".into(), bytes: vec![b'x'; 500], patience: None }));
    rig.run_for(SECOND);
    simulation.act("power-cycle").unwrap();
    let sent = ask(&mut rig, Command::Watch(false), pick!(Event::Sent(sent) => sent));
    assert!(sent.unwrap_err().to_string().contains("stopped after 83 of 500 bytes"));
}

#[test]
fn registers_are_written_both_ways_and_what_remote_cannot_say_is_refused() {
    let (mut rig, simulation) = on_pilbox(CONTROLLER, PilBox::new(FarEnd::Terminal));
    for (access, instructions) in [(Access::Messages, "SB8;P0;SE9;LCabcd"), (Access::Remote, "SB6;C0;NE3;PC1234")] {
        let wanted = registers_after(instructions);
        operate(&mut rig, LoopCommand::Write(wanted, access)).unwrap();
        let actual = simulation.with(|pilbox: &mut PilBox, _| pilbox.interface.serial.registers.in_effect());
        assert_eq!(actual, Some(wanted.in_effect()));
    }
    let unsayable = Registers { characters: [b';'; 12], ..Registers::default() };
    assert!(operate(&mut rig, LoopCommand::Write(unsayable, Access::Remote)).is_err());
}

#[test]
fn the_verification_test_passes_only_with_the_plug_and_restores_the_registers() {
    let mut pilbox = PilBox::new(FarEnd::Terminal);
    pilbox.baud = 9600;
    pilbox.terminal_says.clear();
    pilbox.interface.set_registers(registers_after("SB6"));
    let (mut rig, simulation) = on_pilbox(CONTROLLER, pilbox);
    assert!(matches!(operate(&mut rig, LoopCommand::Verify), Ok(Event::Verified(Verification::NothingCameBack))));
    simulation.act("loopback").unwrap();
    assert!(matches!(operate(&mut rig, LoopCommand::Verify), Ok(Event::Verified(Verification::Passed))));
    assert_eq!(simulation.with(|pilbox: &mut PilBox, _| pilbox.interface.serial.registers.control[7]), Some(6));
}

#[test]
fn a_broken_loop_is_said_in_words_and_mends_by_itself() {
    let (mut rig, simulation) = on_pilbox(CONTROLLER, PilBox::new(FarEnd::Terminal));
    rig.run_for(SECOND);
    simulation.act("cut").unwrap();
    assert!(operate(&mut rig, LoopCommand::Poll).unwrap_err().to_string().contains("The loop is broken"));
    simulation.act("mend").unwrap();
    rig.run_for(10 * SECOND);
    assert!(matches!(operate(&mut rig, LoopCommand::Poll), Ok(Event::Polled(polls)) if polls.len() == 2));
}

#[test]
fn faults_never_give_a_wrong_reading() {
    let tally = trials::read_through_faults(8, 300);
    assert!(tally.wrong == 0 && tally.right > 280 && tally.refused >= 4, "{tally:?}");
}

#[test]
fn faults_never_pass_for_a_whole_file() {
    let text = trials::lines_of_text(200);
    let outcomes = (0..60).map(|seed| {
        let mut pilbox = PilBox::new(FarEnd::Terminal);
        pilbox.terminal_says = text.iter().copied().collect();
        let (mut rig, simulation) = on_pilbox(CONTROLLER, pilbox);
        rig.run_for(SECOND);
        simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(seed, 0.0002) });
        trials::receive(&mut rig, Content::Bytes, Some(text.len())).map(|file| assert_eq!(file, text, "seed {seed}"))
    });
    assert!((10..50).contains(&outcomes.filter(Result::is_err).count()));
}

#[test]
fn as_an_82164a_it_carries_a_calculators_data_to_the_terminal_and_back() {
    let mut pilbox = PilBox::new(FarEnd::Terminal);
    pilbox.calculator = Calculator::quiet();
    let (mut rig, simulation) = on_pilbox(TERMINAL_BRIDGE, pilbox);
    let data = trials::all_values(2000);
    assert!(trials::send(&mut rig, &data).unwrap_err().to_string().contains("hardware handshake"));
    rig.worker.send(Command::Front(FrontCommand::SetRegisters(registers_after("C0"))));
    trials::send(&mut rig, &data).unwrap();
    rig.run_for(SECOND);
    let heard = simulation.with(|pilbox: &mut PilBox, _| {
        pilbox.calculator.saying.extend(&data);
        pilbox.calculator.heard.clone()
    });
    assert!(heard.unwrap() == data && trials::receive(&mut rig, Content::Bytes, None).unwrap() == data);
}

#[test]
fn a_recording_exports_the_data_of_both_directions() {
    let (mut rig, simulation) = on_rs232();
    let (capture, table) = (rig.home.file("a.mcap").unwrap(), rig.home.file("a.csv").unwrap());
    rig.worker.record(Some(capture.clone()));
    trials::send(&mut rig, b"=1\r").unwrap();
    simulation.with(|side: &mut Rs232Side, _| side.calculator.saying.push_back(b'A'));
    rig.run_for(SECOND);
    assert!(rig.stop().iter().any(|event| matches!(event, worker::Event::RecordingEnded(_, None))));
    crate::instruments::export::export(&capture, &table, Default::default(), &Default::default()).unwrap();
    let rows = std::fs::read_to_string(table).unwrap();
    assert!(rows.contains(",sent,3D 31 0D,'=1(CR),1") && rows.contains(",received,41,A,1"), "{rows}");
}
