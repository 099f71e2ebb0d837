//! `tdr soil`

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::{connect, follow, read_files};
use crate::analysis::reflection::Profile;
use crate::analysis::soil::{Equation, Probe};
use crate::capture::csv;
use crate::cli::destination::Destination;
use crate::cli::options::{OutOptions, PortOptions};
use crate::cli::{Outcome, Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::soil::probes::{ProbeProfile, Probes};
use crate::instruments::tdr::soil::{self, Reading};
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{Event, Job, SoilTask, Task};
use crate::units::{self, parse_duration, parse_length, rounded};

/// A log's report lists its last so many readings; the capture has them all.
const MOST_LISTED: usize = 10_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// Captures, Campbell files, or CSV of distance and ρ
    #[arg(value_name = "FILE", conflicts_with_all = ["port", "every", "count", "cable_length"], required_unless_present = "port")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    port: PortOptions,
    /// A probe profile saved in the window
    #[arg(long, value_name = "NAME")]
    probe: Option<String>,
    /// The length of the rods, such as 15cm
    #[arg(long, value_name = "D", value_parser = parse_length)]
    probe_length: Option<f64>,
    /// The apparent length of the probe's head, such as 8.5cm
    #[arg(long, value_name = "D", value_parser = parse_length)]
    probe_offset: Option<f64>,
    /// Kp, per metre, which conductivity needs
    #[arg(long, value_name = "KP", value_parser = parse_constant)]
    probe_constant: Option<f64>,
    /// Where the probe is; without it, it is looked for
    #[arg(long, value_name = "D", value_parser = parse_length)]
    cable_length: Option<f64>,
    /// The Vp to measure with, or that of a file which does not state it (otherwise 1)
    #[arg(long, value_name = "V")]
    vp: Option<VelocityFactor>,
    /// topp, ledieu, or the terms of a polynomial in Ka from the constant up
    #[arg(long, value_name = "E", default_value = "topp", allow_hyphen_values = true)]
    equation: Equation,
    /// Log at this interval, such as 30min
    #[arg(long, value_name = "T", value_parser = parse_duration)]
    every: Option<Duration>,
    /// How many readings; without it one, or with --every until Ctrl-C
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    count: Option<u64>,
    #[command(flatten)]
    out: OutOptions,
}

fn parse_constant(text: &str) -> Result<f64> {
    Some(units::parse_number(text)?)
        .filter(|kp| *kp > 0.0)
        .ok_or_else(|| Error::input("The probe constant must be above zero."))
}

impl Arguments {
    /// The flags over what is `known`. `None` if that leaves the length unknown.
    fn probe_over(&self, known: Option<Probe>) -> Result<Option<Probe>> {
        let Some(length_m) = self.probe_length.or(known.map(|known| known.length_m)) else { return Ok(None) };
        let known = known.unwrap_or(Probe { length_m, offset_m: 0.0, constant: None, cable_ohm: 0.0 });
        let (offset_m, constant) =
            (self.probe_offset.unwrap_or(known.offset_m), self.probe_constant.or(known.constant));
        Probe { length_m, offset_m, constant, ..known }.checked().map(Some)
    }
}

/// Each reading with where it came from.
type Rows = Vec<(Curve, Reading)>;

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let saved =
        arguments.probe.as_deref().map(|name| Probes::load(&terminal.home)?.named(name).cloned()).transpose()?;
    let (rows, skipped) = match arguments.files.is_empty() {
        true => (measure(arguments, saved, terminal)?, Vec::new()),
        false => evaluate_files(arguments, saved.map(|saved| saved.probe))?,
    };
    let figure = |value: Option<f64>, decimals| value.map(|value| rounded(value, decimals));
    let fields = rows.iter().map(|(curve, reading)| {
        json!({
            "ka": figure(reading.ka, 3), "water_content": figure(reading.water_content, 4), "method": reading.method,
            "conductivity_s_per_m": figure(reading.conductivity_s_per_m, 5), "reason": reading.reason,
            "source": curve.source, "trace": curve.number, "time": curve.time,
        })
    });
    let simulated = rows.iter().any(|(curve, _)| curve.simulated);
    let lines: Vec<String> = rows.iter().map(|(curve, reading)| line(curve, reading)).collect();
    terminal.report(
        json!({ "readings": fields.collect::<Vec<_>>(), "skipped": skipped, "simulated": simulated }),
        lines.join("\n"),
    );
    Ok(if rows.iter().any(|(_, reading)| reading.ka.is_some()) { Outcome::Done } else { Outcome::Flagged })
}

