//! What the tab lends to its views, and the one job that they can have running.

use egui::{ProgressBar, Ui};

use super::scale::Scale;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{Command, Job, Operation, TdrSession};
use crate::ui::connection::Connection;
use crate::ui::shell::Shell;
use crate::ui::widgets::{Action, Icon};

const BUSY: &str = "Another measurement is running; stop it first";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Work {
    Sweep,
    Calibration,
    Monitor,
    SoilReading,
    SoilLog,
}

impl Work {
    pub fn name(self) -> &'static str {
        ["Sweeping", "Calibrating", "Monitoring", "Measuring the soil", "Logging the soil"][self as usize]
    }
}

pub struct Running {
    pub work: Work,
    /// Of the sweep under way.
    pub done: f32,
}

pub struct Desk<'a> {
    pub connection: &'a Connection<TdrSession>,
    pub running: &'a mut Option<Running>,
    pub shell: &'a mut Shell,
    pub scale: &'a mut Scale,
    /// The instrument's, while it is connected.
    pub settings: Option<Settings>,
}

impl Desk<'_> {
    pub fn is_running(&self, work: Work) -> bool {
        self.running.as_ref().is_some_and(|running| running.work == work)
    }

    /// Disables a button unless the instrument is there and free.
    pub fn when_free<'a>(&self, action: Action<'a>) -> Action<'a> {
        action.needs(self.settings.is_some(), "Connect first").needs(self.running.is_none(), BUSY)
    }

    pub fn start(&mut self, work: Work, job: Job) {
        if self.connection.send(Command::Start(Box::new(job))) {
            *self.running = Some(Running { work, done: 0.0 });
        }
    }

    pub fn stop(&self) {
        if let Some(worker) = self.connection.worker() {
            worker.send_urgent(Command::Stop);
        }
    }

    pub fn operate(&self, operation: Operation) {
        self.connection.send(Command::Operate(operation));
    }

    /// What is running, for the tab's header.
    pub fn running_ui(&self, ui: &mut Ui) {
        let Some(Running { work, done }) = *self.running else { return };
        ui.add_space(8.0);
        ui.label(work.name());
        ui.add(
            ProgressBar::new(done)
                .desired_width((0.2 * ui.available_size_before_wrap().x).clamp(30.0, 110.0))
                .desired_height(8.0),
        );
        if Action::new(Icon::Square, "Stop", "End this measurement, and go back to the live trace").tool(ui).clicked(ui)
        {
            self.stop();
        }
    }
}
