//! One node of a loop made of TCP connections: it listens for the node before it, and connects
//! to the one after. Either may come and go, which breaks the loop but not this link.

use std::collections::VecDeque;
use std::net::{SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::link::Link;
use crate::link::tcp::TcpLink;

const CONNECT_TIMEOUT: Duration = Duration::from_millis(300);
const CONNECT_INTERVAL: Duration = Duration::from_millis(500);
/// After a pause this long, the next node may have been restarted.
const PAUSE: Duration = Duration::from_millis(5);
/// A socket's time-out is rounded up to the system's tick, so shorter waits are made of naps.
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(2);
const NAP: Duration = Duration::from_micros(50);
/// A loop carries one frame at a time, so going to sleep and waking for each would set its pace.
/// For this long after passing one on, the next is awaited awake.
const WAKEFUL: Duration = Duration::from_micros(150);
const MOST_PREDECESSORS: usize = 4;

pub struct VirtualLoop {
    listener: TcpListener,
    /// Usually one. The first is being listened to, and they take turns during silence.
    predecessors: VecDeque<TcpLink>,
    next_node: Vec<SocketAddr>,
    successor: Option<TcpLink>,
    connect_due: Instant,
    /// `None` once there is other cause to doubt the successor.
    wrote_at: Option<Instant>,
}

impl VirtualLoop {
    /// `next_node` is `host:port`.
    pub fn open(listen: SocketAddr, next_node: &str) -> Result<Self> {
        let listener = TcpListener::bind(listen).map_err(|error| {
            Error::link(format!(
                "Cannot listen on {listen}: {error}. Close the program that has it, or choose another."
            ))
        })?;
        Self::on(listener, next_node)
    }

    pub fn on(listener: TcpListener, next_node: &str) -> Result<Self> {
        listener.set_nonblocking(true).map_err(|error| Error::link(format!("Cannot listen for the loop: {error}.")))?;
        let next_node = next_node.to_socket_addrs().map_err(|_| {
            Error::link(format!("The host in {next_node} is not known. Check its name and the network."))
        })?;
        Ok(Self {
            listener,
            predecessors: VecDeque::new(),
            next_node: next_node.collect(),
            successor: None,
            connect_due: Instant::now(),
            wrote_at: None,
        })
    }

    fn connect(&mut self) {
        let stream = self.next_node.iter().find_map(|node| TcpStream::connect_timeout(node, CONNECT_TIMEOUT).ok());
        self.successor = stream.and_then(|stream| TcpLink::over(stream, "the next node").ok());
        self.connect_due = Instant::now() + CONNECT_INTERVAL;
    }

    /// A write to a closed connection still succeeds once, which would lose that frame.
    fn forget_closed_successor(&mut self) {
        self.successor.take_if(|successor| successor.read(&mut [0; 64], Duration::ZERO).is_err());
    }

    fn tend_connections(&mut self) {
        self.predecessors.rotate_left(self.predecessors.len().min(1));
        if let Some(link) = self.listener.accept().ok().and_then(|(stream, _)| TcpLink::over(stream, "a node").ok()) {
            self.predecessors.push_front(link);
            self.predecessors.truncate(MOST_PREDECESSORS);
            (self.wrote_at, self.connect_due) = (None, Instant::now());
        }
        if Instant::now() >= self.connect_due {
            self.connect_due = Instant::now() + CONNECT_INTERVAL;
            self.forget_closed_successor();
            if self.successor.is_none() {
                self.connect();
            }
        }
    }
}

fn read_precisely(
    link: &mut TcpLink,
    buffer: &mut [u8],
    timeout: Duration,
    wrote_at: Option<Instant>,
) -> Result<usize> {
    while !timeout.is_zero() && wrote_at.is_some_and(|time| time.elapsed() < WAKEFUL) {
        match link.read(buffer, Duration::ZERO)? {
            0 => std::thread::yield_now(),
            count => return Ok(count),
        }
    }
    if timeout >= SHORTEST_TIMEOUT {
        return link.read(buffer, timeout);
    }
    let deadline = Instant::now() + timeout;
    loop {
        match link.read(buffer, Duration::ZERO)? {
            0 if Instant::now() < deadline => std::thread::sleep(NAP),
            count => return Ok(count),
        }
    }
}

impl Link for VirtualLoop {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize> {
        match self.predecessors.front_mut().map(|link| read_precisely(link, buffer, timeout, self.wrote_at)) {
            Some(Ok(0)) => {}
            Some(Ok(count)) => return Ok(count),
            Some(Err(_)) => drop(self.predecessors.pop_front()),
            None => std::thread::sleep(timeout),
        }
        self.tend_connections();
        Ok(0)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        if self.wrote_at.replace(Instant::now()).is_none_or(|before| before.elapsed() > PAUSE) {
            self.forget_closed_successor();
        }
        if let Some(Ok(count)) = self.successor.as_mut().map(|successor| successor.write(bytes)) {
            return Ok(count);
        }
        self.connect();
        // With nobody to take it the frame is lost, as on a loop with a cable out.
        Ok(self.successor.as_mut().and_then(|successor| successor.write(bytes).ok()).unwrap_or(bytes.len()))
    }
}
