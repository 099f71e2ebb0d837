//! Whole transfers and fault runs in virtual time. The tests run them small, and the benchmark large.

use std::time::Duration;

use super::content::Content;
use super::driver::{Access, DEFAULT_PACE};
use super::protocol::{Registers, WordFormat};
use super::simulator::{Calculator, FarEnd, PilBox, Rs232Side};
use super::worker::{Command, Event, HpilSession, Incoming, LoopCommand, Outgoing, Use};
use crate::error::{Error, Result};
use crate::simulation::{Choice, Faults, Simulation};
use crate::worker::{self, Rig, pick};

const PATIENCE: Duration = Duration::from_secs(60);
const LONGEST_TRANSFER: Duration = Duration::from_secs(3600);

pub const CONTROLLER: Use = Use::Controller { listen: None, address: None };

/// What arrived of some data that was sent out from the computer, and then in to it.
pub struct Crossing {
    pub arrived: [Vec<u8>; 2],
    /// Of the RS-232 line's capacity.
    pub shares: [f64; 2],
}

/// Every byte value, over and over, each time in another order.
pub fn all_values(length: usize) -> Vec<u8> {
    (0..length).map(|index| (index * (2 * (index / 256) + 1)) as u8).collect()
}

pub fn lines_of_text(length: usize) -> Vec<u8> {
    (1..).flat_map(|line| format!("{line}0 DISP 'LINE {line}'\r\n").into_bytes()).take(length).collect()
}

/// Gives a command, and waits for the event that `pick` accepts or for the first trouble.
pub fn ask<T>(rig: &mut Rig<HpilSession>, command: Command, pick: impl Fn(Event) -> Option<Result<T>>) -> Result<T> {
    rig.worker.send(command);
    let outcome = rig.run_until(LONGEST_TRANSFER, |event| match event {
        worker::Event::Instrument(event) => pick(event),
        worker::Event::Problem(trouble) | worker::Event::Status(worker::Status::Retrying(trouble)) => {
            Some(Err(trouble))
        }
        _ => None,
    });
    outcome.unwrap_or_else(|| Err(Error::link("The worker never answered.")))
}

pub fn send(rig: &mut Rig<HpilSession>, bytes: &[u8]) -> Result<()> {
    let file = Outgoing { name: "trial".into(), bytes: bytes.to_vec(), patience: Some(PATIENCE) };
    ask(rig, Command::Send(file), pick!(Event::Sent(sent) => sent.map(drop)))
}

pub fn receive(rig: &mut Rig<HpilSession>, content: Content, count: Option<usize>) -> Result<Vec<u8>> {
    let path = rig.home.file("received")?;
    let wanted = Incoming { path, content, patience: Some(PATIENCE), idle: Some(Duration::from_secs(2)), count };
    let pick = pick!(Event::Received(file) => file);
    let (path, _) = ask(rig, Command::Receive(wanted), pick)?;
    std::fs::read(&path).map_err(|error| Error::reading(&path, &error))
}

/// Between the computer on an 82164A's RS-232 side and a calculator that takes `frame_time` over each frame.
pub fn cross_rs232(registers: Registers, frame_time: Duration, data: &[u8]) -> Result<Crossing> {
    let mut side = Rs232Side::new(Calculator::quiet());
    side.calculator.frame_time = frame_time;
    let simulation = Simulation::in_virtual_time(side);
    let rig = Rig::new(HpilSession::new(Use::Rs232 { registers, pace: DEFAULT_PACE }), &simulation);
    cross(rig, &simulation, &registers, data, || {
        simulation.with(|side: &mut Rs232Side, _| {
            side.calculator.saying.extend(data);
            side.calculator.heard.clone()
        })
    })
}

/// Between the computer as the controller and a terminal on the 82164A's RS-232 side.
pub fn cross_loop(registers: Registers, data: &[u8]) -> Result<Crossing> {
    let mut pilbox = PilBox::new(FarEnd::Terminal);
    pilbox.interface.set_registers(registers);
    pilbox.terminal_says.clear();
    let simulation = Simulation::in_virtual_time(pilbox);
    cross(Rig::new(HpilSession::new(CONTROLLER), &simulation), &simulation, &registers, data, || {
        simulation.with(|pilbox: &mut PilBox, now| {
            pilbox.type_on_terminal(data, now);
            pilbox.terminal_heard.clone()
        })
    })
}

/// `turn_round` gives what the far end has heard, and makes it send `data`.
fn cross(
    mut rig: Rig<HpilSession>,
    simulation: &Simulation,
    registers: &Registers,
    data: &[u8],
    turn_round: impl FnOnce() -> Option<Vec<u8>>,
) -> Result<Crossing> {
    const SETTLING_TIME: Duration = Duration::from_secs(1);
    let clock = simulation.clock();
    let line_time = WordFormat::of(registers).byte_time() * data.len() as u32;
    rig.run_for(SETTLING_TIME);
    let began = clock.now();
    send(&mut rig, data)?;
    let outward_share = line_time.div_duration_f64(clock.now() - began);
    rig.run_for(SETTLING_TIME);
    let (outward, began) = (turn_round().unwrap_or_default(), clock.now());
    let inward = receive(&mut rig, Content::Bytes, Some(data.len()))?;
    Ok(Crossing {
        arrived: [outward, inward],
        shares: [outward_share, line_time.div_duration_f64(clock.now() - began)],
    })
}

#[derive(Debug, Default)]
pub struct Tally {
    pub right: usize,
    pub refused: usize,
    pub wrong: usize,
}

/// Reads the registers through a PIL-Box whose line damages bytes both ways. Now and then the box
/// is unplugged, the loop cut, or the 82164A switched off and on.
pub fn read_through_faults(seed: u64, readings: usize) -> Tally {
    const UPSETS: [&[&str]; 3] = [&["unplug", "plug"], &["cut", "mend"], &[Choice::POWER_CYCLE.name]];
    const READINGS_BETWEEN_UPSETS: usize = 50;
    let simulation = Simulation::in_virtual_time(PilBox::new(FarEnd::Plug));
    let mut rig = Rig::new(HpilSession::new(CONTROLLER), &simulation);
    simulation.set_faults(Faults { both_ways: true, ..Faults::seeded(seed, 0.0003) });
    let mut tally = Tally::default();
    for index in 0..readings {
        let upset =
            (index % READINGS_BETWEEN_UPSETS == 1).then(|| UPSETS[index / READINGS_BETWEEN_UPSETS % UPSETS.len()]);
        let mut actions = upset.unwrap_or_default().iter().map(|action| simulation.act(action));
        actions.next();
        let truth = || simulation.with(|pilbox: &mut PilBox, _| pilbox.interface.serial.registers);
        let (before, access) = (truth(), [Access::Messages, Access::Remote][index % 2]);
        let read = pick!(Event::Read(reading) => Ok(reading.registers));
        match ask(&mut rig, Command::Loop(LoopCommand::Read(access)), read) {
            // A damaged frame can be a command that changes the registers during the reading.
            Ok(registers) if [before, truth()].contains(&Some(registers)) => tally.right += 1,
            Ok(_) => tally.wrong += 1,
            Err(_) => {
                tally.refused += 1;
                actions.next();
                rig.run_for(PATIENCE);
            }
        }
    }
    tally
}
