//! Soil moisture: readings from a probe or from files, their picks, and their course in time.

mod probe;
mod sample;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::desk::{Desk, Work};
use super::opening;
use super::plan::Interval;
use super::scale::Scale;

use crate::capture::csv;
use crate::capture::figure::{Figure, Ink, Position};
use crate::instruments::tdr::curve::Curve;

use crate::instruments::tdr::soil::{self, Reading};
use crate::instruments::tdr::trace::Trace;
use crate::instruments::tdr::worker::{Job, SoilTask, Task};
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::plot::PlotView;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon, Table, layout};
use crate::units;
use probe::{Method, ProbeForm};
use sample::{PICK_INKS, Sample};

/// A log's recording keeps them all.
const MOST_SAMPLES: usize = 5000;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    method: Method,
    interval: Interval,
}

#[derive(Clone, Copy, PartialEq)]
enum Showing {
    Picks,
    Series,
}

enum Purpose {
    Open,
    Export,
}

pub struct SoilView {
    pub saved: Saved,
    form: ProbeForm,
    samples: Vec<Sample>,
    /// What the samples' readings were made with.
    evaluated: Method,
    selected: usize,
    measured: usize,
    after_gap: bool,
    showing: Showing,
    plot: PlotView,
    prompt: FilePrompt<Purpose>,
}

impl SoilView {
    pub fn new(saved: Saved, shell: &mut Shell) -> Self {
        Self {
            form: ProbeForm::new(&saved.method, shell),
            evaluated: saved.method.clone(),
            saved,
            samples: Vec::new(),
            selected: 0,
            measured: 0,
            after_gap: false,
            showing: Showing::Picks,
            plot: PlotView::new("soil"),
            prompt: FilePrompt::default(),
        }
    }

    /// In place of the readings so far.
    pub fn open(&mut self, curves: Vec<Curve>) {
        self.samples = curves.into_iter().map(|curve| Sample::new(curve, &self.evaluated)).collect();
        (self.selected, self.measured) = (0, 0);
        self.plot.fit();
    }

    pub fn take(&mut self, reading: &Reading, trace: &Trace, simulated: bool) {
        self.measured += 1;
        let curve = Curve {
            time: Some(format!("{:.0}", jiff::Timestamp::now())),
            far_rho: reading.far_rho,
            ..Curve::of_trace(&format!("Reading {}", self.measured), trace, simulated)
        };
        let follows = self.selected + 1 >= self.samples.len();
        if self.samples.len() >= MOST_SAMPLES {
            self.samples.remove(0);
            self.selected = self.selected.saturating_sub(1);
        }
        let mut sample = Sample::new(curve, &self.evaluated);
        sample.after_gap = std::mem::take(&mut self.after_gap);
        self.samples.push(sample);
        if follows {
            self.selected = self.samples.len() - 1;
        }
    }

    pub fn note_gap(&mut self) {
        self.after_gap = true;
    }

    pub fn figure(&self, scale: Scale) -> Figure<'static> {
        match self.samples.get(self.selected).filter(|_| self.showing == Showing::Picks) {
            Some(sample) => sample.figure(scale),
            None => sample::series_figure(&self.samples),
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        match self.prompt.show(ui) {
            Some((Purpose::Open, paths)) => desk.shell.files_to_open.extend(paths),
            Some((Purpose::Export, mut paths)) => self.export(paths.swap_remove(0), desk.shell),
            None => {}
        }
        layout::sidebar(ui, |ui| {
            self.measure_ui(ui, desk);
            let is_logging = desk.is_running(Work::SoilLog);
            widgets::needs(ui, !is_logging, "Stop the log to change these", |ui| self.method_ui(ui, desk));
        });
        // Many readings take longer than a frame, so a drag counts only where it ends.
        if self.saved.method != self.evaluated && ui.ctx().dragged_id().is_none() {
            self.evaluated = self.saved.method.clone();
            self.samples.iter_mut().for_each(|sample| sample.evaluate(&self.evaluated));
        }
        layout::content(ui, |ui| {
            let Some(sample) = self.samples.get(self.selected) else {
                let advice = "Connect a probe to a 1502 and press Measure, or open files of traces. In the demo, choose a probe from the Demo menu.";
                return widgets::empty_state(ui, Icon::Sprout, "No readings yet", advice);
            };
            readouts_ui(ui, &sample.reading);
            layout::below(ui, "readings", |ui| self.table_ui(ui));
            self.plot_ui(ui, desk);
        });
    }

    fn export(&self, path: std::path::PathBuf, shell: &mut Shell) {
        let rows: Vec<(Curve, Reading)> =
            self.samples.iter().map(|sample| (sample.curve.clone(), sample.reading.clone())).collect();
        let (style, simulated) = (shell.preferences.csv_style, rows.iter().any(|(curve, _)| curve.simulated));
        shell.save_in_background(path, move |path, _| {
            csv::write(path, style, simulated, |csv| {
                soil::write_table(csv, rows.iter().map(|(curve, reading)| (curve, reading)))
            })
            .map(|()| None)
        });
    }

