//! Statistics, slope, area and a fit for the selected range, worked out in the background.

use egui::{Context, Label, RichText, Ui};

use crate::analysis::fit::{self, Estimate, Fit, Model};
use crate::analysis::points::Points;
use crate::analysis::statistics::Statistics;
use crate::ui::follower::Follower;
use crate::ui::widgets;
use crate::units::{fixed, magnitude};

/// Of the quantities along x, if that is not time, and along y.
pub type Names = (Option<String>, String);

/// Everything that the answer depends on.
#[derive(Clone, PartialEq)]
pub struct Question {
    pub run: usize,
    pub names: Names,
    pub points: usize,
    pub range: Option<[f64; 2]>,
    pub model: Option<Model>,
}

pub struct Answer {
    question: Question,
    statistics: Statistics,
    area: f64,
    slope: Option<Estimate>,
    pub fit: Option<Fit>,
}

impl Answer {
    fn new(question: Question, mut points: Vec<[f64; 2]>) -> Self {
        if let Some([a, b]) = question.range {
            // Points outside become gaps, so that no area is counted across them.
            points.iter_mut().filter(|[x, _]| *x < a.min(b) || *x > a.max(b)).for_each(|[_, y]| *y = f64::NAN);
        }
        Self {
            statistics: points.iter().map(|point| point[1]).collect(),
            area: fit::area(&points),
            slope: Fit::new(Model::Linear, &points).map(|line| line.parameters[0]),
            fit: question.model.and_then(|model| Fit::new(model, &points)),
            question,
        }
    }

    fn summary(&self, x_unit: &str, y_unit: &str) -> Vec<(&'static str, String)> {
        let Statistics { count, mean, min, max, .. } = self.statistics;
        let plain = |value: Option<f64>, unit: &str| value_text(value.filter(|_| count > 0), unit);
        vec![
            ("Mean", plain(Some(mean), y_unit)),
            ("Std deviation", plain(self.statistics.deviation(), y_unit)),
            ("Minimum", plain(Some(min), y_unit)),
            ("Maximum", plain(Some(max), y_unit)),
            ("Slope", plain(self.slope.map(|slope| slope.value), &per(y_unit, x_unit))),
            ("Area", plain(Some(self.area), &times(y_unit, x_unit))),
        ]
    }
}

#[derive(Default)]
pub struct Analyser(Follower<(usize, Names, Option<Model>), Question, Answer>);

impl Analyser {
    pub fn answer(&self) -> Option<&Answer> {
        self.0.answer()
    }

    /// `points` runs in the background too: a long run takes many frames to copy.
    pub fn ask(&mut self, ctx: &Context, question: Question, points: impl FnOnce() -> Vec<[f64; 2]> + Send + 'static) {
        let subject = (question.run, question.names.clone(), question.model);
        self.0.follow(ctx, subject, question.clone(), move |_| Answer::new(question, points()));
    }

    pub fn ui(&self, ui: &mut Ui, x_unit: &str, y_unit: &str) {
        let (readouts, caption) = match self.answer() {
            Some(answer) => describe(answer, x_unit, y_unit),
            None => (vec![("Working", "…".to_owned())], String::new()),
        };
        widgets::readouts(ui, &readouts, false);
        ui.add(Label::new(RichText::new(caption).small().weak()).wrap());
    }
}

