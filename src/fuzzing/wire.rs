//! What arrives over a line: from an instrument, from a device server, or at one of our simulators.

use std::time::Duration;

use super::{Target, owned, samples};
use crate::error::{Error, Result};
use crate::instruments::hpil::protocol::Frame;
use crate::instruments::hpil::protocol::pilbox::Codec;
use crate::instruments::sw500::protocol::{BufferState, Channels, Decoder, Identification, Source};
use crate::instruments::sw500::quantities::Quantities;
use crate::instruments::sw500::setup::Setup;
use crate::instruments::sw500::timeline::Timeline;
use crate::instruments::tdr::protocol::{Model, Parsed, Reply, Request};
use crate::instruments::xray::output::Scale;
use crate::instruments::{Instrument, counter, hpil, sw500, tdr, xray};
use crate::link::rfc2217::Rfc2217Link;
use crate::link::{LineSettings, Link};
use crate::simulation::Simulation;

pub const TARGETS: &[Target] = &[
    Target { name: "telnet", run: telnet, seeds: || owned(&[b"\xFF\xFD\x2Ca\xFF\xFF\xFF\xFA\x2C\x6B\x30\xFF\xF0"]) },
    Target { name: "tdr-frames", run: tdr_frames, seeds: tdr_seeds },
    Target { name: "sw500-records", run: sw500_records, seeds: sw500_seeds },
    Target {
        name: "counter-replies",
        run: counter_replies,
        seeds: || owned(&[" 10000.000e+3Hz", "TF830", "00", "F2"]),
    },
    Target {
        name: "hpil-screen",
        run: hpil_screen,
        seeds: || owned(&[b"\x1BEone\x1B%\x01\x02\ttwo\x1BN\x08\x1BP\r\n"]),
    },
    Target { name: "xray-frames", run: xray_frames, seeds: xray_seeds },
    Target { name: "tdr-simulator", run: |bytes| simulator(&tdr::INSTRUMENT, bytes), seeds: tdr_talk },
    Target { name: "sw500-simulator", run: |bytes| simulator(&sw500::INSTRUMENT, bytes), seeds: sw500_talk },
    Target {
        name: "counter-simulator",
        run: |bytes| simulator(&counter::INSTRUMENT, bytes),
        seeds: || talk(&[&b"\x02\x12A"[..], b"F2;M1;N?\n", b"\x14A", b"\x12BE?\n\x14B", b"\x13\x11\x18"]),
    },
    Target { name: "xray-simulator", run: |bytes| simulator(&xray::INSTRUMENT, bytes), seeds: || talk(&xray_seeds()) },
    Target { name: "hpil-simulator", run: |bytes| simulator(&hpil::INSTRUMENT, bytes), seeds: hpil_talk },
];

const CHANNEL_CODES: [[u8; 2]; 3] = [[0x01, 0x00], [0x15, 0x03], [0x01, 0x1F]];

/// Says its bytes a few at a time, and then hangs up.
struct Server(Vec<u8>);

impl Link for Server {
    fn read(&mut self, buffer: &mut [u8], _timeout: Duration) -> Result<usize> {
        let count = 1 + usize::from(*self.0.first().ok_or_else(|| Error::link("Closed."))?) % 7;
        let count = count.min(self.0.len());
        buffer[..count].copy_from_slice(self.0.drain(..count).as_slice());
        Ok(count)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        Ok(bytes.len())
    }
}

fn telnet(bytes: &[u8]) {
    if let Ok(mut link) = Rfc2217Link::negotiate(Server(bytes.to_vec()), "", LineSettings::at(9600)) {
        while link.read(&mut [0; 8], Duration::ZERO).is_ok() {}
    }
}

/// A request and, if that is a query, the body of its reply.
fn tdr_frames(bytes: &[u8]) {
    for model in [Model::Tek1502, Model::Tek1503] {
        let mut parsed = (0..=bytes.len()).map(|length| (Request::parse(&bytes[..length], model), &bytes[length..]));
        let Some((Parsed::Whole(request), body)) = parsed.find(|(parsed, _)| *parsed != Parsed::Incomplete) else {
            continue;
        };
        request.encode();
        if let Request::Query(query) = request
            && let Some(reply) = Reply::decode(query, body, model)
        {
            assert!(Reply::decode(query, &reply.encode(query)[2..], model).is_some());
        }
    }
}

fn tdr_seeds() -> Vec<Vec<u8>> {
    let queries = (0..=0x20).map(|opcode| [&[0x20, opcode][..], &[0; 8]].concat());
    queries.chain([b"\x20\x82\x04\x01\x01\x02\x00\x00\x10\x10".to_vec()]).collect()
}

fn tdr_talk() -> Vec<Vec<u8>> {
    talk(&[
        &b"*"[..],
        b"\x20\x00",
        b"*",
        b"*",
        b"\x10\x21\xFF",
        b"*",
        b"\x20\x82\x04\x01\xFB",
        b"*",
        b"*",
        b"\x20\x20",
        b"*",
    ])
}

/// Two bytes that choose the channels, or a set-up as the box stores it and a line feed; then records.
fn sw500_records(bytes: &[u8]) {
    Identification::parse(bytes);
    BufferState::parse(bytes);
    let stored = || {
        let (state, records) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n')?);
        Some((Setup::from_log_state(state)?, &records[1..]))
    };
    let chosen = || {
        let (channels, records) = bytes.split_first_chunk()?;
        Some((Setup::new(Channels::decode(*channels), 100.0, Default::default()).ok()?, records))
    };
    let Some((setup, records)) = stored().or_else(chosen) else { return };
    setup.pace();
    setup.overrun_warning();
    for run in sw500::logged::split(records, &setup).into_iter().flatten() {
        Quantities::new(&setup).extend(&run.rows);
    }
    for source in [Source::Live, Source::LiveWithTrigger] {
        let (mut decoder, mut timeline) = (Decoder::new(setup.channels, setup.timing, source), Timeline::new(&setup));
        decoder.feed(records).ok();
        decoder.cut();
        decoder.take().into_iter().for_each(|record| timeline.push(record));
        Quantities::new(&setup).extend(&timeline.take());
    }
}

