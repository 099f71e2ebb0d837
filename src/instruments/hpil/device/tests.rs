//! The manual's sequences and tables, frame by frame. The interface is device 3, as there.

use proptest::prelude::*;

use super::*;
use crate::instruments::hpil::protocol::{RECEIVE_CAPACITY, Spoken, TRANSMIT_CAPACITY, notation};
use crate::link::ModemLines;

const ALL_TRUE: ModemLines = ModemLines { cts: true, dsr: true, carrier: true, ring: false };

struct Bench(Interface);

impl Bench {
    fn new(instructions: &str) -> Self {
        let mut bench = Self(Interface::new(RequestSwitch::Closed));
        bench.run("AAD 3 > AAD 4");
        bench.instruct(instructions);
        bench
    }

    /// Each step is a frame that passes unchanged, or `in > out`.
    #[track_caller]
    fn run(&mut self, steps: &str) {
        for step in steps.split(',') {
            let (sent, expected) = step.split_once('>').unwrap_or((step, step));
            assert_eq!(self.0.process(sent.parse().unwrap()), expected.parse().ok(), "at {step}");
        }
    }

    #[track_caller]
    fn data(&mut self, text: &str) {
        for frame in notation::parse(text).unwrap().into_iter().map(Frame::data) {
            assert_eq!(self.0.process(frame).map(Frame::without_request), Some(frame));
        }
    }

    fn instruct(&mut self, instructions: &str) {
        self.run("REN, LAD 3");
        self.data(&format!("{instructions};"));
        self.run("UNL, NRE");
    }

    fn frames(&mut self, request: Frame) -> Vec<Frame> {
        let frames =
            std::iter::successors(self.0.process(request), |&frame| self.0.process(frame).filter(|_| frame.is_data()));
        let mut frames: Vec<Frame> = frames.collect();
        assert_eq!(frames.pop(), Some(Frame::ETO));
        frames
    }

    fn talk(&mut self, request: Frame) -> Vec<u8> {
        self.frames(request).into_iter().map(Frame::byte).collect()
    }

    fn status(&mut self) -> Vec<u8> {
        self.run("TAD 3");
        self.talk(Frame::SST)
    }

    fn read(&mut self) -> Vec<u8> {
        self.run("TAD 3");
        self.talk(Frame::SDA)
    }

    fn write(&mut self, text: &str) {
        self.run("LAD 3");
        self.data(text);
    }

    fn rs232_in(&mut self, text: &str) {
        notation::parse(text).unwrap().into_iter().for_each(|byte| self.0.serial.receive(Arrival::Byte(byte)));
    }

    fn rs232_out(&mut self) -> String {
        notation::spell(&std::iter::from_fn(|| self.0.serial.transmit().map(Spoken::byte)).collect::<Vec<_>>())
    }
}

#[test]
fn it_has_no_address_at_first_and_8_when_unconfigured() {
    let mut bench = Bench(Interface::new(RequestSwitch::Closed));
    bench.run("TAD 8, SAI, TAD 0, SAI, AAU, TAD 8, SAI > DAB 42, DAB 42 > ETO");
    bench.run("AAD 31, AAD 5 > AAD 6, AAD 1, TAD 8, SAI, TAD 5, RFC");
    assert_eq!(bench.talk(Frame::SDI), b"HP82164A\r\n");
    bench.run("TCT, UNT, SDI, TAD 5, IFC, SDI, TAD 5, LAD 5, SDI");
}

#[test]
fn extended_addresses_need_both_halves() {
    let mut bench = Bench(Interface::new(RequestSwitch::Closed));
    bench.run("AAU, AEP 4, AES 31, AEP 4, TAD 4, SAI, AES 2 > AES 3, AEP 31, AEP 4, AES 7, AAD 1");
    bench.run("TAD 4, SAI, SAD 1, SAI, SAD 2, SAI > DAB 42, DAB 42 > ETO, TAD 4, SAD 9, SAI");
    bench.run("LAD 4, DAB 41, LAD 5, SAD 2, DAB 42, LAD 4, SAD 2, DAB 43");
    assert_eq!(bench.rs232_out(), "C");
}

#[test]
fn the_registers_start_as_in_appendix_d() {
    let mut bench = Bench::new("");
    bench.run("TAD 3, DDT 0");
    assert_eq!(bench.talk(Frame::SDA), b"0000?70>070<00");
    bench.run("DDT 2");
    assert_eq!(bench.talk(Frame::SDA), b"\r\n\r\n\x11\x13\x05\x06j\x11\x18\x11");
    assert_eq!(bench.status(), [161, 3, 0, 0]);
    bench.0.switch = RequestSwitch::Open;
    bench.run("DCL, DDT 0");
    assert_eq!(bench.talk(Frame::SDA)[..3], *b"=52");
}

