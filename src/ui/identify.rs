//! The dialog that finds out which instrument is on a port.

use egui::{Context, Ui};

use super::TAB_KINDS;
use super::app::Wish;
use super::shell::Shell;
use super::task::Task;
use super::widgets::{self, Action, Icon};
use crate::capture::figure::Ink;
use crate::error::{Error, Result};
use crate::instruments::Instrument;
use crate::instruments::identify::identify;
use crate::link::Port;

type Found = (&'static Instrument, Option<u32>);

#[derive(Default)]
pub struct IdentifyDialog {
    pub open: bool,
    port: String,
    asking: Option<Task<Found>>,
    answer: Option<Result<Found>>,
}

impl IdentifyDialog {
    pub fn show(&mut self, ctx: &Context, shell: &Shell) -> Option<Wish> {
        if !self.open {
            return None;
        }
        let mut wish = None;
        let dismissed = widgets::dialog(ctx, "What is on this port?", |ui| wish = self.ui(ui, shell));
        if dismissed || wish.is_some() || !self.open {
            *self = Self::default();
        }
        wish
    }

    fn ui(&mut self, ui: &mut Ui, shell: &Shell) -> Option<Wish> {
        self.answer = Task::take_finished(&mut self.asking).or(self.answer.take());
        ui.label("Ninepin asks each of its five instruments in turn, in an order that harms none of them. Do not use this on a port with other equipment.");
        let before = self.port.clone();
        widgets::needs(ui, self.asking.is_none(), "Ninepin is asking", |ui| {
            for port in shell.ports() {
                ui.radio_value(&mut self.port, port.name.clone(), format!("{} · {}", port.name, port.description))
                    .on_hover_text("Ask on this port");
            }
            widgets::text_input(
                ui,
                "Port to identify",
                "A serial port, or a device server",
                "Or type a port, such as rfc2217://host:port",
                &mut self.port,
                f32::INFINITY,
            );
        });
        self.answer.take_if(|_| self.port != before);
        match (&self.asking, &self.answer) {
            (Some(asking), _) => asking.progress_ui(ui),
            (_, Some(Ok((instrument, baud)))) => widgets::callout(
                ui,
                Ink::Good,
                &format!(
                    "Found: {}{}.",
                    instrument.models,
                    baud.map_or(String::new(), |baud| format!(", at {baud} baud"))
                ),
            ),
            (_, Some(Err(error))) => widgets::callout(ui, Ink::Bad, &error.to_string()),
            (None, None) => {}
        }
        ui.horizontal(|ui| self.buttons_ui(ui)).inner
    }

    fn buttons_ui(&mut self, ui: &mut Ui) -> Option<Wish> {
        let found = self.answer.as_ref().and_then(|answer| answer.as_ref().ok());
        let wish = match found
            .and_then(|(instrument, _)| TAB_KINDS.iter().find(|kind| kind.instrument.name == instrument.name))
        {
            Some(kind) => Action::new(Icon::Plug, "Connect to it", "Open its tab on this port")
                .primary()
                .clicked(ui)
                .then(|| Wish::Connect(kind, self.port.clone())),
            None => {
                let start = Action::new(Icon::ScanSearch, "Identify this port", "Takes up to half a minute")
                    .primary()
                    .needs(!self.port.trim().is_empty(), "Choose a port first");
                if start.needs(self.asking.is_none(), "Already asking").clicked(ui) {
                    let address = self.port.clone();
                    let no_simulator =
                        |_: &str| Err(Error::input("A simulator needs no identifying. Use Try the demo."));
                    self.asking = Some(Task::spawn(ui.ctx(), "Asking", move |progress| {
                        identify(Port::new(address.parse()?, None, no_simulator)?, progress)
                    }));
                }
                None
            }
        };
        self.open &= !Action::new(Icon::X, "Close", "Stop asking, and close this box").clicked(ui);
        wish
    }
}