fn line(curve: &Curve, reading: &Reading) -> String {
    let name = format!("{}{}", curve.name(), if curve.simulated { " (simulated)" } else { "" });
    let Some((ka, water)) = reading.ka.zip(reading.water_content) else {
        return format!("{name}: {}", reading.reason.as_deref().unwrap_or_default());
    };
    let conductivity = reading.conductivity_s_per_m.map_or(String::new(), |sigma| format!(", {sigma:.4} S/m"));
    format!("{name}: Ka {ka:.2}, water {water:.3} m³/m³{conductivity} ({})", reading.method)
}

/// Many traces need not all stay in memory.
fn without_points(curve: Curve) -> Curve {
    Curve { profile: Profile::default().into(), ..curve }
}

fn evaluate_files(arguments: &Arguments, saved: Option<Probe>) -> Result<(Rows, Vec<String>)> {
    let out = arguments.out.out.is_some().then(|| arguments.out.required_as(&["csv"])).transpose()?;
    let mut rows = Rows::new();
    let skipped = read_files(&arguments.files, arguments.vp.map_or(1.0, VelocityFactor::value), |curve| {
        let probe = arguments.probe_over(saved.or(curve.probe))?.ok_or_else(|| {
            Error::input(format!(
                "{} does not say how long the rods are. Add --probe-length and --probe-offset.",
                curve.source
            ))
        })?;
        let reading = Reading::of(&curve, probe, arguments.equation, None);
        rows.push((without_points(curve), reading));
        Ok(())
    })?;
    if let Some(out) = out {
        let simulated = rows.iter().any(|(curve, _)| curve.simulated);
        csv::write(out, arguments.out.style(), simulated, |csv| {
            soil::write_table(csv, rows.iter().map(|(curve, reading)| (curve, reading)))
        })?;
    }
    Ok((rows, skipped))
}

fn measure(arguments: &Arguments, saved: Option<ProbeProfile>, terminal: &Terminal) -> Result<Rows> {
    let destination = Destination::new(&arguments.out)?;
    let assumed = arguments.probe_length.is_none().then_some(Probe::USUAL);
    let probe = arguments.probe_over(saved.as_ref().map(|saved| saved.probe).or(assumed))?.unwrap_or(Probe::USUAL);
    if saved.is_none() && (arguments.probe_length.is_none() || arguments.probe_offset.is_none()) {
        say(format_args!(
            "Taking the rods as {} m and the offset as {} m; --probe-length and --probe-offset set them.",
            probe.length_m, probe.offset_m
        ));
    }
    let saved = saved.unwrap_or_default();
    let profile = ProbeProfile { probe, cable_m: arguments.cable_length.or(saved.cable_m), ..saved };
    let (mut job, info) = connect(&arguments.port, terminal)?;
    let base = Settings { vp: arguments.vp.unwrap_or(info.settings.vp), ..info.settings };
    let task = Task::Soil(SoilTask { base, profile, equation: arguments.equation });
    let work = match arguments.every {
        Some(every) => {
            job.outage_limit = Duration::MAX;
            Job::timed(task, every, arguments.count)
        }
        None => Job::repeated(task, arguments.count.unwrap_or(1)),
    };
    job.worker.record(destination.capture_path());
    let (mut rows, mut number) = (VecDeque::new(), 0);
    let source = Curve::new(arguments.port.port.as_deref().unwrap_or_default(), Profile::default(), base.vp.value());
    let measured = follow(&mut job, work, |event| {
        let Event::Soil(reading, _) = event else { return };
        number += 1;
        let curve = Curve { number, time: Some(format!("{:.0}", jiff::Timestamp::now())), ..source.clone() };
        if arguments.every.is_some() {
            say(line(&curve, &reading));
        }
        rows.drain(..rows.len().saturating_sub(MOST_LISTED - 1));
        rows.push_back((curve, Reading::clone(&reading)));
    });
    say(format_args!("Wrote {}", job.finish_into(&destination, measured)?.display()));
    Ok(rows.into_iter().map(|(curve, reading)| (Curve { simulated: job.is_simulated(), ..curve }, reading)).collect())
}
