//! What the benchmarks need of the window: they stay ignorant of egui.

pub mod plot;
pub mod window;

use std::time::{Duration, Instant};

use egui::epaint::ClippedShape;
use egui::{Context, Event, Pos2, RawInput, Rect, Ui, ViewportId};

const SIZE: egui::Vec2 = egui::vec2(1280.0, 720.0);

/// Frames with no display: everything up to the triangles that a graphics card would be given.
struct Screen(Context);

struct Frame {
    cost: Duration,
    shapes: Vec<ClippedShape>,
    next_due_in: Duration,
}

impl Screen {
    fn new() -> Self {
        let ctx = Context::default();
        super::theme::install(&ctx);
        Self(ctx)
    }

    fn frame(&self, events: Vec<Event>, draw: impl FnMut(&mut Ui)) -> Frame {
        let input = RawInput { screen_rect: Some(Rect::from_min_size(Pos2::ZERO, SIZE)), events, ..Default::default() };
        let began = Instant::now();
        let mut output = self.0.run_ui(input, draw);
        let laying_out = began.elapsed();
        output.textures_delta.clear();
        let shapes = output.shapes.clone();
        let began = Instant::now();
        std::hint::black_box(self.0.tessellate(output.shapes, output.pixels_per_point));
        let next_due_in = output.viewport_output.get(&ViewportId::ROOT).map_or(Duration::MAX, |it| it.repaint_delay);
        Frame { cost: laying_out + began.elapsed(), shapes, next_due_in }
    }
}
