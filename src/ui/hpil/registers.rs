//! The 26 registers as named settings.

use egui::{DragValue, RichText, Ui};

use super::settings::Mode;
use super::transfers::Purpose;
use super::{HpilTab, NOT_CONNECTED};
use crate::capture::figure::Ink;
use crate::instruments::hpil::driver::Access;
use crate::instruments::hpil::protocol::remote::Instructions;
use crate::instruments::hpil::protocol::settings::{GROUPS, Kind, Setting};
use crate::instruments::hpil::protocol::{Registers, notation};
use crate::instruments::hpil::worker::{FrontCommand, LoopCommand};
use crate::ui::file_prompt::FileRequest;
use crate::ui::shell::Shell;
use crate::ui::theme::CONTROL_HEIGHT;
use crate::ui::widgets::{self, Action, Icon};

const NARROWEST_GROUP: f32 = 290.0;

pub fn setting_ui(ui: &mut Ui, setting: &Setting, registers: &mut Registers) {
    let (label, tip) = (setting.label, format!("{} ({}).", setting.help, setting.place()));
    match setting.kind {
        Kind::Switch(field) => {
            let mut is_on = registers.has(field);
            ui.scope(|ui| {
                ui.spacing_mut().interact_size.y = 20.0;
                widgets::switch(ui, label, &tip, &mut is_on);
            });
            registers.set(field, is_on.into());
        }
        Kind::Choice(field, options) => {
            let mut value = registers.in_effect().get(field);
            if widgets::choice(ui, label, &tip, &mut value, options()) {
                registers.set(field, value);
            }
        }
        Kind::Code(which) => widgets::field(ui, label, &tip, |ui| {
            let code = &mut registers.characters[which as usize];
            ui.add_sized([64.0, CONTROL_HEIGHT], DragValue::new(code)).accessible_name(label).on_hover_text(&tip);
            ui.weak(notation::name(*code));
        }),
        Kind::Size(which) => {
            let mut size = registers.block(which);
            widgets::number(ui, label, &tip, &mut size, 1..=256, 1.0, "bytes");
            registers.characters[which as usize] = size as u8;
        }
    }
}

fn groups_ui(ui: &mut Ui, registers: &mut Registers) {
    let count = ((ui.available_width() / NARROWEST_GROUP) as usize).clamp(1, 3);
    ui.columns(count, |columns| {
        for (index, (title, settings)) in GROUPS.iter().enumerate() {
            widgets::card(&mut columns[index % count], |ui| {
                ui.spacing_mut().item_spacing.y = 5.0;
                widgets::section(ui, title);
                settings.iter().for_each(|setting| setting_ui(ui, setting, registers));
            });
        }
    });
}

impl HpilTab {
    /// The registers that this use shows and edits.
    pub(super) fn edited(&mut self) -> &mut Registers {
        if self.settings.mode == Mode::Rs232 { &mut self.settings.registers } else { &mut self.draft }
    }

    /// Our own 82164A takes every edit at once.
    pub(super) fn edit(&mut self, registers: Registers) {
        if std::mem::replace(self.edited(), registers) != registers && self.settings.mode == Mode::Bridge {
            self.press(FrontCommand::SetRegisters(registers));
        }
    }

    pub(super) fn registers_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let is_editable = self.settings.mode != Mode::Bridge || self.connection.is_connected();
        ui.horizontal_wrapped(|ui| {
            if self.settings.mode == Mode::Controller {
                self.access_ui(ui);
            }
            self.register_files_ui(ui, shell, is_editable);
        });
        match self.settings.mode {
            Mode::Controller => drop(ui.horizontal(|ui| self.instructions_ui(ui, shell))),
            Mode::Rs232 => widgets::callout(
                ui,
                Ink::Muted,
                "Only the calculator can set a real 82164A. Say here what it has; the set-up helper gives the lines to type.",
            ),
            Mode::Bridge => {}
        }
        let mut registers = *self.edited();
        let raw = format!("R00-R13 {:?}   C00-C11 {:?}", registers.control, registers.characters)
            .replace([',', '[', ']'], "");
        ui.label(RichText::new(raw).monospace().weak());
        widgets::needs(ui, is_editable, NOT_CONNECTED, |ui| groups_ui(ui, &mut registers));
        self.edit(registers);
    }

    fn access_ui(&mut self, ui: &mut Ui) {
        let access = self.settings.access;
        if self.on_interface(Icon::Download, "Read", "Fetch the registers, in place of any edits").clicked(ui) {
            self.known = None;
            self.read_registers();
        }
        let is_edited = self.known.is_none_or(|known| known.in_effect() != self.draft.in_effect());
        let write = self.on_interface(Icon::Upload, "Write", "Give the 82164A these settings, and check them");
        if write.primary().needs(is_edited, "The 82164A has these settings").clicked(ui) {
            self.operate(LoopCommand::Write(self.draft, access));
            self.read_registers();
        }
        let ways = [(Access::Messages, "By messages"), (Access::Remote, "By Remote")];
        widgets::segments(
            ui,
            &mut self.settings.access,
            &ways,
            "Use device-dependent messages, or Remote instructions",
        );
    }

    fn register_files_ui(&mut self, ui: &mut Ui, shell: &Shell, is_editable: bool) {
        let editing = |icon, label, tip| Action::new(icon, label, tip).needs(is_editable, NOT_CONNECTED);
        if editing(Icon::FolderOpen, "Load settings", "Take the settings from a file").clicked(ui) {
            self.transfers.prompt.ask(
                shell,
                Purpose::LoadRegisters,
                FileRequest::open("Load registers", &[Registers::EXTENSION]),
            );
        }
        if Action::new(Icon::Save, "Save settings", "Keep these settings in a file").clicked(ui) {
            let request = FileRequest::save("Save registers", "82164a", Registers::EXTENSION);
            self.transfers.prompt.ask(shell, Purpose::SaveRegisters, request);
        }
        if editing(Icon::RotateCcw, "Defaults", "The settings that an 82164A has after RESET").clicked(ui) {
            self.edit(Registers::default());
        }
    }

    fn instructions_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        const TIP: &str = "Send Remote instructions as they stand, such as SB8;P0";
        let input = widgets::text_input(
            ui,
            "Remote instructions",
            TIP,
            "Remote instructions, such as SB8;P0",
            &mut self.instructions,
            340.0,
        );
        let entered = widgets::entered(&input);
        let is_typed = !self.instructions.trim().is_empty();
        let button =
            self.on_interface(Icon::SendHorizontal, "Instruct", TIP).needs(is_typed, "Type instructions first");
        if button.clicked(ui) || entered && is_typed {
            match Instructions::parse(&self.instructions) {
                Ok(instructions) => {
                    self.known = None;
                    self.operate(LoopCommand::Instruct(instructions));
                    self.read_registers();
                }
                Err(error) => shell.notices.error(&error),
            }
        }
    }
}
