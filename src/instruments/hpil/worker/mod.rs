//! One session for all three uses: they share the terminal's data, file transfers and recording.

mod connect;
mod messages;
#[cfg(test)]
mod tests;
mod transfer;

pub use connect::rs232_port;
pub use messages::{Command, DeviceView, Event, FrontCommand, LoopCommand, Panel, Use};
pub use transfer::{Incoming, Outgoing, TransferProgress};

use std::collections::VecDeque;
use std::time::Duration;

use super::content;
use super::device::{Arrival, Interface, RequestSwitch};
use super::driver::{Operator, Traffic};
use super::protocol::HoldUp;
use super::record::Block;
use crate::error::{Error, ErrorKind, Result};
use crate::worker::{Context, Identity, Session};
use connect::Driver;
use transfer::{Reception, Sending};

/// Data and state are told in batches, this far apart.
const TELL_INTERVAL: Duration = Duration::from_millis(40);
/// How long after data has moved the line counts as active.
const AFTERGLOW: Duration = Duration::from_millis(300);
/// The controller asks for the status this often on a quiet line. At 19200 baud the receive
/// buffer fills in 57 ms.
const QUIET_POLL: Duration = Duration::from_millis(30);
const ACTIVE_POLL: Duration = Duration::from_millis(1);
const REOPEN_INTERVAL: Duration = Duration::from_secs(1);
const REPEATED_WARNING_INTERVAL: Duration = Duration::from_secs(5);
const TRANSFER_RUNNING: &str = "That would damage the file that is on its way. Wait for it, or stop it.";
const MOST_TYPED_AHEAD: usize = 65_536;

pub struct HpilSession {
    using: Use,
    /// The bridge's. It is here so that a reconnection keeps its address and registers.
    interface: Interface,
    watching: bool,
    outbox: VecDeque<u8>,
    sending: Option<Sending>,
    reception: Option<Reception>,
    hold_up: Option<HoldUp>,
    moved_at: Option<Duration>,
    untold: Block,
    told: Panel,
    tell_due: Duration,
    reopen_due: Duration,
    last_warning: Option<(String, Duration)>,
}

type Cx = Context<HpilSession>;

impl HpilSession {
    pub fn new(using: Use) -> Self {
        let switch = if let Use::Bridge { switch, .. } = using { switch } else { RequestSwitch::Closed };
        Self {
            using,
            interface: Interface::new(switch),
            watching: false,
            outbox: VecDeque::new(),
            sending: None,
            reception: None,
            hold_up: None,
            moved_at: None,
            untold: Block::default(),
            told: Panel::default(),
            tell_due: Duration::ZERO,
            reopen_due: Duration::ZERO,
            last_warning: None,
        }
    }

    /// Refuses data that would not arrive as it is, or that would land in the middle of a file.
    fn enqueue(&mut self, bytes: &[u8], driver: &mut Driver) -> Result<()> {
        if self.sending.is_some() || self.outbox.len() > MOST_TYPED_AHEAD {
            return Err(Error::input("Data is still being sent. Wait for it, or stop it."));
        }
        match (driver, &self.using) {
            (_, Use::Rs232 { registers, .. }) => content::check_receivable(bytes, registers)?,
            (_, Use::Bridge { rs232: None, .. }) => content::check_receivable(bytes, &self.interface.serial.registers)?,
            (Driver::Operator(operator), _) => operator.check_sendable(bytes)?,
            _ => return Err(Error::input("The RS-232 side is a port, so only that can send.")),
        }
        self.outbox.extend(bytes);
        Ok(())
    }

    fn start_reception(&mut self, wanted: Incoming, driver: &mut Driver, cx: &Cx) -> Result<()> {
        self.end_reception(Some(&Error::cancelled()), cx);
        match driver {
            Driver::Peer(peer) => peer.expect_file(),
            Driver::Operator(operator) => operator.target().map(drop)?,
            Driver::Bridge(_) => {}
        }
        self.reception = Some(Reception::start(wanted, cx.now())?);
        Ok(())
    }

