//! A run in its sensors' units as a table, on the screen and as CSV.

use egui::Ui;

use super::runs::KeptRun;
use crate::capture::csv::{self, Cell, CsvWriter};
use crate::capture::figure::{Axis, Ink};
use crate::error::Result;
use crate::instruments::sw500::quantities::Quantity;
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon};
use crate::units::{fixed, rounded};

const COLUMN_WIDTH: f32 = 170.0;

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
        let headings: Vec<String> =
            std::iter::once("Time (s)".to_owned()).chain(quantities.iter().map(heading)).collect();
        let columns: Vec<(&str, f32)> = headings.iter().map(|heading| (heading.as_str(), COLUMN_WIDTH)).collect();
        let points = leading.points.as_slice();
        widgets::Table::new(&columns, points.len()).of_numbers().show(ui, |row| {
            let [time, value] = points[row];
            let cells = quantities.iter().map(move |quantity| match std::ptr::eq(quantity, leading) {
                true => number(Some(value)).into(),
                false => cell(quantity, time),
            });
            std::iter::once(fixed(time, 5).into()).chain(cells)
        });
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

fn number(value: Option<f64>) -> String {
    value.filter(|value| value.is_finite()).map_or("–".to_owned(), |value| fixed(value, 4))
}

fn cell(quantity: &Quantity, time: f64) -> widgets::Cell {
    let is_measured = quantity.points.as_slice().binary_search_by(|point| point[0].total_cmp(&time)).is_ok();
    let text = number(quantity.points.y_at(time));
    if is_measured { text.into() } else { widgets::Cell::inked(text, Ink::Muted) }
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
