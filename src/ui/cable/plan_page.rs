//! The supervisor's page: a plan's limits and steps, and how the station runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::Ui;

use super::learning::{BUSY, Learning};
use super::{PLAN_EXTENSION, Saved, Tdr, forms};
use crate::cable_test::learn::{self, Addition};
use crate::cable_test::plan::Plan;
use crate::cable_test::{chart, station};
use crate::capture::figure::{Figure, Ink};
use crate::error::Result;
use crate::files;
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::plot::PlotView;
use crate::ui::shell::Shell;
use crate::ui::widgets::{self, Action, Icon, layout};

pub const FOLDER: &str = "plans";

pub enum Wish {
    Use(Arc<Plan>),
    Choose,
    StartTesting,
}

/// What is shown of a step, which is too much work for every frame.
struct Preview {
    of: (Plan, usize),
    blemish: Option<String>,
    figure: Figure<'static>,
}

impl Preview {
    fn new(plan: &Plan, step: usize) -> Self {
        Self {
            of: (plan.clone(), step),
            blemish: learn::blemish(plan, step),
            figure: chart::figure(plan, step, None, &[]),
        }
    }
}

pub struct PlanPage {
    pub learning: Learning,
    /// The plan with the edits that are not saved yet. `None` shows the form for a new one.
    draft: Option<Plan>,
    step: usize,
    preview: Option<Preview>,
    plot: PlotView,
    prompt: FilePrompt<()>,
}

impl Default for PlanPage {
    fn default() -> Self {
        Self {
            learning: Learning::default(),
            draft: None,
            step: 0,
            preview: None,
            plot: PlotView::new("plan"),
            prompt: FilePrompt::default(),
        }
    }
}

impl PlanPage {
    pub fn start_from(&mut self, plan: Option<&Plan>) {
        self.draft = plan.cloned();
        self.step = self.step.min(plan.map_or(0, |plan| plan.steps.len() - 1));
    }

    /// Saves what was learnt: a new plan in a file of its own, an addition in the plan's.
    pub fn take_learnt(
        &mut self,
        learnt: Result<Arc<Plan>>,
        saved: &mut Saved,
        shell: &mut Shell,
    ) -> Option<Arc<Plan>> {
        self.learning.busy = false;
        let own_file = saved.plan.clone().filter(|_| self.draft.is_some());
        let stored = learnt.and_then(|plan| store(&plan, own_file, saved, shell).map(|()| plan));
        let plan = stored.inspect_err(|error| self.learning.trouble = Some(error.clone())).ok()?;
        if self.draft.as_ref().is_none_or(|draft| draft.steps.len() != plan.steps.len()) {
            self.step = plan.steps.len() - 1;
        }
        Some(plan)
    }

    pub fn ui(
        &mut self,
        ui: &mut Ui,
        plan: Option<&Arc<Plan>>,
        saved: &mut Saved,
        tdr: &Tdr,
        shell: &mut Shell,
    ) -> Option<Wish> {
        let mut wish = layout::footer(ui, |ui| self.footer_ui(ui, plan, saved, shell));
        let Some(mut draft) = self.draft.take() else {
            layout::content(ui, |ui| self.learning.ui(ui, tdr));
            return wish;
        };
        layout::sidebar(ui, |ui| {
            widgets::needs(ui, !self.learning.busy, BUSY, |ui| forms::limits_ui(ui, &mut draft));
            forms::station_ui(ui, saved);
        });
        layout::content(ui, |ui| {
            widgets::card(ui, |ui| self.steps_ui(ui, &mut draft, tdr));
            self.learning.state_ui(ui);
            self.preview.take_if(|Preview { of: (plan, step), .. }| *plan != draft || *step != self.step);
            let Preview { blemish, figure, .. } = self.preview.get_or_insert_with(|| Preview::new(&draft, self.step));
            blemish.iter().for_each(|blemish| widgets::callout(ui, Ink::Warning, blemish));
            self.plot.show_with_tools(ui, figure, |ui| drop(ui.weak(settings_text(&draft))));
        });
        if let Some(((), path)) = self.prompt.show_one(ui) {
            wish = used(&draft, Some(path), saved, shell);
        }
        self.draft = Some(draft);
        wish
    }

