//! What users type into a field, a console or the command line. Addresses are only read, never opened.

use std::fmt::{Debug, Display};
use std::str::FromStr;

use super::{Target, owned};
use crate::cable_test::plan::{ImpedanceTolerance, Length, LengthTolerance, MaxReflection};
use crate::cable_test::serial;
use crate::instruments::hpil::protocol::{Frame, Registers, notation, remote};
use crate::instruments::{counter, sw500, tdr, xray};
use crate::{bytes, link};
use crate::{files, simulation, units};

pub const TARGETS: &[Target] = &[
    Target {
        name: "quantities",
        run: |bytes| quantities(&String::from_utf8_lossy(bytes)),
        seeds: || owned(&["10m", "33 ft", "0,5 s", "2%", "3 ohm", "40 mrho", "0.66", "10 MHz", "−1,000", "5µs"]),
    },
    Target {
        name: "names",
        run: |bytes| names(&String::from_utf8_lossy(bytes)),
        seeds: || {
            owned(&["COM3", "tcp://host:4001", "rfc2217://[::1]:7/", "sim:open", "a,b10", "SN-#*\nSN-0099", "31"])
        },
    },
    Target { name: "command-line", run: command_line, seeds: || owned(COMMAND_LINES) },
    Target {
        name: "consoles",
        run: |bytes| consoles(&String::from_utf8_lossy(bytes)),
        seeds: || {
            owned(&["0x20, 82h 04", "vref 2000;", "SNUS 12-AB", "5 F2;N?", "SB8;LC(CR)(LF)(0)(LF)", "LAD 1", "DAB 41"])
        },
    },
];

const COMMAND_LINES: &[&str] = &[
    "tdr capture --port sim --from 0m --to 70m --step 4cm --out cable.csv",
    "tdr soil --port sim --probe-length 15cm --probe-offset 8.5cm",
    "tdr monitor --port sim --every 2s --count 15 --threshold 20mrho",
    "cable learn --port sim --plan rg58.toml --length 10m --vp 0.66",
    "sw500 record --port sim --channels a,b10 --rate 20kHz --trigger a --level 1V --for 20ms --sensor a=force",
    "counter read --port sim --address 1 --gate 100ms --count 3",
    "counter stability log.csv --data phase --interval 1s --nominal 10MHz --taus 1,10",
    "xray expose --port sim --kv 50 --ma 0.5 --for 2s --confirm",
    "hpil registers --port sim --set SB8;P0 --listen 60000",
];

/// Reads the arguments, and runs nothing.
fn command_line(bytes: &[u8]) {
    let line = String::from_utf8_lossy(bytes);
    crate::cli::check_arguments(["ninepin-cli"].into_iter().chain(line.split(' '))).ok();
}

#[test]
fn the_command_lines_to_start_from_are_right() {
    for line in COMMAND_LINES {
        crate::cli::check_arguments(["ninepin-cli"].into_iter().chain(line.split(' '))).unwrap();
    }
}

/// Whatever is accepted is accepted again as it is shown.
fn reads_back<T: FromStr<Err: Debug> + Display>(text: &str) {
    if let Ok(value) = text.parse::<T>() {
        value.to_string().parse::<T>().unwrap();
    }
}

fn quantities(text: &str) {
    for parse in [units::parse_number, units::parse_length, counter::study::parse_value] {
        assert!(parse(text).ok().is_none_or(f64::is_finite));
    }
    units::parse_duration(text).ok();
    reads_back::<Length>(text);
    reads_back::<LengthTolerance>(text);
    reads_back::<ImpedanceTolerance>(text);
    reads_back::<MaxReflection>(text);
    reads_back::<tdr::protocol::VelocityFactor>(text);
}

fn names(text: &str) {
    reads_back::<link::Address>(text);
    reads_back::<sw500::protocol::Channels>(text);
    simulation::serve::parse_listen_address(text).ok();
    let (pattern, number) = text.split_once('\n').unwrap_or(("", text));
    serial::check(number, pattern).ok();
    assert_ne!(serial::following(number), number);
    assert!(!files::safe_stem(text).contains(['/', '\\', '.', ':']));
}

fn consoles(text: &str) {
    if let Ok(bytes) = bytes::parse_hex(text) {
        assert_eq!(bytes::parse_hex(&bytes::hex(&bytes)), Ok(bytes));
    }
    if let Ok(request) = xray::console::parse(text) {
        assert!(!request.to_string().contains([';', '\u{2}', '\r', '\n']), "one line is one command");
    }
    counter::program::split_address(text).ok();
    reads_back::<Frame>(text);
    if let Ok(bytes) = notation::parse(text) {
        assert_eq!(notation::parse(&notation::spell(&bytes)), Ok(bytes));
    }
    if let Ok(instructions) = remote::Instructions::parse(text) {
        instructions.applied_to(Registers::default());
    }
}
