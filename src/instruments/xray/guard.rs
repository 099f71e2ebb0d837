//! The safety rules, as a state machine with no I/O and no clock.
//!
//! ```text
//! Idle --arm--> Armed --fire, start--> Running --any reason--> Stopping --STAT 0--> Idle
//! ```
//!
//! The only way into `Running` by our doing is `fire` with the ticket that `arm` gave. Whatever
//! disarms voids that ticket, so an On that waited in a queue behind an Off does nothing.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::fault::FaultSet;
use super::output::Counts;
use super::plan::{Plan, Program, Step};
use super::protocol::Request;
use crate::error::{Error, Result};

pub const ARMED_FOR: Duration = Duration::from_secs(15);
const HANG_LIMIT: Duration = Duration::from_secs(3);
/// The manual does not say how soon STAT follows ENBL 1.
const START_LIMIT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Beam {
    #[default]
    Unknown,
    Off,
    On,
}

/// Proof of the first of the two acts. It serves once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticket(u64);

/// Why X-rays were switched off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    Completed,
    SwitchedOff,
    Closed,
    Fault,
    LinkLost,
    WindowHung,
    WentOff,
    DidNotStart,
    WrongSetpoint,
    /// Stands in the log while an exposure runs, and so stays there after a crash.
    NotRecorded,
}

impl Ending {
    pub fn words(self) -> &'static str {
        match self {
            Self::Completed => "completed",
            Self::SwitchedOff => "switched off",
            Self::Closed => "closed or interrupted",
            Self::Fault => "fault",
            Self::LinkLost => "link lost",
            Self::WindowHung => "window hung",
            Self::WentOff => "source went off by itself",
            Self::DidNotStart => "source did not come on",
            Self::WrongSetpoint => "setpoint read back wrong",
            Self::NotRecorded => "running, or end not recorded",
        }
    }

    /// False for the endings that the user chose.
    pub fn is_trouble(self) -> bool {
        !matches!(self, Self::Completed | Self::SwitchedOff | Self::Closed)
    }
}

