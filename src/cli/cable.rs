//! `cable`

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;

use super::job::Job;
use super::options::{OutOptions, PortOptions, check_target};
use super::{Outcome, Terminal, say, tdr};
use crate::cable_test::learn::{self, Addition, Lesson};
use crate::cable_test::plan::{FarEnd, ImpedanceTolerance, Length, LengthTolerance, Limits, MaxReflection, Plan};
use crate::cable_test::results::{self, Filter, Order, Results, TestResult, Verdict};
use crate::cable_test::{certificate, chart, serial, station};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::worker::{self, TdrSession};
use crate::progress::Progress;
use crate::worker::pick;
use crate::{files, units};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Learn a known good cable into a plan file
    Learn(Learn),
    /// Test a cable against a plan, and store the result
    Test(Test),
    /// Export the stored results as CSV
    Results(Selection),
    /// Write an HTML certificate for a part or a batch
    Report(Selection),
}

#[derive(clap::Args)]
pub struct Learn {
    #[command(flatten)]
    port: PortOptions,
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    /// The good cable's length, such as 10m or 33ft
    #[arg(long, value_name = "D", required_unless_present_any = ["add", "add_step"])]
    length: Option<Length>,
    /// The cable's velocity factor; without it, the front panel's
    #[arg(long, value_name = "V")]
    vp: Option<VelocityFactor>,
    /// Without it, open or short as found
    #[arg(long, conflicts_with_all = ["add", "add_step"])]
    far_end: Option<FarEnd>,
    /// The length of the test lead, as the instrument shows it at this Vp
    #[arg(long, value_name = "D", value_parser = units::parse_length, conflicts_with_all = ["add", "add_step"])]
    lead: Option<f64>,
    /// A share or a length [default: 2%]
    #[arg(long, value_name = "T")]
    length_tolerance: Option<LengthTolerance>,
    /// Only a 1502 measures impedance [default: 3ohm]
    #[arg(long, value_name = "T")]
    impedance_tolerance: Option<ImpedanceTolerance>,
    /// The largest local reflection [default: 40mrho]
    #[arg(long, value_name = "R")]
    max_reflection: Option<MaxReflection>,
    /// The plan's name in results; without it, the file's
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// What serial numbers must look like, such as SN-####
    #[arg(long, value_name = "PATTERN")]
    serial_pattern: Option<String>,
    /// Learn from one more good cable
    #[arg(long)]
    add: bool,
    /// The step that --add is for
    #[arg(long, value_name = "N", default_value_t = 1, requires = "add")]
    step: usize,
    /// Learn a further step of the part, with this prompt for the operator
    #[arg(long, value_name = "PROMPT", conflicts_with = "add")]
    add_step: Option<String>,
    /// Replace the plan if it exists
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
pub struct Test {
    #[command(flatten)]
    port: PortOptions,
    #[arg(long, value_name = "FILE")]
    plan: PathBuf,
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    serial: String,
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true, allow_hyphen_values = true)]
    operator: String,
    /// Without it, this computer's name
    #[arg(long, value_name = "TEXT")]
    station: Option<String>,
    /// Test only this step. Without it, Enter is awaited before each further one
    #[arg(long, value_name = "N")]
    step: Option<usize>,
}

#[derive(clap::Args)]
pub struct Selection {
    #[command(flatten)]
    out: OutOptions,
    /// Only this serial number
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    serial: Option<String>,
    /// Only serial numbers or operators that contain this
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    search: Option<String>,
    /// Only from this day on, such as 2026-03-31
    #[arg(long, value_name = "DATE")]
    since: Option<jiff::civil::Date>,
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Learn(arguments) => learn(&arguments, terminal)?,
        Command::Test(arguments) => return test(&arguments, terminal),
        Command::Results(selection) => {
            let out = selection.out.required_as(&["csv"])?;
            let count = Results::open(&terminal.home)?.export_csv(
                &selection.filter(),
                out,
                selection.out.style(),
                &Progress::default(),
            )?;
            terminal.report(
                json!({ "file": out.to_string_lossy(), "results": count }),
                format_args!("Wrote {} (results: {count})", out.display()),
            );
        }
        Command::Report(selection) => {
            let out = selection.out.required_as(&["html", "htm"])?;
            let count =
                certificate::write(&Results::open(&terminal.home)?, &selection.filter(), out, &Progress::default())?;
            terminal.report(
                json!({ "file": out.to_string_lossy(), "parts": count }),
                format_args!("Wrote {} (parts: {count})", out.display()),
            );
        }
    }
    Ok(Outcome::Done)
}