    fn end_sending(&mut self, trouble: Option<&Error>, cx: &Cx) {
        self.outbox.clear();
        if let Some(sending) = self.sending.take() {
            let failure = trouble.map(|cause| sending.failure(cause));
            cx.tell(Event::Sent(failure.map_or(Ok((sending.progress.name, sending.progress.bytes)), Err)));
        }
    }

    fn end_reception(&mut self, trouble: Option<&Error>, cx: &Cx) {
        if let Some(reception) = self.reception.take() {
            cx.tell(Event::Received(reception.finish(trouble)));
        }
    }

    fn abandon_transfers(&mut self, cause: &Error, cx: &Cx) {
        self.end_sending(Some(cause), cx);
        self.end_reception(Some(cause), cx);
    }

    fn press(&mut self, key: FrontCommand) {
        match key {
            FrontCommand::Reset => self.interface.press_reset(),
            FrontCommand::Msrq => self.interface.press_msrq(),
            FrontCommand::Switch(switch) => self.interface.switch = switch,
            FrontCommand::SetRegisters(registers) => self.interface.set_registers(registers),
        }
    }

    fn operate(&mut self, command: LoopCommand, operator: &mut Operator, cx: &Cx) -> Result<()> {
        let event = match command {
            LoopCommand::Scan => operator.scan().map(|()| Event::Devices(operator.devices.clone()))?,
            LoopCommand::Choose(chosen) => {
                if let Use::Controller { address, .. } = &mut self.using {
                    (*address, operator.address) = (chosen, chosen);
                }
                operator.forget_events();
                return Ok(());
            }
            LoopCommand::ForgetEvents => {
                operator.forget_events();
                return Ok(());
            }
            LoopCommand::Read(access) => Event::Read(operator.read(access)?),
            LoopCommand::Write(wanted, access) => operator
                .write(&wanted, access)
                .map(|()| Event::Done("The registers are written, and read back alike."))?,
            LoopCommand::Instruct(instructions) => {
                operator.instruct(&instructions).map(|()| Event::Done("The 82164A took the instructions."))?
            }
            LoopCommand::ClearBuffers => operator.clear_buffers().map(|()| Event::Done("Both buffers are empty."))?,
            LoopCommand::ClearDevice => operator
                .clear_device()
                .map(|()| Event::Done("The buffers are empty, and the registers as after RESET."))?,
            LoopCommand::Poll => Event::Polled(operator.poll()?),
            LoopCommand::Verify => Event::Verified(operator.verify()?),
            LoopCommand::Raw(frames) => {
                self.untold.received.extend(operator.send_raw(&frames)?);
                return Ok(());
            }
        };
        cx.tell(event);
        Ok(())
    }

    /// Returns how long to wait before the next turn.
    fn exchange(&mut self, driver: &mut Driver, traffic: &mut Traffic, cx: &Cx) -> Result<Option<Duration>> {
        match driver {
            Driver::Peer(peer) => peer.exchange(&mut self.outbox, traffic)?,
            Driver::Operator(operator) => return self.take_controllers_turn(operator, traffic, cx.now()),
            Driver::Bridge(bridge) => {
                if bridge.lacks_port()
                    && cx.now() >= self.reopen_due
                    && let Use::Bridge { rs232: Some(port), .. } = &mut self.using
                {
                    connect::open_rs232(port, cx).into_iter().for_each(|wire| bridge.attach(wire));
                    self.reopen_due = cx.now() + REOPEN_INTERVAL;
                }
                bridge.exchange(&mut self.interface, &mut self.outbox, traffic)?;
            }
        }
        Ok(Some(Duration::ZERO))
    }

