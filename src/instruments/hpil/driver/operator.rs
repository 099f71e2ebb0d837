//! Works an 82164A from the controller's seat: registers, status, polls and data.

use std::collections::VecDeque;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::controller::Controller;
use super::{BREAK_TIME, LoopDevice, Poll, Reading, Ring, Traffic, Verification};
use crate::error::{Error, Result};
use crate::instruments::hpil::content::check_word_length;
use crate::instruments::hpil::protocol::remote::{Instructions, instructions_between};
use crate::instruments::hpil::protocol::{
    Flag, Frame, HoldUp, Numbered, RECEIVE_CAPACITY, Registers, Status, TRANSMIT_CAPACITY,
};

/// Sent only into an empty buffer, and a byte short of filling it, so the loop never stalls.
const BLOCK: usize = TRANSMIT_CAPACITY - 1;
const TEST_PATTERN: &[u8] = b"U*U* Ninepin checks pins 2 and 3: 0123456789 ~!";
const TEST_TIMEOUT: Duration = Duration::from_secs(1);
const TEST_POLL: Duration = Duration::from_millis(20);

/// The two ways to reach the registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Access {
    /// Device-dependent messages
    #[default]
    Messages,
    /// Remote mode instructions
    Remote,
}

pub struct Operator {
    controller: Controller,
    pub devices: Vec<LoopDevice>,
    /// The user's choice of device.
    pub address: Option<u8>,
    /// The latest, with every event since `forget_events`: reading them clears them in the 82164A.
    pub status: Option<Status>,
    /// Whether any device asked for service when the loop was last tried.
    pub service_requested: bool,
    /// Events that whoever next fetches the receive buffer has to hear of.
    unreported: u16,
}

impl Operator {
    pub fn new(ring: Ring, address: Option<u8>) -> Result<Self> {
        let mut operator = Self {
            controller: Controller::new(ring),
            devices: Vec::new(),
            address,
            status: None,
            service_requested: false,
            unreported: 0,
        };
        if let Err(error) = operator.scan() {
            operator.leave().ok();
            return Err(error);
        }
        Ok(operator)
    }

    pub fn ring(&self) -> &Ring {
        self.controller.ring()
    }

    pub fn scan(&mut self) -> Result<()> {
        let identify = |controller: &mut Controller, address| {
            let text = |bytes: Vec<u8>| bytes.trim_ascii().escape_ascii().to_string();
            Ok(LoopDevice {
                address,
                id: controller.ask(address, &[Frame::SDI])?.map(text),
                accessory_id: controller.ask(address, &[Frame::SAI])?.and_then(|bytes| bytes.first().copied()),
            })
        };
        let addresses = 1..=self.controller.address_afresh()?;
        let found = addresses.map(|address| self.controller.reliably(|controller| identify(controller, address)));
        self.devices = found.collect::<Result<_>>()?;
        self.status = None;
        Ok(())
    }

    /// The chosen device, or else the first 82164A, or else the first printer.
    pub fn target(&self) -> Result<&LoopDevice> {
        let find = |suits: &dyn Fn(&LoopDevice) -> bool| self.devices.iter().find(|device| suits(device));
        match self.address {
            Some(address) => find(&|device| device.address == address).ok_or_else(|| {
                Error::input(format!("There is no device {address}: the loop has {}.", self.devices.len()))
            }),
            None => find(&LoopDevice::is_interface)
                .or_else(|| find(&LoopDevice::is_printer))
                .ok_or_else(|| self.no_interface()),
        }
    }

    pub fn forget_events(&mut self) {
        self.status = None;
    }

    pub fn read(&mut self, access: Access) -> Result<Reading> {
        let registers = self.read_registers(access)?;
        let address = self.interface()?;
        let status = self.controller.reliably(|controller| ask_status(controller, address))?;
        Ok(Reading { registers, status: self.remember(status) })
    }

    /// Fails unless the registers read back as wanted.
    pub fn write(&mut self, wanted: &Registers, access: Access) -> Result<()> {
        let address = self.interface()?;
        match access {
            Access::Messages => self.controller.reliably(|controller| {
                controller.tell(address, &[Numbered::DeviceDependentListener.with(2)], &wanted.characters)?;
                controller.tell(address, &[Numbered::DeviceDependentListener.with(0)], &wanted.control)
            })?,
            Access::Remote => {
                let changes = instructions_between(self.read_registers(access)?, wanted);
                self.instruct(&Instructions::from_bytes(changes.join(&b';'))?)?;
            }
        }
        if self.read_registers(access)?.in_effect() == wanted.in_effect() {
            return Ok(());
        }
        Err(Error::instrument(match access {
            Access::Messages => "The 82164A's registers did not take the settings. Press its RESET key and try again.",
            Access::Remote => "Remote instructions cannot give all of these settings. Use device-dependent messages.",
        }))
    }

