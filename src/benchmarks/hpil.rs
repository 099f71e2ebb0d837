//! Transfers and faults in virtual time, and our 82164A's frame rate over real TCP.
//!
//! To compare with pyILPER, set `NINEPIN_PYILPER` to a command that starts it; its own port and
//! the next node's are added. `.ci/checks/hpil.sh --speed` does that.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use super::Report;
use crate::error::{Error, Result};
use crate::files::Home;
use crate::instruments::hpil::device::RequestSwitch;
use crate::instruments::hpil::protocol::{Frame, Handshake, Registers};
use crate::instruments::hpil::worker::{HpilSession, Use};
use crate::instruments::hpil::{INSTRUMENT, trials};
use crate::worker::Worker;

const FILE_SIZE: usize = 65_536;
const FAST_CALCULATOR: Duration = Duration::from_micros(200);
const ROUNDS: usize = 9;
const FRAMES_A_ROUND: usize = 5000;
const START_LIMIT: Duration = Duration::from_secs(60);

pub fn run(report: &mut Report) -> Result<()> {
    transfers(report)?;
    let tally = trials::read_through_faults(1, 10_000);
    report.figure("register readings through faults, right", tally.right as f64, "of 10000");
    report.at_most("register readings through faults, wrong", tally.wrong as f64, 0.0, "of 10000");
    frame_rates(report).map_err(|error| Error::link(format!("The virtual loop failed: {error}.")))
}

fn transfers(report: &mut Report) -> Result<()> {
    for handshake in <Handshake as clap::ValueEnum>::value_variants().iter().filter(|&&one| one != Handshake::None) {
        let registers = Registers::default().with_handshake(*handshake);
        let data =
            if *handshake == Handshake::Hardware { trials::all_values } else { trials::lines_of_text }(FILE_SIZE);
        let crossings = [
            ("RS-232 side", trials::cross_rs232(registers, FAST_CALCULATOR, &data)?),
            ("controller", trials::cross_loop(registers, &data)?),
        ];
        for (using, crossing) in crossings {
            let changed = crossing.arrived.iter().filter(|arrived| **arrived != data).count();
            report.at_most(&format!("{using}, {handshake:?}: 64 KiB both ways, changed"), changed as f64, 0.0, "files");
            for (direction, share) in ["out", "in"].into_iter().zip(crossing.shares) {
                report.figure(&format!("  share of 9600 baud, {direction}"), 100.0 * share, "%");
            }
        }
    }
    Ok(())
}

fn frame_rates(report: &mut Report) -> io::Result<()> {
    let (folder, rs232) = (tempfile::tempdir()?, TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?);
    let port = |address: SocketAddr| INSTRUMENT.port(&format!("tcp://{address}"), None).map_err(io::Error::other);
    let (mut ours, _worker) = Probe::around(|listen, next| {
        let using = Use::Bridge {
            listen: Some(listen),
            rs232: Some(port(rs232.local_addr()?)?),
            switch: RequestSwitch::Closed,
        };
        Ok(Worker::spawn(HpilSession::new(using), port(next)?, Home::at(folder.path()), || {}))
    })?;
    let command = std::env::var("NINEPIN_PYILPER").ok();
    let mut theirs =
        command.map(|command| Probe::around(|listen, next| Peer::start(&command, listen, next))).transpose()?;
    // They take turns, so that both meet the same load.
    let (mut our_rates, mut their_rates) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        our_rates.push(ours.frames_a_second()?);
        their_rates.extend(theirs.as_mut().map(|(probe, _)| probe.frames_a_second()).transpose()?);
    }
    let our_rate = median(our_rates).unwrap_or_default();
    report.figure("our 82164A over TCP", our_rate.round(), "frames/s");
    if let Some(their_rate) = median(their_rates) {
        report.figure("pyILPER over TCP", their_rate.round(), "frames/s");
        report.at_least("ours against pyILPER", our_rate / their_rate, 2.0, "times");
    }
    Ok(())
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The barest controller: it sends a frame, and waits for it to come round.
struct Probe {
    out: TcpStream,
    back: TcpStream,
}

impl Probe {
    /// `start` is given the address for the node to listen on, and the one to send to.
    fn around<T>(start: impl FnOnce(SocketAddr, SocketAddr) -> io::Result<T>) -> io::Result<(Self, T)> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let its_address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
        let node = start(its_address, listener.local_addr()?)?;
        let mut out = patiently(|| TcpStream::connect(its_address))?;
        out.set_nodelay(true)?;
        out.write_all(&Frame::IFC.bits().to_be_bytes())?;
        listener.set_nonblocking(true)?;
        let (mut back, _) = patiently(|| listener.accept())?;
        back.set_nonblocking(false)?;
        back.set_read_timeout(Some(START_LIMIT))?;
        back.read_exact(&mut [0; 2])?;
        Ok((Self { out, back }, node))
    }

    fn frames_a_second(&mut self) -> io::Result<f64> {
        let mixture = [Frame::UNL, Frame::RFC, Frame::data(b'A'), Frame::end(b'\n'), Frame::identify(0)];
        let began = Instant::now();
        for frame in mixture.iter().cycle().take(FRAMES_A_ROUND) {
            let (sent, mut returned) = (frame.bits().to_be_bytes(), [0; 2]);
            self.out.write_all(&sent)?;
            self.back.read_exact(&mut returned)?;
            if returned != sent {
                return Err(io::Error::other(format!("{frame} came back changed")));
            }
        }
        Ok(FRAMES_A_ROUND as f64 / began.elapsed().as_secs_f64())
    }
}

fn patiently<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let began = Instant::now();
    loop {
        match attempt() {
            Err(_) if began.elapsed() < START_LIMIT => std::thread::sleep(Duration::from_millis(50)),
            outcome => return outcome,
        }
    }
}

/// Another program on the loop, ended when this is dropped.
struct Peer(Child);

impl Peer {
    fn start(command: &str, listen: SocketAddr, next: SocketAddr) -> io::Result<Self> {
        let mut words = command.split_whitespace();
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).args([listen, next].map(|address| address.port().to_string()));
        command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().map(Self)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}
