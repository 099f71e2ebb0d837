//! What the window lends to every tab.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use egui::Context;

use super::notices::Notices;
use super::settings::Preferences;
use super::task::Task;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::link::WireLog;
use crate::link::serial::{self, ListedPort};
use crate::progress::Progress;

const WIRE_LOGS_KEPT: usize = 8;
const PORT_SCAN_INTERVAL: Duration = Duration::from_secs(2);

pub struct Shell {
    pub ctx: Context,
    pub home: Home,
    pub preferences: Preferences,
    pub notices: Notices,
    /// False makes every file dialog a typed path, as tests need.
    pub native_dialogs: bool,
    /// In place of real time for the next simulator, as a benchmark needs.
    pub simulator_clock: Option<Clock>,
    /// The desktop's file dialog would cover the X-ray source's Off button and take its key.
    pub hazard_showing: bool,
    /// Files for the window to open, each in the tab that suits it.
    pub files_to_open: Vec<PathBuf>,
    /// Of the latest connections, closed ones too, for a problem report.
    pub wire_logs: RefCell<VecDeque<(String, WireLog)>>,
    ports: Arc<Mutex<Vec<ListedPort>>>,
}

impl Shell {
    pub fn new(ctx: Context, home: Home, preferences: Preferences) -> Self {
        let ports = watch_ports(ctx.clone());
        Self {
            ctx,
            home,
            preferences,
            notices: Notices::default(),
            native_dialogs: true,
            simulator_clock: None,
            hazard_showing: false,
            files_to_open: Vec::new(),
            wire_logs: RefCell::default(),
            ports,
        }
    }

    pub fn ports(&self) -> Vec<ListedPort> {
        self.ports.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn keep_wire_log(&self, name: String, log: WireLog) {
        let mut logs = self.wire_logs.borrow_mut();
        logs.push_front((name, log));
        logs.truncate(WIRE_LOGS_KEPT);
    }

    /// Empties `slot` once its work is done. Gives the outcome, or tells the user why there is none.
    pub fn finished<T: Send + 'static>(&mut self, slot: &mut Option<Task<T>>) -> Option<T> {
        Task::take_finished(slot)?.inspect_err(|error| self.notices.error(error)).ok()
    }

    /// A way to show an error from any thread, at any later time.
    pub fn error_reporter(&self) -> Box<dyn Fn(Error) + Send> {
        let (errors, ctx) = (self.notices.late_errors.clone(), self.ctx.clone());
        Box::new(move |error| {
            errors.lock().unwrap_or_else(PoisonError::into_inner).push(error);
            ctx.request_repaint();
        })
    }

    /// Writes a file in the background, and tells the user how it went. `write` may return a warning.
    pub fn save_in_background(
        &mut self,
        path: PathBuf,
        write: impl FnOnce(&std::path::Path, &Progress) -> Result<Option<String>> + Send + 'static,
    ) {
        let label = format!("Saving {}", crate::files::name(&path));
        self.notices.watch(Task::spawn(&self.ctx, label, move |progress| {
            let warning = write(&path, progress)?;
            Ok(format!("Saved {}. {}", path.display(), warning.unwrap_or_default()).trim_end().to_owned())
        }));
    }
}

/// Wakes the window only when the list has changed.
fn watch_ports(ctx: Context) -> Arc<Mutex<Vec<ListedPort>>> {
    let ports: Arc<Mutex<Vec<ListedPort>>> = Arc::default();
    let watched = Arc::downgrade(&ports);
    std::thread::spawn(move || {
        let mut known = Vec::new();
        while watched.strong_count() > 0 {
            let found = serial::list();
            if let Some(ports) = watched.upgrade().filter(|_| found != known) {
                ports.lock().unwrap_or_else(PoisonError::into_inner).clone_from(&found);
                known = found;
                ctx.request_repaint();
            }
            std::thread::sleep(PORT_SCAN_INTERVAL);
        }
    });
    ports
}
