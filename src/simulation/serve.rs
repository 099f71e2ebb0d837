//! Offers a simulation to other programs, on a pseudo-terminal or a TCP port.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Duration;

use super::Simulation;
use crate::error::{Error, Result};
use crate::link::Link;
use crate::link::tcp::TcpLink;

const IDLE_WAIT: Duration = Duration::from_millis(20);

/// Serves until it is dropped.
pub struct Served {
    address: String,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Served {
    /// What to give as the port.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// For an instrument with a server of its own: `serve` runs until the flag is set.
    pub fn spawn(address: String, serve: impl FnOnce(&AtomicBool) + Send + 'static) -> Self {
        let stop = Arc::new(AtomicBool::new(false));
        let flag = stop.clone();
        Self { address, stop, thread: Some(std::thread::spawn(move || serve(&flag))) }
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::SeqCst);
        if let Some(thread) = self.thread.take() {
            thread.join().ok();
        }
    }
}

/// A bare port number means loopback.
pub fn parse_listen_address(text: &str) -> Result<SocketAddr> {
    let on_loopback = text.parse::<u16>().map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port)));
    on_loopback.or_else(|_| text.parse()).map_err(|_| {
        Error::input(format!("\"{text}\" is not a TCP port. Give a number such as 4001, or ADDRESS:PORT."))
    })
}

/// Serves one client at a time, as a serial device server does.
pub fn on_tcp(simulation: Simulation, address: SocketAddr) -> Result<Served> {
    let failed = |error: std::io::Error| {
        Error::link(format!("Cannot listen on {address}: {error}. Choose another port number."))
    };
    let listener = TcpListener::bind(address).map_err(failed)?;
    listener.set_nonblocking(true).map_err(failed)?;
    Ok(Served::spawn(format!("tcp://{}", listener.local_addr().map_err(failed)?), move |stop| {
        while !stop.load(Ordering::SeqCst) {
            match listener.accept().ok().and_then(|(stream, _)| TcpLink::over(stream, "client").ok()) {
                Some(mut client) => {
                    simulation.up_to_date().start_listening(None);
                    while !stop.load(Ordering::SeqCst) && relay(&simulation, &mut client, |_| None).is_ok() {}
                }
                None => std::thread::sleep(IDLE_WAIT),
            }
        }
    }))
}

/// Moves bytes both ways once, waiting no longer than the simulation's next activity.
fn relay<L: Link>(simulation: &Simulation, client: &mut L, client_baud: impl Fn(&L) -> Option<u32>) -> Result<()> {
    let mut buffer = [0; 1024];
    let next = simulation.up_to_date().next_activity();
    let wait = next.map_or(IDLE_WAIT, |time| time.saturating_sub(simulation.clock.now()).min(IDLE_WAIT));
    // A socket's time-out is rounded up to the system's tick, which would slow a fast line.
    let count = match client.read(&mut buffer, if wait < IDLE_WAIT { Duration::ZERO } else { wait })? {
        0 if wait < IDLE_WAIT => {
            std::thread::sleep(wait.min(Duration::from_millis(1)));
            0
        }
        count => count,
    };
    let mut line = simulation.up_to_date();
    line.host_baud = client_baud(client);
    if line.plugged {
        line.host_sends(&buffer[..count]);
    }
    let count = line.take_arrived(&mut buffer);
    drop(line);
    let mut rest = &buffer[..count];
    // Like a real line, this drops what a client has no room for.
    while !rest.is_empty()
        && let taken @ 1.. = client.write(rest)?
    {
        rest = &rest[taken..];
    }
    Ok(())
}

#[cfg(unix)]
pub use terminal::on_pseudo_terminal;

#[cfg(not(unix))]
pub fn on_pseudo_terminal(_simulation: Simulation) -> Result<Served> {
    Err(Error::input("This system has no pseudo-terminals. Serve on TCP with --listen PORT."))
}

#[cfg(unix)]
mod terminal {
    use std::io::{Read, Write};

    use serialport::{SerialPort, TTYPort};

    use super::*;

    struct Master(TTYPort);