impl Selection {
    fn filter(&self) -> Filter {
        let since = self
            .since
            .and_then(|day| day.to_zoned(jiff::tz::TimeZone::system()).ok())
            .map(|midnight| midnight.timestamp());
        Filter {
            serial: self.serial.as_ref().map(|serial| serial.trim().to_owned()),
            search: self.search.clone().unwrap_or_default(),
            since,
            ..Filter::default()
        }
    }
}

impl Learn {
    fn limits_over(&self, limits: Limits) -> Limits {
        Limits {
            length_tolerance: self.length_tolerance.unwrap_or(limits.length_tolerance),
            impedance_tolerance: self.impedance_tolerance.unwrap_or(limits.impedance_tolerance),
            max_reflection: self.max_reflection.unwrap_or(limits.max_reflection),
        }
    }

    fn order(&self) -> Result<station::Command> {
        if let Some(length) = self.length.filter(|_| !self.add && self.add_step.is_none()) {
            check_target(&self.plan, self.force)?;
            let lead_m = Some(self.lead.unwrap_or(0.0))
                .filter(|lead_m| (0.0..=1000.0).contains(lead_m))
                .ok_or_else(|| Error::input("A test lead is 0 to 1000 m long."))?;
            let name = files::name(&self.plan.with_extension(""));
            return Ok(station::Command::Learn(Lesson {
                name,
                length,
                vp: self.vp,
                far_end: self.far_end,
                lead_m,
                limits: self.limits_over(Limits::default()),
            }));
        }
        let mut plan = Plan::load(&self.plan)?;
        check_target(&self.plan, true)?;
        if self.length.is_some_and(|length| (length.metres / plan.cable.length.metres - 1.0).abs() > 1e-3)
            || self.vp.is_some_and(|vp| vp != plan.instrument.vp)
        {
            return Err(Error::input(format!(
                "The plan is for {} at Vp {}. Leave out --length and --vp, or learn a new plan.",
                plan.cable.length, plan.instrument.vp
            )));
        }
        plan.limits = self.limits_over(plan.limits);
        let addition = self.add_step.clone().map_or_else(
            || plan.step_index(self.step).map(Addition::SampleOfStep),
            |prompt| Ok(Addition::NewStep(prompt)),
        )?;
        Ok(station::Command::Add(Arc::new(plan), addition))
    }
}

fn ask<T>(
    job: &mut Job<TdrSession>,
    command: station::Command,
    mut pick: impl FnMut(station::Event) -> Option<T>,
) -> Result<T> {
    job.worker.send(worker::Command::Cable(command));
    job.wait_for(|event| if let worker::Event::Cable(event) = event { pick(event) } else { None })
}

fn learn(arguments: &Learn, terminal: &Terminal) -> Result<()> {
    let order = arguments.order()?;
    let (mut job, _) = tdr::connect(&arguments.port, terminal)?;
    let mut plan = Arc::unwrap_or_clone(ask(&mut job, order, pick!(station::Event::Learnt(plan) => plan))??);
    plan.name = arguments.name.clone().unwrap_or(plan.name);
    plan.serial_pattern = arguments.serial_pattern.clone().unwrap_or(plan.serial_pattern);
    plan.save(&arguments.plan)?;
    let warnings: Vec<String> = (0..plan.steps.len()).filter_map(|step| learn::blemish(&plan, step)).collect();
    warnings.iter().for_each(say);
    job.finish()?;
    let samples: Vec<usize> = plan.steps.iter().map(|step| step.samples.len()).collect();
    let fields = json!({ "plan": arguments.plan.to_string_lossy(), "length_m": plan.cable.length.metres, "far_end": plan.cable.far_end, "samples": samples, "warnings": warnings, "simulated": plan.simulated });
    terminal.report(
        fields,
        format_args!(
            "Wrote {}: {}{}",
            arguments.plan.display(),
            chart::limits_text(&plan),
            if plan.simulated { " (SIMULATED)" } else { "" }
        ),
    );
    Ok(())
}

