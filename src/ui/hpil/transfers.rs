//! Files: sending and receiving them, and opening registers and captures.

use std::path::{Path, PathBuf};
use std::time::Duration;

use egui::{Label, ProgressBar, Ui};

use super::settings::View;
use super::terminal::Terminal;
use super::{HpilTab, NOT_CONNECTED};
use crate::capture::{self, CaptureReader};
use crate::error::Result;
use crate::files;
use crate::instruments::hpil::INSTRUMENT;
use crate::instruments::hpil::content::Content;
use crate::instruments::hpil::protocol::Registers;
use crate::instruments::hpil::worker::{Command, Incoming, Outgoing, TransferProgress};
use crate::progress::Progress;
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::shell::Shell;
use crate::ui::task::Task;
use crate::ui::widgets::{self, Action, Icon};

/// With its label, and the extension that a received file gets.
const CONTENTS: [(Content, &str, &str); 4] = [
    (Content::Text, "Text", "txt"),
    (Content::Bytes, "Bytes as they are", "bin"),
    (Content::Hp41, "HP-41 program", "raw"),
    (Content::Hp71, "HP-71 file", "l71"),
];

pub enum Purpose {
    Send,
    Receive,
    LoadRegisters,
    SaveRegisters,
}

enum Read {
    ToSendNow(Outgoing),
    /// Dropped on the window, which is no order to send it.
    ToOffer(Outgoing),
    Registers(Registers),
    Capture(PathBuf, Box<Terminal>, Option<String>),
}

#[derive(Default)]
pub struct Transfers {
    pub prompt: FilePrompt<Purpose>,
    reading: Option<Task<Read>>,
    offered: Option<Outgoing>,
}

impl HpilTab {
    pub(super) fn open_file(&mut self, path: &Path, shell: &Shell) {
        let settings = self.settings.clone();
        match files::extension(path).as_str() {
            Registers::EXTENSION => self.read_file(path, shell, |path, _| Registers::load(path).map(Read::Registers)),
            capture::EXTENSION => self.read_file(path, shell, move |path, progress| {
                let (mut reader, mut terminal) =
                    (CaptureReader::open_for(INSTRUMENT.name, path, progress)?, Terminal::default());
                while let Some(block) = reader.next_record()? {
                    terminal.add(&block, &settings);
                }
                Ok(Read::Capture(path.to_owned(), Box::new(terminal), reader.warning()))
            }),
            _ => self.read_to_send(path, shell, Read::ToOffer),
        }
    }

    pub(super) fn follow_file_reading(&mut self, shell: &mut Shell) {
        let Some(read) = shell.finished(&mut self.transfers.reading) else { return };
        match read {
            Read::ToSendNow(file) => {
                self.connection.send(Command::Send(file));
            }
            Read::ToOffer(file) => (self.transfers.offered, self.settings.view) = (Some(file), View::Terminal),
            Read::Registers(registers) => {
                self.edit(registers);
                self.connection.send(Command::Assume(self.settings.registers, self.settings.pace()));
                self.settings.view = View::Registers;
            }
            Read::Capture(path, terminal, warning) => {
                (self.terminal, self.settings.view) = (*terminal, View::Terminal);
                self.connection.recording.capture = Some(path);
                warning.into_iter().for_each(|warning| shell.notices.warn(warning));
            }
        }
    }

    pub(super) fn file_prompt_ui(&mut self, ui: &Ui, shell: &mut Shell) {
        let Some((purpose, path)) = self.transfers.prompt.show_one(ui) else { return };
        match purpose {
            Purpose::Send => self.read_to_send(&path, shell, Read::ToSendNow),
            Purpose::Receive => {
                let idle = Some(Duration::from_secs(self.settings.idle_s.into())).filter(|idle| !idle.is_zero());
                let wanted = Incoming { path, content: self.settings.content, patience: None, idle, count: None };
                self.connection.send(Command::Receive(wanted));
            }
            Purpose::LoadRegisters => {
                self.read_file(&path, shell, |path, _| Registers::load(path).map(Read::Registers))
            }
            Purpose::SaveRegisters => {
                let registers = *self.edited();
                shell.save_in_background(path, move |path, _| registers.save(path).map(|()| None));
            }
        }
    }

