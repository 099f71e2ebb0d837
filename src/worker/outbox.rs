//! The way from a worker to its owner. Nothing the owner does can hold up the worker.

use crossbeam_channel::{Receiver, Sender, TrySendError, bounded};

const CAPACITY: usize = 4096;
/// Display updates stop at this backlog, which leaves the rest for events that matter.
const DISPLAY_BACKLOG: usize = 512;

pub struct Outbox<T> {
    sender: Sender<T>,
    pub queue: Receiver<T>,
    doorbell: Sender<()>,
}

impl<T> Clone for Outbox<T> {
    fn clone(&self) -> Self {
        Self { sender: self.sender.clone(), queue: self.queue.clone(), doorbell: self.doorbell.clone() }
    }
}

impl<T> Outbox<T> {
    /// `wake` runs on a thread of its own: waking a window takes a lock that a hung window keeps.
    pub fn new(wake: impl Fn() + Send + 'static) -> Self {
        let (sender, queue) = bounded(CAPACITY);
        let (doorbell, rung) = bounded(1);
        std::thread::spawn(move || rung.iter().for_each(|()| wake()));
        Self { sender, queue, doorbell }
    }

    pub fn is_behind(&self) -> bool {
        self.sender.len() >= DISPLAY_BACKLOG
    }

    /// With a full queue, the oldest event gives way.
    pub fn post(&self, event: T) {
        if let Err(TrySendError::Full(event)) = self.sender.try_send(event) {
            self.queue.try_recv().ok();
            self.sender.try_send(event).ok();
        }
        self.doorbell.try_send(()).ok();
    }
}