    fn measure_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let Method { profile, equation, .. } = self.saved.method.clone();
        let task = desk.settings.map(|base| Task::Soil(SoilTask { base, profile, equation }));
        let has_step = desk.settings.is_none_or(|settings| !settings.model.sends_pulse());
        let ready = |action| desk.when_free(action).needs(has_step, "Soil moisture needs a 1502").wide();
        let is_logging = desk.is_running(Work::SoilLog);
        let log = match is_logging {
            true => Action::new(Icon::Square, "Stop log", "End the log, and close its recording").danger().wide(),
            false => ready(Action::new(Icon::Timer, "Start a log", "Measure at the interval, into a new recording")),
        };
        let measure = ready(Action::new(Icon::Sprout, "Measure", "Take one reading from the probe").primary());
        match (ui.columns_const(|[left, right]| [measure.clicked(left), log.clicked(right)]), task) {
            ([_, true], _) if is_logging => desk.stop(),
            ([true, _], Some(task)) => {
                self.selected = self.samples.len().saturating_sub(1);
                desk.start(Work::SoilReading, Job::once(task));
            }
            ([_, true], Some(task)) => {
                self.showing = Showing::Series;
                self.open(Vec::new());
                desk.start(Work::SoilLog, Job::timed(task, self.saved.interval.duration(), None).with_recording());
            }
            _ => {}
        }
        ui.columns_const(|[left, right]| {
            if let Some(request) = opening::button_ui(left) {
                self.prompt.ask(desk.shell, Purpose::Open, request);
            }
            let export = Action::new(Icon::Table, "Save table", "The readings in the list, with their methods, as CSV");
            if export.needs(!self.samples.is_empty(), "There are no readings yet").wide().clicked(right) {
                self.prompt.ask(desk.shell, Purpose::Export, FileRequest::save("Save the readings", "soil", "csv"));
            }
        });
    }

    fn method_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let method = &mut self.saved.method;
        self.saved.interval.ui(ui);
        self.form.equation_ui(ui, &mut method.equation);
        let has_files = self.samples.iter().any(|sample| sample.curve.probe.is_some());
        self.form.probe_ui(ui, method, has_files, desk.scale.unit, desk.shell);
        let travel = |sample: &Sample| sample.reading.picks_m.map(|[start, end]| (end - start) / sample.curve.vp);
        self.form.calibration_ui(ui, method, self.samples.get(self.selected).and_then(travel), desk.shell);
    }

    fn plot_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let (scale, showing) = (*desk.scale, self.showing);
        let figure = self.figure(scale);
        let sample = &mut self.samples[self.selected];
        let by_hand = sample.by_hand;
        let drawn = self.plot.show_with_tools(ui, &figure, |ui| {
            let choices = [(Showing::Picks, "Picks"), (Showing::Series, "All readings")];
            widgets::segments(
                ui,
                &mut self.showing,
                &choices,
                "The chosen trace with its tangents, or the water content of all",
            );
            if showing == Showing::Picks {
                desk.scale.across_ui(ui);
                let reset = Action::new(Icon::RotateCcw, "Tangent picks", "Undo the picks that were dragged").quiet();
                if reset.needs(by_hand.is_some(), "Drag Start or End to pick by hand").clicked(ui) {
                    sample.by_hand = None;
                }
            }
        });
        let mut handles_m = sample.handles_m();
        for (index, name) in ["Start", "End"].into_iter().enumerate().filter(|_| showing == Showing::Picks) {
            let at = Position::X(scale.across(handles_m[index], sample.curve.vp));
            if let Some(moved) = drawn.handle(ui, at, name, PICK_INKS[index]) {
                handles_m[index] = scale.metres(moved, sample.curve.vp);
                sample.by_hand = Some(handles_m);
            }
        }
        if sample.by_hand != by_hand {
            sample.evaluate(&self.evaluated);
            ui.ctx().request_repaint();
        }
        if (scale, showing) != (*desk.scale, self.showing) {
            self.plot.cursors = None;
            self.plot.fit();
        }
    }

    fn table_ui(&mut self, ui: &mut Ui) {
        let columns = [("Source", 190.0), ("Time", 155.0), ("Ka", 65.0), ("Water (m³/m³)", 100.0), ("Method", 220.0)];
        // The newest measurement stands on top, where it can be seen.
        let place = |row: usize| if self.measured > 0 { self.samples.len() - 1 - row } else { row };
        let table = Table::new(&columns, self.samples.len()).rows_in_view(4);
        let table = table.clickable(Some(place(self.selected)), "Show this reading");
        let cells = |row: usize| {
            let sample @ Sample { curve, reading, .. } = &self.samples[place(row)];
            let words = reading.reason.as_ref().unwrap_or(&reading.method).clone();
            [
                curve.name(),
                sample.time_text(),
                figure_or_dash(reading.ka, 2),
                figure_or_dash(reading.water_content, 3),
                words,
            ]
        };
        self.selected = widgets::card(ui, |ui| table.show(ui, cells)).map_or(self.selected, place);
    }
}

fn figure_or_dash(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".to_owned(), |value| units::fixed(value, decimals))
}

fn readouts_ui(ui: &mut Ui, reading: &Reading) {
    let values = [
        ("Water content (m³/m³)", figure_or_dash(reading.water_content, 3)),
        ("Permittivity Ka", figure_or_dash(reading.ka, 2)),
        ("Bulk conductivity (S/m)", figure_or_dash(reading.conductivity_s_per_m, 4)),
    ];
    widgets::readouts(ui, &values, false);
    if let Some(reason) = &reading.reason {
        widgets::callout(ui, Ink::Warning, reason);
    }
}
