//! The tab for the Spellman XRB80HR. It only asks: the safety rules are the worker's.

mod exposure;
mod log;
mod monitor;
mod seasoning;
mod source;
mod status;
#[cfg(test)]
mod tests;
mod unit;

use std::path::PathBuf;

use egui::{Align, Key, Label, Layout, RichText, Ui};
use serde::{Deserialize, Serialize};

use super::connection::{Connection, PortChoice};
use super::shell::Shell;
use super::tab::{Activity, Banner, Tab, TabKind};
use super::task::Task;
use super::widgets::{self, Icon, layout};
use crate::capture::CaptureReader;
use crate::instruments::xray::capture::{Quantity, Trends};
use crate::instruments::xray::guard::Beam;
use crate::instruments::xray::site::Site;
use crate::instruments::xray::worker::Command;
use crate::instruments::xray::{INSTRUMENT, NO_SUBSTITUTE, UNKNOWN_STATE};
use exposure::{ExposureForm, Settings};
use log::LogView;
use monitor::{Monitor, Opened};
use seasoning::SeasoningView;
use source::Remote;
use unit::UnitView;

pub static KIND: TabKind = TabKind {
    instrument: &INSTRUMENT,
    icon: Icon::Radiation,
    purpose: "Set kV and mA, make timed exposures, season the tube, and keep an exposure log.",
    extensions: &[],
    create: |saved, shell| Box::new(XrayTab::new(serde_json::from_value(saved).unwrap_or_default(), shell)),
};

/// Nothing here can switch X-rays on: arming is never saved.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    port: PortChoice,
    exposure: Settings,
    plotted: Quantity,
}

#[derive(Clone, Copy, PartialEq)]
enum View {
    Exposure,
    Seasoning,
    Log,
    Unit,
}

struct XrayTab {
    source: Remote,
    /// For display: the worker reads the limits for itself.
    site: Site,
    view: View,
    exposure: ExposureForm,
    seasoning: SeasoningView,
    monitor: Monitor,
    log: LogView,
    unit: UnitView,
    opening: Option<Task<Opened>>,
}

impl XrayTab {
    fn new(saved: Saved, shell: &mut Shell) -> Self {
        let mut tab = Self {
            source: Remote::new(Connection::new(&INSTRUMENT, saved.port)),
            site: Site::default(),
            view: View::Exposure,
            exposure: ExposureForm::new(saved.exposure),
            seasoning: SeasoningView::default(),
            monitor: Monitor::new(saved.plotted),
            log: LogView::default(),
            unit: UnitView::default(),
            opening: None,
        };
        tab.reload_site(shell);
        tab
    }

    fn reload_site(&mut self, shell: &mut Shell) {
        match Site::load(&shell.home) {
            Ok(site) => self.site = site,
            Err(error) => shell.notices.error(&error),
        }
    }

    fn start(&mut self, shell: &mut Shell) {
        self.reload_site(shell);
        self.monitor.show(None);
        self.seasoning = SeasoningView::default();
        self.source.connect(shell);
    }

    fn views_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        const VIEWS: &[(View, &str, &str)] = &[
            (View::Exposure, "Exposure", "Set the output, and switch X-rays on and off"),
            (View::Seasoning, "Seasoning", "Bring a tube that has been idle up in steps"),
            (View::Log, "Log", "Every exposure made from this computer"),
            (View::Unit, "Unit", "The unit's identity and stored settings, and this site's limits"),
        ];
        if widgets::views(ui, &mut self.view, VIEWS, |_| None) {
            // What is armed must be what is on the screen.
            self.source.send(Command::Disarm);
            self.reload_site(shell);
            self.log.refresh(shell);
        }
        if let Some(task) = &self.opening {
            task.progress_ui(ui);
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(NO_SUBSTITUTE).weak()).truncate());
            widgets::icon(ui, Icon::ShieldAlert, 15.0, ui.visuals().weak_text_color());
        });
    }

    fn footer_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let Remote { connection, trends, .. } = &mut self.source;
        let simulated = connection.is_simulated();
        layout::footer(ui, |ui| {
            connection.recording_ui(ui, shell, || self.monitor.figure(trends, simulated));
            connection.console_toggle_ui(ui);
        });
        let line = connection.console_ui(ui, "A command such as VMON or VREF 2000; the checksum is added");
        match line.as_deref().map(Command::from_console) {
            Some(Ok(Command::Off)) => self.source.switch_off(shell),
            Some(Ok(command)) => self.source.send(command),
            Some(Err(error)) => shell.notices.error(&error),
            None => {}
        }
    }
}

