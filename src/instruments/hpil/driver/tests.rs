//! The bytes that the drivers send and accept, against scripts worked out from the manual.

use std::collections::VecDeque;
use std::time::Duration;

use super::*;
use crate::bytes::parse_hex;
use crate::instruments::hpil::protocol::remote::{Instructions, registers_after};
use crate::link::{LineSettings, Wire};
use crate::simulation::script::Script;

type Steps = Vec<(Vec<u8>, Vec<u8>)>;

/// Each step is hex that comes back unchanged, or `sent > answered`.
fn steps(script: &str) -> Steps {
    let step = |step: &str| {
        let (sent, answered) = step.split_once('>').unwrap_or((step, step));
        (parse_hex(sent).unwrap(), parse_hex(answered).unwrap())
    };
    script.split(',').map(step).collect()
}

fn check<T>(baud: u32, steps: &Steps, driver: impl FnOnce(Wire) -> T) -> T {
    let steps: Vec<(&[u8], &[u8])> = steps.iter().map(|(sent, answered)| (&sent[..], &answered[..])).collect();
    Script::check(LineSettings::at(baud), &steps, driver)
}

/// A talker's answer to `request` on a virtual loop, with the controller passing each byte on.
fn talker(request: &str, bytes: &[u8]) -> String {
    let passed: String = bytes.iter().map(|byte| format!("00{byte:02X}, 00{byte:02X} > ")).collect();
    format!("{request} > {passed}0540")
}

fn listener(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("00{byte:02X}")).collect::<Vec<_>>().join(",")
}

fn status(bytes: [u8; 4]) -> String {
    format!("0441, 0500, {}, 045F, 0500", talker("0561", &bytes))
}

/// Runs `operation` after the scan of a virtual loop that has one 82164A.
fn on_virtual_loop<T>(script: &str, operation: impl FnOnce(&mut Operator) -> T) -> T {
    let addressing = "0490, 0500, 0493, 0500, 049A, 0500, 0581 > 0582";
    let (id, accessory) = (talker("0562", b"HP82164A\r\n"), talker("0563", &[66]));
    let scan = format!("{addressing}, {addressing}, 0441, 0500, {id}, 045F, 0500, 0441, 0500, {accessory}, 045F, 0500");
    check(9600, &steps(&format!("{scan}, {script}")), |wire| {
        operation(&mut Operator::new(Ring::over_tcp(wire, ([127, 0, 0, 1], 60000).into()), None).unwrap())
    })
}

#[test]
fn a_pilbox_is_seated_and_makes_its_own_ready_frames() {
    let addressing = "90, 93, 9A, 36 81 > 82";
    let script = format!(
        "32 94 > 94, 32 96 > 56, 32 {addressing}, 32 {addressing}, \
         30 C1 > C1, 34 E2 > E2, 30 DF > DF, C1, 34 E3 > 21 42, 20 C2 > 35 40, 30 DF > DF, 32 94 > 94"
    );
    let script = script.replace("32 90,", "32 90 > 90,");
    let devices = check(115_200, &steps(&script), |wire| {
        let mut operator = Operator::new(Ring::through_pilbox(wire, None, Seat::Controller).unwrap(), None).unwrap();
        operator.leave().unwrap();
        operator.devices
    });
    assert_eq!(devices, [LoopDevice { address: 1, id: None, accessory_id: Some(66) }]);
}

#[test]
fn at_9600_baud_a_high_byte_is_answered_and_old_firmware_gets_coff() {
    let script = steps("32 94 > 94, 32 95 >, 32 97 > 97 30, 0D > BF");
    let frame = check(9600, &script, |wire| {
        Ring::through_pilbox(wire, Some(9600), Seat::Device).unwrap().receive(Duration::from_secs(1)).unwrap()
    });
    assert_eq!(frame.unwrap().bits(), 0x43F);
}

#[test]
fn registers_are_read_by_device_dependent_messages() {
    let control = talker("0560", b"<600?70>070<04");
    let characters = talker("0560", b"\r\n\r\n\x11\x13\x05\x06j\x11\x18\x11");
    let script = format!(
        "0441, 0500, 04C0, 0500, {control}, 045F, 0500, 0441, 0500, 04C2, 0500, {characters}, 045F, 0500, {}",
        status([196, 3, 0x20, 0])
    );
    let reading = on_virtual_loop(&script, |operator| operator.read(Access::Messages).unwrap());
    assert_eq!(reading.registers.control, [12, 6, 0, 0, 15, 7, 0, 14, 0, 7, 0, 12, 0, 4]);
    assert_eq!((reading.status.condition(), reading.status.requests_service()), ("Autodisconnected", true));
}

