//! Messages in the window's corner. Errors stay until they are dismissed.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use egui::{Align2, Area, Context, Frame, Id, Order};

use super::task::Task;
use super::widgets::{self, Action, Icon};
use crate::capture::figure::Ink;
use crate::error::{Error, ErrorKind};

const SHOWN_FOR: Duration = Duration::from_secs(6);
const MOST_SHOWN: usize = 4;

struct Notice {
    ink: Ink,
    text: String,
    expires: Option<Instant>,
}

#[derive(Default)]
pub struct Notices {
    notices: Vec<Notice>,
    /// Each ends with a sentence for the user.
    tasks: Vec<Task<String>>,
    /// From threads that outlive their tab.
    pub late_errors: Arc<Mutex<Vec<Error>>>,
}

impl Notices {
    pub fn done(&mut self, text: impl Into<String>) {
        self.add(Ink::Good, text.into(), Some(Instant::now() + SHOWN_FOR));
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.add(Ink::Warning, text.into(), None);
    }

    /// Says nothing about what the user cancelled.
    pub fn error(&mut self, error: &Error) {
        if error.kind != ErrorKind::Cancelled {
            self.add(Ink::Bad, error.to_string(), None);
        }
    }

    /// Shows the task's progress and then its outcome.
    pub fn watch(&mut self, task: Task<String>) {
        self.tasks.push(task);
    }

    pub fn has_running_tasks(&self) -> bool {
        !self.tasks.is_empty()
    }

    fn add(&mut self, ink: Ink, text: String, expires: Option<Instant>) {
        tracing::info!("{text}");
        self.notices.retain(|notice| notice.text != text);
        if self.notices.len() == MOST_SHOWN {
            let least_important = self.notices.iter().position(|notice| notice.expires.is_some());
            self.notices.remove(least_important.unwrap_or(0));
        }
        self.notices.push(Notice { ink, text, expires });
    }

    pub fn show(&mut self, ctx: &Context) {
        let late = std::mem::take(&mut *self.late_errors.lock().unwrap_or_else(PoisonError::into_inner));
        late.iter().for_each(|error| self.error(error));
        for task in std::mem::take(&mut self.tasks) {
            match task.poll() {
                Some(Ok(text)) => self.done(text),
                Some(Err(error)) => self.error(&error),
                None => self.tasks.push(task),
            }
        }
        self.notices.retain(|notice| notice.expires.is_none_or(|time| time > Instant::now()));
        if let Some(soonest) = self.notices.iter().filter_map(|notice| notice.expires).min() {
            ctx.request_repaint_after(soonest.saturating_duration_since(Instant::now()));
        }
        if self.notices.is_empty() && self.tasks.is_empty() {
            return;
        }
        Area::new(Id::unique("notices")).order(Order::Foreground).anchor(Align2::RIGHT_BOTTOM, [-16.0, -56.0]).show(
            ctx,
            |ui| {
                ui.set_width(400.0);
                for task in &self.tasks {
                    Frame::popup(ui.style()).show(ui, |ui| task.progress_ui(ui));
                }
                self.notices.retain(|notice| {
                    let dismiss = Action::new(Icon::X, "Dismiss", "Dismiss this message").icon_only();
                    let row = |ui: &mut egui::Ui| widgets::callout_with_button(ui, notice.ink, &notice.text, dismiss);
                    !Frame::popup(ui.style()).show(ui, row).inner
                });
            },
        );
    }
}
