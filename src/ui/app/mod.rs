//! The window as a whole: its tabs, and what it remembers.

mod opening;
mod questions;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use egui::{Area, Context, Frame, Id, Key, Modifiers, Order, Panel, Ui, UiBuilder, ViewportCommand};

use super::file_prompt::{FilePrompt, FileRequest};
use super::identify::IdentifyDialog;
use super::settings::{self, Preferences, SavedTab, Settings};
use super::shell::Shell;
use super::tab::{Activity, Banner, Tab, TabKind};
use super::{TAB_KINDS, problem_report, start_page, theme, top_bar};
use crate::files::{Home, versioned};
use questions::Question;

/// In less room than this the whole tab scrolls, bars and all.
const LEAST_TAB_SIZE: egui::Vec2 = egui::vec2(620.0, 260.0);
const BANNER_HEIGHT: f32 = 52.0;
const REMEMBER_INTERVAL: Duration = Duration::from_secs(3);

pub struct OpenTab {
    pub kind: &'static TabKind,
    pub tab: Box<dyn Tab>,
    id: Id,
}

impl OpenTab {
    fn ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        let room = ui.available_size();
        let size = if self.tab.fills_window() { room } else { room.max(LEAST_TAB_SIZE) };
        let mut draw = |ui: &mut Ui| {
            let rect = egui::Rect::from_min_size(ui.cursor().min, size);
            ui.scope_builder(UiBuilder::new().scope_id(self.id).max_rect(rect), |ui| self.tab.ui(ui, shell));
        };
        if size == room {
            draw(ui);
        } else {
            egui::ScrollArea::both().auto_shrink(false).show(ui, draw);
        }
    }
}

