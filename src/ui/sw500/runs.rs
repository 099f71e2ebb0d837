//! The runs that are kept for comparing: recorded, fetched or opened.

use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::Arc;

use egui::{Button, RichText, ScrollArea, Ui};

use crate::capture::CaptureReader;
use crate::capture::figure::Ink;
use crate::files;
use crate::instruments::sw500::INSTRUMENT;
use crate::instruments::sw500::capture::{Ending, Measured, RunStart, read_runs};
use crate::instruments::sw500::timeline::Row;
use crate::ui::shell::Shell;
use crate::ui::task::Task;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{Action, Icon};

/// Older ones give way; they are still on the disk.
const MOST_RUNS: usize = 64;

pub struct KeptRun {
    pub number: usize,
    /// Shared with the thread that analyses it.
    pub measured: Arc<Measured>,
    pub path: PathBuf,
    pub simulated: bool,
    pub visible: bool,
}

impl KeptRun {
    pub fn name(&self) -> String {
        format!("Run {}", self.number)
    }

    pub fn ink(&self) -> Ink {
        Ink::Series(self.number - 1)
    }
}

struct Opened {
    runs: Vec<Measured>,
    path: PathBuf,
    simulated: bool,
    warning: Option<String>,
}

#[derive(Default)]
pub struct Runs {
    all: Vec<KeptRun>,
    count: usize,
    selected: Option<usize>,
    /// The run that rows are arriving for.
    growing: Option<usize>,
    to_open: VecDeque<PathBuf>,
    opening: Option<Task<Opened>>,
}

impl Runs {
    pub fn selected(&self) -> Option<&KeptRun> {
        self.all.iter().find(|run| Some(run.number) == self.selected)
    }

    /// The selected run first.
    pub fn shown(&self) -> impl Iterator<Item = &KeptRun> {
        self.selected()
            .into_iter()
            .chain(self.all.iter().filter(|run| run.visible && Some(run.number) != self.selected))
    }

    pub fn begin(&mut self, start: RunStart, path: PathBuf, simulated: bool) {
        self.add(Measured::new(start), path, simulated);
        self.growing = self.selected;
    }

    pub fn extend(&mut self, rows: &[Row]) {
        if let Some(run) = self.numbered(self.growing) {
            Arc::make_mut(&mut run.measured).quantities.extend(rows);
        }
    }

    pub fn end(&mut self, ending: Ending) {
        let number = self.growing.take();
        if let Some(run) = self.numbered(number) {
            Arc::make_mut(&mut run.measured).ending = Some(ending);
        }
    }

    pub fn open(&mut self, paths: &[PathBuf], shell: &Shell) {
        self.to_open.extend(paths.iter().cloned());
        shell.ctx.request_repaint();
    }

    /// Opens files in the background, one after another. True when runs have been added.
    pub fn logic(&mut self, shell: &mut Shell) -> bool {
        let before = self.count;
        if let Some(Opened { runs, path, simulated, warning }) = shell.finished(&mut self.opening) {
            let empty = runs.is_empty().then(|| format!("{} holds no runs.", files::name(&path)));
            warning.into_iter().chain(empty).for_each(|warning| shell.notices.warn(warning));
            runs.into_iter().for_each(|run| self.add(run, path.clone(), simulated));
        }

        if let Some(path) = self.to_open.pop_front_if(|_| self.opening.is_none()) {
            self.opening = Some(Task::spawn(&shell.ctx, format!("Opening {}", files::name(&path)), move |progress| {
                let mut reader = CaptureReader::open_for(INSTRUMENT.name, &path, progress)?;
                let runs = read_runs(&mut reader)?;
                Ok(Opened { runs, path, simulated: reader.header.simulated, warning: reader.warning() })
            }));
        }
        self.count != before
    }

    /// A chip for each run, to select it and to lay it over the selected one.
    pub fn ui(&mut self, ui: &mut Ui) {
        if let Some(task) = &self.opening {
            task.progress_ui(ui);
        }
        if self.all.is_empty() {
            return;
        }
        ui.horizontal(|ui| {
            let remove =
                Action::new(Icon::Trash2, "Remove the run", "Take the selected run off the graph; its file stays");
            if remove.icon_only().needs(self.growing != self.selected, "It is still being recorded").clicked(ui) {
                self.all.retain(|run| Some(run.number) != self.selected);
                self.selected = self.all.last().map(|run| run.number);
            }
            ScrollArea::horizontal().id_salt("runs").stick_to_right(true).show(ui, |ui| {
                for run in &mut self.all {
                    chip_ui(ui, run, &mut self.selected);
                }
            });
        });
    }

    fn numbered(&mut self, number: Option<usize>) -> Option<&mut KeptRun> {
        self.all.iter_mut().find(|run| Some(run.number) == number)
    }

    fn add(&mut self, measured: Measured, path: PathBuf, simulated: bool) {
        if self.all.len() >= MOST_RUNS {
            self.all.remove(usize::from(self.all.first().map(|run| run.number) == self.growing));
        }
        self.count += 1;
        self.selected = Some(self.count);
        self.all.push(KeptRun { number: self.count, measured: measured.into(), path, simulated, visible: true });
    }
}

fn chip_ui(ui: &mut Ui, run: &mut KeptRun, selected: &mut Option<usize>) {
    let is_selected = *selected == Some(run.number);
    let troubled = run.measured.ending.as_ref().is_some_and(Ending::is_trouble);
    let symbol = if troubled { Icon::TriangleAlert } else { Icon::ChartSpline };
    let symbol = RichText::new(symbol.unicode()).font(theme::icons(14.0)).color(Palette::of(ui).ink(run.ink()));
    let chip = ui.add(Button::selectable(is_selected, (symbol, run.name()))).accessible_name(run.name());
    if chip.on_hover_text(format!("Analyse and export this run, from {}", files::name(&run.path))).clicked() {
        *selected = Some(run.number);
    }
    ui.add_space(-ui.spacing().item_spacing.x);
    let (icon, verb) = if run.visible || is_selected { (Icon::Eye, "Hide") } else { (Icon::EyeOff, "Show") };
    let label = format!("{verb} run {}", run.number);
    let toggle = Action::new(icon, &label, "Lay this run over the selected one, or not").icon_only().scaled(0.85);
    if toggle.needs(!is_selected, "The selected run is always shown").clicked(ui) {
        run.visible = !run.visible;
    }
}
