//! Opens whatever ports a use needs.

use std::net::SocketAddr;

use super::{Event, HpilSession, Use};
use crate::error::{Error, Result};
use crate::instruments::hpil::INSTRUMENT;
use crate::instruments::hpil::driver::{Bridge, Operator, Peer, Ring, Seat, VirtualLoop};
use crate::instruments::hpil::protocol::{Registers, WordFormat, pilbox};
use crate::instruments::hpil::simulator::{PRINTER_ID, RS232, Rs232Side};
use crate::link::{Address, LineSettings, Port, Wire};
use crate::worker::{Context, Identity};

/// The 82164A's after a reset; the bridge then makes the port follow the registers.
const FACTORY_LINE: LineSettings = LineSettings::at(9600);

pub enum Driver {
    Peer(Peer),
    Operator(Operator),
    Bridge(Bridge),
}

pub fn connect(to: &mut Use, cx: &mut Context<HpilSession>) -> Result<(Driver, Identity)> {
    let identity = |description| Identity { description, simulated: false };
    match to {
        Use::Rs232 { registers, pace } => {
            let wire = cx.open_wire(WordFormat::of(registers).port_settings()?)?;
            set_up_simulator(*registers, cx);
            Ok((Driver::Peer(Peer::new(wire, *registers, *pace)), identity("An 82164A's RS-232 side".to_owned())))
        }
        Use::Controller { listen, address } => {
            let operator = Operator::new(join_loop(*listen, Seat::Controller, cx)?, *address)?;
            let simulated = operator.devices.iter().any(|device| device.id.as_deref() == Some(PRINTER_ID));
            let identity = Identity { description: operator.ring().description(), simulated };
            cx.tell(Event::Devices(operator.devices.clone()));
            Ok((Driver::Operator(operator), identity))
        }
        Use::Bridge { listen, rs232, .. } => {
            let port = rs232.as_mut().map(|port| open_rs232(port, cx)).transpose()?;
            let ring = join_loop(*listen, Seat::Device, cx)?;
            let identity = identity(ring.description());
            Ok((Driver::Bridge(Bridge::new(ring, port)), identity))
        }
    }
}

/// A simulated 82164A has no owner to type the set-up on its calculator.
pub fn set_up_simulator(registers: Registers, cx: &Context<HpilSession>) {
    if let Some(simulation) = cx.port().simulation() {
        simulation.with(|side: &mut Rs232Side, _| side.interface.set_registers(registers));
    }
}

/// A port with an RS-232 device on it, where the plain simulator is an 82164A's RS-232 side.
pub fn rs232_port(address: &str) -> Result<Port> {
    let scenario = if address.trim().eq_ignore_ascii_case("sim") { format!(":{}", RS232.name) } else { String::new() };
    INSTRUMENT.port(&format!("{}{scenario}", address.trim()), None)
}

pub fn open_rs232(port: &mut Port, cx: &Context<HpilSession>) -> Result<Wire> {
    Ok(cx.wire_over(port.open(FACTORY_LINE)?, port.address().to_string(), FACTORY_LINE))
}

fn join_loop(listen: Option<SocketAddr>, seat: Seat, cx: &mut Context<HpilSession>) -> Result<Ring> {
    let baud = cx.port().baud;
    let line = LineSettings::at(baud.unwrap_or(pilbox::RATES[0]));
    if let (Some(listen), Address::Tcp(next_node)) = (listen, cx.port().address()) {
        let link = Box::new(VirtualLoop::open(listen, next_node)?);
        return Ok(Ring::over_tcp(cx.wire_over(link, next_node.clone(), line), listen));
    }
    if !pilbox::RATES.contains(&line.baud) {
        return Err(Error::input(format!(
            "A PIL-Box has no rate of {} baud. Choose 9600, 115200 or 230400, or let the rate be found.",
            line.baud
        )));
    }
    Ring::through_pilbox(cx.open_wire(line)?, baud, seat)
}
