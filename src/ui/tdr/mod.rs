//! The reflectometer's tab: one connection, and a view for each job.

pub mod controls;
mod desk;
mod faults;
mod instrument;
mod monitor;
mod opening;
mod plan;
mod playback;
mod remote;
mod scale;
mod soil;

#[cfg(test)]
mod tests;
mod trace_view;
mod views;

use std::path::{Path, PathBuf};

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::app::App;
use super::cable::{self, CableView};
use super::connection::{Connection, PortChoice};
use super::shell::Shell;
use super::tab::{Activity, Banner, Tab, TabKind};
use super::task::Task;
use super::widgets::{self, Icon, layout};
use crate::bytes::parse_hex;
use crate::capture::figure::Ink;
use crate::files;
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::protocol::Power;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{Event, TdrSession};
use desk::{Desk, Running, Work};
use opening::{Content, Opened};
use scale::Scale;
use views::Views;

pub static KIND: TabKind = TabKind {
    instrument: &INSTRUMENT,
    icon: Icon::Activity,
    purpose: "Test cables against a known good one, find faults, watch a line for weeks, or measure soil moisture.",
    extensions: &[cable::PLAN_EXTENSION, "dat", "csv", "txt"],
    create: |saved, shell| Box::new(TdrTab::new(serde_json::from_value(saved).unwrap_or_default(), shell)),
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum View {
    #[default]
    Trace,
    CableTest,
    Faults,
    Monitor,
    Soil,
    Instrument,
}

const VIEWS: &[(View, &str, &str)] = &[
    (View::Trace, "Trace", "The live trace or a recorded one, and the instrument's controls"),
    (View::CableTest, "Cable test", "PASS or FAIL against a known good cable"),
    (View::Faults, "Faults", "Find a cable's end, and what lies along it"),
    (View::Monitor, "Monitor", "Watch a line for weeks, with an alarm when it changes"),
    (View::Soil, "Soil", "Water content from a probe"),
    (View::Instrument, "Instrument", "Self-test, calibration and single commands"),
];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    port: PortChoice,
    view: View,
    scale: Scale,
    cable: cable::Saved,
    faults: faults::Saved,
    monitor: monitor::Saved,
    soil: soil::Saved,
}

pub struct TdrTab {
    connection: Connection<TdrSession>,
    view: View,
    views: Views,
    cable: CableView,
    scale: Scale,
    /// The instrument's, as it last told them.
    settings: Option<Settings>,
    power: Power,
    running: Option<Running>,
    opening: Option<Task<Opened>>,
}

/// For `ninepin --operator`. Without a port, the one used last is taken.
pub fn start_operator_screen(app: &mut App, plan: &Path, port: Option<&str>) {
    let (tab, shell) = app.idle_tab(&KIND);
    let Some(tab) = (tab as &mut dyn std::any::Any).downcast_mut::<TdrTab>() else { return };
    tab.view = View::CableTest;
    tab.cable.open_for_operator(plan, shell);
    let port = port.map_or_else(|| tab.connection.choice.port.clone(), str::to_owned);
    tab.connect(&port, shell);
}

impl TdrTab {
    fn new(saved: Saved, shell: &mut Shell) -> Self {
        Self {
            connection: Connection::new(&INSTRUMENT, saved.port),
            view: saved.view,
            views: Views {
                trace: trace_view::TraceView::new(saved.scale),
                faults: faults::FaultsView::new(saved.faults),
                monitor: monitor::MonitorView::new(saved.monitor),
                soil: soil::SoilView::new(saved.soil, shell),
                instrument: instrument::InstrumentView::default(),
            },
            cable: CableView::new(saved.cable),
            scale: saved.scale,
            settings: None,
            power: Power::Mains,
            running: None,
            opening: None,
        }
    }

    fn start_worker(&mut self, shell: &Shell) {
        self.views.trace.start_afresh();
        self.running = None;
        self.connection.connect(TdrSession::streaming(), shell);
    }

