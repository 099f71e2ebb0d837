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
use crate::instruments::sw500::quantities::MOST_POINTS;
use crate::instruments::sw500::timeline::Row;
use crate::ui::shell::Shell;
use crate::ui::task::Task;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Action, Icon};

/// Older ones give way; they are still on the disk.
const MOST_RUNS: usize = 64;

pub struct KeptRun {
    pub number: usize,
    /// Shared with the thread that analyses it.
    pub measured: Arc<Measured>,
    pub path: PathBuf,
    pub simulated: bool,
    pub visible: bool,
    is_from_file: bool,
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
    /// Rows that wait while the analysis reads their run, which would otherwise have to be copied.
    waiting: Vec<Row>,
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
        self.end(None);
        // A day of long runs must not fill the memory; the files that the user opened stay.
        let mut room = MOST_POINTS;
        self.all.reverse();
        self.all.retain(|run| {
            let points = if run.is_from_file { 0 } else { run.measured.quantities.point_count() };
            room.checked_sub(points).inspect(|left| room = *left).is_some()
        });
        self.all.reverse();
        self.add(Measured::new(start), path, simulated).is_from_file = false;
        self.growing = self.selected;
    }

    pub fn extend(&mut self, rows: &[Row]) {
        self.waiting.extend_from_slice(rows);
        let growing = self.all.iter_mut().find(|run| Some(run.number) == self.growing);
        if let Some(measured) = growing.and_then(|run| Arc::get_mut(&mut run.measured)) {
            measured.quantities.extend(&std::mem::take(&mut self.waiting));
        }
    }

    /// Without an ending, the run's worker has gone.
    pub fn end(&mut self, ending: Option<Ending>) {
        let (number, rows) = (self.growing.take(), std::mem::take(&mut self.waiting));
        if let Some(run) = self.all.iter_mut().find(|run| Some(run.number) == number) {
            let measured = Arc::make_mut(&mut run.measured);
            measured.quantities.extend(&rows);
            measured.ending = ending;
        }
    }

    pub fn open(&mut self, paths: &[PathBuf], shell: &Shell) {
        self.to_open.extend(paths.iter().cloned());
        shell.ctx.request_repaint();
    }

    /// Opens files in the background, one after another. True when runs have been added.
    pub fn logic(&mut self, shell: &mut Shell) -> bool {
        self.extend(&[]);
        let before = self.count;
        if let Some(Opened { runs, path, simulated, warning }) = shell.finished(&mut self.opening) {
            let empty = runs.is_empty().then(|| format!("{} holds no runs.", files::name(&path)));
            warning.into_iter().chain(empty).for_each(|warning| shell.notices.warn(warning));
            runs.into_iter().for_each(|run| _ = self.add(run, path.clone(), simulated));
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
    pub fn ui(&mut self, ui: &mut Ui, shell: &Shell) {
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
                self.remove_selected();
            }
            ScrollArea::horizontal().id_salt("runs").stick_to_right(true).show(ui, |ui| {
                for run in &mut self.all {
                    chip_ui(ui, run, &mut self.selected);
                }
            });
        });
        self.shortened_ui(ui, shell);
    }

    fn shortened_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        const WORDS: &str =
            "The graph, the table and the figures have only the end of this long run. Its recording has it all.";
        let Some(run) = self.selected().filter(|run| run.measured.quantities.has_forgotten()) else { return };
        let load = Action::new(Icon::FolderOpen, "Load the whole run", "Read it back from its recording")
            .needs(self.growing != self.selected, "Stop the run first");
        if widgets::callout_with_button(ui, Ink::Muted, WORDS, load) {
            let path = run.path.clone();
            self.open(&[path], shell);
            self.remove_selected();
        }
    }

    fn remove_selected(&mut self) {
        self.all.retain(|run| Some(run.number) != self.selected);
        self.selected = self.all.last().map(|run| run.number);
    }

    fn add(&mut self, measured: Measured, path: PathBuf, simulated: bool) -> &mut KeptRun {
        if self.all.len() >= MOST_RUNS {
            self.all.remove(usize::from(self.all.first().map(|run| run.number) == self.growing));
        }
        self.count += 1;
        self.selected = Some(self.count);
        let measured = measured.into();
        self.all.push_mut(KeptRun { number: self.count, measured, path, simulated, visible: true, is_from_file: true })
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::instruments::sw500::protocol::Sample;
    use crate::instruments::sw500::setup::Setup;
    use crate::instruments::sw500::timeline::Reading;

    #[test]
    fn the_oldest_recorded_runs_give_way_to_long_ones() {
        let setup = Setup::new("a,b".parse().unwrap(), 100.0, Default::default()).unwrap();
        let row = |index| Row { time_s: f64::from(index), reading: Reading::Sample(Sample::default()) };
        let rows: Vec<Row> = (0..100_000).map(row).collect();
        let mut runs = Runs::default();
        for _ in 0..4 {
            runs.begin(RunStart { logged: None, setup: setup.clone() }, PathBuf::new(), true);
            runs.extend(&rows);
        }
        assert_eq!(runs.all.iter().map(|run| run.number).collect::<Vec<_>>(), [2, 3, 4]);
        assert!(!runs.all[2].measured.quantities.has_forgotten());
        (0..2).for_each(|_| runs.extend(&rows));
        assert_eq!(runs.all[2].measured.quantities.point_count(), 350_000);
        assert!(runs.all[2].measured.quantities.has_forgotten());

        let being_analysed = runs.all[2].measured.clone();
        runs.extend(&rows[..5]);
        assert!(Arc::ptr_eq(&being_analysed, &runs.all[2].measured));
        runs.end(Some(Ending::Stopped));
        assert_eq!(runs.all[2].measured.quantities.point_count(), 350_010);
    }
}
