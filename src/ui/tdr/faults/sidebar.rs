//! The fault finder's controls: what to look at, how to measure it, and what to compare it with.

use egui::Ui;

use super::{FaultsView, Purpose};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::import;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{self, Job};
use crate::ui::file_prompt::FileRequest;
use crate::ui::tdr::controls::length_ui;
use crate::ui::tdr::desk::{Desk, Work};
use crate::ui::tdr::opening;
use crate::ui::tdr::plan::threshold_ui;
use crate::ui::widgets::{self, Action, Icon};
use crate::units;

impl FaultsView {
    pub(super) fn sidebar_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        self.source_ui(ui, desk);
        self.sweep_ui(ui, desk);
        self.measure_ui(ui, desk);
        self.compare_ui(ui, desk);
    }

    fn base(&self, desk: &Desk) -> Option<Settings> {
        desk.settings.map(|settings| Settings {
            vp: self.vp.and_then(|vp| vp.try_into().ok()).unwrap_or(settings.vp),
            ..settings
        })
    }

    fn source_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let find = Action::new(
            Icon::ScanSearch,
            "Find the end",
            "Look further and further for the cable's end, then sweep all of it closely",
        );
        if desk.when_free(find).primary().wide().clicked(ui)
            && let Some(base) = self.base(desk)
        {
            start_sweep(worker::Task::Survey { base, to_m: None }, desk);
        }
        ui.columns_const(|[left, right]| {
            if let Some(request) = opening::button_ui(left) {
                self.prompt.ask(desk.shell, Purpose::Show, request);
            }
            let live = Action::new(Icon::Activity, "Back to live", "Put the sweep or the files away").wide();
            if live.needs(!self.held.is_empty(), "No sweep or file is shown").clicked(right) {
                self.hold(Vec::new());
            }
        });
        if self.held.len() > 1
            && widgets::choice(
                ui,
                "Trace",
                "One of those that were opened",
                &mut self.index,
                self.held.iter().map(Curve::name).enumerate(),
            )
        {
            self.analysis = None;
        }
    }

    fn sweep_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        widgets::section(ui, "Stitched sweep");
        self.saved.stretch.ui(ui, desk.settings, desk.scale.unit);
        let span = self.base(desk).map(|base| self.saved.stretch.span(base));
        let words = match &span {
            Some(Ok(span)) => format!("{} points in {} windows", span.points(), span.windows()),
            Some(Err(refusal)) => refusal.to_string(),
            None => String::new(),
        };
        let sweep = desk
            .when_free(Action::new(Icon::MoveHorizontal, "Sweep", &words))
            .needs(matches!(span, Some(Ok(_))), &words);
        if sweep.wide().clicked(ui)
            && let Some(Ok(span)) = span
        {
            start_sweep(worker::Task::Sweep(span), desk);
        }
    }

    fn measure_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        widgets::section(ui, "Events");
        let mut changed = threshold_ui(ui, "Smaller reflections are not listed.", &mut self.saved.threshold_rho);
        let own_vp = self.analysis.as_ref().map(|analysis| analysis.curve.vp).or_else(|| Some(self.curve()?.vp));
        let mut vp = own_vp.unwrap_or(0.66);
        if widgets::number(ui, "Vp", "Distances are converted to it, and sweeps use it.", &mut vp, 0.3..=1.0, 0.001, "")
        {
            (self.vp, changed) = (Some(vp), true);
        }
        let tip = "The true distance to the chosen event, or else to the cable's end.";
        length_ui(ui, "Known length", tip, &mut self.saved.known_length_m, 0.1..=20_000.0, 0.01, desk.scale.unit);
        let events = self.analysis.as_ref().map_or(&[][..], |analysis| &analysis.events);
        let event =
            self.selected.and_then(|index| events.get(index)).or(events.last().filter(|last| last.kind.is_end()));
        let found = event.map(|event| units::rounded(vp * self.saved.known_length_m / event.distance_m, 3));
        let work_out =
            Action::new(Icon::Ruler, "Vp from this length", "Choose the Vp that puts it at the known length")
                .needs(found.is_some(), "Find the end, or click an event, first")
                .needs(found.is_some_and(|vp| (0.3..=1.0).contains(&vp)), "No Vp from 0.3 to 1 fits this length");
        if work_out.wide().clicked(ui) {
            (self.vp, changed) = (found, true);
        }
        self.analysis.take_if(|_| changed);
    }

    fn compare_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        widgets::section(ui, "Compare with");
        ui.columns_const(|[left, right]| {
            let this = Action::new(Icon::Layers, "This trace", "Keep the trace that is shown as the reference").wide();
            if this.needs(self.followed.is_some() || !self.held.is_empty(), "There is no trace yet").clicked(left) {
                self.compare_with(self.curve().map(|curve| Curve {
                    source: "the reference".to_owned(),
                    number: 1,
                    ..curve
                }));
            }
            if Action::new(Icon::FolderOpen, "A file", "Take the first trace of a file as the reference")
                .wide()
                .clicked(right)
            {
                self.prompt.ask(
                    desk.shell,
                    Purpose::Compare,
                    FileRequest::open("Open a reference", import::EXTENSIONS),
                );
            }
        });
        if self.reference.is_some() && Action::new(Icon::X, "Drop the reference", "Stop comparing").wide().clicked(ui) {
            self.compare_with(None);
        }
    }
}

/// A sweep always goes into a recording, so that it can be saved and exported.
fn start_sweep(task: worker::Task, desk: &mut Desk) {
    let job = Job::once(task);
    desk.start(Work::Sweep, if desk.connection.recording.is_running() { job } else { job.with_recording() });
}
