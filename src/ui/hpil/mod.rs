//! The tab for the HP 82164A.

mod indicators;
mod loop_view;
mod registers;
mod settings;
mod setup;
mod sidebar;
mod terminal;
#[cfg(test)]
mod tests;
mod transfers;

use std::path::PathBuf;

use egui::Ui;

use super::connection::Connection;
use super::shell::Shell;
use super::tab::{Activity, Tab, TabKind};
use super::widgets::{self, Action, Icon, layout};
use crate::bytes::parse_hex;
use crate::capture::figure::Ink;
use crate::error::Result;
use crate::instruments::hpil::INSTRUMENT;
use crate::instruments::hpil::driver::{LoopDevice, Poll, Verification};
use crate::instruments::hpil::protocol::{Registers, WordFormat};
use crate::instruments::hpil::simulator::RS232;
use crate::instruments::hpil::worker::{Command, Event, FrontCommand, HpilSession, LoopCommand, Panel};
use settings::{Mode, Settings, View};
use terminal::Terminal;
use transfers::Transfers;

pub static KIND: TabKind = TabKind {
    instrument: &INSTRUMENT,
    icon: Icon::Calculator,
    purpose: "Move programs and text between a PC and an HP-41, 71 or 75; configure an 82164A, or be one.",
    extensions: &["raw", "l71", "lex", Registers::EXTENSION],
    create: |saved, _| Box::new(HpilTab::new(serde_json::from_value(saved).unwrap_or_default())),
};

const NOT_CONNECTED: &str = "Connect first";
const MODES: &[(Mode, &str, &str)] = &[
    (Mode::Rs232, "Its RS-232 side", "Talk to a calculator through a real 82164A's serial cable"),
    (Mode::Controller, "Control the loop", "Take the calculator's place on a loop, through a PIL-Box or TCP"),
    (Mode::Bridge, "Be an 82164A", "Take the interface's place on a calculator's loop, through a PIL-Box or TCP"),
];
const VIEWS: &[(View, &str, &str)] = &[
    (View::Terminal, "Terminal", "What has crossed, and a line to type in"),
    (View::Registers, "Registers", "All of the 82164A's settings"),
    (View::Loop, "Loop", "The loop's devices, and the 82164A's status"),
    (View::Setup, "Set-up helper", "The cable to make, and what to type on the calculator"),
];

struct HpilTab {
    settings: Settings,
    connection: Connection<HpilSession>,
    terminal: Terminal,
    transfers: Transfers,
    panel: Panel,
    /// The latest word of lost data or a refused format. It stays until dismissed.
    warning: Option<String>,
    /// The DTR and RTS that we hold on the RS-232 side.
    outputs: [bool; 2],
    devices: Vec<LoopDevice>,
    chosen_address: Option<u8>,
    polls: Vec<Poll>,
    verification: Option<Verification>,
    /// On a loop: the registers being edited, and what the 82164A was last known to have.
    draft: Registers,
    known: Option<Registers>,
    instructions: String,
}

impl HpilTab {
    fn new(settings: Settings) -> Self {
        Self {
            connection: Connection::new(&INSTRUMENT, settings.port.clone()),
            settings,
            terminal: Terminal::default(),
            transfers: Transfers::default(),
            panel: Panel::default(),
            warning: None,
            outputs: [true; 2],
            devices: Vec::new(),
            chosen_address: None,
            polls: Vec::new(),
            verification: None,
            draft: Registers::default(),
            known: None,
            instructions: String::new(),
        }
    }

    fn start(&mut self, shell: &mut Shell) {
        // The simulator has to be the side that this use talks to.
        let (port, rs232_simulator) = (&mut self.connection.choice.port, format!("sim:{}", RS232.name));
        if self.settings.mode == Mode::Rs232 && (*port == "sim" || port.starts_with("sim:")) {
            *port = rs232_simulator;
        } else if *port == rs232_simulator {
            *port = "sim".to_owned();
        }
        match self.settings.to_use() {
            Ok(using) => self.connection.connect(HpilSession::new(using), shell),
            Err(error) => shell.notices.error(&error),
        }
        (self.warning, self.outputs, self.chosen_address, self.verification) = (None, [true; 2], None, None);
    }

    fn operate(&self, command: LoopCommand) {
        self.connection.send(Command::Loop(command));
    }

    fn press(&self, key: FrontCommand) {
        self.connection.send(Command::Front(key));
    }

    /// The chosen device on our loop, if it is an 82164A.
    fn interface(&self) -> Option<&LoopDevice> {
        let is_chosen = |device: &LoopDevice| self.chosen_address.is_none_or(|address| address == device.address);
        self.devices.iter().find(|device| device.is_interface() && is_chosen(device))
    }

    /// The registers that the 82164A has, as far as we know.
    fn actual_registers(&self) -> Option<Registers> {
        if self.settings.mode == Mode::Rs232 { Some(self.settings.registers) } else { self.known }
    }

    fn read_registers(&self) {
        if self.interface().is_some() {
            self.operate(LoopCommand::Read(self.settings.access));
        }
    }

