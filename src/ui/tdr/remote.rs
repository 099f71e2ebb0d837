//! Control of the instrument from the window: its settings, its switches, and giving them back.

use egui::Ui;

use super::controls;
use super::desk::Desk;
use crate::instruments::tdr::driver::Switches;
use crate::instruments::tdr::protocol::{PanelOptions, VerticalScale};
use crate::instruments::tdr::trace::{Settings, Waveform};
use crate::instruments::tdr::worker::{Command, Operation};
use crate::ui::widgets::{self, Action, Icon};

const NEEDS_CONTROL: &str = "Take control to change these";

#[derive(Clone, Copy, PartialEq)]
struct Held {
    settings: Settings,
    switches: Switches,
}

#[derive(Default)]
pub struct Remote {
    /// As the instrument last told them.
    pub options: Option<PanelOptions>,
    /// `Some` while the user has control.
    wanted: Option<Held>,
    sent: Option<Held>,
    waveform: Waveform,
}

impl Remote {
    pub fn logic(&mut self, desk: &Desk) {
        if desk.connection.worker().is_none() {
            *self = Self::default();
        }
        // Setting up takes longer than a frame, so a drag sends only where it ends.
        if self.wanted != self.sent
            && desk.shell.ctx.dragged_id().is_none()
            && desk
                .connection
                .send(self.wanted.map_or(Command::GiveBackControl, |held| Command::TakeControl(held.settings)))
        {
            if let Some(held) = self.wanted.filter(|held| self.sent.is_some_and(|sent| sent.switches != held.switches))
            {
                desk.connection.send(Command::Switch(held.switches));
            }
            self.sent = self.wanted;
        }
    }

    /// `shown` are the settings of the trace on the plot, which may be `live`.
    pub fn settings_ui(&mut self, ui: &mut Ui, shown: Option<Settings>, live: bool, desk: &Desk) {
        widgets::section(ui, "Instrument");
        let action = match self.wanted {
            Some(_) => {
                Action::new(Icon::LockOpen, "Give control back", "Unlock the front panel, and follow its knobs again")
            }
            None => Action::new(
                Icon::Lock,
                "Take control",
                "Set the instrument from here; its front panel is locked meanwhile",
            )
            .needs(live && shown.is_some(), "It needs a live trace"),
        };
        if action.wide().clicked(ui) {
            let held = shown
                .zip(self.options)
                .map(|(settings, options)| Held { settings, switches: Switches::usual(options) });
            self.wanted = held.filter(|_| self.wanted.is_none());
        }
        let held = self.wanted.as_mut().filter(|_| live);
        let Some(mut settings) = held.as_ref().map(|held| held.settings).or(shown) else { return };
        ui.weak(match (held.is_some(), live) {
            (true, _) => "The front panel is locked.",
            (false, true) => "Following the front panel.",
            (false, false) => "As the trace was taken.",
        });
        widgets::needs(ui, held.is_some(), NEEDS_CONTROL, |ui| {
            controls::settings_ui(ui, &mut settings, desk.scale.unit)
        });
        if let Some(held) = held {
            held.settings = settings;
        }
    }

    pub fn switches_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        let Some(options) = self.options else { return };
        widgets::section(ui, "Acquisition");
        let waveforms = Waveform::ALL.map(|waveform| (waveform, waveform.name()));
        if widgets::choice(ui, "Waveform", "Which of the instrument's waveforms to read", &mut self.waveform, waveforms)
        {
            desk.connection.send(Command::Choose(self.waveform));
        }
        let mut usual = Switches::usual(options);
        let in_control = self.wanted.is_some();
        let switches = self.wanted.as_mut().map_or(&mut usual, |held| &mut held.switches);
        let resumed = widgets::needs(ui, in_control, NEEDS_CONTROL, |ui| {
            acquisition_ui(ui, switches, desk);
            front_panel_ui(ui, switches, desk)
        });
        if resumed {
            desk.operate(Operation::Resume);
            (self.wanted, self.sent) = (None, None);
        }
    }
}

fn acquisition_ui(ui: &mut Ui, switches: &mut Switches, desk: &Desk) {
    let acquisition = &mut switches.acquisition;
    widgets::switch(ui, "Pulse", "Off shows what else is on the cable", &mut acquisition.pulse_on);
    widgets::switch(ui, "Max hold", "The instrument keeps the highest value of each point", &mut acquisition.max_hold);
    widgets::switch(ui, "Single sweep", "It sweeps only when asked", &mut acquisition.single_sweep);
    ui.columns_const(|[left, right]| {
        let sweep = Action::new(Icon::RefreshCw, "Sweep", "Take one new trace")
            .needs(acquisition.single_sweep, "It is sweeping all the time");
        if desk.when_free(sweep).wide().clicked(left) {
            desk.operate(Operation::Sweep);
        }
        if desk
            .when_free(Action::new(Icon::Save, "Store", "Make this trace the instrument's stored waveform"))
            .wide()
            .clicked(right)
        {
            desk.operate(Operation::Store);
        }
    });
}

/// True when the user hands the instrument over.
fn front_panel_ui(ui: &mut Ui, switches: &mut Switches, desk: &Desk) -> bool {
    widgets::section(ui, "Front panel");
    widgets::switch(ui, "Display", "With its display off, the instrument answers sooner", &mut switches.display);
    widgets::switch(ui, "Backlight", "Lights the instrument's display", &mut switches.light);
    if let Some(ohms) = &mut switches.ohms_at_cursor {
        widgets::switch(ui, "Ohms at cursor", "The instrument's display shows the impedance at its cursor", ohms);
    }
    let scales = [(VerticalScale::Millirho, "mρ"), (VerticalScale::Decibels, "dB")];
    widgets::choice(ui, "Scale", "The unit on the instrument's display", &mut switches.scale, scales);
    let tip = "Unlock the front panel, and leave gain, position, cursor and switches as they are set here";
    desk.when_free(Action::new(Icon::LockOpen, "Resume by hand", tip)).wide().clicked(ui)
}
