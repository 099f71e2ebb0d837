//! Fault finding: the events along a cable, in the live trace, a long sweep or a file.

mod analysis;
mod sidebar;

use std::sync::Arc;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::desk::Desk;
use super::opening::{self, Content, Opened};
use super::plan::Stretch;

use super::trace_view::Shown;
use crate::analysis::reflection::change::Envelope;
use crate::analysis::reflection::events::USUAL_THRESHOLD;
use crate::analysis::reflection::return_loss_db;
use crate::capture::figure::Figure;
use crate::instruments::tdr::curve::Curve;

use crate::instruments::tdr::trace::Trace;

use crate::ui::file_prompt::FilePrompt;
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
        layout::sidebar(ui, |ui| self.sidebar_ui(ui, desk));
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
