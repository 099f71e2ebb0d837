//! Stepping through the traces of a recording.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Key, Slider, Ui};

use super::trace_view::Shown;
use crate::capture::{CaptureReader, Header, Note};
use crate::error::{Error, Result};
use crate::files;
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::trace::Trace;
use crate::progress::Progress;
use crate::ui::widgets::{Action, Icon};

/// Of a longer recording, an even selection is kept in memory.
const MOST_POINTS_LOADED: usize = 12_500_000;

pub struct Playback {
    pub path: PathBuf,
    header: Header,
    notes: Vec<Note>,
    pub warning: Option<String>,
    traces: Vec<Arc<Trace>>,
    /// Every so many traces of the file are in `traces`.
    stride: usize,
    index: usize,
}

impl Playback {
    pub fn shown(&self) -> Shown {
        let name = format!("Trace {}", self.index * self.stride + 1);
        Shown { name, trace: self.traces[self.index].clone(), simulated: self.header.simulated, stale: false }
    }

    /// True when the user closes it.
    pub fn ui(&mut self, ui: &mut Ui) -> bool {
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
            ui.spacing_mut().slider_width = (0.25 * ui.available_width()).min(220.0);
            ui.add(Slider::new(&mut self.index, 0..=last).show_value(false))
                .accessible_name("Place in the recording")
                .on_hover_text("Drag to go through the recording");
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

pub fn load(path: PathBuf, progress: &Progress) -> Result<Playback> {
    let mut reader = CaptureReader::open_for(INSTRUMENT.name, &path, progress)?;
    let (mut traces, mut stride, mut seen) = (Vec::new(), 1, 0usize);
    while let Some(trace) = reader.next_record::<Trace>()? {
        if seen.is_multiple_of(stride) {
            traces.push(Arc::new(trace.checked(&files::name(&path))?));
        }
        seen += 1;
        if traces.len() * traces[0].counts.len() > MOST_POINTS_LOADED {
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
