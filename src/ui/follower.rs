//! Keeps an answer in step with data that changes, off the window's thread.

use std::time::{Duration, Instant};

use crossbeam_channel::{Sender, bounded};
use egui::Context;

use super::task::{Job, Task};
use crate::progress::Progress;

/// A long live series would otherwise keep a core busy.
const REST_PER_WORK: u32 = 4;

/// Another version `V` of the data makes the answer old, so it shows until the next is ready. Another subject `S`
/// makes it wrong, so it goes at once.
pub struct Follower<S, V, A> {
    asked: Option<(S, V)>,
    working: Option<Task<(A, Duration)>>,
    answer: Option<A>,
    rests_until: Instant,
    /// To one lasting thread: the allocator would keep a long series' worth of memory for each new one.
    jobs: Option<Sender<Job>>,
}

impl<S, V, A> Default for Follower<S, V, A> {
    fn default() -> Self {
        Self { asked: None, working: None, answer: None, rests_until: Instant::now(), jobs: None }
    }
}

impl<S: PartialEq, V: PartialEq, A: Send + 'static> Follower<S, V, A> {
    pub fn answer(&self) -> Option<&A> {
        self.answer.as_ref()
    }

    /// Call on every frame.
    pub fn follow(
        &mut self,
        ctx: &Context,
        subject: S,
        version: V,
        work: impl FnOnce(&Progress) -> A + Send + 'static,
    ) {
        if self.asked.as_ref().is_some_and(|(asked, _)| *asked != subject) {
            *self = Self::default();
        }
        if let Some(Ok((answer, took))) = Task::take_finished(&mut self.working) {
            (self.answer, self.rests_until) = (Some(answer), Instant::now() + REST_PER_WORK * took);
        }
        if self.working.is_some() || self.asked.as_ref().is_some_and(|(_, asked)| *asked == version) {
            return;
        }
        if let Some(rest) = self.rests_until.checked_duration_since(Instant::now()) {
            return ctx.request_repaint_after(rest);
        }
        let began = Instant::now();
        let (task, job) = Task::unstarted(ctx, "", move |progress| Ok((work(progress), began.elapsed())));
        self.jobs.get_or_insert_with(start_thread).send(job).ok();
        (self.working, self.asked) = (Some(task), Some((subject, version)));
    }
}

fn start_thread() -> Sender<Job> {
    let (jobs, queue) = bounded::<Job>(1);
    std::thread::spawn(move || queue.into_iter().for_each(|job| job()));
    jobs
}
