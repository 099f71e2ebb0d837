//! A legend in the row of the x axis's label, where it covers no data.

use std::sync::Arc;

use egui::{Color32, FontId, Galley, Pos2, Rect, Ui, vec2};

use crate::capture::figure::Figure;
use crate::ui::theme::Palette;

const SWATCH: egui::Vec2 = vec2(14.0, 4.0);
const GAP: f32 = 6.0;
/// Half the axis's label, and the y axis that shifts it.
const KEPT_FREE: f32 = 110.0;

pub struct Row(Vec<(Color32, Arc<Galley>)>);

impl Row {
    /// `None` if the names need more room than there is beside the label.
    pub fn fitting(ui: &Ui, figure: &Figure) -> Option<Self> {
        let palette = Palette::of(ui);
        let series = figure.series.iter().map(|series| (&series.name, palette.ink(series.ink)));
        let bands = figure.bands.iter().map(|band| (&band.name, palette.ink(band.ink).gamma_multiply(0.5)));
        let mut row = Self(Vec::new());
        for (name, colour) in series.chain(bands) {
            if !name.is_empty() && row.0.iter().all(|(_, listed)| listed.text() != name) {
                row.0.push((
                    colour,
                    ui.painter().layout_no_wrap(name.clone(), FontId::proportional(12.0), palette.text),
                ));
            }
        }
        (row.0.is_empty() || row.width() < ui.available_width() / 2.0 - KEPT_FREE).then_some(row)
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
