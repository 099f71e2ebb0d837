use super::*;
use crate::link::LineSettings;
use crate::simulation::script::Script;

const FIVE: Option<Address> = Some(Address::of(5));

fn check<T>(steps: &[(&[u8], &[u8])], exchange: impl FnOnce(&mut Bus) -> T) -> T {
    Script::check(LineSettings::at(9600), steps, |wire| exchange(&mut Bus::new(wire)))
}

#[test]
fn a_query_is_listen_ack_message_talk_response() {
    let steps: &[(&[u8], &[u8])] = &[(b"\x02\x12E", b"\x06"), (b"I?\n", b""), (b"\x14E", b"TF\x138\x1130\r\n")];
    let response = check(steps, |bus| bus.send(FIVE, "I?").and_then(|()| bus.receive(FIVE, Duration::ZERO)));
    assert_eq!(response, Ok(Some(b"TF830".to_vec())));
}

#[test]
fn nothing_is_sent_until_the_ack_which_may_take_five_seconds() {
    check(&[(b"\x02\x12@", b""), (b"\x02\x12@", b"\x06"), (b"R\n", b"")], |bus| {
        assert_eq!(bus.send(Some(Address::of(0)), "R"), Err(Fault::NoAck));
        assert!(bus.now() >= ACK_TIMEOUT);
        assert_eq!(bus.send(Some(Address::of(0)), "R"), Ok(()));
    });
}

#[test]
fn a_late_response_stays_with_its_talker_and_a_cut_one_is_damaged() {
    let late = check(&[(b"\x14E", b""), (b"\x02\x12E", b"40\n\x06")], |bus| bus.receive(FIVE, Duration::ZERO));
    assert_eq!(late, Ok(Some(b"40".to_vec())));
    let cut = check(&[(b"\x14E", b" 1000"), (b"\x02\x12E", b"\x06")], |bus| bus.receive(FIVE, Duration::ZERO));
    assert_eq!(cut, Err(Fault::Damaged));
}

#[test]
fn a_very_late_response_is_not_taken_for_the_next_talkers() {
    let steps: &[(&[u8], &[u8])] =
        &[(b"\x14E", b""), (b"\x02\x12E", b""), (b"\x02\x12_", b"five\n\x06\x06"), (b"\x14_", b"thirty-one\n")];
    check(steps, |bus| {
        assert_eq!(bus.receive(FIVE, Duration::ZERO), Err(Fault::NoAck));
        assert_eq!(bus.receive(Some(Address::of(31)), Duration::ZERO), Ok(Some(b"thirty-one".to_vec())));
    });
}

#[test]
fn xoff_holds_a_long_message_until_xon() {
    assert_eq!(check(&[(b"FREQ 10", b"\x13")], |bus| bus.send(None, "FREQ 1000")), Err(Fault::NoXon));
    assert_eq!(check(&[(b"FREQ 10", b"\x13\x11"), (b"00\n", b"")], |bus| bus.send(None, "FREQ 1000")), Ok(()));
}

#[test]
fn the_control_codes_are_the_manuals() {
    check(&[(b"\x02\x03\x04\x18\x11\x13", b"")], |bus| {
        for name in ["SAM", "una", "LNA", "UDC", "XON", "XOFF"] {
            bus.control(Code::universal(name).unwrap()).unwrap();
        }
    });
}

#[test]
fn a_scan_does_not_credit_a_late_ack_to_the_next_address() {
    let steps: &[(&[u8], &[u8])] = &[
        (b"\x02\x12@", b""),
        (b"\x12A", b"\x06"),
        (b"\x02\x12A", b""),
        (b"\x02\x12@", b"\x06"),
        (b"\x02\x12@", b"\x06"),
    ];
    let mut scan = Scan::default();
    assert_eq!(check(steps, |bus| [(); 3].map(|()| scan.step(bus).unwrap())), [None, None, Some(Address::of(0))]);
}