fn sw500_seeds() -> Vec<Vec<u8>> {
    let records = |channels: Channels| sw500::protocol::Record::Sample(Default::default()).encode(channels).repeat(20);
    let state = samples("sw500-log-state").concat();
    let stored = [state.trim_ascii(), b"\n", &records(Setup::from_log_state(&state).unwrap().channels)].concat();
    let chosen = CHANNEL_CODES.map(|code| [&code[..], &records(Channels::decode(code))].concat());
    [stored].into_iter().chain(chosen).collect()
}

fn sw500_talk() -> Vec<Vec<u8>> {
    use sw500::protocol::{BufferSize, Request, Timing};
    let conversation = |channels: Channels| {
        let requests = [
            Request::Identify,
            Request::InputSelect(channels),
            Request::RateSelect(Timing::new(channels, 100.0).unwrap(), BufferSize::Large),
            Request::TriggerSelect(None, channels),
            Request::LogStateStore(b"state"),
            Request::Start,
            Request::ReadBuffer,
            Request::Stop,
            Request::ReadBlock { start: 0, end: 8 },
        ];
        talk(&requests.map(|request| request.encode()))
    };
    CHANNEL_CODES.into_iter().map(Channels::decode).flat_map(conversation).collect()
}

fn counter_replies(line: &[u8]) {
    counter::protocol::Command::parse(line).ok();
    counter::protocol::Response::parse(line);
    if let Some(reading) = counter::protocol::Reading::parse(line) {
        assert_eq!(reading.to_string() == "No signal", reading.value().is_none());
    }
}

/// As they are, and again under a right checksum.
fn xray_frames(bytes: &[u8]) {
    use xray::protocol::{self, Deframer, Request};
    let mut deframer = Deframer::default();
    let framed = protocol::frame(&String::from_utf8_lossy(bytes));
    for payload in bytes.iter().chain(&framed).filter_map(|&byte| deframer.push(byte)) {
        protocol::meaning(&payload);
        xray::fault::FaultSet::from_digits(&payload);
        if let Some(counts) = protocol::number(&payload) {
            Scale::from_replies(counts, counts).ok();
        }
        if let Some(request) = Request::parse(&protocol::text(&payload)) {
            request.reply_shape().fits(&payload);
            assert_eq!(Request::parse(&request.to_string()), Some(request));
        }
    }
}

fn xray_seeds() -> Vec<Vec<u8>> {
    let payloads = ["VREF 2000", "IREF 900", "WDTE 1", "ENBL 1", "VMON", "FLT", "PASS 1212", "SNUS A-1", "100010011"];
    payloads.map(xray::protocol::frame).into()
}

fn hpil_screen(bytes: &[u8]) {
    let mut screen = hpil::screen::Screen::default();
    screen.return_feeds_line = bytes.len().is_multiple_of(2);
    screen.write(bytes);
    assert!((0..screen.height()).all(|row| !screen.line(row).contains(char::is_control)));
}

fn hpil_talk() -> Vec<Vec<u8>> {
    let frames = [
        "IFC", "RFC", "AAD 1", "REN", "RFC", "LAD 1", "RFC", "DAB 53", "DAB 42", "DAB 38", "DAB 3B", "TAD 1", "RFC",
        "SST",
    ];
    let mut codec = Codec::default();
    let encoded = frames.map(|frame| codec.encode(frame.parse::<Frame>().unwrap()));
    let conversation =
        talk(&[&[b"\x32\x56".to_vec(), b"HELLO\r\n\x05\x13\x11".to_vec()][..], &encoded].concat()).concat();
    (0..hpil::INSTRUMENT.scenarios.len()).map(|scenario| [&[scenario as u8], &conversation[1..]].concat()).collect()
}

/// Takes the scenario's number, and then turns: the length of a message and the message, or
/// `FIRST_ACTION` plus the number of an action.
fn simulator(instrument: &Instrument, bytes: &[u8]) {
    const FIRST_ACTION: u8 = 0xE0;
    const MOST_TURNS: usize = 40;
    const PAUSE: Duration = Duration::from_millis(40);
    let Some((&scenario, mut rest)) = bytes.split_first() else { return };
    let device = (instrument.simulator)(instrument.scenarios[usize::from(scenario) % instrument.scenarios.len()].name);
    let line = device.line().unwrap_or(LineSettings::at(9600));
    let simulation = Simulation::new(device, crate::clock::Clock::virtual_time());
    let Ok(mut link) = simulation.connect(line) else { return };
    for _ in 0..MOST_TURNS {
        let Some(&turn) = rest.split_off_first() else { return };
        if let Some(number) = turn.checked_sub(FIRST_ACTION) {
            let actions = simulation.actions();
            simulation.act(actions[usize::from(number) % actions.len()].name).unwrap();
        } else {
            link.write(rest.split_off(..rest.len().min(turn.into())).unwrap()).ok();
        }
        simulation.clock().sleep(PAUSE);
        link.read(&mut [0; 1024], Duration::ZERO).ok();
    }
}

/// One conversation with the first scenario, as `simulator` takes it.
fn talk(messages: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    let turns = messages.iter().flat_map(|message| [&[message.as_ref().len() as u8], message.as_ref()].concat());
    vec![[0].into_iter().chain(turns).collect()]
}
