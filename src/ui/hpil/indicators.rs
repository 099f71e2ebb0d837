//! Lamps and readouts.

use egui::{Response, Sense, Stroke, Ui, vec2};

use super::HpilTab;
use super::settings::Mode;
use crate::capture::figure::Ink;
use crate::instruments::hpil::protocol::{Field, WordFormat};
use crate::instruments::hpil::worker::Command;
use crate::ui::theme::Palette;
use crate::ui::widgets::{self, Action, Icon};

/// A lit lamp is filled and a dark one hollow, so that it does not rest on colour. `None` is not known.
pub fn lamp(ui: &mut Ui, name: &str, lit: Option<bool>, ink: Ink) -> Response {
    const RADIUS: f32 = 5.0;
    let palette = Palette::of(ui);
    let colour = if lit == Some(true) { palette.text } else { palette.weak };
    let text = ui.painter().layout_no_wrap(name.to_owned(), egui::TextStyle::Body.resolve(ui.style()), colour);
    let (rect, response) = ui.allocate_exact_size(vec2(text.size().x + 5.0 * RADIUS, 20.0), Sense::hover());
    let (centre, outline) = (rect.left_center() + vec2(RADIUS + 1.0, 0.0), Stroke::new(1.2, palette.weak));
    let state = match lit {
        Some(true) => {
            ui.painter().circle_filled(centre, RADIUS + 0.5, palette.ink(ink));
            "on"
        }
        Some(false) => {
            ui.painter().circle_stroke(centre, RADIUS - 0.5, outline);
            "off"
        }
        None => {
            ui.painter().hline(centre.x - 3.0..=centre.x + 3.0, centre.y, outline);
            "not known"
        }
    };
    ui.painter().galley(centre + vec2(2.2 * RADIUS, -text.size().y / 2.0), text, colour);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Label, true, format!("{name}: {state}")));
    response
}

impl HpilTab {
    pub(super) fn indicators_ui(&self, ui: &mut Ui) {
        if let Some(hold_up) = self.panel.hold_up {
            let stop = Action::new(Icon::X, "Stop waiting", "Drop what has not been sent, and forget the handshake");
            if widgets::callout_with_button(ui, Ink::Warning, hold_up.words(), stop) {
                self.connection.send(Command::StopSending);
            }
        }
        let (totals, unknown) = (&self.terminal.totals, || "–".to_owned());
        let (outward, inward) =
            if self.settings.mode == Mode::Bridge { ("To the loop", "From the loop") } else { ("Sent", "Received") };
        let mut values = vec![
            (outward, format!("{} bytes", totals.sent)),
            (inward, format!("{} bytes", totals.received)),
            (
                "RS-232 line",
                self.actual_registers().map_or_else(unknown, |registers| WordFormat::of(&registers).to_string()),
            ),
        ];
        if self.settings.mode != Mode::Rs232 {
            values.push(("Status", self.panel.status.map_or_else(unknown, |status| status.condition().to_owned())));
        }
        widgets::readouts(ui, &values, false);
    }

    /// The lines that the other end drives.
    pub(super) fn input_lamps_ui(&self, ui: &mut Ui) {
        let from_registers =
            |bit| self.known.map(|registers| registers.has(Field::bit(Field::INPUT_LINES.register, bit)));
        let [cts, dsr, carrier] = match self.settings.mode {
            Mode::Rs232 => self.panel.lines.map_or([None; 3], |lines| [lines.cts, lines.dsr, lines.carrier].map(Some)),
            Mode::Controller | Mode::Bridge => [0, 2, 1].map(from_registers),
        };
        let lamps = [("CTS", cts, "Clear To Send"), ("DSR", dsr, "Data Set Ready"), ("DCD", carrier, "Carrier")];
        for (name, lit, meaning) in lamps {
            let tip = format!("{meaning}, from the other end. A dash means that it cannot be read");
            lamp(ui, name, lit.filter(|_| self.connection.is_connected()), Ink::Good).on_hover_text(tip);
        }
    }
}
