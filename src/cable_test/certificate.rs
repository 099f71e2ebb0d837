//! A printable certificate for a part or a batch, as one HTML file that needs nothing else.

use std::collections::BTreeMap;
use std::path::Path;

use super::chart;
use super::results::{Filter, Results, Row, Verdict};
use crate::capture::picture::{self, escape};
use crate::error::{Error, Result};
use crate::files::atomic;
use crate::progress::Progress;
use crate::units::local_time;

const MOST_PARTS: usize = 20_000;
/// A larger batch gets the table alone.
const MOST_PARTS_IN_DETAIL: usize = 50;

const STYLE: &str = "body{font:14px/1.45 Inter,'Segoe UI',Helvetica,Arial,sans-serif;color:#1a2230;max-width:60em;margin:2em auto;padding:0 1em}
h1{margin-bottom:0}h2{margin:1.6em 0 .3em}p{margin:.4em 0}.weak{color:#5b6678}
table{border-collapse:collapse;width:100%;margin:1em 0}th,td{text-align:left;padding:.35em .7em .35em 0;border-bottom:1px solid #d8dee7;vertical-align:top;overflow-wrap:anywhere}
.pass,.fail,.open{font-weight:700;white-space:nowrap}.pass{color:#067a5b}.fail{color:#c62f1d}.open{color:#9a6200}
.simulated{border:3px solid #9a6200;color:#9a6200;font-weight:700;padding:.6em;text-align:center}
svg{width:100%;height:auto}svg,tr{break-inside:avoid}@media print{body{margin:0}section+section{break-before:page}}";

/// One serial number under one plan, with every test it has had.
struct Part {
    rows: Vec<Row>,
}

impl Part {
    /// For each step, the latest test that measured something.
    fn deciding(&self) -> Vec<Option<&Row>> {
        let steps = self.rows.last().map_or(0, |row| row.steps);
        (1..=steps)
            .map(|step| self.rows.iter().rfind(|row| row.step == step && row.verdict != Verdict::Error))
            .collect()
    }

    /// `Error` while a step is unmeasured.
    fn verdict(&self) -> Verdict {
        let deciding = self.deciding();
        match (deciding.iter().flatten().any(|row| row.verdict == Verdict::Fail), deciding.iter().all(Option::is_some))
        {
            (true, _) => Verdict::Fail,
            (false, true) => Verdict::Pass,
            (false, false) => Verdict::Error,
        }
    }
}

/// Covers every part that the filter finds, each with all its tests: a filter cannot hide a later
/// failure. Gives the number of parts.
pub fn write(results: &Results, filter: &Filter, path: &Path, progress: &Progress) -> Result<usize> {
    let parts = parts(results, filter)?;
    let count = |verdict: Verdict| parts.iter().filter(|part| part.verdict() == verdict).count();
    let subject = if let [only] = &parts[..] { escape(&only.rows[0].serial) } else { format!("{} parts", parts.len()) };
    let mut html = format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>Cable test certificate: {subject}</title><style>{STYLE}</style></head><body>\n<h1>Cable test certificate</h1>\n"
    );
    html += &format!(
        "<p class=\"weak\">{subject}. Issued {} by Ninepin {}. Times are local.</p>\n",
        jiff::Zoned::now().strftime("%Y-%m-%d %H:%M (UTC%:z)"),
        env!("CARGO_PKG_VERSION")
    );
    if parts.iter().any(|part| part.rows[0].simulated) {
        html += "<p class=\"simulated\">SIMULATED: results so marked were not measured on a real cable.</p>\n";
    }
    if parts.len() > 1 {
        html += &format!(
            "<p>Passed: {}. Failed: {}. Incomplete: {}.</p>\n",
            count(Verdict::Pass),
            count(Verdict::Fail),
            count(Verdict::Error)
        );
        html += &overview(&parts);
    }
    for (index, part) in parts.iter().enumerate().filter(|_| parts.len() <= MOST_PARTS_IN_DETAIL) {
        progress.report(index as f32 / parts.len() as f32)?;
        html += &details(results, part)?;
    }
    atomic::write(path, (html + "</body></html>\n").as_bytes())?;
    Ok(parts.len())
}

fn parts(results: &Results, filter: &Filter) -> Result<Vec<Part>> {
    let mut found: BTreeMap<(String, String, bool), i64> = BTreeMap::new();
    results.for_each(filter, |row| {
        if !row.reference_check {
            found.entry((row.serial, row.plan, row.simulated)).or_insert(row.id);
        }
        if found.len() > MOST_PARTS {
            Err(Error::input(format!("A certificate covers up to {MOST_PARTS} parts. Narrow the search.")))
        } else {
            Ok(())
        }
    })?;
    if found.is_empty() {
        return Err(Error::input("No tested part matches. Check the serial number, which must be exact."));
    }
    let part = |(serial, plan, simulated): (String, String, bool)| {
        let mut rows = results.latest(
            &Filter { serial: Some(serial), plan: Some(plan), simulated: Some(simulated), ..Filter::default() },
            u32::MAX,
        )?;
        rows.retain(|row| !row.reference_check);
        rows.reverse();
        Ok(Part { rows })
    };
    found.into_keys().map(part).collect()
}

fn verdict_html(verdict: Verdict, unmeasured: &str, simulated: bool) -> String {
    let (class, word) = if verdict == Verdict::Error { ("open", unmeasured) } else { (verdict.name(), verdict.word()) };
    format!("<span class=\"{class}\">{word}</span>{}", if simulated { " (simulated)" } else { "" })
}

fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let body: String = rows.map(|cells| format!("<tr><td>{}</td></tr>\n", cells.join("</td><td>"))).collect();
    format!("<table><thead><tr><th>{}</th></tr></thead>\n{body}</table>\n", headings.join("</th><th>"))
}

fn overview(parts: &[Part]) -> String {
    let line = |part: &Part| {
        let deciding = part.deciding();
        let telling = deciding
            .iter()
            .flatten()
            .max_by_key(|row| (row.verdict == Verdict::Fail, row.id))
            .copied()
            .unwrap_or(&part.rows[0]);
        vec![
            escape(&telling.serial),
            verdict_html(part.verdict(), "INCOMPLETE", telling.simulated),
            escape(&telling.plan),
            local_time(telling.time),
            escape(&telling.reason),
        ]
    };
    table(&["Serial number", "Result", "Plan", "Tested", "Findings"], parts.iter().map(line))
}

fn details(results: &Results, part: &Part) -> Result<String> {
    let latest = &part.rows[part.rows.len() - 1];
    let mut html = format!(
        "<section><h2>{}: {}</h2>\n",
        escape(&latest.serial),
        verdict_html(part.verdict(), "INCOMPLETE", latest.simulated)
    );
    html += &format!(
        "<p>Plan: {}. Instrument: {}. Station: {}.</p>\n",
        escape(&latest.plan),
        escape(&latest.instrument),
        escape(&latest.station)
    );
    let line = |row: &Row| {
        vec![
            local_time(row.time),
            format!("{} of {}", row.step, row.steps),
            escape(&row.operator),
            verdict_html(row.verdict, "ERROR", false),
            escape(&row.reason),
        ]
    };
    html += &table(&["Time", "Step", "Operator", "Verdict", "Findings"], part.rows.iter().map(line));
    for row in part.deciding().into_iter().flatten() {
        let result = results.get(row.id)?;
        let plan = &result.order.plan;
        let mut figure = result.figure();
        figure.title = if row.steps > 1 {
            format!("Step {}: {}", row.step, plan.steps[result.order.step].prompt)
        } else {
            "The trace against its limits".to_owned()
        };
        html += &format!("<p>Limits: {}.</p>\n{}\n", escape(&chart::limits_text(plan)), picture::svg(&figure));
    }
    Ok(html + "</section>\n")
}
