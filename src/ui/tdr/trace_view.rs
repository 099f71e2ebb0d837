//! The trace: live or from a recording, with cursors, overlays and the instrument's controls.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Key, Slider, Ui};

use super::controls;
use super::scale::Scale;
use crate::analysis::reflection::Profile;
use crate::capture::figure::{Figure, Ink, Style};
use crate::capture::{CaptureReader, Header, Note};
use crate::error::{Error, Result};
use crate::files;
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::trace::{Settings, Trace};
use crate::instruments::tdr::worker::{Command, TdrSession};
use crate::progress::Progress;
use crate::ui::connection::Connection;
use crate::ui::plot::PlotView;
use crate::ui::shell::Shell;
use crate::ui::task::Task;
use crate::ui::widgets::{self, Action, Icon, layout};

const MOST_OVERLAYS: usize = 6;
/// Of a longer recording, an even selection is kept in memory.
const MOST_TRACES_LOADED: usize = 50_000;

#[derive(Clone)]
struct Shown {
    trace: Arc<Trace>,
    simulated: bool,
}

struct Playback {
    path: PathBuf,
    header: Header,
    notes: Vec<Note>,
    warning: Option<String>,
    traces: Vec<Arc<Trace>>,
    /// Every so many traces of the file are in `traces`.
    stride: usize,
    index: usize,
}

pub struct TraceView {
    pub scale: Scale,
    plot: PlotView,
    live: Option<Shown>,
    /// `Some` while the user has control.
    wanted: Option<Settings>,
    sent: Option<Settings>,
    overlays: Vec<(String, Shown)>,
    overlays_made: usize,
    playback: Option<Playback>,
    loading: Option<Task<Playback>>,
}

impl TraceView {
    pub fn new(scale: Scale) -> Self {
        Self {
            scale,
            plot: PlotView::new("trace"),
            live: None,
            wanted: None,
            sent: None,
            overlays: Vec::new(),
            overlays_made: 0,
            playback: None,
            loading: None,
        }
    }

    /// For a new connection, which starts by following the front panel.
    pub fn start_afresh(&mut self) {
        (self.live, self.wanted, self.sent, self.playback) = (None, None, None, None);
    }

    pub fn take(&mut self, trace: Arc<Trace>, simulated: bool) {
        if self.live.is_none() && self.playback.is_none() {
            self.frame(&trace);
        }
        self.live = Some(Shown { trace, simulated });
    }

    pub fn open(&mut self, path: &Path, shell: &Shell) {
        let path = path.to_owned();
        self.loading = Some(Task::spawn(&shell.ctx, format!("Opening {}", files::name(&path)), move |progress| {
            load(path, progress)
        }));
    }

    pub fn logic(&mut self, connection: &mut Connection<TdrSession>, shell: &mut Shell) {
        match Task::take_finished(&mut self.loading) {
            Some(Ok(playback)) => {
                playback.warning.iter().for_each(|warning| shell.notices.warn(warning));
                self.frame(&playback.traces[0]);
                connection.recording.capture = Some(playback.path.clone());
                self.playback = Some(playback);
            }
            Some(Err(error)) => shell.notices.error(&error),
            None => {}
        }
        if connection.worker().is_none() {
            (self.wanted, self.sent) = (None, None);
        }
        // Setting up takes longer than a frame, so a drag sends only where it ends.
        if self.wanted != self.sent
            && shell.ctx.dragged_id().is_none()
            && connection.send(self.wanted.map_or(Command::GiveBackControl, Command::TakeControl))
        {
            self.sent = self.wanted;
        }
    }