    pub fn instruct(&mut self, instructions: &Instructions) -> Result<()> {
        let address = self.interface()?;
        let (before, after) = self.controller.reliably(|controller| {
            // The first reading clears any syntax error of someone else's.
            let before = ask_status(controller, address)?;
            tell_remotely(controller, address, instructions.bytes())?;
            Ok((before, ask_status(controller, address)?))
        })?;
        self.remember(before);
        self.remember(after);
        if after.has(Flag::SyntaxError) {
            return Err(Error::input("The 82164A reports a syntax error in the instructions, and skipped that one."));
        }
        Ok(())
    }

    pub fn clear_buffers(&mut self) -> Result<()> {
        let address = self.interface()?;
        self.unreported = 0;
        self.controller.reliably(|controller| {
            controller.tell(address, &[Numbered::DeviceDependentListener.with(1)], &[])?;
            controller.ask(address, &[Numbered::DeviceDependentTalker.with(1)]).map(drop)
        })
    }

    /// Empties the buffers, restores the default registers and ends an autodisconnect.
    pub fn clear_device(&mut self) -> Result<()> {
        (self.status, self.unreported) = (None, 0);
        self.tell_interface(Frame::SDC)
    }

    pub fn send_break(&mut self) -> Result<()> {
        self.tell_interface(Numbered::DeviceDependentListener.with(3))?;
        self.ring().clock().sleep(BREAK_TIME);
        self.tell_interface(Numbered::DeviceDependentListener.with(4))
    }

    /// The parallel poll comes first, because the serial poll answers a request and so ends it.
    pub fn poll(&mut self) -> Result<Vec<Poll>> {
        /// Parallel Poll Enable 8 to 15 set a bit while service is wanted.
        const WHILE_REQUESTING: u8 = 8;
        let addresses: Vec<u8> = self.devices.iter().map(|device| device.address).collect();
        let mut polls = Vec::new();
        for group in addresses.chunks(8) {
            let bits = self.controller.reliably(|controller| {
                for (bit, &address) in (0..).zip(group) {
                    controller.tell(address, &[Numbered::ParallelPollEnable.with(WHILE_REQUESTING + bit)], &[])?;
                }
                let bits = controller.identify()?.byte();
                controller.command(Frame::PPU).map(|()| bits)
            })?;
            for (bit, &address) in group.iter().enumerate() {
                let status = self.controller.reliably(|controller| controller.ask(address, &[Frame::SST]))?;
                polls.push(Poll { address, parallel: bits >> bit & 1 == 1, status: status.unwrap_or_default() });
            }
        }
        let ours = polls.iter().find(|poll| Ok(poll.address) == self.interface());
        if let Some(bytes) = ours.and_then(|poll| poll.status.first_chunk()) {
            self.remember(Status(*bytes));
        }
        self.service_requested = polls.iter().any(Poll::requests_service);
        Ok(polls)
    }

    /// The test of appendix A, for which pins 2 and 3 must be joined. The registers are put back.
    pub fn verify(&mut self) -> Result<Verification> {
        let registers = self.read_registers(Access::Messages)?;
        self.clear_device()?;
        let (mut outbox, mut traffic) = (TEST_PATTERN.iter().copied().collect(), Traffic::default());
        let clock = self.ring().clock().clone();
        for _ in 0..TEST_TIMEOUT.div_duration_f32(TEST_POLL) as u32 {
            self.receive_and_send(&mut outbox, &mut traffic)?;
            if traffic.received.len() >= TEST_PATTERN.len() {
                break;
            }
            clock.sleep(TEST_POLL);
        }
        self.write(&registers, Access::Messages)?;
        Ok(match &traffic.received[..] {
            TEST_PATTERN if traffic.damage.is_none() => Verification::Passed,
            [] => Verification::NothingCameBack,
            _ => Verification::Changed,
        })
    }

    /// Gives whatever a talker answered.
    pub fn send_raw(&mut self, frames: &[Frame]) -> Result<Vec<u8>> {
        let mut heard = Vec::new();
        frames.iter().try_for_each(|&frame| self.controller.send_raw(frame, &mut heard))?;
        Ok(heard)
    }

    /// Finds a broken loop or a request for service while no data moves.
    pub fn try_loop(&mut self) -> Result<()> {
        self.service_requested = self.controller.reliably(Controller::identify)?.requests_service();
        Ok(())
    }

    /// Refuses bytes that an 82164A's word length would cut.
    pub fn check_sendable(&mut self, bytes: &[u8]) -> Result<()> {
        match self.target()?.is_interface() {
            true => check_word_length(bytes, &self.read_registers(Access::Messages)?),
            false => Ok(()),
        }
    }

    /// One turn at sending that leaves the receive buffer for someone else.
    pub fn send(&mut self, outbox: &mut VecDeque<u8>, traffic: &mut Traffic) -> Result<()> {
        let status = self.status_between_blocks()?;
        self.send_block(status, outbox, traffic)
    }

