//! The log's entry for the exposure that is running.
//!
//! The disk is touched only before ENBL 1 and after ENBL 0, so it can never hold up an Off.

use std::time::Duration;

use crate::clock::Clock;
use crate::error::Result;
use crate::instruments::xray::fault::FaultSet;
use crate::instruments::xray::guard::Ending;
use crate::instruments::xray::log::{Exposure, ExposureLog, RowId};
use crate::instruments::xray::output::Output;
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::seasoning::Tube;
use crate::units::rounded;

pub struct Entry {
    exposure: Exposure,
    /// `None` for X-rays that were found on.
    plan: Option<Plan>,
    row: Option<RowId>,
    began: Duration,
}

impl Entry {
    pub fn new(plan: Option<Plan>, serial: &str, simulated: bool, tube: Tube, clock: &Clock) -> Self {
        let exposure = Exposure {
            serial: serial.to_owned(),
            simulated,
            kind: plan.map_or("found on".to_owned(), |plan| plan.to_string()),
            start: clock.utc(),
            duration_s: None,
            output: Output { kv: 0.0, ma: 0.0 },
            ended: Ending::NotRecorded,
            faults: FaultSet::default(),
            tube_hours: tube.hours,
            seasoning_due: tube.seasoning_due(clock.utc()),
        };
        Self { exposure, plan, row: None, began: clock.now() }
    }

    pub fn begin(&mut self, clock: &Clock) {
        (self.began, self.exposure.start) = (clock.now(), clock.utc());
    }

    pub fn reached(&mut self, output: Output) {
        let highest = &mut self.exposure.output;
        *highest = Output { kv: highest.kv.max(output.kv), ma: highest.ma.max(output.ma) };
    }

    pub fn saw(&mut self, faults: FaultSet) {
        self.exposure.faults = self.exposure.faults.with(faults.iter());
    }

    pub fn write(&mut self, log: &ExposureLog) -> Result<()> {
        self.row = Some(log.write(self.row, &self.exposure)?);
        Ok(())
    }

    pub fn close(&mut self, ending: Ending, at: Duration) -> Exposure {
        let exposure = &mut self.exposure;
        // A fault explains a source that went off, and spoils a run that seemed complete.
        let explained = matches!(ending, Ending::Completed | Ending::WentOff | Ending::DidNotStart);
        exposure.ended = if explained && !exposure.faults.is_empty() { Ending::Fault } else { ending };
        let seconds = rounded(at.saturating_sub(self.began).as_secs_f64(), 3);
        exposure.duration_s = Some(seconds);
        if ending != Ending::DidNotStart {
            exposure.tube_hours = rounded(exposure.tube_hours + seconds / 3600.0, 8);
        }
        if let (Some(Plan::Seasoning(done)), Ending::Completed) = (self.plan, exposure.ended) {
            exposure.seasoning_due.take_if(|due| *due <= done);
        }
        exposure.clone()
    }
}
