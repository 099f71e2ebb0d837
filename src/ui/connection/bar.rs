//! The connection bar: the port, its rate, and the state.

use egui::{ComboBox, Panel, Ui};

use super::Connection;
use crate::capture::figure::Ink;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon, layout};
use crate::worker::{Session, Status};

impl<S: Session> Connection<S> {
    /// The connection bar. True when the user asks to connect: then call `connect`.
    #[must_use]
    pub fn bar_ui(&mut self, ui: &mut Ui, shell: &mut Shell) -> bool {
        let wants_to_connect = layout::header(ui, "connection", |ui| {
            let wants_to_connect = self.port_ui(ui, shell);
            self.state_ui(ui, shell);
            wants_to_connect
        });
        if let Some(trouble) = self.trouble().or(self.recording.failure()) {
            let frame = layout::bar_frame(ui);
            Panel::top("trouble").frame(frame).show(ui, |ui| widgets::callout(ui, Ink::Bad, &trouble.to_string()));
        }
        wants_to_connect
    }

    /// The port, its rate, and Connect or Disconnect. True when the user asks to connect.
    fn port_ui(&mut self, ui: &mut Ui, shell: &Shell) -> bool {
        let idle = self.worker.is_none();
        let entered = (idle || !layout::is_narrow(ui.ctx()))
            && widgets::needs(ui, idle, "Disconnect to choose another port", |ui| self.choice_ui(ui, shell));
        if idle {
            let connect = Action::new(Icon::Plug, "Connect", "Open this port and find the instrument").primary();
            return connect.needs(!self.choice.port.trim().is_empty(), "Choose a port first").clicked(ui) || entered;
        }
        if Action::new(Icon::Unplug, "Disconnect", "Release the instrument and close the port")
            .needs(!self.stopping, "Already closing")
            .clicked(ui)
        {
            self.disconnect();
        }
        false
    }

    /// The state in a word, who answered, and the Demo menu of a simulator.
    fn state_ui(&self, ui: &mut Ui, shell: &mut Shell) {
        let (icon, word, ink) = match &self.status {
            _ if self.stopping => (Icon::Hourglass, "Closing", Ink::Muted),
            Status::Connecting => (Icon::Hourglass, "Connecting", Ink::Muted),
            Status::Connected(_) => (Icon::CircleCheck, "Connected", Ink::Good),
            Status::Retrying(_) => (Icon::RefreshCw, "Trying again", Ink::Bad),
            Status::Stopped(_) => (Icon::CircleOff, "Not connected", Ink::Muted),
        };
        widgets::badge(ui, icon, word, ink).on_hover_text(format!("Port: {}", self.choice.port));
        if self.is_simulated() {
            widgets::badge(ui, Icon::FlaskConical, "SIMULATED", Ink::Warning)
                .on_hover_text("No real instrument is being measured");
        }
        self.demo_menu_ui(ui, shell);
        if let Some(identity) = self.identity() {
            widgets::remark(ui, &identity.description);
        }
    }

    pub fn demo_menu_ui(&self, ui: &mut Ui, shell: &mut Shell) {
        let Some(simulation) = &self.simulation else { return };
        widgets::menu(ui, Action::new(Icon::ChevronDown, "Demo", "Do something to the simulated instrument"), |ui| {
            for action in simulation.actions() {
                if ui.button(action.label).clicked() {
                    simulation.act(action.name).unwrap_or_else(|error| shell.notices.error(&error));
                }
            }
        });
    }

    /// True on Enter.
    fn choice_ui(&mut self, ui: &mut Ui, shell: &Shell) -> bool {
        const TIP: &str = "COM3, /dev/ttyUSB0, tcp://host:port, rfc2217://host:port, or sim for the simulator. For a reflectometer also modem:NUMBER@PORT or parallel:0x300.";
        ui.label("Port");
        let input = widgets::text_input(ui, "Port name", TIP, "Choose or type a port", &mut self.choice.port, 190.0);
        ui.add_space(-6.0);
        widgets::menu(
            ui,
            Action::new(Icon::ChevronDown, "Port list", "The ports of this computer").icon_only(),
            |ui| self.port_list_ui(ui, shell),
        );
        if self.instrument.baud_rates.len() > 1 {
            self.baud_ui(ui);
        }
        widgets::entered(&input)
    }

    fn baud_ui(&mut self, ui: &mut Ui) {
        let name = |baud: Option<u32>| baud.map_or("Find the rate".to_owned(), |baud| format!("{baud} baud"));
        let rates =
            ComboBox::from_id_salt("baud").width(120.0).selected_text(name(self.choice.baud)).show_ui(ui, |ui| {
                for baud in std::iter::once(None).chain(self.instrument.baud_rates.iter().copied().map(Some)) {
                    ui.selectable_value(&mut self.choice.baud, baud, name(baud));
                }
            });
        rates.response.accessible_name("Baud rate").on_hover_text("Let Ninepin find the baud rate, or insist on one");
    }

    fn port_list_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        let ports = shell.ports();
        if ports.is_empty() {
            ui.weak("No serial ports. Plug in an adapter.");
        }
        for port in ports {
            if ui.button(format!("{} · {}", port.name, port.description)).clicked() {
                self.choice.port = port.name;
            }
        }
        widgets::section(ui, "Simulator");
        for scenario in self.instrument.scenarios {
            if ui.button(scenario.label).clicked() {
                self.choice.port = format!("sim:{}", scenario.name);
            }
        }
    }
}
