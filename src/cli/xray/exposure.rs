//! `xray expose` and `xray season`

use serde_json::json;

use super::Visit;
use crate::cli::bar::progress_bar;
use crate::cli::destination::Destination;
use crate::cli::options::{OutOptions, PortOptions};
use crate::cli::{Outcome, Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::xray::NO_SUBSTITUTE;
use crate::instruments::xray::guard::{Ending, Stage, State};
use crate::instruments::xray::log::Exposure;
use crate::instruments::xray::output::Limits;
use crate::instruments::xray::plan::{Plan, Program};
use crate::instruments::xray::seasoning::STEPS;
use crate::instruments::xray::site::Site;
use crate::instruments::xray::worker::{Command as Order, Event, Source, unconfirmed_off};

#[derive(clap::Args)]
pub struct RunOptions {
    /// Confirm that the enclosure is closed and X-rays may come on
    #[arg(long)]
    confirm: bool,
    #[command(flatten)]
    port: PortOptions,
    #[command(flatten)]
    out: OutOptions,
}

pub(super) fn expose(plan: Plan, options: &RunOptions, terminal: &Terminal) -> Result<Outcome> {
    let limits = Site::load(&terminal.home)?.limits;
    plan.check(limits)?;
    if !options.confirm {
        return Err(Error::input(format!(
            "This switches X-rays on. Check that the enclosure is closed, then add --confirm. {NO_SUBSTITUTE}"
        )));
    }
    let destination = Destination::new(&options.out)?;
    let mut visit = Visit::begin(Source::in_charge(), &options.port, terminal)?;
    if options.out.out.is_some() {
        visit.job.worker.record(destination.capture_path());
    }
    let (ended, mut outcome) = visit.expose(plan, limits);
    if options.out.out.is_some() {
        outcome = visit.job.finish_into(&destination, outcome).map(drop);
    }
    if let Some(exposure) = &ended {
        report_exposure(exposure, terminal);
    }
    outcome?;
    match ended {
        Some(Exposure { ended: Ending::Completed, .. }) => Ok(Outcome::Done),
        Some(Exposure { ended, faults, .. }) if ended.is_trouble() => Err(Error::instrument(
            format!("X-rays were switched off: {}. {}", ended.words(), faults.advice()).trim_end(),
        )),
        // After Ctrl-C a script must not go on to its next exposure.
        _ => Ok(Outcome::Flagged),
    }
}

impl Visit {
    fn arm(&self, plan: Plan, limits: Limits) -> Result<Program> {
        if self.reading.on {
            return Err(Error::instrument("X-rays were already on, so they have been switched off. Try again."));
        }
        let program = plan.program(self.unit.scale, limits)?;
        self.warn_of(plan, program.steps.len());
        self.job.worker.send(Order::Arm(plan));
        Ok(program)
    }

    /// Runs the plan and follows the worker to its very end, whatever goes wrong on the way: only
    /// then is it known whether X-rays are off.
    fn expose(&mut self, plan: Plan, limits: Limits) -> (Option<Exposure>, Result<()>) {
        let armed = self.arm(plan, limits);
        let length = armed.as_ref().ok().and_then(Program::length).unwrap_or_default();
        let bar = progress_bar(length.as_secs().max(1), "X-RAYS ON (Ctrl-C is Off)");
        let (mut outcome, mut ended, mut live) = (armed.map(drop), None, self.reading.on);
        loop {
            if outcome.is_err() || ended.is_some() {
                self.job.worker.stop();
            }
            match self.job.next_event() {
                Ok(Some(Event::State(State { stage: Stage::Armed(ticket, _), .. }))) => {
                    self.job.worker.send(Order::On(ticket));
                }
                Ok(Some(Event::State(state))) => live = state.live,
                Ok(Some(Event::Reading(_, Some(progress)))) => bar.set_position(progress.elapsed.as_secs()),
                Ok(Some(Event::Ended(exposure))) => ended = Some(exposure),
                Ok(Some(_)) => {}
                Ok(None) => return (ended, if live { Err(unconfirmed_off()) } else { outcome }),
                Err(problem) => outcome = outcome.and(Err(problem)),
            }
        }
    }

    fn warn_of(&self, plan: Plan, steps: usize) {
        match (plan, self.tube.seasoning_due(jiff::Timestamp::now())) {
            (Plan::Seasoning(_), _) if steps < STEPS.len() => {
                say(format_args!("warning: the limits allow only the first {steps} of the ten steps."));
            }
            (Plan::Seasoning(chosen), Some(due)) if chosen < due => {
                say(format_args!("warning: by this computer's log, the tube needs --idle {}.", due.name()));
            }
            (Plan::Timed(..), Some(due)) => say(format_args!(
                "warning: the tube is not seasoned, and may arc. To season it: xray season --idle {}",
                due.name()
            )),
            _ => {}
        }
    }
}

fn report_exposure(exposure: &Exposure, terminal: &Terminal) {
    let simulated = if exposure.simulated { " (SIMULATED)" } else { "" };
    let seconds = exposure.duration_s.unwrap_or_default();
    terminal.report(
        json!(exposure),
        format_args!("{}, {} for {seconds:.2} s: {}{simulated}", exposure.kind, exposure.output, exposure.outcome()),
    );
}
