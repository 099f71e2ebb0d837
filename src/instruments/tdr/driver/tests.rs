//! The driver against literal bytes from the manual, and against modules with other habits.

use std::time::Duration;

use super::*;
use crate::error::ErrorKind;
use crate::instruments::tdr::protocol::{Averaging, Local, ResponseMode, VelocityFactor, WaveformQuery, crc};
use crate::instruments::tdr::simulator::Simulator;
use crate::link::{LineSettings, Port, Wire};
use crate::simulation::script::Script;
use crate::simulation::{Device, Simulation};
use crate::units::LengthUnit;

type Steps = Vec<(Vec<u8>, Vec<u8>)>;

fn said(frame: &[u8]) -> Steps {
    vec![(b"*".into(), vec![6]), (frame.into(), vec![])]
}

fn asked(frame: &[u8], reply: &[u8]) -> Steps {
    [said(frame), vec![(b"*".into(), [&[7], reply].concat())]].concat()
}

fn greeting() -> Steps {
    let rom = [(0xFA, 0x44), (0xFB, 0x11), (0xFC, 0x03)]
        .map(|(low, byte)| vec![asked(&[32, 8, low, 0x7F], &[48, 8, byte]); 2].concat());
    [said(&[240, 3, 0]), asked(&[32, 0], &[48, 0, 1, 2, 1, 0, 0, 0]), rom.concat(), asked(&[32, 6], &[48, 6, 0])]
        .concat()
}

/// A 1502 in feet: Vp 0.66, 5 ft a division, 6 dB, starting at -2 ft.
fn settings_read(gain: u8) -> Steps {
    [
        asked(&[32, 0], &[48, 0, 1, 2, 1, 0, 0, 0]),
        asked(&[32, 32], &[48, 32, 6, 6, 5, 1, 10, gain, 2, 0, 32]),
        asked(&[32, 4], &[48, 4, 0x0C, 0xFE, 255, 255]),
    ]
    .concat()
}

fn waveform(crc_error: u8) -> Steps {
    let data = [0x00, 0x14].repeat(251);
    asked(&[32, 130, 4, 1, 251], &[&[48, 130, 0xF6, 0x01], &data[..], &[crc(&data) ^ crc_error]].concat())
}

fn scripted<T>(steps: &[Steps], run: impl FnOnce(&mut Driver) -> T) -> T {
    let steps = steps.concat();
    let steps: Vec<(&[u8], &[u8])> = steps.iter().map(|(sent, answer)| (&sent[..], &answer[..])).collect();
    Script::check(
        LineSettings::at(1200),
        &steps,
        |wire| run(&mut Driver::connect(wire, Some(1200), &mut None).unwrap()),
    )
}

fn connected(device: impl Device) -> (Driver, Simulation) {
    let simulation = Simulation::in_virtual_time(device);
    (connect(&simulation).unwrap(), simulation)
}

fn connect(simulation: &Simulation) -> Result<Driver> {
    Driver::connect(Wire::open(&mut Port::simulated(simulation), LineSettings::at(1200))?, None, &mut None)
}

#[test]
fn after_power_up_a_trace_is_read_between_two_readings_of_the_settings() {
    let reset = vec![(b"*".into(), vec![2])];
    let (rom, trace) = scripted(&[reset, greeting(), settings_read(24), waveform(0), settings_read(24)], |driver| {
        (driver.rom().map(str::to_owned), driver.trace().unwrap().unwrap())
    });
    assert_eq!(rom.unwrap(), "160-4411-03");
    assert_eq!((trace.settings.unit, trace.settings.start_m, trace.step_m), (LengthUnit::Feet, -0.6096, 0.06096));
    assert_eq!(trace.counts, [5120; 251]);
    assert!((trace.profile().rho[0] - 1024.0 / 1.99526 / 1920.0).abs() < 1e-5);
}

#[test]
fn a_reply_left_by_an_earlier_program_is_passed_over() {
    let left_over = vec![(b"*".into(), vec![7, 48, 4, 6, 7, 2, 6])];
    assert_eq!(scripted(&[left_over, greeting()], |driver| driver.resets()), 0);
}

