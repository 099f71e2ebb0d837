//! The tab's own views, and which of the worker's events each one takes.

use egui::Ui;

use super::View;
use super::desk::{Desk, Work};
use super::faults::FaultsView;
use super::instrument::InstrumentView;
use super::monitor::MonitorView;
use super::scale::Scale;
use super::soil::SoilView;
use super::trace_view::TraceView;
use crate::capture::figure::Figure;
use crate::instruments::tdr::worker::Event;

pub struct Views {
    pub trace: TraceView,
    pub faults: FaultsView,
    pub monitor: MonitorView,
    pub soil: SoilView,
    pub instrument: InstrumentView,
}

impl Views {
    pub fn take(&mut self, event: Event, desk: &mut Desk) {
        let simulated = desk.connection.is_simulated();
        match event {
            Event::Found(info) => {
                self.trace.remote.options = Some(info.setup.options);
                self.instrument.found(info);
            }
            Event::Trace(trace) => {
                self.trace.take(trace, desk);
                self.faults.follow(self.trace.shown());
            }
            Event::Setup(setup) => self.trace.remote.options = Some(setup.options),
            Event::Panel(panel) => {
                if !panel.sweeping && !panel.acquisition.single_sweep {
                    desk.shell
                        .notices
                        .warn("A command has stopped the sweep, so the trace is frozen. Send Sweep, or Remote with 0.");
                }
                self.instrument.panel = Some(panel);
            }
            Event::SelfTest(failed) => self.instrument.failed = Some(failed),
            Event::Answer { asked, answer } => self.instrument.frames.answered(asked, answer),
            Event::Calibrated(calibration) => self.instrument.calibration = calibration,
            Event::Progress(done) => desk.running.iter_mut().for_each(|running| running.done = done.fract()),
            Event::Swept(trace) => self.faults.swept(&trace, simulated),
            Event::Monitor(_) if desk.is_running(Work::SoilLog) => self.soil.note_gap(),
            Event::Monitor(entry) => self.monitor.take(entry, desk),
            Event::Soil(reading, trace) => self.soil.take(&reading, &trace, simulated),
            Event::JobEnded => *desk.running = None,
            Event::StreamEnded | Event::Cable(_) => {}
        }
    }

    /// What an exported picture shows.
    pub fn figure(&self, view: View, scale: Scale) -> Figure<'static> {
        match view {
            View::Faults => self.faults.figure(),
            View::Monitor => self.monitor.figure(scale),
            View::Soil => self.soil.figure(scale),
            View::Trace | View::CableTest | View::Instrument => self.trace.figure(scale),
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, view: View, desk: &mut Desk) {
        // Each view scrolls on its own.
        ui.push_id(view as u8, |ui| match view {
            View::Faults => self.faults.ui(ui, desk),
            View::Monitor => self.monitor.ui(ui, desk),
            View::Soil => self.soil.ui(ui, desk),
            View::Instrument => self.instrument.ui(ui, desk),
            View::Trace | View::CableTest => self.trace.ui(ui, desk),
        });
        self.instrument.frames.question_ui(ui, desk);
    }
}
