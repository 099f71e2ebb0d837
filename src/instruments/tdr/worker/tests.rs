use super::*;
use crate::instruments::tdr::protocol::{Gain, VelocityFactor};
use crate::instruments::tdr::simulator::Simulator;
use crate::simulation::{Device, Faults, Simulation};
use crate::worker::{self, Rig, pick};

const SECOND: Duration = Duration::from_secs(1);

fn streaming(scenario: &str) -> (Rig<TdrSession>, Simulation) {
    let simulation = Simulation::in_virtual_time(Simulator::in_scenario(scenario));
    (Rig::new(TdrSession::streaming(), &simulation), simulation)
}

fn traces(events: Vec<worker::Event<Event>>) -> Vec<Arc<Trace>> {
    events.into_iter().filter_map(pick!(worker::Event::Instrument(Event::Trace(trace)) => trace)).collect()
}

/// Whether the panel is locked, and the module's rate.
fn state(simulation: &Simulation) -> (bool, u32) {
    simulation
        .with(|simulator: &mut Simulator, _| (simulator.instrument.is_locked(), simulator.line().unwrap().baud))
        .unwrap()
}

#[test]
fn it_follows_the_front_panel_without_locking_it() {
    let (mut rig, simulation) = streaming("good");
    assert_eq!(traces(rig.run_for(2 * SECOND)).pop().unwrap().step_m, 0.1);
    simulation.act("turn-knob").unwrap();
    let after = traces(rig.run_for(2 * SECOND));
    assert!(!after.is_empty() && after.iter().all(|trace| trace.step_m == 0.04));
    assert_eq!(state(&simulation), (false, 19200));
    rig.stop();
    assert_eq!(state(&simulation), (false, 1200));
}

#[test]
fn control_survives_a_power_cycle_and_an_unplug_and_ends_with_the_panel_free() {
    let (mut rig, simulation) = streaming("1503");
    let first = traces(rig.run_for(2 * SECOND))[0].settings;
    let wanted = Settings { vp: VelocityFactor::percent(80), gain: Gain(24), start_m: 2.5, ..first };
    rig.worker.send(Command::TakeControl(wanted));
    for upset in [&["turn-knob"][..], &["power-cycle"], &["unplug", "plug"]] {
        let mut taken = traces(rig.run_for(SECOND));
        for action in upset {
            simulation.act(action).unwrap();
            taken.extend(traces(rig.run_for(2 * SECOND)));
        }
        let resumed = traces(rig.run_for(15 * SECOND));
        assert!(!resumed.is_empty(), "{upset:?}");
        assert!(taken.iter().chain(&resumed).all(|trace| trace.settings == wanted), "{upset:?}");
    }
    rig.worker.send(Command::GiveBackControl);
    assert_eq!(traces(rig.run_for(2 * SECOND)).pop().unwrap().settings, first);
    assert!(!state(&simulation).0);

    rig.worker.send(Command::TakeControl(wanted));
    rig.run_for(SECOND);
    assert!(state(&simulation).0);
    rig.stop();
    assert_eq!(state(&simulation), (false, 1200));
}

#[test]
fn a_damaged_line_never_gives_a_wrong_trace() {
    for seed in 0..3 {
        let (mut rig, simulation) = streaming("open");
        let clean = traces(rig.run_for(2 * SECOND)).remove(0);
        simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(seed, 0.0003) });
        let taken = traces(rig.run_for(90 * SECOND));
        assert!(taken.len() > 40, "only {} traces", taken.len());
        for trace in taken {
            assert_eq!(trace.settings, clean.settings);
            assert!(trace.counts.iter().zip(&clean.counts).all(|(a, b)| a.abs_diff(*b) < 20), "seed {seed}");
        }
    }
}
