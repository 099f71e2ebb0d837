//! Knows every running worker, so that a signal or the end of the program can stop them all.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};

const SHUTDOWN_LIMIT: Duration = Duration::from_millis(950);
const SHUTDOWN_POLL: Duration = Duration::from_millis(5);

static RUNNING: Mutex<Vec<Arc<Lifeline>>> = Mutex::new(Vec::new());

/// How a worker is told to stop, and how its end is seen.
pub struct Lifeline {
    /// Set by the request to stop: the time at which we give up waiting.
    deadline: Mutex<Option<Instant>>,
    doorbell: (Sender<()>, Receiver<()>),
    pub releasing: AtomicBool,
    ended: AtomicBool,
}

impl Lifeline {
    pub fn new() -> Self {
        Self {
            deadline: Mutex::new(None),
            doorbell: bounded(1),
            releasing: AtomicBool::new(false),
            ended: AtomicBool::new(false),
        }
    }

    pub fn stop(&self) {
        locked(&self.deadline).get_or_insert_with(|| Instant::now() + SHUTDOWN_LIMIT);
        self.doorbell.0.try_send(()).ok();
    }

    pub fn extend(&self, needed: Duration) {
        let mut deadline = locked(&self.deadline);
        *deadline = (*deadline).max(Some(Instant::now() + needed));
    }

    pub fn is_stopping(&self) -> bool {
        locked(&self.deadline).is_some()
    }

    pub fn is_over(&self) -> bool {
        self.ended.load(Ordering::SeqCst) || locked(&self.deadline).is_some_and(|deadline| Instant::now() > deadline)
    }

    /// Ready once the worker should stop.
    pub fn doorbell(&self) -> &Receiver<()> {
        &self.doorbell.1
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn spawn(name: &str, lifeline: &Arc<Lifeline>, run: impl FnOnce() + Send + 'static) {
    locked(&RUNNING).push(lifeline.clone());
    let lifeline = lifeline.clone();
    let thread = std::thread::Builder::new().name(name.to_owned());
    thread
        .spawn(move || {
            run();
            lifeline.ended.store(true, Ordering::SeqCst);
            locked(&RUNNING).retain(|other| !Arc::ptr_eq(other, &lifeline));
        })
        .expect("the system can start a thread");
}

pub fn stop_all() {
    locked(&RUNNING).iter().for_each(|lifeline| lifeline.stop());
}

/// Stops every worker and waits until each has released its instrument or run out of time.
pub fn wait_for_all() {
    loop {
        stop_all();
        if locked(&RUNNING).iter().all(|lifeline| lifeline.is_over()) {
            return;
        }
        std::thread::sleep(SHUTDOWN_POLL);
    }
}
