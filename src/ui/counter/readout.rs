//! The large readouts: a card for each channel, which a click selects.

use egui::{Align, Frame, Label, Layout, Margin, RichText, ScrollArea, Sense, Stroke, Ui, UiBuilder, vec2};

use super::channel::Channel;
use crate::capture::figure::Ink;
use crate::instruments::counter::driver::{Demand, Kind};
use crate::instruments::counter::limits::Breach;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Icon};

const GAP: f32 = 8.0;
const LEAST_WIDTH: f32 = 152.0;
/// Another kind of instrument has no digits to show.
const NARROW_WIDTH: f32 = 92.0;
const PADDING: i8 = 10;
/// The longest reading, `100.000 000 MHz`, in units of the font's size.
const LONGEST_READING: f32 = 8.7;

/// Gives the index of a card that was clicked.
pub fn row_ui(ui: &mut Ui, channels: &[Channel], selected: usize, connected: bool) -> Option<usize> {
    let narrow = channels.iter().filter(|channel| channel.is_other_instrument()).count() as f32;
    let room = ui.available_width() - (channels.len() - 1) as f32 * GAP - narrow * NARROW_WIDTH;
    let width = (room / (channels.len() as f32 - narrow).max(1.0)).floor().max(LEAST_WIDTH);
    let largest = if channels.iter().any(|channel| channel.state.is_some()) { 56.0 } else { 22.0 };
    let size = ((width - 2.0 * f32::from(PADDING)) / LONGEST_READING).floor().min(largest);
    let mut clicked = None;
    ScrollArea::horizontal().id_salt("readouts").show(ui, |ui| {
        ui.horizontal_top(|ui| {
            ui.spacing_mut().item_spacing.x = GAP;
            for (index, channel) in channels.iter().enumerate() {
                let width = if channel.is_other_instrument() { NARROW_WIDTH } else { width };
                let card = Card { channel, width, size, selected: index == selected, connected };
                clicked = clicked.or(card.clicked(ui).then_some(index));
            }
        });
    });
    clicked
}

struct Card<'a> {
    channel: &'a Channel,
    width: f32,
    /// Of the digits.
    size: f32,
    selected: bool,
    connected: bool,
}

impl Card<'_> {
    fn clicked(&self, ui: &mut Ui) -> bool {
        let palette = Palette::of(ui);
        let in_alarm = self.channel.breach.is_some() && self.connected;
        let frame = Frame::new()
            .fill(if in_alarm { palette.tint(palette.ink(Ink::Bad)) } else { palette.surface })
            .stroke(Stroke::new(2.0, if self.selected { palette.accent } else { palette.border.gamma_multiply(0.5) }))
            .corner_radius(8)
            .inner_margin(Margin::symmetric(PADDING - 2, 7));
        let title = self.channel.title();
        let builder = UiBuilder::new().id_salt(format!("{:?}", self.channel.source)).sense(Sense::click());
        let card = ui.scope_builder(builder.layout(Layout::top_down(Align::Min)), |ui| {
            frame.show(ui, |ui| {
                ui.set_width(self.width - 2.0 * f32::from(PADDING));
                ui.style_mut().interaction.selectable_labels = false;
                (ui.spacing_mut().item_spacing, ui.spacing_mut().interact_size.y) = (vec2(4.0, 2.0), 0.0);
                self.contents_ui(ui, &title);
            });
        });
        let name = format!("Select {title}");
        card.response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, &name));
        card.response
            .on_hover_text("Show its plots and controls")
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .clicked()
    }

    fn contents_ui(&self, ui: &mut Ui, title: &str) {
        let palette = Palette::of(ui);
        let (icon, words, ink) = self.condition();
        let is_current = matches!(ink, Ink::Good | Ink::Bad) && !self.channel.state.is_some_and(|state| state.silent);
        let digits = match (self.channel.reading, self.channel.state) {
            (Some(reading), _) => reading.to_string(),
            (None, Some(_)) => "–".to_owned(),
            (None, None) => format!("{} readings", self.channel.log.len()),
        };
        ui.add(Label::new(RichText::new(title).font(theme::bold(12.5))).truncate());
        let digits = RichText::new(digits).font(theme::bold(self.size)).line_height(Some(1.25 * self.size));
        ui.add(Label::new(digits.color(if is_current { palette.text } else { palette.weak })).truncate());
        ui.horizontal(|ui| {
            widgets::icon(ui, icon, 12.0, palette.ink(ink));
            ui.add(Label::new(RichText::new(words).small().color(palette.ink(ink))).truncate());
        });
    }

    fn condition(&self) -> (Icon, &'static str, Ink) {
        let Some(state) = self.channel.state else { return (Icon::FileText, "From a file", Ink::Muted) };
        match (state.kind, self.channel.breach) {
            _ if !self.connected => (Icon::CircleOff, "Not live", Ink::Muted),
            _ if state.silent => (Icon::OctagonAlert, "No answer", Ink::Bad),
            (Kind::Unknown, _) => (Icon::Hourglass, "Identifying", Ink::Muted),
            (Kind::Other, _) => (Icon::Terminal, "Other", Ink::Muted),
            _ if state.demand == Demand::NONE => (Icon::Pause, "Held", Ink::Muted),
            (_, Some(Breach::Low)) => (Icon::ArrowDown, "Below the low limit", Ink::Bad),
            (_, Some(Breach::High)) => (Icon::ArrowUp, "Above the high limit", Ink::Bad),
            (_, Some(Breach::NoSignal)) => (Icon::OctagonAlert, "Limits not checked", Ink::Bad),
            _ => (Icon::Activity, state.settings.function.map_or("Live", |function| function.label()), Ink::Good),
        }
    }
}
