//! `hpil`

mod options;
mod transfer;

use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::job::Job;
use super::options::check_target;
use super::{Outcome, Terminal, say};
use crate::bytes::hex;
use crate::error::Result;
use crate::instruments::hpil::device::RequestSwitch;
use crate::instruments::hpil::driver::{Access, LoopDevice, Reading, Verification};
use crate::instruments::hpil::protocol::remote::Instructions;
use crate::instruments::hpil::protocol::{Registers, WordFormat, settings};
use crate::instruments::hpil::setup::{self, Jumper, Model};
use crate::instruments::hpil::worker::{self, Event, FrontCommand, HpilSession, LoopCommand, Use};
use crate::worker::pick;
use options::{ControllerOptions, LineOptions, LoopOptions};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Clear and address the loop, and list its devices
    Scan(ControllerOptions),
    /// Read, and optionally change, an 82164A's registers and status
    Registers(RegistersArguments),
    /// Send a file through the loop, or to an 82164A's RS-232 side
    Send(transfer::SendArguments),
    /// Receive a file through the loop, or from an 82164A's RS-232 side
    Receive(transfer::ReceiveArguments),
    /// Act as an 82164A on the loop until stopped
    Bridge(BridgeArguments),
    /// Find out which devices ask for service, by parallel and serial poll
    Poll(ControllerOptions),
    /// Empty an 82164A's buffers
    Clear(ClearArguments),
    /// Make an 82164A send a break
    Break(ControllerOptions),
    /// Run the manual's test of an 82164A whose pins 2 and 3 are joined
    Verify(ControllerOptions),
    /// Say what to type on the calculator, and how to wire the cable, for some settings
    Setup(SetupArguments),
    /// Turn HP-41 OUTP hex into a .raw file, or a .raw file into hex for INP
    Convert(transfer::ConvertArguments),
}

#[derive(clap::Args)]
pub struct RegistersArguments {
    #[command(flatten)]
    controller: ControllerOptions,
    /// Remote instructions to carry out first, as in "SB8;P0"
    #[arg(long, value_name = "INSTRUCTIONS", value_parser = Instructions::parse)]
    set: Option<Instructions>,
    /// Write the registers from this file, before any --set
    #[arg(long, value_name = "FILE")]
    load: Option<PathBuf>,
    /// Save the registers to this file
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Replace the --save file if it exists
    #[arg(long)]
    force: bool,
    /// How to read and load the registers
    #[arg(long, value_enum, default_value_t)]
    by: Access,
}

#[derive(clap::Args)]
pub struct BridgeArguments {
    #[command(flatten)]
    ring: LoopOptions,
    /// The RS-232 side: a serial port, tcp://host:port, rfc2217://host:port or sim
    #[arg(long, value_name = "PORT")]
    rs232: String,
    /// Start as with the service-request switch open
    #[arg(long)]
    service_requests: bool,
    #[command(flatten)]
    line: LineOptions,
}

#[derive(clap::Args)]
pub struct ClearArguments {
    #[command(flatten)]
    controller: ControllerOptions,
    /// Also restore the default registers, and end an autodisconnect
    #[arg(long)]
    device: bool,
}

#[derive(clap::Args)]
pub struct SetupArguments {
    #[command(flatten)]
    line: LineOptions,
    /// The rate
    #[arg(long, value_name = "N")]
    baud: Option<u32>,
    /// The calculator that controls the loop
    #[arg(long, value_enum, default_value_t)]
    calculator: Model,
    /// The position of the jumper inside the 82164A
    #[arg(long, value_enum, default_value_t)]
    jumper: Jumper,
}

pub fn run(command: Command, terminal: &Terminal) -> Result<Outcome> {
    match command {
        Command::Scan(options) => scan(&options, terminal),
        Command::Registers(arguments) => registers(arguments, terminal),
        Command::Send(arguments) => transfer::send(&arguments, terminal),
        Command::Receive(arguments) => transfer::receive(&arguments, terminal),
        Command::Bridge(arguments) => bridge(&arguments, terminal),
        Command::Poll(options) => poll(&options, terminal),
        Command::Clear(ClearArguments { controller, device }) => {
            let command = if device { LoopCommand::ClearDevice } else { LoopCommand::ClearBuffers };
            carry_out(&controller, worker::Command::Loop(command), terminal)
        }
        Command::Break(options) => carry_out(&options, worker::Command::Break, terminal),
        Command::Verify(options) => verify(&options, terminal),
        Command::Setup(arguments) => advise(&arguments, terminal),
        Command::Convert(arguments) => transfer::convert(&arguments, terminal),
    }
}

