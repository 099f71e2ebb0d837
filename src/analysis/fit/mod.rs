//! Least-squares fits with standard uncertainties, and the area under a curve.
//!
//! The exponential and the sine are linear in all but one parameter. That one is searched for, so
//! they need no starting values.

mod linear;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::points::Points;
use super::spectrum;
use linear::{Solution, dot, solve};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Model {
    /// `m x + b`
    Linear,
    /// `a x² + b x + c`
    Quadratic,
    /// `A exp(-(x - x₀) / τ) + C`, where x₀ is the least x. The parameters are A, τ and C.
    Exponential,
    /// `A sin(2π f (x - x₀) + φ) + C`. The parameters are A, f, φ and C.
    Sine,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// One standard deviation, from the scatter about the fit.
    pub uncertainty: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    pub model: Model,
    /// In the order of the model's formula.
    pub parameters: Vec<Estimate>,
    /// The standard deviation of the points about the curve.
    pub scatter: f64,
    /// The least and greatest x that were fitted.
    pub range: [f64; 2],
}

impl Fit {
    /// Passes over gaps. `None` without a point more than the model has parameters, or if the
    /// points do not determine them.
    pub fn new(model: Model, points: &[[f64; 2]]) -> Option<Self> {
        let mut points: Vec<[f64; 2]> =
            points.iter().copied().filter(|[x, y]| x.is_finite() && y.is_finite()).collect();
        points.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        let range = [points.first()?[0], points.last()?[0]];
        let (start, span) = (range[0], Some(range[1] - range[0]).filter(|span| *span > 0.0)?);
        // With x running from 0 to 1, the equations are well conditioned.
        points.iter_mut().for_each(|[x, _]| *x = (*x - start) / span);
        let scaled = Scaled { points, start, span };
        let (parameters, scatter) = match model {
            Model::Linear => scaled.line(),
            Model::Quadratic => scaled.parabola(),
            Model::Exponential => scaled.exponential(),
            Model::Sine => scaled.sine(),
        }?;
        let finite = parameters.iter().all(|it| it.value.is_finite() && it.uncertainty.is_finite());
        finite.then_some(Self { model, parameters, scatter, range })
    }

    pub fn at(&self, x: f64) -> f64 {
        let value = |index: usize| self.parameters[index].value;
        let along = x - self.range[0];
        match self.model {
            Model::Linear => value(0) * x + value(1),
            Model::Quadratic => (value(0) * x + value(1)) * x + value(2),
            Model::Exponential => value(0) * (-along / value(1)).exp() + value(2),
            Model::Sine => value(0) * (TAU * value(1) * along + value(2)).sin() + value(3),
        }
    }
}

/// By trapezoids, in the order given; a gap adds nothing.
pub fn area(points: &[[f64; 2]]) -> f64 {
    points.array_windows().map(|[[x0, y0], [x1, y1]]| (x1 - x0) * (y0 + y1) / 2.0).filter(|part| part.is_finite()).sum()
}

/// Points whose x has been turned into `u = (x - start) / span`.
struct Scaled {
    points: Vec<[f64; 2]>,
    start: f64,
    span: f64,
}

type Outcome = Option<(Vec<Estimate>, f64)>;

impl Scaled {
    fn solve<const N: usize>(&self, terms: impl Fn(f64) -> [f64; N] + Copy) -> Option<Solution<N>> {
        solve(self.points.iter().map(move |&[u, y]| (terms(u), y)))
    }

    /// Each parameter is a value and its derivatives by the coefficients of `solution`.
    fn estimates<const N: usize>(&self, solution: &Solution<N>, parameters: [(f64, [f64; N]); N]) -> Outcome {
        let freedom = self.points.len().checked_sub(N).filter(|&freedom| freedom > 0)?;
        let scatter = (solution.squared_error / freedom as f64).sqrt();
        let estimates = parameters.map(|(value, gradient)| {
            let spread = dot(&solution.inverse.map(|row| dot(&row, &gradient)), &gradient);
            Estimate { value, uncertainty: scatter * spread.max(0.0).sqrt() }
        });
        Some((estimates.to_vec(), scatter))
    }

