//! The waterfall as a picture on the plot's axes: distance across, time upward.

use egui::{Color32, ColorImage, Rect, TextureHandle, TextureOptions, Ui, pos2};

use crate::capture::figure::{Axis, Figure, Ink};
use crate::instruments::tdr::monitor::History;
use crate::ui::plot::Drawn;
use crate::ui::tdr::scale::Scale;
use crate::ui::theme::Palette;

pub const HIGHER: Ink = Ink::Series(4);
pub const LOWER: Ink = Ink::Series(0);
/// The colour is full at this many thresholds.
const FULL_COLOUR: f64 = 5.0;

#[derive(Default)]
pub struct Picture {
    /// With the number of traces and the theme that it was painted for.
    texture: Option<(TextureHandle, (u64, bool))>,
}

/// The length of the time axis's unit in seconds, and its symbol.
fn time_unit(history: &History) -> (f64, &'static str) {
    let units = [(86_400.0, "days"), (3600.0, "h"), (60.0, "min")];
    units.into_iter().find(|(seconds, _)| duration_s(history) > 3.0 * seconds).unwrap_or((1.0, "s"))
}

fn duration_s(history: &History) -> f64 {
    history.waterfall.rows.len() as f64 * history.waterfall.row_s
}

fn corners(history: &History, scale: Scale) -> [[f64; 2]; 2] {
    let across = |metres: f64| scale.across(metres, history.baseline.trace.settings.vp.value());
    [
        [across(history.waterfall.from_m), 0.0],
        [across(history.waterfall.to_m), duration_s(history) / time_unit(history).0],
    ]
}

pub fn axes(history: &History, scale: Scale) -> Figure<'static> {
    let [[left, bottom], [right, top]] = corners(history, scale);
    let time = Axis::new("Time since the start", time_unit(history).1).including(&[bottom, top]);
    Figure::new(scale.empty_figure().x.including(&[left, right]), time)
}

impl Picture {
    pub fn paint(&mut self, ui: &Ui, drawn: &Drawn, history: &History, scale: Scale) {
        let palette = Palette::of(ui);
        let state = (history.traces, palette.dark);
        self.texture.take_if(|(_, painted_for)| *painted_for != state);
        if history.waterfall.rows.is_empty() {
            return;
        }
        let load = || (ui.ctx().load_texture("waterfall", image(history, palette), TextureOptions::NEAREST), state);
        let (texture, _) = self.texture.get_or_insert_with(load);
        let [first, last] = corners(history, scale).map(|corner| drawn.transform.position_from_point(&corner.into()));
        let upside_down = Rect::from_min_max(pos2(0.0, 1.0), pos2(1.0, 0.0));
        ui.painter_at(*drawn.transform.frame()).image(
            texture.id(),
            Rect::from_two_pos(first, last),
            upside_down,
            Color32::WHITE,
        );
    }
}

/// A gap is hatched, so that it cannot pass for a quiet cable.
fn image(history: &History, palette: Palette) -> ColorImage {
    let (waterfall, threshold) = (&history.waterfall, history.baseline.threshold_rho);
    let colour = |(column, &change): (usize, &f32)| {
        if change.is_nan() {
            return palette.weak.gamma_multiply(if column * 240 / waterfall.columns % 2 == 0 { 0.55 } else { 0.1 });
        }
        let strength = (f64::from(change.abs()) / (FULL_COLOUR * threshold)).min(1.0).powf(0.7);
        palette.ink(if change > 0.0 { HIGHER } else { LOWER }).gamma_multiply(0.85 * strength as f32)
    };
    let pixels = waterfall.rows.iter().flat_map(|row| row.iter().enumerate().map(colour));
    ColorImage::new([waterfall.columns, waterfall.rows.len()], pixels.collect())
}
