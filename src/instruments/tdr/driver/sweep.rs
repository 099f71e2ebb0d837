//! Stitched sweeps: one window after another, joined into one trace.

use super::{Driver, TRIES, expect_reply};
use crate::error::{Error, Result};
use crate::instruments::tdr::protocol::{Command, POINTS, Query, Reply, WaveformQuery};
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::{Settings, Trace};

const MOVES: u32 = 6;

/// Where the window stands, and what has been learnt about moving it.
struct Window {
    settings: Settings,
    /// How far ahead of the window's start the cursor must be put.
    lead_m: f64,
}

impl Driver {
    /// Takes control and sweeps the span. `progress` is given the share that is done.
    pub fn sweep(&mut self, span: &Span, mut progress: impl FnMut(f32)) -> Result<Trace> {
        for _ in 0..TRIES {
            let settings = self.take_control(&span.settings)?;
            let resets = self.resets();
            let stitched = self.stitch(span, settings, &mut progress);
            if resets != self.resets() {
                continue;
            }
            // With the panel locked only a damaged command can change a setting, so one check serves all windows.
            if let Some(trace) = stitched?
                && settings == (Settings { start_m: settings.start_m, ..self.read_settings()? })
                && resets == self.resets()
            {
                return Ok(trace);
            }
        }
        Err(Error::instrument(
            "The reflectometer keeps losing its settings during the sweep. Check its power and the serial cable.",
        ))
    }

    fn stitch(&mut self, span: &Span, settings: Settings, progress: &mut impl FnMut(f32)) -> Result<Option<Trace>> {
        let (step_m, resets) = (settings.step_m(), self.resets());
        let mut window = Window { settings, lead_m: 0.0 };
        // Some instruments cannot start before the connector.
        let from_m = span.settings.start_m.max(settings.start_m.min(step_m));
        self.move_window(&mut window, from_m)?;
        let skipped = ((from_m - window.settings.start_m) / step_m + window.slack()).floor().max(0.0);
        let start_m = crate::units::rounded(window.settings.start_m + skipped * step_m, 7);
        let whole = Span { settings: Settings { start_m, ..settings }, to_m: span.to_m };
        // A window that would not stand quite where it was asked to is no reason to fetch another.
        let points = if span.points() == POINTS && skipped == 0.0 { POINTS } else { whole.points() };
        let mut counts = Vec::with_capacity(points);
        while counts.len() < points {
            let next_m = start_m + counts.len() as f64 * step_m;
            self.move_window(&mut window, next_m)?;
            self.latest = Some(window.settings);
            let read = expect_reply!(Waveform, self.ask(Query::Waveform(WaveformQuery::WHOLE))?)?;
            if resets != self.resets() || self.read_start_m()? != window.settings.start_m {
                return Ok(None);
            }
            counts.extend(resampled(&read, window.place_of(next_m)).take(points - counts.len()));
            progress(counts.len() as f32 / points as f32);
        }
        Ok(Some(Trace::new(whole.settings, counts)))
    }

    /// Leaves it sweeping a window that holds `start_m`, as near its beginning as the instrument allows.
    fn move_window(&mut self, window: &mut Window, start_m: f64) -> Result<()> {
        let count_m = window.settings.model.distance_count_m(window.settings.unit);
        for attempt in 0..=MOVES {
            // At first only the best is good enough; at last, any window with the point in it.
            let furthest = [25.0, 125.0, 250.0][(attempt > 2) as usize + (attempt == MOVES) as usize];
            if (0.0..=furthest).contains(&window.place_of(start_m)) {
                return Ok(());
            } else if attempt == MOVES {
                break;
            } else if attempt == MOVES - 1 {
                window.lead_m = 0.0;
            } else if attempt > 0 {
                window.lead_m += start_m - window.settings.start_m;
            }
            self.command(Command::Cursor(((start_m + window.lead_m) / count_m).round() as u32))?;
            if !self.start_sweeping()? {
                return Err(Error::instrument("The reflectometer does not start sweeping. Switch it off and on."));
            }
            window.settings.start_m = self.read_start_m()?;
        }
        Err(Error::instrument(format!(
            "The reflectometer will not show the cable at {}. Choose a stretch within its reach.",
            window.settings.unit.format(start_m, 2)
        )))
    }
}

impl Window {
    /// Point 1 comes in whole counts, so a window is only known to half of one. In points.
    fn slack(&self) -> f64 {
        0.51 * self.settings.model.distance_count_m(self.settings.unit) / self.settings.step_m()
    }

    /// In points from the first.
    fn place_of(&self, distance_m: f64) -> f64 {
        let place = (distance_m - self.settings.start_m) / self.settings.step_m();
        if (place - place.round()).abs() <= self.slack() { place.round() } else { place }
    }
}

/// The counts from `place` on. Only a window that stands between the points of the first is interpolated.
fn resampled(counts: &[u16], place: f64) -> impl Iterator<Item = u16> {
    let (below, above) = (&counts[place.floor() as usize..], &counts[place.ceil() as usize..]);
    let between = move |(&a, &b): (&u16, &u16)| f64::from(a) + place.fract() * (f64::from(b) - f64::from(a));
    below.iter().zip(above).map(between).map(|counts| counts.round() as u16)
}
