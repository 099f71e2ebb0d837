//! Fault finding: the events along a cable, in the live trace, a long sweep or a file.

mod analysis;

use std::sync::Arc;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::controls::length_ui;
use super::desk::{Desk, Work};
use super::opening::{self, Content, Opened};
use super::plan::{Stretch, threshold_ui};

use super::trace_view::Shown;
use crate::analysis::reflection::change::Envelope;
use crate::analysis::reflection::events::USUAL_THRESHOLD;
use crate::analysis::reflection::return_loss_db;
use crate::capture::figure::Figure;
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::import;
use crate::instruments::tdr::trace::{Settings, Trace};
use crate::instruments::tdr::worker::{self, Job};
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::plot::PlotView;
use crate::ui::task::Task;
use crate::ui::widgets::{self, Action, Icon, Table, layout};
use crate::units;
use analysis::{Analysis, MODES, Mode};

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    stretch: Stretch,
    threshold_rho: f64,
    known_length_m: f64,
}

impl Default for Saved {
    fn default() -> Self {
        Self { stretch: Stretch::default(), threshold_rho: USUAL_THRESHOLD, known_length_m: 10.0 }
    }
}

enum Purpose {
    Show,
    Compare,
}

pub struct FaultsView {
    pub saved: Saved,
    mode: Mode,
    /// What the trace view shows, live or recorded.
    followed: Option<Shown>,
    envelope: Option<Envelope>,
    /// A sweep, or the traces of files. While there are any, they are shown in place of `followed`.
    held: Vec<Curve>,
    index: usize,
    reference: Option<Curve>,
    /// In place of the trace's own.
    vp: Option<f64>,
    /// Is dropped whenever something that it was made from changes.
    analysis: Option<Analysis>,
    selected: Option<usize>,
    plot: PlotView,
    prompt: FilePrompt<Purpose>,
    loading_reference: Option<Task<Opened>>,
}

impl FaultsView {
    pub fn new(saved: Saved) -> Self {
        Self {
            saved,
            mode: Mode::default(),
            followed: None,
            envelope: None,
            held: Vec::new(),
            index: 0,
            reference: None,
            vp: None,
            analysis: None,
            selected: None,
            plot: PlotView::new("faults"),
            prompt: FilePrompt::default(),
            loading_reference: None,
        }
    }

    /// Takes every trace, so that the envelope misses none.
    pub fn follow(&mut self, shown: Option<Shown>) {
        let trace = |shown: &Option<Shown>| shown.as_ref().map(|shown| Arc::as_ptr(&shown.trace));
        if trace(&shown) == trace(&self.followed) {
            self.followed = shown;
            return;
        }
        let settings = |shown: &Option<Shown>| {
            shown.as_ref().map(|shown| (shown.trace.settings, shown.trace.waveform, shown.trace.calibration))
        };
        self.envelope.take_if(|_| settings(&shown) != settings(&self.followed));
        if let Some(profile) = shown.as_ref().filter(|_| self.mode == Mode::Envelope).map(|shown| shown.trace.profile())
        {
            match &mut self.envelope {
                Some(envelope) => envelope.add(&profile),
                None => self.envelope = Some(Envelope::of(&profile)),
            }
        }
        self.analysis.take_if(|_| self.held.is_empty());
        self.followed = shown;
    }

    pub fn swept(&mut self, trace: &Trace, simulated: bool) {
        let vp = self.vp;
        self.hold(vec![Curve::of_trace("Sweep", trace, simulated)]);
        self.vp = vp;
    }

    pub fn hold(&mut self, curves: Vec<Curve>) {
        (self.held, self.index, self.vp, self.analysis, self.selected) = (curves, 0, None, None, None);
        self.plot.fit();
    }

