use super::change::{Envelope, find_change};
use super::events::{Event, Kind, Stimulus, find_events};
use super::waterfall::Waterfall;
use super::*;

#[test]
fn textbook_values() {
    assert_eq!(rho_between(50.0, 75.0), 0.2);
    assert!((impedance_ohm(0.2, 50.0) - 75.0).abs() < 1e-9);
    assert_eq!([impedance_ohm(1.02, 50.0), impedance_ohm(-1.02, 50.0)], [f64::INFINITY, 0.0]);
    assert_eq!(return_loss_db(-0.1), 20.0);
}

#[test]
fn a_profile_is_read_between_and_beyond_its_points() {
    let profile = Profile { start_m: -1.0, step_m: 0.5, rho: vec![0.0, 1.0, 3.0] };
    assert_eq!([-5.0, -0.25, 0.0, 9.0].map(|x| profile.at(x)), [0.0, 2.0, 3.0, 3.0]);
    assert_eq!([-5.0, -0.5, -0.4, 9.0].map(|x| profile.index_from(x)), [0, 1, 2, 3]);
}

/// Steps of `[distance, height]`, each rising over 4 cm, with noise that is nearly Gaussian.
fn staircase(start_m: f64, step_m: f64, steps: &[[f64; 2]], noise: f64, seed: u64) -> Profile {
    let mut random = fastrand::Rng::with_seed(seed);
    let rho = (0..=(12.0 / step_m) as usize).map(|index| {
        let distance = start_m + index as f64 * step_m;
        let clean: f64 = steps.iter().map(|[at, height]| height * ((distance - at) / 0.04).clamp(0.0, 1.0)).sum();
        clean + noise * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0)
    });
    Profile { start_m, step_m, rho: rho.collect() }
}

#[track_caller]
fn assert_events(found: &[Event], expected: &[(Kind, f64)], within_m: f64) {
    let alike =
        |(event, (kind, at)): (&Event, &(Kind, f64))| event.kind == *kind && (event.distance_m - at).abs() <= within_m;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(alike), "{found:#?}");
}

#[test]
fn events_are_the_same_at_every_resolution_and_wherever_the_step_is_launched() {
    let cable = [[2.0, 0.2], [5.0, -0.1], [5.3, 0.1], [9.0, 0.96], [11.0, -0.19]];
    for (seed, step_m) in (0..40).zip([0.002, 0.01, 0.04, 0.1].into_iter().cycle()) {
        for (start_m, launch_m) in [(-1.0, -0.6), (-1.0, 0.0), (0.0, -0.02), (0.0, -5.0)] {
            let steps = [&[[-99.0, -1.0], [launch_m, 1.0]], &cable[..]].concat();
            let found = find_events(&staircase(start_m, step_m, &steps, 0.002, seed), Stimulus::Step, 50.0, 0.02);
            assert_events(&found, &[(Kind::Rise, 2.0), (Kind::Dip, 5.0), (Kind::Open, 9.0)], step_m + 0.02);
            assert!((found[0].impedance_ohm.unwrap() - 75.0).abs() < 2.0);
        }
    }
}

#[test]
fn a_mismatch_at_the_connector_counts_although_its_edge_is_hidden() {
    for (height, kind) in [(0.2, Kind::Rise), (1.0, Kind::Open), (-1.0, Kind::Short)] {
        let found = find_events(&staircase(0.0, 0.04, &[[-1.0, height]], 0.001, 1), Stimulus::Step, 50.0, 0.02);
        assert_events(&found, &[(kind, 0.0)], 0.0);
    }
}

#[test]
fn noise_and_the_slow_climb_of_a_resistive_cable_are_no_events() {
    for seed in 0..50 {
        let mut profile = staircase(0.0, 0.02, &[], 0.0005 * seed as f64, seed);
        profile.rho.iter_mut().enumerate().for_each(|(index, rho)| *rho += 0.0001 * index as f64);
        assert_events(&find_events(&profile, Stimulus::Step, 50.0, 0.02), &[], 0.0);
    }
}

