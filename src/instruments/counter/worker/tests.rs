use super::*;
use crate::error::ErrorKind;
use crate::instruments::counter::driver::{Kind, Message};
use crate::instruments::counter::program::Program;
use crate::instruments::counter::protocol::{Function, Gate, Unit};
use crate::instruments::counter::simulator::Chain;
use crate::instruments::counter::trial::{Readings, Trial, detectable_faults, wrong_readings};
use crate::simulation::{Faults, Simulation};
use crate::worker::{Rig, pick};

const FAST: [(u8, Gate); 3] = [(1, Gate::Tenth), (2, Gate::Tenth), (5, Gate::Tenth)];

fn at(number: u8) -> Option<Address> {
    Some(Address::of(number))
}

fn counts(readings: &Readings) -> Vec<usize> {
    readings.values().map(Vec::len).collect()
}

fn chain_at(baud: u32) -> Chain {
    let mut chain = Chain::scenario("chain");
    chain.baud = baud;
    chain
}

fn last_roster(events: &[Event]) -> Vec<State> {
    let roster = |event: &Event| if let Event::Roster { stations, .. } = event { Some(stations.clone()) } else { None };
    events.iter().rev().find_map(roster).unwrap()
}

#[test]
fn a_scan_at_any_known_rate_takes_under_ten_seconds() {
    for &baud in INSTRUMENT.baud_rates {
        let mut trial = Trial::new(chain_at(baud), Target::Chain, Role::ScanOnly);
        assert_eq!(trial.scanned(), [1, 2, 5, 9]);
        assert!(trial.simulation.clock().now() < Duration::from_secs(10), "{:?}", trial.simulation.clock().now());
    }
}

#[test]
fn every_rate_and_whatever_was_left_behind_is_found_unaided() {
    for (scenario, first) in [("chain", at(1)), ("single", None), ("streaming", None), ("addressable", at(1))] {
        for &baud in INSTRUMENT.baud_rates {
            let mut chain = Chain::scenario(scenario);
            chain.baud = baud;
            let simulation = Simulation::in_virtual_time(chain);
            let rig = Rig::new(CounterSession::new(Target::Anyone, Role::Live), &simulation);
            let readings = Trial { simulation, rig }.readings(45);
            assert_eq!(readings.keys().next(), Some(&first), "{scenario} at {baud}");
            assert_eq!(readings.len(), if scenario == "chain" { 3 } else { 1 }, "{scenario} at {baud}");
        }
    }
}

#[test]
fn each_result_is_logged_once_and_a_long_gate_starves_nobody() {
    let mut trial = Trial::measuring(chain_at(9600), &[(1, Gate::Tenth), (2, Gate::Ten), (5, Gate::One)]);
    trial.rig.worker.send(Order::Command(at(1), Command::Function(Function::CountA)));
    trial.events(2);
    let readings = trial.readings(30);
    // A total rises with every measurement, so a repeat would show.
    assert!(readings[&at(1)].windows(2).all(|pair| pair[0].1.value() != pair[1].1.value()));
    assert!(matches!(counts(&readings)[..], [265..=295, 3, 29..=30]), "{:?}", counts(&readings));
}

#[test]
fn a_gate_set_by_hand_is_followed_without_losing_a_result() {
    let mut trial = Trial::new(chain_at(9600), Target::Anyone, Role::Live);
    let kinds: Vec<Kind> = last_roster(&trial.events(25)).iter().map(|state| state.kind).collect();
    assert_eq!(kinds, [Kind::Counter, Kind::Counter, Kind::Counter, Kind::Other]);
    let counts = counts(&trial.readings(100));
    assert!(counts.iter().all(|count| (99..=100).contains(count)), "{counts:?}");
}

#[test]
fn a_dead_counter_starves_nobody_and_is_set_up_again_when_it_returns() {
    let mut trial = Trial::measuring(chain_at(9600), &FAST);
    trial.rig.worker.send(Order::Command(at(5), Command::Function(Function::PeriodA)));
    trial.events(1);
    trial.simulation.act("hang").unwrap();
    assert!(last_roster(&trial.events(15))[2].silent);
    assert!(matches!(counts(&trial.readings(20))[..], [175..200, 175..200]));
    trial.simulation.act("hang").unwrap();
    trial.events(7);
    let own = &trial.readings(5)[&at(5)];
    assert!(own.len() > 35 && own.iter().all(|(_, reading)| reading.unit == Unit::Seconds));
}

#[test]
fn reading_resumes_after_a_power_cycle_and_after_an_unplug() {
    for scenario in ["chain", "single"] {
        let mut trial = Trial::new(Chain::scenario(scenario), Target::Anyone, Role::Live);
        let address = last_roster(&trial.events(15))[0].address;
        trial.rig.worker.send(Order::Command(address, Command::Function(Function::Ratio)));
        for actions in [&["power-cycle"][..], &["unplug", "power-cycle", "plug"]] {
            for action in actions {
                trial.events(3);
                trial.simulation.act(action).unwrap();
            }
            trial.events(15);
            assert_eq!(trial.readings(3)[&address][0].1.value(), Some(12.5), "{scenario} {actions:?}");
        }
    }
}

