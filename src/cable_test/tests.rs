use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::inspection::FaultKind::{self, *};
use super::learn::{self, Addition, Lesson};
use super::plan::{FarEnd, Plan};
use super::results::{Filter, Order, Results, TestResult, Verdict};
use super::station::{Command, Event, Standby};
use super::trial::{Trial, demo_plan, flawed, lesson};
use crate::instruments::tdr::protocol::Model::{self, Tek1502, Tek1503};
use crate::instruments::tdr::simulator::Simulator;
use crate::instruments::tdr::simulator::line::{Line, Section};
use crate::instruments::tdr::worker::{self as tdr, TdrSession};
use crate::link::LineSettings;
use crate::simulation::{Device, Faults, Simulation};
use crate::units::LengthUnit;
use crate::worker::{self, Rig};

const SAMPLE_PLAN: &str = include_str!("../../tests/samples/plan-v1.toml");
const SECOND: Duration = Duration::from_secs(1);

fn rg58(length_m: f64) -> Line {
    Line::open(vec![Section::rg58(length_m)])
}

fn taught(model: Model) -> (Trial, Plan) {
    let mut trial = Trial::new(model, LengthUnit::Metres).unwrap();
    let plan = trial.learn(rg58(10.0), &lesson(10.0)).unwrap();
    (trial, plan)
}

#[track_caller]
fn assert_fault(trial: &mut Trial, plan: &Plan, cable: Line, kind: FaultKind, distance_m: f64) {
    let faults = trial.test(cable, plan).unwrap().faults;
    assert!(
        faults.first().is_some_and(
            |fault| fault.kind == kind && (fault.distance_m - distance_m).abs() <= 0.02 * plan.cable.length.metres
        ),
        "{kind:?}: {faults:?}"
    );
}

#[test]
fn each_fault_is_named_and_placed_on_both_models() {
    for model in [Tek1502, Tek1503] {
        let (mut trial, plan) = taught(model);
        let good = trial.test(rg58(10.0), &plan).unwrap();
        assert!(good.faults.is_empty() && (good.length_m.unwrap() - 10.0).abs() < 0.06, "{good:?}");
        let shorted = |length_m| Line { load_ohm: 0.0, ..rg58(length_m) };
        let cases = [
            (rg58(3.7), Open, 3.7),
            (shorted(6.2), Short, 6.2),
            (shorted(10.0), Short, 10.0),
            (rg58(9.4), TooShort, 9.4),
            (rg58(14.0), TooLong, 14.0),
            (Line::open(Vec::new()), NoCable, 0.0),
            (Line { sections: Vec::new(), load_ohm: 0.0 }, Short, 0.0),
            (flawed(Section::rg58(10.0), 4.5, 0.3, -0.11), LowImpedance, 4.5),
            (Line::open(vec![Section { impedance_ohm: 75.0, ..Section::rg58(10.0) }]), HighImpedance, 0.0),
            (Line { load_ohm: 220.0, ..rg58(10.0) }, LowImpedance, 10.0),
        ];
        for (cable, kind, distance_m) in cases {
            assert_fault(&mut trial, &plan, cable, kind, distance_m);
        }
        for endless in [rg58(60.0), Line { load_ohm: 50.0, ..rg58(10.0) }] {
            assert_eq!(trial.test(endless, &plan).unwrap().faults[0].kind, TooLong);
        }
    }
}

#[test]
fn a_longer_cable_passes_but_a_flaw_just_before_its_end_does_not() {
    for model in [Tek1502, Tek1503] {
        let (mut trial, plan) = taught(model);
        assert_eq!(trial.test(rg58(10.1), &plan).unwrap().faults, []);
        assert_fault(&mut trial, &plan, flawed(Section::rg58(10.1), 9.7, 0.3, -0.06), LowImpedance, 9.7);
        assert_fault(&mut trial, &plan, flawed(Section::rg58(10.1), 9.7, 0.3, 0.06), HighImpedance, 9.7);
    }
}

