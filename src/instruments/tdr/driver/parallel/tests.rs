//! Against a model of the 8255's registers with an instrument behind them, and a plain file.

use std::sync::Arc;

use super::*;
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::simulator::{Reflectometer, Simulator};
use crate::instruments::tdr::span::Span;
use crate::link::{LineSettings, Wire, WireLog};

enum Phase {
    Idle,
    Reading(Vec<u8>),
    Writing(VecDeque<u8>),
}

/// Time passes with every access. As on the real port, a byte that is not fetched in time is overwritten.
struct Card {
    clock: Clock,
    instrument: Option<Reflectometer>,
    mode: u8,
    requesting: bool,
    output: Option<u8>,
    input: Option<u8>,
    phase: Phase,
    next_at: Duration,
    just_reset: bool,
    held: Option<Query>,
}

impl Card {
    fn tick(&mut self) {
        self.clock.sleep(Duration::from_micros(40));
        let now = self.clock.now();
        let Some(instrument) = self.instrument.as_mut().filter(|_| now >= self.next_at) else { return };
        self.next_at = now + Duration::from_micros(200);
        match &mut self.phase {
            Phase::Idle if self.requesting => {
                assert_eq!((self.mode, self.output.take()), (0xC0, Some(0x81)));
                self.next_at = now + Duration::from_millis(10);
                (self.input, self.phase) = match (std::mem::take(&mut self.just_reset), self.held.take()) {
                    (true, _) => (Some(2), Phase::Idle),
                    (_, Some(query)) => (Some(7), Phase::Writing(instrument.answer(query).encode(query).into())),
                    _ => (Some(6), Phase::Reading(Vec::new())),
                };
            }
            Phase::Idle => {}
            Phase::Reading(frame) => {
                assert!(self.requesting, "/IR must stay low while a frame is sent");
                frame.push(self.output.take().expect("the next byte is ready"));
                match Request::parse(frame, instrument.model()) {
                    Parsed::Incomplete => return,
                    Parsed::Whole(Request::Query(query)) => self.held = Some(query),
                    Parsed::Whole(Request::Command(command)) => instrument.obey(command, now),
                    other => panic!("{other:?} reached the instrument"),
                }
                (self.phase, self.next_at) = (Phase::Idle, now + Duration::from_millis(2));
            }
            Phase::Writing(frame) => {
                assert!(!self.requesting, "/IR low would abort the frame");
                self.input = frame.pop_front();
                if frame.is_empty() {
                    self.phase = Phase::Idle;
                }
            }
        }
    }
}

impl Registers for Card {
    fn read(&mut self, register: u16) -> Result<u8> {
        self.tick();
        Ok(match register {
            0 => self.input.take().unwrap_or(0),
            2 => u8::from(self.output.is_none()) << 7 | u8::from(self.input.is_some()) << 5,
            _ => panic!("register {register} was read"),
        })
    }

    fn write(&mut self, register: u16, value: u8) -> Result<()> {
        match (register, value) {
            (0, _) => self.output = Some(value),
            (3, 0 | 1) => self.requesting = value == 0,
            (3, _) => self.mode = value,
            _ => panic!("register {register} was written"),
        }
        Ok(())
    }
}

fn connect(instrument: Option<Reflectometer>) -> Result<Driver> {
    let clock = Clock::virtual_time();
    let card = Card {
        clock: clock.clone(),
        instrument,
        mode: 0,
        requesting: false,
        output: None,
        input: None,
        phase: Phase::Idle,
        next_at: Duration::ZERO,
        just_reset: true,
        // Left by an earlier program.
        held: Some(Query::Point1),
    };
    let link = Box::new(ParallelLink::new(card, clock.clone())?);
    let wire = Wire::new(link, "card".into(), LineSettings::at(19200), clock, WireLog::default(), Arc::new(|| false));
    Driver::connect(wire, None, &mut None)
}

#[test]
fn the_same_driver_sweeps_both_models_through_the_card() {
    for scenario in ["open", "1503-open"] {
        let mut driver = connect(Some(Simulator::in_scenario(scenario).instrument)).unwrap();
        let span = Span::new(driver.settings().unwrap(), [1.0, 9.0], Some(0.01)).unwrap();
        let profile = driver.sweep(&span, |_| {}).unwrap().profile();
        let [open_at, _] = profile.points().find(|[_, rho]| *rho > 0.2).unwrap();
        assert!((open_at - 3.7).abs() < 0.1, "{scenario}: {open_at}");
        driver.close().unwrap();
        assert!(!driver.panel().unwrap().locked);
    }
}

#[test]
fn a_card_with_nothing_behind_it_is_a_worded_error() {
    assert!(connect(None).err().unwrap().to_string().contains("base address"));
}

#[test]
fn registers_are_bytes_of_the_device_file_from_the_base_address() {
    let folder = tempfile::tempdir().unwrap();
    let device = folder.path().join("ports");
    assert!(IoPorts::open(&device, 0x300).err().unwrap().to_string().contains("root"));
    std::fs::write(&device, [[0; 0x302].as_slice(), &[0xA0, 0]].concat()).unwrap();
    let mut ports = IoPorts::open(&device, 0x300).unwrap();
    ports.write(CONTROL, MODE_2).unwrap();
    assert_eq!(ports.read(STATUS), Ok(0xA0));
    assert_eq!(std::fs::read(&device).unwrap()[0x300..], [0, 0, 0xA0, 0xC0]);
}