fn scan(options: &ControllerOptions, terminal: &Terminal) -> Result<Outcome> {
    let mut job = options.start(terminal)?;
    let devices = job.wait_for(pick!(Event::Devices(devices) => devices))?;
    job.finish()?;
    let row = |device: &LoopDevice| {
        let accessory_id = device.accessory_id.map_or("none".to_owned(), |id| id.to_string());
        let id = device.id.as_deref().unwrap_or("(no ID)");
        format!("{:2}  {id:<12} accessory ID {accessory_id:<4} {}", device.address, device.class())
    };
    let rows: Vec<String> = devices.iter().map(row).collect();
    let text = if rows.is_empty() { "The loop is closed, and has no devices.".to_owned() } else { rows.join("\n") };
    report(&job, terminal, json!({ "devices": devices }), &text);
    Ok(Outcome::Done)
}

fn registers(arguments: RegistersArguments, terminal: &Terminal) -> Result<Outcome> {
    let loaded = arguments.load.as_deref().map(Registers::load).transpose()?;
    arguments.save.iter().try_for_each(|path| check_target(path, arguments.force))?;
    let mut job = arguments.controller.start(terminal)?;
    let changes =
        [loaded.map(|wanted| LoopCommand::Write(wanted, arguments.by)), arguments.set.map(LoopCommand::Instruct)];
    for change in changes.into_iter().flatten() {
        job.worker.send(worker::Command::Loop(change));
        job.wait_for(done)?;
    }
    job.worker.send(worker::Command::Loop(LoopCommand::Read(arguments.by)));
    let reading = job.wait_for(pick!(Event::Read(reading) => reading))?;
    job.finish()?;
    let Reading { registers, status } = reading;
    arguments.save.iter().try_for_each(|path| registers.save(path))?;
    let fields = json!({
        "control": registers.control,
        "characters": registers.characters,
        "status": status.0,
        "condition": status.condition(),
        "flags": status.words(u16::MAX),
        "format": WordFormat::of(&registers).to_string(),
    });
    report(&job, terminal, fields, &describe(&reading));
    Ok(Outcome::Done)
}

fn describe(Reading { registers, status }: &Reading) -> String {
    let mut lines = Vec::new();
    for (title, group) in settings::GROUPS {
        lines.push((*title).to_owned());
        lines.extend(
            group.iter().map(|one| format!("  {:<12} {:<30} {}", one.place(), one.label, one.value(registers))),
        );
    }
    lines.push(format!("Control registers    {:?}", registers.control));
    lines.push(format!("Character registers  {:?}", registers.characters));
    lines.push(format!("Status               {:?}  {}", status.0, status.condition()));
    lines.extend(status.words(u16::MAX).iter().map(|words| format!("  {words}")));
    lines.join("\n")
}

fn poll(options: &ControllerOptions, terminal: &Terminal) -> Result<Outcome> {
    let mut job = options.start(terminal)?;
    job.worker.send(worker::Command::Loop(LoopCommand::Poll));
    let polls = job.wait_for(pick!(Event::Polled(polls) => polls))?;
    job.finish()?;
    let rows = polls.iter().map(|poll| {
        let request = if poll.requests_service() { "asks for service" } else { "no request" };
        format!("{:2}  {request:<17} status {}", poll.address, hex(&poll.status))
    });
    let asking: Vec<u8> = polls.iter().filter(|poll| poll.requests_service()).map(|poll| poll.address).collect();
    report(&job, terminal, json!({ "polls": polls, "requesting": asking }), &rows.collect::<Vec<_>>().join("\n"));
    Ok(Outcome::Done)
}