/// What the owner of a worker is told, whenever it changes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct State {
    pub beam: Beam,
    /// X-rays were on, or told to come on, and the unit has not said since that they are off.
    pub live: bool,
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Stage {
    #[default]
    Idle,
    Armed(Ticket, Plan),
    Running(Plan),
    /// On, and not by our doing.
    FoundOn,
    Stopping,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RunProgress {
    /// From 0.
    pub step: usize,
    pub elapsed: Duration,
    pub left: Option<Duration>,
}

#[derive(Default)]
enum Phase {
    #[default]
    Idle,
    Armed {
        program: Program,
        until: Duration,
    },
    Running(Run),
    FoundOn,
    Stopping(Ending),
}

struct Run {
    program: Program,
    began: Duration,
    step: usize,
    step_began: Duration,
    /// The latest word from STAT.
    came_on: Option<bool>,
}

impl Run {
    fn step_ends(&self) -> Option<Duration> {
        self.program.dwell.map(|dwell| self.step_began + dwell)
    }

    fn steps_to_come(&self) -> &[Step] {
        &self.program.steps[self.step + 1..]
    }
}

#[derive(Default)]
pub struct Guard {
    phase: Phase,
    /// False until STAT has answered, and again when replies stop.
    in_touch: bool,
    live: bool,
    armings: u64,
}

impl Guard {
    pub fn state(&self) -> State {
        let beam = match (self.in_touch, self.live) {
            (false, _) => Beam::Unknown,
            (true, true) => Beam::On,
            (true, false) => Beam::Off,
        };
        let stage = match &self.phase {
            Phase::Idle => Stage::Idle,
            Phase::Armed { program, .. } => Stage::Armed(Ticket(self.armings), program.plan),
            Phase::Running(run) => Stage::Running(run.program.plan),
            Phase::FoundOn => Stage::FoundOn,
            Phase::Stopping(_) => Stage::Stopping,
        };
        State { beam, live: self.live, stage }
    }

    /// The reason, while an Off is owed.
    pub fn stopping(&self) -> Option<Ending> {
        if let Phase::Stopping(ending) = self.phase { Some(ending) } else { None }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.phase, Phase::Running(_) | Phase::FoundOn)
    }

    pub fn require_off(&self) -> Result<()> {
        match self.state() {
            State { beam: Beam::Off, stage: Stage::Idle | Stage::Armed(..), .. } => Ok(()),
            _ => {
                Err(Error::input("That is refused while X-rays are on, or not known to be off. Switch them off first."))
            }
        }
    }

    /// Judges a request that the user chose, from the console or otherwise.
    pub fn permit(&self, request: &Request) -> Result<()> {
        match request {
            Request::On => Err(Error::input("ENBL 1 is not sent from the console. Use Arm, then X-rays on.")),
            Request::Read(_) | Request::Off | Request::EnableWatchdog if self.stopping().is_none() => Ok(()),
            _ => self.require_off(),
        }
    }

    /// Does nothing unless X-rays are known to be off.
    pub fn arm(&mut self, program: Program, now: Duration) {
        if self.require_off().is_ok() {
            self.armings += 1;
            self.phase = Phase::Armed { program, until: now + ARMED_FOR };
        }
    }

    pub fn disarm(&mut self) {
        if let Phase::Armed { .. } = self.phase {
            self.phase = Phase::Idle;
        }
    }

    /// Uses up the arming, whether or not X-rays then come on.
    pub fn fire(&mut self, ticket: Ticket, now: Duration) -> Result<Program> {
        let program = match &self.phase {
            Phase::Armed { program, until } if ticket == Ticket(self.armings) && now < *until => program.clone(),
            _ => return Err(Error::input("The source is not armed, so nothing was switched on. Arm it first.")),
        };
        self.disarm();
        Ok(program)
    }

    /// From here on, only STAT can say that X-rays are off.
    pub fn assume_on(&mut self) {
        self.live = true;
    }

    pub fn started(&mut self, program: Program, now: Duration) {
        self.phase = Phase::Running(Run { program, began: now, step: 0, step_began: now, came_on: None });
    }

    /// Takes charge of X-rays that someone else switched on. True if there were any.
    pub fn adopt(&mut self) -> bool {
        let found = self.live && matches!(self.phase, Phase::Idle | Phase::Armed { .. });
        if found {
            self.phase = Phase::FoundOn;
        }
        found
    }

    /// The first reason stands.
    pub fn stop(&mut self, ending: Ending) {
        self.phase = Phase::Stopping(self.stopping().unwrap_or(ending));
    }

    pub fn off_confirmed(&mut self) {
        (self.phase, self.in_touch, self.live) = (Phase::Idle, true, false);
    }

    pub fn lost_touch(&mut self) {
        self.in_touch = false;
        self.give_up(Ending::LinkLost);
    }

    pub fn heard_status(&mut self, on: bool, now: Duration) {
        self.in_touch = true;
        self.live |= on;
        match &mut self.phase {
            Phase::Running(run) if on => run.came_on = Some(true),
            Phase::Running(Run { came_on: Some(true), .. }) | Phase::FoundOn if !on => self.stop(Ending::WentOff),
            Phase::Running(run) if now > run.began + START_LIMIT => self.stop(Ending::DidNotStart),
            Phase::Running(run) => run.came_on = Some(false),
            Phase::Idle | Phase::Armed { .. } => self.live = on,
            Phase::FoundOn | Phase::Stopping(_) => {}
        }
    }

    pub fn heard_faults(&mut self, faults: FaultSet) {
        if !faults.is_empty() {
            self.give_up(Ending::Fault);
        }
    }

    pub fn heard_setpoints(&mut self, read: Counts) {
        if matches!(&self.phase, Phase::Running(run) if run.program.steps[run.step].counts != read) {
            self.stop(Ending::WrongSetpoint);
        }
    }

    /// `unattended` is how long the window has shown no sign of life.
    pub fn tick(&mut self, now: Duration, unattended: Duration) {
        match &self.phase {
            _ if unattended >= HANG_LIMIT => self.give_up(Ending::WindowHung),
            Phase::Armed { until, .. } if now >= *until => self.disarm(),
            Phase::Running(run) if self.ends_at().is_some_and(|end| now >= end) => {
                self.stop(if run.came_on == Some(false) { Ending::DidNotStart } else { Ending::Completed });
            }
            _ => {}
        }
    }

    /// Known once the last step has begun.
    pub fn ends_at(&self) -> Option<Duration> {
        self.run().filter(|run| run.steps_to_come().is_empty())?.step_ends()
    }

    pub fn step_ends_at(&self) -> Option<Duration> {
        self.run()?.step_ends()
    }

    pub fn step_due(&self, now: Duration) -> Option<Step> {
        self.run().filter(|run| run.step_ends().is_some_and(|end| now >= end))?.steps_to_come().first().copied()
    }

    pub fn stepped(&mut self, now: Duration) {
        if let Phase::Running(run) = &mut self.phase {
            (run.step, run.step_began) = (run.step + 1, now);
        }
    }

    /// What is running by our doing.
    pub fn program(&self) -> Option<&Program> {
        self.run().map(|run| &run.program)
    }

    /// The output was changed; the time runs on.
    pub fn adjusted(&mut self, program: Program) {
        if let Phase::Running(run) = &mut self.phase {
            run.program = program;
        }
    }

    pub fn progress(&self, now: Duration) -> Option<RunProgress> {
        let run = self.run()?;
        let to_come = run.program.dwell.unwrap_or_default() * run.steps_to_come().len() as u32;
        let left = run.step_ends().map(|end| end.saturating_sub(now) + to_come);
        Some(RunProgress { step: run.step, elapsed: now - run.began, left })
    }

    fn run(&self) -> Option<&Run> {
        if let Phase::Running(run) = &self.phase { Some(run) } else { None }
    }

    fn give_up(&mut self, ending: Ending) {
        if self.is_running() { self.stop(ending) } else { self.disarm() }
    }
}
