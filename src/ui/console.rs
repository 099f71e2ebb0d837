//! The wire console: traffic in hex and in words, and a line for raw commands.

use egui::{Label, Panel, RichText, ScrollArea, TextStyle, Ui};

use super::theme::Palette;
use super::widgets::{self, Action, Icon, layout};
use crate::bytes::hex;
use crate::capture::figure::Ink;
use crate::link::WireLog;
use crate::link::log::{Direction, Entry};

const BYTES_SHOWN: usize = 12;
const LEAST_HEIGHT: f32 = 110.0;

#[derive(Default)]
pub struct Console {
    open: bool,
    line: String,
    /// What is shown while paused.
    frozen: Option<Vec<Entry>>,
}

impl Console {
    pub fn toggle_ui(&mut self, ui: &mut Ui) {
        if Action::new(Icon::Terminal, "Console", "Show the bytes on the wire, and send your own")
            .quiet()
            .selected(self.open)
            .clicked(ui)
        {
            self.open = !self.open;
        }
    }

    pub fn panel_ui(&mut self, ui: &mut Ui, log: &WireLog, hint: &str, can_send: bool) -> Option<String> {
        if !self.open {
            return None;
        }
        if can_send && self.frozen.is_none() {
            ui.ctx().request_repaint_after_secs(0.25);
        }
        let most = (ui.available_height() - 60.0).max(LEAST_HEIGHT);
        let panel = Panel::bottom("console")
            .resizable(true)
            .default_size(200.0)
            .size_range(LEAST_HEIGHT..=most)
            .frame(layout::bar_frame(ui));
        panel
            .show(ui, |ui| {
                let sent = ui.horizontal(|ui| self.toolbar_ui(ui, log, hint, can_send)).inner;
                self.entries_ui(ui, log);
                sent
            })
            .inner
    }

    fn toolbar_ui(&mut self, ui: &mut Ui, log: &WireLog, hint: &str, can_send: bool) -> Option<String> {
        let input = widgets::text_input(
            ui,
            "Raw command",
            hint,
            hint,
            &mut self.line,
            (ui.available_width() - 360.0).max(140.0),
        );
        let entered = widgets::entered(&input);
        let typed = !self.line.trim().is_empty();
        let clicked = Action::new(Icon::SendHorizontal, "Send", "Send this line (Enter)")
            .needs(can_send, "Connect first")
            .needs(typed, "Type a command first")
            .clicked(ui);
        if Action::new(Icon::Pause, "Freeze", "Hold the list still; the traffic goes on")
            .quiet()
            .selected(self.frozen.is_some())
            .clicked(ui)
        {
            self.frozen = self.frozen.is_none().then(|| log.entries().iter().cloned().collect());
        }
        if Action::new(Icon::Copy, "Copy", "Copy the whole log as text").quiet().clicked(ui) {
            ui.ctx().copy_text(log.to_text());
        }
        if Action::new(Icon::Eraser, "Clear", "Empty the log").quiet().clicked(ui) {
            log.entries().clear();
            self.frozen = None;
        }
        if entered {
            input.request_focus();
        }
        (clicked || entered && typed && can_send).then(|| std::mem::take(&mut self.line))
    }

    fn entries_ui(&self, ui: &mut Ui, log: &WireLog) {
        ui.spacing_mut().item_spacing.y = 1.0;
        let count = self.frozen.as_ref().map_or_else(|| log.entries().len(), Vec::len);
        let list = ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true);
        list.show_rows(ui, ui.text_style_height(&TextStyle::Monospace), count, |ui, rows| {
            let entries: Vec<Entry> = match &self.frozen {
                Some(frozen) => frozen[rows].to_vec(),
                None => log.entries().iter().skip(rows.start).take(rows.len()).cloned().collect(),
            };
            entries.iter().for_each(|entry| entry_ui(ui, entry));
        });
    }
}

fn entry_ui(ui: &mut Ui, entry: &Entry) {
    let palette = Palette::of(ui);
    let (word, colour) = match entry.direction {
        Direction::Sent => ("out", palette.ink(Ink::Series(0))),
        Direction::Received => ("in ", palette.text),
        Direction::Note => ("   ", palette.weak),
    };
    let more = if entry.bytes.len() > BYTES_SHOWN { " …" } else { "" };
    let bytes = hex(&entry.bytes[..entry.bytes.len().min(BYTES_SHOWN)]) + more;
    let text = format!(
        "{:9.3}  {word}  {bytes:<38} {}",
        entry.time.as_secs_f64(),
        entry.meaning.replace(char::is_control, "·")
    );
    let row = ui.add(Label::new(RichText::new(text).monospace().color(colour)).truncate());
    if !more.is_empty() {
        row.on_hover_ui(|ui| drop(ui.monospace(hex(&entry.bytes))));
    }
}