    fn take_controllers_turn(
        &mut self,
        operator: &mut Operator,
        traffic: &mut Traffic,
        now: Duration,
    ) -> Result<Option<Duration>> {
        // Only an 82164A is read unasked: Send Data would make a disc drive read its medium.
        let watches_interface = self.watching && operator.target().is_ok_and(|device| device.is_interface());
        let has_output = self.sending.is_some() || !self.outbox.is_empty();
        if self.watching && !self.is_active(now) {
            operator.try_loop()?;
        }
        if self.reception.is_some() || watches_interface {
            operator.receive_and_send(&mut self.outbox, traffic)?;
        } else if has_output {
            operator.send(&mut self.outbox, traffic)?;
        } else if !self.watching && !self.is_active(now) {
            return Ok(None);
        }
        Ok(Some(match traffic.sent.is_empty() && traffic.received.is_empty() {
            false => Duration::ZERO,
            true if self.is_active(now) => ACTIVE_POLL,
            true => QUIET_POLL,
        }))
    }

    fn is_active(&self, now: Duration) -> bool {
        self.moved_at.is_some_and(|moved_at| now < moved_at + AFTERGLOW)
    }

    fn follow(&mut self, traffic: Traffic, cx: &Cx) {
        let now = cx.now();
        if !traffic.sent.is_empty() || !traffic.received.is_empty() {
            self.moved_at = Some(now);
        }
        self.hold_up = traffic.hold_up;
        if self.hold_up == Some(HoldUp::Autodisconnect) {
            self.abandon_transfers(&Error::instrument(HoldUp::Autodisconnect.words()), cx);
        }
        self.follow_sending(&traffic, cx);
        if let Some(reception) = &mut self.reception {
            reception.damage = reception.damage.take().or(traffic.damage.clone());
            let trouble = reception.add(&traffic.received, now).err();
            if trouble.is_some() || reception.is_over(now) {
                self.end_reception(trouble.as_ref(), cx);
            }
        }
        for warning in [traffic.damage, traffic.warning].into_iter().flatten() {
            if !self.last_warning.as_ref().is_some_and(|(last, due)| *last == warning && now < *due) {
                self.last_warning = Some((warning.clone(), now + REPEATED_WARNING_INTERVAL));
                cx.tell(Event::Warning(warning));
            }
        }
        self.untold.sent.extend(traffic.sent);
        self.untold.received.extend(traffic.received);
    }

    fn follow_sending(&mut self, traffic: &Traffic, cx: &Cx) {
        let Some(sending) = &mut self.sending else { return };
        sending.advance(traffic.sent.len(), cx.now());
        if traffic.drained {
            self.end_sending(None, cx);
        } else if sending.is_stuck(cx.now()) {
            let reason =
                traffic.hold_up.map_or("The data does not leave. Is a break on, or the rate 0?", HoldUp::words);
            self.end_sending(Some(&Error::instrument(reason)), cx);
        }
    }

    fn tell(&mut self, driver: Option<&Driver>, cx: &mut Cx) {
        self.tell_due = cx.now() + TELL_INTERVAL;
        if self.untold != Block::default() {
            let block = Block { time_s: cx.elapsed().as_secs_f64(), ..std::mem::take(&mut self.untold) };
            cx.record(&block);
            cx.tell(Event::Data(block));
        }
        let panel = driver.map(|driver| self.panel(driver, cx.now())).unwrap_or_default();
        if panel != self.told {
            self.told = panel.clone();
            cx.tell(Event::Panel(Box::new(panel)));
        }
    }

    fn panel(&self, driver: &Driver, now: Duration) -> Panel {
        let shared = Panel {
            hold_up: self.hold_up,
            active: self.is_active(now),
            sending: self.sending.as_ref().map(|sending| sending.progress.clone()),
            receiving: self.reception.as_ref().map(Reception::progress),
            ..Panel::default()
        };
        match driver {
            Driver::Peer(peer) => Panel { lines: peer.lines, ..shared },
            Driver::Operator(operator) => {
                Panel { status: operator.status, service_requested: operator.service_requested, ..shared }
            }
            Driver::Bridge(_) => {
                let (status, device) = (self.interface.status(), Some(DeviceView::of(&self.interface)));
                Panel { status: Some(status), service_requested: status.requests_service(), device, ..shared }
            }
        }
    }
}

impl Session for HpilSession {
    const INSTRUMENT: &'static str = super::INSTRUMENT.name;
    type Command = Command;
    type Event = Event;
    type Driver = Driver;

