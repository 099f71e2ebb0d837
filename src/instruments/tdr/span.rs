//! A stretch of cable at a resolution, and the settings that sweep it.

use super::protocol::{Model, POINTS, Pulse, PulseWidth, Range};
use super::trace::Settings;
use crate::error::{Error, Result};
use crate::units::{self, LengthUnit};

pub const MOST_POINTS: usize = 100_001;
pub const NEAREST_M: f64 = -100.0;

/// What to sweep: `settings` are those of the first window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub settings: Settings,
    pub to_m: f64,
}

/// Well beyond what either model can see.
pub fn farthest_m(model: Model) -> f64 {
    if model.sends_pulse() { 20_000.0 } else { 2000.0 }
}

impl Span {
    /// The 251 points of one window.
    pub fn window(settings: Settings) -> Self {
        Self { settings, to_m: settings.start_m + settings.span_m() }
    }

    /// At the coarsest step that is at least as fine as `step_m`; without one, in a single window if that can be.
    pub fn new(base: Settings, [from_m, to_m]: [f64; 2], step_m: Option<f64>) -> Result<Self> {
        let farthest_m = farthest_m(base.model);
        if !(NEAREST_M <= from_m && from_m < to_m && to_m <= farthest_m) {
            return Err(Error::input(format!(
                "A sweep from {} to {} cannot be made. It must end after it begins, and lie between {NEAREST_M} m and {farthest_m} m.",
                base.unit.format(from_m, 2),
                base.unit.format(to_m, 2)
            )));
        }
        let settings = match step_m {
            Some(step_m) => with_step(base, step_m)?,
            None => Settings { range: range_covering(base, to_m - from_m), ..base },
        };
        let span = Self { settings: Settings { start_m: from_m, ..settings }, to_m };
        if span.points() > MOST_POINTS {
            return Err(Error::input(format!(
                "This sweep would have {} points, and the limit is {MOST_POINTS}. Choose a larger step or a shorter stretch.",
                span.points()
            )));
        }
        Ok(span)
    }

    /// From just before the connector, in about so many windows.
    pub fn overview(base: Settings, to_m: f64, windows: u32) -> Self {
        let settings = Settings { range: range_covering(base, to_m / f64::from(windows)), ..base };
        let lead_in = (2.0 * settings.pulse_length_m().unwrap_or(0.0) / settings.step_m()).ceil().clamp(4.0, 100.0);
        Self { settings: Settings { start_m: -lead_in * settings.step_m(), ..settings }, to_m }
    }

    pub fn points(&self) -> usize {
        ((self.to_m - self.settings.start_m) / self.settings.step_m() - 1e-6).ceil() as usize + 1
    }

    pub fn windows(&self) -> usize {
        self.points().div_ceil(POINTS)
    }
}

/// On a 1503, the shortest pulse that cannot fall between two points of a window this long.
pub fn with_pulse_for(base: Settings, span_m: f64) -> Settings {
    let step_m = Settings { range: range_covering(base, span_m), ..base }.step_m();
    let suits = |width: &PulseWidth| width.length_m(base.vp) >= 1.8 * step_m;
    let width = PulseWidth::ALL.into_iter().find(suits).unwrap_or(PulseWidth::Ns1000);
    Settings { pulse: base.pulse.map(|pulse| Pulse { width, automatic: false, ..pulse }), ..base }
}

fn range_covering(base: Settings, span_m: f64) -> Range {
    base.model.range_covering(span_m, base.unit).or(base.model.ranges().next_back()).unwrap_or(base.range)
}

/// The instrument is switched between metres and feet if only that gives the very step.
fn with_step(base: Settings, step_m: f64) -> Result<Settings> {
    let in_unit = |unit: LengthUnit| base.model.ranges().map(move |range| Settings { range, unit, ..base });
    let mut all = [base.unit, LengthUnit::Metres, LengthUnit::Feet].into_iter().flat_map(in_unit);
    let exact = all.find(|settings| (settings.step_m() / step_m - 1.0).abs() < 1e-6);
    exact.or_else(|| in_unit(base.unit).rfind(|settings| settings.step_m() <= step_m)).ok_or_else(|| {
        let finest_m = in_unit(base.unit).next().map_or(0.0, |settings| settings.step_m());
        let finest = units::rounded(finest_m / base.unit.metres(), 4);
        Error::input(format!(
            "The {} has no step that fine. Its finest is {finest} {}.",
            base.model,
            base.unit.symbol()
        ))
    })
}