#[test]
fn a_pulse_is_timed_against_the_one_that_was_sent() {
    for (start_m, lag_m) in [(-2.0, 0.0), (-2.0, 0.75), (0.0, 0.0), (0.0, 0.75)] {
        let bump = |at: f64| (-2.77 * (at - lag_m).powi(2)).exp();
        let rho = (0..400).map(|index| start_m + 0.1 * f64::from(index));
        let rho = rho.map(|at| bump(at) + 0.1 * bump(at - 12.0) - 0.7 * bump(at - 30.0)).collect();
        let found = find_events(&Profile { start_m, step_m: 0.1, rho }, Stimulus::Pulse { length_m: 1.0 }, 50.0, 0.02);
        assert_events(&found, &[(Kind::Rise, 12.0), (Kind::Short, 30.0)], 0.1);
    }
}

#[test]
fn peeling_removes_the_echoes_that_mislead_the_plain_reading() {
    // 50, 100, then 25 Ω for ever: by the lattice diagram, 1/3, then 8/9 of -0.6, and each bounce a fifth of the last.
    let steps = [[1.0, 1.0 / 3.0], [4.0, -0.5333], [7.0, -0.10667], [10.0, -0.02133]];
    let profile = staircase(-0.05, 0.1, &steps, 0.0, 0);
    assert!((impedance_ohm(profile.at(5.0), 50.0) - 33.3).abs() < 0.1);
    let peeled = peeling::impedance_profile(&profile, 50.0);
    for (distance, ohm) in [(0.5, 50.0), (3.0, 100.0), (5.0, 25.0), (8.0, 25.0), (11.0, 25.0)] {
        let [_, found] = peeled.iter().find(|[at, _]| *at >= distance).unwrap();
        assert!((found - ohm).abs() < 0.1, "{found} Ω at {distance} m");
    }
}

#[test]
fn a_change_is_placed_where_it_begins_and_noise_or_jitter_is_none() {
    for seed in 0..300 {
        let noise = [0.0, 0.001, 0.01][seed as usize % 3];
        let baseline = staircase(0.0, 0.04, &[[10.0, 1.0]], noise, seed);
        let same = staircase(0.0, 0.04, &[[10.015, 1.0]], noise, seed + 1000);
        assert_eq!(find_change(&baseline, &same, 0.02), None, "seed {seed}");
        let wet = staircase(0.0, 0.04, &[[6.0, -0.08], [7.0, 0.08], [10.3, 1.0]], noise, seed + 2000);
        let change = find_change(&baseline, &wet, 0.02).unwrap();
        assert!((change.distance_m - 6.0).abs() < 0.15 && change.rho < -0.05, "{change:?}");
    }
}

#[test]
fn an_envelope_keeps_a_fault_that_showed_once() {
    let steady = |seed| staircase(0.0, 0.04, &[[10.0, 1.0]], 0.001, seed);
    let mut envelope = Envelope::of(&steady(0));
    (1..200).for_each(|seed| envelope.add(&steady(seed)));
    assert_eq!(envelope.first_movement(0.02), None);
    envelope.add(&staircase(0.0, 0.04, &[[3.0, 1.0]], 0.001, 0));
    envelope.add(&steady(1));
    assert!((envelope.first_movement(0.02).unwrap().distance_m - 3.0).abs() < 0.05);
}

#[test]
fn a_waterfall_stays_small_and_keeps_a_brief_change_and_a_gap() {
    let quiet = Profile { start_m: 0.0, step_m: 0.01, rho: vec![0.001; 1000] };
    let mut brief = quiet.clone();
    brief.rho[500] = -0.3;
    let mut waterfall = Waterfall::new(&quiet, 60.0);
    for minute in (0..20_000).filter(|minute| !(9000..12_000).contains(minute)) {
        waterfall.add(60.0 * f64::from(minute), if minute == 777 { &brief } else { &quiet });
    }
    assert!(waterfall.rows.len() <= waterfall::MOST_ROWS);
    let row = |minute: f64| &waterfall.rows[(60.0 * minute / waterfall.row_s) as usize];
    assert_eq!(row(777.0)[waterfall.columns / 2], -0.3);
    assert!(row(10_000.0)[0].is_nan() && row(15_000.0)[0] == 0.001);
}
