//! `counter read`

use std::collections::BTreeSet;
use std::time::Duration;

use serde_json::{Value, json};

use crate::cli::destination::Destination;
use crate::cli::job::Job;
use crate::cli::options::{OutOptions, PortOptions};
use crate::cli::{Outcome, Terminal, print_line, say};
use crate::error::{Error, Result};
use crate::instruments::counter::arc::Address;
use crate::instruments::counter::driver::{self, Demand, Kind, State};
use crate::instruments::counter::limits::Limits;
use crate::instruments::counter::protocol::{Filter, Function, Gate, Settings, Trigger};
use crate::instruments::counter::study::parse_value;
use crate::instruments::counter::worker::{CounterSession, Event, Order};
use crate::units;

/// The JSON lists no more than this; the file has them all.
pub const MOST_LISTED: usize = 100_000;
/// How long a counted run waits for a lost connection. An endless one waits for ever.
const OUTAGE_LIMIT: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    port: PortOptions,
    /// Addresses from 0 to 31, such as 1,5; without them, the one counter on the line
    #[arg(long, value_delimiter = ',')]
    address: Vec<Address>,
    /// A setting that is not given stays as it is
    #[arg(long, ignore_case = true)]
    function: Option<Function>,
    /// 100ms, 1s or 10s
    #[arg(long, value_parser = parse_gate)]
    gate: Option<Gate>,
    /// The trigger level's preset
    #[arg(long, ignore_case = true)]
    trigger: Option<Trigger>,
    /// The low-pass filter
    #[arg(long, ignore_case = true)]
    filter: Option<Filter>,
    /// Use the very-low-frequency mode
    #[arg(long)]
    low_frequency: bool,
    /// Readings from each counter; without it, until Ctrl-C
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    /// A lower reading is an alarm, such as 9.9999MHz
    #[arg(long, value_parser = parse_value)]
    low: Option<f64>,
    /// A higher reading is an alarm
    #[arg(long, value_parser = parse_value)]
    high: Option<f64>,
    #[command(flatten)]
    out: OutOptions,
}

fn parse_gate(text: &str) -> Result<Gate> {
    let time = units::parse_duration(text)?;
    Gate::ALL.into_iter().find(|gate| gate.time() == time).ok_or_else(|| Error::input("The gate is 100ms, 1s or 10s."))
}

#[derive(Default)]
struct Tally {
    readings: Vec<Value>,
    alarms: usize,
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let &Arguments { function, gate, trigger, filter, low_frequency, low, high, count, .. } = arguments;
    let limits = Limits { low, high };
    if limits.are_crossed() {
        return Err(Error::input("--low is above --high. Swap them."));
    }
    let destination = Destination::new(&arguments.out)?;
    let mut job = super::start(&arguments.port, &arguments.address, terminal)?;
    let stations = super::roster(&mut job, |stations| stations.iter().all(super::is_identified))?;
    let counters = match arguments.address[..] {
        [] => BTreeSet::from([the_one_counter(&stations)?]),
        _ => arguments.address.iter().copied().map(Some).collect(),
    };
    job.outage_limit = count.map_or(Duration::MAX, |_| OUTAGE_LIMIT);
    job.worker.record(destination.capture_path());
    let settings = Settings { function, gate, trigger, filter, low_frequency };
    for &address in &counters {
        job.worker.send(Order::Limits(address, limits));
        settings.commands().for_each(|command| _ = job.worker.send(Order::Command(address, command)));
        job.worker.send(Order::Demand(address, count.map_or(Demand::Every, Demand::Count)));
    }
    let mut tally = Tally::default();
    let measured = follow(&mut job, counters, terminal, &mut tally);
    let file = job.finish_into(&destination, measured)?;
    let fields =
        json!({ "file": file, "readings": tally.readings, "alarms": tally.alarms, "simulated": job.is_simulated() });
    terminal.report(fields, format_args!("Readings are in {}", file.display()));
    Ok(if tally.alarms > 0 { Outcome::Flagged } else { Outcome::Done })
}

fn the_one_counter(stations: &[State]) -> Result<Option<Address>> {
    let counters: Vec<&State> = stations.iter().filter(|state| state.kind == Kind::Counter).collect();
    match (&counters[..], stations) {
        (&[only], _) | ([], [only]) => Ok(only.address),
        ([], _) => {
            Err(Error::instrument("None of the instruments answers as a TF830. Try \"counter scan --identify\"."))
        }
        _ => {
            let numbers: Vec<String> = counters.iter().filter_map(|state| Some(state.address?.to_string())).collect();
            Err(Error::input(format!("There are several counters. Choose with --address {}.", numbers.join(","))))
        }
    }
}

/// Until each of `waiting` has given its readings or has been given up on.
fn follow(
    job: &mut Job<CounterSession>,
    mut waiting: BTreeSet<Option<Address>>,
    terminal: &Terminal,
    tally: &mut Tally,
) -> Result<()> {
    let (mut outcome, mut first_time) = (Ok(()), None);
    let mut failed = BTreeSet::new();
    while !waiting.is_subset(&failed)
        && let Some(event) = job.next_event()?
    {
        match event {
            Event::Measured { address, time_s, reading, .. } => {
                let time_s = units::rounded(time_s - *first_time.get_or_insert(time_s), 3);
                if !terminal.json {
                    print_line(format_args!("{time_s:9.3} s  {}: {reading}", driver::name(address)));
                } else if tally.readings.len() < MOST_LISTED {
                    let (value, unit) = (reading.value(), reading.unit.symbol());
                    tally.readings.push(json!({ "time_s": time_s, "address": address, "value": value, "unit": unit }));
                }
            }
            Event::Alarm(address, breach, reading) => {
                say(format_args!("Alarm: {} is {breach} ({reading}).", driver::name(address)));
                tally.alarms += 1;
            }
            Event::Satisfied(address) => _ = waiting.remove(&address),
            Event::Roster { stations, .. } => {
                let wanted = stations.iter().filter(|state| waiting.contains(&state.address));
                let troubled: Vec<&State> = wanted.filter(|state| state.is_out_of_action()).collect();
                outcome = troubled.first().map_or(Ok(()), |state| Err(trouble(state)));
                // If all are silent the worker reconnects, and that has its own limit.
                let reconnects = stations.iter().all(|state| state.silent);
                failed = troubled.iter().filter(|_| !reconnects).map(|state| state.address).collect();
            }
            _ => {}
        }
    }
    if waiting.is_empty() { Ok(()) } else { outcome }
}

fn trouble(state: &State) -> Error {
    let name = driver::name(state.address);
    Error::instrument(match state.kind {
        Kind::Other => format!("The instrument at {name} does not answer as a TF830. Check its rear switches."),
        _ => format!("No answer from {name}. Check that it is on, and its rear switches."),
    })
}
