//! `tdr info`, `self-test`, `calibrate` and `send`

use serde_json::json;

use super::{connect, follow};
use crate::bytes::{hex, parse_hex};
use crate::cli::options::PortOptions;
use crate::cli::{Outcome, Terminal};
use crate::error::Result;
use crate::instruments::tdr::trace::Settings;
use crate::instruments::tdr::worker::{Command, Event, Info, Job, Operation, Standard, Task};
use crate::worker::pick;

#[derive(clap::Args)]
pub struct Calibrate {
    #[command(flatten)]
    port: PortOptions,
    /// Correct the scale from an open or a short at the connector, in place of finding the zero
    #[arg(long)]
    scale: bool,
    /// Go back to the nominal zero and scale
    #[arg(long, conflicts_with = "scale")]
    forget: bool,
}

#[derive(clap::Args)]
pub struct Send {
    /// In hexadecimal, such as 2000 or "20 82 00 01 0A"
    #[arg(value_name = "FRAME", required = true)]
    frames: Vec<String>,
    #[command(flatten)]
    port: PortOptions,
    /// Allow Put Byte, which writes into the instrument's memory
    #[arg(long)]
    confirm: bool,
}

pub fn info(port: &PortOptions, terminal: &Terminal) -> Result<Outcome> {
    let (mut job, Info { settings, rom, baud, setup, calibration }) = connect(port, terminal)?;
    job.finish()?;
    let Settings { model, unit, vp, start_m, gain, averaging, .. } = settings;
    let fields = json!({
        "model": model, "rom": rom, "vp": vp, "start_m": start_m, "step_m": settings.step_m(), "gain_db": gain,
        "unit": unit, "averages": averaging, "baud": baud, "power": setup.power.in_words(),
        "calibration": calibration, "simulated": job.is_simulated(),
    });
    let text = format!(
        "Tektronix {model}, ROM {}{}\nVp {vp}, from {} to {}, gain {} dB, {} averaged, {}",
        rom.as_deref().unwrap_or("unknown"),
        if job.is_simulated() { " (simulated)" } else { "" },
        unit.format(start_m, 2),
        unit.format(start_m + settings.span_m(), 2),
        gain.db(),
        averaging.sweeps(),
        setup.power.in_words(),
    );
    terminal.report(fields, text);
    Ok(Outcome::Done)
}

pub fn self_test(port: &PortOptions, terminal: &Terminal) -> Result<Outcome> {
    let (mut job, _) = connect(port, terminal)?;
    job.worker.send(Command::Operate(Operation::SelfTest));
    let failed = job.wait_for(pick!(Event::SelfTest(failed) => failed))?;
    job.finish()?;
    let text = if failed.is_empty() { "Passed".to_owned() } else { format!("Failed: {}", failed.join(", ")) };
    terminal.report(json!({ "failed": failed, "simulated": job.is_simulated() }), text);
    Ok(if failed.is_empty() { Outcome::Done } else { Outcome::Flagged })
}

pub fn calibrate(arguments: &Calibrate, terminal: &Terminal) -> Result<Outcome> {
    let (mut job, Info { mut calibration, .. }) = connect(&arguments.port, terminal)?;
    let standard = match (arguments.scale, arguments.forget) {
        (true, _) => Standard::OpenOrShort,
        (_, true) => Standard::None,
        _ => Standard::Zero,
    };
    follow(&mut job, Job::once(Task::Calibrate(standard)), |event| {
        if let Event::Calibrated(found) = event {
            calibration = found;
        }
    })?;
    job.finish()?;
    terminal.report(
        json!(calibration),
        format_args!("Zero offset {:.0}, scale {:.4}", calibration.zero_offset, calibration.rho_scale),
    );
    Ok(Outcome::Done)
}

pub fn send(arguments: &Send, terminal: &Terminal) -> Result<Outcome> {
    let frames: Vec<Vec<u8>> = arguments.frames.iter().map(|text| parse_hex(text)).collect::<Result<_>>()?;
    let (mut job, _) = connect(&arguments.port, terminal)?;
    let (mut fields, mut lines) = (Vec::new(), Vec::new());
    for frame in frames {
        let bytes = hex(&frame);
        job.worker.send(Command::Operate(if arguments.confirm {
            Operation::ConfirmedFrame(frame)
        } else {
            Operation::Frame(frame)
        }));
        let (asked, answer) = job.wait_for(pick!(Event::Answer { asked, answer } => (asked, answer)))?;
        lines.push(format!("{bytes}  {asked}\n  {answer}"));
        fields.push(json!({ "frame": bytes, "asked": asked, "answer": answer }));
    }
    job.finish()?;
    terminal.report(json!({ "frames": fields, "simulated": job.is_simulated() }), lines.join("\n"));
    Ok(Outcome::Done)
}
