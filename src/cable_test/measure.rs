//! Takes the traces that a verdict needs. Anything doubtful is an error, never a retry: what was
//! not measured whole cannot pass.

use super::inspection::{EDGE_DOUBT_STEPS, Findings, Inspection};
use super::plan::Plan;
use super::reference::Reference;
use crate::analysis::edge::{Edge, Shape};
use crate::error::{Error, Result};
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::trace::{Settings, Trace};

/// Remembers how the instrument was set up, so that a test need not do it again.
#[derive(Default)]
pub struct Bench {
    held: Option<Held>,
}

struct Held {
    wanted: Settings,
    found: Settings,
    resets: u32,
}

fn disturbed() -> Error {
    Error::instrument("The reflectometer restarted or its settings changed during the test. Test again.")
}

impl Bench {
    pub fn forget(&mut self) {
        self.held = None;
    }

    /// Gives the settings as read back.
    pub fn set_up(&mut self, driver: &mut Driver, wanted: &Settings) -> Result<Settings> {
        if let Some(held) = self.held.as_ref().filter(|held| held.wanted == *wanted && held.resets == driver.resets()) {
            return Ok(held.found);
        }
        self.held = None;
        let resets = driver.resets();
        let found = driver.take_control(wanted)?;
        self.held = Some(Held { wanted: *wanted, found, resets });
        Ok(found)
    }

    /// Between tests: notices a restart early, so that it does not cost a test.
    pub fn keep_ready(&mut self, driver: &mut Driver, wanted: &Settings) -> Result<()> {
        if self.set_up(driver, wanted)? != driver.settings()? {
            self.forget();
        }
        self.set_up(driver, wanted).map(drop)
    }

    pub fn trace(&mut self, driver: &mut Driver, wanted: &Settings) -> Result<Trace> {
        let resets = driver.resets();
        let found = self.set_up(driver, wanted)?;
        let trace = driver.fresh_trace(&found).inspect_err(|_| self.forget())?;
        trace.filter(|_| resets == driver.resets()).ok_or_else(disturbed).inspect_err(|_| self.forget())
    }

    /// Several windows end to end, as one trace.
    pub fn joined_trace(&mut self, driver: &mut Driver, wanted: &Settings, windows: usize) -> Result<Trace> {
        let mut joined = self.trace(driver, wanted)?;
        for window in 1..windows {
            let next = Settings { start_m: joined.settings.start_m + window as f64 * wanted.span_m(), ..*wanted };
            joined.counts.extend(&in_place(self.trace(driver, &next)?, &next)?.counts[1..]);
        }
        Ok(joined)
    }

    pub fn plan_trace(&mut self, driver: &mut Driver, plan: &Plan) -> Result<Trace> {
        plan.check_model(driver.model())?;
        in_place(self.joined_trace(driver, &plan.instrument, plan.edges.windows)?, &plan.instrument)
    }

    pub fn test(&mut self, driver: &mut Driver, plan: &Plan, step: usize) -> Result<(Trace, Findings)> {
        let resets = driver.resets();
        let trace = self.plan_trace(driver, plan)?;
        let (reference, profile) = (Reference::new(plan, step), trace.profile());
        let mut end = reference.end_of(&profile);
        if let Some(coarse) = end.filter(|end| is_borderline(&reference, end)) {
            // The height stays as it was: only the place is in doubt.
            end = Some(Edge {
                distance_m: self.close_look(driver, plan, coarse, reference.level())?.distance_m,
                ..coarse
            });
        }
        if resets != driver.resets() {
            return Err(disturbed());
        }
        Ok((trace, Inspection::new(&reference, &profile, end).findings()))
    }

    /// Measures an edge again on a finer range. `level` is the trace's baseline.
    pub fn close_look(&mut self, driver: &mut Driver, plan: &Plan, coarse: Edge, level: f64) -> Result<Edge> {
        let (settings, shape) = (plan.instrument, plan.shape());
        let before_m = 1.5 * shape.extent_m() + settings.step_m();
        let range = settings
            .model
            .range_covering(2.0 * before_m + shape.extent_m(), settings.unit)
            .unwrap_or(settings.range)
            .min(settings.range);
        let close = Settings { range, start_m: (coarse.distance_m - before_m).max(0.0), ..settings };
        let mut profile = self.trace(driver, &close)?.profile();
        if let Shape::Pulse { .. } = shape {
            profile.rho.iter_mut().for_each(|rho| *rho -= level);
        }
        let edge = shape.first_edge(&profile, coarse.distance_m - shape.extent_m(), |_| 0.6 * coarse.height.abs());
        let agrees = |edge: &Edge| {
            edge.height * coarse.height > 0.0
                && (edge.distance_m - coarse.distance_m).abs() < settings.step_m() + shape.extent_m() / 3.0
        };
        edge.filter(agrees).ok_or_else(|| {
            Error::instrument(
                "The cable's end moved during the measurement. Check its connector, hold it still, and try again.",
            )
        })
    }
}

/// Whether the spacing of the points leaves it open on which side of a limit the length is.
fn is_borderline(reference: &Reference, end: &Edge) -> bool {
    let plan = reference.plan;
    let excess_m = (reference.along_cable_m(end.distance_m) - plan.cable.length.metres).abs();
    reference.end.is_some()
        && (excess_m - plan.length_tolerance_m()).abs() < EDGE_DOUBT_STEPS * plan.instrument.step_m()
}

fn in_place(trace: Trace, wanted: &Settings) -> Result<Trace> {
    if (trace.settings.start_m - wanted.start_m).abs() > 0.51 * trace.step_m {
        return Err(Error::instrument(
            "The reflectometer will not start its trace where the plan needs it. Learn the cable again on this instrument.",
        ));
    }
    Ok(trace)
}
