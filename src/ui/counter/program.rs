//! The program's pane: the editor, Run and Stop, the current line, and the responses.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use egui::text::{LayoutJob, TextFormat};
use egui::{Align2, Frame, Label, Margin, Panel, Rect, RichText, ScrollArea, TextEdit, TextStyle, Ui};
use serde::{Deserialize, Serialize};

use crate::capture::figure::Ink;
use crate::error::{Error, ErrorKind};
use crate::files::{self, atomic};
use crate::instruments::counter::program::{self, Program};
use crate::instruments::counter::protocol::Reading;
use crate::instruments::counter::worker::{Answer, CounterSession, Order};
use crate::instruments::export::export;
use crate::ui::connection::Connection;
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::shell::Shell;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Action, Icon, layout};

pub const EXTENSION: &str = "arc";
const RESPONSES_SHOWN: usize = 500;
const RESPONSES_HEIGHT: f32 = 110.0;
const GUTTER: i8 = 32;

const EXAMPLE: &str = "\
# Logs two counters in turn.
send 5 F2;M2
repeat 20
  query 1 N?
  query 5 N?
  wait 2s
end
";

#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    open: bool,
    text: String,
    /// True while the text is in no file.
    edited: bool,
}

impl Default for Saved {
    fn default() -> Self {
        Self { open: false, text: EXAMPLE.to_owned(), edited: false }
    }
}

enum Purpose {
    Open,
    Save,
    SaveResponses(PathBuf),
}

#[derive(Default)]
pub struct ProgramPane {
    pub saved: Saved,
    /// While it runs; 0 before the first line.
    line: Option<usize>,
    scrolled_to: Option<usize>,
    /// Why the last run did not start or finish, and the line to blame if it is known.
    problem: Option<(Error, Option<usize>)>,
    responses: VecDeque<Answer>,
    capture: Option<PathBuf>,
    /// A program that waits for leave to replace an edited one.
    replacement: Option<String>,
    prompt: FilePrompt<Purpose>,
}

impl ProgramPane {
    pub fn new(saved: Saved) -> Self {
        Self { saved, ..Self::default() }
    }

    pub fn is_running(&self) -> bool {
        self.line.is_some()
    }

    pub fn reach(&mut self, line: usize) {
        self.line = Some(line);
    }

    pub fn add(&mut self, answer: Answer) {
        self.responses.drain(..usize::from(self.responses.len() == RESPONSES_SHOWN));
        self.responses.push_back(answer);
    }

    /// The responses go into a CSV beside their capture, however the run ended.
    pub fn end(&mut self, capture: Option<PathBuf>, problem: Option<Error>, shell: &mut Shell) {
        let line = self.line.take();
        self.problem = problem.filter(|problem| problem.kind != ErrorKind::Cancelled).map(|problem| (problem, line));
        self.saved.open |= self.problem.is_some();
        if let Some(capture) = capture {
            save_responses(capture.clone(), capture.with_extension("csv"), shell);
            self.capture = Some(capture);
        }
    }

    pub fn open(&mut self, path: &Path, shell: &mut Shell) {
        self.saved.open = true;
        match program::read(path) {
            Ok(_) if self.is_running() => shell.notices.warn("Stop the program before opening another."),
            Ok(text) if self.saved.edited => self.replacement = Some(text),
            Ok(text) => (self.saved.text, self.problem) = (text, None),
            Err(problem) => shell.notices.error(&problem),
        }
    }

    pub fn toggle_ui(&mut self, ui: &mut Ui) {
        let label = if self.is_running() { "Program (running)" } else { "Program" };
        let toggle = Action::new(Icon::ScrollText, label, "Write and run a list of commands for any addresses");
        self.saved.open ^= toggle.quiet().selected(self.saved.open).clicked(ui);
    }

    pub fn ui(&mut self, ui: &mut Ui, connection: &Connection<CounterSession>, shell: &mut Shell) {
        if connection.worker().is_none() {
            self.line = None;
        }
        let frame = Frame::new().fill(Palette::of(ui).surface).inner_margin(Margin::symmetric(12, 10));
        if self.saved.open {
            Panel::right("program").resizable(true).default_size(290.0).min_size(270.0).frame(frame).show(ui, |ui| {
                ui.horizontal(|ui| self.toolbar_ui(ui, connection, shell));
                if let Some((problem, _)) = &self.problem {
                    widgets::callout(ui, Ink::Bad, &problem.to_string());
                }
                layout::below(ui, "responses", |ui| self.responses_ui(ui, shell));
                ScrollArea::both().id_salt("editor").auto_shrink(false).show(ui, |ui| self.editor_ui(ui));
            });
        }
        self.replacement_ui(ui);
        match self.prompt.show_one(ui) {
            Some((Purpose::Open, path)) => self.open(&path, shell),
            Some((Purpose::Save, path)) => match atomic::write(&path, self.saved.text.as_bytes()) {
                Ok(()) => {
                    self.saved.edited = false;
                    shell.notices.done(format!("Saved {}.", files::name(&path)));
                }
                Err(problem) => shell.notices.error(&problem),
            },
            Some((Purpose::SaveResponses(capture), path)) => save_responses(capture, path, shell),
            None => {}
        }
    }

