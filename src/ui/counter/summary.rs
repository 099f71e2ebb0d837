//! The figures of the selected channel, worked out off the window's thread.

use std::sync::Arc;

use egui::Context;

use super::channel::{Channel, Source};
use crate::analysis::points::Points;
use crate::analysis::statistics::{Statistics, histogram};
use crate::error::Result;
use crate::instruments::counter::log::Log;
use crate::instruments::counter::study::{Options, Study};
use crate::progress::Progress;
use crate::ui::follower::Follower;

const MOST_BINS: usize = 60;

pub struct Summary {
    pub statistics: Statistics,
    /// Per second.
    pub drift: Option<f64>,
    pub bins: Points,
    pub bin_width: f64,
    pub study: Result<Study>,
}

#[derive(Default)]
pub struct Summariser(Follower<(Source, u32, Options), u64, Summary>);

impl Summariser {
    pub fn summary(&self) -> Option<&Summary> {
        self.0.answer()
    }

    pub fn follow(&mut self, channel: &Channel, ctx: &Context) {
        let (log, options, (starts, readings)) = (Arc::clone(&channel.log), channel.options(), channel.revision);
        let subject = (channel.source.clone(), starts, options.clone());
        self.0.follow(ctx, subject, readings, move |progress| summarise(&log, &options, progress));
    }
}

fn summarise(log: &Log, options: &Options, progress: &Progress) -> Summary {
    let values = log.points.as_slice().iter().map(|point| point[1]);
    let statistics: Statistics = values.clone().collect();
    let (bins, bin_width) = bins(values, &statistics);
    let seconds_per_step = if log.untimed { options.interval_s.unwrap_or(1.0) } else { 1.0 };
    let drift = slope(log.points.as_slice(), statistics.mean).map(|slope| slope / seconds_per_step);
    Summary { statistics, drift, bins, bin_width, study: Study::of(log, options, progress) }
}

/// Readings come in steps of their last digit. Bins of a whole number of steps show no false comb.
fn bins(values: impl Iterator<Item = f64> + Clone, statistics: &Statistics) -> (Points, f64) {
    let Statistics { min, max, count, .. } = *statistics;
    let steps = values.clone().zip(values.clone().skip(1)).map(|(a, b)| (a - b).abs());
    let Some(step) = steps.filter(|&step| step > 0.0).reduce(f64::min) else {
        let width = (min.abs() * 1e-7).max(f64::MIN_POSITIVE);
        return ((count > 0).then_some([min, count as f64]).into_iter().collect(), width);
    };
    let levels = ((max - min) / step).round() + 1.0;
    let wanted = (2.0 * (count as f64).sqrt()).clamp(10.0, MOST_BINS as f64);
    let steps_per_bin = (levels / wanted).ceil();
    let bins = (levels / steps_per_bin).ceil().clamp(1.0, MOST_BINS as f64);
    // Two values at the outer edges set the range, and are taken out again.
    let low = min - step / 2.0;
    let (mut counts, width) = histogram(values.chain([low, low + bins * steps_per_bin * step]), bins as usize);
    for edge in [0, counts.len() - 1] {
        counts[edge][1] -= 1.0;
    }
    (counts.into_iter().collect(), width)
}

/// By least squares.
fn slope(points: &[[f64; 2]], mean_value: f64) -> Option<f64> {
    let known = || points.iter().filter(|point| !point[1].is_nan());
    let mean_time = known().map(|point| point[0]).collect::<Statistics>().mean;
    let (covariance, variance) = known().fold((0.0, 0.0), |(covariance, variance), [time, value]| {
        (covariance + (time - mean_time) * (value - mean_value), variance + (time - mean_time).powi(2))
    });
    (variance > 0.0).then(|| covariance / variance)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn drift_and_a_histogram_with_a_bin_for_each_digit() {
        let points = (0..400).map(|n| [f64::from(n), 1e7 + 0.1 * f64::from(n / 100)]).chain([[400.0, f64::NAN]]);
        let log = Log { points: points.collect(), ..Log::default() };
        let summary = summarise(&log, &Options::default(), &Progress::default());
        assert_eq!(summary.bins.as_slice().iter().map(|bin| bin[1]).collect::<Vec<_>>(), [100.0; 4]);
        assert!((summary.drift.unwrap() / 9.375e-4 - 1.0).abs() < 1e-4);
    }
}