    fn footer_ui(
        &mut self,
        ui: &mut Ui,
        plan: Option<&Arc<Plan>>,
        saved: &mut Saved,
        shell: &mut Shell,
    ) -> Option<Wish> {
        let (mut wish, idle) = (None, !self.learning.busy);
        if let Some(draft) = &self.draft {
            let edited = plan.is_none_or(|plan| **plan != *draft);
            if edited
                && Action::new(Icon::Save, "Save the changes", "Tests go by the saved plan")
                    .primary()
                    .needs(idle, BUSY)
                    .clicked(ui)
            {
                wish = used(draft, saved.plan.clone(), saved, shell);
            }
            if !edited
                && Action::new(Icon::Play, "Start testing", "Go to the operator's screen")
                    .primary()
                    .needs(idle, BUSY)
                    .clicked(ui)
            {
                wish = Some(Wish::StartTesting);
            }
            if Action::new(Icon::Copy, "Save as", "Keep the plan in another file, such as one for another station")
                .needs(idle, BUSY)
                .clicked(ui)
            {
                self.prompt.ask(shell, (), FileRequest::save("Save the plan", &draft.name, PLAN_EXTENSION));
            }
            if edited
                && Action::new(Icon::Undo2, "Undo the changes", "Go back to the saved plan")
                    .needs(idle, BUSY)
                    .clicked(ui)
            {
                self.start_from(plan.map(|plan| &**plan));
            } else if !edited
                && Action::new(Icon::GraduationCap, "Learn a good cable", "Make a new plan; this one stays in its file")
                    .needs(idle, BUSY)
                    .clicked(ui)
            {
                (self.draft, self.learning.trouble) = (None, None);
            }
        } else if plan.is_some()
            && Action::new(Icon::ArrowLeft, "Back to the plan", "Learn nothing").needs(idle, BUSY).clicked(ui)
        {
            self.start_from(plan.map(|plan| &**plan));
        }
        if Action::new(Icon::FolderOpen, "Open a plan", "Use a plan made earlier, or at another station")
            .needs(idle, BUSY)
            .clicked(ui)
        {
            wish = Some(Wish::Choose);
        }
        if let Some(path) = saved.plan.as_ref().filter(|_| self.draft.is_some()) {
            ui.add(egui::Label::new(egui::RichText::new(files::name(path)).weak()).truncate())
                .on_hover_text(path.display().to_string());
        }
        wish
    }

    fn steps_ui(&mut self, ui: &mut Ui, draft: &mut Plan, tdr: &Tdr) {
        ui.horizontal_wrapped(|ui| {
            for index in 0..draft.steps.len() {
                ui.selectable_value(&mut self.step, index, format!("Step {}", index + 1))
                    .on_hover_text(&draft.steps[index].prompt);
            }
            let add = Action::new(
                Icon::Plus,
                "Add a step",
                "For a part with several pairs: attach the next good pair, then press this",
            )
            .quiet();
            if self.learning.measuring(add, tdr).clicked(ui) {
                let prompt = format!("Attach pair {}", draft.steps.len() + 1);
                self.learning.ask(tdr, station::Command::Add(Arc::new(draft.clone()), Addition::NewStep(prompt)));
            }
            let remove = Action::new(Icon::X, "Remove this step", "Take it out of the plan")
                .quiet()
                .needs(draft.steps.len() > 1, "A plan needs one step");
            if remove.needs(!self.learning.busy, BUSY).clicked(ui) {
                draft.steps.remove(self.step);
                self.step = self.step.saturating_sub(1);
            }
        });
        ui.horizontal_wrapped(|ui| {
            ui.label("Prompt");
            let (prompt, width) =
                (&mut draft.steps[self.step].prompt, (ui.available_width() - 360.0).clamp(160.0, 300.0));
            widgets::text_input(
                ui,
                "Prompt",
                "Shown to the operator before this step",
                "What to attach",
                prompt,
                width,
            );
            let add = Action::new(
                Icon::CopyPlus,
                "Add a good sample",
                "Attach one more good cable, then press this. The limits centre on the mean.",
            );
            if self.learning.measuring(add, tdr).clicked(ui) {
                self.learning
                    .ask(tdr, station::Command::Add(Arc::new(draft.clone()), Addition::SampleOfStep(self.step)));
            }
            ui.weak(format!("Good samples: {}", draft.steps[self.step].samples.len()));
        });
    }
}

fn used(draft: &Plan, path: Option<PathBuf>, saved: &mut Saved, shell: &mut Shell) -> Option<Wish> {
    store(draft, path, saved, shell)
        .inspect_err(|error| shell.notices.error(error))
        .ok()
        .map(|()| Wish::Use(Arc::new(draft.clone())))
}

/// Without a path, in a new file in the home folder.
fn store(plan: &Plan, path: Option<PathBuf>, saved: &mut Saved, shell: &mut Shell) -> Result<()> {
    let path = match path {
        Some(path) => path,
        None => unused_path(&shell.home.folder(FOLDER)?, &plan.name),
    };
    plan.save(&path)?;
    shell.notices.done(format!("Saved {}", path.display()));
    shell.preferences.add_recent(&path);
    saved.plan = Some(path);
    Ok(())
}

fn unused_path(folder: &Path, name: &str) -> PathBuf {
    let stem = files::safe_stem(name);
    let numbered = |copy: u32| {
        folder.join(if copy == 1 {
            format!("{stem}.{PLAN_EXTENSION}")
        } else {
            format!("{stem} {copy}.{PLAN_EXTENSION}")
        })
    };
    (1..).map(numbered).find(|path| !path.exists()).unwrap_or_default()
}

fn settings_text(plan: &Plan) -> String {
    let settings = plan.instrument;
    let pulse = settings.pulse.map_or(String::new(), |pulse| format!(", {} ns pulse", pulse.width.nanoseconds()));
    format!(
        "{}, Vp {}, a point every {}{pulse}, averaging {}",
        settings.model,
        settings.vp,
        plan.distance_text(settings.step_m(), 1),
        settings.averaging.sweeps()
    )
}