#[test]
fn the_worked_sequences_write_and_read_registers_by_device_dependent_messages() {
    let mut bench = Bench::new("");
    bench.run("UNL, LAD 3, DDL 0");
    bench.data("(12)(6)(0)(0)(15)(0)(0)(14)(0)(7)(0)(12)(0)(4)");
    bench.run("ETO, UNL, UNL, TAD 3, DDT 0");
    assert_eq!(bench.talk(Frame::SDA), [60, 54, 48, 48, 63, 55, 48, 62, 48, 55, 48, 60, 48, 52]);
    bench.run("SDA > ETO, UNT");
}

#[test]
fn the_worked_sequences_write_and_read_registers_in_remote_mode() {
    let mut bench = Bench::new("");
    bench.run("UNL, REN, LAD 3");
    // The manual's example has SB3, which its own table gives as 110 baud.
    bench.data("SB6;SW0;P1;SS0(CR)(LF)C0;C2;SL0(CR)(LF)");
    bench.run("UNL, NRE, UNL, REN, LAD 3");
    bench.data("SR0(CR)(LF)");
    bench.run("TAD 3");
    assert_eq!(bench.talk(Frame::SDA), b"0000?706200800");
    bench.run("UNT, NRE");
    assert_eq!(bench.rs232_out(), "");
}

#[test]
fn writing_registers_ends_after_the_last_or_on_being_addressed_again() {
    let mut bench = Bench::new("");
    bench.run("LAD 3, DDL 2");
    bench.data("(CR)(LF)(CR)(LF)(XON)(XOFF)(ENQ)(ACK)j(XON)(CAN)*A");
    bench.run("DDL 0, DAB 00, LAD 3, DAB 42, DDL 0, IFC, LAD 3, DAB 43");
    assert_eq!((bench.rs232_out().as_str(), bench.0.serial.registers.characters[11]), ("ABC", b'*'));
}

#[test]
fn remote_mode_begins_with_the_listen_address_and_go_to_local_does_not_last() {
    let mut bench = Bench::new("");
    bench.run("LAD 3, REN, DAB 41, LAD 3, DAB 3B, DDL 1, GTL, DAB 42, LAD 3");
    bench.data("SB2,SB3;SB4;");
    assert_eq!((bench.rs232_out().as_str(), bench.0.serial.registers.control[7]), ("AB", 4));
    assert_eq!(bench.status(), [161, 3, 0x0C, 0]);
    bench.run("NRE");
    assert_eq!(bench.status(), [161, 3, 0, 0]);
}

#[test]
fn a_talker_stops_for_not_ready_and_reports_a_changed_byte() {
    let mut bench = Bench::new("");
    bench.rs232_in("ABCD");
    bench.run("TAD 3, SDA > DAB 41, NRD, DAB 41 > ETO, SDA > DAB 42, DAB 42 SRQ > DAB 43 SRQ, DAB 00 > ETE");
    bench.run("DDT 0, SDA > DAB 30, NRD, DAB 30 > ETO, SDA > DAB 44, DAB 44 > ETO");
}

#[test]
fn a_full_transmit_buffer_stalls_the_loop_unless_not_ready_is_enabled() {
    let mut bench = Bench::new("");
    bench.write(&"x".repeat(TRANSMIT_CAPACITY));
    bench.run("DAB 41 > nothing");
    assert_eq!((bench.0.poll(), bench.0.status().0), (None, [163, 0, 0, 0]));
    bench.0.serial.transmit();
    assert_eq!(bench.0.poll(), Some(Frame::data(b'A')));
    bench.run("DDL 1, ELN");
    bench.data(&"x".repeat(TRANSMIT_CAPACITY - 1));
    bench.run("DAB 42 > NRD, NRD > DAB 42, ETO, NOP, DAB 43 > nothing, IFC");
    assert!(bench.rs232_out().ends_with("xB") && bench.0.poll().is_none());
}

#[test]
fn the_first_status_byte_shows_the_most_urgent_condition_and_events_are_read_once() {
    let mut bench = Bench::new("SW1;P0;SP1");
    bench.0.serial.receive(Arrival::WrongParity(b'A'));
    assert_eq!(bench.0.status().0, [131, 0x87, 0, 0]);
    bench.0.serial.receive(Arrival::FrameError);
    bench.0.serial.receive(Arrival::Break);
    assert_eq!(bench.0.status().0[0], 138);
    bench.0.press_msrq();
    assert_eq!(bench.status(), [137, 0xC7, 0x50, 0]);
    assert_eq!(bench.status(), [162, 0x07, 0, 0]);
    assert_eq!(bench.read(), [193]);
}

