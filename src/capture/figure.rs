//! A plot described as data, so that the window and an exported picture show the same thing.

use std::borrow::Cow;

use crate::analysis::points::Points;

#[derive(Clone, Debug, Default)]
pub struct Figure<'a> {
    /// Shown only in an exported picture.
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series<'a>>,
    pub bands: Vec<Band>,
    pub marks: Vec<Mark>,
    pub simulated: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub name: String,
    pub unit: String,
    /// The values given are base-10 logarithms, and the ticks show powers of ten.
    pub logarithmic: bool,
    /// Values that are always in view, besides the data.
    pub include: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Series<'a> {
    /// Empty keeps it out of the legend; series with one name share an entry.
    pub name: String,
    pub points: Cow<'a, Points>,
    pub style: Style,
    pub ink: Ink,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Line,
    Dashed,
    Dots,
    /// Of this width along x.
    Bars(f64),
}

/// A colour by its role; each theme has its own values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    /// The nth of a set that colour-blind people can tell apart.
    Series(usize),
    Muted,
    Good,
    Warning,
    Bad,
}

/// The area between two curves, as rows of x, low and high.
#[derive(Clone, Debug)]
pub struct Band {
    pub name: String,
    pub rows: Vec<[f64; 3]>,
    pub ink: Ink,
}

/// A labelled line right across the plot.
#[derive(Clone, Debug)]
pub struct Mark {
    pub at: Position,
    pub label: String,
    pub ink: Ink,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Position {
    X(f64),
    Y(f64),
}

impl Axis {
    pub fn new(name: &str, unit: &str) -> Self {
        Self { name: name.to_owned(), unit: unit.to_owned(), ..Self::default() }
    }

    pub fn including(self, values: &[f64]) -> Self {
        Self { include: values.to_vec(), ..self }
    }

    pub fn label(&self) -> String {
        if self.unit.is_empty() { self.name.clone() } else { format!("{} ({})", self.name, self.unit) }
    }

    /// Round values in the range and their spacing: 1, 2 or 5 times a power of ten, and at least `least`.
    pub fn ticks(&self, [low, high]: [f64; 2], least: f64) -> (f64, Vec<f64>) {
        const MOST_TICKS: u32 = 200;
        if self.logarithmic && (0.7..=1.5).contains(&(high - low)) && least < 2f64.log10() {
            let within = |decade: f64| [1.0, 2.0, 5.0].map(|factor: f64| low.floor() + decade + factor.log10());
            let values = [0.0, 1.0, 2.0].into_iter().flat_map(within);
            return (1.0, values.filter(|value| (low..=high).contains(value)).collect());
        }
        let least = least.max(if self.logarithmic && high - low > 1.5 { 1.0 } else { 0.0 });
        let decade = 10f64.powf(least.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * decade)
            .into_iter()
            .find(|&step| step >= least)
            .unwrap_or(10.0 * decade);
        let values = (0..MOST_TICKS).map(|index| ((low / step).ceil() + f64::from(index)) * step);
        (step, values.take_while(|&value| value <= high).collect())
    }