#[test]
fn a_pulse_that_would_hide_the_end_gives_way_to_two_finer_traces_unless_they_fade() {
    let mut trial = Trial::new(Tek1503, LengthUnit::Metres).unwrap();
    let low_loss = Section { loss_db_per_m: 0.04, ..Section::rg58(100.0) };
    let plan = trial.learn(Line::open(vec![low_loss]), &lesson(100.0)).unwrap();
    assert_eq!((plan.edges.windows, plan.instrument.pulse.unwrap().width.nanoseconds()), (2, 10.0));
    assert_eq!(Plan::from_toml(&plan.to_toml().unwrap(), Path::new("")).unwrap(), plan);
    assert_eq!(trial.test(Line::open(vec![Section { length_m: 101.0, ..low_loss }]), &plan).unwrap().faults, []);
    assert_fault(&mut trial, &plan, flawed(low_loss, 97.0, 1.5, -0.06), LowImpedance, 97.0);
    assert_eq!(trial.learn(rg58(150.0), &lesson(150.0)).unwrap().edges.windows, 1);
}

#[test]
fn seeded_cables_get_the_right_verdict() {
    for (model, length_m) in [(Tek1502, 10.0), (Tek1502, 1.5), (Tek1503, 10.0), (Tek1503, 30.0)] {
        let score = Trial::new(model, LengthUnit::Metres).unwrap().score(length_m, 25, 7).unwrap();
        assert!(
            score.false_passes + score.false_fails == 0 && score.worst_placing <= 0.02,
            "{model} {length_m} m: {score:?}"
        );
    }
}

#[test]
fn distances_start_at_the_end_of_the_test_lead() {
    for model in [Tek1502, Tek1503] {
        let mut trial = Trial::new(model, LengthUnit::Metres).unwrap();
        trial.attach(rg58(2.0));
        let lead_m = learn::measure_lead(&mut trial.driver, lesson(10.0).vp.unwrap()).unwrap();
        assert!((lead_m - 2.0).abs() < 0.04, "{lead_m}");
        let plan = trial.learn(rg58(12.0), &Lesson { lead_m, ..lesson(10.0) }).unwrap();
        assert_eq!(trial.test(rg58(12.0), &plan).unwrap().faults, []);
        assert_fault(&mut trial, &plan, rg58(5.7), Open, 3.7);
        assert_fault(&mut trial, &plan, rg58(2.0), NoCable, 0.0);
    }
}

#[test]
fn shorted_terminated_and_long_lossy_cables_can_be_the_reference() {
    let mut trial = Trial::new(Tek1502, LengthUnit::Metres).unwrap();
    for (length_m, load_ohm, far_end) in
        [(10.0, 0.0, None), (10.0, 50.0, Some(FarEnd::Terminated)), (150.0, f64::INFINITY, None)]
    {
        let cable = Line { load_ohm, ..rg58(length_m) };
        let plan = trial.learn(cable.clone(), &Lesson { far_end, ..lesson(length_m) }).unwrap();
        assert_eq!(trial.test(cable, &plan).unwrap().faults, []);
        assert_fault(&mut trial, &plan, rg58(0.6 * length_m), Open, 0.6 * length_m);
    }
}

#[test]
fn a_doubtful_reference_is_refused_with_the_reason() {
    for model in [Tek1502, Tek1503] {
        let mut trial = Trial::new(model, LengthUnit::Metres).unwrap();
        let foam = Line::open(vec![Section { vp: 0.78, ..Section::rg58(10.0) }]);
        for (cable, words) in [
            (Line::open(Vec::new()), "no cable"),
            (rg58(3.7), "not 10 m"),
            (rg58(60.0), "No end"),
            (foam, "its Vp is 0.78"),
        ] {
            let error = trial.learn(cable, &lesson(10.0)).unwrap_err().to_string();
            assert!(error.contains(words), "{model}: {error}");
        }
        let blemished = trial.learn(flawed(Section::rg58(10.0), 4.5, 0.3, -0.11), &lesson(10.0)).unwrap();
        assert!(learn::blemish(&blemished, 0).unwrap().contains("at 4."));
        trial.simulation.with(|simulator: &mut Simulator, _| simulator.instrument.calibration.zero_offset = -1000.0);
        assert!(trial.learn(rg58(10.0), &lesson(10.0)).unwrap_err().to_string().contains("clipped"));
    }
}

#[test]
fn a_noisy_instrument_gets_averaging_and_a_quiet_one_none() {
    let (mut trial, quiet) = taught(Tek1502);
    trial.simulation.with(|simulator: &mut Simulator, _| simulator.instrument.noise_rho = 0.005);
    let noisy = trial.learn(rg58(10.0), &lesson(10.0)).unwrap();
    assert_eq!((quiet.instrument.averaging.sweeps(), noisy.instrument.averaging.sweeps()), (1, 16));
}

