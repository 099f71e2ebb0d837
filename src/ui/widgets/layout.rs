//! The frame of a tab. Call these from the outside in: `header`, `footer`, `sidebar`, `content`.

use egui::{CentralPanel, Context, Frame, Id, Margin, Modal, Panel, ScrollArea, Ui};

use crate::ui::theme::Palette;

const SIDEBAR_WIDTH: f32 = 292.0;

fn bar_frame(ui: &Ui) -> Frame {
    Frame::new().fill(Palette::of(ui).surface).inner_margin(Margin::symmetric(14, 8))
}

/// A row across the top, which wraps in a narrow window.
pub fn header<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    Panel::top(name).frame(bar_frame(ui)).show(ui, |ui| ui.horizontal_wrapped(contents).inner).inner
}

pub fn footer<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    Panel::bottom("footer").frame(bar_frame(ui)).show(ui, |ui| ui.horizontal_wrapped(contents).inner).inner
}

/// The controls at the side; they scroll when the window is low.
pub fn sidebar<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let panel = Panel::left("sidebar")
        .resizable(false)
        .exact_size(SIDEBAR_WIDTH)
        .frame(Frame::new().fill(Palette::of(ui).surface));
    let padded = |ui: &mut Ui| Frame::new().inner_margin(Margin::symmetric(14, 12)).show(ui, contents).inner;
    panel.show(ui, |ui| ScrollArea::vertical().auto_shrink(false).show(ui, padded).inner).inner
}

/// All that is left.
pub fn content<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = Frame::new().fill(Palette::of(ui).canvas).inner_margin(12);
    CentralPanel::default()
        .frame(frame)
        .show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 8.0;
            contents(ui)
        })
        .inner
}

/// Within `content`: a strip along the bottom, as for readouts under a plot. Call it before the plot.
pub fn below<R>(ui: &mut Ui, name: &str, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let frame = Frame::new().inner_margin(Margin { top: 8, ..Margin::ZERO });
    Panel::bottom(name).frame(frame).show_separator_line(false).show(ui, contents).inner
}

/// A question that must be answered first. True if the user dismissed it with Esc.
pub fn dialog(ctx: &Context, title: &str, contents: impl FnOnce(&mut Ui)) -> bool {
    let frame = Frame::window(&ctx.global_style());
    let shown = Modal::new(Id::unique(("dialog", title))).frame(frame).show(ctx, |ui| {
        ui.set_width((ctx.content_rect().width() - 60.0).min(480.0));
        ui.spacing_mut().item_spacing.y = 10.0;
        ui.heading(title);
        ScrollArea::vertical().max_height(ctx.content_rect().height() - 140.0).show(ui, contents);
    });
    shown.is_top_modal && !shown.any_popup_open && ctx.input(|input| input.key_pressed(egui::Key::Escape))
}