    /// A tick's text, with no more digits than ticks `step` apart need.
    pub fn tick_text(&self, value: f64, step: f64) -> String {
        let decimals = |magnitude: f64| (-magnitude.log10() - 1e-9).ceil().clamp(0.0, 14.0) as usize;
        if self.logarithmic {
            let digits = if step < 0.99 { 1 + decimals(step) } else { 0 };
            let plain_decimals = (digits as f64 - (value + 1e-9).floor()).max(0.0) as usize;
            return match 10f64.powf(value) {
                power if (-3.0..5.5).contains(&value) => format!("{power:.plain_decimals$}"),
                power => format!("{power:.digits$e}"),
            };
        }
        if value.abs() < step * 1e-6 {
            "0".to_owned()
        } else if value.abs() < 1e-4 && step < 1e-4 || step >= 1e7 {
            format!("{value:.*e}", decimals(step / 10f64.powf(value.abs().log10().floor())))
        } else {
            crate::units::fixed(value, decimals(step))
        }
    }
}

impl Ink {
    /// Okabe and Ito's colours, darkened where they would vanish on white.
    pub fn rgb(self, on_dark: bool) -> [u8; 3] {
        const SERIES: [[u32; 2]; 7] = [
            [0x0072B2, 0x56B4E9],
            [0xC77700, 0xF0A830],
            [0x00875F, 0x2FC89A],
            [0xB4508C, 0xE08FBE],
            [0xC24E00, 0xFF8547],
            [0x5B52C9, 0xA59EFF],
            [0x7D7300, 0xF0E442],
        ];
        let pair: [u32; 2] = match self {
            Self::Series(index) => SERIES[index % SERIES.len()],
            Self::Muted => [0x667085, 0x8E99AB],
            Self::Good => [0x067A5B, 0x34CFA0],
            Self::Warning => [0x9A6200, 0xF5B93D],
            Self::Bad => [0xC62F1D, 0xFF7A66],
        };
        let [_, red, green, blue] = pair[usize::from(on_dark)].to_be_bytes();
        [red, green, blue]
    }
}

impl<'a> Figure<'a> {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, ..Self::default() }
    }

    /// Takes `Points`, or `&Points` to draw a long series without copying it.
    pub fn add(&mut self, name: impl Into<String>, points: impl Into<Cow<'a, Points>>, style: Style, ink: Ink) {
        self.series.push(Series { name: name.into(), points: points.into(), style, ink });
    }

    pub fn mark(&mut self, at: Position, label: impl Into<String>, ink: Ink) {
        self.marks.push(Mark { at, label: label.into(), ink });
    }

    /// The ranges of x and y that show everything.
    pub fn extent(&self) -> [[f64; 2]; 2] {
        let mut xs = self.x.include.clone();
        let mut ys = self.y.include.clone();
        for series in &self.series {
            let Some([[left, right], y]) = series.points.extent() else { continue };
            let half_bar = if let Style::Bars(width) = series.style { width / 2.0 } else { 0.0 };
            xs.extend([left - half_bar, right + half_bar]);
            ys.extend(y.into_iter().chain((half_bar > 0.0).then_some(0.0)));
        }
        for [x, low, high] in self.bands.iter().flat_map(|band| &band.rows) {
            xs.push(*x);
            ys.extend([*low, *high]);
        }
        [padded_range(&xs, 0.01), padded_range(&ys, 0.06)]
    }

    /// A copy to hand to another thread, with long series cut down to what a picture can show.
    pub fn for_export(&self) -> Figure<'static> {
        const COLUMNS: usize = 2000;
        let series = self.series.iter().map(|series| {
            let points = series.points.visible(f64::NEG_INFINITY, f64::INFINITY, COLUMNS).into_iter().collect();
            Series { name: series.name.clone(), points: Cow::Owned(points), style: series.style, ink: series.ink }
        });
        Figure {
            title: self.title.clone(),
            x: self.x.clone(),
            y: self.y.clone(),
            series: series.collect(),
            bands: self.bands.clone(),
            marks: self.marks.clone(),
            simulated: self.simulated,
        }
    }
}

fn padded_range(values: &[f64], margin: f64) -> [f64; 2] {
    let finite = || values.iter().copied().filter(|value| value.abs() < 1e300);
    let (Some(low), Some(high)) = (finite().reduce(f64::min), finite().reduce(f64::max)) else { return [0.0, 1.0] };
    let padding = match high - low {
        span if span > high.abs() * 1e-13 => span * margin,
        _ if high == 0.0 => 1.0,
        _ => high.abs() * 0.01,
    };
    [low - padding, high + padding]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_have_the_digits_that_their_spacing_needs() {
        let axis = Axis::default();
        assert_eq!(axis.tick_text(0.30000000000000004, 0.1), "0.3");
        assert_eq!(axis.tick_text(10_000_000.05, 0.05), "10000000.05");
        assert_eq!(axis.tick_text(1.5e-9, 5e-10), "1.5e-9");
        let powers = Axis { logarithmic: true, ..axis };
        let (step, values) = powers.ticks([-0.9, 0.1], 0.1);
        assert_eq!(values.iter().map(|&value| powers.tick_text(value, step)).collect::<Vec<_>>(), ["0.2", "0.5", "1"]);
        assert_eq!([-11.0, -1.0, 2.0].map(|value| powers.tick_text(value, 1.0)), ["1e-11", "0.1", "100"]);
    }

    #[test]
    fn an_empty_or_flat_figure_still_has_an_area() {
        let mut figure = Figure::default();
        assert_eq!(figure.extent(), [[0.0, 1.0]; 2]);
        figure.add("", Points::from_iter([[0.0, 100.0]]), Style::Dots, Ink::Muted);
        assert_eq!(figure.extent(), [[-1.0, 1.0], [99.0, 101.0]]);
    }
}
