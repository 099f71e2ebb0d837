//! The controls at the side, for each use.

use egui::Ui;

use super::indicators::lamp;
use super::registers::setting_ui;
use super::settings::{Mode, View};
use super::{HpilTab, NOT_CONNECTED};
use crate::capture::figure::Ink;
use crate::instruments::hpil::device::RequestSwitch;
use crate::instruments::hpil::protocol::{Flow, Handshake, WordFormat, settings};
use crate::instruments::hpil::worker::{Command, FrontCommand, LoopCommand};
use crate::link::{Address, OutputLine};
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon};

const HANDSHAKES: [(Handshake, &str); 7] = [
    (Handshake::Factory, "As after RESET"),
    (Handshake::XonXoff, "XON/XOFF"),
    (Handshake::EnqAck, "ENQ/ACK"),
    (Handshake::Prompt, "ENQ/ACK, prompt"),
    (Handshake::EnqAckHost, "ENQ/ACK as host"),
    (Handshake::Hardware, "Hardware lines"),
    (Handshake::None, "None"),
];
const DISCONNECT_FIRST: &str = "Disconnect to change this";

impl HpilTab {
    pub(super) fn sidebar_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        match self.settings.mode {
            _ if self.settings.view == View::Setup => {
                self.line_ui(ui, "Settings you want");
                return self.equipment_ui(ui);
            }
            Mode::Rs232 => {
                self.line_ui(ui, "The 82164A is set to");
                self.modem_lines_ui(ui);
            }
            Mode::Controller => self.controller_ui(ui),
            Mode::Bridge => {
                self.bridged_port_ui(ui, shell);
                self.front_panel_ui(ui);
            }
        }
        self.transfers_ui(ui, shell);
    }

    fn line_ui(&mut self, ui: &mut Ui, title: &str) {
        const TIP: &str = "How each end keeps the other from sending too much. Binary files need the hardware lines";
        widgets::section(ui, title);
        let registers = &mut self.settings.registers;
        settings::WORD.iter().for_each(|setting| setting_ui(ui, setting, registers));
        let mut handshake =
            HANDSHAKES.iter().map(|(one, _)| *one).find(|&one| registers.with_handshake(one) == *registers);
        widgets::choice(ui, "Handshake", TIP, &mut handshake, HANDSHAKES.map(|(one, label)| (Some(one), label)));
        *registers = handshake.map_or(*registers, |handshake| registers.with_handshake(handshake));
        if !Flow::is_controlled(registers) {
            let tip = "With no handshake, the time that the calculator gets to read each byte.";
            widgets::number(ui, "Pace", tip, &mut self.settings.pace_ms, 0..=1000, 1.0, "ms");
        }
        if let Err(limit) = WordFormat::of(registers).port_settings() {
            widgets::callout(ui, Ink::Warning, &limit.to_string());
        }
    }

    fn modem_lines_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Modem lines");
        ui.horizontal(|ui| self.input_lamps_ui(ui));
        ui.horizontal(|ui| {
            let lines = [
                (OutputLine::Dtr, "DTR", "Our Data Terminal Ready: its DSR and carrier"),
                (OutputLine::Rts, "RTS", "Our Request To Send: its CTS"),
            ];
            for ((line, name, tip), asserted) in lines.into_iter().zip(&mut self.outputs) {
                let switch = |ui: &mut Ui| widgets::switch(ui, name, tip, asserted);
                if widgets::needs(ui, self.connection.is_connected(), NOT_CONNECTED, switch) {
                    self.connection.send(Command::SetOutput(line, *asserted));
                }
            }
            self.break_ui(ui, "Hold the data line in the break state for a quarter of a second");
        });
    }

    pub(super) fn break_ui(&self, ui: &mut Ui, tip: &str) {
        if Action::new(Icon::Zap, "Break", tip).needs(self.connection.is_connected(), NOT_CONNECTED).clicked(ui) {
            self.connection.send(Command::Break);
        }
    }

    fn listen_ui(&mut self, ui: &mut Ui) {
        const TIP: &str =
            "On a virtual loop, the TCP port that the last device sends to. Empty for a PIL-Box behind a device server";
        if matches!(self.connection.choice.port.parse(), Ok(Address::Tcp(_))) {
            widgets::needs(ui, self.connection.worker().is_none(), DISCONNECT_FIRST, |ui| {
                widgets::text_field(ui, "Our TCP port", TIP, "PIL-Box", &mut self.settings.listen)
            });
        }
    }

    fn controller_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Loop");
        self.listen_ui(ui);
        let devices = self.devices.iter().map(|device| {
            (Some(device.address), format!("{} · {}", device.address, device.id.as_deref().unwrap_or(device.class())))
        });
        let options = [(None, "First 82164A".to_owned())].into_iter().chain(devices);
        if widgets::choice(
            ui,
            "Device",
            "The device that data goes to and comes from",
            &mut self.chosen_address,
            options,
        ) {
            self.known = None;
            self.operate(LoopCommand::Choose(self.chosen_address));
            self.read_registers();
        }
        let tip = "Keep fetching the 82164A's status and data. Off, the loop is idle and its buffer keeps what comes";
        if widgets::switch(ui, "Keep listening", tip, &mut self.settings.watch) {
            self.connection.send(Command::Watch(self.settings.watch));
        }
        let requested = self.connection.is_connected().then_some(self.panel.service_requested);
        lamp(ui, "Service request", requested, Ink::Warning)
            .on_hover_text("A device asks for service. A poll finds which");

        widgets::section(ui, "82164A");
        ui.horizontal(|ui| {
            if self.on_interface(Icon::Eraser, "Clear buffers", "Drop the data in both of its buffers").clicked(ui) {
                self.operate(LoopCommand::ClearBuffers);
            }
            self.break_ui(ui, "Make the 82164A send a break. This empties its transmit buffer");
        });
        let tip = "Empty its buffers, restore the default registers and end an autodisconnect";
        if self.on_interface(Icon::RotateCcw, "Clear device", tip).clicked(ui) {
            self.operate(LoopCommand::ClearDevice);
            self.read_registers();
        }
    }

    /// A button that needs an 82164A on our loop.
    pub(super) fn on_interface<'a>(&self, icon: Icon, label: &'a str, tip: &'a str) -> Action<'a> {
        Action::new(icon, label, tip)
            .needs(self.connection.is_connected(), NOT_CONNECTED)
            .needs(self.interface().is_some(), "Choose a device that is an 82164A")
    }

    fn bridged_port_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        const TIP: &str = "A serial port, tcp://host:port or rfc2217://host:port. Empty for the terminal in this tab";
        widgets::section(ui, "Connections");
        self.listen_ui(ui);
        let port = &mut self.settings.bridged_port;
        widgets::field(ui, "RS-232 side", TIP, |ui| {
            widgets::needs(ui, self.connection.worker().is_none(), DISCONNECT_FIRST, |ui| {
                widgets::text_input(ui, "RS-232 side", TIP, "Terminal", port, ui.available_width() - 44.0);
                widgets::menu(ui, Action::new(Icon::ChevronDown, "RS-232 ports", TIP).icon_only(), |ui| {
                    let ports = shell
                        .ports()
                        .into_iter()
                        .map(|port| (format!("{} · {}", port.name, port.description), port.name));
                    for (label, name) in [("The terminal".to_owned(), String::new())].into_iter().chain(ports) {
                        if ui.button(label).clicked() {
                            *port = name;
                        }
                    }
                });
            });
        });
    }

    fn front_panel_ui(&mut self, ui: &mut Ui) {
        widgets::section(ui, "Front panel");
        let (is_on, outputs) =
            (self.connection.is_connected(), self.panel.device.as_ref().map(|device| device.outputs));
        ui.horizontal(|ui| {
            lamp(ui, "PWR", Some(is_on), Ink::Good).on_hover_text("Our 82164A is on the loop");
            lamp(ui, "T/R", Some(self.panel.active), Ink::Series(0)).on_hover_text("Data is crossing the RS-232 side");
            lamp(ui, "SRQ", Some(self.panel.service_requested), Ink::Warning)
                .on_hover_text("It asks the controller for service");
        });
        ui.horizontal(|ui| self.input_lamps_ui(ui));
        ui.horizontal(|ui| {
            lamp(ui, "RTS", outputs.map(|outputs| outputs.rts), Ink::Good).on_hover_text("Its Request To Send");
            lamp(ui, "DTR", outputs.map(|outputs| outputs.dtr), Ink::Good).on_hover_text("Its Data Terminal Ready");
        });
        ui.horizontal(|ui| {
            let keys = [
                (
                    Icon::RotateCcw,
                    "RESET",
                    "Empty the buffers, restore the registers and forget the address",
                    FrontCommand::Reset,
                ),
                (Icon::Hand, "MSRQ", "Make a manual service request", FrontCommand::Msrq),
            ];
            for (icon, name, tip, key) in keys {
                if Action::new(icon, name, tip).needs(is_on, NOT_CONNECTED).clicked(ui) {
                    self.press(key);
                }
            }
            self.break_ui(ui, "Give it a break, as if from the RS-232 side");
        });
        let tip = "The switch inside: open, each reset or clear turns five service requests on";
        let positions = [(RequestSwitch::Closed, "Closed"), (RequestSwitch::Open, "Open")];
        if widgets::field(ui, "SRQ switch", tip, |ui| widgets::segments(ui, &mut self.settings.switch, &positions, tip))
        {
            self.press(FrontCommand::Switch(self.settings.switch));
        }
    }
}
