//! The selected channel's trend, histogram or stability, and its figures.

use egui::{Label, RichText, Ui};
use serde::{Deserialize, Serialize};

use super::channel::{Channel, Source};
use super::summary::{Summariser, Summary};
use crate::analysis::stability::Deviation;
use crate::capture::figure::{Axis, Figure, Ink, Position, Style};
use crate::instruments::counter::worker::CounterSession;
use crate::ui::connection::Connection;
use crate::ui::plot::PlotView;
use crate::ui::theme;
use crate::ui::widgets::{self, Icon, layout};
use crate::units::{fixed, magnitude};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum View {
    #[default]
    Trend,
    Histogram,
    Stability,
}

const VIEWS: &[(View, &str)] =
    &[(View::Trend, "Trend"), (View::Histogram, "Histogram"), (View::Stability, "Stability")];

#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    view: View,
    deviations: Vec<Deviation>,
}

impl Default for Saved {
    fn default() -> Self {
        Self { view: View::Trend, deviations: vec![Deviation::Oadev, Deviation::Mdev] }
    }
}

pub struct Plots {
    pub saved: Saved,
    plot: PlotView,
    summariser: Summariser,
    /// The zoom and the cursors belong to this.
    shown: Option<(Source, u32, View)>,
}

impl Plots {
    pub fn new(saved: Saved) -> Self {
        Self { saved, plot: PlotView::new("counter"), summariser: Summariser::default(), shown: None }
    }

    pub fn figure<'a>(&self, channel: &'a Channel, line_is_simulated: bool) -> Figure<'a> {
        let mut figure = match (self.saved.view, self.summariser.summary()) {
            (View::Trend, _) => trend(channel),
            (View::Histogram, Some(summary)) => histogram(channel, summary),
            (View::Stability, Some(Summary { study: Ok(study), .. })) => study.figure(&self.saved.deviations),
            _ => Figure::default(),
        };
        figure.title = format!("{}. {}", channel.title(), figure.title);
        figure.simulated = if channel.state.is_some() { line_is_simulated } else { channel.log.simulated };
        figure
    }

    pub fn ui(&mut self, ui: &mut Ui, channel: &Channel, connection: &Connection<CounterSession>) {
        if channel.is_other_instrument() {
            let advice = "It takes its address but does not answer as a TF830. Use it from the console or a program.";
            return widgets::empty_state(ui, Icon::Terminal, "Another ARC instrument", advice);
        }
        self.summariser.follow(channel, ui.ctx());
        let subject = Some((channel.source.clone(), channel.revision.0, self.saved.view));
        if self.shown != subject {
            (self.shown, self.plot.cursors) = (subject, None);
            self.plot.fit();
        }
        layout::below(ui, "figures", |ui| widgets::card(ui, |ui| self.figures_ui(ui, channel)));
        self.plot.stale = channel.state.is_some_and(|state| state.silent || !connection.is_connected());
        let figure = self.figure(channel, connection.is_simulated());
        self.plot.show_with_tools(ui, &figure, |ui| {
            widgets::segments(ui, &mut self.saved.view, VIEWS, "How to show the selected readings");
            if self.saved.view == View::Stability {
                deviations_ui(ui, &mut self.saved.deviations);
            }
        });
    }

    fn figures_ui(&self, ui: &mut Ui, channel: &Channel) {
        let summary = self.summariser.summary();
        let figures = figures(channel, summary);
        let per_row = if ui.available_width() > 860.0 { figures.len() } else { figures.len() / 2 };
        ui.spacing_mut().item_spacing.y = 1.0;
        for row in figures.chunks(per_row) {
            ui.columns(per_row, |columns| {
                for (ui, (name, value)) in columns.iter_mut().zip(row) {
                    ui.add(Label::new(RichText::new(*name).small().weak()).truncate());
                    let value = RichText::new(value.as_deref().unwrap_or("–")).font(theme::bold(14.5));
                    ui.add(Label::new(value).truncate());
                    ui.add_space(4.0);
                }
            });
        }
        let caveats =
            summary.map(|summary| summary.study.as_ref().map_or_else(ToString::to_string, |study| study.caveats()));
        let older = if channel.log.points.has_forgotten() { " Older readings are only in a recording." } else { "" };
        ui.label(RichText::new(caveats.unwrap_or("Analysing…".to_owned()) + older).small().weak());
    }
}

