//! Every frame against bytes worked out from the manual.

use serialport::StopBits;

use super::Model::{Tek1502, Tek1503};
use super::*;
use crate::units::LengthUnit;

fn software(model: Model) -> SoftwareSetup {
    SoftwareSetup {
        vp: VelocityFactor::percent(78),
        range: Range::from_code(6, model).unwrap(),
        buttons: 1,
        cursor: 125,
        gain: Gain::try_from(24.0).unwrap(),
        averaging: Averaging::try_from(16).unwrap(),
        position: Position::try_from(8200).unwrap(),
        pulse: model.sends_pulse().then_some(Pulse {
            width: PulseWidth::Ns100,
            automatic: false,
            impedance: Impedance::Ohm125,
        }),
    }
}

const FEET_AND_LIGHT: PanelOptions =
    PanelOptions { scale: VerticalScale::Millirho, unit: LengthUnit::Feet, light: true, ohms_at_cursor: None };
const FIRST_TEN: WaveformQuery =
    WaveformQuery { source: Source::Current, resolution: Resolution::Screen, first: 1, count: 10 };

#[track_caller]
fn pinned(model: Model, request: Request, bytes: &[u8]) {
    assert_eq!(request.encode(), bytes);
    assert_eq!(Request::parse(bytes, model), Parsed::Whole(request));
    assert_eq!(Request::parse(&bytes[..bytes.len() - 1], model), Parsed::Incomplete);
}

#[track_caller]
fn answered(model: Model, query: Query, asked: &[u8], reply: Reply, frame: &[u8]) {
    pinned(model, Request::Query(query), asked);
    assert_eq!(reply.encode(query), frame);
    assert_eq!(query.reply_length(model), frame.len() - 2);
    assert_eq!(Reply::decode(query, &frame[2..], model), Some(reply));
}

#[test]
fn commands() {
    let command = |model, command, bytes: &[u8]| pinned(model, Request::Command(command), bytes);
    command(Tek1502, Command::Remote { on: true }, &[16, 33, 255]);
    command(Tek1503, Command::Remote { on: false }, &[16, 33, 0]);
    command(Tek1503, Command::Resume, &[16, 34]);
    command(Tek1502, Command::Sweep, &[16, 35]);
    command(Tek1502, Command::Display { on: false }, &[16, 36, 255]);
    command(Tek1502, Command::SoftwareSetup(software(Tek1502)), &[16, 37, 8, 7, 6, 1, 125, 96, 6, 0x08, 0x20]);
    command(Tek1503, Command::SoftwareSetup(software(Tek1503)), &[16, 37, 8, 7, 6, 1, 125, 96, 6, 0x08, 0x20, 2, 3]);
    command(Tek1502, Command::Cursor(100_000), &[16, 39, 0xA0, 0x86, 0x01, 0]);
    command(Tek1502, Command::PutByte { address: 0x8001, value: 7 }, &[16, 42, 0x01, 0x80, 7]);
    command(
        Tek1502,
        Command::InstrumentSetup(PanelOptions { ohms_at_cursor: Some(false), ..FEET_AND_LIGHT }),
        &[16, 43, 2, 1, 255, 0],
    );
    command(Tek1503, Command::InstrumentSetup(FEET_AND_LIGHT), &[16, 43, 2, 1, 255]);
    command(
        Tek1502,
        Command::AcquisitionSetup(AcquisitionSetup { max_hold: false, pulse_on: false, single_sweep: true }),
        &[16, 44, 0, 255, 255],
    );
    command(Tek1503, Command::Delay(200), &[16, 45, 200]);
}

#[test]
fn local_commands() {
    pinned(Tek1502, Request::Local(Local::Baud(19200)), &[240, 1, 192]);
    pinned(Tek1502, Request::Local(Local::ResponseMode(ResponseMode::OnRtsReleased)), &[240, 3, 2]);
    pinned(Tek1502, Request::Local(Local::Reset), &[240, 4]);
    pinned(Tek1502, Request::Local(Local::StopBits(StopBits::Two)), &[240, 5, 2]);
}

#[test]
fn setup_queries() {
    let setup = |model, ohms_at_cursor| {
        Reply::InstrumentSetup(InstrumentSetup {
            model,
            options: PanelOptions { ohms_at_cursor, ..FEET_AND_LIGHT },
            power: Power::BatteryLow,
        })
    };
    answered(Tek1502, Query::InstrumentSetup, &[32, 0], setup(Tek1502, Some(true)), &[48, 0, 1, 2, 1, 255, 2, 255]);
    answered(Tek1503, Query::InstrumentSetup, &[32, 0], setup(Tek1503, None), &[48, 0, 2, 2, 1, 255, 2]);
    answered(
        Tek1502,
        Query::SoftwareSetup,
        &[32, 32],
        Reply::SoftwareSetup(software(Tek1502)),
        &[48, 32, 8, 7, 6, 1, 125, 96, 6, 0x08, 0x20],
    );
    answered(
        Tek1502,
        Query::AcquisitionSetup,
        &[32, 9],
        Reply::AcquisitionSetup(AcquisitionSetup::CONTINUOUS),
        &[48, 9, 0, 0, 0],
    );
    let SoftwareSetup { vp, range, averaging, pulse, .. } = software(Tek1503);
    let knobs = HardwareSetup {
        vp,
        range,
        buttons: 8,
        cursor_turned: -1,
        gain_turned: 3,
        averaging,
        position_turned: 0,
        pulse,
    };
    answered(
        Tek1503,
        Query::HardwareSetup,
        &[32, 1],
        Reply::HardwareSetup(knobs),
        &[48, 1, 8, 7, 6, 8, 255, 3, 6, 0, 2, 3],
    );
}

