//! Asks for a file without blocking: by the desktop's dialog, or as a typed path where it has none.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::Ui;

use super::shell::Shell;
use super::task::Task;
use super::widgets::{self, Action, Icon};
use crate::capture::figure::Ink;
use crate::files;

/// rfd gives the same answer for "cancelled" and "no dialog", but nobody cancels this fast.
const QUICKEST_CANCEL: Duration = Duration::from_millis(500);
const NO_DIALOG: &str =
    "This desktop has no file dialog (xdg-desktop-portal or zenity adds one). Type the file's path.";
const WOULD_COVER_OFF: &str =
    "The desktop's file dialog would cover the X-ray source's Off button. Type the file's path.";

#[derive(Clone)]
pub struct FileRequest {
    title: String,
    extensions: Vec<&'static str>,
    /// The name to suggest, when saving.
    save_as: Option<String>,
    several: bool,
    folder: Option<PathBuf>,
}

impl FileRequest {
    /// With no extensions, any file can be chosen.
    pub fn open(title: &str, extensions: &[&'static str]) -> Self {
        Self { title: title.to_owned(), extensions: extensions.to_vec(), save_as: None, several: false, folder: None }
    }

    /// A chosen name that lacks the extension gets it.
    pub fn save(title: &str, stem: &str, extension: &'static str) -> Self {
        let stem = files::safe_stem(stem);
        Self { save_as: Some(format!("{stem}.{extension}")), ..Self::open(title, &[extension]) }
    }

    pub fn several(self) -> Self {
        Self { several: true, ..self }
    }

    pub fn starting_in(self, folder: Option<PathBuf>) -> Self {
        Self { folder, ..self }
    }

    fn run_native_dialog(self) -> Vec<PathBuf> {
        let mut dialog = rfd::FileDialog::new().set_title(&self.title);
        if !self.extensions.is_empty() {
            dialog = dialog.add_filter(self.extensions.join(", "), &self.extensions).add_filter("All files", &["*"]);
        }
        if let Some(folder) = &self.folder {
            dialog = dialog.set_directory(folder);
        }
        match self.save_as {
            Some(name) => dialog.set_file_name(name).save_file().into_iter().collect(),
            None if self.several => dialog.pick_files().unwrap_or_default(),
            None => dialog.pick_file().into_iter().collect(),
        }
    }

    fn completed(&self, path: &Path) -> PathBuf {
        match self.extensions.first().filter(|wanted| self.save_as.is_some() && files::extension(path) != **wanted) {
            Some(wanted) => path.with_added_extension(wanted),
            None => path.to_owned(),
        }
    }
}

/// `P` is the owner's note of what the file is for.
pub struct FilePrompt<P>(Option<Asking<P>>);

struct Asking<P> {
    purpose: P,
    request: FileRequest,
    native: Option<Task<Vec<PathBuf>>>,
    began: Instant,
    /// Why the path must be typed, if that is not the user's choice.
    excuse: Option<&'static str>,
    typed: String,
    focused: bool,
}

impl<P> Default for FilePrompt<P> {
    fn default() -> Self {
        Self(None)
    }
}

impl<P> FilePrompt<P> {
    pub fn ask(&mut self, shell: &Shell, purpose: P, request: FileRequest) {
        let for_dialog = request.clone();
        let native = (shell.native_dialogs && !shell.hazard_showing)
            .then(|| Task::spawn(&shell.ctx, "", move |_| Ok(for_dialog.run_native_dialog())));
        let folder = request.folder.clone().or_else(std::env::home_dir).unwrap_or_default();
        let typed = request.save_as.as_ref().map(|name| folder.join(name).display().to_string()).unwrap_or_default();
        self.0 = Some(Asking {
            purpose,
            request,
            excuse: shell.hazard_showing.then_some(WOULD_COVER_OFF),
            native,
            began: Instant::now(),
            typed,
            focused: false,
        });
    }

    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Call on every frame. Gives the purpose and at least one path, once the user has chosen.
    pub fn show(&mut self, ui: &Ui) -> Option<(P, Vec<PathBuf>)> {
        let asking = self.0.as_mut()?;
        let mut answer = asking.native_answer();
        let title = asking.request.title.clone();
        if answer.is_none() && widgets::dialog(ui.ctx(), &title, |ui| answer = asking.dialog_ui(ui)) {
            answer = Some(Vec::new());
        }
        let paths = answer?;
        self.0.take().filter(|_| !paths.is_empty()).map(|asking| (asking.purpose, paths))
    }

    /// As `show`, for a request for one file.
    pub fn show_one(&mut self, ui: &Ui) -> Option<(P, PathBuf)> {
        self.show(ui).map(|(purpose, mut paths)| (purpose, paths.swap_remove(0)))
    }
}

impl<P> Asking<P> {
    /// An empty answer is a cancel.
    fn native_answer(&mut self) -> Option<Vec<PathBuf>> {
        let chosen = Task::take_finished(&mut self.native)?.unwrap_or_default();
        self.excuse = (chosen.is_empty() && self.began.elapsed() < QUICKEST_CANCEL).then_some(NO_DIALOG);
        let completed: Vec<PathBuf> = chosen.iter().map(|path| self.request.completed(path)).collect();
        // The desktop asked about replacing the name as typed, not the one with its extension.
        if let Some(path) = completed.first().filter(|path| completed != chosen && path.exists()) {
            self.typed = path.display().to_string();
            return None;
        }
        self.excuse.is_none().then_some(completed)
    }

    fn dialog_ui(&mut self, ui: &mut Ui) -> Option<Vec<PathBuf>> {
        if self.native.is_some() {
            ui.label("Choose the file in the dialog that has opened.");
            if Action::new(Icon::Keyboard, "Type a path instead", "For when no dialog has appeared").clicked(ui) {
                self.native = None;
            }
            return None;
        }
        if let Some(excuse) = self.excuse {
            ui.weak(excuse);
        }
        let input = widgets::text_input(
            ui,
            "Path",
            "The folder and the name of the file",
            "Path of the file",
            &mut self.typed,
            f32::INFINITY,
        );
        if !std::mem::replace(&mut self.focused, true) {
            input.request_focus();
        }
        let path = self.request.completed(&typed_path(&self.typed));
        let replaces = self.request.save_as.is_some() && path.exists();
        if replaces {
            widgets::callout(ui, Ink::Warning, &format!("{} exists already.", files::name(&path)));
        }
        let named = !self.typed.trim().is_empty();
        let entered = named && !replaces && widgets::entered(&input);
        let verb = match (replaces, &self.request.save_as) {
            (true, _) => "Replace",
            (false, Some(_)) => "Save",
            (false, None) => "Open this file",
        };
        ui.horizontal(|ui| {
            let accepted =
                Action::new(Icon::Check, verb, "Use this path").primary().needs(named, "Type a path first").clicked(ui);
            let cancelled = Action::new(Icon::X, "Cancel", "Choose no file").clicked(ui);
            (accepted || entered).then(|| vec![path]).or(cancelled.then(Vec::new))
        })
        .inner
    }
}

/// Takes a path as pasted: in quotes, or starting at `~`.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim().trim_matches('"');
    text.strip_prefix("~/").zip(std::env::home_dir()).map_or_else(|| text.into(), |(rest, home)| home.join(rest))
}
