//! A verdict as it is shown. PASS, FAIL and ERROR differ in word, shape and colour.

use egui::{Align, Color32, Label, Layout, Rect, RichText, Sense, Shape, Stroke, Ui, UiBuilder, Vec2, vec2};

use super::operator::{Operator, Showing};
use crate::cable_test::plan::Plan;
use crate::cable_test::results::{Tally, TestResult, Verdict};
use crate::capture::figure::Ink;
use crate::ui::theme::{self, Palette};
use crate::ui::widgets::{self, Icon};

struct Message {
    /// `None` is no verdict, and is shown without colour.
    verdict: Option<Verdict>,
    word: String,
    reason: String,
    footnote: String,
}

pub fn subject(serial: &str, reference_check: bool, step: u32, steps: u32) -> String {
    let name = if reference_check { "Reference cable" } else { serial };
    if steps > 1 { format!("{name}, step {step}") } else { name.to_owned() }
}

pub fn sign(verdict: Verdict) -> (Icon, Ink) {
    match verdict {
        Verdict::Pass => (Icon::CircleCheck, Ink::Good),
        Verdict::Fail => (Icon::SquareX, Ink::Bad),
        Verdict::Error => (Icon::TriangleAlert, Ink::Warning),
    }
}

/// For a line in a list.
pub fn mark_ui(ui: &mut Ui, verdict: Verdict) {
    let (icon, ink) = sign(verdict);
    let colour = Palette::of(ui).ink(ink);
    widgets::icon(ui, icon, 15.0, colour);
    ui.allocate_ui_with_layout(vec2(44.0, 18.0), Layout::left_to_right(Align::Center), |ui| {
        ui.set_min_width(44.0);
        ui.label(RichText::new(verdict.word()).font(theme::bold(12.5)).color(colour));
    });
}

pub fn tally_ui(ui: &mut Ui, tally: Tally) {
    widgets::readouts(
        ui,
        &Verdict::ALL.map(|verdict| (verdict.word(), tally.verdicts[verdict as usize].to_string())),
        false,
    );
    let first_pass = tally
        .first_pass_percent()
        .map_or("no parts yet".to_owned(), |percent| format!("{percent:.1} % of {}", tally.parts));
    widgets::readouts(ui, &[("First-pass yield", first_pass)], false);
}

pub fn panel_ui(ui: &mut Ui, height: f32, operator: &Operator, plan: &Plan, simulated: bool) {
    let palette = Palette::of(ui);
    let message = message(operator, plan);
    let (fill, ink) = match message.verdict {
        Some(Verdict::Pass) => (theme::GOOD_FILL, Color32::WHITE),
        Some(Verdict::Fail) => (theme::BAD_FILL, Color32::WHITE),
        Some(Verdict::Error) => (theme::WARNING_FILL, Color32::BLACK),
        None => (palette.surface, palette.weak),
    };
    let (mut rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    ui.painter().rect(rect, 10.0, fill, Stroke::new(1.0, palette.border), egui::StrokeKind::Inside);
    if simulated {
        let ribbon;
        (ribbon, rect) = rect.split_top_bottom_at_y(rect.top() + 22.0);
        ui.painter().rect_filled(
            ribbon,
            egui::CornerRadius { nw: 10, ne: 10, sw: 0, se: 0 },
            Color32::from_rgb(0x2B, 0x22, 0x08),
        );
        ui.place(
            ribbon,
            Label::new(
                RichText::new("SIMULATED: no real cable is being tested")
                    .font(theme::bold(13.0))
                    .color(theme::WARNING_FILL),
            ),
        );
    }
    let size = rect.height().min(0.2 * rect.width());
    let mut room = rect.shrink2(vec2(0.18 * size, 0.0));
    if let Some(verdict) = message.verdict {
        paint_sign(
            ui,
            Rect::from_center_size(room.left_center() + vec2(0.36 * size, 0.0), Vec2::splat(0.72 * size)),
            verdict,
            ink,
            fill,
        );
        room.min.x += 0.88 * size;
    }
    let mut ui = ui.new_child(UiBuilder::new().max_rect(room).layout(Layout::left_to_right(Align::Center)));
    ui.shrink_clip_rect(room);
    ui.label(
        RichText::new(&message.word)
            .font(theme::bold((if message.verdict.is_some() { 0.62 } else { 0.44 } * size).round()))
            .color(ink),
    );
    ui.add_space(0.12 * size);
    explanation_ui(&mut ui, &message, size, if message.verdict.is_some() { ink } else { palette.text });
}

fn explanation_ui(ui: &mut Ui, message: &Message, size: f32, ink: Color32) {
    let width = ui.available_width().max(1.0);
    let laid_out = |text: &str, font: egui::FontId| ui.painter().layout(text.to_owned(), font, ink, width);
    let footnote = laid_out(&message.footnote, egui::FontId::proportional((0.105 * size).clamp(12.0, 22.0).round()));
    // The largest type in which the reason fits.
    let mut sizes = [0.26, 0.2, 0.16, 0.13, 0.11, 0.09]
        .into_iter()
        .map(|share: f32| laid_out(&message.reason, theme::bold((share * size).max(12.0).round())))
        .peekable();
    let fits = |reason: &egui::Galley| {
        reason.size().y + footnote.size().y < 0.85 * ui.available_height() && reason.rows.len() <= 3
    };
    let Some(reason) = std::iter::from_fn(|| sizes.next().map(|reason| (sizes.peek().is_none(), reason)))
        .find(|(last, reason)| *last || fits(reason))
        .map(|(_, reason)| reason)
    else {
        return;
    };
    let margin = (ui.available_height() - reason.size().y - footnote.size().y - 4.0).max(0.0) / 2.0;
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing.y = 4.0;
        ui.add_space(margin);
        ui.label(reason);
        ui.label(footnote);
    });
}

