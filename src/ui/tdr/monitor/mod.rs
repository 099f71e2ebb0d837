//! Watching a line for weeks: the waterfall, and where and when it changed.

mod waterfall;

use egui::Ui;
use serde::{Deserialize, Serialize};

use super::desk::{Desk, Work};
use super::plan::{Interval, Stretch, threshold_ui};
use super::scale::{Scale, Vertical};

use crate::analysis::reflection::events::USUAL_THRESHOLD;
use crate::capture::figure::{Figure, Ink, Position, Style};
use crate::error::Result;
use crate::instruments::tdr::monitor::{self, Entry, History};
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::{Settings, Trace};
use crate::instruments::tdr::worker::{self, Job, Watch};
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::plot::PlotView;
use crate::ui::task::Task;
use crate::ui::widgets::{self, Action, Icon, Table, layout};
use crate::{capture, files, units};

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub struct Saved {
    interval: Interval,
    threshold_rho: f64,
    as_live_trace: bool,
    stretch: Stretch,
}

impl Default for Saved {
    fn default() -> Self {
        Self {
            interval: Interval::default(),
            threshold_rho: USUAL_THRESHOLD,
            as_live_trace: true,
            stretch: Stretch::default(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Showing {
    Waterfall,
    Traces,
}

pub struct MonitorView {
    pub saved: Saved,
    /// The first that nobody has acknowledged, as a sentence.
    pub unseen_alarm: Option<String>,
    history: Option<History>,
    simulated: bool,
    /// With its file's name.
    baseline: Option<(String, Trace)>,
    loading: Option<Task<(String, Trace)>>,
    prompt: FilePrompt<()>,
    showing: Showing,
    plot: PlotView,
    picture: waterfall::Picture,
}

impl MonitorView {
    pub fn new(saved: Saved) -> Self {
        Self {
            saved,
            unseen_alarm: None,
            history: None,
            simulated: false,
            baseline: None,
            loading: None,
            prompt: FilePrompt::default(),
            showing: Showing::Waterfall,
            plot: PlotView::new("monitor"),
            picture: waterfall::Picture::default(),
        }
    }

    pub fn show(&mut self, history: History, simulated: bool) {
        (self.history, self.simulated, self.picture) = (Some(history), simulated, waterfall::Picture::default());
        self.plot.fit();
    }

    pub fn take(&mut self, entry: Entry, desk: &Desk) {
        if let (Entry::Alarm(alarm), Some(history)) = (&entry, &self.history) {
            let (place, time) = (desk.scale.unit.format(alarm.distance_m, 2), local_time(history, alarm.time_s));
            self.unseen_alarm.get_or_insert(format!("The cable changed at {place} on {time}."));
            desk.shell
                .ctx
                .send_viewport_cmd(egui::ViewportCommand::RequestUserAttention(egui::UserAttentionType::Critical));
        }
        match (entry, &mut self.history) {
            (Entry::Baseline(baseline), _) => self.show(History::new(baseline), desk.connection.is_simulated()),
            (entry, Some(history)) => history.add(entry),
            (_, None) => {}
        }
    }

    /// Where the cable differs from its baseline now.
    pub fn alarm_m(&self) -> Option<f64> {
        self.history.as_ref()?.standing.map(|alarm| alarm.distance_m)
    }

    /// The latest trace over the baseline.
    pub fn figure(&self, scale: Scale) -> Figure<'static> {
        let scale = Scale { vertical: Vertical::Millirho, ..scale };
        let mut figure = Figure { simulated: self.simulated, ..scale.empty_figure() };
        let Some(history) = &self.history else { return figure };
        let traces = [
            ("Baseline", Some(&history.baseline.trace), Ink::Muted),
            ("Latest", history.latest.as_deref(), Ink::Series(0)),
        ];
        for (name, trace, ink) in traces {
            trace.into_iter().for_each(|trace| figure.add(name, scale.points_of(trace), Style::Line, ink));
        }
        figure.title = format!("Monitored since {}", local_time(history, 0.0));
        if let Some(alarm) = history.standing {
            figure.mark(
                Position::X(scale.across(alarm.distance_m, history.baseline.trace.settings.vp.value())),
                "Alarm",
                Ink::Bad,
            );
        }
        figure
    }

    pub fn ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        if let Some(((), path)) = self.prompt.show_one(ui) {
            let read = move |progress: &_| Ok((files::name(&path), monitor::read_baseline(&path, progress)?));
            self.loading = Some(Task::spawn(ui.ctx(), "Opening the baseline", read));
        }
        self.baseline = desk.shell.finished(&mut self.loading).or(self.baseline.take());
        layout::sidebar(ui, |ui| {
            self.start_ui(ui, desk);
            widgets::needs(ui, !desk.is_running(Work::Monitor), "Stop monitoring to change these", |ui| {
                self.plan_ui(ui, desk)
            });
        });
        layout::content(ui, |ui| {
            let Some(history) = &self.history else {
                let advice = "Start monitoring to compare the cable with its baseline at an interval. Everything is recorded, and outages are noted as gaps.";
                return widgets::empty_state(ui, Icon::Radar, "Nothing is being watched", advice);
            };
            readouts_ui(ui, history, desk);
            layout::below(ui, "incidents", |ui| incidents_ui(ui, history, desk));
            self.plot_ui(ui, desk);
        });
    }

    fn watch(&self, settings: Settings) -> Result<Watch> {
        let Saved { threshold_rho, as_live_trace, stretch, .. } = self.saved;
        Ok(match &self.baseline {
            Some((_, baseline)) => Watch::against(baseline.clone(), threshold_rho),
            None if as_live_trace => Watch::new(Span::window(settings), threshold_rho),
            None => Watch::new(stretch.span(settings)?, threshold_rho),
        })
    }

    fn start_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        if desk.is_running(Work::Monitor) {
            if Action::new(Icon::Square, "Stop monitoring", "End the watch, and close its recording")
                .danger()
                .wide()
                .clicked(ui)
            {
                desk.stop();
            }
            return;
        }
        let start = desk.when_free(Action::new(
            Icon::Radar,
            "Start monitoring",
            "Measure at the interval, into a new recording",
        ));
        match start.primary().wide().clicked(ui).then_some(desk.settings).flatten().map(|settings| self.watch(settings))
        {
            Some(Ok(watch)) => {
                let task = worker::Task::Monitor(Box::new(watch));
                desk.start(Work::Monitor, Job::timed(task, self.saved.interval.duration(), None).with_recording());
            }
            Some(Err(refusal)) => desk.shell.notices.error(&refusal),
            None => {}
        }
    }

    fn plan_ui(&mut self, ui: &mut Ui, desk: &Desk) {
        self.saved.interval.ui(ui);
        threshold_ui(ui, "A smaller change is no alarm. Noise raises it.", &mut self.saved.threshold_rho);
        widgets::section(ui, "Baseline");
        if let Some((name, _)) = &self.baseline {
            ui.weak(format!("{name}, with its stretch and settings."));
            self.baseline
                .take_if(|_| Action::new(Icon::X, "Use the first trace", "Put this file away").wide().clicked(ui));
            return;
        }
        ui.weak("The first trace of the watch.");
        if Action::new(Icon::FolderOpen, "Take it from a capture", "Compare with a trace from earlier")
            .wide()
            .clicked(ui)
        {
            self.prompt.ask(desk.shell, (), FileRequest::open("Open a baseline", &[capture::EXTENSION]));
        }
        widgets::section(ui, "Stretch");
        widgets::switch(
            ui,
            "As the live trace",
            "Watch the window that the trace view shows, with its settings",
            &mut self.saved.as_live_trace,
        );
        if !self.saved.as_live_trace {
            self.saved.stretch.ui(ui, desk.settings, desk.scale.unit);
        }
    }

    fn plot_ui(&mut self, ui: &mut Ui, desk: &mut Desk) {
        let Some(history) = &self.history else { return };
        let (scale, showing) = (*desk.scale, self.showing);
        let figure = match showing {
            Showing::Traces => self.figure(scale),
            Showing::Waterfall => Figure { simulated: self.simulated, ..waterfall::axes(history, scale) },
        };
        let drawn = self.plot.show_with_tools(ui, &figure, |ui| {
            let choices = [(Showing::Waterfall, "Waterfall"), (Showing::Traces, "Traces")];
            widgets::segments(
                ui,
                &mut self.showing,
                &choices,
                "The change against time, or the latest trace over the baseline",
            );
            desk.scale.across_ui(ui);
            if showing == Showing::Waterfall {
                widgets::badge(ui, Icon::ArrowUp, "Higher", waterfall::HIGHER)
                    .on_hover_text("More reflection than the baseline");
                widgets::badge(ui, Icon::ArrowDown, "Lower", waterfall::LOWER)
                    .on_hover_text("Less reflection than the baseline");
                widgets::badge(ui, Icon::Tally4, "Gap", Ink::Muted).on_hover_text("Striped: nothing was measured");
            }
        });
        if showing == Showing::Waterfall {
            self.picture.paint(ui, &drawn, history, scale);
        }
        if (scale, showing) != (*desk.scale, self.showing) {
            self.plot.fit();
        }
    }
}

fn local_time(history: &History, time_s: f64) -> String {
    units::local_time(monitor::moment(history.baseline.origin_utc, time_s))
}

fn readouts_ui(ui: &mut Ui, history: &History, desk: &Desk) {
    let state = history
        .standing
        .map_or("Unchanged".to_owned(), |alarm| format!("Alarm at {}", desk.scale.unit.format(alarm.distance_m, 1)));
    let latest = history.latest.as_ref().map_or(String::new(), |trace| local_time(history, trace.time_s));
    let (day, latest) = latest.split_once(' ').unwrap_or_default();
    let on_day = format!("Latest, {day}");
    let [traces, alarms, gaps] = [history.traces, history.alarms, history.gaps].map(|count| count.to_string());
    let values =
        [("Cable", state), (&on_day, latest.to_owned()), ("Traces", traces), ("Alarms", alarms), ("Gaps", gaps)];
    widgets::readouts(ui, &values, !desk.is_running(Work::Monitor) || desk.settings.is_none());
}

fn incidents_ui(ui: &mut Ui, history: &History, desk: &Desk) {
    let columns = [("When", 165.0), ("What", 80.0), ("Where", 90.0), ("Detail", 220.0)];
    let table = Table::new(&columns, history.incidents.len()).rows_in_view(4).when_empty("No alarm and no gap so far.");
    let cells = |row: usize| {
        let (time_s, what, place, detail) = match &history.incidents[row] {
            Entry::Alarm(alarm) => (
                alarm.time_s,
                "Alarm",
                desk.scale.unit.format(alarm.distance_m, 2),
                format!("{:+.0} mρ from the baseline", 1000.0 * alarm.rho),
            ),
            Entry::Cleared(cleared) => {
                (cleared.time_s, "Cleared", String::new(), "The cable is like its baseline again".to_owned())
            }
            Entry::Gap(gap) => {
                let length = units::clock_time(
                    std::time::Duration::try_from_secs_f64(gap.to_s - gap.from_s).unwrap_or_default(),
                );
                (gap.from_s, "Gap", String::new(), format!("Nothing measured for {length}. {}", gap.reason))
            }
            Entry::Baseline(_) | Entry::Trace(_) => Default::default(),
        };
        [local_time(history, time_s), what.to_owned(), place, detail]
    };
    widgets::card(ui, |ui| table.show(ui, cells));
}
