//! `xray`

mod exposure;

use std::time::Duration;

use serde_json::json;

use super::job::Job;
use super::options::{OutOptions, PortOptions};
use super::{Outcome, Terminal, say};
use crate::error::{Error, ErrorKind, Result};
use crate::instruments::xray::capture::Reading;
use crate::instruments::xray::driver::Unit;
use crate::instruments::xray::guard::State;
use crate::instruments::xray::log::ExposureLog;
use crate::instruments::xray::output::{Limits, Output, Scale};
use crate::instruments::xray::plan::Plan;
use crate::instruments::xray::protocol::{Rate, SerialNumber};
use crate::instruments::xray::seasoning::{Schedule, Tube};
use crate::instruments::xray::site::Site;
use crate::instruments::xray::worker::{Command as Order, Event, Source};
use crate::instruments::xray::{INSTRUMENT, UNKNOWN_STATE};
use crate::units::{parse_duration, parse_number, rounded};
use crate::worker::pick;
use exposure::{RunOptions, expose};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show the source's identity, state, monitors and faults; it only reads
    Status(PortOptions),
    /// Switch X-rays on for a time
    Expose {
        /// Tube voltage in kV
        #[arg(long, value_parser = parse_number, allow_negative_numbers = true)]
        kv: f64,
        /// Tube current in mA
        #[arg(long, value_parser = parse_number, allow_negative_numbers = true)]
        ma: f64,
        /// How long, such as 500ms, 2s or 5min
        #[arg(long = "for", value_name = "TIME", value_parser = parse_duration)]
        length: Duration,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Bring an idle tube up to full voltage in the manual's ten steps
    Season {
        /// How long the tube has been idle
        #[arg(long)]
        idle: Schedule,
        #[command(flatten)]
        run: RunOptions,
    },
    /// Switch X-rays off, and wait until the source confirms it
    Off(PortOptions),
    /// Reset latched faults
    Clear(PortOptions),
    /// Write the exposure log as CSV
    Log(OutOptions),
    /// Show or change this site's limits, which the window obeys too
    Limits {
        /// The highest voltage, in kV
        #[arg(long, value_parser = parse_number)]
        kv: Option<f64>,
        /// The highest current, in mA
        #[arg(long, value_parser = parse_number)]
        ma: Option<f64>,
        /// The highest power, in W
        #[arg(long, value_parser = parse_number)]
        watts: Option<f64>,
    },
    /// Change the unit's baud rate
    SetBaud {
        /// 115200 or 9600
        #[arg(value_parser = parse_rate)]
        rate: Rate,
        #[command(flatten)]
        change: ChangeOptions,
    },
    /// Change the serial number that the unit stores
    SetSerial {
        /// Up to 16 letters, digits or hyphens
        serial: SerialNumber,
        #[command(flatten)]
        change: ChangeOptions,
    },
}

#[derive(clap::Args)]
pub struct ChangeOptions {
    /// Confirm the change
    #[arg(long)]
    confirm: bool,
    #[command(flatten)]
    port: PortOptions,
}

fn parse_rate(text: &str) -> Result<Rate> {
    text.parse().ok().and_then(Rate::of).ok_or_else(|| Error::input("The XRB80HR has two rates: 115200 and 9600."))
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Status(port) => Visit::begin(Source::observing(), &port, terminal).map_err(unknown)?.report(terminal),
        Command::Expose { kv, ma, length, run } => expose(Plan::Timed(Output { kv, ma }, length), &run, terminal),
        Command::Season { idle, run } => expose(Plan::Seasoning(idle), &run, terminal),
        Command::Off(port) => switch_off(&port, terminal),
        Command::Clear(port) => clear(&port, terminal),
        Command::Log(out) => export_log(&out, terminal),
        Command::Limits { kv, ma, watts } => limits([kv, ma, watts], terminal),
        Command::SetBaud { rate, change } => change_unit(Order::SetRate(rate), &change, terminal),
        Command::SetSerial { serial, change } => change_unit(Order::SetSerial(serial), &change, terminal),
    }
}

/// A connection that has seen the unit, and a whole round of its monitors.
struct Visit {
    job: Job<Source>,
    unit: Unit,
    tube: Tube,
    reading: Reading,
}

impl Visit {
    fn begin(source: Source, port: &PortOptions, terminal: &Terminal) -> Result<Self> {
        let mut job = Job::start(source, port.resolve(&INSTRUMENT)?, terminal);
        let tube = job.wait_for(pick!(Event::Tube(tube) => tube))?;
        let unit = job.wait_for(unit_in)?;
        let reading = job.wait_for(reading_in)?;
        if unit.scale.inferred {
            say(Scale::INFERRED_NOTE);
        }
        Ok(Self { job, unit, tube, reading })
    }

