//! The cable test, as a view of the reflectometer's tab: testing, the plan, and the history.

mod drawing;
mod forms;
mod history;
mod history_charts;
mod learning;
mod operator;
mod operator_screen;
mod plan_page;
#[cfg(test)]
mod tests;
mod verdict;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Key, Modifiers, Ui, ViewportCommand};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::connection::Connection;
use super::file_prompt::{FilePrompt, FileRequest};
use super::shell::Shell;
use super::task::Task;
use super::widgets::{self, Action, Icon, layout};
pub use crate::cable_test::plan::EXTENSION as PLAN_EXTENSION;
use crate::cable_test::plan::Plan;
use crate::cable_test::station::{self, Standby};
use crate::cable_test::{results, trial};
use crate::capture::figure::Ink;
use crate::error::Error;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{Command, TdrSession};
use history::History;
use operator::Operator;
use plan_page::PlanPage;

type Tdr = Connection<TdrSession>;

/// The station's own settings, which stay when the plan changes.
#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    plan: Option<PathBuf>,
    operator: String,
    station: String,
    /// A guard against slips, so it is stored as it is.
    pin: String,
    numbers_itself: bool,
    next_serial: String,
    next_demo_serial: String,
    starts_itself: bool,
    shift_began: Timestamp,
}

impl Default for Saved {
    fn default() -> Self {
        Self {
            plan: None,
            operator: String::new(),
            station: results::default_station(),
            pin: String::new(),
            numbers_itself: false,
            next_serial: "0001".to_owned(),
            next_demo_serial: "DEMO-0001".to_owned(),
            starts_itself: false,
            shift_began: Timestamp::now(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Page {
    Test,
    Plan,
    History,
}

/// What a page can ask for. All but the first need the PIN, if there is one.
#[derive(Clone, Copy, PartialEq)]
enum Move {
    FullScreen,
    LeaveFullScreen,
    EditPlan,
    ChoosePlan,
}

pub struct CableView {
    saved: Saved,
    page: Page,
    plan: Option<Arc<Plan>>,
    plan_trouble: Option<Error>,
    demo_plan: Option<Task<Plan>>,
    /// As found at connecting.
    panel: Option<Settings>,
    /// What the worker was last told; `None` if it has been told nothing.
    told: Option<Option<Standby>>,
    full_screen: bool,
    /// With what has been typed of the PIN.
    awaiting_pin: Option<(Move, String)>,
    prompt: FilePrompt<()>,
    operator: Operator,
    plan_page: PlanPage,
    history: History,
}

impl CableView {
    pub fn new(saved: Saved) -> Self {
        let mut view = Self {
            saved,
            page: Page::Test,
            plan: None,
            plan_trouble: None,
            demo_plan: None,
            panel: None,
            told: None,
            full_screen: false,
            awaiting_pin: None,
            prompt: FilePrompt::default(),
            operator: Operator::default(),
            plan_page: PlanPage::default(),
            history: History::default(),
        };
        if let Some(path) = view.saved.plan.clone() {
            view.open(&path);
        }
        view
    }

    pub fn saved(&self) -> Saved {
        self.saved.clone()
    }

    pub fn fills_window(&self) -> bool {
        self.full_screen
    }

    /// A plan that does not open leaves none, so that nobody tests on against the one before.
    pub fn open(&mut self, path: &Path) {
        let loaded = Plan::load(path);
        self.plan_trouble = loaded.as_ref().err().cloned();
        self.saved.plan = std::path::absolute(path).ok().filter(|path| path.to_str().is_some() && loaded.is_ok());
        self.use_plan(loaded.ok().map(Arc::new));
        self.page = Page::Test;
    }

    pub fn open_for_operator(&mut self, path: &Path, shell: &mut Shell) {
        self.open(path);
        if self.plan.is_some() {
            self.carry_out(Move::FullScreen, shell);
        }
    }

    pub fn found(&mut self, settings: Settings) {
        (self.panel, self.told) = (Some(settings), None);
        self.plan_page.learning.follow_panel(settings);
    }

    pub fn take(&mut self, event: station::Event, shell: &mut Shell) {
        match event {
            station::Event::Tested(result) => {
                // The computer's clock may have been set back since.
                self.saved.shift_began = self.saved.shift_began.min(result.time);
                self.operator.take_result(result);
                self.history.outdate();
            }
            station::Event::CableAttached => self.operator.cable_attached(),
            station::Event::LeadMeasured(lead) => self.plan_page.learning.take_lead(lead),
            station::Event::Learnt(plan) => {
                if let Some(plan) = self.plan_page.take_learnt(plan, &mut self.saved, shell) {
                    self.use_plan(Some(plan));
                }
            }
        }
    }

    pub fn logic(&mut self, shown: bool, tdr: &Tdr, shell: &mut Shell) {
        self.provide_demo_plan(shown, tdr, shell);
        let standby = self
            .plan
            .clone()
            .filter(|_| shown && self.page == Page::Test)
            .map(|plan| Standby { plan, watch: self.saved.starts_itself });
        if self.told.as_ref() != Some(&standby)
            && tdr.is_connected()
            && tdr.send(Command::Cable(station::Command::Stand(standby.clone())))
        {
            self.told = Some(standby);
        }
        if let Some(plan) = &self.plan {
            self.operator.logic(plan, &mut self.saved, tdr, shell);
        }
        if tdr.worker().is_none() {
            self.plan_page.learning.abandon();
        }
    }

    pub fn header_ui(&mut self, ui: &mut Ui, shell: &mut Shell) {
        const PAGES: &[(Page, &str, &str)] = &[
            (Page::Test, "Testing", "The operator's screen"),
            (Page::Plan, "Plan", "Learn a good cable, and set the limits"),
            (Page::History, "History", "Past results, yield and certificates"),
        ];
        ui.separator();
        let mut page = self.page;
        widgets::views(ui, &mut page, PAGES, |_| None);
        match page {
            _ if page == self.page => {}
            Page::Plan => self.ask_for(Move::EditPlan, shell),
            _ => self.page = page,
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, tdr: &Tdr, shell: &mut Shell) {
        let wanted = match (self.page, self.plan.clone()) {
            (Page::Test, Some(plan)) => {
                let blocked = self.awaiting_pin.is_some() || self.prompt.is_open();
                let screen = operator_screen::Screen {
                    operator: &mut self.operator,
                    plan: &plan,
                    saved: &mut self.saved,
                    tdr,
                    panel: self.panel,
                    full_screen: self.full_screen,
                };
                screen.ui(ui, shell, blocked).or_else(|| self.key_move(ui).filter(|_| !blocked))
            }
            (Page::Test, None) => layout::content(ui, |ui| self.no_plan_ui(ui)),
            (Page::Plan, _) => match self.plan_page.ui(ui, self.plan.as_ref(), &mut self.saved, tdr, shell) {
                Some(plan_page::Wish::Use(plan)) => return self.use_plan(Some(plan)),
                Some(plan_page::Wish::Choose) => return self.carry_out(Move::ChoosePlan, shell),
                Some(plan_page::Wish::StartTesting) => return self.page = Page::Test,
                None => None,
            },
            (Page::History, _) => return self.history.ui(ui, self.saved.shift_began, shell),
        };
        self.pin_ui(ui, shell);
        wanted.into_iter().for_each(|wanted| self.ask_for(wanted, shell));
        if let Some(((), path)) = self.prompt.show_one(ui) {
            shell.preferences.add_recent(&path);
            self.open(&path);
        }
    }

    fn use_plan(&mut self, plan: Option<Arc<Plan>>) {
        self.plan_trouble.take_if(|_| plan.is_some());
        self.operator = Operator::default();
        self.plan_page.start_from(plan.as_deref());
        self.plan = plan;
    }

    /// The demo needs no learning first. Its plan has no file, and goes with the simulator.
    fn provide_demo_plan(&mut self, shown: bool, tdr: &Tdr, shell: &Shell) {
        let demo_model =
            self.panel.filter(|_| tdr.simulation().is_some() && tdr.is_connected()).map(|panel| panel.model);
        let outdated =
            self.plan.as_ref().is_some_and(|plan| tdr.is_connected() && demo_model != Some(plan.instrument.model));
        if self.saved.plan.is_none() && outdated {
            self.use_plan(None);
        }
        if let Some(model) = demo_model
            .filter(|_| shown && self.plan.is_none() && self.plan_trouble.is_none() && self.demo_plan.is_none())
        {
            self.demo_plan =
                Some(Task::spawn(&shell.ctx, "Learning the demo's cable", move |_| trial::demo_plan(model)));
        }
        match Task::take_finished(&mut self.demo_plan).filter(|_| self.plan.is_none()) {
            Some(Ok(plan)) => self.use_plan(Some(Arc::new(plan))),
            Some(Err(error)) => self.plan_trouble = Some(error),
            None => {}
        }
    }

    fn key_move(&self, ui: &Ui) -> Option<Move> {
        let pressed = |key: Key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        match self.full_screen {
            true => (pressed(Key::F11) || pressed(Key::Escape)).then_some(Move::LeaveFullScreen),
            false => pressed(Key::F11).then_some(Move::FullScreen),
        }
    }

    fn ask_for(&mut self, wanted: Move, shell: &mut Shell) {
        if self.saved.pin.is_empty() || wanted == Move::FullScreen {
            self.carry_out(wanted, shell);
        } else {
            self.awaiting_pin = Some((wanted, String::new()));
        }
    }

    fn carry_out(&mut self, wanted: Move, shell: &mut Shell) {
        match wanted {
            Move::FullScreen | Move::LeaveFullScreen => {
                self.full_screen = wanted == Move::FullScreen;
                shell.ctx.send_viewport_cmd(ViewportCommand::Fullscreen(self.full_screen));
            }
            Move::EditPlan => self.page = Page::Plan,
            Move::ChoosePlan => self.prompt.ask(
                shell,
                (),
                FileRequest::open("Open a test plan", &[PLAN_EXTENSION])
                    .starting_in(shell.home.folder(plan_page::FOLDER).ok()),
            ),
        }
    }

    fn pin_ui(&mut self, ui: &Ui, shell: &mut Shell) {
        let Some((wanted, typed)) = &mut self.awaiting_pin else { return };
        let mut cancelled = false;
        let dismissed = widgets::dialog(ui.ctx(), "Supervisor's PIN", |ui| {
            ui.add(egui::TextEdit::singleline(typed).password(true).margin(8))
                .accessible_name("PIN")
                .on_hover_text("As it was set on the Plan page")
                .request_focus();
            if ui.input(|input| input.key_pressed(Key::Enter)) && *typed != self.saved.pin {
                typed.clear();
            }
            ui.weak("This goes on as soon as the PIN is right. It guards against slips, not against someone who means harm.");
            cancelled = Action::new(Icon::X, "Cancel", "Stay here (Esc)").clicked(ui);
        });
        let granted = (*typed == self.saved.pin).then_some(*wanted);
        self.awaiting_pin.take_if(|_| dismissed || cancelled || granted.is_some());
        granted.into_iter().for_each(|wanted| self.carry_out(wanted, shell));
    }

    fn no_plan_ui(&self, ui: &mut Ui) -> Option<Move> {
        if let Some(trouble) = &self.plan_trouble {
            widgets::callout(ui, Ink::Bad, &trouble.to_string());
        }
        widgets::empty_state(
            ui,
            Icon::ClipboardCheck,
            "No test plan yet",
            "A plan holds the trace of a known good cable, and how far others may differ from it.",
        );
        ui.vertical_centered(|ui| {
            ui.set_max_width(240.0);
            let learn =
                Action::new(Icon::GraduationCap, "Learn a good cable", "Make a new plan").primary().wide().clicked(ui);
            let open = Action::new(Icon::FolderOpen, "Open a plan", "Use a plan made earlier, or at another station")
                .wide()
                .clicked(ui);
            learn.then_some(Move::EditPlan).or(open.then_some(Move::ChoosePlan))
        })
        .inner
    }
}