    fn polynomial<const N: usize>(&self, terms: impl Fn(f64) -> [f64; N] + Copy, unscale: [[f64; N]; N]) -> Outcome {
        let solution = self.solve(terms)?;
        self.estimates(&solution, unscale.map(|weights| (dot(&weights, &solution.coefficients), weights)))
    }

    fn line(&self) -> Outcome {
        self.polynomial(|u| [u, 1.0], [[1.0 / self.span, 0.0], [-self.start / self.span, 1.0]])
    }

    fn parabola(&self) -> Outcome {
        let (scale, shift) = (1.0 / self.span, -self.start / self.span);
        let unscale = [[scale * scale, 0.0, 0.0], [2.0 * scale * shift, scale, 0.0], [shift * shift, shift, 1.0]];
        self.polynomial(|u| [u * u, u, 1.0], unscale)
    }

    fn exponential(&self) -> Outcome {
        let at_rate = |rate: f64| self.solve(move |u| [(-rate * u).exp(), 1.0]);
        // From a steep rise to a decay that is over within a two-hundredth of the range.
        let rates: Vec<f64> = (-36..=60).map(|step| ((f64::from(step) + 0.5) / 10.0).sinh()).collect();
        let rate = minimise(&rates, |rate| Some(at_rate(rate)?.squared_error))?;
        let [size, offset] = at_rate(rate)?.coefficients;
        let linearised = self.solve(|u| [(-rate * u).exp(), -size * u * (-rate * u).exp(), 1.0])?;
        let time_constant = (self.span / rate, [0.0, self.span / (rate * rate), 0.0]);
        self.estimates(&linearised, [(size, [1.0, 0.0, 0.0]), time_constant, (offset, [0.0, 0.0, 1.0])])
    }

    fn sine(&self) -> Outcome {
        let at_cycles = |cycles: f64| self.solve(move |u| [(TAU * cycles * u).sin(), (TAU * cycles * u).cos(), 1.0]);
        let guess = self.strongest_cycles()?;
        let nearby: Vec<f64> = (-12..=12).map(|step| guess + f64::from(step) / 8.0).filter(|it| *it > 0.05).collect();
        let cycles = minimise(&nearby, |cycles| Some(at_cycles(cycles)?.squared_error))?;
        let [sine, cosine, offset] = at_cycles(cycles)?.coefficients;
        let (size, phase) = (sine.hypot(cosine), cosine.atan2(sine));
        let linearised = self.solve(|u| {
            let (sin, cos) = (TAU * cycles * u + phase).sin_cos();
            [sin, size * TAU * u * cos, size * cos, 1.0]
        })?;
        let parameters = [
            (size, [1.0, 0.0, 0.0, 0.0]),
            (cycles / self.span, [0.0, 1.0 / self.span, 0.0, 0.0]),
            (phase, [0.0, 0.0, 1.0, 0.0]),
            (offset, [0.0, 0.0, 0.0, 1.0]),
        ];
        self.estimates(&linearised, parameters)
    }

    /// The points need not be evenly spaced, so the spectrum is of the line through them.
    fn strongest_cycles(&self) -> Option<f64> {
        let line: Points = self.points.iter().copied().collect();
        let steps = self.points.len() - 1;
        let even: Vec<f64> = (0..=steps).filter_map(|step| line.y_at(step as f64 / steps as f64)).collect();
        spectrum::peak(&spectrum::spectrum(&even, 1.0 / steps as f64)).map(|[cycles, _]| cycles)
    }
}

/// The best of the rising `candidates`, refined between its neighbours by golden section.
fn minimise(candidates: &[f64], cost: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let cost = |value: f64| cost(value).unwrap_or(f64::INFINITY);
    let (best, _) = candidates.iter().map(|&value| cost(value)).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let (mut low, mut high) = (candidates[best.saturating_sub(1)], candidates[(best + 1).min(candidates.len() - 1)]);
    for _ in 0..40 {
        let (left, right) = (high - GOLDEN * (high - low), low + GOLDEN * (high - low));
        if cost(left) < cost(right) { high = right } else { low = left }
    }
    Some((low + high) / 2.0)
}
