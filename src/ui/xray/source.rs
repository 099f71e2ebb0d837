//! The source as the window knows it: plain data that the worker's events update.

use std::time::{Duration, Instant};

use crate::instruments::xray::capture::{Reading, Trends};
use crate::instruments::xray::driver::Unit;
use crate::instruments::xray::fault::FaultSet;
use crate::instruments::xray::guard::{Beam, RunProgress, Stage, State};
use crate::instruments::xray::log::Exposure;
use crate::instruments::xray::seasoning::{Schedule, Tube};
use crate::instruments::xray::worker::{Command, Event, Heartbeat, Source};
use crate::ui::connection::Connection;
use crate::ui::shell::Shell;

/// Two hours of them; then the older hour goes.
const READINGS_KEPT: usize = 90_000;
/// A worker that says nothing for this long is stuck, and what it last said no longer counts.
const STALE_AFTER: Duration = Duration::from_secs(2);

pub struct Remote {
    pub connection: Connection<Source>,
    pub state: State,
    pub unit: Option<Unit>,
    pub tube: Option<Tube>,
    pub reading: Option<Reading>,
    pub progress: Option<RunProgress>,
    /// Until the next arming.
    pub last_exposure: Option<Exposure>,
    pub trends: Trends,
    heartbeat: Heartbeat,
    heard_at: Instant,
}

impl Remote {
    pub fn new(connection: Connection<Source>) -> Self {
        Self {
            connection,
            state: State::default(),
            unit: None,
            tube: None,
            reading: None,
            progress: None,
            last_exposure: None,
            trends: Trends::keeping_at_most(READINGS_KEPT),
            heartbeat: Heartbeat::default(),
            heard_at: Instant::now(),
        }
    }

    /// An Off that the last connection left unconfirmed is the first thing that this one sends.
    pub fn connect(&mut self, shell: &Shell) {
        let session = Source::in_window(self.heartbeat.clone());
        self.connection.connect(if self.state.live { session.switching_off() } else { session }, shell);
        (self.unit, self.tube, self.reading) = (None, None, None);
        self.clear_trends();
    }

    pub fn clear_trends(&mut self) {
        self.trends = Trends::keeping_at_most(READINGS_KEPT);
    }

    /// True if an exposure has been added to the log.
    pub fn poll(&mut self, shell: &mut Shell) -> bool {
        self.heartbeat.beat();
        let mut logged = false;
        for event in self.connection.poll(shell) {
            self.heard_at = Instant::now();
            logged |= matches!(event, Event::Ended(_));
            self.apply(event, shell);
        }
        if self.beam() != Beam::Unknown {
            shell.ctx.request_repaint_after(STALE_AFTER);
        }
        logged
    }

    pub fn beam(&self) -> Beam {
        let in_touch = self.connection.is_connected() && self.heard_at.elapsed() < STALE_AFTER;
        if in_touch { self.state.beam } else { Beam::Unknown }
    }

    /// On, armed, or not confirmed off.
    pub fn is_active(&self) -> bool {
        self.state.live || matches!(self.state.stage, Stage::Armed(..))
    }

    /// Off and not armed, so that anything may be changed.
    pub fn is_at_rest(&self) -> bool {
        self.beam() == Beam::Off && self.state.stage == Stage::Idle
    }

    /// Last seen on, and out of touch since.
    pub fn is_unaccounted_for(&self) -> bool {
        self.state.live && self.beam() == Beam::Unknown
    }

    /// The user has made the source safe by other means.
    pub fn stand_down(&mut self) {
        self.state = State::default();
    }

    /// `None` while they are not known.
    pub fn faults(&self) -> Option<FaultSet> {
        self.reading.filter(|_| self.beam() != Beam::Unknown).map(|reading| reading.faults)
    }

    pub fn seasoning_due(&self) -> Option<Schedule> {
        self.tube?.seasoning_due(jiff::Timestamp::now())
    }

    pub fn send(&self, command: Command) {
        self.connection.send(command);
    }

    pub fn switch_off(&mut self, shell: &Shell) {
        if let Some(worker) = self.connection.worker() {
            worker.send_urgent(Command::Off);
        } else if self.state.live {
            self.connect(shell);
        }
    }

    fn apply(&mut self, event: Event, shell: &mut Shell) {
        match event {
            Event::Unit(unit) => self.unit = Some(unit),
            Event::Tube(tube) => self.tube = Some(tube),
            Event::State(state) => {
                self.state = state;
                self.progress.take_if(|_| !matches!(state.stage, Stage::Running(_)));
                self.last_exposure.take_if(|_| matches!(state.stage, Stage::Armed(..) | Stage::FoundOn));
            }
            Event::Reading(reading, progress) => {
                self.trends.push(&reading);
                (self.reading, self.progress) = (Some(reading), progress);
            }
            Event::FaultsCleared => {}
            // Among the monitors' traffic it would scroll past unseen.
            Event::Replied(request, reply) => shell.notices.done(format!("{request}: {reply}")),
            Event::Ended(exposure) => {
                if exposure.ended.is_trouble() {
                    shell.notices.warn(format!("Trouble in the X-ray exposure: {}.", exposure.outcome()));
                }
                self.last_exposure = Some(exposure);
            }
        }
    }
}
