//! Draws a figure as SVG, and from that as PNG. Neither needs a display.

use std::path::Path;

use resvg::{tiny_skia, usvg};

use super::figure::{Axis, Figure, Ink, Position, Series, Style};
use crate::error::{Error, Result};
use crate::files::{self, atomic};

const WIDTH: f64 = 1000.0;
const HEIGHT: f64 = 560.0;
const LEFT: f64 = 96.0;
const RIGHT: f64 = WIDTH - 28.0;
const TOP: f64 = 76.0;
const BOTTOM: f64 = HEIGHT - 60.0;
const PNG_SCALE: f32 = 2.0;
const TEXT: &str = "#1d2433";

/// Writes PNG if the name ends in `.png`, and SVG otherwise.
pub fn save(figure: &Figure, path: &Path) -> Result<()> {
    let svg = svg(figure);
    if files::extension(path) == "png" { atomic::write(path, &png(&svg)?) } else { atomic::write(path, svg.as_bytes()) }
}

/// Makes a user's text safe inside SVG or HTML, in an attribute too.
pub fn escape(text: &str) -> String {
    let printable = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    printable
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

pub fn svg(figure: &Figure) -> String {
    let [x, y] = figure.extent();
    let mut canvas = Canvas { x, y, body: String::new() };
    canvas.axes(&figure.x, &figure.y);
    for band in &figure.bands {
        let outline =
            band.rows.iter().map(|row| [row[0], row[1]]).chain(band.rows.iter().rev().map(|row| [row[0], row[2]]));
        canvas.put(format!(r#"<path d="{}Z" fill="{}" opacity="0.16"/>"#, canvas.path(outline), colour(band.ink)));
    }
    figure.series.iter().for_each(|series| canvas.series(series));
    canvas.marks(figure);
    canvas.heading(figure);
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}" font-family="Inter, 'Segoe UI', Helvetica, Arial, sans-serif" font-size="13"><rect width="100%" height="100%" fill="#fff"/>{}</svg>"##,
        canvas.body
    )
}

/// One font for all text, so that a picture is the same on a computer with none installed.
struct BundledFont;

impl usvg::FontResolver for BundledFont {
    fn select_font(&self, _font: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _letter: char, _font: &usvg::Font, _used: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _key: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(damascene_fonts_inter::INTER_VARIABLE, 0))
    }
}

fn png(svg: &str) -> Result<Vec<u8>> {
    let failed =
        |cause: String| Error::input(format!("The picture could not be drawn ({cause}). Export it as SVG or CSV."));
    let resolvers = usvg::Resolvers { font: &BundledFont, ..usvg::Resolvers::default() };
    let tree =
        usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers).map_err(|error| failed(error.to_string()))?;
    let mut pixels = tiny_skia::Pixmap::new((WIDTH as f32 * PNG_SCALE) as u32, (HEIGHT as f32 * PNG_SCALE) as u32)
        .ok_or_else(|| failed("no memory".into()))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(PNG_SCALE, PNG_SCALE), &mut pixels.as_mut());
    pixels.encode_png().map_err(|error| failed(error.to_string()))
}