/// What the user asked of the window in this frame.
pub enum Wish {
    /// A tab, or the start page.
    Show(Option<usize>),
    NewTab(&'static TabKind),
    /// On this port; the demo's is `sim`.
    Connect(&'static TabKind, String),
    Close(usize),
    ChooseFile,
    IdentifyPort,
    ProblemReport,
    About,
}

enum Choosing {
    FilesToOpen,
    ProblemReport,
}

pub struct App {
    pub shell: Shell,
    tabs: Vec<OpenTab>,
    active: Option<usize>,
    tabs_made: u32,
    question: Option<Question>,
    prompt: FilePrompt<Choosing>,
    identify: IdentifyDialog,
    may_close: bool,
    closed_tabs: BTreeMap<String, serde_json::Value>,
    /// As on the disk.
    remembered: Settings,
    remembered_at: Instant,
}

impl App {
    pub fn new(ctx: &Context, home: Home) -> Self {
        theme::install(ctx);
        let loaded = versioned::load::<Settings>(&home.root().join(settings::FILE_NAME));
        let settings = loaded.clone().unwrap_or_default();
        ctx.set_theme(settings.preferences.theme);
        ctx.set_zoom_factor(settings.preferences.zoom.unwrap_or(1.0).clamp(0.5, 3.0));
        let mut shell = Shell::new(ctx.clone(), home, settings.preferences.clone());
        if let Err(error) = loaded {
            shell.notices.error(&error);
        }
        let mut app = Self {
            shell,
            tabs: Vec::new(),
            active: None,
            tabs_made: 0,
            question: None,
            prompt: FilePrompt::default(),
            identify: IdentifyDialog::default(),
            may_close: false,
            closed_tabs: settings.closed_tabs.clone(),
            remembered: settings.clone(),
            remembered_at: Instant::now(),
        };
        for saved in settings.tabs {
            if let Some(kind) = TAB_KINDS.iter().find(|kind| kind.instrument.name == saved.instrument) {
                app.add_tab(kind, saved.state);
            }
        }
        app.active = settings.active_tab.filter(|&index| index < app.tabs.len());
        app
    }

    /// Brings an unconnected tab of this kind to the front, adding one if there is none.
    pub fn idle_tab(&mut self, kind: &'static TabKind) -> (&mut dyn Tab, &mut Shell) {
        let idle = self.tabs.iter().position(|open| {
            std::ptr::eq(open.kind, kind) && open.tab.activity() == Activity::Idle && open.tab.close_warning().is_none()
        });
        let index = idle.unwrap_or_else(|| self.new_tab(kind));
        self.active = Some(index);
        (self.tabs[index].tab.as_mut(), &mut self.shell)
    }

    fn connect(&mut self, kind: &'static TabKind, port: &str) {
        let (tab, shell) = self.idle_tab(kind);
        tab.connect(port, shell);
    }

    /// Starts every demo, and shows the first.
    pub fn start_all_demos(&mut self) {
        let shown: Vec<Option<usize>> = TAB_KINDS
            .iter()
            .map(|kind| {
                self.connect(kind, "sim");
                self.active
            })
            .collect();
        self.active = shown[0];
    }

    /// Of the tab in front.
    pub fn activity(&self) -> Option<Activity> {
        self.active.map(|index| self.tabs[index].tab.activity())
    }

    #[cfg(test)]
    pub fn active_tab<T: Tab>(&mut self) -> &mut T {
        let tab: &mut dyn std::any::Any = self.tabs[self.active.unwrap()].tab.as_mut();
        tab.downcast_mut().unwrap()
    }

    fn new_tab(&mut self, kind: &'static TabKind) -> usize {
        self.add_tab(kind, self.closed_tabs.get(kind.instrument.name).cloned().unwrap_or_default());
        self.tabs.len() - 1
    }

    fn add_tab(&mut self, kind: &'static TabKind, saved: serde_json::Value) {
        self.tabs_made += 1;
        self.tabs.push(OpenTab {
            kind,
            tab: (kind.create)(saved, &mut self.shell),
            id: Id::unique(("tab", self.tabs_made)),
        });
    }

    fn close_tab(&mut self, index: usize) {
        let closed = self.tabs.remove(index);
        self.closed_tabs.insert(closed.kind.instrument.name.to_owned(), closed.tab.saved());
        let last = self.tabs.len().checked_sub(1);
        self.active = self.active.map(|active| active - usize::from(active > index)).min(last);
    }

    fn grant(&mut self, wish: Wish) {
        match wish {
            Wish::Show(tab) => self.active = tab,
            Wish::NewTab(kind) => self.active = Some(self.new_tab(kind)),
            Wish::Connect(kind, port) => self.connect(kind, &port),
            Wish::Close(index) => match self.tabs[index].tab.close_warning() {
                Some(warning) => self.question = Some(Question::Close { tab: Some(index), warning }),
                None => self.close_tab(index),
            },
            Wish::ChooseFile => {
                let request = FileRequest::open("Open a file", &[])
                    .several()
                    .starting_in(self.shell.home.folder("recordings").ok());
                self.prompt.ask(&self.shell, Choosing::FilesToOpen, request);
            }
            Wish::IdentifyPort => self.identify.open = true,
            Wish::ProblemReport => self.prompt.ask(
                &self.shell,
                Choosing::ProblemReport,
                FileRequest::save("Save the problem report", "ninepin-report", "txt"),
            ),
            Wish::About => self.question = Some(Question::About),
        }
    }

    fn shortcut(&self, ui: &Ui) -> Option<Wish> {
        if ui.memory(|memory| memory.top_modal_layer().is_some()) {
            return None;
        }
        let pressed = |modifiers: Modifiers, key: Key| ui.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::COMMAND, Key::O) {
            Some(Wish::ChooseFile)
        } else if pressed(Modifiers::COMMAND, Key::T) {
            Some(Wish::Show(None))
        } else if pressed(Modifiers::COMMAND, Key::W) {
            self.active.map(Wish::Close)
        } else if pressed(Modifiers::CTRL, Key::Tab) {
            Some(Wish::Show(self.active.map_or(0, |active| active + 1).checked_rem(self.tabs.len())))
        } else {
            None
        }
    }

    pub fn settings(&self) -> Settings {
        let saved =
            |open: &OpenTab| SavedTab { instrument: open.kind.instrument.name.to_owned(), state: open.tab.saved() };
        Settings {
            preferences: Preferences { zoom: Some(self.shell.ctx.zoom_factor()), ..self.shell.preferences.clone() },
            tabs: self.tabs.iter().map(saved).collect(),
            active_tab: self.active,
            closed_tabs: self.closed_tabs.clone(),
        }
    }

    pub fn remember(&mut self) {
        self.remembered_at = Instant::now();
        let settings = self.settings();
        if settings != self.remembered {
            if let Err(error) =
                self.shell.home.file(settings::FILE_NAME).and_then(|path| versioned::save(&path, &settings))
            {
                self.shell.notices.warn(format!("Settings are not being saved. {error}"));
            }
            self.remembered = settings;
        }
    }

    fn guard_closing(&mut self, ctx: &Context) {
        if self.may_close || !ctx.input(|input| input.viewport().close_requested()) {
            return;
        }
        let saving = self
            .shell
            .notices
            .has_running_tasks()
            .then(|| "A file is still being saved. Closing abandons it.".to_owned());
        if let Some(warning) = self.tabs.iter().find_map(|open| open.tab.close_warning()).or(saving) {
            ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            self.question = Some(Question::Close { tab: None, warning });
        }
    }

    /// A panel keeps the room, and an area above every dialog does the drawing.
    fn banners_ui(&mut self, ui: &mut Ui) {
        for open in self.tabs.iter_mut().filter(|open| open.tab.banner().is_some()) {
            let room = Panel::top(open.id.with("banner"))
                .exact_size(BANNER_HEIGHT)
                .frame(Frame::NONE)
                .show(ui, |ui| ui.max_rect())
                .inner;
            Area::new(open.id.with("banner area")).order(Order::Tooltip).fixed_pos(room.min).fade_in(false).show(
                ui.ctx(),
                |ui| {
                    ui.set_min_size(room.size());
                    ui.set_max_size(room.size());
                    open.tab.banner_ui(ui, &mut self.shell);
                },
            );
        }
    }
}

impl eframe::App for App {
    fn logic(&mut self, ctx: &Context, _frame: &mut eframe::Frame) {
        for open in &mut self.tabs {
            open.tab.logic(&mut self.shell);
        }
        self.shell.hazard_showing = self.tabs.iter().any(|open| open.tab.banner() == Some(Banner::Hazard));
        if crate::signals::received() {
            self.may_close = true;
            ctx.send_viewport_cmd(ViewportCommand::Close);
        }
        self.guard_closing(ctx);
        if self.remembered_at.elapsed() > REMEMBER_INTERVAL {
            self.remember();
        }
    }

