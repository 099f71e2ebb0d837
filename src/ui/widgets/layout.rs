//! The frame of a tab. Call these from the outside in: `header`, `footer`, `sidebar`, `content`.

use egui::epaint::TextShape;
use egui::{
    Align2, CentralPanel, Context, Frame, Id, Margin, Panel, Rect, ScrollArea, Sense, Ui, UiBuilder, Vec2, vec2,
};
use lucide_icons::Icon;

use crate::ui::theme::{self, Palette};

const SIDEBAR_WIDTH: f32 = 292.0;
const HANDLE_WIDTH: f32 = 24.0;
const LEAST_CONTENT_WIDTH: f32 = 550.0;
const LEAST_ROOMY_WIDTH: f32 = 900.0;
const LEAST_ROOMY_HEIGHT: f32 = 500.0;
const MOST_ADDED_HEIGHT: f32 = 800.0;
const LACKING_HEIGHT: &str = "lacking height";

/// Too narrow for the controls and the content side by side, as 1280x720 is at 200 %.
pub fn is_narrow(ctx: &Context) -> bool {
    ctx.content_rect().width() < LEAST_ROOMY_WIDTH
}

pub fn is_low(ctx: &Context) -> bool {
    ctx.content_rect().height() < LEAST_ROOMY_HEIGHT
}

/// Whether a panel so wide leaves the content enough.
pub fn has_room_for(ui: &Ui, width: f32) -> bool {
    ui.available_width() - padding(ui, 12, 12).sum().x >= width + LEAST_CONTENT_WIDTH
}

/// The padding of a bar or a card, which a small window cannot spare.
pub fn padding(ui: &Ui, across: i8, down: i8) -> Margin {
    Margin::symmetric(
        if is_narrow(ui.ctx()) { across / 2 } else { across },
        if is_low(ui.ctx()) { down / 2 } else { down },
    )
}

pub fn bar_frame(ui: &Ui) -> Frame {
    Frame::new().fill(Palette::of(ui).surface).inner_margin(padding(ui, 14, 8))
}

fn row_ui<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    if is_narrow(ui.ctx()) {
        (ui.spacing_mut().item_spacing, ui.spacing_mut().button_padding.x) = (vec2(5.0, 3.0), 7.0);
    }
    ui.horizontal_wrapped(contents).inner
}

/// A row across the top, which wraps in a narrow window.
pub fn header<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    Panel::top(name).frame(bar_frame(ui)).show(ui, |ui| row_ui(ui, contents)).inner
}

pub fn footer<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    Panel::bottom("footer").frame(bar_frame(ui)).show(ui, |ui| row_ui(ui, contents)).inner
}

/// The controls at the side. They scroll in a low window, and fold away behind a handle in a narrow one.
pub fn sidebar(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let frame = Frame::new().fill(Palette::of(ui).surface);
    let panel = |name: &str, width: f32| Panel::left(name).resizable(false).exact_size(width).frame(frame);
    let id = ui.scope_id().with("sidebar unfolded");
    let unfolded = ui.data(|data| data.get_temp(id)).unwrap_or(false);
    // The handle comes first, so that it stays under the pointer.
    if is_narrow(ui.ctx()) && panel("handle", HANDLE_WIDTH).show(ui, |ui| handle_ui(ui, unfolded)).inner {
        ui.data_mut(|data| data.insert_temp(id, !unfolded));
        ui.ctx().request_repaint();
    }
    if unfolded || !is_narrow(ui.ctx()) {
        let padded = |ui: &mut Ui| Frame::new().inner_margin(Margin::symmetric(14, 12)).show(ui, contents);
        panel("sidebar", SIDEBAR_WIDTH).show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, padded));
    }
}

/// True when it is clicked.
fn handle_ui(ui: &mut Ui, unfolded: bool) -> bool {
    let palette = Palette::of(ui);
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, "Controls"));
    let is_lit = response.hovered() || response.has_focus();
    ui.painter().rect_filled(
        rect,
        0.0,
        if is_lit { ui.visuals().selection.bg_fill } else { palette.tint(palette.accent) },
    );
    let (icon, tip) = if unfolded {
        (Icon::ChevronLeft, "Fold the controls away")
    } else {
        (Icon::ChevronRight, "Show the controls")
    };
    let top = rect.center_top() + vec2(0.0, 8.0);
    ui.painter().text(top, Align2::CENTER_TOP, icon.unicode(), theme::icons(16.0), palette.accent);
    let word = ui.painter().layout_no_wrap("Controls".to_owned(), theme::bold(12.5), palette.accent);
    let corner = top + vec2(-word.size().y / 2.0, 22.0 + word.size().x);
    ui.painter().add(TextShape::new(corner, word, palette.accent).with_angle(-std::f32::consts::FRAC_PI_2));
    response.on_hover_text(tip).clicked()
}

/// All that is left. Where that is too little it scrolls, rather than squeeze its parts to nothing.
pub fn content<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let padding = padding(ui, 12, 12);
    let panel = CentralPanel::default().frame(Frame::new().fill(Palette::of(ui).canvas));
    let shown = panel.show(ui, |ui| {
        // A point to spare keeps rounding from bringing up a scroll bar.
        let room = ui.available_size() - padding.sum() - vec2(0.0, 1.0);
        let area = ScrollArea::new([room.x < LEAST_CONTENT_WIDTH, true]).id_salt("content").auto_shrink(false);
        area.show(ui, |ui| Frame::new().inner_margin(padding).show(ui, |ui| grown(ui, room, contents)).inner).inner
    });
    shown.inner
}

/// Gives `contents` the room, and the height that `fill_height` found lacking in the frame before.
fn grown<R>(ui: &mut Ui, room: Vec2, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let id = ui.scope_id().with("added height");
    let added: f32 = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let rect = Rect::from_min_size(ui.cursor().min, vec2(room.x.max(LEAST_CONTENT_WIDTH), room.y + added));
    let shown = ui.scope_builder(UiBuilder::new().max_rect(rect), |ui| {
        ui.spacing_mut().item_spacing.y = 8.0;
        contents(ui)
    });
    let lacking: Option<f32> = ui.data_mut(|data| data.remove_temp(Id::unique(LACKING_HEIGHT)));
    let wanted = lacking.map_or(0.0, |lacking| (added + lacking).clamp(0.0, MOST_ADDED_HEIGHT));
    if (wanted - added).abs() > 1.0 {
        ui.data_mut(|data| data.insert_temp(id, wanted));
        ui.ctx().request_repaint();
    }
    shown.inner
}

/// Within `content`: the height of a part that takes what is left. The content grows until that is at least `least`.
pub fn fill_height(ui: &Ui, least: f32) -> f32 {
    let left = ui.max_rect().bottom() - ui.cursor().top();
    ui.data_mut(|data| {
        let lacking = data.get_temp_mut_or(Id::unique(LACKING_HEIGHT), f32::NEG_INFINITY);
        *lacking = lacking.max(least - left);
    });
    left.max(least)
}

/// Within `content`: a strip along the bottom, as for readouts under a plot. Call it before the plot.
pub fn below<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = Frame::new().inner_margin(Margin { top: 8, ..Margin::ZERO });
    Panel::bottom(name).frame(frame).show_separator_line(false).show(ui, contents).inner
}
