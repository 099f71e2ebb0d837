//! The shared plot: draws a [`Figure`], with zoom, pan, fit and two cursors.

mod legend;

use egui::{Align2, CursorIcon, FontId, Id, Rect, Sense, Stroke, Ui, vec2};
use egui_plot::{
    AxisHints, Bar, BarChart, FilledArea, GridInput, GridMark, HoverPosition, Line, LineStyle, Plot, PlotBounds,
    PlotTransform, PlotUi,
};

use super::theme::{self, Palette};
use super::widgets::{self, Action, Icon, layout};
use crate::capture::figure::{Axis, Figure, Ink, Position, Series, Style};

const LEAST_HEIGHT: f32 = 130.0;
const FEW_DOTS: usize = 40;
const LETTER_WIDTH: f32 = 6.5;
const X_AXIS_HEIGHT: f32 = 36.0;
const GRIP_WIDTH: f32 = 12.0;
const ZOOM_PER_WHEEL_POINT: f32 = 0.004;

type Extent = [[f64; 2]; 2];

/// The state of one plot. It fits its data until the user zooms or pans.
pub struct PlotView {
    name: &'static str,
    /// Where along x the cursors A and B are, while they are shown.
    pub cursors: Option<[f64; 2]>,
    /// Greys the series out.
    pub stale: bool,
    following: bool,
    shown: Option<Extent>,
}

/// A plot that has been drawn, for putting more on top of it.
pub struct Drawn {
    pub transform: PlotTransform,

    id: Id,
}

impl PlotView {
    pub fn new(name: &'static str) -> Self {
        Self { name, cursors: None, stale: false, following: true, shown: None }
    }

    pub fn fit(&mut self) {
        (self.following, self.shown) = (true, None);
    }

    /// Fills the space with a card that holds the plot, under a toolbar that starts with the tab's own tools.
    pub fn show_with_tools(&mut self, ui: &mut Ui, figure: &Figure, tools: impl FnOnce(&mut Ui)) -> Drawn {
        widgets::card(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                tools(ui);
                self.toolbar_ui(ui, figure);
            });
            self.show_bare(ui, figure)
        })
    }

    /// Fills the space with the plot alone.
    pub fn show_bare(&mut self, ui: &mut Ui, figure: &Figure) -> Drawn {
        let palette = Palette::of(ui);
        let fitted = self.following.then(|| steadied(figure.extent(), self.shown));
        let columns = (ui.available_width() * ui.pixels_per_point()) as usize;
        let stale = self.stale;
        let legend = legend::Row::new(ui, figure).above_if_wide(ui);
        let height = layout::fill_height(ui, LEAST_HEIGHT);
        let response = configured(self.name, figure, palette, height).show(ui, move |plot| {
            let [left, right] = fitted.map_or_else(|| extent_of(&plot.plot_bounds())[0], |extent| extent[0]);
            if let Some([x, y]) = fitted {
                plot.set_plot_bounds(PlotBounds::from_min_max([x[0], y[0]], [x[1], y[1]]));
            }
            // Taken, so that the page around the plot does not scroll as well.
            let wheel = if plot.response().hovered() {
                plot.ctx().input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta))
            } else {
                egui::Vec2::ZERO
            };
            if wheel != egui::Vec2::ZERO {
                plot.zoom_bounds_around_hovered(vec2(
                    (wheel.y * ZOOM_PER_WHEEL_POINT).exp(),
                    (wheel.x * ZOOM_PER_WHEEL_POINT).exp(),
                ));
            }
            draw_bands(plot, figure, palette);
            // A margin keeps the edges filled during the frame in which the view moves.
            let margin = 0.1 * (right - left);
            for series in &figure.series {
                let colour = if stale { palette.ink(Ink::Muted) } else { palette.ink(series.ink) };
                draw_series(plot, series, series.points.visible(left - margin, right + margin, columns), colour);
            }
        });
        let shown = extent_of(response.transform.bounds());
        self.following &= fitted == Some(shown);
        self.shown = Some(shown);
        if response.response.double_clicked() {
            self.fit();
        }
        let drawn = Drawn { transform: response.transform, id: response.response.id };
        legend.inspect(|legend| legend.paint(ui, drawn.transform.frame().right_bottom() + vec2(0.0, 28.0)));
        self.overlay_ui(ui, figure, &drawn);
        drawn
    }

    fn overlay_ui(&mut self, ui: &mut Ui, figure: &Figure, drawn: &Drawn) {
        for (row, mark) in figure.marks.iter().enumerate() {
            drawn.line(ui, mark.at, &mark.label, mark.ink, 1 + row % 4);
        }
        for (cursor, name) in self.cursors.iter_mut().flatten().zip(["A", "B"]) {
            *cursor = drawn.handle(ui, Position::X(*cursor), name, Ink::Series(3)).unwrap_or(*cursor);
        }
        let words = [figure.simulated.then_some("SIMULATED"), self.stale.then_some("NOT LIVE")];
        let words: Vec<&str> = words.into_iter().flatten().collect();
        let corner = drawn.transform.frame().left_bottom() + vec2(0.0, 21.0);
        ui.painter().text(
            corner,
            Align2::LEFT_TOP,
            words.join(" · "),
            theme::bold(11.0),
            Palette::of(ui).ink(Ink::Warning),
        );
    }

    fn toolbar_ui(&mut self, ui: &mut Ui, figure: &Figure) {
        const FIT_TIP: &str = "Show everything (or double-click the plot). Drag to pan; the wheel zooms across, with Shift up and down; drag with the right button to zoom to a box.";
        if Action::new(Icon::Maximize, "Show all", FIT_TIP).tool(ui).clicked(ui) {
            self.fit();
        }
        let toggle =
            Action::new(Icon::SeparatorVertical, "Cursors", "Two lines to drag, with their values and differences");
        if toggle.tool(ui).selected(self.cursors.is_some()).clicked(ui) {
            let [left, right] = self.shown.unwrap_or_else(|| figure.extent())[0];
            self.cursors = self.cursors.is_none().then(|| [1.0, 2.0].map(|third| left + third * (right - left) / 3.0));
        }
        if let Some((cursors, shown)) = self.cursors.zip(self.shown) {
            let text = egui::RichText::new(cursor_text(figure, cursors, shown)).small().weak();
            ui.add(egui::Label::new(text).truncate());
        }
    }
}