impl Tab for XrayTab {
    fn logic(&mut self, shell: &mut Shell) {
        if self.source.poll(shell) {
            self.log.refresh(shell);
        }
        // Off does not wait for the answer to "Close Ninepin?".
        let wants_off = shell.ctx.input(|input| input.key_pressed(Key::Escape) || input.viewport().close_requested());
        if wants_off && self.source.is_active() {
            self.source.switch_off(shell);
        }
        self.log.poll(shell);
        if let Some(opened) = shell.finished(&mut self.opening) {
            opened.warning.iter().for_each(|warning| shell.notices.warn(warning));
            if !self.source.connection.recording.is_running() {
                self.source.connection.recording.capture = Some(opened.path.clone());
            }
            self.monitor.show(Some(opened));
        }
    }

    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        if self.source.connection.bar_ui(ui, shell) {
            self.start(shell);
        }
        layout::header(ui, "views", |ui| self.views_ui(ui, shell));
        self.footer_ui(ui, shell);
        let Self { source, site, .. } = self;
        match self.view {
            View::Exposure => layout::sidebar(ui, |ui| self.exposure.ui(ui, source, site, shell)),
            View::Seasoning => layout::sidebar(ui, |ui| self.seasoning.ui(ui, source, site.limits, shell)),
            View::Log | View::Unit => {}
        }
        layout::content(ui, |ui| {
            status::strip_ui(ui, source);
            match self.view {
                View::Exposure | View::Seasoning => self.monitor.ui(ui, source),
                View::Log => self.log.ui(ui, shell),
                View::Unit => self.unit.ui(ui, source, site, shell),
            }
        });
    }

    fn connect(&mut self, port: &str, shell: &mut Shell) {
        self.source.connection.choice = PortChoice { port: port.to_owned(), baud: None };
        self.start(shell);
    }

    fn open(&mut self, paths: &[PathBuf], shell: &mut Shell) {
        let Some(path) = paths.first().cloned() else { return };
        self.view = View::Exposure;
        self.opening = Some(Task::spawn(&shell.ctx, format!("Opening {}", crate::files::name(&path)), |progress| {
            let mut reader = CaptureReader::open_for(INSTRUMENT.name, &path, progress)?;
            let trends = Trends::read(&mut reader)?;
            Ok(Opened { path, trends, simulated: reader.header.simulated, warning: reader.warning() })
        }));
    }

    fn saved(&self) -> serde_json::Value {
        let port = self.source.connection.choice.clone();
        serde_json::json!(Saved { port, exposure: self.exposure.settings, plotted: self.monitor.plotted })
    }

    fn activity(&self) -> Activity {
        if self.source.is_unaccounted_for() { Activity::Trouble } else { self.source.connection.activity() }
    }

    /// X-rays that are on raise no question: closing switches them off, and that should not wait.
    fn close_warning(&self) -> Option<String> {
        if self.source.is_unaccounted_for() {
            Some(format!("{UNKNOWN_STATE}. The source has not confirmed Off. Cut its power before you close."))
        } else {
            (self.activity() == Activity::Recording && self.source.beam() != Beam::On)
                .then(|| "A recording is running. Closing ends it; what was recorded is kept.".to_owned())
        }
    }

    fn banner(&self) -> Option<Banner> {
        self.source.state.live.then_some(Banner::Hazard)
    }

    fn banner_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        status::banner_ui(ui, &mut self.source, shell);
    }
}

fn change_site(site: &mut Site, shell: &mut Shell, change: impl FnOnce(&mut Site)) {
    match Site::update(&shell.home, change) {
        Ok(changed) => *site = changed,
        Err(error) => shell.notices.error(&error),
    }
}
