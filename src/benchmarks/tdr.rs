//! The live trace and a stitched sweep against what the line can carry, a damaged line, and a month of monitoring.

use std::time::Duration;

use super::{Report, process};
use crate::analysis::reflection::events::USUAL_THRESHOLD;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::monitor::{Entry, History};
use crate::instruments::tdr::protocol::FASTEST_BAUD;
use crate::instruments::tdr::simulator::Simulator;
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{Amount, Command, Event, Job, Task, TdrSession, Watch};
use crate::link::{LineSettings, Port};
use crate::simulation::{Faults, Simulation};
use crate::worker::{self, Rig};

/// Two calls, two directives, the query and the reply.
const BYTES_PER_TRACE: usize = 516;
const TRACES: u32 = 30;
/// A trace is four exchanges, so this many make 10,000.
const DAMAGED_TRACES: u32 = 2500;
const DAY: Duration = Duration::from_secs(86_400);

pub fn run(report: &mut Report) -> Result<()> {
    for scenario in ["good", "1503"] {
        let simulation = Simulation::new(INSTRUMENT.simulate(scenario)?, Clock::real());
        report.at_least(
            &format!("live trace in memory ({scenario})"),
            share_of_line(Port::simulated(&simulation))?,
            90.0,
            "% of the line",
        );
    }
    let one_window = sweep_over_wire_time(&Simulation::in_virtual_time(Simulator::in_scenario("faults")), 2.5)?;
    report.figure("sweep of a single window, in virtual time", one_window, "times its wire time");
    for (clock, name, to_m) in [
        (Clock::virtual_time(), "virtual", 10.0),
        (Clock::virtual_time(), "virtual", 50.0),
        (Clock::real(), "real", 50.0),
    ] {
        let ratio = sweep_over_wire_time(&Simulation::new(INSTRUMENT.simulate("faults")?, clock), to_m)?;
        report.at_most(
            &format!("stitched sweep of {to_m} m in steps of 1 cm, in {name} time"),
            ratio,
            1.2,
            "times its wire time",
        );
    }
    damaged_line(report)?;
    month_of_monitoring(report)
}

fn await_event<T>(rig: &mut Rig<TdrSession>, mut pick: impl FnMut(Event) -> Option<T>) -> Result<T> {
    let picked = rig.run_until(Duration::from_secs(600), |event| {
        if let worker::Event::Instrument(event) = event { pick(event) } else { None }
    });
    picked.ok_or_else(|| Error::instrument("No answer came."))
}

fn connected(simulation: &Simulation) -> Result<(Rig<TdrSession>, Settings)> {
    let mut rig = Rig::new(TdrSession::default(), simulation);
    let settings =
        await_event(&mut rig, |event| if let Event::Found(info) = event { Some(info.settings) } else { None })?;
    Ok((rig, settings))
}

/// From the command to the finished trace, with taking control.
fn sweep_over_wire_time(simulation: &Simulation, to_m: f64) -> Result<f64> {
    let (mut rig, settings) = connected(simulation)?;
    let (span, began) = (Span::new(settings, [0.0, to_m], Some(0.01))?, simulation.clock().now());
    rig.worker.send(Command::Start(Box::new(Job::once(Task::Sweep(span)))));
    await_event(&mut rig, |event| matches!(event, Event::Swept(_)).then_some(()))?;
    Ok((simulation.clock().now() - began)
        .div_duration_f64(LineSettings::at(FASTEST_BAUD).time_for(BYTES_PER_TRACE * span.windows())))
}

fn damaged_line(report: &mut Report) -> Result<()> {
    let simulation = Simulation::in_virtual_time(Simulator::in_scenario("open"));
    let (mut rig, _) = connected(&simulation)?;
    rig.worker.send(Command::Stream(Amount::Endless));
    let mut next_trace =
        || await_event(&mut rig, |event| if let Event::Trace(trace) = event { Some(trace) } else { None });
    let clean = next_trace()?;
    simulation.set_faults(Faults::seeded(1, 0.0001));
    let mut wrong = 0;
    for _ in 0..DAMAGED_TRACES {
        let trace = next_trace()?;
        wrong += u32::from(
            trace.settings != clean.settings
                || trace.counts.iter().zip(&clean.counts).any(|(a, b)| a.abs_diff(*b) > 25),
        );
    }
    // Two faults in one frame pass an 8-bit check once in 256 times, so the protocol cannot promise none.
    report.at_most(&format!("wrong traces among {DAMAGED_TRACES} on a damaged line"), wrong.into(), 1.0, "");
    Ok(())
}

/// A trace every five minutes into a recording and into the window's history, with a daily power cycle and unplug.
fn month_of_monitoring(report: &mut Report) -> Result<()> {
    let simulation = Simulation::in_virtual_time(Simulator::in_scenario("good"));
    let (mut rig, settings) = connected(&simulation)?;
    let watch = Task::Monitor(Box::new(Watch::new(Span::window(settings), USUAL_THRESHOLD)));
    rig.worker.send(Command::Start(Box::new(Job::timed(watch, Duration::from_secs(300), None).with_recording())));
    let baseline = await_event(&mut rig, |event| {
        if let Event::Monitor(Entry::Baseline(baseline)) = event { Some(baseline) } else { None }
    })?;
    let (mut history, mut memory) = (History::new(baseline), Vec::new());
    for _ in 0..30 {
        for (action, share) in [("power-cycle", 0.49), ("unplug", 0.01), ("plug", 0.5)] {
            simulation.act(action)?;
            rig.run_until(DAY.mul_f64(share), |event| {
                if let worker::Event::Instrument(Event::Monitor(entry)) = event {
                    history.add(entry);
                }
                None::<()>
            });
        }
        memory.extend(process::resident_megabytes());
    }
    report.figure("traces in a simulated month", history.traces as f64, &format!("with {} gaps", history.gaps));
    report.at_most("alarms from noise in that month", history.alarms as f64, 0.0, "");
    if let [_, _, third, .., last] = memory[..] {
        report.at_most("growth of memory from day 3 to day 30", last - third, 1.0, "MB");
    }
    Ok(())
}

fn share_of_line(port: Port) -> Result<f64> {
    let mut rig = Rig::on_port(TdrSession::streaming(), port);
    let mut next_trace_s = || {
        let time =
            |event| if let worker::Event::Instrument(Event::Trace(trace)) = event { Some(trace.time_s) } else { None };
        rig.run_until(Duration::from_secs(20), time).ok_or_else(|| Error::instrument("No trace came."))
    };
    let first = next_trace_s()?;
    let last = (0..TRACES).try_fold(first, |_, _| next_trace_s())?;
    Ok(100.0 * (LineSettings::at(FASTEST_BAUD).time_for(BYTES_PER_TRACE) * TRACES).as_secs_f64() / (last - first))
}
