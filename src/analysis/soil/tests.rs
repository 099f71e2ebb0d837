use super::*;
use crate::analysis::reflection::Profile;

/// Straight lines between `[distance, ρ]` corners, with a little noise.
fn drawn(corners: &[[f64; 2]], seed: u64) -> Profile {
    let mut random = fastrand::Rng::with_seed(seed);
    let rho = (0..400).map(|index| {
        let distance = 1.0 + 0.008 * f64::from(index);
        let part = |pair: &[[f64; 2]]| {
            (pair[1][1] - pair[0][1]) * ((distance - pair[0][0]) / (pair[1][0] - pair[0][0])).clamp(0.0, 1.0)
        };
        corners.windows(2).map(part).sum::<f64>() + 0.003 * (random.f64() - random.f64())
    });
    Profile { start_m: 1.0, step_m: 0.008, rho: rho.collect() }
}

#[test]
fn the_picks_are_the_corners_in_wet_dry_and_saline_soil() {
    let wet = [[2.0, 0.0], [2.05, 0.3], [2.1, 0.3], [2.2, -0.4], [2.9, -0.4], [3.1, 0.3], [3.7, 0.3], [3.9, 0.6]];
    let dry = [[2.0, 0.0], [2.05, 0.3], [2.35, 0.34], [2.42, 1.0]];
    let saline = [[2.0, 0.0], [2.05, 0.2], [2.2, -0.4], [2.8, -0.5], [3.1, -0.42]];
    for seed in 0..30 {
        for (corners, end_m, within_m) in [(&wet[..], 2.9, 0.015), (&dry, 2.35, 0.01), (&saline, 2.8, 0.05)] {
            let [start, end] = pick(&drawn(corners, seed), 1.0, &Probe::USUAL).unwrap();
            assert!((start.distance_m - 2.0).abs() < 0.01, "{start:?}");
            assert!((end.distance_m - end_m).abs() < within_m, "seed {seed}: {end:?} is not at {end_m}");
        }
    }
}

#[test]
fn a_trace_without_a_probe_or_without_an_end_gives_the_reason() {
    for seed in 0..30 {
        let reason = |corners: &[[f64; 2]]| pick(&drawn(corners, seed), 1.0, &Probe::USUAL).unwrap_err();
        assert_eq!(reason(&[]), Unusable::NoProbe);
        assert_eq!(reason(&[[2.0, 0.0], [2.05, 1.0]]), Unusable::NoProbe);
        assert_eq!(reason(&[[2.0, 0.0], [2.05, 0.2], [2.2, -0.6], [3.0, -0.8]]), Unusable::NoEnd);
    }
    assert_eq!(Probe::USUAL.ka(2.0), Err(Unusable::Implausible));
}

#[test]
fn no_trace_however_odd_makes_the_picks_panic() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..3000 {
        let rho = (0..random.usize(..30)).map(|_| f64::from(random.i8(-4..5) / 3)).collect();
        let profile = Profile { start_m: random.f64() - 0.5, step_m: 10f64.powi(random.i32(-4..1)), rho };
        assert!(pick(&profile, 0.66, &Probe::USUAL).iter().flatten().all(|pick| pick.distance_m.is_finite()));
    }
}

#[test]
fn the_equations_give_their_published_values() {
    assert!((Equation::Topp.water_content(20.0) - 0.3454).abs() < 1e-9);
    assert!((Equation::Ledieu.water_content(16.0) - 0.2794).abs() < 1e-9);
    for text in ["0.1,0.02", "0,1 0,02", "0.1, 0.02", "0,1;0,02;0"] {
        assert_eq!(text.parse(), Ok(Equation::Polynomial([0.1, 0.02, 0.0, 0.0])), "{text}");
    }
    assert!("top".parse::<Equation>().is_err());
    let probe = Probe { cable_ohm: 10.0, ..Probe::USUAL };
    assert!((probe.conductivity(0.0).unwrap() - 0.08).abs() < 1e-12);
    assert_eq!([probe.conductivity(1.0), probe.conductivity(-0.9)], [Some(0.0), None]);
}

#[test]
fn air_and_water_give_the_length_and_the_offset() {
    let probe = Probe::USUAL.calibrated(0.1 + 0.2, 0.1 + 0.2 * 78.54f64.sqrt(), 25.0).unwrap();
    assert!((probe.length_m - 0.2).abs() < 1e-9 && (probe.offset_m - 0.1).abs() < 1e-9);
    assert!((water_permittivity(20.0) - 80.36).abs() < 0.01);
    assert!(Probe::USUAL.calibrated(1.8, 0.3, 20.0).is_err());
}