    fn lend<'a>(&'a mut self, shell: &'a mut Shell) -> (&'a mut Views, Desk<'a>) {
        let settings = self.settings.filter(|_| self.connection.is_connected());
        (
            &mut self.views,
            Desk { connection: &self.connection, running: &mut self.running, shell, scale: &mut self.scale, settings },
        )
    }

    fn take(&mut self, event: Event, shell: &mut Shell) {
        match &event {
            Event::Found(info) => {
                (self.settings, self.power) = (Some(info.settings), info.setup.power);
                self.cable.found(info.settings);
            }
            Event::Trace(trace) => self.settings = Some(trace.settings),
            Event::Setup(setup) => self.power = setup.power,
            Event::Panel(panel) => self.power = panel.setup.power,
            Event::Answer { asked, answer } if self.view != View::Instrument => {
                shell.notices.done(format!("{asked}: {answer:.300}"))
            }
            _ => {}
        }
        match event {
            Event::Cable(event) => self.cable.take(event, shell),
            event => {
                let (views, mut desk) = self.lend(shell);
                views.take(event, &mut desk);
            }
        }
    }

    /// Shows what was opened in the view that suits it.
    fn show_opened(&mut self, opened: Opened, shell: &mut Shell) {
        opened.warnings.iter().for_each(|warning| shell.notices.warn(warning));
        let is_doing = |work| self.running.as_ref().is_some_and(|running| running.work == work);
        match opened.content {
            Content::Traces(path) => {
                self.view = View::Trace;
                self.views.trace.open(&path, shell);
            }
            Content::Watch(..) if is_doing(Work::Monitor) => {
                shell.notices.warn("Stop monitoring first, or open the file in a new tab.")
            }
            Content::Watch(path, history, simulated) => {
                (self.view, self.connection.recording.capture) = (View::Monitor, Some(path));
                self.views.monitor.show(*history, simulated);
            }
            Content::Curves(curves)
                if self.view == View::Faults || self.view != View::Soil && curves[0].probe.is_none() =>
            {
                self.view = View::Faults;
                self.views.faults.hold(curves);
            }
            Content::Curves(_) if is_doing(Work::SoilLog) => {
                shell.notices.warn("Stop the log first, or open the files in a new tab.")
            }
            Content::Curves(curves) => {
                self.view = View::Soil;
                self.views.soil.open(curves);
            }
        }
    }

    /// The cable test takes the instrument whenever it is shown.
    fn obstacle(&self, view: View) -> Option<String> {
        let running = self.running.as_ref().filter(|_| view == View::CableTest)?;
        Some(format!("{} has the reflectometer. Stop that to test cables.", running.work.name()))
    }

    fn header_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let mut view = self.view;
        if widgets::views(ui, &mut view, VIEWS, |view| self.obstacle(view)) {
            (self.view, self.views.instrument.asked) = (view, false);
        }

        if self.view == View::CableTest {
            self.cable.header_ui(ui, shell);
        }
        if self.power == Power::BatteryLow && self.connection.is_connected() {
            widgets::badge(ui, Icon::BatteryLow, "Battery low", Ink::Warning)
                .on_hover_text("Connect the reflectometer to the mains");
        }
        let (views, desk) = self.lend(shell);
        desk.running_ui(ui);
        if let Some(alarm_m) = views.monitor.alarm_m().filter(|_| desk.is_running(Work::Monitor)) {
            widgets::badge(ui, Icon::BellRing, &format!("ALARM at {}", desk.scale.unit.format(alarm_m, 2)), Ink::Bad);
        }
        self.opening.iter().for_each(|opening| opening.progress_ui(ui));
    }

    fn view_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let (view, scale) = (self.view, self.scale);
        layout::footer(ui, |ui| {
            self.connection.recording_ui(ui, shell, || self.views.figure(view, scale));
            self.connection.console_toggle_ui(ui);
        });
        let typed = self.connection.console_ui(ui, "A frame in hex, such as 20 00");
        let (views, mut desk) = self.lend(shell);
        match typed.map(|line| parse_hex(&line)) {
            Some(Ok(frame)) => views.instrument.frames.send(frame, &desk),
            Some(Err(error)) => desk.shell.notices.error(&error),
            None => {}
        }
        views.ui(ui, view, &mut desk);
    }
}

impl Tab for TdrTab {
    fn logic(&mut self, shell: &mut Shell) {
        for event in self.connection.poll(shell) {
            self.take(event, shell);
        }
        self.running.take_if(|_| self.connection.worker().is_none());
        if let Some(opened) = shell.finished(&mut self.opening) {
            self.show_opened(opened, shell);
        }
        let (views, mut desk) = self.lend(shell);
        let capture = views.trace.logic(&mut desk);
        views.faults.follow(views.trace.shown());
        if capture.is_some() {
            self.connection.recording.capture = capture;
        }
        self.cable.logic(self.view == View::CableTest, &self.connection, shell);
    }

    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        if !self.fills_window() {
            if self.connection.bar_ui(ui, shell) {
                self.start_worker(shell);
            }
            layout::header(ui, "views", |ui| self.header_ui(ui, shell));
        }
        match self.view {
            View::CableTest => self.cable.ui(ui, &self.connection, shell),
            _ => self.view_ui(ui, shell),
        }
    }

    fn connect(&mut self, port: &str, shell: &mut Shell) {
        self.connection.choice.port = port.to_owned();
        self.start_worker(shell);
    }

    fn open(&mut self, paths: &[PathBuf], shell: &mut Shell) {
        let (plans, traces): (Vec<PathBuf>, Vec<PathBuf>) =
            paths.iter().cloned().partition(|path| files::extension(path) == cable::PLAN_EXTENSION);
        for plan in plans {
            match self.obstacle(View::CableTest) {
                Some(obstacle) => shell.notices.warn(obstacle),
                None => self.view = View::CableTest,
            }
            self.cable.open(&plan);
        }
        if !traces.is_empty() {
            let as_curves = matches!(self.view, View::Faults | View::Soil);
            self.opening =
                Some(Task::spawn(&shell.ctx, "Opening", move |progress| opening::open(&traces, as_curves, progress)));
        }
    }

    fn saved(&self) -> serde_json::Value {
        let saved = Saved {
            port: self.connection.choice.clone(),
            view: self.view,
            scale: self.scale,
            cable: self.cable.saved(),
            faults: self.views.faults.saved,
            monitor: self.views.monitor.saved,
            soil: self.views.soil.saved.clone(),
        };
        serde_json::to_value(saved).unwrap_or_default()
    }

    fn activity(&self) -> Activity {
        self.connection.activity()
    }

    fn fills_window(&self) -> bool {
        self.cable.fills_window()
    }

    fn banner(&self) -> Option<Banner> {
        self.views.monitor.unseen_alarm.is_some().then_some(Banner::Alarm)
    }

    fn banner_ui(&mut self, ui: &mut Ui, _shell: &mut Shell) {
        self.views.monitor.unseen_alarm.take_if(|alarm| widgets::alarm_banner(ui, alarm));
    }
}