#[test]
fn more_samples_centre_the_limits_and_a_bad_one_is_refused() {
    let mut trial = Trial::new(Tek1502, LengthUnit::Metres).unwrap();
    let plan = trial.learn(rg58(9.85), &lesson(10.0)).unwrap();
    assert_eq!(trial.test(rg58(10.15), &plan).unwrap().faults[0].kind, TooLong);
    let grown = learn::add(&mut trial.driver, &plan, &Addition::SampleOfStep(0), true).unwrap();
    trial.attach(flawed(Section::rg58(10.0), 4.5, 0.3, -0.11));
    assert!(
        learn::add(&mut trial.driver, &grown, &Addition::SampleOfStep(0), true)
            .unwrap_err()
            .to_string()
            .contains("Low impedance at 4.")
    );
    let mut trial = Trial::new(Tek1502, LengthUnit::Metres).unwrap();
    for length_m in [9.85, 10.15] {
        assert_eq!(trial.test(rg58(length_m), &grown).unwrap().faults, []);
    }
}

#[test]
fn a_plan_works_on_a_panel_in_other_units_but_not_on_another_model() {
    let plan = Plan::from_toml(SAMPLE_PLAN, Path::new("plan-v1.toml")).unwrap();
    let mut in_feet = Trial::new(Tek1502, LengthUnit::Feet).unwrap();
    assert_eq!(in_feet.test(rg58(10.0), &plan).unwrap().faults, []);
    assert_fault(&mut in_feet, &plan, rg58(3.7), Open, 3.7);
    let error = Trial::new(Tek1503, LengthUnit::Metres).unwrap().test(rg58(10.0), &plan).unwrap_err();
    assert!(error.to_string().contains("learnt on a 1502, and this is a 1503"));
}

#[test]
fn a_typo_in_a_plan_names_the_file_the_line_and_the_fix() {
    let cases = [
        ("max_reflection = ", "max_reflecton = ", "`max_reflection`"),
        ("\"3 ohm\"", "\"3\"", "such as 3ohm"),
        ("\"3 ohm\"", "3", "such as \"3 ohm\""),
        ("\"2 %\"", "2 %", "straight quotes"),
        ("\"40 mrho\"", "\"4000 mrho\"", "2mrho to 400mrho"),
        ("\"open\"", "\"short\"", "learn the cable again"),
        ("\"10 m\"", "\"100 m\"", "learn the cable again"),
        ("vp = 0.66", "vp = 66.0", "0.30 to 0.99"),
    ];
    for (right, wrong, fix) in cases {
        let line = 1 + SAMPLE_PLAN.lines().position(|line| line.contains(right)).unwrap();
        let error =
            Plan::from_toml(&SAMPLE_PLAN.replacen(right, wrong, 1), Path::new("rg58.toml")).unwrap_err().to_string();
        assert!(error.contains(&format!("rg58.toml, line {line} ")) && error.contains(fix), "{error}");
    }
    let newer = Plan::from_toml("version = 2\nshape = 'new'", Path::new("rg58.toml")).unwrap_err();
    assert!(newer.to_string().contains("newer Ninepin"));
}

#[test]
fn a_plan_saved_by_notepad_opens_unchanged() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plan.toml");
    let plan = Plan { name: "Kabel-Ü7 \"lang\"".into(), ..demo_plan(Tek1503).unwrap() };
    plan.save(&path).unwrap();
    let windows = format!("\u{feff}{}", std::fs::read_to_string(&path).unwrap().replace('\n', "\r\n"));
    for bytes in [windows.encode_utf16().flat_map(u16::to_le_bytes).collect(), windows.clone().into_bytes()] {
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(Plan::load(&path).unwrap(), plan);
    }
}

pub fn order(plan: &Arc<Plan>, serial: &str) -> Order {
    Order {
        plan: plan.clone(),
        step: 0,
        serial: serial.into(),
        operator: "A. Operator".into(),
        station: "Line 1".into(),
        reference_check: false,
    }
}

fn on_standby(device: impl Device, watch: bool) -> (Rig<TdrSession>, Simulation, Arc<Plan>) {
    let plan = Arc::new(demo_plan(Tek1502).unwrap());
    let simulation = Simulation::in_virtual_time(device);
    let mut rig = Rig::new(TdrSession::default(), &simulation);
    rig.worker.send(tdr::Command::Cable(Command::Stand(Some(Standby { plan: plan.clone(), watch }))));
    rig.run_for(2 * SECOND);
    (rig, simulation, plan)
}