#[test]
fn a_bad_crc_and_a_status_frame_are_retried() {
    let status = asked(&[32, 130, 4, 1, 251], &[64, 1]);
    assert!(
        scripted(&[greeting(), settings_read(0), waveform(1), status, waveform(0), settings_read(0)], Driver::trace)
            .unwrap()
            .is_some()
    );
}

#[test]
fn a_knob_or_a_reset_during_a_trace_spoils_it() {
    assert_eq!(scripted(&[greeting(), settings_read(0), waveform(0), settings_read(4)], Driver::trace), Ok(None));
    let reset = vec![(b"*".into(), vec![2])];
    assert_eq!(
        scripted(&[greeting(), settings_read(0), waveform(0), reset, settings_read(0)], Driver::trace),
        Ok(None)
    );
}

#[test]
fn control_is_set_swept_read_back_and_given_back() {
    let setting = [
        said(&[16, 44, 0, 0, 0]),
        asked(&[32, 32], &[48, 32, 6, 6, 5, 1, 10, 0, 2, 0, 32]),
        said(&[16, 37, 6, 6, 5, 1, 10, 24, 2, 0, 32]),
    ];
    let placing = [
        asked(&[32, 4], &[48, 4, 0, 0, 0, 0]),
        said(&[16, 39, 0, 0, 0, 0]),
        asked(&[32, 4], &[48, 4, 0x0C, 0xFE, 255, 255]),
    ];
    let checking = [
        said(&[16, 35]),
        asked(&[32, 10], &[48, 10, 0]),
        settings_read(24),
        settings_read(24),
        asked(&[32, 9], &[48, 9, 0, 0, 0]),
    ];
    let leaving = [said(&[16, 33, 0]), asked(&[32, 6], &[48, 6, 0])];
    scripted(
        &[&[greeting(), settings_read(0), settings_read(0)][..], &setting, &placing, &checking, &leaving].concat(),
        |driver| {
            let wanted = Settings { gain: 6.0.try_into().unwrap(), ..driver.settings().unwrap() };
            assert_eq!(driver.take_control(&wanted), Ok(wanted));
            driver.close().unwrap();
        },
    );
}

#[test]
fn every_rate_is_found_raised_and_put_back() {
    for baud in crate::instruments::tdr::protocol::BAUD_RATES {
        let mut simulator = Simulator::in_scenario("1503");
        for byte in [b'*', b'*', 240, 1, (baud / 100) as u8] {
            simulator.receive(byte, Duration::ZERO);
            simulator.transmit(Duration::ZERO);
        }
        let (mut driver, simulation) = connected(simulator);
        assert_eq!((driver.model(), driver.baud()), (Model::Tek1503, Some(19200)));
        driver.close().unwrap();
        assert_eq!(simulation.with(|simulator: &mut Simulator, _| simulator.line().unwrap().baud), Some(baud));
    }
}

#[test]
fn what_a_killed_program_leaves_behind_is_picked_up() {
    for abandon in [
        &b"*"[..],
        b"*\x20\x82\x04",
        b"*\x20\x82\x04\x01\xFB",
        b"*\x20\x82\x04\x01\xFB*",
        b"*\x10\x21\xFF",
        b"*\xF0\x03\x01",
    ] {
        let (mut first, simulation) = connected(Simulator::in_scenario("good"));
        for &byte in abandon {
            first.exchange.wire.send(&[byte], "").unwrap();
            first.exchange.wire.sleep(Duration::from_millis(5)).unwrap();
        }
        let mut second = connect(&simulation).unwrap();
        assert!(second.trace().unwrap().is_some(), "{abandon:?}");
        assert_eq!(simulation.with(|simulator: &mut Simulator, _| simulator.instrument.is_locked()), Some(false));
    }
}

#[test]
fn all_three_response_modes_give_traces() {
    let (mut driver, _) = connected(Simulator::in_scenario("good"));
    for mode in [ResponseMode::Immediate, ResponseMode::OnRtsReleased, ResponseMode::OnRequest] {
        driver.send(Request::Local(Local::ResponseMode(mode))).unwrap();
        assert!(driver.trace().unwrap().is_some(), "{mode:?}");
    }
}