fn deviations_ui(ui: &mut Ui, chosen: &mut Vec<Deviation>) {
    const TIPS: [&str; 5] = [
        "Allan deviation",
        "Overlapping Allan deviation: the same, with tighter error bars",
        "Modified Allan deviation: tells white phase noise from flicker",
        "Time deviation",
        "Hadamard deviation: blind to steady drift",
    ];
    let action =
        widgets::Action::new(Icon::ChevronDown, "Deviations", "Choose the curves. Their bars are 68 % intervals.");
    widgets::menu(ui, action.quiet(), |ui| {
        for (deviation, tip) in Deviation::ALL.into_iter().zip(TIPS) {
            let mut shown = chosen.contains(&deviation);
            if widgets::switch(ui, deviation.name(), tip, &mut shown) {
                chosen.retain(|other| *other != deviation);
                chosen.extend(shown.then_some(deviation));
            }
        }
    });
}

fn trend(channel: &Channel) -> Figure<'_> {
    let mut figure = Figure::new(channel.log.time_axis(), channel.log.axis());
    figure.add("", &channel.log.points, Style::Line, Ink::Series(0));
    figure.y.include = mark_tolerance(&mut figure, channel, Position::Y);
    figure
}

fn histogram(channel: &Channel, summary: &Summary) -> Figure<'static> {
    let mut figure = Figure::new(channel.log.axis(), Axis::new("Readings", ""));
    figure.add("", summary.bins.clone(), Style::Bars(summary.bin_width), Ink::Series(0));
    figure.x.include = mark_tolerance(&mut figure, channel, Position::X);
    figure
}

/// Gives the limits, to be kept in view.
fn mark_tolerance(figure: &mut Figure, channel: &Channel, position: fn(f64) -> Position) -> Vec<f64> {
    let limits = channel.tolerance.limits();
    let marks = [
        (limits.low, "Low", Ink::Bad),
        (limits.high, "High", Ink::Bad),
        (channel.tolerance.nominal(), "Nominal", Ink::Muted),
    ];
    for (value, label, ink) in marks {
        value.into_iter().for_each(|value| figure.mark(position(value), label, ink));
    }
    limits.low.into_iter().chain(limits.high).collect()
}

fn figures(channel: &Channel, summary: Option<&Summary>) -> [(&'static str, Option<String>); 6] {
    let statistics = summary.map(|summary| summary.statistics).filter(|statistics| statistics.count > 0);
    let deviation = statistics.and_then(|statistics| statistics.deviation());
    let unit = channel.log.unit.as_str();
    // A level is shown to the digit that its scatter makes uncertain, and one more.
    let level =
        |value: f64| with_prefix(value, deviation.filter(|&d| d > 0.0).map_or(value * 1e-7, |d| d / 10.0), unit);
    let rough = |value: f64| with_prefix(value, value / 100.0, unit);
    let offset =
        statistics.zip(channel.tolerance.nominal()).map(|(statistics, nominal)| statistics.mean / nominal - 1.0);
    [
        ("Mean", statistics.map(|statistics| level(statistics.mean))),
        ("Minimum", statistics.map(|statistics| level(statistics.min))),
        ("Maximum", statistics.map(|statistics| level(statistics.max))),
        ("Standard deviation", deviation.map(rough)),
        ("Drift per hour", summary.and_then(|summary| summary.drift).map(|drift| rough(drift * 3600.0))),
        ("Offset from nominal", offset.map(|offset| format!("{:+.4} ppm", offset * 1e6))),
    ]
}

/// Down to the digit of `resolution`.
fn with_prefix(value: f64, resolution: f64, unit: &str) -> String {
    const PREFIXES: [&str; 9] = ["f", "p", "n", "µ", "m", "", "k", "M", "G"];
    if value == 0.0 {
        return format!("0 {unit}");
    }
    let [first, last] = [value, resolution].map(magnitude);
    if unit.is_empty() && !(-3..12).contains(&first) {
        return format!("{value:.*e}", (first - last).clamp(0, 14) as usize);
    }
    let thousands = if unit.is_empty() { 0 } else { first.div_euclid(3).clamp(-5, 3) };
    let digits = fixed(value / 1000f64.powi(thousands), (3 * thousands - last).clamp(0, 12) as usize);
    format!("{digits} {}{unit}", PREFIXES[(thousands + 5) as usize])
}
