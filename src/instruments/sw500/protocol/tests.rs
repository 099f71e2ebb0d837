use super::decoder::Damage;
use super::*;

fn channels(names: &str) -> Channels {
    names.parse().unwrap()
}

fn decoder(names: &str, source: Source) -> Decoder {
    Decoder::new(channels(names), Timing::new(channels(names), 100.0).unwrap(), source)
}

fn decoded(names: &str, bytes: &[u8]) -> Result<Vec<Record>, Damage> {
    let mut decoder = decoder(names, Source::Live);
    decoder.feed(bytes)?;
    decoder.settle();
    Ok(decoder.take())
}

fn edge_ticks(decoder: &mut Decoder, stamps: &[u32]) -> Result<Vec<i64>, Damage> {
    stamps.iter().try_for_each(|stamp| decoder.feed(&[&[0x21], &stamp.to_be_bytes()[..]].concat()))?;
    decoder.settle();
    Ok(decoder.take().iter().map(|record| if let Record::Edge { tick, .. } = record { *tick } else { -1 }).collect())
}

#[test]
fn requests_are_the_bytes_of_the_manual() {
    let trigger = |source, slope, level| Some(Trigger { source, slope, level });
    let timing = Timing { sample_period_us: 100, clock_periods: 70_000, ping_ticks: 500 };
    let cases: [(Request, &[u8]); 10] = [
        (Request::InputSelect(channels("a,b10,c,count1,events2,motion")), b"\x11\x19\x98"),
        (Request::InputSelect(channels("A10, b,events1,count2")), b"\x11\x06\x24"),
        (Request::RateSelect(timing, BufferSize::Small), b"\x12\0\0\0\x64\0\x01\x11\x70\x01\xF4\x01"),
        (Request::TriggerSelect(None, channels("a")), b"\x13\0\0\0\0"),
        (
            Request::TriggerSelect(
                trigger(TriggerSource::Analog(2), Slope::Rising, Gain::One.raw(-2.5)),
                channels("b,c"),
            ),
            b"\x13\x02\x01\xE0\x00",
        ),
        (
            Request::TriggerSelect(trigger(TriggerSource::Digital(1), Slope::Falling, 0), channels("a")),
            b"\x13\x05\0\0\0",
        ),
        (Request::RotaryResolution(Resolution::High), b"\x14\x02"),
        (Request::WriteDigital([Output::High, Output::Input]), b"\x28\x90"),
        (Request::WriteDigital([Output::Low, Output::High]), b"\x28\x20"),
        (Request::ReadBlock { start: 512, end: 1000 }, b"\x2D\x02\x00\x03\xE8"),
    ];
    for (request, bytes) in cases {
        assert_eq!(request.encode(), bytes, "{request:?}");
    }
}

#[test]
fn a_bad_channel_list_says_what_is_wrong() {
    for (text, words) in [("a,a10", "two gains"), ("c10", "no channel \"c10\""), (",", "at least one")] {
        assert!(text.parse::<Channels>().unwrap_err().to_string().contains(words), "{text}");
    }
}

#[test]
fn periods_are_those_that_the_firmware_keeps() {
    for (names, rate, sample_period_us, clock_periods, ping_ticks) in [
        ("a", 20_000.0, 50, 1, 0),
        ("a", 3000.0, 332, 1, 0),
        ("a", 10.0, 100_000, 1, 0),
        ("a", 3.0, 333_328, 1, 0),
        ("a", 0.3, 3_312_500, 1, 0),
        ("a,count1", 50.0, 100, 200, 0),
        ("count1", 0.4, 100, 30_000, 0),
        ("events1", 50.0, 100, 0, 0),
        ("motion", 20.0, 100, 0, 500),
    ] {
        let expected = Timing { sample_period_us, clock_periods, ping_ticks };
        assert_eq!(Timing::new(channels(names), rate), Ok(expected), "{names} at {rate}");
    }
    for (names, rate) in [("a", 20_001.0), ("a,b", 20_000.0), ("a,b,c,count1", 6000.0), ("a", 0.0), ("a", f64::NAN)] {
        assert!(Timing::new(channels(names), rate).is_err(), "{names} at {rate}");
    }
}

#[test]
fn both_spellings_of_the_identity_are_accepted() {
    let mode = |reply: &[u8]| Identification::parse(reply).filter(|it| it.version == "1.0").map(|it| it.mode);
    assert_eq!([mode(b"SW500i  1.0 "), mode(b"SW500i 1.0 ")], [Some(Mode::Rom); 2]);
    assert_eq!([mode(b"SW500i  1.0 RAM"), mode(b"SW500i 1.0 RAM")], [Some(Mode::Ram); 2]);
    assert_eq!([mode(b"SW500i  1.0 RA"), mode(b"SW750i  1.0 "), mode(b"SW500i  1.0")], [None; 3]);
}

