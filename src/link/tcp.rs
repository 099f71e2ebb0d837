//! A raw TCP connection, as serial device servers offer.

use std::io::{self, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use super::Link;
use super::serial::is_wait;
use crate::error::{Error, Result};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const WRITE_WAIT: Duration = Duration::from_millis(10);

pub struct TcpLink {
    stream: TcpStream,
    name: String,
}

impl TcpLink {
    pub fn connect(endpoint: &str) -> Result<Self> {
        let addresses = endpoint.to_socket_addrs().map_err(|_| {
            Error::link(format!("The host in {endpoint} is not known. Check its name and the network."))
        })?;
        let mut cause = io::Error::from(io::ErrorKind::AddrNotAvailable);
        for address in addresses {
            match TcpStream::connect_timeout(&address, CONNECT_TIMEOUT) {
                Ok(stream) => return Self::over(stream, endpoint),
                Err(error) => cause = error,
            }
        }
        Err(Error::link(match cause.kind() {
            io::ErrorKind::ConnectionRefused => format!(
                "{endpoint} refused the connection. Check the port number, and that the device server is running and free."
            ),
            _ => format!("{endpoint} cannot be reached ({cause}). Check the address and the network."),
        }))
    }

    pub fn over(stream: TcpStream, name: &str) -> Result<Self> {
        let link = Self { stream, name: name.to_owned() };
        // Exchanges are a few bytes each way: waiting to fill a packet would halve their rate.
        let stream = &link.stream;
        stream
            .set_nonblocking(false)
            .and_then(|()| stream.set_nodelay(true))
            .and_then(|()| stream.set_write_timeout(Some(WRITE_WAIT)))
            .map_err(|_| link.closed())?;
        Ok(link)
    }

    fn closed(&self) -> Error {
        Error::link(format!(
            "{} closed the connection. Check the device server, and that no other program is using it.",
            self.name
        ))
    }

    fn read_within(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if !timeout.is_zero() {
            self.stream.set_read_timeout(Some(timeout))?;
            return self.stream.read(buffer);
        }
        self.stream.set_nonblocking(true)?;
        let outcome = self.stream.read(buffer);
        self.stream.set_nonblocking(false)?;
        outcome
    }
}

impl Link for TcpLink {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize> {
        match self.read_within(buffer, timeout) {
            Err(error) if is_wait(&error) => Ok(0),
            Ok(0) | Err(_) => Err(self.closed()),
            Ok(count) => Ok(count),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        match self.stream.write(bytes) {
            Ok(count) => Ok(count),
            Err(error) if is_wait(&error) => Ok(0),
            Err(_) => Err(self.closed()),
        }
    }
}
