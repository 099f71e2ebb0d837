//! The stability of a log, and what a reader must know before trusting it.

use super::log::Log;
use crate::analysis::points::Points;
use crate::analysis::stability::{DataKind, Deviation, Phase, Point};
use crate::analysis::statistics::median;
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::units::{self, magnitude, rounded};

/// A step of more than so many intervals means that a reading is missing.
const GAP: f64 = 1.6;
/// Time stamps jitter, so an interval this close to a round figure is taken for it.
const ROUNDING_TOLERANCE: f64 = 0.02;
const STEPS_SAMPLED: usize = 10_000;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub kind: DataKind,
    /// Makes frequencies fractional. It is in the readings' unit.
    pub nominal: Option<f64>,
    pub interval_s: Option<f64>,
    /// With none, octaves.
    pub taus_s: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Study {
    pub points: Vec<Point>,
    pub interval_s: f64,
    pub readings: usize,
    pub gaps: usize,
    /// Between one gate and the next; `None` if the gate time is not known.
    pub dead_time_s: Option<f64>,
    interval_assumed: bool,
    /// Of every deviation but TDEV.
    unit: String,
    simulated: bool,
}

impl Study {
    pub fn of(log: &Log, options: &Options, progress: &Progress) -> Result<Self> {
        let measured_s = measured_interval(log);
        let interval_s = match options.interval_s.or(measured_s.map(round_figure)) {
            Some(interval_s) => interval_s,
            None if log.untimed || log.len() < 2 => 1.0,
            None => {
                return Err(Error::input("The log's times do not rise steadily. Give the interval between readings."));
            }
        };
        let nominal = options.nominal.filter(|_| options.kind == DataKind::Frequency);
        let values = evenly_spaced(log, measured_s, nominal);
        let runs = values.split(|value| value.is_nan()).filter(|run| !run.is_empty());
        let (runs, readings) = runs.fold((0usize, 0), |(runs, readings), run| (runs + 1, readings + run.len()));
        let phase = Phase::new(options.kind, &values, interval_s);
        let factors = match &options.taus_s[..] {
            [] => phase.octaves(),
            taus => taus.iter().map(|&tau_s| factor(tau_s, interval_s)).collect::<Result<_>>()?,
        };
        let points = factors
            .iter()
            .enumerate()
            .map(|(done, &factor)| progress.report(done as f32 / factors.len() as f32).map(|()| phase.at(factor)));
        Ok(Self {
            points: points.collect::<Result<_>>()?,
            interval_s,
            readings,
            gaps: runs.saturating_sub(1),
            dead_time_s: (log.settings.gate.zip(measured_s))
                .map(|(gate, measured_s)| rounded((measured_s - gate.time().as_secs_f64()).max(0.0), 3)),
            interval_assumed: log.untimed && options.interval_s.is_none(),
            unit: if nominal.is_some() || options.kind == DataKind::Phase { String::new() } else { log.unit.clone() },
            simulated: log.simulated,
        })
    }

    /// The interval, the gaps and the dead time, in sentences.
    pub fn caveats(&self) -> String {
        let assumed = if self.interval_assumed { " (assumed)" } else { "" };
        let gaps = match self.gaps {
            0 => "No gaps.".to_owned(),
            1 => "1 gap, which no average spans.".to_owned(),
            gaps => format!("{gaps} gaps, which no average spans."),
        };
        let dead_time = match self.dead_time_s {
            None => "unknown".to_owned(),
            Some(0.0) => "too short to show in the times".to_owned(),
            Some(time) => format!("about {:.0} ms", time * 1e3),
        };
        format!(
            "{} readings, {} s apart{assumed}. {gaps} Dead time is {dead_time}, and is not corrected for.",
            self.readings, self.interval_s
        )
    }

    pub fn figure(&self, deviations: &[Deviation]) -> Figure<'static> {
        /// Half the width of an error bar's caps, in decades.
        const CAP: f64 = 0.015;
        let logarithmic = |name, unit| Axis { logarithmic: true, ..Axis::new(name, unit) };
        let mut figure = Figure::new(logarithmic("Averaging time τ", "s"), logarithmic("Deviation", &self.unit));
        (figure.title, figure.simulated) = (self.caveats(), self.simulated);
        for &deviation in deviations {
            let bars = self.points.iter().filter_map(|point| {
                let estimate = point.get(deviation).filter(|estimate| estimate.value > 0.0)?;
                Some([point.tau_s, estimate.value, estimate.low, estimate.high].map(f64::log10))
            });
            let curve: Points = bars.clone().map(|[x, y, ..]| [x, y]).collect();
            let strokes = bars.flat_map(|[x, _, low, high]| {
                let lift = [x, f64::NAN];
                let cap = |y| [[x - CAP, y], [x + CAP, y], lift];
                [cap(low), [[x, low], [x, high], lift], cap(high)].concat()
            });
            let name = if deviation == Deviation::Tdev { "TDEV (× s)" } else { deviation.name() };
            let ink = Ink::Series(deviation as usize);
            figure.add(name, curve.clone(), Style::Line, ink);
            figure.add(name, curve, Style::Dots, ink);
            figure.add(name, strokes.collect::<Points>(), Style::Line, ink);
        }
        if !figure.series.iter().all(|series| series.points.as_slice().is_empty()) {
            // Whole decades give round ticks, and keep the slopes comparable as readings come in.
            let [[left, right], [low, high]] = figure.extent();
            figure.x.include = vec![left, (right + 0.1).ceil()];
            figure.y.include = vec![low.floor(), high.ceil()];
        }
        figure
    }
}

