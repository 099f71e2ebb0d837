//! `counter`

mod read;
mod stability;

use std::path::{Path, PathBuf};

use serde_json::json;

use super::bar::ShareBar;
use super::destination::Destination;
use super::job::Job;
use super::options::{OutOptions, PortOptions};
use super::{Outcome, Terminal, print_line};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::counter::driver::{self, Kind, State, Target};
use crate::instruments::counter::program::{self, Program};
use crate::instruments::counter::worker::{CounterSession, Event, Order, Role};
use crate::instruments::counter::{INSTRUMENT, arc::Address};
use crate::link::{self, Port};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the addresses in use; this leaves the instruments addressable until they are switched off
    Scan {
        #[command(flatten)]
        port: PortOptions,
        /// Also ask each instrument whether it is a TF830
        #[arg(long)]
        identify: bool,
    },
    /// Log readings from one or more counters
    Read(read::Arguments),
    /// Run a program, and write its responses to a file
    Run {
        /// A text file of send, query, wait, repeat and end lines
        program: PathBuf,
        #[command(flatten)]
        port: PortOptions,
        #[command(flatten)]
        out: OutOptions,
    },
    /// Work out the Allan, modified, time and Hadamard deviations of a log or a capture
    Stability(stability::Arguments),
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Scan { port, identify } => {
            scan(&port, if identify { Role::OnRequest } else { Role::ScanOnly }, terminal)
        }
        Command::Read(arguments) => read::run(&arguments, terminal),
        Command::Run { program, port, out } => run_program(&program, &port, &out, terminal),
        Command::Stability(arguments) => stability::run(&arguments, terminal),
    }
}

fn scan(port: &PortOptions, role: Role, terminal: &Terminal) -> Result<Outcome> {
    let mut job = Job::start(CounterSession::new(Target::Chain, role), port.resolve(&INSTRUMENT)?, terminal);
    let stations = roster(&mut job, |stations| role == Role::ScanOnly || stations.iter().all(is_identified))?;
    job.finish()?;
    let addresses = |kinds: &[Kind]| -> Vec<Address> {
        stations.iter().filter(|state| kinds.contains(&state.kind)).filter_map(|state| state.address).collect()
    };
    let mut fields = json!({
        "addresses": addresses(&[Kind::Unknown, Kind::Counter, Kind::Other]),
        "simulated": job.is_simulated(),
    });
    if role != Role::ScanOnly {
        fields["counters"] = json!(addresses(&[Kind::Counter]));
    }
    let lines = stations.iter().map(|state| {
        let kind = match state.kind {
            Kind::Unknown => "",
            Kind::Counter => ": TF830",
            Kind::Other => ": another instrument",
        };
        format!("{}{kind}{}", driver::name(state.address), if job.is_simulated() { " (simulated)" } else { "" })
    });
    terminal.report(fields, lines.collect::<Vec<_>>().join("\n"));
    Ok(Outcome::Done)
}

fn is_identified(state: &State) -> bool {
    state.kind != Kind::Unknown || state.silent
}

/// Waits until any scan is over and the stations are `ready`.
fn roster(job: &mut Job<CounterSession>, ready: impl Fn(&[State]) -> bool) -> Result<Vec<State>> {
    let bar = ShareBar::new("Scanning");
    job.wait_for(|event| match event {
        Event::Roster { scanned: Some(done), .. } => {
            bar.show(done);
            None
        }
        Event::Roster { stations, .. } => ready(&stations).then_some(stations),
        _ => None,
    })
}

/// With no addresses, the job is for the one counter on the line, and so is a bare `sim`.
fn start(port: &PortOptions, addresses: &[Address], terminal: &Terminal) -> Result<Job<CounterSession>> {
    let mut port: Port = port.resolve(&INSTRUMENT)?;
    if addresses.is_empty() && *port.address() == link::Address::Simulator(String::new()) {
        port = INSTRUMENT.port("sim:single", port.baud)?;
    }
    let target = if addresses.is_empty() { Target::Anyone } else { Target::Addresses(addresses.to_vec()) };
    Ok(Job::start(CounterSession::new(target, Role::OnRequest), port, terminal))
}

fn run_program(path: &Path, port: &PortOptions, out: &OutOptions, terminal: &Terminal) -> Result<Outcome> {
    let program = Program::parse(&program::read(path)?)?;
    let destination = Destination::new(out)?;
    let addresses: Vec<Address> = program.addresses().into_iter().filter_map(|(address, _)| address).collect();
    let mut job = start(port, &addresses, terminal)?;
    roster(&mut job, |_| true)?;
    job.worker.send(Order::Run(program));
    let mut responses = Vec::new();
    let (capture, problem) = job.wait_for(|event| match event {
        Event::ProgramAnswer(answer) if terminal.json => {
            responses.extend((responses.len() < read::MOST_LISTED).then_some(answer));
            None
        }
        Event::ProgramAnswer(answer) => {
            print_line(format_args!(
                "{:9.3} s  line {:<3} {}",
                answer.time_s,
                answer.line,
                answer.response.escape_debug()
            ));
            None
        }
        Event::ProgramEnded(capture, problem) => Some((capture, problem)),
        _ => None,
    })?;
    let released = job.finish();
    let problem = problem.filter(|problem| problem.kind != ErrorKind::Cancelled);
    let capture = capture.ok_or_else(|| problem.clone().unwrap_or_else(Error::cancelled))?;
    let file = destination.deliver(&capture)?;
    problem.map_or(released, Err)?;
    let fields = json!({ "file": file, "responses": responses, "simulated": job.is_simulated() });
    terminal.report(fields, format_args!("Responses are in {}", file.display()));
    Ok(Outcome::Done)
}