#[test]
fn an_overflow_keeps_the_first_109_bytes_and_is_reported() {
    let mut bench = Bench::new("C0");
    bench.rs232_in(&format!("{}lost", "x".repeat(RECEIVE_CAPACITY)));
    assert_eq!((bench.status(), bench.0.serial.overflowed), (vec![131, 0x1F, 0, 0], 4));
    assert_eq!(bench.read(), [b'x'; RECEIVE_CAPACITY]);
}

#[test]
fn a_service_request_lasts_until_the_status_is_read_or_its_cause_ends() {
    let mut bench = Bench::new("SE3");
    bench.run("IDY 00");
    bench.rs232_in("A");
    bench.run("IDY 00 > IDY 00 SRQ, DAB 31 > DAB 31 SRQ, END 31 > END 31 SRQ, NOP");
    assert_eq!(bench.status()[0], 226);
    bench.run("IDY 00");
    assert_eq!(bench.read(), b"A");
    bench.rs232_in("B");
    bench.run("IDY 00 > IDY 00 SRQ, DDT 1, IDY 00");
}

#[test]
fn a_parallel_poll_sets_its_bit_by_the_sense_that_was_enabled() {
    let mut bench = Bench::new("SE9");
    bench.run("PPE 2, IDY 00, LAD 3, PPE 2, IDY 01 > IDY 05, PPE 15, IDY 00");
    bench.0.press_msrq();
    bench.run("IDY 00 > IDY 80 SRQ, PPD, IDY 00 > IDY 00 SRQ, PPE 9, UNL, PPD, IDY 00 > IDY 02 SRQ");
    bench.run("PPU, IDY 00 > IDY 00 SRQ");
}

#[test]
fn an_idle_loop_gets_one_request_when_that_is_enabled() {
    let mut bench = Bench::new("SE9");
    bench.run("EAR, LPD, UNL");
    assert_eq!(bench.0.poll(), None);
    bench.0.press_msrq();
    assert_eq!([bench.0.poll(), bench.0.poll()], [Some(Frame::from_bits(0x700)), None]);
    bench.run("EAR, NOP");
    assert_eq!(bench.0.poll(), None);
}

#[test]
fn receiver_protocol_stops_at_the_reserve_and_resumes_when_empty() {
    let mut bench = Bench::new("");
    bench.rs232_in(&"x".repeat(84));
    assert_eq!(bench.rs232_out(), "");
    bench.rs232_in("x(XOFF)");
    bench.write("AB");
    assert_eq!((bench.rs232_out().as_str(), bench.status()[2]), ("(XOFF)", 2));
    assert_eq!((bench.read().len(), bench.rs232_out().as_str()), (85, "(XON)"));
    bench.instruct("C2");
    assert_eq!(bench.rs232_out(), "AB");
}

#[test]
fn transmitter_protocol_works_as_terminal_as_host_and_with_prompts() {
    let mut bench = Bench::new("");
    bench.rs232_in("1234(ENQ)");
    assert_eq!(bench.rs232_out(), "");
    assert_eq!((bench.read().len(), bench.rs232_out().as_str()), (4, "(ACK)"));

    bench.instruct("C4");
    bench.write("one(CR)(LF)two");
    assert_eq!(bench.rs232_out(), "one(CR)(LF)");
    bench.rs232_in("(DC1)");
    assert_eq!(bench.rs232_out(), "two");

    bench.instruct("C0;C3;FC(3)(DC1)(CAN)(DC1)");
    bench.write("abcde");
    assert_eq!(bench.rs232_out(), "abc(ENQ)");
    bench.rs232_in("(ACK)");
    assert_eq!((bench.rs232_out().as_str(), bench.read().len()), ("de", 0));
}

#[test]
fn observed_lines_gate_the_data_and_dtr_and_rts_follow_the_buffers() {
    let mut bench = Bench::new("C0;SL0;LI0");
    bench.0.serial.set_inputs(Some(ModemLines { dsr: true, ..ModemLines::default() }));
    bench.write("A");
    bench.rs232_in("ignored");
    assert_eq!((bench.rs232_out().as_str(), bench.status()), ("", vec![161, 2, 1, 0]));
    assert_eq!(bench.0.serial.outputs(), Outputs { dtr: true, rts: true, breaking: false });
    bench.0.serial.set_inputs(Some(ALL_TRUE));
    bench.rs232_in(&"x".repeat(85));
    assert_eq!(bench.rs232_out(), "A");
    assert_eq!(bench.0.serial.outputs(), Outputs { dtr: false, rts: false, breaking: false });
}

