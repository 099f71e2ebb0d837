//! Builds any frame of the manual from its named arguments, and lists the decoded replies.

use std::collections::VecDeque;

use egui::Ui;

use crate::bytes::hex;
use crate::capture::figure::Ink;
use crate::instruments::tdr::protocol::Model;
use crate::instruments::tdr::protocol::catalogue::{self, TEMPLATES};
use crate::instruments::tdr::worker::Operation;
use crate::ui::tdr::desk::Desk;

use crate::ui::widgets::{self, Action, Icon, Table};

const MOST_ANSWERS: usize = 200;

#[derive(Default)]
pub struct Frames {
    template: usize,
    values: Vec<u32>,
    /// What was asked and what was answered, the newest first.
    answers: VecDeque<[String; 2]>,
    /// A Put Byte that waits for the user's consent.
    in_question: Option<Vec<u8>>,
}

fn model(desk: &Desk) -> Model {
    desk.settings.map_or(Model::Tek1502, |settings| settings.model)
}

impl Frames {
    pub fn answered(&mut self, asked: String, answer: String) {
        self.answers.truncate(MOST_ANSWERS - 1);
        self.answers.push_front([asked, answer]);
    }

    pub fn send(&mut self, frame: Vec<u8>, desk: &Desk) {
        if catalogue::writes_memory(&frame, model(desk)) {
            self.in_question = Some(frame);
        } else {
            desk.operate(Operation::Frame(frame));
        }
    }

    pub fn builder_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        widgets::section(ui, "Build a frame");
        let names = TEMPLATES.iter().map(|template| template.name).enumerate();
        if widgets::choice(
            ui,
            "Frame",
            "The queries, commands and local commands of the SP232 manual",
            &mut self.template,
            names,
        ) {
            self.values.clear();
        }
        let template = &TEMPLATES[self.template];
        for (index, argument) in template.arguments(model(desk)).enumerate() {
            self.values.extend((index == self.values.len()).then_some(argument.usual));
            let most = u32::MAX >> (32 - 8 * argument.bytes);
            widgets::number(ui, argument.name, argument.meaning, &mut self.values[index], 0..=most, 1.0, "");
        }
        let frame = template.build(model(desk), &self.values);
        widgets::field(ui, "Bytes", "The frame in hexadecimal", |ui| {
            ui.add(egui::Label::new(egui::RichText::new(hex(&frame)).monospace()).wrap())
        });
        let send = Action::new(
            Icon::SendHorizontal,
            "Send the frame",
            "A command locks the front panel and stops the sweep, until Sweep or Remote off",
        );
        if desk.when_free(send).primary().wide().clicked(ui) {
            self.send(frame, desk);
        }
    }

    pub fn answers_ui(&self, ui: &mut Ui) {
        let table = Table::new(&[("Frame", 330.0), ("Reply", 330.0)], self.answers.len())
            .when_empty("Replies to the frames that you send appear here.")
            .clickable(None, "Copy the reply");
        if let Some(row) = widgets::card(ui, |ui| table.show(ui, |row| self.answers[row].clone())) {
            ui.ctx().copy_text(self.answers[row][1].clone());
        }
    }

    pub fn question_ui(&mut self, ui: &Ui, desk: &Desk) {
        let Some(frame) = self.in_question.take() else { return };
        let write = Action::new(Icon::Check, "Write the byte", "Send Put Byte").danger();
        let cancel = Action::new(Icon::X, "Cancel", "Send nothing");
        let explain = |ui: &mut Ui| {
            ui.label(catalogue::describe(&frame, model(desk)));
            widgets::callout(
                ui,
                Ink::Warning,
                "A wrong byte can crash the reflectometer, or spoil what it has stored.",
            );
        };
        match widgets::confirm(ui.ctx(), "Write into the instrument's memory?", write, cancel, explain) {
            Some(true) => desk.operate(Operation::ConfirmedFrame(frame)),
            Some(false) => {}
            None => self.in_question = Some(frame),
        }
    }
}