    pub(super) fn transfers_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        const KIND_TIP: &str = "Text has its line ends converted. An HP-41 program is a .raw file, for OUTP and INP. An HP-71 file is for COPY";
        widgets::section(ui, "Files");
        widgets::choice(
            ui,
            "Kind",
            KIND_TIP,
            &mut self.settings.content,
            CONTENTS.map(|(content, label, _)| (content, label)),
        );
        let tip = "The silence that ends a received file. At 0 it goes on until you stop it.";
        widgets::number(ui, "Ends after", tip, &mut self.settings.idle_s, 0..=600, 1.0, "s");
        if let Some(reading) = &self.transfers.reading {
            reading.progress_ui(ui);
        }
        match &self.panel.sending {
            Some(progress) => self.progress_ui(ui, progress, "Stop sending", Command::StopSending),
            None => self.send_ui(ui, shell),
        }
        match &self.panel.receiving {
            Some(progress) => self.progress_ui(ui, progress, "Stop receiving", Command::StopReceiving),
            None => self.receive_ui(ui, shell),
        }
    }

    fn progress_ui(&self, ui: &mut Ui, progress: &TransferProgress, stop_label: &str, stop: Command) {
        let TransferProgress { name, bytes, total } = progress;
        if let Some(total) = total {
            ui.add(ProgressBar::new(*bytes as f32 / (*total).max(1) as f32).desired_height(6.0));
        }
        ui.horizontal(|ui| {
            if Action::new(Icon::CircleStop, stop_label, stop_label).icon_only().clicked(ui) {
                self.connection.send(stop);
            }
            let count = total.map_or(format!("{bytes} bytes into"), |total| format!("{bytes} of {total} bytes of"));
            ui.add(Label::new(format!("{count} {name}")).truncate());
        });
    }

    fn send_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        let obstacle = self.sending_obstacle();
        let action = |label, tip| Action::new(Icon::FileUp, label, tip).wide().unless(obstacle);
        let offer = self.transfers.offered.as_ref().map(|file| format!("Send {:.24}", file.name));
        if offer.as_ref().is_some_and(|label| action(label, "Send the file that you opened").primary().clicked(ui)) {
            self.transfers.offered.take().map(|file| self.connection.send(Command::Send(file)));
        }
        if action("Send a file", "Choose a file, and send it at the pace that the other end allows").clicked(ui) {
            self.transfers.prompt.ask(shell, Purpose::Send, FileRequest::open("Send a file", &[]));
        }
    }

    fn receive_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        let action =
            Action::new(Icon::FileDown, "Receive a file", "Name a file, and capture what comes next in it").wide();
        if action.needs(self.connection.is_connected(), NOT_CONNECTED).clicked(ui) {
            let extension = CONTENTS.iter().find(|row| row.0 == self.settings.content).map_or("bin", |row| row.2);
            self.transfers.prompt.ask(
                shell,
                Purpose::Receive,
                FileRequest::save("Receive a file", "received", extension),
            );
        }
    }

    /// A program file's name says what it is, whatever kind is chosen.
    fn read_to_send(&mut self, path: &Path, shell: &Shell, then: fn(Outgoing) -> Read) {
        if self.settings.content != Content::Bytes && Content::by_name(path) != Content::Bytes {
            self.settings.content = Content::by_name(path);
        }
        let (content, line_end) = (self.settings.content, self.settings.line_end);
        self.read_file(path, shell, move |path, _| {
            Ok(then(Outgoing { name: files::name(path), bytes: content.load(path, line_end)?, patience: None }))
        });
    }

    fn read_file(
        &mut self,
        path: &Path,
        shell: &Shell,
        read: impl FnOnce(&Path, &Progress) -> Result<Read> + Send + 'static,
    ) {
        let (label, path) = (format!("Reading {}", files::name(path)), path.to_owned());
        self.transfers.reading = Some(Task::spawn(&shell.ctx, label, move |progress| read(&path, progress)));
    }
}
