//! What the window and the command line say to the worker, and hear from it.

use std::path::PathBuf;

use crate::instruments::sw500::capture::{Ending, Run, RunStart};
use crate::instruments::sw500::logged::Logged;
use crate::instruments::sw500::protocol::{Channels, Output};
use crate::instruments::sw500::setup::{Limit, Setup};
use crate::instruments::sw500::timeline::Row;

/// A `path` of `None` is a dated file in the home folder.
pub enum Command {
    LoadFirmware(PathBuf),
    /// Resets the box, which then asks for its firmware again.
    Restart,
    Record {
        setup: Setup,
        limit: Limit,
        path: Option<PathBuf>,
    },
    Pause,
    Resume,
    /// Ends whatever is going on, and wakes a box that is armed.
    Stop,
    Watch(Watch),
    /// Saves a scope trace as a run.
    Keep(Run),
    SetOutputs([Output; 2]),
    Arm(Setup),
    /// `setup` overrides the one stored in the box.
    Fetch {
        setup: Option<Setup>,
        path: Option<PathBuf>,
    },
    /// Is refused unless the runs in the box are those that this worker has put on the disk.
    Erase,
    Raw(Vec<u8>),
}

/// Measuring that is shown but not recorded. It carries on by itself after a lost connection.
#[derive(Clone, Debug, PartialEq)]
pub enum Watch {
    Scope(Setup),
    SingleShot(Setup),
    Meter(Setup),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Offline,
    NeedsFirmware,
    LoadingFirmware,
    Ready,
    WaitingForTrigger,
    Sampling,
    Paused,
    /// Stopped, and reading what was still in the box.
    Draining,
    Scope,
    /// The scope has waited a while for its trigger.
    ScopeWaiting,
    Meter,
    Fetching,
    Armed,
}

impl State {
    pub fn is_in_run(self) -> bool {
        matches!(self, Self::WaitingForTrigger | Self::Sampling | Self::Paused | Self::Draining)
    }
}

#[derive(Clone, Debug)]
pub enum Event {
    State(State),
    /// Of loading, draining or fetching, from 0 to 1.
    Progress(f32),
    /// Comes before the first `State::Ready`, and whenever it changes.
    Logged(Logged),
    RunStarted(RunStart, PathBuf),
    Rows(Vec<Row>),
    RunEnded(Ending),
    Trace(Run),
    /// With the channels that it was taken from, which may since have been changed.
    Reading(Channels, Vec<Row>),
    /// Also when a sensor or a loss of power has made an output an input again.
    Outputs([Output; 2]),
    /// All runs are on the disk.
    Fetched(Fetched),
    Erased,
}

#[derive(Clone, Debug)]
pub struct Fetched {
    pub path: PathBuf,
    pub runs: usize,
    pub repeated_blocks: usize,
    pub warnings: Vec<String>,
}
