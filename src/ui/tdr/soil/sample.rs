//! One trace with its reading, and the figures of one and of many.

use jiff::Timestamp;

use super::probe::Method;
use crate::analysis::points::Points;
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::soil::{self, Reading};
use crate::ui::tdr::scale::{Scale, Vertical};

pub const PICK_INKS: [Ink; 2] = [Ink::Series(2), Ink::Series(1)];

pub struct Sample {
    pub curve: Curve,
    pub by_hand: Option<[f64; 2]>,
    pub reading: Reading,
    pub after_gap: bool,
    utc: Option<Timestamp>,
}

impl Sample {
    pub fn new(curve: Curve, method: &Method) -> Self {
        let reading = Reading::of(&curve, method.probe_for(&curve), method.equation, None);
        let utc = curve.time.as_ref().and_then(|time| time.parse().ok());
        Self { curve, by_hand: None, reading, after_gap: false, utc }
    }

    pub fn evaluate(&mut self, method: &Method) {
        self.reading = Reading::of(&self.curve, method.probe_for(&self.curve), method.equation, self.by_hand);
    }

    /// Where the handles stand. Without picks they wait in the trace, to be put by hand.
    pub fn handles_m(&self) -> [f64; 2] {
        let profile = &self.curve.profile;
        self.reading
            .picks_m
            .unwrap_or([0.3, 0.6].map(|share| profile.start_m + share * (profile.end_m() - profile.start_m)))
    }

    pub fn time_text(&self) -> String {
        self.utc.map(crate::units::local_time).or(self.curve.time.clone()).unwrap_or_default()
    }

    pub fn figure(&self, scale: Scale) -> Figure<'static> {
        let (curve, scale) = (&self.curve, Scale { vertical: Vertical::Millirho, ..scale });
        let title = format!("{}: {}", curve.name(), self.reading.method);
        let mut figure = Figure { title, simulated: curve.simulated, ..scale.empty_figure() };
        figure.add("", scale.points(&curve.profile, curve.vp, curve.source_ohm), Style::Line, Ink::Series(0));
        let margin_m = 0.04 * (curve.profile.end_m() - curve.profile.start_m);
        let picks = soil::tangents(curve, &self.reading.probe).ok().filter(|_| self.by_hand.is_none());
        for (pick, ink) in picks.into_iter().flatten().zip(PICK_INKS) {
            let [run, rise] = [pick.touches[0] - pick.distance_m, pick.touches[1] - pick.level];
            let tangent = [-0.5, 2.2].map(|times| [pick.distance_m + times * run, pick.level + times * rise]);
            let base = [-margin_m, margin_m].map(|shift| [pick.distance_m + shift, pick.level]);
            for line in [tangent, base] {
                let points: Points =
                    line.into_iter().map(|[at, rho]| [scale.across(at, curve.vp), 1000.0 * rho]).collect();
                figure.add("", points, Style::Line, ink);
            }
        }
        figure
    }
}

/// Against time if every sample has one that we can read, and otherwise in their order.
pub fn series_figure(samples: &[Sample]) -> Figure<'static> {
    let times: Option<Vec<Timestamp>> = samples.iter().map(|sample| sample.utc).collect();
    let (x, places): (Axis, Vec<f64>) = match times.filter(|times| times.is_sorted() && !times.is_empty()) {
        Some(times) => {
            let seconds = |time: &Timestamp| time.duration_since(times[0]).as_secs_f64();
            let (unit_s, unit) =
                if seconds(&times[times.len() - 1]) > 10_800.0 { (3600.0, "h") } else { (60.0, "min") };
            (Axis::new("Time since the first", unit), times.iter().map(|time| seconds(time) / unit_s).collect())
        }
        None => (Axis::new("Reading", ""), (1..=samples.len()).map(|number| number as f64).collect()),
    };
    let mut points = Points::default();
    for (sample, place) in samples.iter().zip(places) {
        points.extend(sample.after_gap.then_some([place, f64::NAN]));
        points.push(place, sample.reading.water_content.unwrap_or(f64::NAN));
    }
    let mut figure = Figure::new(x, Axis::new("Water content", "m³/m³").including(&[0.0, 0.1]));
    figure.simulated = samples.iter().any(|sample| sample.curve.simulated);
    if samples.len() <= 200 {
        figure.add("", points.clone(), Style::Dots, Ink::Series(0));
    }
    figure.add("", points, Style::Line, Ink::Series(0));
    figure
}
