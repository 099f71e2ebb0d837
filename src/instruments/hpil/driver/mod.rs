//! The three ways to move data: as the 82164A's RS-232 peer, as the controller of its loop, and
//! as a bridge in its place.

mod bridge;
mod controller;
mod findings;
mod operator;
mod pacer;
mod peer;
mod ring;
#[cfg(test)]
mod tests;
mod virtual_loop;

pub use bridge::Bridge;
pub use findings::{LoopDevice, Poll, Reading, Verification};
pub use operator::{Access, Operator};
pub use pacer::Pacer;
pub use peer::{DEFAULT_PACE, Peer};
pub use ring::{Ring, Seat};
pub use virtual_loop::VirtualLoop;

use std::time::Duration;

use super::protocol::HoldUp;

const BREAK_TIME: Duration = Duration::from_millis(250);

/// What one turn at moving data did. It is filled as the turn goes, so an error loses none of it.
#[derive(Debug, Default)]
pub struct Traffic {
    /// Data that left the outbox; through a bridge, data that went towards the loop.
    pub sent: Vec<u8>,
    pub received: Vec<u8>,
    /// Everything that ever left the outbox has gone as far as we can follow it.
    pub drained: bool,
    pub hold_up: Option<HoldUp>,
    /// Why the data that is on its way cannot be trusted.
    pub damage: Option<String>,
    /// Anything else that the user should hear of.
    pub warning: Option<String>,
}
