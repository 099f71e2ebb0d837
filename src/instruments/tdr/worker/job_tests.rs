//! The jobs against the simulator, in virtual time.

use super::*;
use crate::analysis::reflection::events::{Kind, USUAL_THRESHOLD};
use crate::analysis::soil::{Equation, Unusable};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::monitor::{Baseline, History};
use crate::instruments::tdr::protocol::{AcquisitionSetup, Model, Power, catalogue};
use crate::instruments::tdr::simulator::Simulator;
use crate::instruments::tdr::simulator::line::{Line, Section};
use crate::instruments::tdr::simulator::modem::{self, Modem};
use crate::instruments::tdr::soil::probes::ProbeProfile;
use crate::instruments::tdr::span::Span;
use crate::link::Port;
use crate::simulation::{Faults, Simulation};
use crate::units::LengthUnit;
use crate::worker::{self, Rig, pick};

const MINUTE: Duration = Duration::from_secs(60);

struct Lab {
    rig: Rig<TdrSession>,
    simulation: Simulation,
    settings: Settings,
}

impl Lab {
    fn new(scenario: &str) -> Self {
        Self::with(Simulator::in_scenario(scenario))
    }

    fn with(simulator: Simulator) -> Self {
        let simulation = Simulation::in_virtual_time(simulator);
        Self::on(Port::simulated(&simulation), simulation)
    }

    fn on(port: Port, simulation: Simulation) -> Self {
        let mut rig = Rig::on_port(TdrSession::default(), port);
        let found = pick!(worker::Event::Instrument(Event::Found(info)) => info.settings);
        Self { settings: rig.run_until(MINUTE, found).unwrap(), rig, simulation }
    }

    fn ask<T>(&mut self, command: Command, mut pick: impl FnMut(Event) -> Option<T>) -> Result<T> {
        self.rig.worker.send(command);
        let outcome = self.rig.run_until(60 * MINUTE, |event| match event {
            worker::Event::Instrument(event) => pick(event).map(Ok),
            worker::Event::Problem(problem) => Some(Err(problem)),
            _ => None,
        });
        outcome.expect("an answer comes")
    }

    fn swept(&mut self, task: Task) -> Arc<Trace> {
        self.ask(start(Job::once(task)), pick!(Event::Swept(trace) => trace)).unwrap()
    }

    fn soil(&mut self) -> Arc<Reading> {
        let task =
            Task::Soil(SoilTask { base: self.settings, profile: ProbeProfile::default(), equation: Equation::Topp });
        self.ask(start(Job::once(task)), pick!(Event::Soil(reading, _) => reading)).unwrap()
    }

    fn watch(&mut self, every: Duration) {
        let task = Task::Monitor(Box::new(Watch::new(Span::window(self.settings), USUAL_THRESHOLD)));
        self.rig.worker.send(start(Job::timed(task, every, None).with_recording()));
    }

    /// After an action on the simulator, the initials of what the watch tells, but for its traces.
    fn after(&mut self, action: &str, minutes: u32) -> String {
        if !action.is_empty() {
            self.simulation.act(action).unwrap();
        }
        let initial = |event| match event {
            worker::Event::Instrument(Event::Monitor(entry)) => format!("{entry:?}").chars().next(),
            _ => None,
        };
        let initials: String = self.rig.run_for(minutes * MINUTE).into_iter().filter_map(initial).collect();
        if initials.contains('T') { initials.replace('T', "") } else { format!("no trace{initials}") }
    }

    fn is_locked(&self) -> bool {
        self.simulation.with(|simulator: &mut Simulator, _| simulator.instrument.is_locked()).unwrap()
    }
}

fn start(job: Job) -> Command {
    Command::Start(Box::new(job))
}

