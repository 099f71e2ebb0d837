//! A worker without its thread, stepped by hand in virtual time: for tests and benchmarks.

use std::time::Duration;

use tempfile::TempDir;

use super::runner::{LEAST_VIRTUAL_PAUSE, Runner};
use super::{Event, Session, Worker};
use crate::clock::Clock;
use crate::files::Home;
use crate::link::Port;
use crate::simulation::Simulation;

pub struct Rig<S: Session> {
    pub worker: Worker<S>,
    /// A temporary folder that lasts as long as the rig.
    pub home: Home,
    runner: Runner<S>,
    clock: Clock,
    ended: bool,
    _folder: TempDir,
}

impl<S: Session> Rig<S> {
    pub fn new(session: S, simulation: &Simulation) -> Self {
        Self::on_port(session, Port::simulated(simulation))
    }

    pub fn on_port(session: S, port: Port) -> Self {
        let folder = tempfile::tempdir().expect("a temporary folder can be made");
        let home = Home::at(folder.path());
        let clock = port.clock().clone();
        let (worker, context, inbox) = Worker::unstarted(port, home.clone(), || {});
        Self { worker, home, runner: Runner::new(session, context, inbox), clock, ended: false, _folder: folder }
    }

    /// Runs until `pick` accepts an event, or `limit` has passed or the worker has ended.
    pub fn run_until<T>(&mut self, limit: Duration, mut pick: impl FnMut(Event<S::Event>) -> Option<T>) -> Option<T> {
        let deadline = self.clock.now() + limit;
        let mut pause = Some(Duration::ZERO);
        loop {
            if let Some(picked) = self.worker.events().try_iter().find_map(&mut pick) {
                return Some(picked);
            }
            let left = deadline.saturating_sub(self.clock.now());
            if left.is_zero() || self.ended {
                return None;
            }
            self.clock.sleep(pause.map_or(left, |pause| pause.max(LEAST_VIRTUAL_PAUSE).min(left)));
            if self.runner.should_end() {
                self.runner.end();
                self.ended = true;
            } else {
                pause = self.runner.step();
                self.runner.cx.await_finishing_recordings();
            }
        }
    }

    pub fn run_for(&mut self, duration: Duration) -> Vec<Event<S::Event>> {
        let mut events = Vec::new();
        self.run_until(duration, |event| {
            events.push(event);
            None::<()>
        });
        events
    }

    /// Makes the recorder's next write fail, as a full disk does, and waits until it has.
    #[cfg(test)]
    pub fn break_recording(&mut self) {
        #[derive(serde::Serialize, serde::Deserialize)]
        enum Unwritable {
            #[serde(skip)]
            Always,
        }
        impl crate::capture::Record for Unwritable {
            const TOPIC: &'static str = "";
            const SCHEMA: &'static str = "";
        }
        self.runner.cx.record(&Unwritable::Always);
        self.runner.cx.recording_alarm().map(crossbeam_channel::Receiver::recv);
    }

    /// Releases the instrument, as closing the tab does, and returns the last events.
    #[cfg(test)]
    pub fn stop(&mut self) -> Vec<Event<S::Event>> {
        self.worker.stop();
        self.run_for(Duration::from_secs(60))
    }
}