    fn connect(&mut self, cx: &mut Cx) -> Result<(Driver, Identity)> {
        connect::connect(&mut self.using, cx)
    }

    fn handle(&mut self, command: Command, driver: Option<&mut Driver>, cx: &mut Cx) -> Result<()> {
        match (command, driver) {
            (Command::Watch(watching), _) => self.watching = watching,
            (Command::Front(key), _) => self.press(key),
            (Command::Assume(registers, pace), driver) if matches!(self.using, Use::Rs232 { .. }) => {
                if let Some(Driver::Peer(peer)) = driver {
                    peer.reconfigure(registers, pace)?;
                }
                self.using = Use::Rs232 { registers, pace };
                connect::set_up_simulator(registers, cx);
            }
            (_, None) => return Err(Error::instrument("There is no connection. Wait for it, and try again.")),
            (Command::Type(bytes), Some(driver)) => self.enqueue(&bytes, driver)?,
            (Command::Send(file), Some(driver)) => {
                self.enqueue(&file.bytes, driver)?;
                self.sending = Some(Sending::new(&file, cx.now()));
            }
            (Command::Receive(wanted), Some(driver)) => self.start_reception(wanted, driver, cx)?,
            (Command::StopSending, Some(driver)) => {
                self.end_sending(Some(&Error::cancelled()), cx);
                if let Driver::Peer(peer) = driver {
                    peer.forget_handshake();
                }
            }
            (Command::StopReceiving, _) => self.end_reception(Some(&Error::cancelled()), cx),
            (Command::Break, _) if self.is_busy() => return Err(Error::input(TRANSFER_RUNNING)),
            (Command::Loop(command), _) if self.is_busy() && !command.only_looks() => {
                return Err(Error::input(TRANSFER_RUNNING));
            }
            (Command::Break, Some(Driver::Peer(peer))) => peer.send_break()?,
            (Command::Break, Some(Driver::Operator(operator))) => {
                operator.send_break()?;
                cx.tell(Event::Done("The 82164A sent a break."));
            }
            (Command::Break, Some(Driver::Bridge(_))) => self.interface.serial.receive(Arrival::Break),
            (Command::SetOutput(line, asserted), Some(Driver::Peer(peer))) => peer.set_output(line, asserted)?,
            (Command::Loop(command), Some(Driver::Operator(operator))) => self.operate(command, operator, cx)?,
            (Command::Assume(..) | Command::SetOutput(..) | Command::Loop(_), _) => {}
        }
        Ok(())
    }

    fn work(&mut self, driver: &mut Driver, cx: &mut Cx) -> Result<Option<Duration>> {
        let mut traffic = Traffic::default();
        let outcome = self.exchange(driver, &mut traffic, cx);
        traffic.drained &= outcome.is_ok();
        self.follow(traffic, cx);
        let was_transferring = self.is_busy();
        if let Err(error) = &outcome {
            self.abandon_transfers(error, cx);
        }
        if cx.now() >= self.tell_due || !matches!(outcome, Ok(Some(_))) {
            self.tell(Some(driver), cx);
        }
        match outcome {
            // The transfer's own end has told of it.
            Err(error) if was_transferring && error.kind != ErrorKind::Link => Ok(Some(QUIET_POLL)),
            outcome => outcome,
        }
    }

    fn lost(&mut self, cause: &Error, cx: &mut Cx) {
        self.abandon_transfers(cause, cx);
        self.tell(None, cx);
    }

    fn is_busy(&self) -> bool {
        self.sending.is_some() || self.reception.is_some()
    }

    fn release(&mut self, driver: Option<&mut Driver>, cx: &mut Cx) -> Result<()> {
        self.abandon_transfers(&Error::cancelled(), cx);
        self.tell(driver.as_deref(), cx);
        match driver {
            Some(Driver::Operator(operator)) => operator.leave(),
            Some(Driver::Bridge(bridge)) => bridge.leave(),
            Some(Driver::Peer(_)) | None => Ok(()),
        }
    }
}
