//! `hpil send`, `hpil receive` and `hpil convert`

use std::path::PathBuf;
use std::time::Duration;

use indicatif::ProgressBar;
use serde_json::json;

use super::options::{ControllerOptions, LineOptions};
use super::report;
use crate::cli::bar::progress_bar;
use crate::cli::job::Job;
use crate::cli::options::check_target;
use crate::cli::{Outcome, Terminal, say};
use crate::error::{Error, Result};
use crate::files::{self, atomic, text};
use crate::instruments::hpil::content::{Content, LARGEST_FILE, LineEnd};
use crate::instruments::hpil::driver::DEFAULT_PACE;
use crate::instruments::hpil::protocol::Registers;
use crate::instruments::hpil::worker::{self, Command, Event, HpilSession, Incoming, Outgoing, Use};
use crate::units::parse_duration;
use crate::worker::pick;

#[derive(clap::Args)]
struct Route {
    #[command(flatten)]
    controller: ControllerOptions,
    /// Be the RS-232 peer of a real 82164A on this port, in place of controlling its loop
    #[arg(long, value_name = "PORT", conflicts_with_all = ["port", "listen", "address"])]
    rs232: Option<String>,
    #[command(flatten)]
    line: LineOptions,
    /// What the file is; without it .raw is hp41, .l71 and .lex are hp71, and any other is bytes
    #[arg(long, value_enum)]
    format: Option<Content>,
    /// Give up when the other end has neither sent nor taken a byte for this long
    #[arg(long, value_name = "T", default_value = "60s", value_parser = parse_duration)]
    timeout: Duration,
}

impl Route {
    fn start(&self, pace: Duration, terminal: &Terminal) -> Result<Job<HpilSession>> {
        match &self.rs232 {
            Some(port) => {
                let registers = self.line.applied_to(Registers::default(), self.controller.ring.port.baud)?;
                Ok(Job::start(HpilSession::new(Use::Rs232 { registers, pace }), worker::rs232_port(port)?, terminal))
            }
            None if self.line.is_empty() => self.controller.start(terminal),
            None => Err(Error::input(
                "--registers, --handshake and --set describe an 82164A on --rs232. Through the loop, set it with \"hpil registers\" first.",
            )),
        }
    }
}

#[derive(clap::Args)]
pub struct SendArguments {
    /// The file
    file: PathBuf,
    #[command(flatten)]
    route: Route,
    /// What ends each line of --format text
    #[arg(long, value_enum, default_value_t)]
    line_end: LineEnd,
    /// With --rs232 and no handshake, the time to give each byte [default: 20ms]
    #[arg(long, value_name = "T", value_parser = parse_duration)]
    pace: Option<Duration>,
}

#[derive(clap::Args)]
pub struct ReceiveArguments {
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    route: Route,
    /// The silence that ends the file, once it has begun
    #[arg(long, value_name = "T", default_value = "3s", value_parser = parse_duration)]
    idle: Duration,
    /// End the file after this many bytes on the line
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=LARGEST_FILE as i64))]
    count: Option<u32>,
}

#[derive(clap::Args)]
pub struct ConvertArguments {
    /// A .raw file, or a text file of hex
    file: PathBuf,
    /// The file to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn send(arguments: &SendArguments, terminal: &Terminal) -> Result<Outcome> {
    let SendArguments { file, route, .. } = arguments;
    let bytes = route.format.unwrap_or_else(|| Content::by_name(file)).load(file, arguments.line_end)?;
    let bar = progress_bar(bytes.len() as u64, "Sending");
    let mut job = route.start(arguments.pace.unwrap_or(DEFAULT_PACE), terminal)?;
    job.worker.send(Command::Send(Outgoing { name: files::name(file), bytes, patience: Some(route.timeout) }));
    let (name, size) = follow(&mut job, &bar, pick!(Event::Sent(sent) => sent))?;
    report(&job, terminal, json!({ "bytes": size }), &format!("Sent {name}: {size} bytes."));
    Ok(Outcome::Done)
}

pub fn receive(arguments: &ReceiveArguments, terminal: &Terminal) -> Result<Outcome> {
    let ReceiveArguments { out, route, .. } = arguments;
    check_target(out, arguments.force)?;
    let mut job = route.start(DEFAULT_PACE, terminal)?;
    job.worker.send(Command::Receive(Incoming {
        path: out.clone(),
        content: route.format.unwrap_or_else(|| Content::by_name(out)),
        patience: Some(route.timeout),
        idle: Some(arguments.idle),
        count: arguments.count.map(|count| count as usize),
    }));
    let bar = progress_bar(arguments.count.unwrap_or(0).into(), "Receiving");
    let (path, size) = follow(&mut job, &bar, pick!(Event::Received(file) => file))?;
    let fields = json!({ "file": path.to_string_lossy(), "bytes": size });
    report(&job, terminal, fields, &format!("Wrote {}: {size} bytes.", path.display()));
    Ok(Outcome::Done)
}

/// Shows progress until `ending` finds the transfer's outcome, and then releases the port.
fn follow<T>(job: &mut Job<HpilSession>, bar: &ProgressBar, ending: impl Fn(Event) -> Option<Result<T>>) -> Result<T> {
    let mut announced = false;
    let outcome = job.wait_for(|event| {
        let Event::Panel(panel) = &event else { return ending(event) };
        if panel.receiving.is_some() && !std::mem::replace(&mut announced, true) {
            bar.suspend(|| say("Waiting for data. Ctrl-C ends the file."));
        }
        let moved = panel.sending.as_ref().or(panel.receiving.as_ref())?.bytes as u64;
        bar.set_length(bar.length().unwrap_or(0).max(moved));
        bar.set_position(moved);
        None
    });
    bar.finish_and_clear();
    let outcome = outcome??;
    job.finish().map(|()| outcome)
}

pub fn convert(arguments: &ConvertArguments, terminal: &Terminal) -> Result<Outcome> {
    let ConvertArguments { file, out, force } = arguments;
    check_target(out, *force)?;
    let converted = match Content::by_name(file) {
        Content::Hp41 => Content::Hp41.load(file, LineEnd::None)?,
        _ => Content::Hp41
            .decode(text::read(file, LARGEST_FILE)?.as_bytes())
            .map_err(|fault| Error::input(format!("{} is not an HP-41 program in hex. {fault}", file.display())))?,
    };
    atomic::write(out, &converted)?;
    let fields = json!({ "file": out.to_string_lossy(), "bytes": converted.len() });
    terminal.report(fields, format_args!("Wrote {}: {} bytes.", out.display(), converted.len()));
    Ok(Outcome::Done)
}
