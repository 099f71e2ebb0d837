//! Single things to ask of the instrument between two traces.

use super::{Event, TdrSession};
use crate::error::{Error, Result};
use crate::instruments::tdr::driver::Driver;
use crate::instruments::tdr::protocol::{Command, catalogue};
use crate::worker::Context;

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    ReadPanel,
    SelfTest,
    /// Starts a sweep, as single-sweep mode needs.
    Sweep,
    Store,
    /// Unlocks the panel, and leaves our settings in force.
    Resume,
    /// Any frame but Put Byte.
    Frame(Vec<u8>),
    /// A frame that the user has agreed may write to the instrument's memory.
    ConfirmedFrame(Vec<u8>),
}

impl Operation {
    /// Each ends by telling the state of the panel.
    pub(super) fn carry_out(self, driver: &mut Driver, cx: &Context<TdrSession>) -> Result<()> {
        match self {
            Self::ReadPanel => {}
            Self::SelfTest => cx.tell(Event::SelfTest(driver.self_test()?)),
            Self::Sweep => driver.command(Command::Sweep)?,
            Self::Store => driver.store()?,
            Self::Resume => driver.resume()?,
            Self::Frame(frame) if catalogue::writes_memory(&frame, driver.model()) => {
                return Err(Error::input(
                    "Put Byte writes into the instrument's memory, and can crash it or spoil its stored settings. Add --confirm to send it.",
                ));
            }
            Self::Frame(frame) | Self::ConfirmedFrame(frame) => {
                let answer = driver.send_frame(&frame)?;
                cx.tell(Event::Answer { asked: catalogue::describe(&frame, driver.model()), answer });
            }
        }
        cx.tell(Event::Panel(driver.panel()?));
        Ok(())
    }
}