#[test]
fn a_damaged_line_gives_no_wrong_reading_and_recovers() {
    for seed in 0..8 {
        let mut trial = Trial::measuring(chain_at(9600), &FAST);
        trial.simulation.set_faults(detectable_faults(seed, 0.002));
        let readings = trial.readings(60);
        assert!(counts(&readings).iter().sum::<usize>() > 200, "{:?}", counts(&readings));
        assert_eq!(wrong_readings(&readings), 0);
        trial.simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(seed, 0.004) });
        trial.events(30);
        trial.simulation.set_faults(Faults::default());
        // Noise can make LNA, which nothing else undoes.
        trial.simulation.act("power-cycle").unwrap();
        trial.events(40);
        let counts = counts(&trial.readings(5));
        assert!(matches!(counts[..], [35..52, 35..52, 35..52]), "seed {seed}: {counts:?}");
    }
}

#[test]
fn an_alarm_is_raised_once_for_each_excursion_and_no_signal_is_one() {
    let mut trial = Trial::measuring(chain_at(9600), &FAST[..1]);
    trial.rig.worker.send(Order::Limits(at(1), Limits { low: Some(9_999_900.0), high: Some(10_000_100.0) }));
    let mut alarms_after = |action| {
        trial.simulation.act(action).unwrap();
        let breach = pick!(Event::Alarm(_, breach, _) => breach);
        trial.events(2).into_iter().filter_map(breach).collect::<Vec<_>>()
    };
    assert_eq!(
        ["signal", "signal", "jump"].map(&mut alarms_after),
        [vec![Breach::NoSignal], vec![], vec![Breach::High]]
    );
}

fn run(trial: &mut Trial, source: &str) -> (Vec<String>, Option<Error>) {
    trial.rig.worker.send(Order::Run(Program::parse(source).unwrap()));
    let mut responses = Vec::new();
    for event in trial.events(20) {
        match event {
            Event::ProgramAnswer(answer) => responses.push(answer.response),
            Event::ProgramEnded(_, problem) => return (responses, problem),
            _ => {}
        }
    }
    panic!("the program did not end");
}

#[test]
fn a_program_drives_another_instrument_and_a_mistake_or_a_silence_names_its_line() {
    let mut trial = Trial::measuring(chain_at(9600), &FAST);
    let (responses, problem) = run(&mut trial, "send 9 FREQ 2500.00000000000000000\nquery 9 FREQ?\nquery 5 F1;N?");
    assert_eq!((responses[0].as_str(), problem), ("2500", None));
    assert!((Reading::parse(responses[1].as_bytes()).unwrap().value().unwrap() - 4e-4).abs() < 1e-7);
    for (source, words, kind) in [
        ("wait 1s\nsend 1 F8", "line 2: address 1 refused", ErrorKind::Input),
        ("query 20 I?", "line 1: address 20 does not acknowledge", ErrorKind::Instrument),
        ("send 1 R\nquery N?", "line 2: On a chain", ErrorKind::Input),
    ] {
        let problem = run(&mut trial, source).1.unwrap();
        assert!(problem.to_string().contains(words) && problem.kind == kind, "{problem}");
    }
}

#[test]
fn a_stopped_programs_response_is_not_given_to_the_console() {
    let mut trial = Trial::new(chain_at(9600), Target::Addresses(vec![Address::of(1)]), Role::OnRequest);
    trial.rig.worker.send(Order::Run(Program::parse("query 1 M3;N?").unwrap()));
    trial.events(4);
    trial.rig.worker.send(Order::StopProgram);
    trial.rig.worker.send(Order::Console(at(1), Message::new("I?").unwrap()));
    assert!(trial.events(12).contains(&Event::Console(at(1), Ok(Some("TF830".into())))));
}

#[test]
fn a_lone_counter_is_left_quiet_and_non_addressable() {
    let mut trial = Trial::new(Chain::scenario("streaming"), Target::Anyone, Role::Live);
    assert!(trial.readings(5)[&None].len() > 20);
    trial.rig.stop();
    let mut port = crate::link::Port::simulated(&trial.simulation);
    let mut wire = crate::link::Wire::open(&mut port, LineSettings::at(9600)).unwrap();
    assert_eq!(wire.read_byte(Duration::from_secs(2)), Ok(None));
    wire.send(b"I?\n", "").unwrap();
    assert_eq!(wire.read_exact(7, Duration::from_secs(1)), Ok(Some(b"TF830\r\n".to_vec())));
}