    fn toolbar_ui(&mut self, ui: &mut Ui, connection: &Connection<CounterSession>, shell: &Shell) {
        let run = Action::new(Icon::Play, "Run", "Check the whole program, and then run it").primary();
        if self.is_running() {
            if Action::new(Icon::Square, "Stop", "End the program; its responses are kept").danger().clicked(ui) {
                connection.send(Order::StopProgram);
            }
        } else if run.needs(connection.is_connected(), "Connect first").clicked(ui) {
            self.start(connection);
        }
        let open = Action::new(Icon::FolderOpen, "Open program", "Open a program").icon_only();
        if open.needs(!self.is_running(), "Stop the program first").clicked(ui) {
            self.prompt.ask(shell, Purpose::Open, FileRequest::open("Open a program", &[EXTENSION, "txt"]));
        }
        if Action::new(Icon::Save, "Save program", "Save the program as a text file").icon_only().clicked(ui) {
            self.prompt.ask(shell, Purpose::Save, FileRequest::save("Save the program", "program", EXTENSION));
        }
        if let Some(line @ 1..) = self.line {
            widgets::badge(ui, Icon::Play, &format!("Line {line}"), Ink::Good);
        }
    }

    fn start(&mut self, connection: &Connection<CounterSession>) {
        match Program::parse(&self.saved.text) {
            Ok(program) => {
                self.line = connection.send(Order::Run(program)).then_some(0);
                self.problem = None;
                self.responses.clear();
            }
            Err(mistake) => self.problem = Some((mistake.clone().into(), Some(mistake.line))),
        }
    }

    fn editor_ui(&mut self, ui: &mut Ui) {
        const TIP: &str = "send ADDRESS COMMAND\nquery ADDRESS QUERY\nwait 500ms\nrepeat 10 … end\n# a comment";
        let (palette, font) = (Palette::of(ui), TextStyle::Monospace.resolve(ui.style()));
        let mut layouter = |ui: &Ui, text: &dyn egui::TextBuffer, _width: f32| {
            let mut job = LayoutJob::default();
            for line in text.as_str().split_inclusive('\n') {
                let colour = if line.trim_start().starts_with('#') { palette.weak } else { palette.text };
                job.append(line, 0.0, TextFormat::simple(font.clone(), colour));
            }
            ui.fonts_mut(|fonts| fonts.layout_job(job))
        };
        let editor = TextEdit::multiline(&mut self.saved.text)
            .code_editor()
            .interactive(self.line.is_none())
            .margin(Margin { left: GUTTER, ..Margin::same(6) })
            .desired_width(f32::INFINITY)
            .min_size(ui.available_size())
            .layouter(&mut layouter)
            .show(ui);
        let response = editor.response.response.accessible_name("Program text").on_hover_text(TIP);
        if response.changed() {
            (self.saved.edited, self.problem) = (true, None);
        }
        let blamed = self.problem.as_ref().and_then(|(_, line)| *line);
        let marked = self.line.map(|line| (line, Ink::Good)).or(blamed.map(|line| (line, Ink::Bad)));
        for (row, line) in editor.galley.rows.iter().zip(1..) {
            let area = Rect::from_x_y_ranges(
                response.rect.x_range(),
                row.rect().translate(editor.galley_pos.to_vec2()).y_range(),
            );
            let ink = marked.filter(|(marked, _)| *marked == line).map(|(_, ink)| palette.ink(ink));
            if let Some(colour) = ink {
                ui.painter().rect_filled(area, 2.0, colour.gamma_multiply(0.2));
                if self.scrolled_to.replace(line) != Some(line) {
                    ui.scroll_to_rect(area.with_max_x(area.left()), None);
                }
            }
            if ui.is_rect_visible(area) {
                let place = area.left_center() + egui::vec2(f32::from(GUTTER - 8), 0.0);
                ui.painter().text(place, Align2::RIGHT_CENTER, line, theme::bold(10.5), ink.unwrap_or(palette.weak));
            }
        }
    }

    fn responses_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        let list = ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true).max_height(RESPONSES_HEIGHT);
        widgets::section(ui, "Responses");
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            let height = ui.text_style_height(&TextStyle::Monospace);
            list.min_scrolled_height(RESPONSES_HEIGHT).show_rows(ui, height, self.responses.len(), |ui, rows| {
                for answer in self.responses.range(rows) {
                    ui.add(Label::new(RichText::new(response_text(answer)).monospace()).truncate());
                }
            });
        });
        let save = Action::new(Icon::Table, "Save responses as", "Each run's CSV is also kept in your data folder")
            .needs(!self.is_running(), "The program is still running")
            .needs(self.capture.is_some(), "Run a program first");
        if save.wide().clicked(ui)
            && let Some(capture) = self.capture.clone()
        {
            let request = FileRequest::save("Save the responses", "responses", "csv");
            self.prompt.ask(shell, Purpose::SaveResponses(capture), request);
        }
    }

    fn replacement_ui(&mut self, ui: &Ui) {
        let Some(text) = self.replacement.take() else { return };
        let replace = Action::new(Icon::FolderOpen, "Replace it", "Lose the changes").danger();
        let keep = Action::new(Icon::Undo2, "Keep it", "Do not open the file");
        let explain = |ui: &mut Ui| drop(ui.label("The program in the editor has changes that are not in a file."));
        match widgets::confirm(ui.ctx(), "Replace the program?", replace, keep, explain) {
            Some(true) => (self.saved.text, self.saved.edited, self.problem) = (text, false, None),
            Some(false) => {}
            None => self.replacement = Some(text),
        }
    }
}

fn response_text(answer: &Answer) -> String {
    let address = answer.address.map(|address| address.to_string()).unwrap_or_default();
    let reading = Reading::parse(answer.response.as_bytes());
    let text = reading.map_or_else(|| answer.response.replace(char::is_control, "·"), |reading| reading.to_string());
    format!("{:6.1} s {address:>2}: {text}", answer.time_s)
}

fn save_responses(capture: PathBuf, path: PathBuf, shell: &mut Shell) {
    let style = shell.preferences.csv_style;
    shell.save_in_background(path, move |path, progress| export(&capture, path, style, progress));
}
