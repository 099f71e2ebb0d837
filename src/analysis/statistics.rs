//! Summary figures of a set of values. NaN, which marks a gap, is passed over.

/// Accumulates by Welford's method, which keeps its digits on a 10 MHz reading.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Statistics {
    pub count: u64,
    pub mean: f64,
    pub min: f64,
    pub max: f64,
    squares: f64,
}

impl Statistics {
    pub fn add(&mut self, value: f64) {
        if !value.is_finite() {
            return;
        }
        (self.min, self.max) =
            if self.count == 0 { (value, value) } else { (self.min.min(value), self.max.max(value)) };
        self.count += 1;
        let offset = value - self.mean;
        self.mean += offset / self.count as f64;
        self.squares += offset * (value - self.mean);
    }

    /// The sample standard deviation; it takes two values.
    pub fn deviation(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.squares / (self.count - 1) as f64).sqrt())
    }
}

impl FromIterator<f64> for Statistics {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut statistics = Self::default();
        values.into_iter().for_each(|value| statistics.add(value));
        statistics
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some((upper + values[(values.len() - 1) / 2]) / 2.0)
}

/// Counts in bins of one width, as `[centre, count]`, and that width.
pub fn histogram(values: impl Iterator<Item = f64> + Clone, bins: usize) -> (Vec<[f64; 2]>, f64) {
    let Statistics { count, min, max, .. } = values.clone().collect();
    if count == 0 || min == max {
        return ((count > 0).then_some([min, count as f64]).into_iter().collect(), 1.0);
    }
    let width = (max - min) / bins as f64;
    let mut counts: Vec<[f64; 2]> = (0..bins).map(|bin| [min + (bin as f64 + 0.5) * width, 0.0]).collect();
    for value in values.filter(|value| value.is_finite()) {
        counts[(((value - min) / width) as usize).min(bins - 1)][1] += 1.0;
    }
    (counts, width)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_spread_on_a_large_value_keeps_its_digits() {
        let statistics: Statistics = [1e9 + 4.0, f64::NAN, 1e9 + 7.0, 1e9 + 13.0, 1e9 + 16.0].into_iter().collect();
        assert_eq!((statistics.count, statistics.mean, statistics.min), (4, 1e9 + 10.0, 1e9 + 4.0));
        assert!((statistics.deviation().unwrap() - 30f64.sqrt()).abs() < 1e-9);
    }

    #[test]
    fn median_and_histogram_of_known_values() {
        assert_eq!(median([4.0, 1.0, 100.0, 2.0]), Some(3.0));
        assert_eq!(median([]), None);
        assert_eq!(histogram([0.0, 1.0, 4.0].into_iter(), 2), (vec![[1.0, 2.0], [3.0, 1.0]], 2.0));
    }
}
