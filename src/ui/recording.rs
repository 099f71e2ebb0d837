//! Record, Save and Export: the same in every tab.

use std::path::{Path, PathBuf};
use std::time::Instant;

use egui::{Key, Modifiers, Ui};

use super::file_prompt::{FilePrompt, FileRequest};
use super::shell::Shell;
use super::widgets::{self, Action, Icon};
use crate::capture::figure::{Figure, Ink};
use crate::capture::{self, picture};
use crate::error::Error;
use crate::files;
use crate::instruments::export::export;
use crate::worker::{Session, Worker};

enum Saving {
    Capture(PathBuf),
    Picture(Box<Figure<'static>>),
}

#[derive(Default)]
pub struct Recording {
    /// What Save as and Export take: the latest recording, or a file that the tab opened.
    pub capture: Option<PathBuf>,
    running: Option<(PathBuf, Instant)>,
    recorded: Option<PathBuf>,
    failure: Option<Error>,
    note: String,
    prompt: FilePrompt<Saving>,
}

impl Recording {
    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// Stays until the next recording: a lost recording must not be missed.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    pub fn started(&mut self, path: PathBuf) {
        self.capture = Some(path.clone());
        self.running = Some((path, Instant::now()));
        self.failure = None;
    }

    pub fn ended(&mut self, path: &Path, failure: Option<Error>, shell: &mut Shell) {
        self.running.take_if(|(running, _)| running == path);
        shell.preferences.add_recent(path);
        if let Some(failure) = &failure {
            shell.notices.error(failure);
        }
        self.recorded = failure.is_none().then(|| path.to_owned());
        self.failure = failure;
    }

    /// The worker has gone, with or without a word about its recording.
    pub fn abandoned(&mut self) {
        self.running = None;
    }

    pub fn record_ui<S: Session>(&mut self, ui: &mut Ui, worker: Option<&Worker<S>>, connected: bool) {
        let shortcut = ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::R));
        let Some(((path, began), worker)) = self.running.as_ref().zip(worker) else {
            let record = Action::new(Icon::CircleDot, "Record", "Record to a dated file in your data folder (Ctrl+R)")
                .needs(connected, "Connect first");
            if (record.clicked(ui) || shortcut && connected)
                && let Some(worker) = worker
            {
                worker.record(None);
            }
            return;
        };
        if Action::new(Icon::Square, "Stop recording", "Close the recording's file (Ctrl+R)").danger().clicked(ui)
            || shortcut
        {
            worker.stop_recording();
        }
        widgets::badge(ui, Icon::CircleDot, &crate::units::clock_time(began.elapsed()), Ink::Bad)
            .on_hover_text(path.display().to_string());
        ui.ctx().request_repaint_after_secs(1.0);
        let tip = "Enter stores the note in the recording, with its time";
        let note = widgets::text_input(ui, "Note", tip, "Add a note", &mut self.note, 150.0);
        if widgets::entered(&note) && !self.note.trim().is_empty() {
            worker.add_note(std::mem::take(&mut self.note));
        }
    }

    pub fn files_ui<'a>(
        &mut self,
        ui: &mut Ui,
        shell: &mut Shell,
        instrument: &str,
        figure: impl FnOnce() -> Figure<'a>,
    ) {
        const NO_CAPTURE: &str = "Record something, or open a capture, first";
        let mut wanted: Option<&'static str> = None;
        let save = Action::new(Icon::Save, "Save as", "Copy the capture to a place of your choice")
            .needs(self.capture.is_some(), NO_CAPTURE);
        if save.needs(!self.is_running(), "Stop the recording first").clicked(ui) {
            wanted = Some(capture::EXTENSION);
        }
        widgets::menu(
            ui,
            Action::new(Icon::Share, "Export", "Save the data or the plot for a spreadsheet or a report"),
            |ui| {
                let table = Action::new(Icon::Table, "Capture as CSV", "Every sample of the capture")
                    .needs(self.capture.is_some(), NO_CAPTURE);
                let formats = [
                    (table, "csv"),
                    (Action::new(Icon::Image, "Plot as PNG", "The plot, as pixels"), "png"),
                    (Action::new(Icon::Spline, "Plot as SVG", "The plot, as lines that scale"), "svg"),
                ];
                for (action, extension) in formats {
                    if action.clicked(ui) {
                        wanted = Some(extension);
                    }
                }
            },
        );
        if let Some(path) =
            self.recorded.as_ref().filter(|path| !self.is_running() && self.capture.as_ref() == Some(path))
        {
            widgets::badge(ui, Icon::Check, "Recorded to disk", Ink::Good)
                .on_hover_text(format!("Safe in {}", path.display()));
        }
        if let Some(extension) = wanted {
            let stem =
                self.capture.as_deref().map_or(instrument.to_owned(), |path| files::name(&path.with_extension("")));
            let saving = match self.capture.clone().filter(|_| matches!(extension, "csv" | capture::EXTENSION)) {
                Some(capture) => Saving::Capture(capture),
                None => Saving::Picture(Box::new(figure().for_export())),
            };
            self.prompt.ask(
                shell,
                saving,
                FileRequest::save(&format!("Save as {}", extension.to_uppercase()), &stem, extension),
            );
        }
        if let Some((saving, path)) = self.prompt.show_one(ui) {
            let style = shell.preferences.csv_style;
            shell.save_in_background(path, move |path, progress| match saving {
                Saving::Capture(capture) => export(&capture, path, style, progress),
                Saving::Picture(figure) => picture::save(&figure, path).map(|()| None),
            });
        }
    }
}
