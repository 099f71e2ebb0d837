//! The driver against literal bytes, with checksums worked out by the manual's section 5.3.

use crate::instruments::xray::driver::{AfterOff, Driver};
use crate::instruments::xray::fault::Fault;
use crate::instruments::xray::output::{Counts, Limits, Scale};
use crate::instruments::xray::protocol::{self, Query, Rate, Request};
use crate::simulation::script::Script;

const ACK: &[u8] = b"\x02;E\r\n";
const NO_FAULT: (&[u8], &[u8]) = (b"\x02FLT;_\r\n", b"\x02000000000;U\r\n");
const IS_OFF: (&[u8], &[u8]) = (b"\x02STAT;I\r\n", b"\x020;U\r\n");
const VMON: &[u8] = b"\x02VMON;E\r\n";
const OFF: &[u8] = b"\x02ENBL 0;T\r\n";

fn check<T>(steps: &[(&[u8], &[u8])], exchange: impl FnOnce(&mut Driver) -> T) -> T {
    Script::check(Rate::Fast.line(), steps, |wire| exchange(&mut Driver::new(wire)))
}

#[test]
fn each_order_is_framed_as_in_the_manual() {
    let orders: [(Request, &[u8]); 6] = [
        (Request::SetVoltage(4095), b"\x02VREF 4095;\x60\r\n"),
        (Request::SetCurrent(42), b"\x02IREF 42;Y\r\n"),
        (Request::EnableWatchdog, b"\x02WDTE 1;@\r\n"),
        (Request::DisableWatchdog, b"\x02WDTE 0;A\r\n"),
        (Request::Tickle, b"\x02WDTT;B\r\n"),
        (Request::ClearFaults, b"\x02CLR;d\r\n"),
    ];
    for (order, bytes) in orders {
        check(&[(bytes, ACK)], |driver| driver.ask(&order)).unwrap();
    }
    check(&[(b"\x02ENBL 1;S\r\n", ACK)], |driver| driver.switch_on()).unwrap();
}

#[test]
fn each_monitor_is_read_with_or_without_leading_zeros() {
    let monitors: [(Query, &[u8]); 5] = [
        (Query::Voltage, VMON),
        (Query::Current, b"\x02IMON;R\r\n"),
        (Query::Filament, b"\x02FMON;U\r\n"),
        (Query::Temperature, b"\x02TEMP;O\r\n"),
        (Query::Supply, b"\x02LVPS;@\r\n"),
    ];
    for (query, bytes) in monitors {
        assert_eq!(check(&[(bytes, b"\x020042;\x7F\r\n")], |driver| driver.number(query)), Ok(42));
        assert_eq!(check(&[(bytes, b"\x02111;r\r\n")], |driver| driver.number(query)), Ok(111));
    }
    assert!((protocol::celsius(956) - 70.036).abs() < 1e-9);
    assert!((protocol::supply_volts(1562) + 14.99984).abs() < 1e-9);
}

#[test]
fn the_manuals_fault_example_names_four_faults() {
    let faults = check(&[(NO_FAULT.0, b"\x02100010011;Q\r\n")], Driver::faults).unwrap();
    assert_eq!(Vec::from(faults), [Fault::Arc, Fault::OverCurrent, Fault::OpenInterlock, Fault::OverPower]);
}