    fn take(&mut self, event: Event, shell: &mut Shell) {
        match event {
            Event::Data(block) => self.terminal.add(&block, &self.settings),
            Event::Panel(panel) => {
                if let Some(device) = panel.device.as_ref().filter(|device| Some(device.registers) != self.known) {
                    (self.draft, self.known) = (device.registers, Some(device.registers));
                }
                self.panel = *panel;
            }
            Event::Devices(devices) => {
                (self.devices, self.polls) = (devices, Vec::new());
                self.read_registers();
                self.connection.send(Command::Watch(self.settings.watch));
            }
            Event::Read(reading) => {
                // Edits that have not been written survive a reconnection.
                if self.known.is_none_or(|known| known == self.draft) {
                    self.draft = reading.registers;
                }
                self.known = Some(reading.registers);
            }
            Event::Polled(polls) => self.polls = polls,
            Event::Verified(verification) => self.verification = Some(verification),
            Event::Done(words) => shell.notices.done(words),
            Event::Warning(warning) => self.warning = Some(warning),
            Event::Sent(Ok((name, size))) => shell.notices.done(format!("Sent {name}: {size} bytes.")),
            Event::Received(Ok((path, size))) => shell.notices.done(format!("Wrote {}: {size} bytes.", path.display())),
            Event::Sent(Err(error)) | Event::Received(Err(error)) => shell.notices.error(&error),
        }
    }

    /// A real 82164A's rate cannot be found, so the connection bar shows and sets the one in its registers.
    fn share_rate_with_bar(&mut self, before: Option<u32>) {
        let (bar, registers) = (&mut self.connection.choice.baud, &mut self.settings.registers);
        if let Some(Ok(changed)) = bar.filter(|_| *bar != before).map(|baud| registers.with_rate(baud)) {
            *registers = changed;
        }
        *bar = Some(WordFormat::of(registers).baud).filter(|&baud| baud > 0);
    }

    fn switches_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let is_demo = self.connection.simulation().is_some();
        ui.label("Use");
        let is_fixed = !is_demo && self.connection.worker().is_some();
        let obstacle = |_| is_fixed.then(|| "Disconnect first: each use needs another device on the port".to_owned());
        if widgets::views(ui, &mut self.settings.mode, MODES, obstacle) {
            (self.connection.choice.baud, self.known, self.devices) = (None, None, Vec::new());
            self.terminal.clear();
            if is_demo {
                self.start(shell);
            }
        }
        let hides_the_loop = self.settings.mode == Mode::Rs232;
        let obstacle = |view| {
            (view == View::Loop && hides_the_loop).then(|| "The loop cannot be seen from the RS-232 side".to_owned())
        };
        if obstacle(self.settings.view).is_some() {
            self.settings.view = View::Terminal;
        }
        ui.add_space(12.0);
        widgets::views(ui, &mut self.settings.view, VIEWS, obstacle);
    }

    fn raw_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let is_controller = self.settings.mode == Mode::Controller;
        let hint =
            if is_controller { "Frames, such as TAD 1, SDI, UNT" } else { "Data bytes in hex, such as 41 0D 0A" };
        let Some(line) = self.connection.console_ui(ui, hint) else { return };
        let command = match is_controller {
            true => {
                line.split([',', ';']).map(str::parse).collect::<Result<_>>().map(LoopCommand::Raw).map(Command::Loop)
            }
            false => parse_hex(&line).map(Command::Type),
        };
        match command {
            Ok(command) => {
                self.connection.send(command);
            }
            Err(error) => shell.notices.error(&error),
        }
    }

    fn content_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let dismiss = Action::new(Icon::X, "Dismiss", "Hide this warning");
        self.warning.take_if(|warning| widgets::callout_with_button(ui, Ink::Bad, warning, dismiss));
        match self.settings.view {
            View::Terminal => {
                layout::below(ui, "readouts", |ui| self.indicators_ui(ui));
                self.terminal_ui(ui, shell);
            }
            View::Registers => self.registers_ui(ui, shell),
            View::Loop => self.loop_ui(ui),
            View::Setup => self.setup_ui(ui),
        }
    }
}

impl Tab for HpilTab {
    fn logic(&mut self, shell: &mut Shell) {
        for event in self.connection.poll(shell) {
            self.take(event, shell);
        }
        if !self.connection.is_connected() {
            self.panel = Panel::default();
        }
        self.follow_file_reading(shell);
    }

    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let (rate, line) = (self.connection.choice.baud, (self.settings.registers, self.settings.pace()));
        let wants_to_connect = self.connection.bar_ui(ui, shell);
        if self.settings.mode == Mode::Rs232 {
            self.share_rate_with_bar(rate);
        }
        if wants_to_connect {
            self.start(shell);
        }
        layout::header(ui, "views", |ui| self.switches_ui(ui, shell));
        layout::footer(ui, |ui| {
            self.connection.recording_ui(ui, shell, || self.terminal.totals.figure());
            self.connection.console_toggle_ui(ui);
        });
        self.raw_ui(ui, shell);
        layout::sidebar(ui, |ui| self.sidebar_ui(ui, shell));
        layout::content(ui, |ui| self.content_ui(ui, shell));
        self.file_prompt_ui(ui, shell);
        if line != (self.settings.registers, self.settings.pace()) {
            self.connection.send(Command::Assume(self.settings.registers, self.settings.pace()));
        }
    }

    fn connect(&mut self, port: &str, shell: &mut Shell) {
        port.clone_into(&mut self.connection.choice.port);
        self.start(shell);
    }

    fn open(&mut self, paths: &[PathBuf], shell: &mut Shell) {
        paths.first().into_iter().for_each(|path| self.open_file(path, shell));
    }

    fn saved(&self) -> serde_json::Value {
        serde_json::to_value(Settings { port: self.connection.choice.clone(), ..self.settings.clone() })
            .unwrap_or_default()
    }

    fn activity(&self) -> Activity {
        self.connection.activity()
    }

    fn close_warning(&self) -> Option<String> {
        let is_transferring = self.panel.sending.is_some() || self.panel.receiving.is_some();
        (is_transferring || self.activity() == Activity::Recording)
            .then(|| "A transfer or a recording is running. Closing ends it; what has come so far is kept.".to_owned())
    }
}
