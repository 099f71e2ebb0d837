//! The cable test's part of the reflectometer's worker.

use std::time::Duration;

use crate::error::Result;
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::worker::TdrSession;
use crate::worker::Context;

pub enum Command {}

#[derive(Clone, Debug)]
pub enum Event {}

#[derive(Default)]
pub struct Station {}

impl Station {
    pub fn has_instrument(&self) -> bool {
        false
    }
    pub fn forget_instrument_state(&mut self) {}
    pub fn handle(&mut self, command: Command, _: Option<&mut Driver>, _: &mut Context<TdrSession>) -> Result<()> {
        match command {}
    }
    pub fn work(&mut self, _: &mut Driver, _: &mut Context<TdrSession>) -> Result<Option<Duration>> {
        todo!()
    }
}