/// Passes bytes to the simulator through a filter, to give the module another habit.
struct Quirky<F>(Simulator, F);

impl<F: FnMut(&mut Simulator, u8, Duration) + Send + 'static> Device for Quirky<F> {
    fn line(&self) -> Option<LineSettings> {
        self.0.line()
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        (self.1)(&mut self.0, byte, now);
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        self.0.transmit(now)
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.0.wakes_at()
    }
}

#[test]
fn an_average_is_awaited_whether_an_early_call_is_held_ignored_or_taken_as_a_new_request() {
    for times_heard in [1, 0, 2] {
        let mut last = 0;
        let (mut driver, _) =
            connected(Quirky(Simulator::in_scenario("good"), move |simulator: &mut Simulator, byte, now| {
                let early = byte == b'*'
                    && last == 251
                    && now < simulator.instrument.ready_at(Query::Waveform(WaveformQuery::WHOLE));
                (0..if early { times_heard } else { 1 }).for_each(|_| simulator.receive(byte, now));
                last = byte;
            }));
        let wanted = Settings {
            averaging: Averaging::try_from(128).unwrap(),
            vp: VelocityFactor::percent(70),
            ..driver.settings().unwrap()
        };
        let found = driver.take_control(&wanted).unwrap();
        assert!(driver.fresh_trace(&found).unwrap().is_some(), "heard {times_heard} times");
    }
}

#[test]
fn a_module_that_will_not_change_its_rate_is_used_at_its_own() {
    let (mut driver, _) = connected(Quirky(Simulator::in_scenario("good"), |simulator: &mut Simulator, byte, now| {
        simulator.receive(if byte == 192 { 12 } else { byte }, now)
    }));
    assert_eq!(driver.baud(), Some(1200));
    assert!(driver.trace().unwrap().is_some());
}

#[test]
fn an_average_is_refused_unless_the_sweeping_is_seen_to_stop() {
    let [sweeping, stopped] = [0, 255].map(|disabled| asked(&[32, 10], &[48, 10, disabled]));
    let both_stops = [said(&[16, 33, 255]), sweeping.clone(), said(&[16, 44, 0, 0, 0])].concat();
    let sweep_is_lost = [said(&[16, 35]), stopped.clone()].concat();
    for ending in [sweeping, [stopped, sweep_is_lost.clone(), sweep_is_lost].concat()] {
        let trace = scripted(&[greeting(), settings_read(0), settings_read(0), both_stops.clone(), ending], |driver| {
            let averaged = Settings { averaging: Averaging::try_from(8).unwrap(), ..driver.settings().unwrap() };
            driver.fresh_trace(&averaged)
        });
        assert_eq!(trace, Ok(None));
    }
}

#[test]
fn a_lost_sweep_command_never_passes_the_old_trace_off_as_new() {
    let deaf_to_sweep =
        |simulator: &mut Simulator, byte, now| simulator.receive(if byte == 0x23 { 0x26 } else { byte }, now);
    let (mut driver, _) = connected(Quirky(Simulator::in_scenario("good"), deaf_to_sweep));
    let settings = driver.settings().unwrap();
    assert_eq!(driver.fresh_trace(&settings), Ok(None));
    assert_eq!(driver.take_control(&settings).unwrap_err().kind, ErrorKind::Instrument);
}

#[test]
fn silence_and_noise_end_in_a_worded_error() {
    struct Babbler(Option<fastrand::Rng>);
    impl Device for Babbler {
        fn line(&self) -> Option<LineSettings> {
            Some(LineSettings::at(9600))
        }
        fn receive(&mut self, _: u8, _: Duration) {}
        fn transmit(&mut self, _: Duration) -> Option<u8> {
            self.0.as_mut().map(|random| random.u8(..8))
        }
        fn wakes_at(&self) -> Option<Duration> {
            None
        }
    }
    for noise in [None, Some(fastrand::Rng::with_seed(3))] {
        let error = connect(&Simulation::in_virtual_time(Babbler(noise))).err().unwrap();
        assert!(error.to_string().contains("No answer from a 1502 or 1503 on sim at any baud rate"), "{error}");
    }
}