#[test]
fn a_stitched_sweep_has_no_seams_however_the_window_follows_the_cursor() {
    let habits: [fn(&Settings, f64, u8) -> f64; 6] = [
        |settings, cursor_m, point| cursor_m - f64::from(point) * settings.step_m(),
        |settings, cursor_m, _| (cursor_m - settings.span_m() / 2.0).max(0.0),
        |settings, cursor_m, _| settings.start_m.clamp(cursor_m - settings.span_m(), cursor_m),
        |settings, cursor_m, _| (cursor_m / settings.span_m()).floor() * settings.span_m(),
        |settings, cursor_m, _| (cursor_m / settings.span_m() * 10.0).floor() * settings.span_m() / 10.0,
        |_, cursor_m, _| (cursor_m / 0.007).floor() * 0.007,
    ];
    for (habit, place_window) in habits.into_iter().enumerate() {
        let mut simulator = Simulator::in_scenario("crushed");
        (simulator.instrument.place_window, simulator.instrument.noise_rho) = (place_window, 0.0);
        let mut lab = Lab::with(simulator);
        let whole = lab.swept(Task::Sweep(Span::new(lab.settings, [0.0, 24.0], None).unwrap())).profile();
        for from_m in [0.5, -0.3] {
            let stitched =
                lab.swept(Task::Sweep(Span::new(lab.settings, [from_m, 12.0], Some(0.01)).unwrap())).profile();
            assert!(
                stitched.start_m <= from_m.max(0.0) && (12.0..12.011).contains(&(stitched.end_m() + 1e-6)),
                "habit {habit}"
            );
            for [distance, rho] in whole.points().filter(|[at, _]| (0.5..12.0).contains(at)) {
                let near = [-0.01, 0.0, 0.01].map(|shift| stitched.at(distance + shift) - rho);
                assert!(
                    near.iter().any(|off| *off < 0.002) && near.iter().any(|off| *off > -0.002),
                    "habit {habit} at {distance} m"
                );
            }
        }
    }
}

#[test]
fn a_sweep_over_a_damaged_line_and_through_a_power_cycle_is_still_right() {
    let mut lab = Lab::new("faults");
    let span = Span::new(lab.settings, [0.0, 70.0], Some(0.04)).unwrap();
    let clean = lab.swept(Task::Sweep(span));
    for seed in 0..8 {
        lab.simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(seed, 0.0002) });
        lab.simulation.act("power-cycle").unwrap();
        let trace = lab.swept(Task::Sweep(span));
        assert_eq!((trace.settings, trace.counts.len()), (clean.settings, 1751), "seed {seed}");
        assert!(trace.counts.iter().zip(&clean.counts).all(|(a, b)| a.abs_diff(*b) < 20), "seed {seed}");
    }
}

#[test]
fn finding_the_end_ranges_by_itself_on_both_models() {
    let long = |model, length_m, load_ohm| {
        let sections = vec![Section { loss_db_per_m: 0.05, ..Section::rg58(length_m) }];
        Simulator::new(model, LengthUnit::Feet, Line { sections, load_ohm })
    };
    let named = Simulator::in_scenario;
    let cases: Vec<(Simulator, &[(Kind, f64)])> = vec![
        (named("good"), &[(Kind::Open, 10.0)]),
        (named("short"), &[(Kind::Short, 6.2)]),
        (named("crushed"), &[(Kind::Dip, 4.5), (Kind::Open, 10.0)]),
        (named("water"), &[(Kind::Drop, 7.0), (Kind::Rise, 8.32), (Kind::Open, 10.32)]),
        (named("wrong-impedance"), &[(Kind::Rise, 0.0), (Kind::Open, 10.0)]),
        (named("no-cable"), &[(Kind::Open, 0.0)]),
        (named("faults"), &[(Kind::Dip, 12.0), (Kind::Rise, 28.0), (Kind::Drop, 42.0), (Kind::Open, 60.0)]),
        (named("1503-open"), &[(Kind::Open, 3.7)]),
        (named("1503-short"), &[(Kind::Short, 6.2)]),
        (long(Model::Tek1502, 300.0, f64::INFINITY), &[(Kind::Open, 300.0)]),
        (long(Model::Tek1502, 80.0, 50.0), &[]),
        (long(Model::Tek1503, 1200.0, 0.0), &[(Kind::Short, 1200.0)]),
    ];
    for (simulator, expected) in cases {
        let mut lab = Lab::with(simulator);
        let events = Curve::of_trace("", &lab.swept(Task::Survey { base: lab.settings, to_m: None }), true)
            .events(USUAL_THRESHOLD);
        let alike = events
            .iter()
            .zip(expected)
            .all(|(event, (kind, at))| event.kind == *kind && (event.distance_m - at).abs() < 0.06 + 0.02 * at);
        assert!(alike && events.len() == expected.len(), "{expected:?}: {events:?}");
        lab.rig.run_for(MINUTE);
        assert!(!lab.is_locked());
    }
}

