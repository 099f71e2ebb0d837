//! What a job measures with: calibrated sweeps, and ranging for the end of a cable or a probe.

use super::{Event, TdrSession};
use crate::analysis::reflection::events::{self, USUAL_THRESHOLD};
use crate::error::Result;
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::span::{Span, with_pulse_for};
use crate::instruments::tdr::trace::{Calibration, Settings, Trace};
use crate::worker::Context;

/// The reaches to try, in metres. The 1502 has the first three.
const LADDER_M: [f64; 5] = [24.0, 96.0, 480.0, 2300.0, 9500.0];
/// The last look at a cable takes about this many windows, and is never closer than `LEAST_REACH_M`.
const DETAIL_WINDOWS: u32 = 4;
const LEAST_REACH_M: f64 = 5.0;

pub struct Bench<'a> {
    pub driver: &'a mut Driver,
    pub cx: &'a mut Context<TdrSession>,
    pub calibration: &'a mut Calibration,
}

impl Bench<'_> {
    pub fn time_s(&self) -> f64 {
        crate::units::rounded(self.cx.elapsed().as_secs_f64(), 3)
    }

    pub fn sweep(&mut self, span: &Span) -> Result<Trace> {
        let trace = self.driver.sweep(span, |done| self.cx.show(Event::Progress(done)))?;
        Ok(Trace { time_s: self.time_s(), calibration: *self.calibration, ..trace })
    }

    /// The whole cable in detail: up to `to_m`, or else to its end.
    pub fn survey(&mut self, base: Settings, to_m: Option<f64>) -> Result<Trace> {
        let base = base.for_measuring();
        let (settings, last_m) = match to_m {
            Some(to_m) => (with_pulse_for(base, to_m), to_m),
            None => {
                let (settings, events) = self.range_until(base, |event| event.kind.is_end())?;
                // A cable that ends in its own impedance shows no end.
                (settings, events.last().map_or(LADDER_M[0], |last| last.distance_m))
            }
        };
        // An end is known by the level that follows it.
        let reach_m = (1.2 * last_m + 4.0 * settings.pulse_length_m().unwrap_or(0.25)).max(LEAST_REACH_M);
        self.sweep(&Span::overview(settings, reach_m, DETAIL_WINDOWS))
    }

    /// Looks further and further until an event is `wanted`. If none is, it gives the look that saw the farthest event.
    pub fn range_until(
        &mut self,
        base: Settings,
        wanted: impl Fn(&events::Event) -> bool,
    ) -> Result<(Settings, Vec<events::Event>)> {
        let last_m = |events: &[events::Event]| events.last().map_or(0.0, |last| last.distance_m);
        let mut farthest = (with_pulse_for(base, LADDER_M[0]), Vec::new());
        for &reach_m in &LADDER_M[..if base.model.sends_pulse() { 5 } else { 3 }] {
            let settings = with_pulse_for(base, reach_m);
            let trace = self.sweep(&Span::window(Span::overview(settings, reach_m, 1).settings))?;
            let events = Curve::of_trace("", &trace, false).events(USUAL_THRESHOLD);
            if events.iter().any(&wanted) {
                return Ok((settings, events));
            } else if last_m(&events) > last_m(&farthest.1) + 2.0 * trace.step_m {
                farthest = (settings, events);
            }
        }
        Ok(farthest)
    }
}
