//! Questions that must be answered first.

use egui::{Context, Frame, Id, Key, Modal, ScrollArea, Ui};

use super::Action;

/// True if the user dismissed it with Esc.
pub fn dialog(ctx: &Context, title: &str, contents: impl FnOnce(&mut Ui)) -> bool {
    let frame = Frame::window(&ctx.global_style());
    let shown = Modal::new(Id::unique(("dialog", title))).frame(frame).show(ctx, |ui| {
        ui.set_width((ctx.content_rect().width() - 60.0).min(480.0));
        ui.spacing_mut().item_spacing.y = 10.0;
        ui.heading(title);
        ScrollArea::vertical().max_height(ctx.content_rect().height() - 100.0).show(ui, contents);
    });
    shown.is_top_modal && !shown.any_popup_open && ctx.input(|input| input.key_pressed(Key::Escape))
}

/// `None` until the user has answered. Esc is a no.
pub fn confirm(ctx: &Context, title: &str, yes: Action, no: Action, contents: impl FnOnce(&mut Ui)) -> Option<bool> {
    let mut answer = None;
    let dismissed = dialog(ctx, title, |ui| {
        contents(ui);
        let (agreed, refused) = ui.horizontal(|ui| (yes.clicked(ui), no.clicked(ui))).inner;
        answer = (agreed || refused).then_some(agreed);
    });
    answer.or(dismissed.then_some(false))
}