impl Drawn {
    /// A line that the user can drag. Gives its new value while it moves.
    pub fn handle(&self, ui: &mut Ui, at: Position, label: &str, ink: Ink) -> Option<f64> {
        let frame = *self.transform.frame();
        let [start, end] = self.ends(at)?;
        self.line(ui, at, label, ink, 0);
        let grip =
            ui.interact(Rect::from_two_pos(start, end).expand(GRIP_WIDTH / 2.0), self.id.with(label), Sense::drag());
        let along_x = matches!(at, Position::X(_));
        let grip = grip
            .accessible_name(label)
            .on_hover_text_at_pointer("Drag to move it")
            .on_hover_and_drag_cursor(if along_x { CursorIcon::ResizeHorizontal } else { CursorIcon::ResizeVertical });
        let pointer = grip.interact_pointer_pos().filter(|_| grip.dragged())?;
        let point = self.transform.value_from_position(frame.shrink(1.0).clamp(pointer));
        Some(if along_x { point.x } else { point.y })
    }

    /// `None` when it is out of view.
    fn ends(&self, at: Position) -> Option<[egui::Pos2; 2]> {
        let frame = self.transform.frame();
        let ends = match at {
            Position::X(x) => {
                [frame.top(), frame.bottom()].map(|y| egui::pos2(self.transform.position_from_point_x(x), y))
            }
            Position::Y(y) => {
                [frame.left(), frame.right()].map(|x| egui::pos2(x, self.transform.position_from_point_y(y)))
            }
        };
        frame.contains(ends[0]).then_some(ends)
    }

    /// Labels go in different rows so that neighbours do not cover each other.
    fn line(&self, ui: &Ui, at: Position, label: &str, ink: Ink, row: usize) {
        let Some(ends) = self.ends(at) else { return };
        let (palette, frame) = (Palette::of(ui), *self.transform.frame());
        let colour = palette.ink(ink);
        let painter = ui.painter_at(frame);
        painter.extend(egui::Shape::dashed_line(&ends, Stroke::new(1.2, colour), 5.0, 3.0));
        if label.is_empty() {
            return;
        }
        let text = painter.layout_no_wrap(label.to_owned(), FontId::proportional(12.0), colour);
        let size = text.size() + vec2(10.0, 4.0);
        let offset = if let Position::X(_) = at {
            vec2(-size.x / 2.0, 3.0 + 21.0 * row as f32)
        } else {
            vec2(4.0, -size.y / 2.0)
        };
        let corner = (ends[0] + offset).min(frame.max - size).max(frame.min);
        painter.rect(
            Rect::from_min_size(corner, size),
            4.0,
            palette.tint(colour),
            Stroke::new(1.0, colour),
            egui::StrokeKind::Inside,
        );
        painter.galley(corner + vec2(5.0, 2.0), text, colour);
    }
}

