//! Past results: search, any trace again, and exports.

use egui::Ui;
use jiff::{SignedDuration, Timestamp};

use super::history_charts::Charts;
use super::verdict;
use crate::cable_test::certificate;
use crate::cable_test::results::{Filter, Results, Row, TestResult, Verdict};
use crate::capture::figure::Figure;
use crate::ui::file_prompt::{FilePrompt, FileRequest};
use crate::ui::plot::PlotView;
use crate::ui::shell::Shell;
use crate::ui::task::Task;

use crate::ui::widgets::{self, Action, Cell, Icon, Table, layout};

const MOST_ROWS: u32 = 500;
const COLUMNS: [(&str, f32); 4] = [("Verdict", 90.0), ("When", 160.0), ("Part", 150.0), ("Finding", 170.0)];
const LEAST_HEIGHT_WITH_TRACE: f32 = 420.0;

#[derive(Clone, Copy, Default, PartialEq)]
enum Period {
    #[default]
    All,
    Shift,
    Days(i64),
}

enum Saving {
    Table(Filter),
    Certificate(Filter),
}

struct Found {
    rows: Vec<Row>,
    plans: Vec<String>,
    charts: Charts,
}

struct Opened {
    id: i64,
    result: TestResult,
    figure: Figure<'static>,
}

pub struct History {
    filter: Filter,
    period: Period,
    shows_charts: bool,
    /// The filter that `found` is for, or is being fetched for.
    asked: Option<Filter>,
    found: Option<Found>,
    finding: Option<Task<Found>>,
    opened: Option<Opened>,
    opening: Option<Task<Opened>>,
    plot: PlotView,
    prompt: FilePrompt<Saving>,
}

impl Default for History {
    fn default() -> Self {
        Self {
            filter: Filter::default(),
            period: Period::All,
            shows_charts: false,
            asked: None,
            found: None,
            finding: None,
            opened: None,
            opening: None,
            plot: PlotView::new("history"),
            prompt: FilePrompt::default(),
        }
    }
}

impl History {
    pub fn outdate(&mut self) {
        self.asked = None;
    }

    pub fn ui(&mut self, ui: &mut Ui, shift_began: Timestamp, shell: &mut Shell) {
        layout::footer(ui, |ui| self.footer_ui(ui, shell));
        layout::sidebar(ui, |ui| self.filter_ui(ui, shift_began));
        self.fetch(shell);
        layout::content(ui, |ui| match &mut self.found {
            None => {}
            Some(found) if found.rows.is_empty() => widgets::empty_state(
                ui,
                Icon::Search,
                "No results",
                "Every test is stored here. If you expected some, widen the search.",
            ),
            Some(found) if self.shows_charts => found.charts.ui(ui),
            Some(_) => self.results_ui(ui, shell),
        });
        if let Some((saving, path)) = self.prompt.show_one(ui) {
            let (home, style) = (shell.home.clone(), shell.preferences.csv_style);
            shell.save_in_background(path, move |path, progress| match saving {
                Saving::Table(filter) => Results::open(&home)?.export_csv(&filter, path, style, progress).map(|_| None),
                Saving::Certificate(filter) => {
                    certificate::write(&Results::open(&home)?, &filter, path, progress).map(|_| None)
                }
            });
        }
    }

    fn fetch(&mut self, shell: &mut Shell) {
        if let Some(found) = shell.finished(&mut self.finding) {
            // A certificate must not be for a part that the list no longer has.
            self.opened.take_if(|opened| found.rows.iter().all(|row| row.id != opened.id));
            if let Some(latest) = found.rows.first().filter(|_| self.opened.is_none()) {
                self.open(latest.id, shell);
            }
            self.found = Some(found);
        }
        if let Some(opened) = shell.finished(&mut self.opening) {
            self.opened = Some(opened);
            self.plot.fit();
        }

        if self.finding.is_none() && self.asked.as_ref() != Some(&self.filter) {
            let (home, filter) = (shell.home.clone(), self.asked.insert(self.filter.clone()).clone());
            self.finding = Some(Task::spawn(&shell.ctx, "", move |_| {
                let results = Results::open(&home)?;
                Ok(Found {
                    rows: results.latest(&filter, MOST_ROWS)?,
                    plans: results.plan_names()?,
                    charts: Charts::new(&results.summary(&filter)?),
                })
            }));
        }
    }