#[test]
fn calibration_finds_the_zero_and_the_scale_and_is_kept_for_the_next_connection() {
    let mut simulator = Simulator::in_scenario("good");
    simulator.instrument.calibration = Calibration { zero_offset: 8411.0, rho_scale: 1.08 };
    let mut lab = Lab::with(simulator);
    let calibrate = |lab: &mut Lab, standard| {
        lab.ask(start(Job::once(Task::Calibrate(standard))), pick!(Event::Calibrated(found) => found))
    };
    assert!((calibrate(&mut lab, Standard::Zero).unwrap().zero_offset - 8411.0).abs() <= 1.0);
    assert!(calibrate(&mut lab, Standard::OpenOrShort).unwrap_err().to_string().contains("no open or short"));
    lab.simulation.act("no-cable").unwrap();
    let found = calibrate(&mut lab, Standard::OpenOrShort).unwrap();
    assert!((found.rho_scale - 1.08).abs() < 0.002);

    lab.simulation.act("unplug").unwrap();
    lab.rig.run_for(MINUTE);
    lab.simulation.act("plug").unwrap();
    let trace = lab.ask(Command::Stream(Amount::Endless), pick!(Event::Trace(trace) => trace)).unwrap();
    assert!((trace.profile().level(5.0, 20.0) - 1.0).abs() < 0.002);
    assert_eq!(calibrations::load(&lab.rig.home, "Tektronix 1502, ROM 160-9999-99 on sim"), Ok(found));
    assert_eq!(calibrations::load(&lab.rig.home, "another"), Ok(Calibration::NOMINAL));
}

#[test]
fn a_watch_alarms_once_survives_outages_and_reads_back_from_its_capture() {
    let mut lab = Lab::new("good");
    lab.watch(MINUTE);
    assert_eq!(lab.after("", 120), "B", "noise is no alarm");
    assert_eq!(lab.after("crushed", 5), "A");
    assert_eq!(lab.after("unplug", 10), "no trace");
    assert_eq!(lab.after("plug", 5), "G");
    assert_eq!(lab.after("power-cycle", 5).replace('G', ""), "");
    assert_eq!(lab.after("open", 5), "A");
    lab.simulation.with(|simulator: &mut Simulator, _| *simulator = Simulator::in_scenario("good"));
    assert_eq!(lab.after("", 5).replace('G', ""), "C");

    let path = lab.rig.stop().into_iter().find_map(pick!(worker::Event::RecordingEnded(path, None) => path));
    let mut reader = crate::capture::CaptureReader::open(&path.unwrap(), &Default::default()).unwrap();
    let history = History::read(reader.next_record::<Baseline>().unwrap().unwrap(), &mut reader).unwrap();
    let alarms: Vec<f64> = history
        .incidents
        .iter()
        .filter_map(|entry| if let Entry::Alarm(alarm) = entry { Some(alarm.distance_m) } else { None })
        .collect();
    assert!((alarms[0] - 3.7).abs() < 0.11 && (alarms[1] - 4.5).abs() < 0.11, "{alarms:?}");
    assert!(
        history
            .incidents
            .iter()
            .any(|entry| matches!(entry, Entry::Gap(gap) if (500.0..700.0).contains(&(gap.to_s - gap.from_s))))
    );
    assert!(
        history.waterfall.rows[130][0].is_nan() && history.waterfall.rows[..120].iter().all(|row| row[0].is_finite())
    );
}

#[test]
fn through_a_modem_it_dials_measures_and_hangs_up() {
    let simulation = Simulation::in_virtual_time(Modem::new(Simulator::in_scenario("good")));
    let mut lab = Lab::on(Port::simulated(&simulation).dialling(modem::NUMBER), simulation);
    let state = |lab: &Lab| {
        lab.simulation
            .with(|modem: &mut Modem, _| (modem.calls, modem.is_in_call(), modem.far_end.instrument.is_locked()))
            .unwrap()
    };
    lab.watch(10 * MINUTE);
    assert_eq!((lab.after("", 25), state(&lab)), ("B".into(), (3, false, false)));
    assert_eq!(lab.after("line-busy", 20), "no trace");
    lab.simulation.act("short").unwrap();
    assert_eq!((lab.after("line-free", 5), state(&lab)), ("GA".into(), (4, false, false)));
}

#[test]
fn a_probe_is_found_and_read_in_soil_air_and_water_but_not_in_brine() {
    let mut lab = Lab::new("soil");
    let moist = lab.soil();
    assert!(
        (moist.ka.unwrap() - 16.0).abs() < 0.8 && (moist.conductivity_s_per_m.unwrap() - 0.02).abs() < 0.002,
        "{moist:?}"
    );
    for (medium, ka) in [("probe-air", 1.0), ("probe-water", 80.4)] {
        lab.simulation.act(medium).unwrap();
        let reading = lab.soil();
        assert!((reading.ka.unwrap() - ka).abs() < 0.2 + 0.03 * ka, "{reading:?}");
    }
    for (medium, reason) in [("probe-saline", Unusable::NoEnd), ("good", Unusable::NoProbe)] {
        lab.simulation.act(medium).unwrap();
        let reading = lab.soil();
        assert_eq!((reading.ka, reading.reason.clone()), (None, Some(reason.to_string())), "{reading:?}");
    }
}

