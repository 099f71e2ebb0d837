//! `simulate`

use std::net::SocketAddr;
use std::time::Duration;

use serde_json::json;

use super::{Outcome, Terminal, say};
use crate::clock::Clock;
use crate::error::Result;
use crate::instruments::Instrument;
use crate::signals;
use crate::simulation::{Simulation, serve};

#[derive(clap::Args)]
pub struct Arguments {
    /// tdr, sw500, counter, xray or hpil, and optionally a scenario, as in tdr:open
    #[arg(value_name = "INSTRUMENT[:SCENARIO]")]
    instrument: String,
    /// Serve on this TCP port of the loopback address (0 picks a free one), or on ADDRESS:PORT
    #[arg(long, value_name = "PORT", value_parser = serve::parse_listen_address)]
    listen: Option<SocketAddr>,
}

pub fn run(arguments: &Arguments, terminal: &Terminal) -> Result<Outcome> {
    let (name, scenario) = arguments.instrument.split_once(':').unwrap_or((&arguments.instrument, ""));
    let simulation = Simulation::new(Instrument::named(name)?.simulate(&scenario.to_lowercase())?, Clock::real());
    let served = match arguments.listen {
        Some(address) => serve::on_tcp(simulation.clone(), address)?,
        None => serve::on_pseudo_terminal(simulation.clone())?,
    };
    terminal.report(json!({ "address": served.address() }), served.address());
    let names: Vec<&str> = simulation.actions().iter().map(|action| action.name).collect();
    say(format_args!("Serving until Ctrl-C. Type one of these and Enter: {}", names.join(", ")));
    std::thread::spawn(move || take_actions(&simulation));
    while !signals::received() {
        std::thread::sleep(Duration::from_millis(100));
    }
    Ok(Outcome::Done)
}

fn take_actions(simulation: &Simulation) {
    // Reading the terminal from a background job would stop the whole process. With the signal
    // blocked, the read fails and the serving goes on.
    #[cfg(unix)]
    nix::sys::signal::SigSet::from(nix::sys::signal::Signal::SIGTTIN).thread_block().ok();
    for line in std::io::stdin().lines().map_while(std::io::Result::ok).filter(|line| !line.trim().is_empty()) {
        match simulation.act(line.trim()) {
            Ok(()) => say(format_args!("done: {}", line.trim())),
            Err(error) => say(error),
        }
    }
}
