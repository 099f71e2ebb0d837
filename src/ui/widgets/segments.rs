//! A few alternatives side by side.

use egui::{Button, Frame, Stroke, TextStyle, Ui, vec2};

use crate::ui::theme::{self, Palette};

/// True when the choice changed.
pub fn segments<T: PartialEq + Copy>(ui: &mut Ui, value: &mut T, options: &[(T, &str)], tip: &str) -> bool {
    let options: Vec<(T, &str, &str)> = options.iter().map(|&(option, label)| (option, label, tip)).collect();
    views(ui, value, &options, |_| None)
}

/// As `segments`, with a tooltip for each. `obstacle` says why one cannot be chosen now.
pub fn views<T: PartialEq + Copy>(
    ui: &mut Ui,
    value: &mut T,
    options: &[(T, &str, &str)],
    obstacle: impl Fn(T) -> Option<String>,
) -> bool {
    let (palette, before) = (Palette::of(ui), *value);
    let padding = (ui.spacing().button_padding.x - 1.0).max(6.0);
    start_a_row_if_needed(ui, options.iter().map(|(_, label, _)| *label), padding);
    let mut options = options.to_vec();
    if ui.layout().prefer_right_to_left() {
        options.reverse();
    }
    let frame = Frame::new().fill(palette.control).stroke(Stroke::new(1.0, palette.border));
    frame.corner_radius(theme::RADIUS).inner_margin(1).show(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.spacing_mut().interact_size.y = theme::CONTROL_HEIGHT - 4.0;
        ui.spacing_mut().button_padding = vec2(padding, 2.0);
        ui.horizontal(|ui| {
            for (option, label, tip) in options {
                let button = Button::selectable(before == option, label).wrap_mode(egui::TextWrapMode::Extend);
                let obstacle = obstacle(option);
                let response = ui.add_enabled(obstacle.is_none(), button).on_hover_text(tip);
                match obstacle {
                    Some(obstacle) => drop(response.on_disabled_hover_text(obstacle)),
                    None if response.clicked() => *value = option,
                    None => {}
                }
            }
        });
    });
    *value != before
}

/// A frame does not know its width beforehand, so a wrapping row would let it run off the edge.
fn start_a_row_if_needed<'a>(ui: &mut Ui, labels: impl Iterator<Item = &'a str>, padding: f32) {
    let font = TextStyle::Button.resolve(ui.style());
    let text_width =
        |label: &str| ui.painter().layout_no_wrap(label.to_owned(), font.clone(), egui::Color32::PLACEHOLDER).size().x;
    let width: f32 = labels.map(|label| text_width(label) + 2.0 * padding + 1.0).sum();
    if ui.layout().main_wrap() && width + 4.0 > ui.available_size_before_wrap().x {
        ui.end_row();
    }
}
