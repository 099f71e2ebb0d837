//! Yield over time, faults by kind, and the spread of length and impedance.

use egui::{ProgressBar, RichText, Ui, UiBuilder, vec2};

use crate::analysis::points::Points;
use crate::analysis::statistics::histogram;
use crate::cable_test::inspection::FaultKind;
use crate::cable_test::results::{Summary, Tally};
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::ui::plot::PlotView;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, layout};

const BINS: usize = 24;
const LEAST_HEIGHT: f32 = 400.0;

pub struct Charts {
    pub tally: Tally,
    faults: [u64; FaultKind::ALL.len()],
    plots: [(Figure<'static>, PlotView); 3],
}

impl Charts {
    pub fn new(summary: &Summary) -> Self {
        let by_days = summary.yield_over_time(jiff::Timestamp::now());
        let (unit, per_day) =
            if by_days.first().is_some_and(|[days, _]| *days < -2.0) { ("days", 1.0) } else { ("hours", 24.0) };
        let mut yields = Figure::new(
            Axis::new("Time from now", unit).including(&[0.0]),
            Axis::new("Yield", "%").including(&[90.0, 100.0]),
        );
        yields.title = "First-pass yield".to_owned();
        let points: Points = by_days.into_iter().map(|[days, percent]| [days * per_day, percent]).collect();
        yields.add("", points.clone(), Style::Line, Ink::Series(0));
        yields.add("", points, Style::Dots, Ink::Series(0));
        let plots = [
            (yields, "yield"),
            (spread("Length", "m", &summary.lengths_m), "lengths"),
            (spread("Impedance", "Ω", &summary.impedances_ohm), "impedances"),
        ];
        Self {
            tally: summary.tally,
            faults: FaultKind::ALL.map(|kind| summary.faults.get(&kind).copied().unwrap_or(0)),
            plots: plots.map(|(figure, name)| (figure, PlotView::new(name))),
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        const GAP: f32 = 8.0;
        let height = layout::fill_height(ui, LEAST_HEIGHT);
        let (_, room) = ui.allocate_space(vec2(ui.available_width(), height));
        let size = (room.size() - vec2(GAP, GAP)) / 2.0;
        let quarter = |column: f32, row: f32| {
            UiBuilder::new()
                .max_rect(egui::Rect::from_min_size(room.min + (size + vec2(GAP, GAP)) * vec2(column, row), size))
        };
        for ((figure, plot), place) in
            self.plots.iter_mut().zip([quarter(0.0, 0.0), quarter(0.0, 1.0), quarter(1.0, 1.0)])
        {
            widgets::card(&mut ui.new_child(place.id_salt(&figure.title)), |ui| {
                ui.label(RichText::new(&figure.title).font(theme::bold(14.0)));
                plot.show_bare(ui, figure);
            });
        }
        widgets::card(&mut ui.new_child(quarter(1.0, 0.0)), |ui| self.faults_ui(ui));
    }

    fn faults_ui(&self, ui: &mut Ui) {
        ui.set_min_height(ui.available_height());
        ui.label(RichText::new("Faults by kind").font(theme::bold(14.0)));
        let most = self.faults.iter().copied().max().unwrap_or(0).max(1);
        egui::ScrollArea::vertical().show(ui, |ui| {
            ui.spacing_mut().interact_size.y = 18.0;
            egui::Grid::new("faults").min_row_height(18.0).show(ui, |ui| {
                for (kind, count) in FaultKind::ALL.iter().zip(self.faults) {
                    ui.label(kind.words());
                    ui.label(count.to_string());
                    if count > 0 {
                        ui.add(
                            ProgressBar::new(count as f32 / most as f32)
                                .fill(Palette::of(ui).ink(Ink::Bad))
                                .desired_width(200.0)
                                .desired_height(10.0),
                        );
                    }
                    ui.end_row();
                }
            });
        });
    }
}

fn spread(name: &str, unit: &str, values: &[f64]) -> Figure<'static> {
    let (bins, width) = histogram(values.iter().copied(), BINS);
    let mut figure = Figure::new(Axis::new(name, unit), Axis::new("Tests", "").including(&[0.0, 5.0]));
    figure.title = format!("Spread of {}", name.to_lowercase());
    figure.add("", Points::from_iter(bins), Style::Bars(width), Ink::Series(0));
    figure
}
