//! What the window and the command line say to the worker, and what they hear from it.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use super::{Incoming, Outgoing, TransferProgress};
use crate::error::Result;
use crate::instruments::hpil::device::{Interface, LoopAddress, Outputs, RequestSwitch, Role};
use crate::instruments::hpil::driver::{Access, LoopDevice, Poll, Reading, Verification};
use crate::instruments::hpil::protocol::remote::Instructions;
use crate::instruments::hpil::protocol::{Frame, HoldUp, Registers, Status};
use crate::instruments::hpil::record::Block;
use crate::link::{ModemLines, OutputLine, Port};

/// With `listen`, a TCP port is the next node of a virtual loop; any other port is a PIL-Box.
#[derive(Clone)]
pub enum Use {
    /// `registers` are those that the 82164A is taken to have.
    Rs232 {
        registers: Registers,
        pace: Duration,
    },
    Controller {
        listen: Option<SocketAddr>,
        address: Option<u8>,
    },
    /// With no `rs232` port, the terminal is the RS-232 side.
    Bridge {
        listen: Option<SocketAddr>,
        rs232: Option<Port>,
        switch: RequestSwitch,
    },
}

pub enum Command {
    Type(Vec<u8>),
    Send(Outgoing),
    Receive(Incoming),
    /// Drops whatever has not been sent.
    StopSending,
    /// Keeps whatever has come.
    StopReceiving,
    Break,
    /// On the RS-232 side: what the 82164A is now taken to have, and the pace.
    Assume(Registers, Duration),
    SetOutput(OutputLine, bool),
    /// As the controller: whether to keep fetching the status and any received data.
    Watch(bool),
    Loop(LoopCommand),
    Front(FrontCommand),
}

/// For the controller.
pub enum LoopCommand {
    Scan,
    Choose(Option<u8>),
    Read(Access),
    Write(Registers, Access),
    Instruct(Instructions),
    ClearBuffers,
    ClearDevice,
    ForgetEvents,
    Poll,
    Verify,
    Raw(Vec<Frame>),
}

impl LoopCommand {
    /// Whether it leaves the buffers, the settings and the choice of device as they are.
    pub fn only_looks(&self) -> bool {
        matches!(self, Self::Read(_) | Self::Poll | Self::ForgetEvents)
    }
}

/// For our own 82164A.
pub enum FrontCommand {
    Reset,
    Msrq,
    Switch(RequestSwitch),
    SetRegisters(Registers),
}

#[derive(Clone, Debug)]
pub enum Event {
    Data(Block),
    Panel(Box<Panel>),
    Devices(Vec<LoopDevice>),
    Read(Reading),
    Polled(Vec<Poll>),
    Verified(Verification),
    /// A command with no other result has been carried out.
    Done(&'static str),
    /// Something went wrong, and the work goes on.
    Warning(String),
    /// The file's name and size.
    Sent(Result<(String, usize)>),
    Received(Result<(PathBuf, usize)>),
}

/// The live state. It is told whenever it changes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Panel {
    /// Of our port, on the RS-232 side.
    pub lines: Option<ModemLines>,
    pub status: Option<Status>,
    pub service_requested: bool,
    pub hold_up: Option<HoldUp>,
    /// Data moved a moment ago.
    pub active: bool,
    pub sending: Option<TransferProgress>,
    pub receiving: Option<TransferProgress>,
    pub device: Option<DeviceView>,
}

/// The inside of our own 82164A.
#[derive(Clone, Debug, PartialEq)]
pub struct DeviceView {
    pub registers: Registers,
    pub address: Option<LoopAddress>,
    pub role: Role,
    pub outputs: Outputs,
    pub to_transmit: usize,
    pub received: usize,
    pub overflowed: u64,
}

impl DeviceView {
    pub fn of(interface: &Interface) -> Self {
        let serial = &interface.serial;
        Self {
            registers: serial.registers,
            address: interface.station.address,
            role: interface.station.role,
            outputs: serial.outputs(),
            to_transmit: serial.transmit_buffer.len(),
            received: serial.receive_buffer.len(),
            overflowed: serial.overflowed,
        }
    }
}