    pub fn receive_and_send(&mut self, outbox: &mut VecDeque<u8>, traffic: &mut Traffic) -> Result<()> {
        let address = self.target()?.address;
        let status = self.status_between_blocks()?;
        let causes = Status::from_flags(std::mem::take(&mut self.unreported)).words(Flag::DATA_ERRORS);
        if !causes.is_empty() {
            traffic.damage = Some(format!(
                "The 82164A lost or changed received data ({}). Check that both ends have the same rate, word format and handshake.",
                causes.join(", ").to_lowercase()
            ));
        }
        if status.is_none_or(|status| status.has(Flag::ReceiveNotEmpty)) {
            let heard = &mut traffic.received;
            self.controller.once(|controller| controller.hear(address, &[Frame::SDA], 2 * RECEIVE_CAPACITY, heard))?;
        }
        self.send_block(status, outbox, traffic)
    }

    pub fn leave(&mut self) -> Result<()> {
        self.controller.leave()
    }

    /// `None` for a device that is no 82164A, and so takes its own time over each byte.
    fn status_between_blocks(&mut self) -> Result<Option<Status>> {
        let Ok(address) = self.interface() else { return Ok(None) };
        // Asking again would hide a reset, and the news of an overflow that the first answer cleared.
        let status = self.controller.once(|controller| ask_status(controller, address))?;
        self.remember(status);
        Ok(Some(status))
    }

    fn send_block(&mut self, status: Option<Status>, outbox: &mut VecDeque<u8>, traffic: &mut Traffic) -> Result<()> {
        let address = self.target()?.address;
        let has = |flag| status.is_some_and(|status| status.has(flag));
        if has(Flag::Autodisconnect) {
            // Its buffers were emptied, so an empty one no longer means that the data has gone out.
            traffic.hold_up = Some(HoldUp::Autodisconnect);
            return Ok(());
        }
        let is_empty = status.is_none() || has(Flag::TransmitEmpty);
        traffic.drained = is_empty && outbox.is_empty();
        let hold_ups =
            [(Flag::NoHardwareHandshake, HoldUp::FarHardware), (Flag::NoSoftwareHandshake, HoldUp::FarSoftware)];
        traffic.hold_up = hold_ups.into_iter().find(|&(flag, _)| has(flag) && !is_empty).map(|(_, hold_up)| hold_up);
        if is_empty && !outbox.is_empty() {
            let block: Vec<u8> = outbox.drain(..BLOCK.min(outbox.len())).collect();
            self.controller.once(|controller| controller.tell(address, &[], &block))?;
            traffic.sent.extend(block);
        }
        Ok(())
    }

    fn interface(&self) -> Result<u8> {
        Some(self.target()?)
            .filter(|device| device.is_interface())
            .map(|device| device.address)
            .ok_or_else(|| self.no_interface())
    }

    fn no_interface(&self) -> Error {
        match self.address {
            Some(address) => Error::input(format!("Device {address} is not an 82164A. Choose one that is.")),
            None => Error::instrument(format!(
                "None of the loop's {} devices is an 82164A. Check that it is in the loop and has power.",
                self.devices.len()
            )),
        }
    }

    fn tell_interface(&mut self, command: Frame) -> Result<()> {
        let address = self.interface()?;
        self.controller.reliably(|controller| controller.tell(address, &[command], &[]))
    }

    fn remember(&mut self, status: Status) -> Status {
        self.unreported |= status.flags() & Flag::EVENTS;
        *self.status.insert(status.with_events(self.status.map_or(0, |earlier| earlier.flags() & Flag::EVENTS)))
    }

    fn read_registers(&mut self, access: Access) -> Result<Registers> {
        let address = self.interface()?;
        self.controller.reliably(|controller| {
            let mut read_bank = |bank: u8| match access {
                Access::Messages => controller.ask(address, &[Numbered::DeviceDependentTalker.with(bank), Frame::SDA]),
                Access::Remote => {
                    tell_remotely(controller, address, format!("SR{bank};").as_bytes())?;
                    controller.ask(address, &[Frame::SDA])
                }
            };
            let control: [u8; 14] = exactly(read_bank(0)?, "control registers")?;
            let characters = exactly(read_bank(2)?, "character registers")?;
            Ok(Registers { control: control.map(|byte| byte & 0x0F), characters })
        })
    }
}

fn tell_remotely(controller: &mut Controller, address: u8, instructions: &[u8]) -> Result<()> {
    controller.command(Frame::REN)?;
    controller.tell(address, &[], instructions)?;
    controller.command(Frame::NRE)
}

fn ask_status(controller: &mut Controller, address: u8) -> Result<Status> {
    exactly(controller.ask(address, &[Frame::SST])?, "status").map(Status)
}

fn exactly<const N: usize>(answer: Option<Vec<u8>>, what: &str) -> Result<[u8; N]> {
    let bytes = answer.ok_or_else(|| Error::link("The 82164A no longer answers to its address. Was it reset?"))?;
    bytes.try_into().map_err(|bytes: Vec<u8>| {
        Error::instrument(format!("The 82164A gave {} bytes of {what}, not {N}. Press its RESET key.", bytes.len()))
    })
}
