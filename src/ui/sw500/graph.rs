//! The runs as a graph or a table, with the figures of the selected one below.

use std::borrow::Cow;

use egui::{ComboBox, Ui};
use serde::{Deserialize, Serialize};

use super::analysis::{self, Analyser, Question};
use super::runs::{KeptRun, Runs};
use super::table::Table;
use crate::analysis::fit::Model;
use crate::analysis::points::Points;
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::instruments::sw500::capture::Measured;
use crate::instruments::sw500::quantities::Quantity;
use crate::ui::plot::PlotView;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Icon, layout};

/// One channel against another is paired up for every frame, so it is thinned to this.
const MOST_DRAWN_PAIRS: usize = 10_000;
const MODELS: [(Option<Model>, &str); 5] = [
    (None, "No curve"),
    (Some(Model::Linear), "Linear fit"),
    (Some(Model::Quadratic), "Quadratic fit"),
    (Some(Model::Exponential), "Exponential fit"),
    (Some(Model::Sine), "Sine fit"),
];

/// Quantities by name. One that a run lacks gives way to its first, or to time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Plotted {
    y: String,
    x: Option<String>,
    model: Option<Model>,
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Graph,
    Table,
}

pub struct Graph {
    pub plotted: Plotted,
    pub analyser: Analyser,
    form: Form,
    plot: PlotView,
    table: Table,
}

impl Graph {
    pub fn new(plotted: Plotted) -> Self {
        Self {
            plotted,
            analyser: Analyser::default(),
            form: Form::Graph,
            plot: PlotView::new("runs"),
            table: Table::default(),
        }
    }

    pub fn show_quantity(&mut self, name: &str, model: Option<Model>) {
        self.plotted = Plotted { y: name.to_owned(), x: None, model };
        self.fit_view();
    }

    /// For new data or new axes, where the old zoom and selection mean nothing.
    pub fn fit_view(&mut self) {
        self.plot.fit();
        self.plot.cursors = None;
    }

    pub fn figure<'a>(&self, runs: &'a Runs) -> Figure<'a> {
        let Some((x, y)) = runs.selected().and_then(|run| self.axes(run)) else { return Figure::default() };
        let x_axis = x.map_or_else(|| Axis::new("Time", "s"), |x| Axis::new(&x.name, &x.unit));
        let mut figure = Figure::new(x_axis, Axis::new(&y.kind, &y.unit));
        for run in runs.shown().filter(|run| run.measured.quantities.named(&y.name).is_some()) {
            let quantities = &run.measured.quantities;
            let Some(against) = x.map_or(Some(None), |x| quantities.named(&x.name).map(Some)) else { continue };
            let mut alike: Vec<&Quantity> =
                quantities.all.iter().filter(|it| it.is_like(y) && (it.name == y.name || x.is_none())).collect();
            alike.sort_by_key(|quantity| quantity.name != y.name);
            for (index, quantity) in alike.iter().enumerate() {
                let name = if alike.len() > 1 { format!("{}, {}", run.name(), quantity.name) } else { run.name() };
                let points: Cow<Points> = match against {
                    Some(against) => pairs(against, quantity, MOST_DRAWN_PAIRS).collect::<Points>().into(),
                    None => (&quantity.points).into(),
                };
                figure.add(name, points, quantity.style, Ink::Series(run.number - 1 + 2 * index));
                figure.simulated |= run.simulated;
            }
        }
        if let Some(fit) = self.analyser.answer().and_then(|answer| answer.fit.as_ref()) {
            figure.add("Fitted curve", analysis::curve(fit), Style::Dashed, Ink::Muted);
        }
        figure
    }

    pub fn ui(&mut self, ui: &mut Ui, runs: &mut Runs, shell: &mut Shell) {
        runs.ui(ui, shell);
        let Some((run, (x, y))) = runs.selected().and_then(|run| Some((run, self.axes(run)?))) else {
            let advice = "Choose an experiment or your sensors, and press Start. Every run is saved, and stays here for comparing.";
            return widgets::empty_state(ui, Icon::ChartSpline, "No runs yet", advice);
        };
        if let Some(ending) = run.measured.ending.as_ref().filter(|ending| ending.is_trouble()) {
            widgets::callout(ui, Ink::Warning, &ending.to_string());
        }
        let question = Question {
            run: run.number,
            names: (x.map(|x| x.name.clone()), y.name.clone()),
            points: y.points.as_slice().len(),
            range: self.plot.cursors,
            model: self.plotted.model,
        };
        let (measured, names) = (run.measured.clone(), question.names.clone());
        self.analyser.ask(ui.ctx(), question, move || all_points(&measured, &names));
        layout::below(ui, "figures", |ui| self.analyser.ui(ui, x.map_or("s", |x| &x.unit), &y.unit));

        let (figure, before) = (self.figure(runs), (self.plotted.x.clone(), self.plotted.y.clone()));
        let form = self.form;
        let mut tools = |ui: &mut Ui| tools_ui(ui, &mut self.form, &mut self.plotted, run, (x, y));
        match form {
            Form::Graph => drop(self.plot.show_with_tools(ui, &figure, tools)),
            Form::Table => widgets::card(ui, |ui| {
                ui.horizontal_wrapped(|ui| {
                    tools(ui);
                    self.table.save_ui(ui, run, shell);
                    widgets::remark(ui, "Grey values are interpolated to the row's time.");
                });
                self.table.ui(ui, run, y);
            }),
        }
        if before != (self.plotted.x.clone(), self.plotted.y.clone()) {
            self.fit_view();
        }
    }

    fn axes<'a>(&self, run: &'a KeptRun) -> Option<(Option<&'a Quantity>, &'a Quantity)> {
        let quantities = &run.measured.quantities;
        let x = self.plotted.x.as_deref().and_then(|name| quantities.named(name));
        Some((x, quantities.named(&self.plotted.y).or(quantities.all.first())?))
    }
}

