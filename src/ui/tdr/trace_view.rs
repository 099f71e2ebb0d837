//! The trace: live or from a recording, with cursors, overlays and the instrument's controls.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::Ui;

use super::desk::Desk;
use super::playback::{self, Playback};
use super::remote::Remote;
use super::scale::Scale;
use crate::capture::figure::{Figure, Ink, Style};
use crate::files;
use crate::instruments::tdr::trace::{Trace, Waveform};
use crate::ui::plot::PlotView;
use crate::ui::shell::Shell;
use crate::ui::task::Task;
use crate::ui::widgets::{self, Action, Icon, layout};

const MOST_OVERLAYS: usize = 6;

#[derive(Clone)]
pub struct Shown {
    pub name: String,
    pub trace: Arc<Trace>,
    pub simulated: bool,
    /// It was live, and no more are coming.
    pub stale: bool,
}

pub struct TraceView {
    pub remote: Remote,
    plot: PlotView,
    /// What the cursors' places are in.
    drawn_in: Scale,
    live: Option<Shown>,
    overlays: Vec<Shown>,
    overlays_made: usize,
    playback: Option<Playback>,
    loading: Option<Task<Playback>>,
}

impl TraceView {
    pub fn new(scale: Scale) -> Self {
        Self {
            remote: Remote::default(),
            plot: PlotView::new("trace"),
            drawn_in: scale,
            live: None,
            overlays: Vec::new(),
            overlays_made: 0,
            playback: None,
            loading: None,
        }
    }

    /// For a new connection, which starts by following the front panel.
    pub fn start_afresh(&mut self) {
        (self.live, self.remote, self.playback) = (None, Remote::default(), None);
    }

    pub fn take(&mut self, trace: Arc<Trace>, desk: &mut Desk) {
        if self.live.is_none() && self.playback.is_none() {
            self.frame(&trace, desk.scale);
        }
        let name = if trace.waveform == Waveform::Current { "Live" } else { trace.waveform.name() }.to_owned();
        self.live = Some(Shown { name, trace, simulated: desk.connection.is_simulated(), stale: false });
    }

    pub fn open(&mut self, path: &Path, shell: &Shell) {
        let path = path.to_owned();
        self.loading = Some(Task::spawn(&shell.ctx, format!("Opening {}", files::name(&path)), move |progress| {
            playback::load(path, progress)
        }));
    }

    /// Gives the capture that has just been opened.
    pub fn logic(&mut self, desk: &mut Desk) -> Option<PathBuf> {
        self.remote.logic(desk);
        if let Some(live) = &mut self.live {
            live.stale = desk.settings.is_none() || desk.running.is_some();
        }
        let playback = desk.shell.finished(&mut self.loading)?;
        playback.warning.iter().for_each(|warning| desk.shell.notices.warn(warning));
        self.frame(&playback.shown().trace, desk.scale);
        Some(self.playback.insert(playback).path.clone())
    }

    pub fn shown(&self) -> Option<Shown> {
        self.playback.as_ref().map(Playback::shown).or_else(|| self.live.clone())
    }

