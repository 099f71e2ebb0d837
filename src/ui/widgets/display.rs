//! Things that are only read: cards, readouts, badges and messages.

use egui::{Align, Color32, Frame, Label, Layout, Margin, Response, RichText, Stroke, Ui};
use lucide_icons::Icon;

use super::{Action, layout};
use crate::capture::figure::Ink;
use crate::ui::theme::{self, Palette};

const READOUT_SIZE: f32 = 22.0;

pub fn icon(ui: &mut Ui, icon: Icon, size: f32, colour: Color32) -> Response {
    ui.label(RichText::new(icon.unicode()).font(theme::icons(size)).color(colour))
}

pub fn card<R>(ui: &mut Ui, contents: impl FnOnce(&mut Ui) -> R) -> R {
    let palette = Palette::of(ui);
    let frame = Frame::new()
        .fill(palette.surface)
        .stroke(Stroke::new(1.0, palette.border))
        .corner_radius(8)
        .inner_margin(layout::padding(ui, 12, 10));
    frame
        .show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.with_layout(Layout::top_down(Align::Min), contents).inner
        })
        .inner
}

/// A row of big figures, each under its name. Stale ones are greyed and say so.
pub fn readouts(ui: &mut Ui, values: &[(&str, String)], stale: bool) {
    let palette = Palette::of(ui);
    ui.columns(values.len().max(1), |columns| {
        for (ui, (name, value)) in columns.iter_mut().zip(values) {
            card(ui, |ui| {
                ui.spacing_mut().item_spacing.y = 2.0;
                let name = if stale { format!("{name} (old)") } else { (*name).to_owned() };
                ui.add(Label::new(RichText::new(name).small().weak()).truncate());
                let full_width =
                    ui.painter().layout_no_wrap(value.clone(), theme::bold(READOUT_SIZE), palette.text).size().x;
                let fitting_size = (READOUT_SIZE * (ui.available_width() - 2.0) / full_width.max(1.0))
                    .clamp(11.0, READOUT_SIZE)
                    .floor();
                let text = RichText::new(value).font(theme::bold(fitting_size)).line_height(Some(27.0));
                ui.add(Label::new(text.color(if stale { palette.weak } else { palette.text })).truncate());
            });
        }
    });
}

/// Faint text that takes what is left of a row, and is cut short rather than start another.
pub fn remark(ui: &mut Ui, text: &str) {
    let room = egui::vec2((ui.available_size_before_wrap().x - 1.0).max(0.0), theme::CONTROL_HEIGHT);
    if room.x > 40.0 {
        ui.allocate_ui_with_layout(room, Layout::left_to_right(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(text).weak()).truncate())
        });
    }
}

/// A state in a word, with an icon so that it does not rest on colour.
pub fn badge(ui: &mut Ui, symbol: Icon, text: &str, ink: Ink) -> Response {
    let palette = Palette::of(ui);
    let colour = palette.ink(ink);
    let glyph = RichText::new(symbol.unicode()).font(theme::icons(13.0)).color(colour);
    let words = RichText::new(text).font(theme::bold(12.0)).color(colour);
    let pill =
        egui::Button::new((glyph, words)).gap(5.0).fill(palette.tint(colour)).stroke(Stroke::NONE).corner_radius(14);
    let response = ui.add(pill.sense(egui::Sense::hover()).wrap_mode(egui::TextWrapMode::Extend));
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Label, true, text));
    response
}

/// A message across the width: `Ink::Bad` for an error, `Warning`, `Good`, or any other to inform.
pub fn callout(ui: &mut Ui, ink: Ink, text: &str) {
    let palette = Palette::of(ui);
    let (symbol, colour) = match ink {
        Ink::Bad => (Icon::OctagonAlert, palette.ink(ink)),
        Ink::Warning => (Icon::TriangleAlert, palette.ink(ink)),
        Ink::Good => (Icon::CircleCheck, palette.ink(ink)),
        Ink::Muted | Ink::Series(_) => (Icon::Info, palette.accent),
    };
    Frame::new().fill(palette.tint(colour)).corner_radius(theme::RADIUS).inner_margin(Margin::symmetric(10, 8)).show(
        ui,
        |ui| {
            ui.set_width(ui.available_width());
            ui.spacing_mut().interact_size.y = 0.0;
            ui.horizontal_top(|ui| {
                icon(ui, symbol, 16.0, colour);
                ui.add(Label::new(text).wrap());
            });
        },
    );
}

/// True when the button is clicked.
pub fn callout_with_button(ui: &mut Ui, ink: Ink, text: &str, button: Action) -> bool {
    let row = |ui: &mut Ui| {
        let clicked = button.clicked(ui);
        ui.vertical(|ui| callout(ui, ink, text));
        clicked
    };
    ui.allocate_ui_with_layout([ui.available_width(), 0.0].into(), Layout::right_to_left(Align::Min), row).inner
}

/// For `Tab::banner_ui`. True when it is acknowledged.
pub fn alarm_banner(ui: &mut Ui, text: &str) -> bool {
    let acknowledge = Action::new(Icon::BellOff, "Acknowledge", "Clear this alarm; the next one shows here again");
    let frame = Frame::new().fill(theme::BAD_FILL).inner_margin(Margin::symmetric(14, 0));
    let row = |ui: &mut Ui| {
        let acknowledged = acknowledge.clicked(ui);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            icon(ui, Icon::BellRing, 22.0, Color32::WHITE);
            ui.label(RichText::new("ALARM").font(theme::bold(18.0)).color(Color32::WHITE));
            ui.add(Label::new(RichText::new(text).size(14.5).color(Color32::WHITE)).truncate());
        });
        acknowledged
    };
    frame.show(ui, |ui| ui.with_layout(Layout::right_to_left(Align::Center), row).inner).inner
}

/// Fills a space that has nothing to show yet with what to do about that.
pub fn empty_state(ui: &mut Ui, symbol: Icon, title: &str, advice: &str) {
    ui.vertical_centered(|ui| {
        ui.add_space((ui.available_height() / 2.0 - 90.0).clamp(8.0, 400.0));
        if !layout::is_low(ui.ctx()) {
            icon(ui, symbol, 40.0, Palette::of(ui).weak);
        }
        ui.heading(title);
        let width = ui.available_width().min(480.0);
        ui.allocate_ui_with_layout([width, 0.0].into(), Layout::top_down(Align::Center), |ui| ui.weak(advice));
    });
}
