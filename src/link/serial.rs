//! Serial ports and pseudo-terminals.

use std::io::{self, ErrorKind as Io};
use std::time::Duration;

use serde::Serialize;
use serialport::{ClearBuffer, ErrorKind, SerialPort, SerialPortType};

use super::{LineSettings, Link, ModemLines, OutputLine};
use crate::error::{Error, Result};

const WRITE_WAIT: Duration = Duration::from_millis(10);
/// A port that calls itself writable has room for this much, so the write cannot block.
const WRITE_PIECE: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ListedPort {
    pub name: String,
    pub description: String,
    pub usb: Option<UsbIdentity>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct UsbIdentity {
    vendor_id: u16,
    product_id: u16,
    serial_number: Option<String>,
}

impl UsbIdentity {
    /// Only an adapter with a serial number can be recognised later.
    pub fn of(name: &str, ports: &[ListedPort]) -> Option<Self> {
        let usb = ports.iter().find(|port| port.name == name)?.usb.clone()?;
        usb.serial_number.is_some().then_some(usb)
    }

    /// The adapter's present name. The ports of a multi-port adapter share a serial number, and
    /// guessing among them would talk to an instrument that the user did not choose.
    pub fn find(&self, last_name: &str, ports: &[ListedPort]) -> Result<String> {
        let names: Vec<&str> =
            ports.iter().filter(|port| port.usb.as_ref() == Some(self)).map(|port| port.name.as_str()).collect();
        match names[..] {
            _ if names.contains(&last_name) => Ok(last_name.to_owned()),
            [only] => Ok(only.to_owned()),
            [] => Err(Error::link(format!("The USB adapter that was {last_name} is unplugged. Plug it back in."))),
            _ => Err(Error::link(format!(
                "The adapter that had {last_name} came back with other port names. Choose the port again."
            ))),
        }
    }
}

/// The computer's serial ports, USB adapters first. Listing opens none of them.
pub fn list() -> Vec<ListedPort> {
    // Without libudev, serialport panics on an unreadable /sys/class/tty.
    if cfg!(target_os = "linux") && std::fs::read_dir("/sys/class/tty").is_err() {
        return Vec::new();
    }
    let mut ports: Vec<ListedPort> = serialport::available_ports()
        .unwrap_or_default()
        .into_iter()
        // Opening a macOS tty.* device waits for carrier; its cu.* twin does not.
        .filter(|port| !(cfg!(target_os = "macos") && port.port_name.starts_with("/dev/tty.")))
        .map(|port| {
            let (description, usb) = match port.port_type {
                SerialPortType::UsbPort(usb) => (
                    usb.product.or(usb.manufacturer).unwrap_or_else(|| "USB adapter".into()),
                    Some(UsbIdentity { vendor_id: usb.vid, product_id: usb.pid, serial_number: usb.serial_number }),
                ),
                SerialPortType::BluetoothPort => ("Bluetooth".into(), None),
                _ => ("Serial port".into(), None),
            };
            ListedPort { name: port.port_name, description, usb }
        })
        .collect();
    ports.sort_by_key(|port| (port.usb.is_none(), port.name.len(), port.name.clone()));
    ports
}

pub struct SerialLink {
    port: Box<dyn SerialPort>,
    name: String,
    /// macOS refuses a rate for a pseudo-terminal.
    has_rate: bool,
}

impl SerialLink {
    pub fn open(name: &str, line: LineSettings) -> Result<Self> {
        let has_rate = !(cfg!(target_os = "macos") && name.starts_with("/dev/ttys"));
        let port = serialport::new(name, if has_rate { line.baud } else { 0 })
            .open()
            .map_err(|error| open_error(name, &error))?;
        let mut link = Self { port, name: name.to_owned(), has_rate };
        link.set_line(line)?;
        // Windows leaves both low, and some instruments wait for them.
        link.set_output(OutputLine::Dtr, true)?;
        link.set_output(OutputLine::Rts, true)?;
        link.port.clear(ClearBuffer::Input).ok();
        Ok(link)
    }

    fn set_timeout(&mut self, timeout: Duration) -> Result<()> {
        // Windows counts in milliseconds, and zero has a meaning of its own there.
        let timeout = if cfg!(windows) { timeout.max(Duration::from_millis(1)) } else { timeout };
        if self.port.timeout() == timeout { Ok(()) } else { self.port.set_timeout(timeout).map_err(|_| self.gone()) }
    }

    fn gone(&self) -> Error {
        Error::link(format!("{} has gone away. Check that the adapter is plugged in.", self.name))
    }
}

/// The errors that only mean "not now".
pub(super) fn is_wait(error: &io::Error) -> bool {
    matches!(error.kind(), Io::TimedOut | Io::Interrupted | Io::WouldBlock)
}

fn open_error(name: &str, error: &serialport::Error) -> Error {
    // Windows reports a busy and a missing port alike, and in the user's language.
    let exists = || !cfg!(windows) || list().iter().any(|port| port.name.eq_ignore_ascii_case(name));
    Error::link(match error.kind() {
        ErrorKind::Io(Io::PermissionDenied) if cfg!(target_os = "linux") => {
            format!(
                "You are not allowed to use {name}. Join its group with \"sudo usermod -aG dialout $USER\" (uucp on Arch), then log out and in."
            )
        }
        ErrorKind::Io(Io::PermissionDenied) => {
            format!("You are not allowed to use {name}. Ask the computer's administrator.")
        }
        ErrorKind::NoDevice | ErrorKind::Io(Io::WouldBlock) if exists() => {
            format!("{name} is busy. Close the other program or tab that is using it.")
        }
        ErrorKind::NoDevice | ErrorKind::Io(Io::NotFound) => {
            format!("There is no port {name}. Plug the adapter in, or choose another port.")
        }
        _ => format!("{name} cannot be opened as a serial port ({error}). Choose another port."),
    })
}

impl Link for SerialLink {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize> {
        self.set_timeout(timeout)?;
        match self.port.read(buffer) {
            Err(error) if is_wait(&error) => Ok(0),
            Ok(0) | Err(_) => Err(self.gone()),
            Ok(count) => Ok(count),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        let piece = &bytes[..bytes.len().min(WRITE_PIECE)];
        // A Windows write lasts until its bytes have left, so its time-out has to cover them.
        let sending = if cfg!(windows) {
            LineSettings::at(self.port.baud_rate().unwrap_or(300)).time_for(2 * piece.len())
        } else {
            Duration::ZERO
        };
        self.set_timeout(WRITE_WAIT + sending)?;
        match self.port.write(piece) {
            Ok(count) => Ok(count),
            Err(error) if is_wait(&error) => Ok(0),
            Err(_) => Err(self.gone()),
        }
    }

    fn can_set_line(&self) -> bool {
        true
    }

    fn set_line(&mut self, line: LineSettings) -> Result<()> {
        if !self.has_rate {
            return Ok(());
        }
        let port = &mut self.port;
        let applied = port
            .set_baud_rate(line.baud)
            .and_then(|()| port.set_data_bits(line.data_bits))
            .and_then(|()| port.set_parity(line.parity))
            .and_then(|()| port.set_stop_bits(line.stop_bits))
            .and_then(|()| port.set_flow_control(line.flow_control));
        match applied {
            Ok(()) => Ok(()),
            Err(_) if self.port.bytes_to_read().is_err() => Err(self.gone()),
            Err(error) => Err(Error::input(format!(
                "{} cannot do {line} ({error}). Choose another setting or adapter.",
                self.name
            ))),
        }
    }

    fn set_output(&mut self, line: OutputLine, asserted: bool) -> Result<()> {
        // A pseudo-terminal has no such lines and refuses; a lost port shows at the next read.
        let _ = match line {
            OutputLine::Dtr => self.port.write_data_terminal_ready(asserted),
            OutputLine::Rts => self.port.write_request_to_send(asserted),
            OutputLine::Break if asserted => self.port.set_break(),
            OutputLine::Break => self.port.clear_break(),
        };
        Ok(())
    }

    fn modem_lines(&mut self) -> Option<ModemLines> {
        Some(ModemLines {
            cts: self.port.read_clear_to_send().ok()?,
            dsr: self.port.read_data_set_ready().ok()?,
            carrier: self.port.read_carrier_detect().ok()?,
            ring: self.port.read_ring_indicator().ok()?,
        })
    }

    fn discard_unsent(&mut self) {
        // Clearing a pseudo-terminal, whose queue is always empty, would take back delivered bytes.
        if self.port.bytes_to_write().is_ok_and(|waiting| waiting > 0) {
            self.port.clear(ClearBuffer::Output).ok();
        }
    }
}

impl Drop for SerialLink {
    fn drop(&mut self) {
        // Closing waits for unsent bytes, which is for ever while CTS is low. A last command still
        // gets a moment to leave.
        const GRACE_STEPS: u32 = 10;
        for _ in 0..GRACE_STEPS {
            if !self.port.bytes_to_write().is_ok_and(|waiting| waiting > 0) {
                return;
            }
            std::thread::sleep(WRITE_WAIT);
        }
        self.discard_unsent();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn adapter(name: &str, serial_number: &str) -> ListedPort {
        let usb = UsbIdentity { vendor_id: 0x0403, product_id: 0x6001, serial_number: Some(serial_number.into()) };
        ListedPort { name: name.into(), description: String::new(), usb: Some(usb) }
    }

    #[test]
    fn an_adapter_is_followed_to_its_new_name_and_no_other_is_taken_for_it() {
        let mine = UsbIdentity::of("COM3", &[adapter("COM3", "A")]).unwrap();
        assert_eq!(mine.find("COM3", &[adapter("COM3", "B"), adapter("COM9", "A")]).unwrap(), "COM9");
        assert!(mine.find("COM3", &[adapter("COM3", "B")]).is_err());
        assert!(mine.find("COM3", &[adapter("COM8", "A"), adapter("COM9", "A")]).is_err());
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn busy_missing_and_unplugged_are_told_apart() {
        let line = LineSettings::at(9600);
        let message = |name: &str| SerialLink::open(name, line).err().unwrap().to_string();
        assert!(message("/dev/ttyNoSuch0").contains("There is no port"));

        let served = crate::simulation::serve::tests::echo_on_pseudo_terminal();
        let mut link = SerialLink::open(served.address(), line).unwrap();
        assert!(message(served.address()).contains("is busy"));

        drop(served);
        let error = (0..500).find_map(|_| link.read(&mut [0; 8], WRITE_WAIT).err()).unwrap();
        assert!(error.to_string().contains("has gone away"));
    }
}
