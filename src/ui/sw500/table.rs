//! A run in its sensors' units as a table, on the screen and as CSV.

use egui::{Align, Label, Layout, RichText, ScrollArea, Ui, vec2};

use super::runs::KeptRun;
use crate::capture::csv::{self, Cell, CsvWriter};
use crate::capture::figure::Axis;
use crate::error::Result;
use crate::instruments::sw500::quantities::Quantity;
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::shell::Shell;
use crate::ui::widgets::{Action, Icon};
use crate::units::{fixed, rounded};

const ROW_HEIGHT: f32 = 20.0;
const WIDEST_COLUMN: f32 = 170.0;

/// Each quantity's heading and points, and whether they are simulated.
struct Snapshot(Vec<(String, Vec<[f64; 2]>)>, bool);

#[derive(Default)]
pub struct Table {
    prompt: FilePrompt<Snapshot>,
}

impl Table {
    /// A row for each point of `leading`.
    pub fn ui(&self, ui: &mut Ui, run: &KeptRun, leading: &Quantity) {
        let quantities = &run.measured.quantities.all;
        let width = ((ui.available_width() - 24.0) / (1 + quantities.len()) as f32).min(WIDEST_COLUMN);
        let headings = std::iter::once("Time (s)".to_owned()).chain(quantities.iter().map(heading));
        row_ui(ui, width, headings.map(|text| RichText::new(text).strong()));
        ui.separator();
        ui.spacing_mut().item_spacing.y = 0.0;
        let points = leading.points.as_slice();
        let area = ScrollArea::vertical().auto_shrink(false).max_height(ui.available_height() - ROW_HEIGHT);
        area.show_rows(ui, ROW_HEIGHT, points.len(), |ui, rows| {
            for &[time, value] in &points[rows] {
                let cells = quantities.iter().map(|quantity| match std::ptr::eq(quantity, leading) {
                    true => number(Some(value)),
                    false => cell(quantity, time),
                });
                row_ui(ui, width, std::iter::once(RichText::new(fixed(time, 5)).monospace()).chain(cells));
            }
        });
        ui.label(RichText::new("Grey values are interpolated to the row's time.").small().weak());
    }

    pub fn save_ui(&mut self, ui: &mut Ui, run: &KeptRun, shell: &mut Shell) {
        if Action::new(Icon::Table, "Save table", "Every quantity of this run, in its unit, as CSV").quiet().clicked(ui)
        {
            let columns = run.measured.quantities.all.iter().map(|it| (heading(it), it.points.as_slice().to_vec()));
            let request = FileRequest::save("Save the table", &run.name(), "csv");
            self.prompt.ask(shell, Snapshot(columns.collect(), run.simulated), request);
        }
        if let Some((Snapshot(columns, simulated), path)) = self.prompt.show_one(ui) {
            let style = shell.preferences.csv_style;
            shell.save_in_background(path, move |path, _| {
                csv::write(path, style, simulated, |csv| write_merged(&columns, csv)).map(|()| None)
            });
        }
    }
}

fn heading(quantity: &Quantity) -> String {
    Axis::new(&quantity.name, &quantity.unit).label()
}

fn number(value: Option<f64>) -> RichText {
    RichText::new(value.filter(|value| value.is_finite()).map_or("–".to_owned(), |value| fixed(value, 4))).monospace()
}

fn cell(quantity: &Quantity, time: f64) -> RichText {
    let is_measured = quantity.points.as_slice().binary_search_by(|point| point[0].total_cmp(&time)).is_ok();
    let text = number(quantity.points.y_at(time));
    if is_measured { text } else { text.weak() }
}

fn row_ui(ui: &mut Ui, width: f32, cells: impl Iterator<Item = RichText>) {
    ui.allocate_ui_with_layout(vec2(ui.available_width(), ROW_HEIGHT), Layout::left_to_right(Align::Center), |ui| {
        ui.spacing_mut().item_spacing.x = 0.0;
        for text in cells {
            ui.allocate_ui_with_layout(vec2(width, ROW_HEIGHT), Layout::right_to_left(Align::Center), |ui| {
                ui.set_min_width(width);
                ui.add(Label::new(text).truncate());
            });
        }
    });
}

/// A row for every time at which anything was measured. Nothing is interpolated.
fn write_merged(columns: &[(String, Vec<[f64; 2]>)], csv: &mut CsvWriter) -> Result<()> {
    const SAME_TIME_S: f64 = 1e-9;
    let headings = columns.iter().map(|(heading, _)| heading.as_str());
    csv.header(&std::iter::once("Time (s)").chain(headings).collect::<Vec<_>>())?;
    let mut rests: Vec<_> = columns.iter().map(|(_, points)| points.iter().peekable()).collect();
    while let Some(time) = rests.iter_mut().filter_map(|rest| rest.peek().map(|point| point[0])).reduce(f64::min) {
        let values = rests.iter_mut().map(|rest| rest.next_if(|point| point[0] <= time + SAME_TIME_S));
        let cells = values.map(|point| point.map_or(Cell::Empty, |point| Cell::Number(rounded(point[1], 6))));
        csv.row(&std::iter::once(Cell::Number(rounded(time, 7))).chain(cells).collect::<Vec<_>>())?;
    }
    Ok(())
}