    fn report(mut self, terminal: &Terminal) -> Result<Outcome> {
        self.job.finish()?;
        let Self { unit, tube, reading, .. } = &self;
        let due = tube.seasoning_due(jiff::Timestamp::now());
        let fields = json!({
            "model": unit.model, "serial": unit.serial, "on": reading.on,
            "kv": rounded(reading.measured.kv, 2), "ma": rounded(reading.measured.ma, 4),
            "temperature_c": rounded(reading.temperature_c, 2), "supply_v": rounded(reading.supply_v, 3),
            "faults": reading.faults, "set_kv": rounded(reading.set.kv, 2), "set_ma": rounded(reading.set.ma, 4),
            "filament_counts": reading.filament_counts, "firmware": unit.firmware, "hardware": unit.hardware,
            "build": unit.build, "baud": unit.baud, "scale": unit.scale, "tube_hours": rounded(tube.hours, 4),
            "last_ran": tube.last_ran, "seasoning_due": due, "simulated": self.job.is_simulated(),
        });
        let simulated = if self.job.is_simulated() { " (SIMULATED)" } else { "" };
        let seasoning = due.map_or("seasoned".to_owned(), |due| format!("seasoning is due (--idle {})", due.name()));
        let lines = [
            format!("Source    {}, serial {}{simulated}", unit.model, unit.serial),
            format!("X-rays    {}", if reading.on { "ON" } else { "off" }),
            format!("Measured  {}", reading.measured),
            format!("Set       {}", reading.set),
            format!("Tank      {:.1} °C", reading.temperature_c),
            format!("Supply    {:.2} V", reading.supply_v),
            format!("Tube      {:.2} hours logged; {seasoning}", tube.hours),
            format!("Faults    {}", if reading.faults.is_empty() { "none".into() } else { reading.faults.advice() }),
        ];
        terminal.report(fields, lines.join("\n"));
        Ok(Outcome::Done)
    }
}

fn unknown(cause: Error) -> Error {
    match cause.kind {
        ErrorKind::Input | ErrorKind::Instrument => cause,
        ErrorKind::Link | ErrorKind::Cancelled => Error::link(format!("{UNKNOWN_STATE}. {cause}")),
    }
}

fn unit_in(event: Event) -> Option<Unit> {
    if let Event::Unit(unit) = event { Some(unit) } else { None }
}

fn reading_in(event: Event) -> Option<Reading> {
    if let Event::Reading(reading, _) = event { Some(reading) } else { None }
}

fn switch_off(port: &PortOptions, terminal: &Terminal) -> Result<Outcome> {
    let mut job = Job::start(Source::in_charge().switching_off(), port.resolve(&INSTRUMENT)?, terminal);
    let confirmed = job.wait_for(|event| matches!(event, Event::State(State { live: false, .. })).then_some(()));
    job.finish().ok();
    confirmed.map_err(unknown)?;
    terminal.report(json!({ "on": false, "simulated": job.is_simulated() }), "X-rays are off.");
    Ok(Outcome::Done)
}

fn clear(port: &PortOptions, terminal: &Terminal) -> Result<Outcome> {
    let mut job = Visit::begin(Source::observing(), port, terminal)?.job;
    job.worker.send(Order::ClearFaults);
    job.wait_for(|event| (event == Event::FaultsCleared).then_some(()))?;
    let faults = job.wait_for(reading_in)?.faults;
    job.finish()?;
    let text = if faults.is_empty() { "No faults.".to_owned() } else { format!("Still present: {}", faults.advice()) };
    terminal.report(json!({ "faults": faults, "simulated": job.is_simulated() }), text);
    Ok(if faults.is_empty() { Outcome::Done } else { Outcome::Flagged })
}

fn change_unit(order: Order, options: &ChangeOptions, terminal: &Terminal) -> Result<Outcome> {
    if !options.confirm {
        return Err(Error::input("This changes a setting that the unit keeps. Add --confirm."));
    }
    let mut job = Visit::begin(Source::observing(), &options.port, terminal)?.job;
    job.worker.send(order);
    let unit = job.wait_for(unit_in)?;
    job.finish()?;
    let rate = unit.baud.map(|baud| format!(", at {baud} baud")).unwrap_or_default();
    terminal.report(json!(unit), format_args!("{}, serial {}{rate}", unit.model, unit.serial));
    Ok(Outcome::Done)
}

fn export_log(options: &OutOptions, terminal: &Terminal) -> Result<Outcome> {
    let out = options.required_as(&["csv"])?;
    let count = ExposureLog::new(&terminal.home).export(out, options.style())?;
    terminal.report(
        json!({ "file": out.to_string_lossy(), "exposures": count }),
        format_args!("Wrote {count} exposures to {}", out.display()),
    );
    Ok(Outcome::Done)
}

fn limits(changes: [Option<f64>; 3], terminal: &Terminal) -> Result<Outcome> {
    let site = match changes {
        [None, None, None] => Site::load(&terminal.home)?,
        [kv, ma, watts] => Site::update(&terminal.home, |Site { limits, .. }| {
            *limits = Limits {
                kv: kv.unwrap_or(limits.kv),
                ma: ma.unwrap_or(limits.ma),
                watts: watts.unwrap_or(limits.watts),
            };
        })?,
    };
    terminal.report(json!(site.limits), format_args!("This site allows {}.", site.limits));
    Ok(Outcome::Done)
}
