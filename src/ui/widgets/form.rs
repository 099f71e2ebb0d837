//! Labelled controls in rows.

use std::ops::RangeInclusive;

use egui::emath::Numeric;
use egui::{Align, ComboBox, DragValue, Label, Layout, Margin, Response, RichText, TextEdit, Ui, vec2};

use crate::ui::theme::{self, CONTROL_HEIGHT, Palette};

const LABEL_WIDTH: f32 = 104.0;

/// The heading of a group of controls.
pub fn section(ui: &mut Ui, title: &str) {
    if ui.min_rect().height() > 1.0 {
        ui.add_space(10.0);
    }
    ui.label(
        RichText::new(title.to_uppercase())
            .font(theme::bold(11.0))
            .extra_letter_spacing(0.7)
            .color(Palette::of(ui).weak),
    );
}

/// A row with its label on the left, for any control.
pub fn field<R>(ui: &mut Ui, label: &str, tip: &str, control: impl FnOnce(&mut Ui) -> R) -> R {
    ui.horizontal(|ui| {
        ui.allocate_ui_with_layout(vec2(LABEL_WIDTH, CONTROL_HEIGHT), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(LABEL_WIDTH);
            ui.add(Label::new(label).truncate()).on_hover_text(tip);
        });
        control(ui)
    })
    .inner
}

/// A number to drag or type, with a decimal point or comma. True when it changed.
///
/// What is typed counts only once it is complete, and is ignored if it is out of range.
pub fn number<N: Numeric>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut N,
    range: RangeInclusive<N>,
    step: f64,
    unit: &str,
) -> bool {
    let allowed = range.start().to_f64()..=range.end().to_f64();
    let decimals =
        (0..9).find(|&decimals| (crate::units::rounded(step, decimals) - step).abs() < 1e-12).unwrap_or(9) as usize;
    let tip = format!(
        "{tip} From {} to {} {unit}",
        crate::units::fixed(*allowed.start(), decimals),
        crate::units::fixed(*allowed.end(), decimals)
    );
    field(ui, label, &tip, |ui| {
        let input = DragValue::new(value)
            .range(range)
            .clamp_existing_to_range(false)
            .speed(step)
            .fixed_decimals(decimals)
            .suffix(if unit.is_empty() { String::new() } else { format!(" {unit}") })
            .update_while_editing(false)
            .custom_parser(|text| {
                crate::units::parse_number(text.trim().trim_end_matches(unit))
                    .ok()
                    .filter(|typed| allowed.contains(typed))
            });
        ui.add_sized([ui.available_width(), CONTROL_HEIGHT], input).accessible_name(label).on_hover_text(&tip).changed()
    })
}

/// A drop-down list. True when the choice changed.
pub fn choice<T: PartialEq, S: AsRef<str>>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    value: &mut T,
    options: impl IntoIterator<Item = (T, S)>,
) -> bool {
    let options: Vec<(T, S)> = options.into_iter().collect();
    let shown =
        options.iter().find(|(option, _)| option == value).map_or("Other", |(_, name)| name.as_ref()).to_owned();
    let mut changed = false;
    field(ui, label, tip, |ui| {
        let list = ComboBox::from_id_salt(label).selected_text(shown).width(ui.available_width()).truncate();
        let shown = list.show_ui(ui, |ui| {
            for (option, name) in options {
                if ui.selectable_label(option == *value, name.as_ref()).clicked() && option != *value {
                    *value = option;
                    changed = true;
                }
            }
        });
        shown.response.accessible_name(label).on_hover_text(tip);
    });
    changed
}

/// A tick box. True when it changed.
pub fn switch(ui: &mut Ui, label: &str, tip: &str, on: &mut bool) -> bool {
    ui.checkbox(on, label).on_hover_text(tip).changed()
}

/// A line of text, with no label beside it: `name` is for screen readers, and `hint` shows while it is empty.
pub fn text_input(ui: &mut Ui, name: &str, tip: &str, hint: &str, text: &mut String, width: f32) -> Response {
    let input =
        TextEdit::singleline(text).hint_text(hint).margin(Margin::symmetric(8, 4)).align(egui::Align2::LEFT_CENTER);
    ui.add_sized([width.min(ui.available_width()), CONTROL_HEIGHT], input).accessible_name(name).on_hover_text(tip)
}

pub fn text_field(ui: &mut Ui, label: &str, tip: &str, hint: &str, text: &mut String) -> Response {
    field(ui, label, tip, |ui| text_input(ui, label, tip, hint, text, f32::INFINITY))
}

/// True when Enter has just been pressed in this input.
pub fn entered(input: &Response) -> bool {
    input.lost_focus() && input.ctx.input(|keys| keys.key_pressed(egui::Key::Enter))
}

/// Disables the controls, with `otherwise` as the reason, unless the condition holds.
pub fn needs<R>(ui: &mut Ui, condition: bool, otherwise: &str, controls: impl FnOnce(&mut Ui) -> R) -> R {
    let group = ui.add_enabled_ui(condition, controls);
    if !condition {
        group.response.on_disabled_hover_text(otherwise);
    }
    group.inner
}