#[test]
fn every_record_type_decodes() {
    let bytes = b"\xF0\0\0\0\x07\x12\x80\x10\x7F\xF0\x01\x02\x21\0\x01\0\0\x50\x16\xB6\0\x01\0\x05\x6A";
    let expected = [
        Record::TriggerOffset { tick: 7 },
        Record::Sample(Sample { levels: Levels(2), analog: [-32_752, 0, 32_752], counts: [0, 258] }),
        Record::Edge { levels: Levels(1), tick: 65_536 },
        Record::Echo { micros: 5814, tick: 65_541 },
        Record::State(SampleState { full: true, run_ended: true, ..SampleState::default() }),
    ];
    assert_eq!(decoded("a,c,count2,events1,motion", bytes).unwrap(), expected);
}

#[test]
fn records_split_anywhere_decode_the_same() {
    let names = "a,b10,count1,events2,motion";
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let records: Vec<Record> = (0..random.i64(1..80))
            .map(|tick| match (random.u8(..4), Levels(random.u8(..4))) {
                (0, levels) => Record::Edge { levels, tick },
                (1, _) => Record::Echo { micros: random.u16(..), tick },
                (_, levels) => {
                    let analog = [random.i16(..) & !0xF, random.i16(..) & !0xF, 0];
                    Record::Sample(Sample { levels, analog, counts: [random.u16(..), 0] })
                }
            })
            .collect();
        let bytes: Vec<u8> = records.iter().flat_map(|record| record.encode(channels(names))).collect();
        let (mut decoder, mut rest) = (decoder(names, Source::Live), &bytes[..]);
        while let Some(piece) = rest.split_off(..random.usize(1..20).min(rest.len())).filter(|piece| !piece.is_empty())
        {
            decoder.feed(piece).unwrap();
            decoder.settle();
        }
        assert_eq!(decoder.take(), records, "seed {seed}");
    }
}

#[test]
fn records_that_have_no_reason_to_be_there_are_damage() {
    for stray in [0x00, 0x14, 0x21, 0x40, 0x50, 0x60, 0x99] {
        assert_eq!(decoded("a", &[0x10, 0, 0, stray]), Err(Damage::Unexpected(stray)));
    }
    assert_eq!(decoded("a", b"\x10\0\0\x62\x10\0\0"), Err(Damage::Unexpected(0x10)));
}

#[test]
fn samples_of_16_bits_are_accepted_unless_the_stream_has_shown_that_it_has_12() {
    let stream =
        |step: u16| (1..40).flat_map(|n: u16| [0x10, ((n * step) >> 8) as u8, (n * step) as u8]).collect::<Vec<_>>();
    assert_eq!(decoded("a", &stream(7)).unwrap().len(), 39);
    assert_eq!(decoded("a", &[stream(16), stream(7)].concat()), Err(Damage::TooFine));
}

/// At every steady level, also those whose bytes look like the start of a record.
#[test]
fn a_lost_or_extra_byte_never_lets_a_shifted_value_through() {
    for raw in (i16::MIN..=i16::MAX).step_by(16).filter(|raw| raw >> 12 == 1 || raw % 0x330 == 0) {
        for levels in [Levels(0), Levels(3)] {
            let sample = Record::Sample(Sample { levels, analog: [raw, 0, 0], counts: [0; 2] });
            let sound = sample.encode(channels("a")).repeat(60);
            // A stream of one byte value cannot slip: there, an extra byte is the same as a changed one.
            if sound.iter().all(|&byte| byte == sound[0]) {
                continue;
            }
            for at in 90..93 {
                let lost = [&sound[..at], &sound[at + 1..]].concat();
                let extra = [&sound[..at], &[0xA5], &sound[at..]].concat();
                for damaged in [lost, extra] {
                    let mut decoder = decoder("a", Source::Live);
                    decoder.feed(&damaged).ok();
                    let is_near =
                        |record: &Record| matches!(record, Record::Sample(it) if it.analog[0].abs_diff(raw) < 512);
                    let records = decoder.take();
                    assert!(records.len() >= 17 && records.iter().all(is_near), "{raw:04X} at {at}: {records:?}");
                }
            }
        }
    }
}

#[test]
fn time_goes_on_when_the_tick_counter_wraps() {
    let mut decoder = decoder("events1", Source::Live);
    let ticks = edge_ticks(&mut decoder, &[0xFFFF_FFF0, 0x10, 0x9000_0000, 0x20]).unwrap();
    assert_eq!(ticks, [0xFFFF_FFF0, 0x1_0000_0010, 0x1_9000_0000, 0x2_0000_0020]);
    // Ten days without an event, which only the computer's clock can tell from none.
    decoder.note_elapsed(0x4_0000_0000_i64 as f64 / 1e4);
    assert_eq!(edge_ticks(&mut decoder, &[0x30]), Ok(vec![0x4_0000_0030]));
}

#[test]
fn a_stamp_that_goes_back_or_leaps_ahead_is_damage() {
    assert_eq!(edge_ticks(&mut decoder("events1", Source::Live), &[5000, 4000]), Err(Damage::Stamp));
    let stamps = [1, 2, 3, 4, 5, 6, 7, 8, 0x4000_0009];
    assert_eq!(edge_ticks(&mut decoder("events1", Source::Live), &stamps), Err(Damage::Stamp));
}
