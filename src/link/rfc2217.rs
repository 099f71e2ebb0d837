//! RFC 2217: a serial port behind Telnet, whose rate and lines can be set from here.

use std::time::{Duration, Instant};

use serialport::{FlowControl, Parity};

use super::{LineSettings, Link, ModemLines, OutputLine};
use crate::error::{Error, Result};

const NEGOTIATION_TIMEOUT: Duration = Duration::from_secs(4);
const SEND_TIMEOUT: Duration = Duration::from_millis(500);

const IAC: u8 = 255;
const DONT: u8 = 254;
const DO: u8 = 253;
const WONT: u8 = 252;
const WILL: u8 = 251;
const SUBOPTION: u8 = 250;
const SUBOPTION_END: u8 = 240;

const BINARY: u8 = 0;
const SUPPRESS_GO_AHEAD: u8 = 3;
const COM_PORT: u8 = 44;

const SET_BAUD: u8 = 1;
const SET_DATA_SIZE: u8 = 2;
const SET_PARITY: u8 = 3;
const SET_STOP_SIZE: u8 = 4;
const SET_CONTROL: u8 = 5;
const SET_MODEM_MASK: u8 = 11;
const SERVER_MODEM_STATE: u8 = 107;

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Data,
    Command,
    Option(u8),
    Suboption,
    SuboptionCommand,
}

/// Separates the serial bytes from Telnet's own, wherever the stream is split.
#[derive(Default)]
struct Telnet {
    state: State,
    suboption: Vec<u8>,
    answers: Vec<u8>,
    com_port_agreed: bool,
    modem_lines: Option<ModemLines>,
}

impl Telnet {
    fn take(&mut self, byte: u8) -> Option<u8> {
        const LONGEST_SUBOPTION: usize = 64;
        let mut data = None;
        self.state = match (self.state, byte) {
            (State::Data, IAC) => State::Command,
            (State::Data, _) | (State::Command, IAC) => {
                data = Some(byte);
                State::Data
            }
            (State::Command, WILL..=DONT) => State::Option(byte),
            (State::Command, SUBOPTION) => {
                self.suboption.clear();
                State::Suboption
            }
            (State::Command, _) => State::Data,
            (State::Option(verb), _) => {
                self.answer(verb, byte);
                State::Data
            }
            (State::Suboption, IAC) => State::SuboptionCommand,
            (State::Suboption, _) | (State::SuboptionCommand, IAC) => {
                if self.suboption.len() < LONGEST_SUBOPTION {
                    self.suboption.push(byte);
                }
                State::Suboption
            }
            (State::SuboptionCommand, _) => {
                if let [COM_PORT, SERVER_MODEM_STATE, bits] = self.suboption[..] {
                    self.modem_lines = Some(ModemLines {
                        cts: bits & 0x10 != 0,
                        dsr: bits & 0x20 != 0,
                        ring: bits & 0x40 != 0,
                        carrier: bits & 0x80 != 0,
                    });
                }
                State::Data
            }
        };
        data
    }

    /// Our own options were offered at the start; answering them again would echo for ever.
    fn answer(&mut self, verb: u8, option: u8) {
        match (verb, option) {
            (DO | WILL, COM_PORT) => self.com_port_agreed = true,
            (_, BINARY | SUPPRESS_GO_AHEAD) => {}
            (DO, _) => self.answers.extend([IAC, WONT, option]),
            (WILL, _) => self.answers.extend([IAC, DONT, option]),
            _ => {}
        }
    }
}

fn escaped(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().flat_map(|&byte| std::iter::repeat_n(byte, if byte == IAC { 2 } else { 1 }))
}

fn com_port_command(command: u8, value: &[u8]) -> Vec<u8> {
    [IAC, SUBOPTION, COM_PORT, command].into_iter().chain(escaped(value)).chain([IAC, SUBOPTION_END]).collect()
}

fn line_commands(line: LineSettings) -> Vec<u8> {
    let parity = match line.parity {
        Parity::None => 1,
        Parity::Odd => 2,
        Parity::Even => 3,
    };
    let flow = match line.flow_control {
        FlowControl::None => 1,
        FlowControl::Software => 2,
        FlowControl::Hardware => 3,
    };
    [
        com_port_command(SET_BAUD, &line.baud.to_be_bytes()),
        com_port_command(SET_DATA_SIZE, &[line.data_bits.into()]),
        com_port_command(SET_PARITY, &[parity]),
        com_port_command(SET_STOP_SIZE, &[line.stop_bits.into()]),
        com_port_command(SET_CONTROL, &[flow]),
    ]
    .concat()
}