#[test]
fn every_frame_of_the_catalogue_is_understood_and_put_byte_needs_consent() {
    for scenario in ["good", "1503"] {
        let mut lab = Lab::new(scenario);
        let model = lab.settings.model;
        let mut send = |operation| lab.ask(Command::Operate(operation), pick!(Event::Answer { answer, .. } => answer));
        for template in catalogue::TEMPLATES {
            let answer = send(Operation::ConfirmedFrame(template.build(model, &[]))).unwrap();
            assert!(!answer.starts_with("No"), "{}: {answer}", template.name);
        }
        let poke = vec![0x10, 0x2A, 0x00, 0x90, 7];
        assert!(send(Operation::Frame(poke.clone())).unwrap_err().to_string().contains("--confirm"));
        assert_eq!(send(Operation::Frame(vec![0x20, 0x08, 0x00, 0x90])).unwrap(), "0 (00h)");
        send(Operation::ConfirmedFrame(poke)).unwrap();
        assert_eq!(send(Operation::Frame(vec![0x20, 0x08, 0x00, 0x90])).unwrap(), "7 (07h)");
        assert_eq!(send(Operation::Frame(vec![0x20, 0x55])).unwrap(), "Not understood (status 1).");
        assert!(send(Operation::Frame(vec![0x20, 0x82, 4])).is_err());
    }
}

#[test]
fn switches_the_stored_waveform_and_resume_reach_the_instrument() {
    let mut lab = Lab::new("good");
    let panel =
        |lab: &mut Lab, operation| lab.ask(Command::Operate(operation), pick!(Event::Panel(panel) => panel)).unwrap();
    lab.rig.worker.send(Command::TakeControl(lab.settings));
    let usual = Switches::usual(panel(&mut lab, Operation::Store).setup.options);
    lab.simulation.act("open").unwrap();
    lab.simulation.act("battery-low").unwrap();
    for (waveform, at_5_m) in Waveform::ALL.into_iter().zip([0.95, 0.95, 0.0, 0.0, 0.95]) {
        lab.rig.worker.send(Command::Choose(waveform));
        let trace = lab.ask(Command::Stream(Amount::Traces(1)), pick!(Event::Trace(trace) => trace)).unwrap();
        assert!((trace.profile().at(5.0) - at_5_m).abs() < 0.08, "{waveform:?}: {}", trace.profile().at(5.0));
    }
    let acquisition = AcquisitionSetup { max_hold: true, ..usual.acquisition };
    lab.rig.worker.send(Command::Switch(Switches { acquisition, display: false, light: true, ..usual }));
    let held = panel(&mut lab, Operation::ReadPanel);
    assert_eq!(
        (held.acquisition, held.display, held.locked, held.setup.power),
        (acquisition, false, true, Power::BatteryLow)
    );
    let resumed = panel(&mut lab, Operation::Resume);
    lab.rig.run_for(MINUTE);
    assert!(resumed.setup.options.light && !lab.is_locked());
}

#[test]
fn a_watch_ends_at_once_when_its_recording_does() {
    let mut lab = Lab::new("good");
    lab.watch(60 * MINUTE);
    lab.rig.run_for(MINUTE);
    lab.rig.break_recording();
    let events = lab.rig.run_for(MINUTE);
    assert!(matches!(
        events[..],
        [worker::Event::RecordingEnded(_, Some(_)), worker::Event::Instrument(Event::JobEnded)]
    ));
    assert_eq!(lab.after("", 120), "no trace");
}

#[test]
fn setting_the_clock_neither_stalls_nor_hurries_a_watch_and_is_noted() {
    let mut lab = Lab::new("good");
    lab.watch(10 * MINUTE);
    let started = pick!(worker::Event::RecordingStarted(path) => path);
    let path = lab.rig.run_until(MINUTE, started).unwrap();
    for hours in [-24, 1000] {
        lab.rig.run_for(22 * MINUTE);
        lab.simulation.clock().shift_date(jiff::SignedDuration::from_hours(hours));
    }
    lab.rig.run_for(22 * MINUTE);
    lab.rig.stop();

    let mut reader = crate::capture::CaptureReader::open(&path, &Default::default()).unwrap();
    let traces = std::iter::from_fn(|| reader.next_record::<Trace>().unwrap());
    assert_eq!(traces.map(|trace| (trace.time_s / 60.0) as u32).collect::<Vec<_>>(), [0, 10, 20, 30, 40, 50, 60]);
    let notes: Vec<&str> = reader.notes.iter().map(|note| note.text.as_str()).collect();
    assert!(matches!(notes[..], [back, on] if back.contains("-86400 s") && on.contains("+3600000 s")), "{notes:?}");
}
