//! The exposure log as a table.

use egui::{Align, Label, Layout, RichText, ScrollArea, Ui, vec2};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::capture::figure::Ink;
use crate::instruments::xray::log::{Exposure, ExposureLog};
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::shell::Shell;
use crate::ui::task::Task;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Action, Icon};

const MOST_SHOWN: u32 = 1000;
const ROW_HEIGHT: f32 = 22.0;
/// With each column's share of the width.
const COLUMNS: [(&str, f32); 8] = [
    ("Start", 0.14),
    ("Length", 0.08),
    ("Serial number", 0.18),
    ("Kind", 0.14),
    ("Voltage", 0.07),
    ("Current", 0.08),
    ("Tube hours", 0.08),
    ("Why it ended", 0.23),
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
        match Task::take_finished(&mut self.loading) {
            Some(Ok(exposures)) => self.exposures = exposures,
            Some(Err(error)) => shell.notices.error(&error),
            None => {}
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
            self.table_ui(ui);
        });
        if let Some(((), path)) = self.prompt.show_one(ui) {
            let (log, style) = (ExposureLog::new(&shell.home), shell.preferences.csv_style);
            shell.save_in_background(path, move |path, _| log.export(path, style).map(|_| None));
        }
    }

    fn table_ui(&self, ui: &mut Ui) {
        let palette = Palette::of(ui);
        ui.spacing_mut().item_spacing = vec2(0.0, 2.0);
        ui.spacing_mut().interact_size.y = ROW_HEIGHT;
        let width = ui.available_width() - ui.spacing().scroll.allocated_width();
        row_ui(ui, width, COLUMNS.map(|(name, _)| RichText::new(name).font(theme::bold(12.0)).color(palette.weak)));
        ui.separator();
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, self.exposures.len(), |ui, rows| {
            for exposure in &self.exposures[rows] {
                row_ui(ui, width, cells(exposure, palette));
            }
        });
    }
}

fn cells(exposure: &Exposure, palette: Palette) -> [RichText; 8] {
    let colour = if exposure.ended.is_trouble() { palette.ink(Ink::Bad) } else { palette.text };
    [
        local_time(exposure.start).into(),
        exposure.duration_s.map_or("–".to_owned(), |seconds| format!("{seconds:.1} s")).into(),
        format!("{}{}", exposure.serial, if exposure.simulated { " (simulated)" } else { "" }).into(),
        exposure.kind.as_str().into(),
        format!("{:.1} kV", exposure.output.kv).into(),
        format!("{:.3} mA", exposure.output.ma).into(),
        format!("{:.3}", exposure.tube_hours).into(),
        RichText::new(exposure.outcome()).color(colour),
    ]
}

fn row_ui(ui: &mut Ui, width: f32, cells: [RichText; 8]) {
    ui.horizontal(|ui| {
        for (cell, (_, share)) in cells.into_iter().zip(COLUMNS) {
            ui.allocate_ui_with_layout(vec2(share * width, ROW_HEIGHT), Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_width(share * width);
                ui.add(Label::new(cell).truncate());
            });
        }
    });
}

pub fn local_time(time: Timestamp) -> String {
    time.to_zoned(TimeZone::system()).strftime("%Y-%m-%d %H:%M:%S").to_string()
}