fn all_points(Measured { quantities, .. }: &Measured, (x, y): &analysis::Names) -> Vec<[f64; 2]> {
    match (x.as_deref().and_then(|x| quantities.named(x)), quantities.named(y)) {
        (Some(x), Some(y)) => pairs(x, y, usize::MAX).collect(),
        (None, Some(y)) => y.points.as_slice().to_vec(),
        (_, None) => Vec::new(),
    }
}

/// Each value of `y` with the value of `x` at its time. Where `x` has none, there is a gap.
fn pairs<'a>(x: &'a Quantity, y: &'a Quantity, most: usize) -> impl Iterator<Item = [f64; 2]> + 'a {
    let points = y.points.as_slice();
    let mut last_x = None;
    points.iter().step_by(points.len() / most + 1).filter_map(move |&[time, value]| {
        let here = x.points.y_at(time);
        last_x = here.or(last_x);
        Some([last_x?, if here.is_some() { value } else { f64::NAN }])
    })
}

fn tools_ui(
    ui: &mut Ui,
    form: &mut Form,
    plotted: &mut Plotted,
    run: &KeptRun,
    (x, y): (Option<&Quantity>, &Quantity),
) {
    widgets::segments(ui, form, &[(Form::Graph, "Graph"), (Form::Table, "Table")], "How to show the run");
    let names = || run.measured.quantities.all.iter().map(|quantity| quantity.name.as_str());
    if let Some(name) = pick_ui(ui, "Quantity", "What to show and analyse", y.name.as_str(), names().map(|it| (it, it)))
    {
        plotted.y = name.to_owned();
    }
    ui.weak("against");
    let options = [(None, "Time")].into_iter().chain(names().map(|name| (Some(name), name)));
    if let Some(name) = pick_ui(ui, "Against", "What goes along the bottom", x.map(|x| x.name.as_str()), options) {
        plotted.x = name.map(str::to_owned);
    }
    let tip = "Fit a curve to the selected run: between the cursors if they are on";
    plotted.model = pick_ui(ui, "Curve", tip, plotted.model, MODELS.into_iter()).unwrap_or(plotted.model);
}

/// A drop-down list for a toolbar, with no label beside it.
fn pick_ui<'a, T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    tip: &str,
    current: T,
    options: impl Iterator<Item = (T, &'a str)>,
) -> Option<T> {
    let options: Vec<(T, &str)> = options.collect();
    let shown = options.iter().find(|(option, _)| *option == current).map_or("", |(_, label)| label);
    let mut picked = current;
    let list = ComboBox::from_id_salt(name).selected_text(shown).width(90.0).show_ui(ui, |ui| {
        for &(option, label) in &options {
            ui.selectable_value(&mut picked, option, label);
        }
    });
    list.response.accessible_name(name).on_hover_text(tip);
    (picked != current).then_some(picked)
}