fn configured<'a>(name: &str, figure: &'a Figure, palette: Palette, height: f32) -> Plot<'a> {
    // In a low plot the whole label would run over the toolbar.
    let y_label = Some(figure.y.label())
        .filter(|label| LETTER_WIDTH * label.chars().count() as f32 + X_AXIS_HEIGHT < height)
        .unwrap_or_else(|| figure.y.unit.clone());
    let hints = |hints: AxisHints<'a>, axis: &'a Axis, label: String| {
        let hints = hints.label(egui::RichText::new(label).color(palette.weak)).label_spacing(1.0..=2.0);
        hints
            .formatter(|mark, _| axis.tick_text(mark.value, mark.step_size))
            .tick_label_font(FontId::proportional(12.0))
            .tick_label_color(palette.weak)
    };
    Plot::new(name)
        .height(height)
        .custom_x_axes(vec![hints(AxisHints::new_x(), &figure.x, figure.x.label())])
        .custom_y_axes(vec![hints(AxisHints::new_y(), &figure.y, y_label).min_thickness(44.0)])
        .x_grid_spacer(|input| grid(&figure.x, &input, 70.0))
        .y_grid_spacer(|input| grid(&figure.y, &input, 24.0))
        .grid_spacing(1.0..=2.0)
        .grid_color(palette.border)
        .allow_scroll(false)
        .allow_double_click_reset(false)
        .show_crosshair(false)
        .label_formatter(|hover| match hover {
            HoverPosition::NearDataPoint { position, .. } => Some(format!(
                "{}\n{}",
                value_text(&figure.x, position.x, position.x),
                value_text(&figure.y, position.y, position.y)
            )),
            HoverPosition::Elsewhere { .. } => None,
        })
}

/// With a grid spacing of one point, the base step is what one point on the screen spans.
fn grid(axis: &Axis, input: &GridInput, least_points: f64) -> Vec<GridMark> {
    let (step_size, values) = axis.ticks([input.bounds.0, input.bounds.1], least_points * input.base_step_size);
    values.into_iter().map(|value| GridMark { value, step_size }).collect()
}

fn draw_bands(plot: &mut PlotUi, figure: &Figure, palette: Palette) {
    for band in figure.bands.iter().filter(|band| band.rows.len() > 1) {
        let [xs, lows, highs]: [Vec<f64>; 3] =
            [0, 1, 2].map(|column| band.rows.iter().map(|row| row[column]).collect());
        plot.add(
            FilledArea::new(&band.name, &xs, &lows, &highs)
                .fill_color(palette.ink(band.ink).gamma_multiply(0.22))
                .allow_hover(false),
        );
    }
}

fn draw_series(plot: &mut PlotUi, series: &Series, points: Vec<[f64; 2]>, colour: egui::Color32) {
    let radius = if series.points.as_slice().len() <= FEW_DOTS { 4.0 } else { 2.5 };
    let dots = |points: Vec<[f64; 2]>| egui_plot::Points::new(&series.name, points).color(colour).radius(radius);
    let runs = points.split(|point| point[1].is_nan()).filter(|run| !run.is_empty());
    match series.style {
        Style::Dots => plot.points(dots(runs.flatten().copied().collect())),
        Style::Bars(width) => plot.bar_chart(
            BarChart::new(&series.name, runs.flatten().map(|&[x, y]| Bar::new(x, y).width(0.9 * width)).collect())
                .color(colour),
        ),
        Style::Line | Style::Dashed => {
            let (style, width) =
                if series.style == Style::Dashed { (LineStyle::dashed_loose(), 1.2) } else { (LineStyle::Solid, 1.7) };
            for run in runs {
                match run {
                    [alone] => plot.points(dots(vec![*alone])),
                    // As a band, a dense line gets holes and peaks that are not in the data.
                    _ => plot.line(
                        Line::new(&series.name, run.to_vec()).color(colour).width(width).style(style).allow_band(false),
                    ),
                }
            }
        }
    }
}

fn extent_of(bounds: &PlotBounds) -> Extent {
    [0, 1].map(|axis| [bounds.min()[axis], bounds.max()[axis]])
}

/// Keeps the y range while it still suits, so that noise does not shake the axis.
fn steadied([x, [low, high]]: Extent, before: Option<Extent>) -> Extent {
    let slack = 0.04 * (high - low);
    let kept = before
        .map(|extent| extent[1])
        .filter(|[bottom, top]| *bottom <= low + slack && *top >= high - slack && top - bottom < 1.4 * (high - low));
    [x, kept.unwrap_or([low, high])]
}

/// With enough digits to tell apart values a thousandth of `span` from each other.
fn value_text(axis: &Axis, value: f64, span: f64) -> String {
    let step = if axis.logarithmic { 0.01 } else { span.abs().max(1e-30) / 1000.0 };
    format!("{} {}", axis.tick_text(value, step), axis.unit).trim_end().to_owned()
}

fn cursor_text(figure: &Figure, [a, b]: [f64; 2], [x, y]: Extent) -> String {
    let height = |at: f64| figure.series.first().and_then(|series| series.points.y_at(at));
    let pair = |name: &str, across: f64, up: Option<f64>| {
        let up = up.map_or(String::new(), |up| format!(", {}", value_text(&figure.y, up, y[1] - y[0])));
        format!("{name} {}{up}", value_text(&figure.x, across, x[1] - x[0]))
    };
    let difference =
        (!figure.x.logarithmic).then(|| pair("B − A:", b - a, height(b).zip(height(a)).map(|(b, a)| b - a)));
    [pair("A:", a, height(a)), pair("B:", b, height(b)), difference.unwrap_or_default()].join("     ")
}
