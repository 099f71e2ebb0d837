//! The cable as a drawing, with its faults marked where the operator should look.

use egui::{Align2, FontId, Rect, Sense, Shape, Stroke, Ui, pos2, vec2};

use crate::cable_test::inspection::FaultKind;
use crate::cable_test::plan::Plan;
use crate::cable_test::results::{TestResult, Verdict};
use crate::capture::figure::Ink;
use crate::ui::theme::{self, Palette};

pub const HEIGHT: f32 = 56.0;
const PLUG: egui::Vec2 = vec2(22.0, 18.0);
/// An overlong cable is drawn no longer than this, against the plan's.
const LONGEST_SHARE: f64 = 1.1;

pub fn cable_ui(ui: &mut Ui, plan: &Plan, result: Option<&TestResult>) {
    let palette = Palette::of(ui);
    let (rect, _) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::hover());
    let painter = ui.painter_at(rect);
    let (left, y) = (rect.left() + 8.0 + PLUG.x, rect.top() + 31.0);
    let width = (rect.right() - 8.0 - PLUG.x - left) / LONGEST_SHARE as f32;
    let x_of = |distance_m: f64| left + width * (distance_m / plan.cable.length.metres).min(LONGEST_SHARE) as f32;
    let faults = result.map_or(&[][..], TestResult::faults);
    let colour = if result.is_some_and(|result| result.verdict() == Verdict::Pass) {
        palette.ink(Ink::Good)
    } else {
        palette.weak
    };
    let ends_at = |kinds: &[FaultKind]| {
        faults.iter().find(|fault| kinds.contains(&fault.kind)).map(|fault| x_of(fault.distance_m))
    };
    let end = ends_at(&[FaultKind::TooShort, FaultKind::TooLong]).unwrap_or(left + width);
    // Nothing is known of the cable beyond a break.
    let seen_to = ends_at(&[FaultKind::Open, FaultKind::Short, FaultKind::NoCable]).unwrap_or(end);

    painter.line_segment([pos2(left, y), pos2(end, y)], Stroke::new(8.0, palette.border));
    painter.line_segment([pos2(left, y), pos2(seen_to, y)], Stroke::new(8.0, colour));
    for (x, seen) in [(left - PLUG.x / 2.0, true), (end + PLUG.x / 2.0, seen_to >= end)] {
        painter.rect_filled(Rect::from_center_size(pos2(x, y), PLUG), 3.0, if seen { colour } else { palette.border });
    }
    let caption = |x: f32, text: String| {
        painter.text(pos2(x, rect.bottom()), Align2::CENTER_BOTTOM, text, FontId::proportional(11.5), palette.weak)
    };
    caption(left, "Tester".to_owned());
    caption(left + width, plan.cable.length.to_string());

    let bad = palette.ink(Ink::Bad);
    let mut taken: Vec<Rect> = Vec::new();
    for fault in faults {
        let x = x_of(fault.distance_m);
        painter.add(Shape::convex_polygon(
            vec![pos2(x, y - 12.0), pos2(x + 12.0, y), pos2(x, y + 12.0), pos2(x - 12.0, y)],
            bad,
            Stroke::new(2.0, palette.canvas),
        ));
        let words = painter.layout_no_wrap(fault.describe(plan), theme::bold(14.0), bad);
        let corner = pos2((x - words.size().x / 2.0).min(rect.right() - words.size().x).max(rect.left()), rect.top());
        let label = Rect::from_min_size(corner, words.size());
        if !taken.iter().any(|other| other.expand(4.0).intersects(label)) {
            painter.galley(corner, words, bad);
            taken.push(label);
        }
    }
}