/// A tick in a disc, a cross in a square, or an exclamation mark in a triangle.
fn paint_sign(ui: &Ui, rect: Rect, verdict: Verdict, ink: Color32, cut_out: Color32) {
    let at = |x: f32, y: f32| rect.lerp_inside(vec2(x, y));
    let pen = Stroke::new(0.11 * rect.width(), cut_out);
    ui.painter().extend(match verdict {
        Verdict::Pass => [
            Shape::circle_filled(rect.center(), rect.width() / 2.0, ink),
            Shape::line(vec![at(0.26, 0.52), at(0.44, 0.69), at(0.75, 0.33)], pen),
            Shape::Noop,
        ],
        Verdict::Fail => [
            Shape::rect_filled(rect.shrink(0.04 * rect.width()), 6.0, ink),
            Shape::line_segment([at(0.28, 0.28), at(0.72, 0.72)], pen),
            Shape::line_segment([at(0.28, 0.72), at(0.72, 0.28)], pen),
        ],
        Verdict::Error => [
            Shape::convex_polygon(vec![at(0.5, 0.03), at(1.02, 0.95), at(-0.02, 0.95)], ink, Stroke::NONE),
            Shape::line_segment([at(0.5, 0.36), at(0.5, 0.68)], pen),
            Shape::circle_filled(at(0.5, 0.81), 0.6 * pen.width, cut_out),
        ],
    });
}

fn message(operator: &Operator, plan: &Plan) -> Message {
    let plain = |word: &str, reason: &str, footnote: &str| Message {
        verdict: None,
        word: word.to_owned(),
        reason: reason.to_owned(),
        footnote: footnote.to_owned(),
    };
    match &operator.showing {
        Showing::Ready => plain("Ready", "Enter tests the cable", "Space repeats a test, or goes on to the next step."),
        Showing::Testing => {
            plain("Testing…", "Keep the cable still", operator.part.as_ref().map_or("", |part| &part.serial))
        }
        Showing::Refused(error) => {
            Message { verdict: Some(Verdict::Error), ..plain("ERROR", &error.to_string(), "Not measured.") }
        }
        // Only the whole part passes.
        Showing::Result(result) if result.verdict() == Verdict::Pass && result.order.step + 1 < plan.steps.len() => {
            plain(
                "Next",
                &plan.steps[result.order.step + 1].prompt,
                &format!("{} is good. Space goes on.", subject_of(result)),
            )
        }
        Showing::Result(result) => Message {
            verdict: Some(result.verdict()),
            ..plain(result.verdict().word(), &reason(result), &footnote(result))
        },
    }
}

fn subject_of(result: &TestResult) -> String {
    let order = &result.order;
    subject(&order.serial, order.reference_check, order.step as u32 + 1, order.plan.steps.len() as u32)
}

fn reason(result: &TestResult) -> String {
    match (result.verdict(), result.order.reference_check) {
        (Verdict::Pass, true) => "The station is in order".to_owned(),
        (Verdict::Pass, false) => result.order.serial.clone(),
        _ => result.reason(),
    }
}

fn footnote(result: &TestResult) -> String {
    let note = match (result.verdict(), result.order.reference_check) {
        (Verdict::Pass, _) => result.reason(),
        (Verdict::Fail, true) => "The reference cable fails. Stop, and call the supervisor.".to_owned(),
        (Verdict::Fail, false) => format!("{}. Space repeats.", subject_of(result)),
        (Verdict::Error, _) => format!("{} was not measured. Space tries again.", subject_of(result)),
    };
    let earlier = result
        .earlier
        .map(|(time, verdict)| format!("\nTested before: {}, {}", verdict.word(), crate::units::local_time(time)));
    note + &earlier.unwrap_or_default()
}