    /// The rate that the client sets on the terminal counts, so finding the rate is exercised too.
    pub fn on_pseudo_terminal(simulation: Simulation) -> Result<Served> {
        /// A new terminal's rate: a client that never set one is taken to mean the right one.
        const UNSET: u32 = 38_400;
        let (master, slave) = TTYPort::pair()
            .map_err(|error| Error::link(format!("Cannot make a pseudo-terminal: {error}. Use --listen PORT.")))?;
        let baud = |master: &Master| {
            master.0.baud_rate().ok().filter(|&baud| cfg!(target_os = "linux") && baud != UNSET && baud > 0)
        };
        Ok(Served::spawn(slave.name().unwrap_or_default(), move |stop| {
            // Held open so that the terminal outlives each client.
            let _slave = slave;
            let mut master = Master(master);
            while !stop.load(Ordering::SeqCst) {
                if relay(&simulation, &mut master, baud).is_err() {
                    std::thread::sleep(IDLE_WAIT);
                }
            }
        }))
    }

    fn moved(outcome: std::io::Result<usize>) -> Result<usize> {
        match outcome {
            Err(error) if error.kind() == std::io::ErrorKind::TimedOut => Ok(0),
            outcome => outcome.map_err(|error| Error::link(error.to_string())),
        }
    }

    impl Link for Master {
        fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize> {
            self.0.set_timeout(timeout).ok();
            moved(self.0.read(buffer))
        }

        fn write(&mut self, bytes: &[u8]) -> Result<usize> {
            self.0.set_timeout(Duration::ZERO).ok();
            moved(self.0.write(&bytes[..bytes.len().min(64)]))
        }
    }
}

#[cfg(test)]
pub mod tests {
    use std::collections::VecDeque;

    use super::*;
    use crate::clock::Clock;
    use crate::link::{LineSettings, Port, Wire};
    use crate::simulation::Device;

    pub const LINE: LineSettings = LineSettings::at(9600);

    #[derive(Default)]
    pub struct Echo(VecDeque<u8>);

    impl Device for Echo {
        fn line(&self) -> Option<LineSettings> {
            Some(LINE)
        }

        fn receive(&mut self, byte: u8, _now: Duration) {
            self.0.push_back(byte);
        }

        fn transmit(&mut self, _now: Duration) -> Option<u8> {
            self.0.pop_front()
        }

        fn wakes_at(&self) -> Option<Duration> {
            None
        }
    }

    /// The port through which a test reaches a served simulation.
    fn port_to(served: &Served) -> Port {
        Port::new(served.address().parse().unwrap(), None, |_| unreachable!()).unwrap()
    }

    #[cfg(unix)]
    pub fn echo_on_pseudo_terminal() -> Served {
        on_pseudo_terminal(Simulation::new(Box::<Echo>::default(), Clock::real())).unwrap()
    }

    fn echo_of_every_byte(port: &mut Port) -> Duration {
        let bytes: Vec<u8> = (0..=255).collect();
        let mut wire = Wire::open(port, LINE).unwrap();
        wire.send(&bytes, "").unwrap();
        assert_eq!(wire.read_exact(256, Duration::from_secs(20)).unwrap(), Some(bytes));
        wire.now()
    }

    #[test]
    fn memory_carries_bytes_at_the_baud_rate() {
        let took = echo_of_every_byte(&mut Port::simulated(&Simulation::in_virtual_time(Echo::default())));
        assert!((took.as_secs_f64() - 257.0 / 960.0).abs() < 1e-5, "{took:?}");
    }

    #[test]
    fn tcp_carries_every_byte_value_for_one_client_after_another() {
        let simulation = Simulation::new(Box::<Echo>::default(), Clock::real());
        let served = on_tcp(simulation, parse_listen_address("0").unwrap()).unwrap();
        assert!(served.address().starts_with("tcp://127.0.0.1:"));
        echo_of_every_byte(&mut port_to(&served));
        echo_of_every_byte(&mut port_to(&served));
    }

    #[cfg(unix)]
    #[test]
    fn a_pseudo_terminal_carries_every_byte_value() {
        echo_of_every_byte(&mut port_to(&echo_on_pseudo_terminal()));
    }
}
