//! `tdr events`

use std::path::PathBuf;

use serde_json::json;

use super::{connect, follow, parse_threshold, read_files};
use crate::analysis::reflection::{events, return_loss_db};
use crate::cli::bar::ShareBar;
use crate::cli::options::PortOptions;
use crate::cli::{Outcome, Terminal};
use crate::error::{Error, Result};
use crate::instruments::tdr::curve::Curve;
use crate::instruments::tdr::protocol::VelocityFactor;
use crate::instruments::tdr::span::Span;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{Event, Job, Task};
use crate::units::{LengthUnit, parse_length, rounded};

#[derive(clap::Args)]
pub struct Arguments {
    /// Captures, Campbell files, or CSV of distance and ρ
    #[arg(value_name = "FILE", conflicts_with = "port", required_unless_present = "port")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    port: PortOptions,
    /// How far to look; without it, the end is found
    #[arg(long, value_name = "D", value_parser = parse_length)]
    to: Option<f64>,
    /// The cable's velocity factor. A file's distances are converted to it
    #[arg(long, value_name = "V")]
    vp: Option<VelocityFactor>,
    /// The smallest reflection to list
    #[arg(long, value_name = "R", default_value = "20mrho", value_parser = parse_threshold)]
    threshold: f64,
}

#[derive(Default)]
struct Listing {
    fields: Vec<serde_json::Value>,
    lines: Vec<String>,
    simulated: bool,
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let mut listing = Listing::default();
    let mut skipped = Vec::new();
    if arguments.files.is_empty() {
        listing.add(&measure(arguments, terminal)?, arguments);
    } else {
        let vp = arguments.vp.map(VelocityFactor::value);
        skipped = read_files(&arguments.files, vp.unwrap_or(1.0), |curve| {
            listing.add(&curve.at_vp(vp.unwrap_or(curve.vp)), arguments);
            Ok(())
        })?;
    }
    terminal.report(
        json!({ "events": listing.fields, "skipped": skipped, "simulated": listing.simulated }),
        listing.lines.join("\n"),
    );
    Ok(Outcome::Done)
}

fn measure(arguments: &Arguments, terminal: &Terminal) -> Result<Curve> {
    let (mut job, info) = connect(&arguments.port, terminal)?;
    let base = Settings { vp: arguments.vp.unwrap_or(info.settings.vp), ..info.settings };
    arguments.to.map(|to_m| Span::new(base, [0.0, to_m], None)).transpose()?;
    let (mut swept, bar) = (None, ShareBar::new("Sweeping"));
    follow(&mut job, Job::once(Task::Survey { base, to_m: arguments.to }), |event| match event {
        Event::Progress(done) => bar.show(done),
        Event::Swept(trace) => swept = Some(trace),
        _ => {}
    })?;
    job.finish()?;
    let trace = swept.ok_or_else(Error::cancelled)?;
    Ok(Curve::of_trace(arguments.port.port.as_deref().unwrap_or_default(), &trace, job.is_simulated()))
}

impl Listing {
    fn add(&mut self, curve: &Curve, arguments: &Arguments) {
        let mut events = curve.events(arguments.threshold);
        events.retain(|event| arguments.to.is_none_or(|to_m| event.distance_m <= to_m));
        self.simulated |= curve.simulated;
        self.lines.push(format!(
            "{}, Vp {:.2}{}",
            curve.name(),
            curve.vp,
            if curve.simulated { " (simulated)" } else { "" }
        ));
        self.lines.extend(events.is_empty().then(|| "  No events".to_owned()));
        for events::Event { kind, distance_m, rho, impedance_ohm } in events {
            let ohms = impedance_ohm.map_or(String::new(), |ohm| format!("{ohm:.1} Ω"));
            let (place, loss) = (LengthUnit::Metres.format(distance_m, 2), return_loss_db(rho).abs());
            self.lines.push(format!(
                "{place:>11}  {:<5} {:+5.0} mρ {loss:5.1} dB {ohms:>8}  {}",
                kind.name(),
                1000.0 * rho,
                kind.meaning()
            ));
            self.fields.push(json!({
                "kind": kind, "distance_m": rounded(distance_m, 3), "rho": rounded(rho, 4),
                "impedance_ohm": impedance_ohm.map(|ohm| rounded(ohm, 1)), "return_loss_db": rounded(loss, 1),
                "source": curve.source, "trace": curve.number,
            }));
        }
    }
}