/// Prints a verdict whatever happens, so that a script never mistakes silence for one.
fn test(arguments: &Test, terminal: &Terminal) -> Result<Outcome> {
    let mut results = Vec::new();
    let ran = test_steps(arguments, terminal, &mut results);
    let ran =
        ran.and_then(|()| results.last().and_then(|last| last.measured.as_ref().err()).cloned().map_or(Ok(()), Err));
    let last = results.last();
    let verdict = last.filter(|_| ran.is_ok()).map_or(Verdict::Error, |last| last.verdict());
    let findings = last.and_then(|last| last.findings()).filter(|_| ran.is_ok());
    let reason = ran.as_ref().map_or_else(Error::to_string, |()| last.map(|last| last.reason()).unwrap_or_default());
    let simulated = last.is_some_and(|last| last.simulated);
    let fields = json!({
        "verdict": verdict.name(), "serial": arguments.serial.trim(), "step": last.map(|last| last.order.step + 1), "reason": reason,
        "length_m": findings.and_then(|findings| findings.length_m), "impedance_ohm": findings.and_then(|findings| findings.impedance_ohm),
        "faults": findings.map_or(&[][..], |findings| &findings.faults), "tested_before": last.is_some_and(|last| last.earlier.is_some()), "simulated": simulated,
    });
    let detail = if ran.is_ok() { format!(": {reason}") } else { String::new() };
    terminal.report(
        fields,
        format_args!(
            "{}{} {}{detail}",
            verdict.word(),
            if simulated { " (SIMULATED)" } else { "" },
            arguments.serial.trim()
        ),
    );
    ran.map(|()| if verdict == Verdict::Pass { Outcome::Done } else { Outcome::Flagged })
}

/// Stops at the first step that does not pass.
fn test_steps(arguments: &Test, terminal: &Terminal, results: &mut Vec<Arc<TestResult>>) -> Result<()> {
    let plan = Arc::new(Plan::load(&arguments.plan)?);
    let steps = arguments
        .step
        .map_or(Ok(0..plan.steps.len()), |number| plan.step_index(number).map(|index| index..index + 1))?;
    let station = arguments.station.clone().unwrap_or_else(results::default_station);
    let order = Order {
        serial: serial::check(&arguments.serial, &plan.serial_pattern)?,
        plan: plan.clone(),
        step: steps.start,
        operator: arguments.operator.clone(),
        station,
        reference_check: false,
    };
    let (mut job, info) = tdr::connect(&arguments.port, terminal).inspect_err(|error| {
        if error.kind == ErrorKind::Link {
            TestResult::new(order.clone(), jiff::Timestamp::now(), None, Err(error.clone()))
                .stored(&mut None, &terminal.home);
        }
    })?;
    plan.check_model(info.settings.model)?;
    for step in steps.clone() {
        if step > steps.start {
            await_operator(&plan, step)?;
        }
        let result = ask(
            &mut job,
            station::Command::Test(Order { step, ..order.clone() }),
            pick!(station::Event::Tested(result) => result),
        )?;
        results.push(result.clone());
        if result.verdict() != Verdict::Pass {
            break;
        }
    }
    // The verdict is stored and stands, whatever happens while letting go of the instrument.
    job.finish().unwrap_or_else(say);
    Ok(())
}

fn await_operator(plan: &Plan, step: usize) -> Result<()> {
    say(format_args!("Step {} of {}: {}. Then press Enter.", step + 1, plan.steps.len(), plan.steps[step].prompt));
    let reading = std::thread::spawn(|| std::io::stdin().read_line(&mut String::new()).unwrap_or(0));
    while !reading.is_finished() {
        if crate::signals::received() {
            return Err(Error::cancelled());
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    match reading.join() {
        Ok(1..) => Ok(()),
        _ => Err(Error::input(format!(
            "The plan has {} steps, and nobody pressed Enter for step {}. A script can test each with --step N.",
            plan.steps.len(),
            step + 1
        ))),
    }
}