/// A nominal value or a limit, in hertz or seconds: `1e7`, `10 MHz`, `2.5us`.
pub fn parse_value(text: &str) -> Result<f64> {
    const UNITS: &[(&str, f64)] = &[
        ("", 1.0),
        ("hz", 1.0),
        ("khz", 1e3),
        ("mhz", 1e6),
        ("ghz", 1e9),
        ("s", 1.0),
        ("ms", 1e-3),
        ("us", 1e-6),
        ("µs", 1e-6),
        ("ns", 1e-9),
    ];
    if text.trim_end().ends_with("mHz") {
        return Err(Error::input("Write MHz for megahertz, or give millihertz in Hz."));
    }
    let value = units::parse_quantity(&text.replace([' ', '\u{a0}'], ""), UNITS, "10MHz or 2.5ms")?;
    // Scaling leaves noise in the last bit, which would put a reading that equals a limit beyond it.
    Ok(format!("{value:.14e}").parse().unwrap_or(value))
}

/// The mean of the steps that are not gaps; `None` without times that rise.
fn measured_interval(log: &Log) -> Option<f64> {
    let steps = log.points.as_slice().windows(2).map(|pair| pair[1][0] - pair[0][0]);
    let stride = log.len() / STEPS_SAMPLED + 1;
    let usual = median(steps.clone().step_by(stride)).filter(|&usual| usual > 0.0 && !log.untimed)?;
    let (sum, count) =
        steps.filter(|&step| !is_gap(step, usual)).fold((0.0, 0.0), |(sum, n), step| (sum + step, n + 1.0));
    Some(sum / count).filter(|mean| *mean > 0.0)
}

fn is_gap(step: f64, interval: f64) -> bool {
    !(0.0..=GAP * interval).contains(&step)
}

fn round_figure(interval: f64) -> f64 {
    let to_digits = |digits: i32| rounded(interval, digits - 1 - magnitude(interval));
    let round = [1, 2].map(to_digits).into_iter().zip([ROUNDING_TOLERANCE, ROUNDING_TOLERANCE / 10.0]);
    round
        .into_iter()
        .find(|(round, tolerance)| (round / interval - 1.0).abs() < *tolerance)
        .map_or(to_digits(4), |found| found.0)
}

/// With NaN wherever readings are missing.
fn evenly_spaced(log: &Log, interval_s: Option<f64>, nominal: Option<f64>) -> Vec<f64> {
    let mut values = Vec::with_capacity(log.len());
    let mut before = None;
    for &[time, value] in log.points.as_slice() {
        if before.replace(time).zip(interval_s).is_some_and(|(before, interval)| is_gap(time - before, interval)) {
            values.push(f64::NAN);
        }
        values.push(nominal.map_or(value, |nominal| (value - nominal) / nominal));
    }
    values
}

fn factor(tau_s: f64, interval_s: f64) -> Result<usize> {
    let factor = (tau_s / interval_s).round();
    if factor < 1.0 || (factor * interval_s / tau_s - 1.0).abs() > ROUNDING_TOLERANCE {
        return Err(Error::input(format!(
            "An averaging time of {tau_s} s is not a multiple of the {interval_s} s between readings. Choose one that is."
        )));
    }
    Ok(factor as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::stability::nist_series;
    use crate::instruments::counter::protocol::{Gate, Settings};

    fn study(times: impl Iterator<Item = f64>, options: &Options) -> Result<Study> {
        let points = times.zip(nist_series()).map(|(time, value)| [time, 1e7 + value]).collect();
        let settings = Settings { gate: Some(Gate::One), ..Settings::default() };
        Study::of(&Log { points, settings, ..Log::default() }, options, &Progress::default())
    }

    #[test]
    fn jitter_is_no_gap_but_a_missing_reading_is_and_the_dead_time_is_stated() {
        let times = (0..1001).filter(|&n| n != 400).map(|n| 1.01 * f64::from(n) + 0.1 * f64::from(n % 2));
        let study = study(times, &Options { nominal: Some(1e7), ..Options::default() }).unwrap();
        assert_eq!(
            study.caveats(),
            "1000 readings, 1 s apart. 1 gap, which no average spans. Dead time is about 10 ms, and is not corrected for."
        );
        assert!((study.points[0].get(Deviation::Adev).unwrap().value / 0.2922e-7 - 1.0).abs() < 0.01);
    }

    #[test]
    fn an_averaging_time_between_readings_or_times_that_stand_still_are_refused() {
        let between = Options { taus_s: vec![2.0, 3.0], ..Options::default() };
        assert!(study((0..50).map(|n| 2.0 * f64::from(n)), &between).unwrap_err().to_string().contains("3 s is not"));
        assert!(study([0.0; 9].into_iter(), &Options::default()).unwrap_err().to_string().contains("interval"));
    }
}
