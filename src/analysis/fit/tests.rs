use super::*;

const MODELS: [Model; 4] = [Model::Linear, Model::Quadratic, Model::Exponential, Model::Sine];

#[test]
fn a_line_has_the_textbook_uncertainties() {
    // By hand: Sxx = 5, and the residuals 0.1, 0.2, -0.7 and 0.4 give a variance of 0.35.
    let fit = Fit::new(Model::Linear, &[[1.0, 2.0], [2.0, 3.0], [2.5, f64::NAN], [3.0, 3.0], [4.0, 5.0]]).unwrap();
    let [slope, intercept] = fit.parameters[..] else { panic!() };
    let found = [slope.value, slope.uncertainty, intercept.value, intercept.uncertainty];
    for (found, expected) in found.into_iter().zip([0.9, 0.07f64.sqrt(), 1.0, 0.525f64.sqrt()]) {
        assert!((found - expected).abs() < 1e-12, "{found} for {expected}");
    }
}

#[test]
fn every_model_finds_its_parameters_and_scatters_as_much_as_it_claims() {
    const TRIALS: usize = 100;
    let truths: [&[f64]; 4] = [&[9.8, -3.0], &[4.9, -2.0, 7.0], &[-5.0, 0.7, 5.0], &[2.0, 3.3, 1.0, -0.5]];
    let mut random = fastrand::Rng::with_seed(5);
    for (model, truth) in MODELS.into_iter().zip(truths) {
        let parameters = truth.iter().map(|&value| Estimate { value, uncertainty: 0.0 }).collect();
        let exact = Fit { model, parameters, scatter: 0.0, range: [100.0, 102.0] };
        let mut squared_pulls = vec![0.0; truth.len()];
        for _ in 0..TRIALS {
            let xs = (0..40).map(|step| 100.0 + f64::from(step) / 20.0);
            let points: Vec<[f64; 2]> = xs.map(|x| [x, exact.at(x) + 0.1 * (random.f64() - 0.5)]).collect();
            let fit = Fit::new(model, &points).unwrap();
            for ((sum, found), truth) in squared_pulls.iter_mut().zip(&fit.parameters).zip(truth) {
                *sum += ((found.value - truth) / found.uncertainty).powi(2) / TRIALS as f64;
            }
        }
        assert!(squared_pulls.iter().all(|pull| (0.6..1.6).contains(pull)), "{model:?}: {squared_pulls:?}");
    }
}

#[test]
fn points_that_determine_nothing_give_no_fit() {
    for model in MODELS {
        assert_eq!(Fit::new(model, &[]), None);
        assert_eq!(Fit::new(model, &[[0.0, 1.0], [1.0, 2.0]]), None);
        assert_eq!(Fit::new(model, &[[1.0, 1.0], [1.0, 2.0], [1.0, 3.0], [1.0, 4.0], [1.0, 5.0]]), None);
    }
}

#[test]
fn area_leaves_out_gaps() {
    assert_eq!(area(&[[0.0, 0.0], [2.0, 2.0], [2.0, f64::NAN], [5.0, 1.0], [6.0, 1.0]]), 3.0);
}