    pub fn figure(&self) -> Figure<'static> {
        let mut figure = self.scale.empty_figure();
        let name = self
            .playback
            .as_ref()
            .map_or("Live".to_owned(), |playback| format!("Trace {}", playback.index * playback.stride + 1));
        let main = self.shown().map(|shown| (name, shown));
        for (index, (name, shown)) in main.iter().chain(&self.overlays).enumerate() {
            let points = self.scale.points(&shown.trace.profile(), shown.trace.settings.source_ohm());
            figure.add(name, points, Style::Line, Ink::Series(index));
            figure.simulated |= shown.simulated;
        }
        figure.title = main
            .map(|(_, shown)| format!("Tektronix {}, Vp {}", shown.trace.settings.model, shown.trace.settings.vp))
            .unwrap_or_default();
        figure
    }

    pub fn ui(&mut self, ui: &mut Ui, connection: &Connection<TdrSession>) {
        let live = connection.is_connected() && self.playback.is_none();
        layout::sidebar(ui, |ui| {
            self.settings_ui(ui, live);
            self.overlays_ui(ui);
        });
        layout::content(ui, |ui| {
            self.loading.iter().for_each(|loading| loading.progress_ui(ui));
            self.playback_ui(ui);
            let Some(Shown { trace, .. }) = self.shown() else {
                return match connection.worker() {
                    Some(_) => widgets::empty_state(
                        ui,
                        Icon::Hourglass,
                        "Looking for the reflectometer",
                        "Trying every baud rate takes up to ten seconds.",
                    ),
                    None => widgets::empty_state(
                        ui,
                        Icon::Activity,
                        "No trace yet",
                        "Choose the SP232's port and press Connect, or open a capture.",
                    ),
                };
            };
            self.plot.stale = !live && self.playback.is_none();
            layout::below(ui, "readouts", |ui| self.readouts_ui(ui, &trace));
            self.plot_ui(ui, &trace);
        });
    }

    fn shown(&self) -> Option<Shown> {
        let recorded = |playback: &Playback| Shown {
            trace: playback.traces[playback.index].clone(),
            simulated: playback.header.simulated,
        };
        self.playback.as_ref().map(recorded).or_else(|| self.live.clone())
    }

    fn frame(&mut self, trace: &Trace) {
        let profile = trace.profile();
        self.scale.unit = trace.settings.unit;
        let at =
            |share: f64| (profile.start_m + share * (profile.end_m() - profile.start_m)) / self.scale.unit.metres();
        self.plot.cursors = Some([at(0.2), at(0.6)]);
        self.plot.fit();
    }

    fn plot_ui(&mut self, ui: &mut Ui, trace: &Trace) {
        let mut scale = self.scale;
        let figure = self.figure();
        self.plot.show_with_tools(ui, &figure, |ui| {
            scale.choice_ui(ui, trace.settings.model.sends_pulse());
            if trace.clipped_at().next().is_some() {
                widgets::badge(ui, Icon::TriangleAlert, "Clipped", Ink::Warning)
                    .on_hover_text("Part of the trace is off the scale. Lower the gain.");
            }
        });
        if scale != self.scale {
            let stretch = self.scale.unit.metres() / scale.unit.metres();
            self.plot.cursors = self.plot.cursors.map(|cursors| cursors.map(|cursor| cursor * stretch));
            self.plot.fit();
            self.scale = scale;
        }
    }

    fn readouts_ui(&self, ui: &mut Ui, trace: &Trace) {
        let Some(cursors) = self.plot.cursors else { return };
        let [a, b] = cursors.map(|cursor| cursor * self.scale.unit.metres());
        let profile: Profile = trace.profile();
        let decimals = if profile.step_m < 0.02 { 3 } else { 2 };
        let distance = |metres: f64| self.scale.unit.format(metres, decimals);
        let height = |at: f64| match (profile.start_m..=profile.end_m()).contains(&at) {
            true => self.scale.reading(profile.at(at), trace.settings.source_ohm()),
            false => "off the trace".to_owned(),
        };
        let values = [
            ("Cursor A", distance(a)),
            ("At A", height(a)),
            ("Cursor B", distance(b)),
            ("At B", height(b)),
            ("From A to B", distance(b - a)),
        ];
        widgets::readouts(ui, &values, self.plot.stale);
    }

    fn settings_ui(&mut self, ui: &mut Ui, live: bool) {
        widgets::section(ui, "Instrument");
        let current = self.shown().map(|shown| shown.trace.settings);
        let action = match self.wanted {
            Some(_) => {
                Action::new(Icon::LockOpen, "Give control back", "Unlock the front panel, and follow its knobs again")
            }
            None => Action::new(
                Icon::Lock,
                "Take control",
                "Set the instrument from here; its front panel is locked meanwhile",
            )
            .needs(live && current.is_some(), "It needs a live trace"),
        };
        if action.wide().clicked(ui) {
            self.wanted = current.filter(|_| self.wanted.is_none());
        }
        let in_control = live && self.wanted.is_some();
        let Some(mut settings) = self.wanted.filter(|_| in_control).or(current) else { return };
        ui.weak(match (in_control, live) {
            (true, _) => "The front panel is locked.",
            (false, true) => "Following the front panel.",
            (false, false) => "As the trace was taken.",
        });
        ui.add_enabled_ui(in_control, |ui| controls::settings_ui(ui, &mut settings, self.scale.unit))
            .response
            .on_disabled_hover_text("Take control to change these");
        if in_control {
            self.wanted = Some(settings);
        }
    }

    fn overlays_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Overlays");
        let shown = self.shown();
        let hold = Action::new(Icon::Layers, "Hold this trace", "Keep it on the plot, to compare others with")
            .wide()
            .needs(shown.is_some(), "There is no trace yet");
        if hold.needs(self.overlays.len() < MOST_OVERLAYS, "Remove one first").clicked(ui) {
            self.overlays_made += 1;
            self.overlays.extend(shown.map(|shown| (format!("Held {}", self.overlays_made), shown)));
        }
        self.overlays.retain(|(name, _)| {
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

impl Playback {
    /// True when the user closes it.
    fn ui(&mut self, ui: &mut Ui) -> bool {
        let last = self.traces.len() - 1;
        let pressed =
            |key: Key| ui.memory(|memory| memory.focused().is_none()) && ui.input(|input| input.key_pressed(key));
        let (back, on) = (pressed(Key::ArrowLeft), pressed(Key::ArrowRight));
        let closed = ui.horizontal_wrapped(|ui| {
            if Action::new(Icon::ChevronLeft, "Previous trace", "The trace before (Left)")
                .icon_only()
                .needs(self.index > 0, "This is the first")
                .clicked(ui)
                || back
            {
                self.index = self.index.saturating_sub(1);
            }
            ui.spacing_mut().slider_width = 220.0;
            ui.add(Slider::new(&mut self.index, 0..=last).show_value(false)).accessible_name("Place in the recording");
            if Action::new(Icon::ChevronRight, "Next trace", "The trace after (Right)")
                .icon_only()
                .needs(self.index < last, "This is the last")
                .clicked(ui)
                || on
            {
                self.index = last.min(self.index + 1);
            }
            ui.label(format!(
                "Trace {} of {}, at {:.1} s",
                self.index * self.stride + 1,
                last * self.stride + 1,
                self.traces[self.index].time_s
            ));
            ui.weak(files::name(&self.path)).on_hover_text(format!(
                "{}, {}",
                self.header.identity,
                self.header.started_utc.strftime("%Y-%m-%d %H:%M UTC")
            ));
            Action::new(Icon::X, "Close the capture", "Go back to the live trace").quiet().clicked(ui)
        });
        let until = self.traces.get(self.index + 1).map_or(f64::INFINITY, |next| next.time_s);
        if let Some(note) = self.notes.iter().rfind(|note| note.time_s < until) {
            ui.weak(format!("Note at {:.1} s: {}", note.time_s, note.text));
        }
        closed.inner
    }
}

fn load(path: PathBuf, progress: &Progress) -> Result<Playback> {
    let mut reader = CaptureReader::open_for(INSTRUMENT.name, &path, progress)?;
    let (mut traces, mut stride, mut seen) = (Vec::new(), 1, 0usize);
    while let Some(trace) = reader.next_record::<Trace>()? {
        if seen.is_multiple_of(stride) {
            traces.push(Arc::new(trace));
        }
        seen += 1;
        if traces.len() > MOST_TRACES_LOADED {
            traces = traces.into_iter().step_by(2).collect();
            stride *= 2;
        }
    }
    if traces.is_empty() {
        return Err(Error::input(format!("{} holds no traces.", files::name(&path))));
    }
    Ok(Playback {
        warning: reader.warning(),
        path,
        header: reader.header,
        notes: reader.notes,
        traces,
        stride,
        index: 0,
    })
}
