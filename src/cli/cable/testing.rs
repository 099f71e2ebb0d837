//! `cable test`

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;

use super::ask;
use crate::cable_test::plan::Plan;
use crate::cable_test::results::{self, Order, TestResult, Verdict};
use crate::cable_test::{serial, station};
use crate::cli::options::PortOptions;
use crate::cli::{Outcome, Terminal, say, tdr};
use crate::error::{Error, ErrorKind, Result};
use crate::worker::pick;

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

/// Prints a verdict whatever happens, so that a script never mistakes silence for one.
pub(super) fn test(arguments: &Test, terminal: &Terminal) -> Result<Outcome> {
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