fn colour(ink: Ink) -> String {
    let [red, green, blue] = ink.rgb(false);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn ticks(axis: &Axis, range: [f64; 2], at_most: f64) -> Vec<(f64, String)> {
    let (step, values) = axis.ticks(range, (range[1] - range[0]) / at_most);
    values.into_iter().map(|value| (value, axis.tick_text(value, step))).collect()
}

struct Canvas {
    x: [f64; 2],
    y: [f64; 2],
    body: String,
}

impl Canvas {
    fn put(&mut self, element: String) {
        self.body += &element;
        self.body.push('\n');
    }

    fn across(&self, x: f64) -> f64 {
        LEFT + (x - self.x[0]) / (self.x[1] - self.x[0]) * (RIGHT - LEFT)
    }

    fn down(&self, y: f64) -> f64 {
        BOTTOM - (y - self.y[0]) / (self.y[1] - self.y[0]) * (BOTTOM - TOP)
    }

    fn text(&mut self, x: f64, y: f64, fill: &str, attributes: &str, text: &str) {
        self.put(format!(r#"<text x="{x:.1}" y="{y:.1}" fill="{fill}" {attributes}>{}</text>"#, escape(text)));
    }

    /// The pen lifts at a gap.
    fn path(&self, points: impl Iterator<Item = [f64; 2]>) -> String {
        let mut path = String::new();
        let mut pen_down = false;
        for [x, y] in points {
            let drawable = x.is_finite() && y.is_finite();
            if drawable {
                path += &format!("{}{:.1} {:.1}", if pen_down { 'L' } else { 'M' }, self.across(x), self.down(y));
            }
            pen_down = drawable;
        }
        path
    }

    fn axes(&mut self, x: &Axis, y: &Axis) {
        let mut grid = String::new();
        for (value, text) in ticks(x, self.x, 12.0) {
            grid += &format!("M{:.1} {TOP}V{BOTTOM}", self.across(value));
            self.text(self.across(value), BOTTOM + 20.0, TEXT, r#"text-anchor="middle""#, &text);
        }
        for (value, text) in ticks(y, self.y, 10.0) {
            grid += &format!("M{LEFT} {:.1}H{RIGHT}", self.down(value));
            self.text(LEFT - 8.0, self.down(value) + 4.5, TEXT, r#"text-anchor="end""#, &text);
        }
        self.put(format!(r##"<path d="{grid}" stroke="#e3e7ee"/><path d="M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}Z" fill="none" stroke="#98a2b3"/>"##));
        self.text((LEFT + RIGHT) / 2.0, HEIGHT - 16.0, TEXT, r#"text-anchor="middle" font-size="14""#, &x.label());
        self.text(
            -(TOP + BOTTOM) / 2.0,
            20.0,
            TEXT,
            r#"text-anchor="middle" font-size="14" transform="rotate(-90)""#,
            &y.label(),
        );
    }

    fn series(&mut self, series: &Series) {
        let points = series.points.visible(self.x[0], self.x[1], WIDTH as usize);
        let each = |shape: &dyn Fn([f64; 2]) -> String| {
            points.iter().filter(|point| point[1].is_finite()).map(|&point| shape(point)).collect::<String>()
        };
        let (path, pen) = match series.style {
            Style::Line => (self.path(points.iter().copied()), r#"stroke-width="1.6""#.to_owned()),
            Style::Dashed => {
                (self.path(points.iter().copied()), r#"stroke-width="1.4" stroke-dasharray="7 5""#.to_owned())
            }
            Style::Dots => (
                each(&|point| self.path([point].into_iter()) + "h.01"),
                r#"stroke-width="5" stroke-linecap="round""#.to_owned(),
            ),
            Style::Bars(width) => (
                each(&|[x, y]| self.path([[x, 0.0], [x, y]].into_iter())),
                format!(r#"stroke-width="{:.1}""#, 0.9 * (self.across(width) - self.across(0.0))),
            ),
        };
        self.put(format!(
            r#"<path d="{path}" fill="none" stroke="{}" stroke-linejoin="round" {pen}/>"#,
            colour(series.ink)
        ));
    }

    fn marks(&mut self, figure: &Figure) {
        for (index, mark) in figure.marks.iter().enumerate() {
            let (path, label_at, anchor) = match mark.at {
                Position::X(x) if (self.x[0]..=self.x[1]).contains(&x) => {
                    let x = self.across(x);
                    let (shift, anchor) = if x > 0.75 * WIDTH { (-6.0, "end") } else { (6.0, "start") };
                    (format!("M{x:.1} {TOP}V{BOTTOM}"), [x + shift, TOP + 18.0 * (1 + index % 4) as f64], anchor)
                }
                Position::Y(y) if (self.y[0]..=self.y[1]).contains(&y) => {
                    (format!("M{LEFT} {:.1}H{RIGHT}", self.down(y)), [LEFT + 6.0, self.down(y) - 6.0], "start")
                }
                _ => continue,
            };
            self.put(format!(r#"<path d="{path}" stroke="{}" stroke-dasharray="4 4"/>"#, colour(mark.ink)));
            self.text(label_at[0], label_at[1], &colour(mark.ink), &format!(r#"text-anchor="{anchor}""#), &mark.label);
        }
    }

    fn heading(&mut self, figure: &Figure) {
        const LETTER_WIDTH: f64 = 7.2;
        self.text(LEFT, 32.0, TEXT, r#"font-size="17" font-weight="600""#, &figure.title);
        if figure.simulated {
            self.text(
                RIGHT,
                32.0,
                &colour(Ink::Warning),
                r#"text-anchor="end" font-size="15" font-weight="700""#,
                "SIMULATED",
            );
        }
        let mut listed: Vec<&str> = vec![""];
        let mut x = LEFT;
        let entries = figure
            .series
            .iter()
            .map(|series| (&series.name, series.ink))
            .chain(figure.bands.iter().map(|band| (&band.name, band.ink)));
        for (name, ink) in entries {
            if !listed.contains(&name.as_str()) {
                listed.push(name);
                self.put(format!(r#"<path d="M{x:.1} 56h18" stroke="{}" stroke-width="4"/>"#, colour(ink)));
                self.text(x + 24.0, 60.5, TEXT, "", name);
                x += 44.0 + LETTER_WIDTH * name.chars().count() as f64;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::points::Points;

    #[test]
    fn text_is_escaped_gaps_lift_the_pen_and_the_result_renders() {
        let mut figure = Figure {
            title: "<b> & \u{1}".into(),
            simulated: true,
            ..Figure::new(Axis::new("Distance", "m"), Axis::new("Reflection", "mρ"))
        };
        figure.add(
            "a",
            Points::from_iter([[0.0, 0.0], [1.0, 1.0], [2.0, f64::NAN], [3.0, 1.0], [4.0, 0.0]]),
            Style::Line,
            Ink::Series(0),
        );
        let svg = svg(&figure);
        assert!(svg.contains("&lt;b&gt; &amp;") && svg.contains("SIMULATED") && svg.contains("Reflection (mρ)"));
        let trace = svg.lines().find(|line| line.contains(r#"stroke-width="1.6""#)).unwrap();
        assert_eq!(trace.matches('M').count(), 2);
        assert!(png(&svg).unwrap().starts_with(b"\x89PNG"));
    }
}