    pub fn figure(&self) -> Figure<'static> {
        self.analysis.as_ref().map(|analysis| analysis.figure.clone()).unwrap_or_default()
    }

    pub fn ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        self.take_files(ui, desk);
        // Before the controls too: they depend on it, and would flicker with every live trace.
        self.analyse(desk);
        layout::sidebar(ui, |ui| {
            self.source_ui(ui, desk);
            self.sweep_ui(ui, desk);
            self.measure_ui(ui, desk);
            self.compare_ui(ui, desk);
        });
        self.analyse(desk);
        layout::content(ui, |ui| {
            self.loading_reference.iter().for_each(|loading| loading.progress_ui(ui));
            let Some(analysis) = self.analysis.take() else {
                return widgets::empty_state(
                    ui,
                    Icon::ScanSearch,
                    "No trace yet",
                    "Connect to a reflectometer, or open files of traces.",
                );
            };
            layout::below(ui, "events", |ui| self.events_ui(ui, &analysis));
            if let Some((ink, remark)) = &analysis.remark {
                layout::below(ui, "remark", |ui| widgets::callout(ui, *ink, remark));
            }
            let still_holds = self.plot_ui(ui, &analysis, desk);
            self.analysis = still_holds.then_some(analysis);
        });
    }

    fn take_files(&mut self, ui: &Ui, desk: &mut Desk) {
        match self.prompt.show(ui) {
            Some((Purpose::Show, paths)) => desk.shell.files_to_open.extend(paths),
            Some((Purpose::Compare, paths)) => {
                self.loading_reference = Some(Task::spawn(ui.ctx(), "Opening the reference", move |progress| {
                    opening::open(&paths, true, progress)
                }));
            }
            None => {}
        }
        if let Some(Opened { content: Content::Curves(curves), .. }) = desk.shell.finished(&mut self.loading_reference)
        {
            self.compare_with(curves.into_iter().next());
        }
    }

    fn compare_with(&mut self, reference: Option<Curve>) {
        self.mode = if reference.is_some() { Mode::Difference } else { Mode::Reflection };
        (self.reference, self.analysis) = (reference, None);
        self.plot.fit();
    }

    fn curve(&self) -> Option<Curve> {
        let followed =
            || self.followed.as_ref().map(|shown| Curve::of_trace(&shown.name, &shown.trace, shown.simulated));
        self.held.get(self.index).cloned().or_else(followed).map(|curve| curve.at_vp(self.vp.unwrap_or(curve.vp)))
    }

    fn analyse(&mut self, desk: &Desk) {
        self.analysis.take_if(|analysis| !analysis.scale.is_alike_across(*desk.scale));
        let Some(curve) = self.analysis.is_none().then(|| self.curve()).flatten() else { return };
        let mut analysis = Analysis::new(curve, self.saved.threshold_rho, *desk.scale, self.mode);
        let live_vp =
            self.followed.as_ref().filter(|_| self.held.is_empty()).map(|shown| shown.trace.settings.vp.value());
        match self.mode {
            Mode::Reflection => analysis.draw_reflection(self.reference.as_ref()),
            Mode::Impedance => analysis.draw_impedance(),
            Mode::Difference => analysis.draw_difference(self.reference.as_ref()),
            Mode::Envelope => analysis.draw_envelope(self.envelope.as_ref().zip(live_vp), self.saved.threshold_rho),
        }
        self.analysis = Some(analysis);
    }

    fn base(&self, desk: &Desk) -> Option<Settings> {
        desk.settings.map(|settings| Settings {
            vp: self.vp.and_then(|vp| vp.try_into().ok()).unwrap_or(settings.vp),
            ..settings
        })
    }

    fn source_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let find = Action::new(
            Icon::ScanSearch,
            "Find the end",
            "Look further and further for the cable's end, then sweep all of it closely",
        );
        if desk.when_free(find).primary().wide().clicked(ui)
            && let Some(base) = self.base(desk)
        {
            start_sweep(worker::Task::Survey { base, to_m: None }, desk);
        }
        ui.columns_const(|[left, right]| {
            if Action::new(Icon::FolderOpen, "Open files", "Captures, Campbell files, or CSV of distance and ρ")
                .wide()
                .clicked(left)
            {
                self.prompt.ask(
                    desk.shell,
                    Purpose::Show,
                    FileRequest::open("Open traces", import::EXTENSIONS).several(),
                );
            }
            let live = Action::new(Icon::Activity, "Back to live", "Put the sweep or the files away").wide();
            if live.needs(!self.held.is_empty(), "No sweep or file is shown").clicked(right) {
                self.hold(Vec::new());
            }
        });
        if self.held.len() > 1
            && widgets::choice(
                ui,
                "Trace",
                "One of those that were opened",
                &mut self.index,
                self.held.iter().map(Curve::name).enumerate(),
            )
        {
            self.analysis = None;
        }
    }

    fn sweep_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        widgets::section(ui, "Stitched sweep");
        self.saved.stretch.ui(ui, desk.settings, desk.scale.unit);
        let span = self.base(desk).map(|base| self.saved.stretch.span(base));
        let words = match &span {
            Some(Ok(span)) => format!("{} points in {} windows", span.points(), span.windows()),
            Some(Err(refusal)) => refusal.to_string(),
            None => String::new(),
        };
        let sweep = desk
            .when_free(Action::new(Icon::MoveHorizontal, "Sweep", &words))
            .needs(matches!(span, Some(Ok(_))), &words);
        if sweep.wide().clicked(ui)
            && let Some(Ok(span)) = span
        {
            start_sweep(worker::Task::Sweep(span), desk);
        }
    }

    fn measure_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        widgets::section(ui, "Events");
        let mut changed = threshold_ui(ui, "Smaller reflections are not listed.", &mut self.saved.threshold_rho);
        let own_vp = self.analysis.as_ref().map(|analysis| analysis.curve.vp).or_else(|| Some(self.curve()?.vp));
        let mut vp = own_vp.unwrap_or(0.66);
        if widgets::number(ui, "Vp", "Distances are converted to it, and sweeps use it.", &mut vp, 0.3..=1.0, 0.001, "")
        {
            (self.vp, changed) = (Some(vp), true);
        }
        let tip = "The true distance to the chosen event, or else to the cable's end.";
        length_ui(ui, "Known length", tip, &mut self.saved.known_length_m, 0.1..=20_000.0, 0.01, desk.scale.unit);
        let events = self.analysis.as_ref().map_or(&[][..], |analysis| &analysis.events);
        let event =
            self.selected.and_then(|index| events.get(index)).or(events.last().filter(|last| last.kind.is_end()));
        let found = event.map(|event| units::rounded(vp * self.saved.known_length_m / event.distance_m, 3));
        let work_out =
            Action::new(Icon::Ruler, "Vp from this length", "Choose the Vp that puts it at the known length")
                .needs(found.is_some(), "Find the end, or click an event, first")
                .needs(found.is_some_and(|vp| (0.3..=1.0).contains(&vp)), "No Vp from 0.3 to 1 fits this length");
        if work_out.wide().clicked(ui) {
            (self.vp, changed) = (found, true);
        }
        self.analysis.take_if(|_| changed);
    }

    fn compare_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        widgets::section(ui, "Compare with");
        ui.columns_const(|[left, right]| {
            let this = Action::new(Icon::Layers, "This trace", "Keep the trace that is shown as the reference").wide();
            if this.needs(self.followed.is_some() || !self.held.is_empty(), "There is no trace yet").clicked(left) {
                self.compare_with(self.curve().map(|curve| Curve {
                    source: "the reference".to_owned(),
                    number: 1,
                    ..curve
                }));
            }
            if Action::new(Icon::FolderOpen, "A file", "Take the first trace of a file as the reference")
                .wide()
                .clicked(right)
            {
                self.prompt.ask(
                    desk.shell,
                    Purpose::Compare,
                    FileRequest::open("Open a reference", import::EXTENSIONS),
                );
            }
        });
        if self.reference.is_some() && Action::new(Icon::X, "Drop the reference", "Stop comparing").wide().clicked(ui) {
            self.compare_with(None);
        }
    }

    /// False if the analysis is out of date.
    fn plot_ui(&mut self, ui: &mut Ui, analysis: &Analysis, desk: &mut Desk) -> bool {
        let mut changed = false;
        self.plot.stale = self.held.is_empty() && self.followed.as_ref().is_some_and(|shown| shown.stale);
        self.plot.show_with_tools(ui, &analysis.figure, |ui| {
            changed = widgets::segments(
                ui,
                &mut self.mode,
                &MODES,
                "The trace, its impedance by layer peeling, its difference from a reference, or its extremes",
            );
            changed |= desk.scale.across_ui(ui);
            if self.mode == Mode::Envelope {
                changed |= Action::new(Icon::RotateCcw, "Restart", "Forget the extremes so far").quiet().clicked(ui);
            }
        });
        if changed {
            self.plot.cursors = self
                .plot
                .cursors
                .map(|cursors| cursors.map(|at| desk.scale.converted(at, analysis.scale, analysis.curve.vp)));
            self.envelope = None;
            self.plot.fit();
            ui.ctx().request_repaint();
        }
        !changed
    }

    fn events_ui(&mut self, ui: &mut Ui, Analysis { curve, events, scale, .. }: &Analysis) {
        let columns = [
            ("Distance", 100.0),
            ("Kind", 70.0),
            ("Reflection", 95.0),
            ("Impedance", 95.0),
            ("Return loss", 95.0),
            ("Likely cause", 220.0),
        ];
        let when_empty = "Nothing stands out in this trace. The cable may go on beyond it: try Find the end.";
        let table = Table::new(&columns, events.len()).rows_in_view(4).when_empty(when_empty);
        let cells = |row: usize| {
            let event = events[row];
            [
                scale.unit.format(event.distance_m, 2),
                event.kind.name().to_owned(),
                format!("{:+.0} mρ", 1000.0 * event.rho),
                event.impedance_ohm.map_or("–".to_owned(), |ohm| format!("{ohm:.1} Ω")),
                format!("{} dB", units::fixed(return_loss_db(event.rho), 1)),
                event.kind.meaning().to_owned(),
            ]
        };
        let table = table.clickable(self.selected, "Put cursor B on this event");
        if let Some(row) = widgets::card(ui, |ui| table.show(ui, cells)) {
            self.selected = Some(row);
            self.plot.cursors =
                Some([self.plot.cursors.map_or(0.0, |[a, _]| a), scale.across(events[row].distance_m, curve.vp)]);
        }
    }
}

/// A sweep always goes into a recording, so that it can be saved and exported.
fn start_sweep(task: worker::Task, desk: &mut Desk) {
    let job = Job::once(task);
    desk.start(Work::Sweep, if desk.connection.recording.is_running() { job } else { job.with_recording() });
}
