use super::*;

fn values(kind: DataKind, data: &[f64], interval_s: f64, factor: usize) -> [Option<f64>; 5] {
    let point = Phase::new(kind, data, interval_s).at(factor);
    Deviation::ALL.map(|deviation| point.get(deviation).map(|estimate| estimate.value))
}

#[track_caller]
fn assert_close(a: [Option<f64>; 5], b: [Option<f64>; 5], tolerance: f64) {
    assert!(a.iter().zip(b).all(|(a, b)| (a.unwrap() / b.unwrap() - 1.0).abs() < tolerance), "{a:?} {b:?}");
}

#[test]
fn the_nist_vectors_agree_to_six_digits() {
    assert!(worst_nist_error() < 5e-7, "{}", worst_nist_error());
}

#[test]
fn phase_gives_what_its_frequency_gives_even_on_a_large_carrier() {
    let noise: Vec<f64> = nist_series().take(500).collect();
    let phase: Vec<f64> = (0..=500).map(|count| 0.1 * noise[..count].iter().sum::<f64>()).collect();
    let carried: Vec<f64> = noise.iter().map(|value| value + 1e9).collect();
    assert_close(values(DataKind::Phase, &phase, 0.1, 7), values(DataKind::Frequency, &carried, 0.1, 7), 1e-6);
}

#[test]
fn a_step_hidden_in_a_gap_adds_nothing() {
    let run: Vec<f64> = nist_series().take(100).collect();
    let broken: Vec<f64> = run.iter().copied().chain([f64::NAN]).chain(run.iter().map(|value| value + 50.0)).collect();
    assert_close(values(DataKind::Frequency, &broken, 1.0, 8), values(DataKind::Frequency, &run, 1.0, 8), 1e-9);
    assert_eq!(Phase::new(DataKind::Frequency, &broken, 1.0).octaves(), [1, 2, 4, 8, 16, 32]);
}

#[test]
fn what_the_data_is_too_short_for_is_absent() {
    let present = |factor| values(DataKind::Frequency, &[1.0, 3.0, 2.0, 5.0], 1.0, factor).map(|value| value.is_some());
    assert_eq!([present(1), present(2)], [[true; 5], [true, true, false, false, false]]);
    assert_eq!(present(usize::MAX), [false; 5]);
    assert!(Phase::new(DataKind::Phase, &[], 1.0).octaves().is_empty());
}

#[test]
fn error_bars_hold_the_true_value_about_two_times_in_three() {
    let mut random = fastrand::Rng::with_seed(3);
    let (factor, trials) = (8, 600);
    let true_allan = (1.0 / 12.0 / factor as f64).sqrt();
    let true_modified = true_allan * ((1.0 + 1.0 / (factor * factor) as f64) / 2.0).sqrt();
    let points: Vec<Point> = (0..trials)
        .map(|_| Phase::new(DataKind::Frequency, &[(); 256].map(|()| random.f64()), 1.0).at(factor))
        .collect();
    for (deviation, truth) in [
        (Deviation::Adev, true_allan),
        (Deviation::Oadev, true_allan),
        (Deviation::Mdev, true_modified),
        (Deviation::Hdev, true_allan),
    ] {
        let bars = points.iter().map(|point| point.get(deviation).unwrap());
        let share = bars.filter(|bar| (bar.low..bar.high).contains(&truth)).count() as f64 / f64::from(trials);
        assert!((0.61..0.76).contains(&share), "{deviation:?} {share}");
    }
}