#[test]
fn instructions_go_in_remote_mode_and_a_syntax_error_is_reported() {
    let (before, text, after) = (status([161, 3, 0, 0]), listener(b"SB8;P0;"), status([161, 3, 4, 0]));
    let script = format!("{before}, 0492, 0500, 0421, 0500, {text}, 043F, 0500, 0493, 0500, {after}");
    let outcome = on_virtual_loop(&script, |operator| operator.instruct(&Instructions::parse("SB8;P0").unwrap()));
    assert!(outcome.unwrap_err().to_string().contains("syntax error"));
}

#[test]
fn data_goes_only_into_an_empty_buffer_and_a_request_on_the_way_back_is_no_error() {
    let script =
        format!("{}, {}, 0421, 0500, 0041 > 0700 0141, 043F, 0500", status([161, 2, 2, 0]), status([161, 3, 0, 0]));
    on_virtual_loop(&script, |operator| {
        let (mut outbox, mut traffic) = (VecDeque::from(*b"A"), Traffic::default());
        operator.send(&mut outbox, &mut traffic).unwrap();
        assert_eq!((traffic.hold_up, outbox.len()), (Some(HoldUp::FarSoftware), 1));
        operator.send(&mut outbox, &mut traffic).unwrap();
        assert_eq!(traffic.sent, b"A");
    });
}

#[test]
fn an_endless_talker_is_stopped_with_not_ready_for_data() {
    let endless = talker("0561", &[7; 64]).replace("0007 > 0540", "0542, 0007 > 0540");
    let script =
        format!("0421, 0500, 0488, 0500, 043F, 0500, 0600 > 0701, 0415, 0500, 0441, 0500, {endless}, 045F, 0500");
    let polls = on_virtual_loop(&script, |operator| operator.poll().unwrap());
    assert_eq!(polls, [Poll { address: 1, parallel: true, status: vec![7; 64] }]);
}

#[test]
fn a_break_and_the_clears_use_their_device_dependent_messages() {
    let told = |command: &str| format!("0421, 0500, {command}, 0500, 043F, 0500");
    let script = ["04A3", "04A4", "0404", "04A1"].map(told).join(",") + ", 0441, 0500, 04C1, 0500, 045F, 0500";
    on_virtual_loop(&script, |operator| {
        operator.send_break().and(operator.clear_device()).and(operator.clear_buffers())
    })
    .unwrap();
}

/// Sends `text` on the RS-232 side, and gives what was received meanwhile.
fn as_peer(instructions: &str, script: &str, text: &[u8]) -> (Vec<u8>, Option<HoldUp>) {
    check(9600, &steps(script), |wire| {
        let mut peer = Peer::new(wire, registers_after(instructions), DEFAULT_PACE);
        let (mut outbox, mut traffic) = (text.iter().copied().collect(), Traffic::default());
        (0..40).for_each(|_| peer.exchange(&mut outbox, &mut traffic).unwrap());
        (traffic.received, traffic.hold_up)
    })
}

#[test]
fn the_peer_stops_within_eight_bytes_of_xoff() {
    assert_eq!(as_peer("", "4141414141414141 > 58 13", &[b'A'; 50]), (b"X".to_vec(), Some(HoldUp::Xoff)));
}

#[test]
fn the_peer_asks_before_each_block_answers_a_host_and_prompts_for_each_line() {
    let blocks = as_peer("C0;C1;FC(2)(DC1)(CAN)(DC1)", "05 > 06, 41 42 05 > 06, 43 44 05 >", b"ABCDE");
    assert_eq!(blocks, (Vec::new(), Some(HoldUp::Ack)));
    assert_eq!(as_peer("C0;C3", "41 > 58 05, 06 > 59", b"A").0, b"XY");
    assert_eq!(as_peer("C0;C1;C4", "11 > 58 0D 0A, 11 > 59", b"").0, b"X\r\nY");
}
