use super::*;

#[test]
fn every_command_is_spelt_as_in_the_manual_and_reads_back() {
    let spelt: Vec<String> = Command::all().map(|command| command.to_string()).collect();
    assert_eq!(spelt.join(" "), "R L I? S? ? N? E? F1 F2 F3 F4 F5 F6 F7 M1 M2 M3 TN TC TP FI FO");
    assert!(Command::all().all(|command| Command::parse(command.to_string().as_bytes()) == Ok(Some(command))));
    assert_eq!(Gate::ALL.map(|gate| gate.time().as_millis()), [100, 1000, 10_000]);
}

#[test]
fn only_four_bits_of_a_character_count() {
    for reset in ["2", "b", " r "] {
        assert_eq!(Command::parse(reset.as_bytes()), Ok(Some(Command::Reset)));
    }
    assert_eq!(Command::parse(b"T "), Ok(Some(Command::Trigger(Trigger::Positive))));
    assert_eq!(Command::parse(b"F 2"), Err(CommandError::Syntax));
    assert_eq!(Command::parse(b"F2M1"), Err(CommandError::NoTerminator));
    assert_eq!(Command::parse(b"  "), Ok(None));
}

#[test]
fn a_reading_keeps_exactly_its_digits() {
    for (line, shown, decimal) in [
        (" 10000.012e+3Hz", "10.000 012 MHz", "10000012"),
        ("10.0000120e+6Hz", "10.000 012 0 MHz", "10000012.0"),
        ("100000.120e+3Hz", "100.000 120 MHz", "100000120"),
        (" 0001.2500e-3s ", "1.250 0 ms", "0.0012500"),
        (" 0999.9990e-9s ", "999.999 0 ns", "0.0000009999990"),
        (" 001300.00e+6Hz", "1.300 00 GHz", "1.30000e9"),
        (" 00000012.e+4Hz", "0.12 MHz", "1.2e5"),
        (" 00012345.e+0  ", "12 345", "12345"),
        ("    50.000e+0Hz", "50.000 Hz", "50.000"),
        (" .50000000e+0  ", "0.500 000 00", "0.50000000"),
    ] {
        let reading = Reading::parse(line.as_bytes()).unwrap();
        assert_eq!((reading.to_string().as_str(), reading.decimal().unwrap().as_str()), (shown, decimal));
    }
}

#[test]
fn no_signal_is_not_zero() {
    let reading = Reading::parse(b" 00000000.e+0  ").unwrap();
    assert_eq!((reading.value(), reading.to_string().as_str()), (None, "No signal"));
}

#[test]
fn a_reading_with_a_byte_lost_or_added_is_refused_and_no_change_panics() {
    let line = b"110000.012e+3s ";
    for at in 0..line.len() {
        assert_eq!(Response::parse(&[&line[..at], &line[at + 1..]].concat()), None);
        for byte in 0..=255 {
            assert_eq!(Response::parse(&[&line[..at], &[byte], &line[at..]].concat()), None);
            let changed = Reading::parse(&[&line[..at], &[byte], &line[at + 1..]].concat());
            assert!(
                changed.is_none_or(|reading| b"0123456789+-eEs .".contains(&byte) && reading.to_string().len() > 9)
            );
        }
    }
}

#[test]
fn the_status_has_three_bits_and_an_error_number() {
    let status = Status { external_standard: true, triggered: false, error: Some(CommandError::NoTerminator) };
    assert_eq!((Response::parse(b"32"), status.encode().as_str()), (Some(Response::Status(status)), "32"));
    assert_eq!(Status::parse(b"40"), Some(Status { triggered: true, ..Status::default() }));
    assert_eq!([Status::parse(b"80"), Status::parse(b"03")], [None, None]);
}
