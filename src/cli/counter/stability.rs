//! `counter stability`

use std::fmt::Write;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use crate::analysis::stability::{DataKind, Deviation, Point};
use crate::capture::csv::{self, Cell, CsvStyle};
use crate::capture::picture;
use crate::cli::options::OutOptions;
use crate::cli::{Outcome, Terminal, say};
use crate::error::{Error, Result};
use crate::instruments::counter::arc::Address;
use crate::instruments::counter::log::{self, Log};
use crate::instruments::counter::study::{Options, Study, parse_value};
use crate::instruments::export::Format;
use crate::progress::Progress;
use crate::units;

#[derive(clap::Args)]
pub struct Arguments {
    /// A capture, or a text log with readings, or with times and readings
    file: PathBuf,
    /// What the readings are: frequency, or phase in seconds
    #[arg(long, default_value = "frequency", value_name = "frequency|phase", value_parser = parse_kind)]
    data: DataKind,
    /// Gives fractional deviations, such as 10MHz; without it the values are used as they are
    #[arg(long, value_name = "HZ", value_parser = parse_positive)]
    nominal: Option<f64>,
    /// Time between readings; without it, what the file's times show, or else 1s
    #[arg(long, value_parser = parse_seconds)]
    interval: Option<f64>,
    /// Averaging times in seconds, such as 1,10,100; without them, octaves
    #[arg(long, value_delimiter = ',', value_parser = parse_seconds)]
    taus: Vec<f64>,
    /// Whose readings, if the file has several counters'
    #[arg(long)]
    address: Option<Address>,
    /// The readings' column, from 1, if the file has more than two and no header to tell
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    column: Option<u16>,
    #[command(flatten)]
    out: OutOptions,
}

fn parse_kind(text: &str) -> Result<DataKind> {
    serde_json::from_value(json!(text.to_lowercase())).map_err(|_| Error::input("Choose frequency or phase."))
}

fn positive(value: f64) -> Result<f64> {
    if value > 0.0 { Ok(value) } else { Err(Error::input("It must be above zero.")) }
}

fn parse_positive(text: &str) -> Result<f64> {
    parse_value(text).and_then(positive)
}

fn parse_seconds(text: &str) -> Result<f64> {
    units::parse_number(text).or_else(|_| units::parse_duration(text).map(|time| time.as_secs_f64())).and_then(positive)
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let out = arguments.out.checked()?.map(|path| Format::of(path).map(|format| (path, format))).transpose()?;
    if let Some((_, Format::Capture)) = out {
        return Err(Error::input("Deviations are written as .csv, .png or .svg. Change the name after --out."));
    }
    let opened = log::open(&arguments.file, arguments.column.map(usize::from), &Progress::default())?;
    opened.warning.iter().for_each(say);
    let log = chosen(opened.logs, arguments.address)?;
    // The nominal value is in hertz, and a period's fractional changes are its frequency's.
    let nominal = arguments.nominal.map(|hertz| if log.unit == "s" { 1.0 / hertz } else { hertz });
    let options =
        Options { kind: arguments.data, nominal, interval_s: arguments.interval, taus_s: arguments.taus.clone() };
    let study = Study::of(&log, &options, &Progress::default())?;
    if study.points.iter().all(|point| point.get(Deviation::Adev).is_none()) {
        return Err(Error::input(format!(
            "There are too few readings in a row: an averaging time needs twice its length. {}",
            study.caveats()
        )));
    }
    match out {
        Some((path, Format::Csv)) => write_csv(&study, path, arguments.out.style(), &log)?,
        Some((path, _)) => picture::save(&study.figure(&Deviation::ALL), path)?,
        None => {}
    }
    let fields = json!({
        "points": study.points.iter().map(|point| Map::from_iter(fields(point).map(|(name, value)| (name, json!(value))))).collect::<Vec<Map<String, Value>>>(),
        "readings": study.readings,
        "interval_s": study.interval_s,
        "gaps": study.gaps,
        "dead_time_s": study.dead_time_s,
        "simulated": log.simulated,
    });
    terminal.report(fields, table(&study, &log));
    Ok(Outcome::Done)
}

fn chosen(mut logs: Vec<Log>, address: Option<Address>) -> Result<Log> {
    let mut present: Vec<String> = logs.iter().filter_map(|log| Some(log.address?.to_string())).collect();
    present.dedup();
    logs.retain(|log| address.map_or(present.len() < 2, |_| log.address == address));
    if logs.len() > 1 {
        say("The function or the gate changes in this file. The setting with the most readings is used.");
    }
    logs.into_iter().max_by_key(Log::len).ok_or_else(|| match present[..] {
        [] => Error::input("The file has no addresses. Leave out --address."),
        _ => Error::input(format!("The file has addresses {}. Choose one with --address.", present.join(", "))),
    })
}

/// The averaging time, the deviations, and then the ends of their error bars.
fn fields(point: &Point) -> impl Iterator<Item = (String, Option<f64>)> {
    let estimates = Deviation::ALL.map(|deviation| (deviation.name().to_lowercase(), point.get(deviation)));
    let bars = estimates.clone().into_iter().flat_map(|(name, estimate)| {
        [(format!("{name}_low"), estimate.map(|bar| bar.low)), (format!("{name}_high"), estimate.map(|bar| bar.high))]
    });
    let values = estimates.into_iter().map(|(name, estimate)| (name, estimate.map(|estimate| estimate.value)));
    [("tau_s".to_owned(), Some(units::rounded(point.tau_s, 9)))].into_iter().chain(values).chain(bars)
}

fn write_csv(study: &Study, path: &Path, style: CsvStyle, log: &Log) -> Result<()> {
    csv::write(path, style, log.simulated, |csv| {
        let names: Vec<String> = study.points.iter().take(1).flat_map(fields).map(|(name, _)| name).collect();
        csv.header(&names.iter().map(String::as_str).collect::<Vec<_>>())?;
        study.points.iter().try_for_each(|point| {
            csv.row(&fields(point).map(|(_, value)| value.map_or(Cell::Empty, Cell::Number)).collect::<Vec<_>>())
        })
    })
}

fn table(study: &Study, log: &Log) -> String {
    let mut text = format!("{:>10}", "tau (s)");
    Deviation::ALL.iter().for_each(|deviation| _ = write!(text, "{:>13}", deviation.name()));
    for point in &study.points {
        _ = write!(text, "\n{:>10}", units::rounded(point.tau_s, 9));
        for estimate in Deviation::ALL.map(|deviation| point.get(deviation)) {
            _ = write!(text, "{:>13}", estimate.map_or("-".to_owned(), |estimate| format!("{:.5e}", estimate.value)));
        }
    }
    format!("{text}\n{}{}", study.caveats(), if log.simulated { " The readings are simulated." } else { "" })
}
