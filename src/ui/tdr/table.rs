//! A list in columns, of which only the rows in view are drawn.

use egui::{Align2, Color32, FontId, Rect, ScrollArea, Sense, Ui, WidgetInfo, vec2};

use crate::ui::theme::Palette;
use crate::ui::widgets;

const ROW_HEIGHT: f32 = 22.0;

/// Each column's name and width; the last takes what is left.
pub type Columns<'a, const N: usize> = [(&'a str, f32); N];

pub struct Table<'a, const N: usize> {
    pub columns: Columns<'a, N>,
    pub rows: usize,
    pub rows_in_view: usize,
    pub selected: Option<usize>,
    pub when_empty: &'a str,
}

impl<const N: usize> Table<'_, N> {
    /// Gives the row that was clicked.
    pub fn show(&self, ui: &mut Ui, cells: impl Fn(usize) -> [String; N]) -> Option<usize> {
        let palette = Palette::of(ui);
        widgets::card(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let (_, head) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
            self.paint(ui, head, &self.columns.map(|(name, _)| name.to_owned()), 11.5, palette.weak);
            let height = ROW_HEIGHT * self.rows_in_view as f32;
            let list = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(height).max_height(height);
            let shown = list.show_rows(ui, ROW_HEIGHT, self.rows, |ui, rows| {
                if self.rows == 0 {
                    ui.weak(self.when_empty);
                }
                rows.fold(None, |clicked, row| self.row_ui(ui, row, &cells(row)).then_some(row).or(clicked))
            });
            shown.inner
        })
    }

    fn row_ui(&self, ui: &mut Ui, row: usize, cells: &[String; N]) -> bool {
        let palette = Palette::of(ui);
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(egui::accesskit::Role::Button, true, cells.join(" | ")));
        let fill = match (self.selected == Some(row), response.hovered() || response.has_focus()) {
            (true, _) => ui.visuals().selection.bg_fill,
            (_, true) => palette.control,
            _ if row.is_multiple_of(2) => ui.visuals().faint_bg_color,
            _ => Color32::TRANSPARENT,
        };
        ui.painter().rect_filled(rect, 3.0, fill);
        self.paint(ui, rect, cells, 13.0, palette.text);
        response.on_hover_text(&cells[N - 1]).clicked()
    }

    fn paint(&self, ui: &Ui, row: Rect, cells: &[String; N], size: f32, colour: Color32) {
        let mut left = row.left() + 6.0;
        for (index, (text, (_, width))) in cells.iter().zip(self.columns).enumerate() {
            let right = if index + 1 == N { row.right() } else { left + width - 8.0 };
            let cell = Rect::from_x_y_ranges(left..=right, row.y_range());
            ui.painter_at(cell).text(cell.left_center(), Align2::LEFT_CENTER, text, FontId::proportional(size), colour);
            left += width;
        }
    }
}