/// The big figures, and the line of small print under them.
fn describe(answer: &Answer, x_unit: &str, y_unit: &str) -> (Vec<(&'static str, String)>, String) {
    let count = answer.statistics.count;
    let scope = match answer.question.range {
        Some(_) => format!("{count} points between the cursors"),
        None => format!("All {count} points (Cursors selects a range)"),
    };
    let summary = answer.summary(x_unit, y_unit);
    let Some(fit) = &answer.fit else {
        let excuse =
            if answer.question.model.is_some() { ". They are too few for this fit, or do not suit it" } else { "" };
        return (summary, format!("{scope}{excuse}."));
    };
    let (formula, terms) = terms(fit.model, x_unit, y_unit);
    let estimates = terms.into_iter().zip(&fit.parameters);
    let mut readouts: Vec<_> =
        estimates.map(|((name, unit), estimate)| (name, estimate_text(*estimate, &unit))).collect();
    readouts.push(("Scatter about the fit", value_text(Some(fit.scatter), y_unit)));
    let origin = match fit.model {
        Model::Linear | Model::Quadratic => String::new(),
        Model::Exponential | Model::Sine => format!(", x₀ = {}", value_text(Some(fit.range[0]), x_unit)),
    };
    let figures: Vec<String> = summary.iter().map(|(name, value)| format!("{} {value}", name.to_lowercase())).collect();
    (readouts, format!("{formula}{origin}; ± is one standard deviation.\n{scope}: {}.", figures.join(", ")))
}

/// The model's formula, and the name and unit of each parameter.
fn terms(model: Model, x_unit: &str, y_unit: &str) -> (&'static str, Vec<(&'static str, String)>) {
    let (y, slope) = (y_unit.to_owned(), per(y_unit, x_unit));
    match model {
        Model::Linear => ("y = m x + b", vec![("Slope m", slope), ("Intercept b", y)]),
        Model::Quadratic => ("y = a x² + b x + c", vec![("a", per(&slope, x_unit)), ("b", slope), ("c", y)]),
        Model::Exponential => (
            "y = A exp(−(x − x₀) / τ) + C",
            vec![("Amplitude A", y.clone()), ("Time constant τ", x_unit.to_owned()), ("Offset C", y)],
        ),
        Model::Sine => {
            let frequency = if x_unit == "s" { "Hz".to_owned() } else { per("", x_unit) };
            let terms =
                [("Amplitude A", y.clone()), ("Frequency f", frequency), ("Phase φ", "rad".into()), ("Offset C", y)];
            ("y = A sin(2π f (x − x₀) + φ) + C", terms.into())
        }
    }
}

pub fn curve(fit: &Fit) -> Points {
    const STEPS: u32 = 2000;
    let [left, right] = fit.range;
    (0..=STEPS).map(|step| left + (right - left) * f64::from(step) / f64::from(STEPS)).map(|x| [x, fit.at(x)]).collect()
}

fn per(top: &str, bottom: &str) -> String {
    let top = if top.is_empty() { "1" } else { top };
    match (top.strip_suffix(bottom).filter(|rest| rest.ends_with('/')), bottom) {
        _ if top == bottom => String::new(),
        (_, "") => top.to_owned(),
        (Some(_), _) => format!("{top}²"),
        (None, _) if bottom.contains('/') => format!("{top}/({bottom})"),
        (None, _) => format!("{top}/{bottom}"),
    }
}

fn times(first: &str, second: &str) -> String {
    let cancelled = first.strip_suffix('²').filter(|rest| rest.ends_with(&format!("/{second}")));
    let cancelled = cancelled.or(first.strip_suffix(&format!("/{second}")));
    cancelled.map_or_else(|| format!("{first}·{second}").trim_matches('·').to_owned(), str::to_owned)
}

fn decimals_for(value: f64, digits: i32) -> usize {
    if value == 0.0 { 0 } else { (digits - 1 - magnitude(value)).clamp(0, 9) as usize }
}

/// To four digits; a dash for none.
pub fn value_text(value: Option<f64>, unit: &str) -> String {
    value.map_or("–".to_owned(), |value| {
        format!("{} {unit}", fixed(value, decimals_for(value, 4))).trim_end().to_owned()
    })
}

/// The uncertainty to two digits, and the value to the same place.
fn estimate_text(Estimate { value, uncertainty }: Estimate, unit: &str) -> String {
    let decimals = decimals_for(uncertainty.max(value.abs() * 1e-6), 2);
    format!("{} ± {} {unit}", fixed(value, decimals), fixed(uncertainty, decimals)).trim_end().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn units_combine_as_a_teacher_would_write_them() {
        let quotients = [per("m/s", "s"), per("m", "s"), per("", "s"), per("V", "V"), per("N", "m/s²")];
        assert_eq!(quotients, ["m/s²", "m/s", "1/s", "", "N/(m/s²)"]);
        assert_eq!([times("m/s", "s"), times("m/s²", "s"), times("N", "m"), times("", "s")], ["m", "m/s", "N·m", "s"]);
        assert_eq!(estimate_text(Estimate { value: 9.806_65, uncertainty: 0.0234 }, "m/s²"), "9.807 ± 0.023 m/s²");
    }

    #[test]
    fn only_the_range_between_the_cursors_counts() {
        let question = Question { run: 1, names: Default::default(), points: 6, range: Some([4.0, 1.0]), model: None };
        let answer =
            Answer::new(question, vec![[0.0, 99.0], [1.0, 2.0], [2.0, 4.0], [3.0, 6.0], [4.0, 8.0], [5.0, 99.0]]);
        let values: Vec<String> = answer.summary("s", "m/s").into_iter().map(|(_, value)| value).collect();
        assert_eq!(values, ["5.000 m/s", "2.582 m/s", "2.000 m/s", "8.000 m/s", "2.000 m/s²", "15.00 m"]);
    }
}