#[test]
fn half_duplex_gives_up_the_line_after_each_line_end() {
    let mut bench = Bench::new("SL2;LI6;LE4");
    bench.write("a(CR)(LF)b");
    for expected in ["a(CR)(LF)", "b"] {
        assert_eq!((bench.rs232_out().as_str(), bench.status()[2]), ("", 0x80));
        bench.0.serial.set_inputs(Some(ModemLines { cts: false, ..ALL_TRUE }));
        assert!(bench.0.serial.outputs().rts);
        bench.0.serial.set_inputs(Some(ALL_TRUE));
        assert_eq!(bench.rs232_out(), expected);
    }
}

#[test]
fn line_ends_are_deleted_replaced_and_inserted_with_nulls() {
    let mut bench = Bench::new("LE1;LE2;NE2");
    bench.rs232_in("(CR)(LF)a(CR)b(CR)(LF)");
    bench.run("TAD 3");
    assert_eq!(format!("{:?}", bench.frames(Frame::SDA)), "[DAB 61, DAB 0D, END 62]");
    bench.run("LAD 3, DAB 41, END 42, DAB 43");
    assert_eq!(bench.rs232_out(), "AB(CR)(LF)(NUL)(NUL)C");
    bench.instruct("LE3;LC(0)(CR)(0)(LF)");
    bench.rs232_in("a(CR)");
    bench.run("TAD 3");
    assert_eq!(format!("{:?}", bench.frames(Frame::SDA)), "[DAB 61, END 0A]");
}

#[test]
fn characters_are_echoed_deleted_and_cut_to_the_word_length() {
    let mut bench = Bench::new("EE1;DE7;SW1;FCj(DC1)(CAN)*");
    bench.rs232_in("(193)(NUL)(DEL)*B");
    assert_eq!((bench.read(), bench.rs232_out()), (b"AB".to_vec(), "A(NUL)(DEL)*B".to_owned()));
}

#[test]
fn a_break_clears_the_buffer_and_holds_data_back() {
    let mut bench = Bench::new("");
    bench.run("LAD 3, DAB 41, DDL 3, DAB 42");
    assert!(bench.0.serial.outputs().breaking && bench.rs232_out().is_empty());
    bench.run("DDL 4, DAB 43");
    assert_eq!(bench.rs232_out(), "C");
}

#[test]
fn an_autodisconnect_lasts_until_a_clear() {
    let mut bench = Bench::new("AE5;LI0");
    bench.rs232_in("gone");
    bench.0.serial.set_inputs(Some(ModemLines { dsr: false, ..ALL_TRUE }));
    bench.0.serial.set_inputs(Some(ALL_TRUE));
    bench.write("A");
    bench.rs232_in("B");
    assert!(bench.rs232_out().is_empty() && bench.read().is_empty() && !bench.0.serial.outputs().dtr);
    bench.run("SDC");
    assert_eq!(bench.status()[0], 133);
    bench.run("LAD 3, SDC");
    assert_eq!(bench.status(), [161, 3, 0, 0]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(8), ..ProptestConfig::default() })]

    #[test]
    fn nothing_random_wedges_it_or_loses_data_unreported(seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let likely = ["LAD 3", "TAD 3", "DDL 0", "DDL 2", "SDA", "REN", "NRE", "ELN", "EAR"].map(|text| text.parse().unwrap());
        let mut bench = Bench::new("");
        for _ in 0..1500 {
            let interface = &mut bench.0;
            let lost_before = interface.serial.overflowed;
            match random.u8(..100) {
                0..3 => drop(interface.process(likely[random.usize(..likely.len())])),
                3..8 => drop(interface.process(Frame::from_bits(random.u16(..)))),
                8..45 => drop(interface.process(Frame::from_bits(random.u16(..0x400)))),
                45..85 => interface.serial.receive(Arrival::Byte(random.u8(..))),
                85 => interface.serial.set_inputs(Some(ModemLines { cts: random.bool(), ..ALL_TRUE })),
                _ => drop((interface.serial.transmit(), interface.poll())),
            }
            let serial = &interface.serial;
            prop_assert!(serial.receive_buffer.len() <= RECEIVE_CAPACITY && serial.transmit_buffer.len() <= TRANSMIT_CAPACITY);
            prop_assert!(serial.overflowed == lost_before || interface.status().has(Flag::Overflow));
        }
        bench.0.serial.set_inputs(None);
        bench.run("IFC, NRE, DCL, AAU, AAD 3 > AAD 4");
        bench.write("out");
        bench.rs232_in("in");
        prop_assert_eq!((bench.rs232_out(), bench.read()), ("out".to_owned(), b"in".to_vec()));
    }
}
