//! The side panel: the selected counter's settings and limits, and the chain.

use egui::{ProgressBar, Ui};

use super::CounterTab;
use super::channel::{Channel, Source};
use crate::analysis::stability::DataKind;
use crate::capture::figure::Ink;
use crate::instruments::counter::driver::{Demand, Kind, State};
use crate::instruments::counter::protocol::{Command, Filter, Function, Gate, Status, Trigger};
use crate::instruments::counter::study::parse_value;
use crate::instruments::counter::worker::Order;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon};

const NOT_CONNECTED: &str = "Connect first";

impl CounterTab {
    pub(super) fn controls_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        if let Some(index) = self.selection() {
            widgets::section(ui, &self.channels[index].title());
            match self.channels[index].state {
                Some(state) if state.kind == Kind::Counter => self.counter_ui(ui, index, state),
                Some(state) => self.removal_ui(ui, state),
                None => self.file_ui(ui, index),
            }
        }
        widgets::section(ui, "Chain");
        self.chain_ui(ui, shell);
    }

    fn counter_ui(&mut self, ui: &mut Ui, index: usize, state: State) {
        widgets::needs(ui, self.connection.is_connected(), NOT_CONNECTED, |ui| {
            if let Some(command) = settings_ui(ui, state) {
                self.connection.send(Order::Command(state.address, command));
            }
            if let Some(order) = ui.horizontal(|ui| results_ui(ui, state)).inner {
                self.connection.send(order);
            }
        });

        status_ui(ui, state.status);
        if state.silent {
            self.removal_ui(ui, state);
        }
        widgets::section(ui, "Analysis and alarm");
        let channel = &mut self.channels[index];
        if tolerance_ui(ui, channel) {
            self.connection.send(Order::Limits(state.address, channel.tolerance.limits()));
            self.tolerances.retain(|(address, _)| *address != state.address);
            self.tolerances.push((state.address, channel.tolerance.clone()));
        }
        if Action::new(Icon::Eraser, "Clear readings", "Start the plots afresh; a recording goes on").wide().clicked(ui)
        {
            channel.clear();
        }
    }

    fn removal_ui(&self, ui: &mut Ui, state: State) {
        let Some(address) = state.address else { return };
        let remove = Action::new(Icon::X, "Remove address", "Stop using this address until the next scan");
        if remove.needs(self.connection.is_connected(), NOT_CONNECTED).wide().clicked(ui) {
            self.connection.send(Order::Remove(address));
        }
    }

    fn file_ui(&mut self, ui: &mut Ui, index: usize) {
        let channel = &mut self.channels[index];
        let kinds = [(DataKind::Frequency, "Frequency"), (DataKind::Phase, "Phase, in seconds")];
        widgets::choice(ui, "Data", "What the file's values are", &mut channel.data, kinds);
        let hint = if channel.log.untimed { "1 s" } else { "From the file" };
        value_ui(ui, "Interval", "The time between readings, such as 100 ms", hint, &mut channel.interval);
        tolerance_ui(ui, channel);
        if Action::new(Icon::X, "Close file", "Remove its readings from this tab").wide().clicked(ui)
            && let Source::File(path, _) = channel.source.clone()
        {
            self.channels.retain(|channel| !matches!(&channel.source, Source::File(open, _) if *open == path));
        }
    }

    fn chain_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        const SCAN_TIP: &str = "Try all 32 addresses. Instruments then stay addressable until they are switched off.";
        let connected = self.connection.is_connected();
        ui.horizontal(|ui| {
            let scan = Action::new(Icon::Radar, "Scan", SCAN_TIP).needs(connected, NOT_CONNECTED);
            if scan.needs(self.scanned.is_none(), "A scan is running").clicked(ui) {
                self.connection.send(Order::Scan);
            }
            if let Some(done) = self.scanned {
                ui.add(ProgressBar::new(done).desired_height(8.0)).on_hover_text("Scanning the addresses");
                return;
            }
            let (tip, width) = ("From 0 to 31, as on the instrument's rear switches", ui.available_width() - 80.0);
            widgets::text_input(ui, "Address to add", tip, "Address", &mut self.address_to_add, width);
            let add = Action::new(Icon::Plus, "Add", "Add an instrument that is too slow for a scan to find");
            if add.needs(connected, NOT_CONNECTED).needs(!self.address_to_add.is_empty(), "Type an address").clicked(ui)
            {
                match std::mem::take(&mut self.address_to_add).parse() {
                    Ok(address) => _ = self.connection.send(Order::Add(address)),
                    Err(problem) => shell.notices.error(&problem),
                }
            }
        });
    }
}

/// A counter cannot be asked for its settings, so each is unknown until it has been set from here.
fn setting_ui<T: Copy + PartialEq>(
    ui: &mut Ui,
    label: &str,
    tip: &str,
    set: Option<T>,
    options: &[(T, &str)],
) -> Option<T> {
    let unknown = set.is_none().then_some((None, "Unchanged"));
    let options = unknown.into_iter().chain(options.iter().map(|&(option, name)| (Some(option), name)));
    let mut chosen = set;
    widgets::choice(ui, label, tip, &mut chosen, options).then_some(chosen).flatten()
}

