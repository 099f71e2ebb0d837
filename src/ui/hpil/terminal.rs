//! The terminal: what has come, as text or in hex, and a line to type in.

use std::collections::VecDeque;

use egui::{Align, Label, Layout, RichText, ScrollArea, TextStyle, Ui};

use super::settings::{Mode, Settings};
use super::{HpilTab, NOT_CONNECTED};
use crate::bytes::hex;
use crate::instruments::hpil::content::LineEnd;
use crate::instruments::hpil::protocol::notation;
use crate::instruments::hpil::record::{Block, Totals};
use crate::instruments::hpil::screen::Screen;
use crate::instruments::hpil::worker::Command;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon, layout};

const LEAST_HEIGHT: f32 = 90.0;
const HEX_ROW: usize = 16;
const HEX_ROWS_KEPT: usize = 8192;

#[derive(Default)]
pub struct Terminal {
    pub totals: Totals,
    screen: Screen,
    /// The latest bytes, and how many whole rows of them have been dropped.
    bytes: VecDeque<u8>,
    dropped_rows: usize,
    typed: String,
}

impl Terminal {
    pub fn add(&mut self, block: &Block, settings: &Settings) {
        self.totals.add(block);
        self.screen.return_feeds_line = settings.line_end == LineEnd::Cr;
        for bytes in [&block.sent[..]].into_iter().filter(|_| settings.echo).chain([&block.received[..]]) {
            self.screen.write(bytes);
            self.bytes.extend(bytes);
        }
        let surplus = (self.bytes.len() / HEX_ROW).saturating_sub(HEX_ROWS_KEPT);
        self.bytes.drain(..surplus * HEX_ROW);
        self.dropped_rows += surplus;
    }

    pub fn clear(&mut self) {
        *self = Self { typed: std::mem::take(&mut self.typed), ..Self::default() };
    }

    fn rows(&self, settings: &Settings) -> usize {
        if settings.hex { self.bytes.len().div_ceil(HEX_ROW) } else { self.screen.height() }
    }

    fn row(&self, index: usize, settings: &Settings) -> String {
        if !settings.hex {
            return self.screen.line(index);
        }
        let bytes: Vec<u8> = self.bytes.iter().skip(index * HEX_ROW).take(HEX_ROW).copied().collect();
        let text: String =
            bytes.iter().map(|&byte| if matches!(byte, 0x20..0x7F) { char::from(byte) } else { '·' }).collect();
        format!("{:06X}   {:<47}   {text}", (self.dropped_rows + index) * HEX_ROW, hex(&bytes))
    }

    fn rows_ui(&self, ui: &mut Ui, settings: &Settings) {
        ui.spacing_mut().item_spacing.y = 2.0;
        let list = ScrollArea::vertical()
            .id_salt(settings.hex)
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .stick_to_bottom(true);
        list.show_rows(ui, ui.text_style_height(&TextStyle::Monospace), self.rows(settings), |ui, rows| {
            for index in rows {
                ui.add(Label::new(RichText::new(self.row(index, settings)).monospace()).truncate().selectable(true));
            }
        });
    }
}

impl HpilTab {
    pub(super) fn terminal_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        layout::below(ui, "typing", |ui| ui.horizontal(|ui| self.typing_ui(ui, shell)));
        ui.horizontal(|ui| self.terminal_toolbar_ui(ui));
        widgets::card(ui, |ui| {
            ui.set_height(layout::fill_height(ui, LEAST_HEIGHT));
            if self.terminal.bytes.is_empty() {
                widgets::empty_state(ui, Icon::SquareTerminal, "Nothing has come yet", self.terminal_advice());
            } else {
                self.terminal.rows_ui(ui, &self.settings);
            }
        });
    }

    fn terminal_advice(&self) -> &'static str {
        match self.settings.mode {
            Mode::Rs232 => {
                "Connect to the port with the 82164A's cable, and send from the calculator. The set-up helper has the wiring."
            }
            Mode::Controller => {
                "Connect to a PIL-Box or a virtual loop. What the 82164A receives on RS-232 appears here."
            }
            Mode::Bridge => "Connect to a PIL-Box or a virtual loop. The calculator will find an HP82164A on it.",
        }
    }

    fn terminal_toolbar_ui(&mut self, ui: &mut Ui) {
        let settings = &mut self.settings;
        widgets::segments(ui, &mut settings.hex, &[(false, "Text"), (true, "Hex")], "Show characters, or every byte");
        widgets::switch(ui, "Show sent data", "Show what goes out as well as what comes in", &mut settings.echo);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let action = |icon, label, tip| {
                Action::new(icon, label, tip).quiet().needs(!self.terminal.bytes.is_empty(), "Nothing has come yet")
            };
            let clear = action(Icon::Eraser, "Clear screen", "Empty the terminal and reset its counts").clicked(ui);
            if action(Icon::Copy, "Copy all", "Copy everything in the terminal as text").clicked(ui) {
                let rows = (0..self.terminal.rows(settings)).map(|index| self.terminal.row(index, settings) + "\n");
                ui.ctx().copy_text(rows.collect());
            }
            if clear {
                self.terminal.clear();
            }
        });
    }

    /// Why nothing can be sent now, if so.
    pub(super) fn sending_obstacle(&self) -> Option<&'static str> {
        let is_bridged = self.settings.mode == Mode::Bridge && !self.settings.bridged_port.trim().is_empty();
        let obstacles = [
            (!self.connection.is_connected(), NOT_CONNECTED),
            (is_bridged, "The RS-232 side is a port, so the terminal only watches"),
            (self.panel.sending.is_some(), "A file is being sent"),
        ];
        obstacles.into_iter().find_map(|(applies, reason)| applies.then_some(reason))
    }

    fn typing_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        const TIP: &str = "Enter sends it. Write other characters by name or code, as (ESC) or (27)";
        const ROOM_FOR_BUTTONS: f32 = 300.0;
        let width = (ui.available_width() - ROOM_FOR_BUTTONS).max(80.0);
        let input = widgets::text_input(ui, "Line to send", TIP, "Type a line", &mut self.terminal.typed, width);
        let ends = [(LineEnd::Crlf, "CR LF"), (LineEnd::Cr, "CR"), (LineEnd::Lf, "LF"), (LineEnd::None, "None")];
        widgets::segments(
            ui,
            &mut self.settings.line_end,
            &ends,
            "What ends each typed line, and each line of a text file",
        );
        let obstacle = self.sending_obstacle();
        let entered = widgets::entered(&input);
        let send = Action::new(Icon::SendHorizontal, "Send line", TIP).unless(obstacle);
        if send.clicked(ui) || entered && obstacle.is_none() {
            match notation::parse(&format!("{}{}", self.terminal.typed, self.settings.line_end.text())) {
                Ok(bytes) => {
                    self.connection.send(Command::Type(bytes));
                    self.terminal.typed.clear();
                }
                Err(error) => shell.notices.error(&error),
            }
            input.request_focus();
        }
    }
}
