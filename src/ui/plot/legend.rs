//! A legend that covers no data: beside the x axis's label, or else in a row above the plot.

use std::sync::Arc;

use egui::{Color32, FontId, Galley, Pos2, Rect, Ui, vec2};

use crate::capture::figure::Figure;
use crate::ui::theme::Palette;

const SWATCH: egui::Vec2 = vec2(14.0, 4.0);
const GAP: f32 = 6.0;
/// Half the axis's label, and the y axis that shifts it.
const KEPT_FREE: f32 = 110.0;
const OWN_ROW_HEIGHT: f32 = 12.0;

pub struct Row(Vec<(Color32, Arc<Galley>)>);

impl Row {
    /// Names for which the width has no room are only counted.
    pub fn new(ui: &Ui, figure: &Figure) -> Self {
        let palette = Palette::of(ui);
        let text = |name: String| ui.painter().layout_no_wrap(name, FontId::proportional(12.0), palette.text);
        let series = figure.series.iter().map(|series| (&series.name, palette.ink(series.ink)));
        let bands = figure.bands.iter().map(|band| (&band.name, palette.ink(band.ink).gamma_multiply(0.5)));
        let mut row = Self(Vec::new());
        for (name, colour) in series.chain(bands) {
            if !name.is_empty() && row.0.iter().all(|(_, listed)| listed.text() != name) {
                row.0.push((colour, text(name.clone())));
            }
        }
        let all = row.0.len();
        while row.width() > ui.available_width() && row.0.len() > 2 {
            row.0.truncate(row.0.len() - 2);
            row.0.push((Color32::TRANSPARENT, text(format!("and {} more", all - row.0.len()))));
        }
        row
    }

    /// Paints it above the plot if there is no room beside the label. Otherwise it is left for `paint`.
    pub fn above_if_wide(self, ui: &mut Ui) -> Option<Self> {
        if self.width() < (ui.available_width() / 2.0 - KEPT_FREE).max(1.0) {
            return Some(self);
        }
        let (_, row) = ui.allocate_space(vec2(ui.available_width(), OWN_ROW_HEIGHT));
        self.paint(ui, row.right_center());
        None
    }

    pub fn paint(&self, ui: &Ui, right_centre: Pos2) {
        let mut at = right_centre - vec2(self.width() - 2.0 * GAP, 0.0);
        for (colour, name) in &self.0 {
            ui.painter().rect_filled(Rect::from_min_size(at - vec2(0.0, SWATCH.y / 2.0), SWATCH), 2.0, *colour);
            ui.painter().galley(at + vec2(SWATCH.x + GAP, -name.size().y / 2.0), name.clone(), *colour);
            at.x += entry_width(name);
        }
    }

    fn width(&self) -> f32 {
        self.0.iter().map(|(_, name)| entry_width(name)).sum()
    }
}

fn entry_width(name: &Galley) -> f32 {
    SWATCH.x + name.size().x + 3.0 * GAP
}
