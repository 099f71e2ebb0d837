//! Plots under a pointer that drags and pinches.

use std::time::Duration;

use egui::{Event, Modifiers, PointerButton, Pos2, Shape, Ui, vec2};
use egui_plot::{Line, Plot, PlotPoint, PlotTransform};

use super::{SIZE, Screen};
use crate::analysis::points::Points;
use crate::capture::figure::{Axis, Figure, Ink, Style};
use crate::error::{Error, Result};
use crate::ui::plot::PlotView;

const DEEPEST_ZOOM: f32 = 4.0;
const PAN_POINTS: f32 = 200.0;

/// The cost of each frame while our plot is dragged and zoomed in, and back.
pub fn ours(points: &Points, frames: usize) -> Result<Vec<Duration>> {
    let (figure, mut view) = (figure_of(points), PlotView::new("ours"));
    pan_and_zoom(frames, |ui| view.show_with_tools(ui, &figure, |_| {}).transform)
}

/// The same, with egui_plot lent every point.
pub fn raw(points: &Points, frames: usize) -> Result<Vec<Duration>> {
    let all: Vec<PlotPoint> = points.as_slice().iter().copied().map(PlotPoint::from).collect();
    pan_and_zoom(frames, |ui| Plot::new("raw").show(ui, |plot| plot.line(Line::new("", &all[..]))).transform)
}

/// Zooms in on `spike` until a few samples fill the plot. Says of each frame whether its line reached it.
pub fn spike_seen(points: &Points, spike: [f64; 2]) -> Vec<bool> {
    const STEP: f32 = 1.2;
    const LAST_SAMPLES: f32 = 20.0;
    let (screen, figure, mut view) = (Screen::new(), figure_of(points), PlotView::new("spike"));
    let mut tip = Pos2::ZERO;
    let mut show = |zoom: Option<f32>| {
        let events = zoom.map_or(Vec::new(), |zoom| vec![Event::PointerMoved(tip), Event::Zoom(zoom)]);
        let frame = screen.frame(events, |ui| {
            tip = view.show_with_tools(ui, &figure, |_| {}).transform.position_from_point(&spike.into());
        });
        frame.shapes.iter().any(|clipped| clipped.clip_rect.contains(tip) && reaches(&clipped.shape, tip))
    };
    show(None);
    let steps = (points.as_slice().len() as f32 / LAST_SAMPLES).log(STEP) as usize;
    [None, Some(1.0)].into_iter().chain(vec![Some(STEP); steps]).map(show).collect()
}

fn reaches(shape: &Shape, tip: Pos2) -> bool {
    match shape {
        Shape::Vec(shapes) => shapes.iter().any(|shape| reaches(shape, tip)),
        Shape::Path(path) => path.points.iter().any(|point| point.distance(tip) < 1.0),
        _ => false,
    }
}

fn figure_of(points: &Points) -> Figure<'_> {
    let mut figure = Figure::new(Axis::new("Sample", ""), Axis::new("Voltage", "V"));
    figure.add("", points, Style::Line, Ink::Series(0));
    figure
}

fn pan_and_zoom(frames: usize, mut draw: impl FnMut(&mut Ui) -> PlotTransform) -> Result<Vec<Duration>> {
    let (screen, mut pos) = (Screen::new(), (SIZE / 2.0).to_pos2());
    let mut widths = Vec::new();
    let mut show = |events| screen.frame(events, |ui| widths.push(draw(ui).bounds().width())).cost;
    let (button, modifiers) = (PointerButton::Primary, Modifiers::NONE);
    show(vec![Event::PointerMoved(pos)]);
    show(vec![Event::PointerButton { pos, button, pressed: true, modifiers }]);
    let shares = (0..frames).map(|frame| if frame < frames / 2 { 2.0 } else { -2.0 } / frames as f32);
    let costs = shares.map(|share| {
        pos += vec2(share * PAN_POINTS, 0.0);
        show(vec![Event::PointerMoved(pos), Event::Zoom(DEEPEST_ZOOM.powf(share))])
    });
    let costs = costs.collect();
    let zoomed = widths.iter().any(|width| *width < widths[0] / 3.0);
    if zoomed { Ok(costs) } else { Err(Error::input("The plot did not follow the pointer.")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_drawn_line_reaches_a_spike_at_every_zoom_and_only_if_it_is_there() {
        let spike = [33_333.0, 5.0];
        let points: Points =
            (0..100_000).map(f64::from).map(|x| if x == spike[0] { spike } else { [x, (x / 9.0).sin()] }).collect();
        assert!(spike_seen(&points, spike).iter().all(|seen| *seen));
        assert!(!spike_seen(&points, [66_666.0, 5.0]).contains(&true));
        assert_eq!(ours(&points, 4).unwrap().len(), 4);
    }
}
