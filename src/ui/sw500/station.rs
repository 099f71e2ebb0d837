//! The box as the window knows it, and what every view has to say about it.

use egui::{ProgressBar, Ui};

use crate::capture::figure::Ink;
use crate::instruments::sw500::logged::{Logged, count_text};
use crate::instruments::sw500::worker::{Command, State, Sw500, Watch};
use crate::instruments::sw500::{INSTRUMENT, firmware};
use crate::ui::connection::{Connection, PortChoice};
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon};

pub struct Station {
    pub connection: Connection<Sw500>,
    pub state: State,
    pub progress: f32,
    pub logged: Logged,
    /// What the worker was last asked to watch.
    watched: Option<Watch>,
    offering_to_fetch: bool,
    firmware_prompt: FilePrompt<()>,
}

impl Station {
    pub fn new(port: PortChoice) -> Self {
        Self {
            connection: Connection::new(&INSTRUMENT, port),
            state: State::Offline,
            progress: 0.0,
            logged: Logged::default(),
            watched: None,
            offering_to_fetch: false,
            firmware_prompt: FilePrompt::default(),
        }
    }

    pub fn connect(&mut self, shell: &Shell) {
        (self.watched, self.logged) = (None, Logged::default());
        self.connection.connect(Sw500::default(), shell);
    }

    pub fn enter(&mut self, state: State) {
        (self.state, self.progress) = (state, 0.0);
    }

    pub fn send(&self, command: Command) {
        self.connection.send(command);
    }

    /// The worker stops watching for this, so it has to be asked again afterwards.
    pub fn interrupt_with(&mut self, command: Command) {
        self.watched = None;
        self.send(command);
    }

    /// Why the box can take no new job.
    pub fn obstacle(&self) -> Option<&'static str> {
        match self.state {
            State::Ready | State::Scope | State::ScopeWaiting | State::Meter => None,
            State::Offline => Some("Connect first"),
            State::NeedsFirmware | State::LoadingFirmware => Some("The box needs its firmware first"),
            State::WaitingForTrigger | State::Sampling | State::Paused | State::Draining => Some("Stop the run first"),
            State::Fetching => Some("Logged runs are being fetched"),
            State::Armed => Some("The box is armed. Wake it under Field logging"),
        }
    }

    /// Disables `action` while there is an obstacle.
    pub fn when_free<'a>(&self, action: Action<'a>) -> Action<'a> {
        action.unless(self.obstacle())
    }

    pub fn holds_runs(&self) -> bool {
        self.state != State::Offline && self.logged.state.runs > 0
    }

    /// Ask before anything that would empty the box: if it holds runs, this offers to fetch them.
    pub fn may_measure(&mut self) -> bool {
        self.offering_to_fetch = self.holds_runs();
        !self.offering_to_fetch
    }

    pub fn watched(&self) -> Option<&Watch> {
        self.watched.as_ref()
    }

    /// Brings the worker into line with what is wanted. True if that was a change.
    pub fn watch(&mut self, wanted: Option<Watch>) -> bool {
        let wanted = wanted.filter(|_| !self.holds_runs());
        if self.obstacle().is_some() || self.watched == wanted {
            return false;
        }
        self.send(wanted.clone().map_or(Command::Stop, Command::Watch));
        self.watched = wanted;
        true
    }

    pub fn status_ui(&self, ui: &mut Ui) {
        let (icon, text, ink) = match self.state {
            State::Ready if self.holds_runs() => {
                (Icon::Archive, format!("{} in the box", count_text(self.logged.state.runs.into())), Ink::Warning)
            }
            State::Offline | State::Ready | State::NeedsFirmware => return,
            State::LoadingFirmware => (Icon::Cpu, "Loading the firmware".into(), Ink::Series(0)),
            State::WaitingForTrigger | State::ScopeWaiting => {
                (Icon::Hourglass, "Waiting for the trigger".into(), Ink::Warning)
            }
            State::Sampling => (Icon::CircleDot, "Recording".into(), Ink::Bad),
            State::Paused => (Icon::Pause, "Paused".into(), Ink::Warning),
            State::Draining => (Icon::Download, "Reading the rest".into(), Ink::Series(0)),
            State::Scope | State::Meter => (Icon::Activity, "Live".into(), Ink::Good),
            State::Fetching => (Icon::Download, "Fetching".into(), Ink::Series(0)),
            State::Armed => (Icon::Moon, "Armed".into(), Ink::Good),
        };
        widgets::badge(ui, icon, &text, ink);
        if self.progress > 0.0 {
            ui.add(ProgressBar::new(self.progress).desired_width(160.0).desired_height(8.0));
        }
        if matches!(self.state, State::LoadingFirmware | State::Fetching)
            && Action::new(Icon::X, "Cancel", "Stop this; nothing in the box is lost").quiet().clicked(ui)
        {
            self.send(Command::Stop);
        }
    }

    pub fn firmware_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        if let Some(((), path)) = self.firmware_prompt.show_one(ui) {
            self.send(Command::LoadFirmware(path));
        }
        if self.state != State::NeedsFirmware {
            return;
        }
        widgets::card(ui, |ui| {
            ui.heading("The box needs its firmware");
            ui.label(format!("A ScienceWorkshop 500 forgets it when it is switched off. {}", firmware::ORIGIN));
            ui.weak("Choose the file once: Ninepin keeps a copy, and loads it by itself from then on.");
            if Action::new(Icon::FolderOpen, "Choose the firmware file", "Find SW500RAM.S28").primary().clicked(ui) {
                self.firmware_prompt.ask(shell, (), FileRequest::open("Choose SW500RAM.S28", &["s28", "S28"]));
            }
        });
    }

    /// True when the user takes up the offer.
    pub fn offer_to_fetch_ui(&mut self, ui: &Ui) -> bool {
        if !self.offering_to_fetch {
            return false;
        }
        let fetch = Action::new(Icon::Download, "Fetch first", "Go to Field logging and fetch").primary();
        let leave = Action::new(Icon::X, "Not now", "Leave the runs in the box");
        let answer = widgets::confirm(ui.ctx(), "The box holds logged runs", fetch, leave, |ui| {
            let runs = count_text(self.logged.state.runs.into());
            ui.label(format!("Measuring now would erase {runs}. Fetch first, then erase the box to use it again."));
        });
        if answer == Some(true) && self.logged.setup.is_some() {
            self.send(Command::Fetch { setup: None, path: None });
        }
        self.offering_to_fetch = answer.is_none();
        answer == Some(true)
    }
}