    pub fn figure(&self, scale: Scale) -> Figure<'static> {
        let (mut figure, main) = (scale.empty_figure(), self.shown());
        for (index, shown) in main.iter().chain(&self.overlays).enumerate() {
            figure.add(&shown.name, scale.points_of(&shown.trace), Style::Line, Ink::Series(index));
            figure.simulated |= shown.simulated;
        }
        let title = |shown: Shown| format!("Tektronix {}, Vp {}", shown.trace.settings.model, shown.trace.settings.vp);
        Figure { title: main.map(title).unwrap_or_default(), ..figure }
    }

    pub fn ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let live = desk.settings.is_some() && desk.running.is_none() && self.playback.is_none();
        layout::sidebar(ui, |ui| {
            self.remote.settings_ui(ui, self.shown().map(|shown| shown.trace.settings), live, desk);
            self.overlays_ui(ui);
            if live {
                self.remote.switches_ui(ui, desk);
            }
        });
        layout::content(ui, |ui| {
            self.loading.iter().for_each(|loading| loading.progress_ui(ui));
            self.playback_ui(ui);
            let Some(Shown { trace, stale, .. }) = self.shown() else {
                let (icon, title, advice) = match desk.connection.worker() {
                    Some(_) => (
                        Icon::Hourglass,
                        "Looking for the reflectometer",
                        "Trying every baud rate takes up to ten seconds.",
                    ),
                    None => (
                        Icon::Activity,
                        "No trace yet",
                        "Choose the SP232's port and press Connect, or open a capture.",
                    ),
                };
                return widgets::empty_state(ui, icon, title, advice);
            };
            self.plot.stale = stale;
            self.rescale(*desk.scale, &trace);
            layout::below(ui, "readouts", |ui| self.readouts_ui(ui, &trace));
            self.plot_ui(ui, &trace, desk.scale);
        });
    }

    fn frame(&mut self, trace: &Trace, scale: &mut Scale) {
        let profile = trace.profile();
        scale.unit = trace.settings.unit;
        let at = |share: f64| {
            scale.across(profile.start_m + share * (profile.end_m() - profile.start_m), trace.settings.vp.value())
        };
        (self.plot.cursors, self.drawn_in) = (Some([at(0.2), at(0.6)]), *scale);
        self.plot.fit();
    }

    fn rescale(&mut self, scale: Scale, trace: &Trace) {
        let before = std::mem::replace(&mut self.drawn_in, scale);
        if scale != before {
            self.plot.cursors = self
                .plot
                .cursors
                .map(|cursors| cursors.map(|at| scale.converted(at, before, trace.settings.vp.value())));
            self.plot.fit();
        }
    }

    fn plot_ui(&mut self, ui: &mut Ui, trace: &Trace, scale: &mut Scale) {
        let figure = self.figure(*scale);
        self.plot.show_with_tools(ui, &figure, |ui| {
            if scale.choice_ui(ui, trace.settings.model.sends_pulse()) {
                ui.ctx().request_repaint();
            }
            if trace.clipped_at().next().is_some() {
                widgets::badge(ui, Icon::TriangleAlert, "Clipped", Ink::Warning)
                    .on_hover_text("Part of the trace is off the scale. Lower the gain.");
            }
        });
    }

    fn readouts_ui(&self, ui: &mut Ui, trace: &Trace) {
        let Some([a, b]) = self.plot.cursors else { return };
        let (scale, profile) = (self.drawn_in, trace.profile());
        let decimals = if profile.step_m < 0.02 { 3 } else { 2 };
        let place = |across: f64| format!("{} {}", crate::units::fixed(across, decimals), scale.empty_figure().x.unit);
        let height = |across: f64| match scale.metres(across, trace.settings.vp.value()) {
            at if profile.covers(at) => scale.reading(profile.at(at), trace.settings.source_ohm()),
            _ => "off the trace".to_owned(),
        };
        let values = [
            ("Cursor A", place(a)),
            ("At A", height(a)),
            ("Cursor B", place(b)),
            ("At B", height(b)),
            ("From A to B", place(b - a)),
        ];
        widgets::readouts(ui, &values, self.plot.stale);
    }

    fn overlays_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Overlays");
        let shown = self.shown();
        let hold = Action::new(Icon::Layers, "Hold this trace", "Keep it on the plot, to compare others with")
            .wide()
            .needs(shown.is_some(), "There is no trace yet");
        if hold.needs(self.overlays.len() < MOST_OVERLAYS, "Remove one first").clicked(ui) {
            self.overlays_made += 1;
            self.overlays.extend(shown.map(|shown| Shown { name: format!("Held {}", self.overlays_made), ..shown }));
        }
        self.overlays.retain(|Shown { name, .. }| {
            let row = |ui: &mut Ui| {
                Action::new(Icon::X, "Remove", "Take this trace off the plot")
                    .quiet()
                    .show(ui)
                    .accessible_name(format!("Remove {name}"))
                    .clicked()
            };
            !widgets::field(ui, name, "A held trace", row)
        });
    }

    fn playback_ui(&mut self, ui: &mut Ui) {
        let Some(playback) = &mut self.playback else { return };
        if widgets::card(ui, |ui| playback.ui(ui)) {
            self.playback = None;
            self.plot.fit();
        }
    }
}
