//! The Allan deviation and its relatives, as NIST SP 1065 defines them.
//!
//! A gap is never bridged: each unbroken run gives its own terms, and the terms are pooled.

#[cfg(test)]
mod tests;

use std::ops::Range;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DataKind {
    #[default]
    Frequency,
    /// Time error, in seconds.
    Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Deviation {
    Adev,
    Oadev,
    Mdev,
    Tdev,
    Hdev,
}

impl Deviation {
    pub const ALL: [Self; 5] = [Self::Adev, Self::Oadev, Self::Mdev, Self::Tdev, Self::Hdev];

    pub fn name(self) -> &'static str {
        ["ADEV", "OADEV", "MDEV", "TDEV", "HDEV"][self as usize]
    }
}

/// A deviation with its 68 % confidence interval, which assumes white frequency noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// All five deviations at one averaging time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point {
    pub tau_s: f64,
    estimates: [Option<Estimate>; 5],
}

impl Point {
    /// `None` where no run is long enough.
    pub fn get(&self, deviation: Deviation) -> Option<Estimate> {
        self.estimates[deviation as usize]
    }
}

/// Evenly spaced phase values, in unbroken runs.
pub struct Phase {
    values: Vec<f64>,
    runs: Vec<Range<usize>>,
    interval_s: f64,
}

impl Phase {
    /// NaN marks a gap.
    pub fn new(kind: DataKind, data: &[f64], interval_s: f64) -> Self {
        let mut phase = Self { values: Vec::with_capacity(data.len() + 1), runs: Vec::new(), interval_s };
        for run in data.split(|value| value.is_nan()).filter(|run| run.len() > 1) {
            let start = phase.values.len();
            match kind {
                DataKind::Phase => phase.values.extend(run),
                DataKind::Frequency => phase.integrate(run),
            }
            phase.runs.push(start..phase.values.len());
        }
        phase
    }

    /// No deviation depends on the mean frequency, and summing it would cost the digits that matter.
    fn integrate(&mut self, frequencies: &[f64]) {
        let first = frequencies[0];
        let mean = frequencies.iter().map(|value| value - first).sum::<f64>() / frequencies.len() as f64;
        let mut sum = 0.0;
        self.values.push(sum);
        self.values.extend(frequencies.iter().map(|value| {
            sum += (value - first - mean) * self.interval_s;
            sum
        }));
    }

    /// 1, 2, 4 and so on, as far as the longest run allows.
    pub fn octaves(&self) -> Vec<usize> {
        let longest = self.runs.iter().map(Range::len).max().unwrap_or(0);
        (0..).map(|octave| 1 << octave).take_while(|factor| 2 * factor < longest).collect()
    }

    /// At an averaging time of `factor` intervals; it must not be zero.
    pub fn at(&self, factor: usize) -> Point {
        let [mut allan, mut overlapping, mut modified, mut hadamard] = [Squares::default(); 4];
        for run in self.runs.iter().filter(|run| (run.len() - 1) / 2 >= factor) {
            let x = &self.values[run.clone()];
            add_decimated(x, factor, &mut allan, &mut hadamard);
            add_overlapping(x, factor, &mut overlapping, &mut modified);
        }
        let (m, tau_s) = (factor as f64, factor as f64 * self.interval_s);
        let root_2 = std::f64::consts::SQRT_2;
        // The degrees of freedom that each term brings under white frequency noise.
        let modified_freedom = if factor == 1 { 2.0 / 3.0 } else { 0.97 / m };
        let estimates = [
            allan.estimate(root_2 * tau_s, 2.0 / 3.0),
            overlapping.estimate(root_2 * tau_s, 6.0 * m / (4.0 * m * m + 5.0)),
            modified.estimate(root_2 * tau_s * m, modified_freedom),
            modified.estimate(6f64.sqrt() * m, modified_freedom),
            hadamard.estimate(6f64.sqrt() * tau_s, 18.0 / 35.0),
        ];
        Point { tau_s, estimates }
    }
}