#[test]
fn a_unit_is_identified_even_if_it_ignores_hwvr() {
    let twice: [(&[u8], &[u8]); 4] = [
        (b"\x02SLVR;~\r\n", b"\x028889;d\r\n"),
        (b"\x02SLIR;K\r\n", b"\x021388;q\r\n"),
        (b"\x02MODR;S\r\n", b"\x02XBR80N100;R\r\n"),
        (b"\x02SNUR;}\r\n", b"\x021234-ABCDXXXXXXX;\\\r\n"),
    ];
    let mut steps: Vec<_> = twice.into_iter().flat_map(|step| [step, step]).collect();
    steps.push((b"\x02FREV;R\r\n", b"\x02V3.6;X\r\n"));
    steps.push((b"\x02HWVR;~\r\n", b""));
    steps.extend([NO_FAULT, IS_OFF, NO_FAULT]);
    steps.push((b"\x02SOFT;I\r\n", b"\x0212345;F\r\n"));
    let unit = check(&steps, Driver::identify).unwrap();
    assert_eq!(
        [unit.model, unit.serial, unit.firmware, unit.hardware, unit.build],
        ["XBR80N100", "1234-ABCDXXXXXXX", "V3.6", "", "12345"]
    );
    assert_eq!(unit.scale, Scale { full_kv: 88.89, full_ma: 1.388, inferred: false });
}

#[test]
fn each_setpoint_is_read_back_before_the_next_is_written() {
    let (vset, iset): (&[u8], &[u8]) = (b"\x02VSET;C\r\n", b"\x02ISET;P\r\n");
    let steps: &[(&[u8], &[u8])] = &[
        (vset, IS_OFF.1),
        (iset, IS_OFF.1),
        (b"\x02VREF 2303;j\r\n", ACK),
        (vset, b"\x022303;}\r\n"),
        (b"\x02IREF 1475;n\r\n", ACK),
        (iset, b"\x021475;t\r\n"),
    ];
    let scale = Scale::from_replies(8889, 1388).unwrap();
    check(steps, |driver| driver.set_output(Counts { voltage: 2303, current: 1475 }, scale, Limits::RATING)).unwrap();
}

#[test]
fn the_rate_and_the_serial_number_are_programmed_and_then_checked() {
    check(&[(b"\x02BAUD 2;W\r\n", ACK), NO_FAULT], |driver| driver.set_rate(Rate::Slow)).unwrap();
    check(&[(b"\x02BAUD 1;X\r\n", ACK), NO_FAULT], |driver| driver.set_rate(Rate::Fast)).unwrap();
    let unchanged: (&[u8], &[u8]) = (b"\x02SNUR;}\r\n", b"\x021234-ABCDXXXXXXX;\\\r\n");
    let steps = [(&b"\x02PASS 1212;h\r\n"[..], ACK), (b"\x02SNUS 1234-ABCDE;V\r\n", ACK), unchanged, unchanged];
    let refused = check(&steps, |driver| driver.set_serial(&"1234-ABCDE".parse().unwrap())).unwrap_err();
    assert!(refused.to_string().contains("kept its serial number"));
}

#[test]
fn a_late_reply_is_not_taken_for_the_next() {
    let late_then_faults: &[u8] = b"\x02111;r\r\n\x02000000000;U\r\n";
    let steps = [(VMON, &b""[..]), (NO_FAULT.0, late_then_faults), (VMON, b"\x02222;o\r\n")];
    assert_eq!(check(&steps, |driver| driver.number(Query::Voltage)), Ok(222));
}

#[test]
fn a_wrong_checksum_or_an_impossible_value_is_asked_for_again() {
    for bad in [&b"\x02112;r\r\n"[..], b"\x024096;r\r\n", b"\x02q11;r\r\n", ACK] {
        let steps = [(VMON, bad), NO_FAULT, (VMON, b"\xFF\x0211\x02222;o\r\n")];
        assert_eq!(check(&steps, |driver| driver.number(Query::Voltage)), Ok(222));
    }
}

#[test]
fn off_is_confirmed_only_by_a_status_that_follows_its_acknowledge() {
    let steps = [(OFF, &b""[..]), NO_FAULT, (OFF, ACK), IS_OFF];
    assert!(matches!(check(&steps, Driver::switch_off), Ok(AfterOff::Confirmed(_))));
    assert_eq!(check(&[(OFF, ACK), (IS_OFF.0, b"\x021;T\r\n")], Driver::switch_off), Ok(AfterOff::StillOn));
}
