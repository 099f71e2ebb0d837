//! The exposure log as a table.

use egui::Ui;

use crate::capture::figure::Ink;
use crate::instruments::xray::log::{Exposure, ExposureLog};
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::shell::Shell;
use crate::ui::task::Task;
use crate::ui::widgets::{self, Action, Cell, Icon, Table};
use crate::units::local_time;

const MOST_SHOWN: u32 = 1000;
const COLUMNS: [(&str, f32); 8] = [
    ("Start", 160.0),
    ("Length", 80.0),
    ("Serial number", 210.0),
    ("Kind", 160.0),
    ("Voltage", 80.0),
    ("Current", 90.0),
    ("Tube hours", 90.0),
    ("Why it ended", 200.0),
];

#[derive(Default)]
pub struct LogView {
    exposures: Vec<Exposure>,
    loading: Option<Task<Vec<Exposure>>>,
    prompt: FilePrompt<()>,
}

impl LogView {
    pub fn refresh(&mut self, shell: &Shell) {
        let log = ExposureLog::new(&shell.home);
        self.loading = Some(Task::spawn(&shell.ctx, "Reading the log", move |_| log.latest(MOST_SHOWN)));
    }

    pub fn poll(&mut self, shell: &mut Shell) {
        if let Some(exposures) = shell.finished(&mut self.loading) {
            self.exposures = exposures;
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        widgets::card(ui, |ui| {
            ui.set_min_height(ui.available_height());
            if self.exposures.is_empty() {
                let advice = "Every exposure and seasoning run is listed here, also those from the command line.";
                return widgets::empty_state(ui, Icon::ScrollText, "No exposures yet", advice);
            }
            ui.horizontal(|ui| {
                if Action::new(Icon::Table, "Export the log", "Save every exposure as CSV, with times in UTC")
                    .clicked(ui)
                {
                    self.prompt.ask(shell, (), FileRequest::save("Export the exposure log", "xray-exposures", "csv"));
                }
                if self.exposures.len() == MOST_SHOWN as usize {
                    ui.weak(format!("The latest {MOST_SHOWN} are shown; the export has them all."));
                }
            });
            Table::new(&COLUMNS, self.exposures.len()).show(ui, |row| cells(&self.exposures[row]));
        });
        if let Some(((), path)) = self.prompt.show_one(ui) {
            let (log, style) = (ExposureLog::new(&shell.home), shell.preferences.csv_style);
            shell.save_in_background(path, move |path, _| log.export(path, style).map(|_| None));
        }
    }
}

fn cells(exposure: &Exposure) -> [Cell; 8] {
    [
        local_time(exposure.start).into(),
        exposure.duration_s.map_or("–".to_owned(), |seconds| format!("{seconds:.1} s")).into(),
        format!("{}{}", exposure.serial, if exposure.simulated { " (simulated)" } else { "" }).into(),
        exposure.kind.as_str().to_owned().into(),
        format!("{:.1} kV", exposure.output.kv).into(),
        format!("{:.3} mA", exposure.output.ma).into(),
        format!("{:.3}", exposure.tube_hours).into(),
        Cell { ink: exposure.ended.is_trouble().then_some(Ink::Bad), ..exposure.outcome().into() },
    ]
}