fn settings_ui(ui: &mut Ui, State { settings, .. }: State) -> Option<Command> {
    let functions = Function::ALL.map(|function| (function, function.label()));
    let gates = Gate::ALL.map(|gate| (gate, gate.label()));
    let levels =
        [(Trigger::Negative, "Negative pulse"), (Trigger::Centre, "Centre"), (Trigger::Positive, "Positive pulse")];
    let filters = [(Filter::In, "In"), (Filter::Out, "Out")];
    let commands = [
        setting_ui(ui, "Function", "What to measure", settings.function, &functions).map(Command::Function),
        setting_ui(ui, "Gate time", "Longer gives more digits", settings.gate, &gates).map(Command::Gate),
        setting_ui(ui, "Trigger level", "Of input A", settings.trigger, &levels).map(Command::Trigger),
        setting_ui(ui, "Filter", "The low-pass filter of input A", settings.filter, &filters).map(Command::Filter),
    ];
    let others = ui.horizontal(|ui| {
        let slow =
            Action::new(Icon::Snail, "Low frequency", "The mode for very slow signals; choose a function to leave it");
        let slow = slow.selected(settings.low_frequency).clicked(ui).then_some(Command::LowFrequency);
        let reset = Action::new(Icon::RotateCcw, "Reset", "As the RESET key: start the measurement again");
        slow.or(reset.wide().clicked(ui).then_some(Command::Reset))
    });
    commands.into_iter().flatten().next().or(others.inner)
}

fn results_ui(ui: &mut Ui, state: State) -> Option<Order> {
    const RUNNING: &str = "Every result is being read; hold first";
    let is_held = state.demand != Demand::Every;
    let (toggle, demand) = match is_held {
        true => (Action::new(Icon::Play, "Every", "Read every result"), Demand::Every),
        false => (Action::new(Icon::Pause, "Hold", "Stop reading this counter"), Demand::NONE),
    };
    let next = Action::new(Icon::StepForward, "Next", "Read the next result").needs(is_held, RUNNING);
    let current = Action::new(Icon::Eye, "Current", "Show what the display holds, without logging it");
    let orders = [
        toggle.clicked(ui).then_some(Order::Demand(state.address, demand)),
        next.clicked(ui).then_some(Order::Demand(state.address, Demand::Count(1))),
        current.needs(is_held, RUNNING).wide().clicked(ui).then_some(Order::Command(state.address, Command::Current)),
    ];
    orders.into_iter().flatten().next()
}

fn status_ui(ui: &mut Ui, status: Option<Status>) {
    let Some(status) = status else { return };
    ui.horizontal(|ui| {
        let (icon, words, ink) = if status.triggered {
            (Icon::Zap, "Triggered", Ink::Good)
        } else {
            (Icon::ZapOff, "No trigger", Ink::Warning)
        };
        widgets::badge(ui, icon, words, ink).on_hover_text("Whether the input sees a signal; unreliable below 20 Hz");
        let standard = if status.external_standard { "External standard" } else { "Internal standard" };
        widgets::badge(ui, Icon::Clock, standard, Ink::Muted).on_hover_text("The counter's time base");
    });
    if let Some(error) = status.error {
        widgets::callout(ui, Ink::Warning, &format!("The counter reports: {error}."));
    }
}

/// True when it changed.
fn tolerance_ui(ui: &mut Ui, channel: &mut Channel) -> bool {
    let tolerance = &mut channel.tolerance;
    let changed = [
        value_ui(
            ui,
            "Nominal",
            "Gives the offset in ppm, and fractional deviations",
            "Such as 10 MHz",
            &mut tolerance.nominal,
        ),
        value_ui(ui, "Low limit", "A lower reading, or no signal, is an alarm", "None", &mut tolerance.low),
        value_ui(ui, "High limit", "A higher reading, or no signal, is an alarm", "None", &mut tolerance.high),
    ];
    if tolerance.limits().are_crossed() {
        widgets::callout(ui, Ink::Warning, "The low limit is above the high one, so every reading is an alarm.");
    }
    changed.contains(&true)
}

/// What is typed counts once it is complete, so that half a number raises no alarm. True if it changed.
fn value_ui(ui: &mut Ui, label: &str, tip: &str, hint: &str, value: &mut String) -> bool {
    let id = ui.scope_id().with(label);
    let mut draft = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| value.clone());
    let changed = !widgets::text_field(ui, label, tip, hint, &mut draft).has_focus() && draft != *value;
    if changed {
        value.clone_from(&draft);
    }
    ui.data_mut(|data| if draft == *value { data.remove::<String>(id) } else { _ = data.insert_temp(id, draft) });
    if let Some(problem) = parse_value(value).err().filter(|_| !value.trim().is_empty()) {
        widgets::callout(ui, Ink::Bad, &format!("Not in use. {problem}"));
    }
    changed
}
