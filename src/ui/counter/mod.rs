//! The counters' tab: a readout for each, one counter's plots and controls, and a program beside them.

mod channel;
mod controls;
mod plots;
mod program;
mod readout;
mod summary;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::connection::{Connection, PortChoice};
use super::file_prompt::{FilePrompt, FileRequest};
use super::shell::Shell;
use super::tab::{Activity, Banner, Tab, TabKind};
use super::task::Task;
use super::widgets::{self, Action, Icon, layout};

use crate::error::Result;
use crate::instruments::counter::INSTRUMENT;
use crate::instruments::counter::arc::{Address, Code};
use crate::instruments::counter::driver::{self, Kind, Message, State, Target};
use crate::instruments::counter::log::{self, Opened};
use crate::instruments::counter::program::split_address;
use crate::instruments::counter::worker::{CounterSession, Event, Order, Role};
use crate::{capture, files};
use channel::{Channel, Source, Tolerance};
use plots::Plots;
use program::ProgramPane;

const LOG_EXTENSIONS: &[&str] = &[capture::EXTENSION, "csv", "txt", "dat", "log", "tsv", "frd", "phd"];

pub static KIND: TabKind = TabKind {
    instrument: &INSTRUMENT,
    icon: Icon::Timer,
    purpose: "Read one counter or a whole chain, run programs, and analyse frequency stability.",
    extensions: &[program::EXTENSION, "csv", "txt", "dat", "log", "tsv", "frd", "phd"],
    create: |saved, _| Box::new(CounterTab::new(serde_json::from_value(saved).unwrap_or_default())),
};

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Saved {
    port: PortChoice,
    plots: plots::Saved,
    program: program::Saved,
    tolerances: Vec<(Option<Address>, Tolerance)>,
}

struct CounterTab {
    connection: Connection<CounterSession>,
    /// The instruments in order of address, and then the files.
    channels: Vec<Channel>,
    selected: Option<Source>,
    /// Also those of counters that are not on the line today.
    tolerances: Vec<(Option<Address>, Tolerance)>,
    scanned: Option<f32>,
    address_to_add: String,
    plots: Plots,
    program: ProgramPane,
    prompt: FilePrompt<()>,
    opening: Vec<(PathBuf, Task<Opened>)>,
}

impl CounterTab {
    fn new(saved: Saved) -> Self {
        Self {
            connection: Connection::new(&INSTRUMENT, saved.port),
            channels: Vec::new(),
            selected: None,
            tolerances: saved.tolerances,
            scanned: None,
            address_to_add: String::new(),
            plots: Plots::new(saved.plots),
            program: ProgramPane::new(saved.program),
            prompt: FilePrompt::default(),
            opening: Vec::new(),
        }
    }

    fn start_worker(&mut self, shell: &Shell) {
        self.channels.retain(|channel| matches!(channel.source, Source::File(..)));
        self.selected = None;
        self.connection.connect(CounterSession::new(Target::Anyone, Role::Live), shell);
    }

    fn selection(&self) -> Option<usize> {
        let chosen = self.channels.iter().position(|channel| Some(&channel.source) == self.selected.as_ref());
        chosen.or((!self.channels.is_empty()).then_some(0))
    }

    fn live(&mut self, address: Option<Address>) -> Option<&mut Channel> {
        self.channels.iter_mut().find(|channel| channel.source == Source::Line(address))
    }

    fn take(&mut self, event: Event, shell: &mut Shell) {
        match event {
            Event::Roster { stations, scanned } => {
                self.scanned = scanned;
                self.take_roster(&stations);
            }
            Event::Measured { address, time_s, reading, breach } => {
                self.live(address).into_iter().for_each(|channel| channel.add(time_s, reading, breach));
            }
            Event::Displayed(address, reading) => {
                self.live(address).into_iter().for_each(|channel| channel.reading = Some(reading));
            }
            Event::Alarm(address, breach, reading) => {
                self.live(address).into_iter().for_each(|channel| channel.raise_alarm(breach, reading));
                shell
                    .ctx
                    .send_viewport_cmd(egui::ViewportCommand::RequestUserAttention(egui::UserAttentionType::Critical));
            }
            Event::Console(address, Ok(Some(response))) => {
                shell.notices.done(format!("From {}: {}", driver::name(address), response.trim()));
            }
            Event::Console(_, Err(problem)) => shell.notices.error(&problem),
            Event::Console(_, Ok(None)) | Event::Satisfied(_) => {}
            Event::ProgramLine(line) => self.program.reach(line),
            Event::ProgramAnswer(answer) => self.program.add(answer),
            Event::ProgramEnded(capture, problem) => self.program.end(capture, problem, shell),
        }
    }

    fn take_roster(&mut self, stations: &[State]) {
        self.channels.retain(|channel| match channel.source {
            Source::Line(address) => stations.iter().any(|state| state.address == address),
            Source::File(..) => true,
        });
        for &state in stations {
            if let Some(channel) = self.live(state.address) {
                channel.state = Some(state);
                continue;
            }
            let remembered = self.tolerances.iter().find(|(address, _)| *address == state.address);
            let tolerance = remembered.map(|(_, tolerance)| tolerance.clone()).unwrap_or_default();
            self.connection.send(Order::Limits(state.address, tolerance.limits()));
            self.channels.push(Channel::live(state, tolerance));
        }
        let counters = stations.iter().filter(|state| state.kind == Kind::Counter).count();
        self.channels.iter_mut().for_each(|channel| channel.counters_on_line = counters);
        self.channels.sort_by(|a, b| a.source.cmp(&b.source));
    }