fn tested(rig: &mut Rig<TdrSession>, plan: &Arc<Plan>) -> Arc<TestResult> {
    rig.worker.send(tdr::Command::Cable(Command::Test(order(plan, "1"))));
    rig.run_until(120 * SECOND, |event| {
        if let worker::Event::Instrument(tdr::Event::Cable(Event::Tested(result))) = event {
            Some(result)
        } else {
            None
        }
    })
    .unwrap()
}

/// Suffers a mishap after so many more bytes from the computer.
struct Unlucky {
    simulator: Simulator,
    mishap: Option<(usize, &'static str)>,
    dead: bool,
}

impl Device for Unlucky {
    fn line(&self) -> Option<LineSettings> {
        self.simulator.line()
    }

    fn receive(&mut self, byte: u8, now: Duration) {
        self.simulator.receive(byte, now);
        self.mishap = match self.mishap {
            Some((0, "silence")) => {
                self.dead = true;
                None
            }
            Some((0, "reset")) => {
                self.simulator.instrument = self.simulator.instrument.power_cycled(now);
                None
            }
            Some((0, action)) => {
                self.simulator.act(action, now);
                None
            }
            other => other.map(|(left, action)| (left - 1, action)),
        };
    }

    fn transmit(&mut self, now: Duration) -> Option<u8> {
        self.simulator.transmit(now).filter(|_| !self.dead)
    }

    fn wakes_at(&self) -> Option<Duration> {
        self.simulator.wakes_at()
    }
}

#[test]
fn a_mishap_at_any_moment_of_a_test_gives_error_and_the_next_test_works() {
    let (mut rig, simulation, plan) =
        on_standby(Unlucky { simulator: Simulator::in_scenario("good"), mishap: None, dead: false }, false);
    // "reset" loses the settings without a word, as a knob would change them. The last bytes of a
    // test only finish reading settings that are already known to have held.
    for (mishap, bytes) in [("power-cycle", 30), ("silence", 30), ("reset", 22)] {
        for after in 0..bytes {
            simulation.with(|unlucky: &mut Unlucky, _| unlucky.mishap = Some((after, mishap)));
            assert_eq!(tested(&mut rig, &plan).verdict(), Verdict::Error, "{mishap} after {after} bytes");
            simulation.with(|unlucky: &mut Unlucky, _| unlucky.dead = false);
            rig.run_for(12 * SECOND);
        }
        assert_eq!(tested(&mut rig, &plan).verdict(), Verdict::Pass, "after {mishap}");
    }
    let tally = Results::open(&rig.home).unwrap().summary(&Filter::default()).unwrap().tally;
    assert_eq!((tally.verdicts, tally.first_pass_percent()), ([3, 0, 82], Some(100.0)));
}

#[test]
fn a_damaged_line_never_passes_a_bad_cable_that_follows_a_good_one() {
    let (mut rig, simulation, plan) = on_standby(Simulator::in_scenario("good"), false);
    simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(5, 0.0005) });
    let mut judged = 0;
    for round in 0..60 {
        let (cable, right) = [("good", Verdict::Pass), ("crushed", Verdict::Fail)][round % 2];
        simulation.act(cable).unwrap();
        let verdict = tested(&mut rig, &plan).verdict();
        assert!(verdict == right || verdict == Verdict::Error, "round {round}");
        judged += usize::from(verdict == right);
        rig.run_for(3 * SECOND);
    }
    assert!(judged > 30, "{judged}");
}

#[test]
fn a_result_that_cannot_be_stored_is_an_error() {
    let (mut rig, _, plan) = on_standby(Simulator::in_scenario("good"), false);
    std::fs::write(rig.home.file("results.sqlite").unwrap(), "not a database, but somebody's notes".repeat(9)).unwrap();
    let result = tested(&mut rig, &plan);
    assert!(
        result.verdict() == Verdict::Error && result.reason().contains("could not be stored"),
        "{}",
        result.reason()
    );
}

#[test]
fn a_new_cable_is_announced_once_and_only_after_the_last_came_off() {
    let (mut rig, simulation, _) = on_standby(Simulator::in_scenario("no-cable"), true);
    let mut announced_after = |action: &str| {
        simulation.act(action).unwrap();
        rig.run_for(3 * SECOND)
            .iter()
            .filter(|event| matches!(event, worker::Event::Instrument(tdr::Event::Cable(Event::CableAttached))))
            .count()
    };
    assert_eq!(["good", "open", "no-cable", "open"].map(&mut announced_after), [1, 0, 0, 1]);
}