#[test]
fn small_queries() {
    answered(Tek1502, Query::Cursor, &[32, 3], Reply::Distance(10_000), &[48, 3, 0x10, 0x27, 0, 0]);
    answered(Tek1502, Query::Point1, &[32, 4], Reply::Distance(-500), &[48, 4, 0x0C, 0xFE, 255, 255]);
    answered(Tek1502, Query::Diagnostic, &[32, 5], Reply::Byte(4), &[48, 5, 4]);
    answered(Tek1502, Query::Remote, &[32, 6], Reply::Switch(true), &[48, 6, 255]);
    answered(Tek1502, Query::Display, &[32, 7], Reply::Switch(false), &[48, 7, 255]);
    answered(Tek1502, Query::GetByte(0x7FFC), &[32, 8, 0xFC, 0x7F], Reply::Byte(3), &[48, 8, 3]);
    answered(Tek1502, Query::Acquisition, &[32, 10], Reply::Switch(true), &[48, 10, 0]);
    answered(Tek1502, Query::Delay, &[32, 11], Reply::Byte(255), &[48, 11, 255]);
}

#[test]
fn the_manuals_waveform_example() {
    // The sum runs 64, 192, 193, 195, 199, 207, 223, 255, 63, 190.
    let frame = [48, 130, 10, 0, 64, 64, 64, 64, 64, 64, 64, 64, 64, 64, 190];
    answered(Tek1502, Query::Waveform(FIRST_TEN), &[32, 130, 0, 1, 10], Reply::Waveform(vec![64; 10]), &frame);
}

#[test]
fn thirteen_bit_points_go_low_byte_first_and_stop_at_the_last() {
    // The sum runs 0, 16, 31, 93.
    let query = Query::Waveform(WaveformQuery { first: 250, ..WaveformQuery::WHOLE });
    answered(
        Tek1502,
        query,
        &[32, 130, 4, 250, 251],
        Reply::Waveform(vec![4096, 8191]),
        &[48, 130, 4, 0, 0x00, 0x10, 0xFF, 0x1F, 93],
    );
}

#[test]
fn any_changed_byte_spoils_a_waveform() {
    let query = Query::Waveform(WaveformQuery { count: 20, ..WaveformQuery::WHOLE });
    let frame = Reply::Waveform((0..20).map(|point| 400 * point).collect()).encode(query);
    for index in 2..frame.len() {
        for flip in 1..=255 {
            let mut damaged = frame.clone();
            damaged[index] ^= flip;
            assert_eq!(Reply::decode(query, &damaged[2..], Tek1502), None, "byte {index} ^ {flip}");
        }
    }
}

#[test]
fn an_automatic_pulse_is_set_as_four_and_read_with_its_width() {
    let Some(Reply::SoftwareSetup(setup)) =
        Reply::decode(Query::SoftwareSetup, &[6, 6, 11, 1, 0, 0, 2, 0, 0xE0, 6, 1], Tek1503)
    else {
        panic!()
    };
    assert_eq!(setup.pulse, Some(Pulse { width: PulseWidth::Ns100, automatic: true, impedance: Impedance::Ohm75 }));
    assert_eq!(setup.position, Position::CENTRE, "the top two bits are ignored");
    assert_eq!(Request::Command(Command::SoftwareSetup(setup)).encode()[11], 4);
}

#[test]
fn distances_follow_the_model_and_the_unit() {
    let division = |model, code, unit| Range::from_code(code, model).unwrap().division_m(model, unit);
    assert_eq!(division(Tek1502, 3, LengthUnit::Metres), 0.25);
    assert_eq!(division(Tek1503, 11, LengthUnit::Metres), 1000.0);
    assert!((division(Tek1503, 11, LengthUnit::Feet) - 1524.0).abs() < 1e-9);
    assert!((Tek1502.distance_count_m(LengthUnit::Feet) - 0.0012192).abs() < 1e-12);
    assert_eq!(Range::from_code(11, Tek1502), None);
}

#[test]
fn random_bytes_never_panic_and_what_parses_encodes_to_the_same_meaning() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..20_000 {
        let model = [Tek1502, Tek1503][random.usize(..2)];
        let head = [[0x10, 0x20, 0xF0, random.u8(..)][random.usize(..4)], random.u8(..48)];
        let bytes: Vec<u8> = head.into_iter().chain((0..random.usize(..12)).map(|_| random.u8(..10))).collect();
        if let Parsed::Whole(request) = Request::parse(&bytes, model) {
            assert_eq!(request.encode().len(), bytes.len());
            assert_eq!(request.encode()[1], bytes[1]);
        }
    }
}