fn verify(options: &ControllerOptions, terminal: &Terminal) -> Result<Outcome> {
    let mut job = options.start(terminal)?;
    job.worker.send(worker::Command::Loop(LoopCommand::Verify));
    let outcome = job.wait_for(pick!(Event::Verified(outcome) => outcome))?;
    job.finish()?;
    let passed = outcome == Verification::Passed;
    report(&job, terminal, json!({ "verdict": if passed { "pass" } else { "fail" } }), outcome.words());
    Ok(if passed { Outcome::Done } else { Outcome::Flagged })
}

fn carry_out(options: &ControllerOptions, command: worker::Command, terminal: &Terminal) -> Result<Outcome> {
    let mut job = options.start(terminal)?;
    job.worker.send(command);
    let words = job.wait_for(done)?;
    job.finish()?;
    report(&job, terminal, json!({ "done": words }), words);
    Ok(Outcome::Done)
}

fn done(event: Event) -> Option<&'static str> {
    if let Event::Done(words) = event { Some(words) } else { None }
}

fn bridge(arguments: &BridgeArguments, terminal: &Terminal) -> Result<Outcome> {
    let (port, listen) = arguments.ring.resolve()?;
    let switch = if arguments.service_requests { RequestSwitch::Open } else { RequestSwitch::Closed };
    let registers = arguments.line.applied_to(switch.default_registers(), None)?;
    let using = Use::Bridge { listen, rs232: Some(worker::rs232_port(&arguments.rs232)?), switch };
    let mut job = Job::start(HpilSession::new(using), port, terminal);
    job.outage_limit = Duration::MAX;
    job.worker.send(worker::Command::Front(FrontCommand::SetRegisters(registers)));
    let (mut to_loop, mut to_rs232, mut overflowed, mut format) = (0, 0, 0, None);
    while let Some(event) = job.next_event()? {
        match event {
            Event::Data(block) => (to_loop, to_rs232) = (to_loop + block.sent.len(), to_rs232 + block.received.len()),
            Event::Warning(warning) => say(format_args!("warning: {warning}")),
            Event::Panel(panel) => {
                let Some(device) = panel.device else { continue };
                overflowed = device.overflowed;
                let now = WordFormat::of(&device.registers);
                if format.replace(now) != Some(now) {
                    say(format_args!("Acting as an 82164A on {} at {now}, until Ctrl-C.", arguments.rs232));
                }
            }
            _ => {}
        }
    }
    let fields = json!({ "to_loop": to_loop, "to_rs232": to_rs232, "overflowed": overflowed });
    let text = format!("{to_loop} bytes came from RS-232, {overflowed} of them were lost, and {to_rs232} went to it.");
    report(&job, terminal, fields, &text);
    Ok(Outcome::Done)
}

fn advise(arguments: &SetupArguments, terminal: &Terminal) -> Result<Outcome> {
    let registers = arguments.line.applied_to(Registers::default(), arguments.baud)?;
    let advice = setup::advise(&registers, arguments.calculator, arguments.jumper);
    let mut lines = vec![format!("For {}, press RESET on the 82164A.", WordFormat::of(&registers))];
    if !advice.instructions.is_empty() {
        lines.push(format!("Then give it {} in Remote mode:", advice.instructions));
        lines.extend(advice.calculator_lines.iter().map(|line| format!("  {line}")));
    }
    lines.push(advice.jumper.to_owned());
    lines.extend(advice.wiring.iter().map(|wire| {
        format!("  82164A pin {:<8} to computer pin {}: {}", wire.interface_pins, wire.computer_pins, wire.purpose)
    }));
    lines.extend(WordFormat::of(&registers).port_settings().err().map(|limit| limit.to_string()));
    lines.push("If it does not work:".to_owned());
    lines.extend(setup::HINTS.map(|(symptom, remedy)| format!("  {symptom}. {remedy}")));
    terminal.report(json!(advice), lines.join("\n"));
    Ok(Outcome::Done)
}

fn report(job: &Job<HpilSession>, terminal: &Terminal, mut fields: serde_json::Value, text: &str) {
    fields["simulated"] = job.is_simulated().into();
    terminal.report(fields, format_args!("{text}{}", if job.is_simulated() { "\nSIMULATED" } else { "" }));
}