    fn ui(&mut self, ui: &mut Ui, _frame: &mut eframe::Frame) {
        self.banners_ui(ui);
        let mut wish = None;
        if !self.active.is_some_and(|index| self.tabs[index].tab.fills_window()) {
            wish = top_bar::show(ui, &self.tabs, self.active, &mut self.shell).or_else(|| self.shortcut(ui));
            let dropped: Vec<PathBuf> =
                ui.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
            self.shell.files_to_open.extend(dropped);
        }
        match self.active.map(|index| &mut self.tabs[index]) {
            Some(open) => open.ui(ui, &mut self.shell),
            None => wish = wish.or(start_page::show(ui, &mut self.shell)),
        }
        match self.prompt.show(ui) {
            Some((Choosing::FilesToOpen, paths)) => self.shell.files_to_open.extend(paths),
            Some((Choosing::ProblemReport, paths)) => {
                problem_report::save(&paths[0], &self.settings(), &mut self.shell)
            }
            None => {}
        }
        let wish = wish.or(self.identify.show(ui.ctx(), &self.shell));
        let paths = std::mem::take(&mut self.shell.files_to_open);
        if wish.is_some() || !paths.is_empty() {
            ui.ctx().request_repaint();
        }
        wish.into_iter().for_each(|wish| self.grant(wish));
        self.open_files(paths).unwrap_or_else(|error| self.shell.notices.error(&error));
        self.question_ui(ui.ctx());
        self.shell.notices.show(ui.ctx());
    }

    /// It shows between the panels at sizes such as 125 %.
    fn clear_color(&self, visuals: &egui::Visuals) -> [f32; 4] {
        visuals.extreme_bg_color.to_normalized_gamma_f32()
    }

    fn on_exit(&mut self, _gl: Option<&eframe::glow::Context>) {
        // Instruments first: a slow disk must not delay making them safe.
        crate::worker::stop_all();
        self.remember();
    }
}
