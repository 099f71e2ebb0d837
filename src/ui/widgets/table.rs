//! A list in columns, of which only the rows in view are drawn.

use egui::accesskit::Role;
use egui::text::{LayoutJob, TextWrapping};
use egui::{Align, Align2, Color32, FontId, Frame, Rect, ScrollArea, Sense, Ui, WidgetInfo, vec2};
use lucide_icons::Icon;

use super::layout;
use crate::capture::figure::Ink;
use crate::ui::theme::{self, Palette};

const ROW_HEIGHT: f32 = 22.0;
const PADDING: f32 = 6.0;
const ICON_WIDTH: f32 = 20.0;
const LEAST_ROWS_IN_VIEW: f32 = 4.0;

#[derive(Default)]
pub struct Cell {
    pub text: String,
    pub ink: Option<Ink>,
    pub icon: Option<Icon>,
}

impl Cell {
    pub fn inked(text: impl Into<String>, ink: Ink) -> Self {
        Self { text: text.into(), ink: Some(ink), icon: None }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

#[must_use]
pub struct Table<'a> {
    columns: &'a [(&'a str, f32)],
    rows: usize,
    rows_in_view: Option<usize>,
    when_empty: &'a str,
    selected: Option<usize>,
    on_click: Option<&'a str>,
    of_numbers: bool,
}

impl<'a> Table<'a> {
    /// Takes each column's name and width. They all shrink in too little room, and the last takes any to spare.
    pub fn new(columns: &'a [(&'a str, f32)], rows: usize) -> Self {
        Self { columns, rows, rows_in_view: None, when_empty: "", selected: None, on_click: None, of_numbers: false }
    }

    /// Otherwise it fills the height.
    pub fn rows_in_view(self, rows: usize) -> Self {
        Self { rows_in_view: Some(rows), ..self }
    }

    pub fn when_empty(self, words: &'a str) -> Self {
        Self { when_empty: words, ..self }
    }

    /// `tip` says what a click on a row does.
    pub fn clickable(self, selected: Option<usize>, tip: &'a str) -> Self {
        Self { selected, on_click: Some(tip), ..self }
    }

    /// Lines the digits up on the right.
    pub fn of_numbers(self) -> Self {
        Self { of_numbers: true, ..self }
    }

    /// Gives the row that was clicked.
    pub fn show<Row: IntoIterator<Item: Into<Cell>>>(self, ui: &mut Ui, cells: impl Fn(usize) -> Row) -> Option<usize> {
        ui.spacing_mut().item_spacing.y = 0.0;
        let (_, head) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        let names: Vec<Cell> = self.columns.iter().map(|(name, _)| Cell::inked(*name, Ink::Muted)).collect();
        self.paint(ui, head, &names, &theme::bold(11.5));
        let height = self
            .rows_in_view
            .map_or_else(|| layout::fill_height(ui, LEAST_ROWS_IN_VIEW * ROW_HEIGHT), |rows| ROW_HEIGHT * rows as f32);
        let list = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(height).max_height(height);
        let shown = list.show_rows(ui, ROW_HEIGHT, self.rows, |ui, rows| {
            if self.rows == 0 {
                Frame::new().inner_margin(PADDING).show(ui, |ui| ui.weak(self.when_empty));
            }
            rows.fold(None, |clicked, row| {
                let cells: Vec<Cell> = cells(row).into_iter().map(Into::into).collect();
                self.row_ui(ui, row, &cells).then_some(row).or(clicked)
            })
        });
        shown.inner
    }

    fn row_ui(&self, ui: &mut Ui, row: usize, cells: &[Cell]) -> bool {
        let (sense, role) =
            if self.on_click.is_some() { (Sense::click(), Role::Button) } else { (Sense::hover(), Role::Label) };
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), sense);
        let texts: Vec<&str> = cells.iter().map(|cell| cell.text.as_str()).collect();
        response.widget_info(|| WidgetInfo::labeled(role, true, texts.join(" | ")));
        let fill = match (self.selected == Some(row), response.hovered() || response.has_focus()) {
            (true, _) => ui.visuals().selection.bg_fill,
            (_, true) => Palette::of(ui).control,
            _ if row.is_multiple_of(2) => ui.visuals().faint_bg_color,
            _ => Color32::TRANSPARENT,
        };
        ui.painter().rect_filled(rect, 3.0, fill);
        let font = if self.of_numbers { FontId::monospace(12.5) } else { FontId::proportional(13.0) };
        let tips: Vec<&str> = self.paint(ui, rect, cells, &font).into_iter().chain(self.on_click).collect();
        !tips.is_empty() && response.on_hover_text(tips.join("\n")).clicked()
    }

    /// Gives the texts that were cut short.
    fn paint<'c>(&self, ui: &Ui, row: Rect, cells: &'c [Cell], font: &FontId) -> Vec<&'c str> {
        let palette = Palette::of(ui);
        let shrinking = (row.width() / self.columns.iter().map(|(_, width)| width).sum::<f32>()).min(1.0);
        let (mut left, mut cut_short) = (row.left(), Vec::new());
        for (index, (cell, (_, width))) in cells.iter().zip(self.columns).enumerate() {
            let takes_the_rest = index + 1 == cells.len() && !self.of_numbers;
            let right = if takes_the_rest { row.right() } else { left + shrinking * width };
            let mut room = Rect::from_x_y_ranges(left + PADDING..=right - PADDING, row.y_range());
            let colour =
                cell.ink.map_or(palette.text, |ink| if ink == Ink::Muted { palette.weak } else { palette.ink(ink) });
            if let Some(icon) = cell.icon {
                ui.painter().text(room.left_center(), Align2::LEFT_CENTER, icon.unicode(), theme::icons(15.0), colour);
                room.min.x += ICON_WIDTH;
            }
            let mut job = LayoutJob::simple_singleline(cell.text.clone(), font.clone(), colour);
            job.wrap = TextWrapping::truncate_at_width(room.width().max(0.0));
            let text = ui.painter().layout_job(job);
            cut_short.extend(text.elided.then_some(cell.text.as_str()));
            let side = Align2([if self.of_numbers { Align::Max } else { Align::Min }, Align::Center]);
            ui.painter().galley(side.align_size_within_rect(text.size(), room).min, text, colour);
            left = right;
        }
        cut_short
    }
}