pub struct Rfc2217Link<L> {
    inner: L,
    telnet: Telnet,
}

impl<L: Link> Rfc2217Link<L> {
    pub fn negotiate(inner: L, endpoint: &str, line: LineSettings) -> Result<Self> {
        let mut link = Self { inner, telnet: Telnet::default() };
        link.send(&[
            IAC,
            WILL,
            BINARY,
            IAC,
            DO,
            BINARY,
            IAC,
            WILL,
            SUPPRESS_GO_AHEAD,
            IAC,
            DO,
            SUPPRESS_GO_AHEAD,
            IAC,
            WILL,
            COM_PORT,
        ])?;
        let started = Instant::now();
        while !link.telnet.com_port_agreed {
            if started.elapsed() > NEGOTIATION_TIMEOUT {
                return Err(Error::link(format!(
                    "{endpoint} does not speak RFC 2217. Switch it on in the device server, or use tcp://{endpoint}."
                )));
            }
            link.read(&mut [0; 256], Duration::from_millis(20))?;
        }
        link.set_line(line)?;
        link.set_output(OutputLine::Dtr, true)?;
        link.set_output(OutputLine::Rts, true)?;
        link.send(&com_port_command(SET_MODEM_MASK, &[0xF0]))?;
        Ok(link)
    }

    /// Sends all or fails: half an escape would corrupt everything after it.
    fn send(&mut self, mut bytes: &[u8]) -> Result<()> {
        let started = Instant::now();
        while !bytes.is_empty() {
            if started.elapsed() > SEND_TIMEOUT {
                return Err(Error::link("The device server takes no more data. Check it and the network."));
            }
            bytes = &bytes[self.inner.write(bytes)?..];
        }
        Ok(())
    }
}

impl<L: Link> Link for Rfc2217Link<L> {
    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> Result<usize> {
        let count = self.inner.read(buffer, timeout)?;
        let mut kept = 0;
        for index in 0..count {
            if let Some(byte) = self.telnet.take(buffer[index]) {
                buffer[kept] = byte;
                kept += 1;
            }
        }
        let answers = std::mem::take(&mut self.telnet.answers);
        self.send(&answers)?;
        Ok(kept)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        self.send(&escaped(bytes).collect::<Vec<u8>>())?;
        Ok(bytes.len())
    }

    fn can_set_line(&self) -> bool {
        true
    }

    fn set_line(&mut self, line: LineSettings) -> Result<()> {
        self.send(&line_commands(line))
    }

    fn set_output(&mut self, line: OutputLine, asserted: bool) -> Result<()> {
        let on = match line {
            OutputLine::Break => 5,
            OutputLine::Dtr => 8,
            OutputLine::Rts => 11,
        };
        self.send(&com_port_command(SET_CONTROL, &[on + u8::from(!asserted)]))
    }

    fn modem_lines(&mut self) -> Option<ModemLines> {
        self.telnet.modem_lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_is_separated_from_negotiation_and_ff_is_undoubled() {
        let mut telnet = Telnet::default();
        let stream = [1, 255, 255, 255, 253, 44, 255, 251, 1, 13, 0, 255, 250, 44, 107, 0x30, 255, 240, 2];
        let data: Vec<u8> = stream.into_iter().filter_map(|byte| telnet.take(byte)).collect();
        assert_eq!(data, [1, 255, 13, 0, 2]);
        assert!(telnet.com_port_agreed);
        assert_eq!(telnet.answers, [255, 254, 1], "echo is declined");
        assert_eq!(telnet.modem_lines, Some(ModemLines { cts: true, dsr: true, ..ModemLines::default() }));
    }

    #[test]
    fn the_rate_goes_high_byte_first_and_escaped() {
        assert_eq!(line_commands(LineSettings::at(19200))[..10], [255, 250, 44, 1, 0, 0, 0x4B, 0, 255, 240]);
        assert_eq!(line_commands(LineSettings::at(255))[4..11], [0, 0, 0, 255, 255, 255, 240]);
    }
}
