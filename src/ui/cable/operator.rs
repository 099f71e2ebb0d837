//! The course of a shift: which part and step is next, and what the screen says meanwhile.

use std::sync::Arc;

use super::{Saved, Tdr};
use crate::cable_test::plan::Plan;
use crate::cable_test::results::{Filter, Order, Results, Row, Tally, TestResult, Verdict};
use crate::cable_test::{serial, station};
use crate::capture::figure::Figure;
use crate::error::{Error, Result};
use crate::instruments::tdr::worker::Command;
use crate::ui::plot::PlotView;
use crate::ui::shell::Shell;
use crate::ui::task::Task;

const LAST_RESULTS: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trigger {
    /// A new part, if there is a serial number for one.
    Enter,
    /// The same part again, or its next step.
    FootSwitch,
    CableAttached,
    ReferenceCheck,
}

#[derive(Clone, Default)]
pub enum Showing {
    #[default]
    Ready,
    Testing,
    Result(Arc<TestResult>),
    /// The test could not be started.
    Refused(Error),
}

#[derive(Clone)]
pub struct Part {
    pub serial: String,
    /// The step to test next; past the last once all have passed.
    pub step: usize,
    /// The last try at that step did not pass.
    pub stuck: bool,
    pub reference_check: bool,
}

#[derive(Default)]
pub struct Shift {
    pub tally: Tally,
    pub last: Vec<Row>,
}

pub struct Operator {
    pub typed: String,
    pub showing: Showing,
    pub part: Option<Part>,
    pub shift: Shift,
    pub plot: PlotView,
    /// For `showing`, which is too much work to draw afresh in every frame.
    pub figure: Option<Figure<'static>>,
    pub triggered: Option<Trigger>,
    counted: bool,
    counting: Option<Task<Shift>>,
}

impl Default for Operator {
    fn default() -> Self {
        Self {
            typed: String::new(),
            showing: Showing::Ready,
            part: None,
            shift: Shift::default(),
            plot: PlotView::new("verdict"),
            figure: None,
            triggered: None,
            counted: false,
            counting: None,
        }
    }
}

impl Saved {
    /// The number that the next part gets by itself. The demo's plan, which has no file, always gives one.
    pub(super) fn numbering(&mut self) -> Option<&mut String> {
        match self.plan {
            None => Some(&mut self.next_demo_serial),
            Some(_) => self.numbers_itself.then_some(&mut self.next_serial),
        }
    }
}

impl Operator {
    pub fn is_testing(&self) -> bool {
        matches!(self.showing, Showing::Testing)
    }

    pub fn show(&mut self, showing: Showing) {
        (self.showing, self.figure) = (showing, None);
        self.plot.fit();
    }

    pub fn recount(&mut self) {
        self.counted = false;
    }

    pub fn cable_attached(&mut self) {
        self.triggered.get_or_insert(Trigger::CableAttached);
    }

    pub fn take_result(&mut self, result: Arc<TestResult>) {
        // A verdict on something else, as after a change of plan, must not pass for this part's.
        let Some(part) =
            self.part.as_mut().filter(|part| part.serial == result.order.serial && part.step == result.order.step)
        else {
            return;
        };
        part.stuck = result.verdict() != Verdict::Pass;
        part.step += usize::from(!part.stuck);
        self.show(Showing::Result(result));
        self.recount();
    }

    /// The step whose prompt is due.
    pub fn next_step(&self, plan: &Plan) -> usize {
        self.part
            .as_ref()
            .map(|part| part.step)
            .filter(|&step| step < plan.steps.len() && self.typed.is_empty())
            .unwrap_or(0)
    }

    pub fn logic(&mut self, plan: &Arc<Plan>, saved: &mut Saved, tdr: &Tdr, shell: &mut Shell) {
        if self.is_testing() && tdr.worker().is_none() {
            self.show(Showing::Refused(Error::link("The connection was closed during the test.")));
        }
        if let Some(trigger) = self.triggered.take().filter(|_| !self.is_testing()) {
            let showing = self.start(trigger, plan, saved, tdr);
            self.show(showing.unwrap_or_else(Showing::Refused));
        }
        if let Some(shift) = shell.finished(&mut self.counting) {
            self.shift = shift;
        }
        if !std::mem::replace(&mut self.counted, true) {
            let simulated = plan.simulated || tdr.is_simulated();
            let filter = Filter {
                plan: Some(plan.name.clone()),
                since: Some(saved.shift_began),
                simulated: Some(simulated),
                ..Filter::default()
            };
            let home = shell.home.clone();
            self.counting = Some(Task::spawn(&shell.ctx, "", move |_| {
                let results = Results::open(&home)?;
                Ok(Shift { tally: results.summary(&filter)?.tally, last: results.latest(&filter, LAST_RESULTS)? })
            }));
        }
    }

    fn start(&mut self, trigger: Trigger, plan: &Arc<Plan>, saved: &mut Saved, tdr: &Tdr) -> Result<Showing> {
        let Some(part) = self.part_for(trigger, plan, saved).inspect_err(|_| self.part = None)? else {
            self.part = None;
            return Ok(Showing::Ready);
        };
        let order = Order {
            plan: plan.clone(),
            step: part.step,
            serial: part.serial.clone(),
            operator: saved.operator.trim().to_owned(),
            station: saved.station.clone(),
            reference_check: part.reference_check,
        };
        // Until it is measured, so that the foot switch tries it again.
        self.part = Some(Part { stuck: true, ..part });
        if tdr.is_connected() && tdr.send(Command::Cable(station::Command::Test(order))) {
            Ok(Showing::Testing)
        } else {
            Err(Error::link("The reflectometer is not connected."))
        }
    }

    /// `None` when a cable has been attached and there is no serial number for it yet.
    fn part_for(&mut self, trigger: Trigger, plan: &Plan, saved: &mut Saved) -> Result<Option<Part>> {
        let fresh = |serial: String| Part {
            serial,
            step: 0,
            stuck: false,
            reference_check: trigger == Trigger::ReferenceCheck,
        };
        let typed = std::mem::take(&mut self.typed);
        if trigger == Trigger::ReferenceCheck {
            return Ok(Some(fresh(String::new())));
        }
        if !typed.trim().is_empty() {
            return serial::check(&typed, &plan.serial_pattern).map(fresh).map(Some);
        }
        let unfinished = self.part.clone().filter(|part| part.step < plan.steps.len());
        if let Some(part) = unfinished.clone().filter(|part| !part.stuck || trigger == Trigger::FootSwitch) {
            return Ok(Some(part));
        }
        if let Some(next) = saved.numbering() {
            let serial = serial::check(next, &plan.serial_pattern)?;
            *next = serial::following(&serial);
            return Ok(Some(fresh(serial)));
        }
        match (trigger, self.part.clone().filter(|part| !part.reference_check)) {
            (Trigger::CableAttached, _) => Ok(None),
            (Trigger::FootSwitch, Some(passed)) => Ok(Some(fresh(passed.serial))),
            _ => unfinished.map(Some).ok_or_else(|| Error::input("Scan or type a serial number first.")),
        }
    }
}