    fn filter_ui(&mut self, ui: &mut Ui, shift_began: Timestamp) {
        const PERIODS: [(Period, &str); 5] = [
            (Period::All, "All time"),
            (Period::Shift, "This shift"),
            (Period::Days(1), "Last 24 hours"),
            (Period::Days(7), "Last 7 days"),
            (Period::Days(30), "Last 30 days"),
        ];
        widgets::segments(
            ui,
            &mut self.shows_charts,
            &[(false, "Results"), (true, "Charts")],
            "Single results, or yield, faults and spread",
        );
        widgets::section(ui, "Search");
        let tip = "Any part of a serial number or an operator's name";
        widgets::text_input(ui, "Search", tip, "Serial number or operator", &mut self.filter.search, f32::INFINITY);
        if widgets::choice(ui, "When", "How far back to look", &mut self.period, PERIODS) {
            self.filter.since = match self.period {
                Period::All => None,
                Period::Shift => Some(shift_began),
                Period::Days(days) => Timestamp::now().checked_sub(SignedDuration::from_hours(24 * days)).ok(),
            };
        }
        widgets::choice(
            ui,
            "Verdict",
            "Only tests that ended so",
            &mut self.filter.verdict,
            [(None, "Any")].into_iter().chain(Verdict::ALL.map(|verdict| (Some(verdict), verdict.word()))),
        );
        let plans = self.found.iter().flat_map(|found| &found.plans).map(|name| (Some(name.clone()), name.as_str()));
        widgets::choice(
            ui,
            "Plan",
            "Only tests with this plan",
            &mut self.filter.plan,
            [(None, "Any")].into_iter().chain(plans),
        );
        widgets::choice(
            ui,
            "Source",
            "Real or simulated cables",
            &mut self.filter.simulated,
            [(None, "Any"), (Some(false), "Real"), (Some(true), "Simulated")],
        );
        if let Some(found) = &self.found {
            widgets::section(ui, "Found");
            verdict::tally_ui(ui, found.charts.tally);
        }
    }

    fn footer_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        const NOTHING: &str = "The search finds nothing";
        let any = self.found.as_ref().is_some_and(|found| !found.rows.is_empty());
        let part = self.opened.as_ref().map(|opened| &opened.result.order).filter(|order| !order.reference_check);
        let for_part =
            Action::new(Icon::FileCheck, "Certificate for the part", "A printable page for the chosen serial number")
                .needs(part.is_some(), "Choose a result first");
        if let Some(order) = for_part.clicked(ui).then_some(part).flatten() {
            let filter =
                Filter { serial: Some(order.serial.clone()), plan: Some(order.plan.name.clone()), ..Filter::default() };
            self.prompt.ask(
                shell,
                Saving::Certificate(filter),
                FileRequest::save("Save the certificate", &order.serial, "html"),
            );
        }
        if Action::new(
            Icon::Files,
            "Certificate for the batch",
            "A printable page for every part that the search finds",
        )
        .needs(any, NOTHING)
        .clicked(ui)
        {
            self.prompt.ask(
                shell,
                Saving::Certificate(self.filter.clone()),
                FileRequest::save("Save the certificate", "batch", "html"),
            );
        }
        if Action::new(Icon::Table, "Export as CSV", "Every result that the search finds")
            .needs(any, NOTHING)
            .clicked(ui)
        {
            self.prompt.ask(
                shell,
                Saving::Table(self.filter.clone()),
                FileRequest::save("Save the results", "results", "csv"),
            );
        }
        if Action::new(Icon::RefreshCw, "Refresh", "Look for results from other tabs and programs").quiet().clicked(ui)
        {
            self.outdate();
        }
    }

    fn results_ui(&mut self, ui: &mut Ui, shell: &Shell) {
        if let Some(Opened { result, figure, .. }) = &self.opened {
            let height = 0.55 * layout::fill_height(ui, LEAST_HEIGHT_WITH_TRACE);
            layout::below(ui, "opened", |ui| {
                ui.set_height(height);
                let order = &result.order;
                let facts =
                    [order.serial.as_str(), &order.plan.name, &order.operator, &order.station, &result.instrument];
                let facts: Vec<&str> = facts.into_iter().filter(|fact| !fact.is_empty()).collect();
                self.plot.show_with_tools(ui, figure, |ui| drop(ui.weak(facts.join(" · "))));
            });
        }
        let rows = self.found.as_ref().map_or(&[][..], |found| &found.rows);
        let chosen = widgets::card(ui, |ui| {
            if rows.len() == MOST_ROWS as usize {
                ui.weak(format!("The latest {MOST_ROWS}. Search for older ones; exports take all."));
            }
            let selected = self.opened.as_ref().and_then(|opened| rows.iter().position(|row| row.id == opened.id));
            Table::new(&COLUMNS, rows.len()).clickable(selected, "Show its trace").show(ui, |row| cells(&rows[row]))
        });

        if let Some(id) = chosen.map(|row| rows[row].id) {
            self.open(id, shell);
        }
    }

    fn open(&mut self, id: i64, shell: &Shell) {
        let home = shell.home.clone();
        self.opening = Some(Task::spawn(&shell.ctx, "", move |_| {
            Results::open(&home)?.get(id).map(|result| Opened { id, figure: result.figure(), result })
        }));
    }
}

fn cells(row: &Row) -> [Cell; 4] {
    let (icon, ink) = verdict::sign(row.verdict);
    let reason = if row.simulated { format!("Simulated: {}", row.reason) } else { row.reason.clone() };
    [
        Cell { icon: Some(icon), ..Cell::inked(row.verdict.word(), ink) },
        crate::units::local_time(row.time).into(),
        verdict::subject(&row.serial, row.reference_check, row.step, row.steps).into(),
        reason.into(),
    ]
}