#[derive(Clone, Copy, Default)]
struct Squares {
    sum: f64,
    terms: usize,
}

impl Squares {
    fn add(&mut self, term: f64) {
        self.sum += term * term;
        self.terms += 1;
    }

    fn estimate(self, divisor: f64, freedom_per_term: f64) -> Option<Estimate> {
        let value = (self.sum / self.terms as f64).sqrt() / divisor;
        // Wilson and Hilferty's approximation of chi-squared, one sigma either side.
        let spread = 2.0 / (9.0 * (self.terms as f64 * freedom_per_term).max(1.0));
        let bound = |sigmas: f64| value / (1.0 - spread + sigmas * spread.sqrt()).powf(1.5);
        value.is_finite().then(|| Estimate { value, low: bound(1.0), high: bound(-1.0) })
    }
}

fn add_decimated(x: &[f64], m: usize, allan: &mut Squares, hadamard: &mut Squares) {
    let mut before = None;
    for start in (0..x.len() - 2 * m).step_by(m) {
        let second_difference = x[start + 2 * m] - 2.0 * x[start + m] + x[start];
        allan.add(second_difference);
        if let Some(before) = before.replace(second_difference) {
            hadamard.add(second_difference - before);
        }
    }
}

/// One pass serves both: the modified deviation's term is a sliding sum of the overlapping one's.
fn add_overlapping(x: &[f64], m: usize, overlapping: &mut Squares, modified: &mut Squares) {
    let second_differences = |from: usize| {
        let triples = x[from..].iter().zip(&x[from + m..]).zip(&x[from + 2 * m..]);
        triples.map(|((first, middle), last)| last - 2.0 * middle + first)
    };
    // Local sums stay in registers.
    let (mut each, mut windows, mut window) = (*overlapping, *modified, 0.0);
    for entering in second_differences(0).take(m) {
        each.add(entering);
        window += entering;
    }
    if x.len() >= 3 * m {
        windows.add(window);
        for (entering, leaving) in second_differences(m).zip(second_differences(0)) {
            each.add(entering);
            window += entering - leaving;
            windows.add(window);
        }
    }
    (*overlapping, *modified) = (each, windows);
}

/// The thousand test values of NIST SP 1065 and as many more as are wanted: white frequency noise.
pub fn nist_series() -> impl Iterator<Item = f64> {
    const MODULUS: u64 = 2_147_483_647;
    std::iter::successors(Some(1_234_567_890), |n| Some(16_807 * n % MODULUS)).map(|n| n as f64 / MODULUS as f64)
}

/// The largest relative difference from the deviations that NIST SP 1065 prints for its test data.
pub fn worst_nist_error() -> f64 {
    let nine = [892.0, 809.0, 823.0, 798.0, 671.0, 644.0, 883.0, 903.0, 677.0];
    let thousand: Vec<f64> = nist_series().take(1000).collect();
    let printed: [(&[f64], usize, [f64; 5]); 5] = [
        (&nine, 1, [91.22945, 91.22945, 91.22945, 52.67135, 70.80608]),
        (&nine, 2, [115.8082, 85.95287, 74.78849, 86.35831, 116.7980]),
        (&thousand, 1, [0.2922319, 0.2922319, 0.2922319, 0.1687202, 0.2943883]),
        (&thousand, 10, [0.09965736, 0.09159953, 0.06172376, 0.3563623, 0.1052754]),
        (&thousand, 100, [0.03897804, 0.03241343, 0.02170921, 1.253382, 0.03910860]),
    ];
    let errors = printed.into_iter().flat_map(|(data, factor, values)| {
        let point = Phase::new(DataKind::Frequency, data, 1.0).at(factor);
        let error =
            move |(deviation, value): (_, f64)| point.get(deviation).map_or(1.0, |own| (own.value / value - 1.0).abs());
        Deviation::ALL.into_iter().zip(values).map(error)
    });
    errors.fold(0.0, f64::max)
}
