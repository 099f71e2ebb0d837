//! The loop's devices, and an 82164A's status in words.

use egui::{Grid, Ui};

use super::indicators::lamp;
use super::settings::Mode;
use super::{HpilTab, NOT_CONNECTED};
use crate::bytes::hex;
use crate::capture::figure::Ink;
use crate::instruments::hpil::device::Role;
use crate::instruments::hpil::driver::Verification;
use crate::instruments::hpil::protocol::{Flag, RECEIVE_CAPACITY, Status, TRANSMIT_CAPACITY};
use crate::instruments::hpil::worker::{DeviceView, LoopCommand};
use crate::ui::widgets::{self, Action, Icon};

impl HpilTab {
    pub(super) fn loop_ui(&mut self, ui: &mut Ui) {
        if !self.connection.is_connected() {
            let advice = "Connect to a PIL-Box, or to the next device of a virtual loop as tcp://127.0.0.1:60001.";
            return widgets::empty_state(ui, Icon::RefreshCw, "Not on a loop", advice);
        }
        match &self.panel.device {
            Some(device) => own_device_ui(ui, device),
            None => widgets::card(ui, |ui| self.devices_ui(ui)),
        }
        if let Some(status) = self.panel.status {
            widgets::card(ui, |ui| self.status_ui(ui, status));
        }
        if self.settings.mode == Mode::Controller {
            widgets::card(ui, |ui| self.verification_ui(ui));
        }
    }

    fn devices_ui(&self, ui: &mut Ui) {
        ui.horizontal(|ui| {
            widgets::section(ui, "Devices");
            let actions = [
                (
                    Icon::ScanSearch,
                    "Scan",
                    "Clear the loop, give out addresses and ask each device what it is",
                    LoopCommand::Scan,
                ),
                (
                    Icon::ListChecks,
                    "Poll",
                    "Find who asks for service, by a parallel and then a serial poll",
                    LoopCommand::Poll,
                ),
            ];
            for (icon, label, tip, command) in actions {
                if Action::new(icon, label, tip).needs(self.connection.is_connected(), NOT_CONNECTED).clicked(ui) {
                    self.operate(command);
                }
            }
        });
        if self.devices.is_empty() {
            ui.weak("The loop is closed, and has no devices.");
            return;
        }
        Grid::new("devices").min_row_height(20.0).spacing([28.0, 2.0]).show(ui, |ui| {
            for heading in ["Address", "Device ID", "Accessory ID", "Class", "Parallel poll", "Serial poll"] {
                ui.weak(heading);
            }
            ui.end_row();
            for device in &self.devices {
                let poll = self.polls.iter().find(|poll| poll.address == device.address);
                let cells = [
                    Some(device.address.to_string()),
                    device.id.clone(),
                    device.accessory_id.map(|id| id.to_string()),
                    Some(device.class().to_owned()),
                    poll.map(|poll| if poll.parallel { "Asks for service" } else { "No request" }.to_owned()),
                    poll.map(|poll| {
                        hex(&poll.status) + if poll.requests_service() { " · asks for service" } else { "" }
                    }),
                ];
                cells.into_iter().for_each(|cell| drop(ui.label(cell.unwrap_or("–".to_owned()))));
                ui.end_row();
            }
        });
    }

    fn status_ui(&self, ui: &mut Ui, status: Status) {
        ui.horizontal(|ui| {
            widgets::section(ui, "Status");
            ui.strong(status.condition());
            ui.weak(status.0.map(|byte| byte.to_string()).join("  "))
                .on_hover_text("The four status bytes, in decimal");
            let forget =
                Action::new(Icon::Eraser, "Forget events", "Errors, breaks and key presses stay lit here until you do");
            if self.settings.mode == Mode::Controller
                && forget.quiet().needs(status.flags() & Flag::EVENTS != 0, "No event is lit").clicked(ui)
            {
                self.operate(LoopCommand::ForgetEvents);
                self.read_registers();
            }
        });
        ui.spacing_mut().item_spacing.y = 2.0;
        let count = if ui.available_width() > 880.0 { 4 } else { 2 };
        ui.columns(count, |columns| {
            for (ui, flags) in columns.iter_mut().zip(Flag::ALL.chunks(Flag::ALL.len() / count)) {
                for &(flag, words) in flags {
                    let is_trouble =
                        flag as u16 & (Flag::DATA_ERRORS | Flag::Autodisconnect as u16 | Flag::SyntaxError as u16) != 0;
                    lamp(ui, words, Some(status.has(flag)), if is_trouble { Ink::Bad } else { Ink::Series(0) });
                }
            }
        });
    }

    fn verification_ui(&mut self, ui: &mut Ui) {
        const TIP: &str = "Send bytes through the 82164A and back. Its buffers are emptied; its registers are kept";
        ui.horizontal_wrapped(|ui| {
            widgets::section(ui, "Verification");
            if self.on_interface(Icon::Stethoscope, "Run the test", TIP).clicked(ui) {
                self.verification = None;
                self.operate(LoopCommand::Verify);
            }
            ui.weak("First unplug the RS-232 device, and join pins 2 and 3 of the 82164A's connector.");
        });
        if let Some(outcome) = self.verification {
            widgets::callout(ui, if outcome == Verification::Passed { Ink::Good } else { Ink::Bad }, outcome.words());
        }
    }
}

fn own_device_ui(ui: &mut Ui, device: &DeviceView) {
    let role = match device.role {
        Role::Idle => "Idle",
        Role::Listener => "Listener",
        Role::Talker => "Talker",
    };
    let values = [
        ("Address", device.address.map_or("None yet".to_owned(), |address| address.to_string())),
        ("Role", role.to_owned()),
        ("Transmit buffer", format!("{} of {TRANSMIT_CAPACITY}", device.to_transmit)),
        ("Receive buffer", format!("{} of {RECEIVE_CAPACITY}", device.received)),
        ("Lost to overflow", format!("{} bytes", device.overflowed)),
    ];
    widgets::readouts(ui, &values, false);
}
