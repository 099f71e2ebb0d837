//! Work that would hold up the window, such as reading a large file, on a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crossbeam_channel::{Receiver, bounded};
use egui::{Context, ProgressBar, Ui};

use super::widgets::{Action, Icon};
use crate::error::{Error, Result};
use crate::progress::Progress;

pub type Job = Box<dyn FnOnce() + Send>;

/// Dropping it cancels the work.
pub struct Task<T> {
    label: String,
    progress: Progress,
    outcome: Receiver<Result<T>>,
}

impl<T: Send + 'static> Task<T> {
    pub fn spawn(
        ctx: &Context,
        label: impl Into<String>,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> Self {
        let (task, job) = Self::unstarted(ctx, label, work);
        std::thread::spawn(job);
        task
    }

    /// The caller finds a thread for the job.
    pub fn unstarted(
        ctx: &Context,
        label: impl Into<String>,
        work: impl FnOnce(&Progress) -> Result<T> + Send + 'static,
    ) -> (Self, Job) {
        let (sender, outcome) = bounded(1);
        let progress = Progress::default();
        let (ctx, shared) = (ctx.clone(), progress.clone());
        let job = Box::new(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&shared)));
            sender
                .send(outcome.unwrap_or_else(|_| {
                    Err(Error::input(format!("Ninepin hit an internal fault. {}", crate::crash::advice())))
                }))
                .ok();
            ctx.request_repaint();
        });
        (Self { label: label.into(), progress, outcome }, job)
    }

    pub fn poll(&self) -> Option<Result<T>> {
        self.outcome.try_recv().ok()
    }

    /// Empties `slot` and gives the outcome, once there is one.
    pub fn take_finished(slot: &mut Option<Self>) -> Option<Result<T>> {
        let outcome = slot.as_ref()?.poll()?;
        *slot = None;
        Some(outcome)
    }

    pub fn progress_ui(&self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            ui.add(ProgressBar::new(self.progress.fraction()).desired_width(110.0).desired_height(8.0));
            if Action::new(Icon::X, "Cancel", "Stop this work").icon_only().clicked(ui) {
                self.progress.cancel();
            }
            ui.add(egui::Label::new(&self.label).truncate());
        });
        ui.ctx().request_repaint_after_secs(0.1);
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}
