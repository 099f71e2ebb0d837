//! Our 82164A behind a simulated line: on the loop of a PIL-Box, or seen from its RS-232 side.

mod calculator;
mod pilbox;
mod rs232;

pub use calculator::Calculator;
pub use pilbox::{FarEnd, PRINTER_ID, PilBox};
pub use rs232::Rs232Side;

use crate::simulation::{Choice, Device};

pub const RS232: Choice = Choice::new("rs232", "An 82164A's RS-232 side, with a calculator on its loop");
const LOOP: Choice = Choice::new("loop", "A PIL-Box and its loop");
const LOOPBACK: Choice = Choice::new("loopback", "A PIL-Box, and an 82164A with pins 2 and 3 joined");
const BROKEN: Choice = Choice::new("broken", "A PIL-Box with a cable out of its loop");

pub const SCENARIOS: &[Choice] = &[LOOP, LOOPBACK, BROKEN, RS232];

pub fn for_scenario(name: &str) -> Box<dyn Device> {
    if name == RS232.name {
        return Box::new(Rs232Side::new(Calculator::greeting()));
    }
    let mut pilbox = PilBox::new(if name == LOOPBACK.name { FarEnd::Plug } else { FarEnd::Terminal });
    pilbox.is_broken = name == BROKEN.name;
    Box::new(pilbox)
}
