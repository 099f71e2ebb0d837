//! The live trace against what the line can carry.

use std::time::Duration;

use super::Report;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::instruments::tdr::INSTRUMENT;
use crate::instruments::tdr::protocol::FASTEST_BAUD;
use crate::instruments::tdr::worker::{Event, TdrSession};
use crate::link::{LineSettings, Port};
use crate::simulation::{Simulation, serve};
use crate::worker::{self, Rig};

/// Two calls, two directives, the query and the reply.
const BYTES_PER_TRACE: usize = 516;
const TRACES: u32 = 30;

pub fn run(report: &mut Report) -> Result<()> {
    for scenario in ["good", "1503"] {
        let simulation = Simulation::new(INSTRUMENT.simulate(scenario)?, Clock::real());
        report.at_least(
            &format!("live trace in memory ({scenario})"),
            share_of_line(Port::simulated(&simulation))?,
            88.0,
            "% of the line",
        );
    }
    if let Ok(served) = serve::on_pseudo_terminal(Simulation::new(INSTRUMENT.simulate("")?, Clock::real())) {
        report.at_least(
            "live trace through a pseudo-terminal",
            share_of_line(INSTRUMENT.port(served.address(), None)?)?,
            88.0,
            "% of the line",
        );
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