    fn take_file(&mut self, path: PathBuf, opened: Opened, shell: &mut Shell) {
        opened.warning.into_iter().for_each(|warning| shell.notices.warn(warning));
        self.channels.retain(|channel| !matches!(&channel.source, Source::File(open, _) if *open == path));
        for (index, log) in opened.logs.into_iter().enumerate() {
            self.channels.push(Channel::from_file(Source::File(path.clone(), index), log));
        }
        if files::extension(&path) == capture::EXTENSION && !self.connection.recording.is_running() {
            self.connection.recording.capture = Some(path.clone());
        }
        self.selected = Some(Source::File(path, 0));
    }

    /// `5 N?`, or without an address for the selected instrument, or a control code by its name.
    fn console_order(&self, line: &str) -> Result<Order> {
        if let Some(code) = Code::universal(line.trim()) {
            return Ok(Order::Control(code));
        }
        let (address, text) = split_address(line)?;
        let selected = self.selection().and_then(|index| self.channels[index].state?.address);
        Ok(Order::Console(address.or(selected), Message::new(text)?))
    }

    fn footer_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let channel = self.selection().map(|index| &self.channels[index]);
        let simulated = self.connection.is_simulated();
        self.connection.recording_ui(ui, shell, || {
            channel.map(|channel| self.plots.figure(channel, simulated)).unwrap_or_default()
        });
        if Action::new(Icon::FolderOpen, "Open log", "Analyse a capture, or any counter's text log").clicked(ui) {
            self.prompt.ask(shell, (), FileRequest::open("Open a log", LOG_EXTENSIONS));
        }
        self.program.toggle_ui(ui);
        self.connection.console_toggle_ui(ui);
        self.opening.iter().for_each(|(_, task)| task.progress_ui(ui));
    }

    fn content_ui(&mut self, ui: &mut Ui) {
        let Some(index) = self.selection() else {
            let (title, advice) = match self.connection.worker() {
                Some(_) => ("Looking for instruments", "A chain at an unknown baud rate can take twenty seconds."),
                None => ("No counter yet", "Choose a port and connect, or open a log to analyse its stability."),
            };
            return widgets::empty_state(ui, Icon::Timer, title, advice);
        };
        let connected = self.connection.is_connected();
        if let Some(clicked) = readout::row_ui(ui, &self.channels, index, connected) {
            self.selected = Some(self.channels[clicked].source.clone());
        }
        self.plots.ui(ui, &self.channels[index], &self.connection);
    }
}

impl Tab for CounterTab {
    fn logic(&mut self, shell: &mut Shell) {
        for event in self.connection.poll(shell) {
            self.take(event, shell);
        }
        self.channels.iter_mut().for_each(Channel::catch_up);
        if self.connection.worker().is_none() {
            self.scanned = None;
        }
        for (path, task) in std::mem::take(&mut self.opening) {
            match task.poll() {
                Some(Ok(opened)) => self.take_file(path, opened, shell),
                Some(Err(problem)) => shell.notices.error(&problem),
                None => self.opening.push((path, task)),
            }
        }
    }

    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        if self.connection.bar_ui(ui, shell) {
            self.start_worker(shell);
        }
        layout::footer(ui, |ui| self.footer_ui(ui, shell));
        if let Some(line) =
            self.connection.console_ui(ui, "Address and command, such as \"1 N?\", or a code such as UDC")
        {
            match self.console_order(&line) {
                Ok(order) => _ = self.connection.send(order),
                Err(problem) => shell.notices.error(&problem),
            }
        }
        layout::sidebar(ui, |ui| self.controls_ui(ui, shell));
        self.program.ui(ui, &self.connection, shell);
        layout::content(ui, |ui| self.content_ui(ui));
        if let Some(((), paths)) = self.prompt.show(ui) {
            self.open(&paths, shell);
        }
    }

    fn connect(&mut self, port: &str, shell: &mut Shell) {
        port.clone_into(&mut self.connection.choice.port);
        self.start_worker(shell);
    }

    fn open(&mut self, paths: &[PathBuf], shell: &mut Shell) {
        for path in paths {
            if files::extension(path) == program::EXTENSION {
                self.program.open(path, shell);
            } else {
                let (label, owned) = (format!("Opening {}", files::name(path)), path.clone());
                let task = Task::spawn(&shell.ctx, label, move |progress| log::open(&owned, None, progress));
                self.opening.push((path.clone(), task));
            }
        }
    }

    fn saved(&self) -> serde_json::Value {
        let saved = Saved {
            port: self.connection.choice.clone(),
            plots: self.plots.saved.clone(),
            program: self.program.saved.clone(),
            tolerances: self.tolerances.clone(),
        };
        serde_json::to_value(saved).unwrap_or_default()
    }

    fn activity(&self) -> Activity {
        self.connection.activity()
    }

    fn close_warning(&self) -> Option<String> {
        let what = if self.program.is_running() { "program" } else { "recording" };
        (self.program.is_running() || self.connection.recording.is_running())
            .then(|| format!("A {what} is running. Closing ends it; what was recorded is kept."))
    }

    fn banner(&self) -> Option<Banner> {
        self.channels.iter().any(|channel| channel.alarm.is_some()).then_some(Banner::Alarm)
    }

    fn banner_ui(&mut self, ui: &mut Ui, _shell: &mut Shell) {
        let alarms: Vec<&str> = self.channels.iter().filter_map(|channel| channel.alarm.as_deref()).collect();
        if widgets::alarm_banner(ui, &alarms.join("  ")) {
            self.channels.iter_mut().for_each(|channel| channel.alarm = None);
        }
    }
}
