//! The bytes of each exchange, worked out from the manual.

use super::*;
use crate::instruments::counter::arc::Mode;
use crate::instruments::counter::protocol::{Function, Gate};
use crate::link::LineSettings;
use crate::simulation::script::Script;

type Steps<'a> = &'a [(&'a [u8], &'a [u8])];

const CALL: (&[u8], &[u8]) = (b"\x02\x12A", b"\x06");
const PLAIN_GREETING: Steps = &[(b"\nI?\n", b"TF830\r\n"), (b"S?\n", b"61\r\n")];
const CHAIN_GREETING: Steps = &[
    CALL,
    (b"\x14A", b" 0001.0000e+3Hz\r\n"),
    (b"\x14A", b""),
    CALL,
    (b"\nI?\n", b""),
    (b"\x14A", b"TF830\r\n"),
    CALL,
    (b"S?\n", b""),
    (b"\x14A", b"40\r\n"),
];

/// Serves the station until it has nothing to do.
fn findings(mut station: Station, steps: &[Steps]) -> Vec<Finding> {
    Script::check(LineSettings::at(9600), &steps.concat(), |wire| {
        let mut bus = Bus::new(wire);
        let mut findings = Vec::new();
        while let Some(due) = station.due() {
            bus.wire.sleep(due.saturating_sub(bus.now())).unwrap();
            findings.extend(station.serve(&mut bus, Line::Free).unwrap());
        }
        findings
    })
}

fn values(findings: &[Finding]) -> Vec<Option<f64>> {
    findings
        .iter()
        .filter_map(|found| if let Finding::Measured(reading, _) = found { Some(reading.value()) } else { None })
        .collect()
}

#[test]
fn a_plain_counter_is_set_up_streams_and_is_stopped() {
    let settings = Settings { function: Some(Function::PeriodA), gate: Some(Gate::Tenth), ..Settings::default() };
    let steps: Steps = &[
        (b"F1\nS?\n", b"40\r\n"),
        (b"M1\nS?\n", b"40\n"),
        (b"E?\n", b" 001.00001e-3s \r\n 001.00001e-3s \r\n 001.00003e-3s \r\n"),
        (b"S?\n", b"40\r\n"),
    ];
    let found = findings(Station::new(None, settings, Demand::Count(2)), &[PLAIN_GREETING, steps]);
    assert_eq!(values(&found), [Some(0.00100001); 2]);
}

#[test]
fn on_a_chain_a_stale_response_is_dropped_and_the_next_result_is_fetched_when_it_is_ready() {
    let steps: Steps = &[CALL, (b"N?\n", b""), (b"\x14A", b""), CALL, (b"\x14A", b" 00000000.e+0  \r\n")];
    let station = Station::new(Some(Address::of(1)), Settings::default(), Demand::Count(1));
    assert_eq!(values(&findings(station, &[CHAIN_GREETING, steps])), [None]);
}

#[test]
fn a_damaged_result_is_dropped_and_the_counter_is_greeted_again() {
    let station = Station::new(None, Settings::default(), Demand::Count(1));
    let steps: [Steps; 4] =
        [PLAIN_GREETING, &[(b"N?\n", b" 1000.000e+3Hz\r\n")], PLAIN_GREETING, &[(b"N?\n", b"110000.000e+3Hz\r\n")]];
    assert_eq!(values(&findings(station, &steps)), [Some(110e6)]);
}

#[test]
fn a_counter_that_never_ends_a_measurement_without_a_signal_still_shows_no_signal() {
    let steps: Steps =
        &[(b"N?\n", b""), (b"\nI?\n", b"TF830\r\n"), (b"S?\n", b"00\r\n"), (b"?\n", b" 00000000.e+0  \r\n")];
    assert_eq!(
        values(&findings(Station::new(None, Settings::default(), Demand::Count(1)), &[PLAIN_GREETING, steps])),
        [None]
    );
}

#[test]
fn a_typed_message_goes_one_command_at_a_time_and_a_refusal_is_put_in_words() {
    let mut station = Station::new(None, Settings::default(), Demand::NONE);
    station.run_errand(Origin::Console, Message::new("tp; fi;?").unwrap());
    station.run_errand(Origin::Program, Message::new("F8;R").unwrap());
    let steps: Steps = &[
        (b"tp\nS?\n", b"40\r\n"),
        (b"fi\nS?\n", b"40\r\n"),
        (b"?\n", b" 00000012.e+0  \r\n"),
        (b"F8\nS?\n", b"61\r\n"),
    ];
    let refusal = Error::input("the counter refused \"F8\": syntax error, so a command was ignored.");
    assert_eq!(
        findings(station, &[PLAIN_GREETING, steps])[1..],
        [
            Finding::Done(Origin::Console, Ok(Some(" 00000012.e+0  ".into()))),
            Finding::Done(Origin::Program, Err(refusal))
        ]
    );
}

#[test]
fn a_lone_counter_is_not_made_addressable_and_a_locked_one_is_sent_no_address() {
    let mode = |target, steps: Steps| {
        Script::check(LineSettings::at(9600), steps, |wire| connect(&mut Bus::new(wire), &[9600], &target))
    };
    assert_eq!(mode(Target::Anyone, &[(b"\x11\x03\nI?\n", b"TF830\r\n")]), Ok(Mode::Plain));
    assert_eq!(mode(Target::Chain, &[(b"\x11\n\x02\x03I?\n", b"TF830\r\n")]), Ok(Mode::Locked));
    let slow: Steps = &[(b"\x11\n\x02\x03I?\n\x12E", b""), (b"\x02\x12E", b"\x06")];
    assert_eq!(mode(Target::Addresses(vec![Address::of(5)]), slow), Ok(Mode::Addressable));
}
