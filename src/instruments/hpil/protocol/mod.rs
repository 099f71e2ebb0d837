//! HP-IL frames and the 82164A's registers, status and Remote language, as plain values.

mod flow;
mod frame;
pub mod notation;
pub mod pilbox;
mod registers;
pub mod remote;
pub mod settings;
mod status;
mod word;

pub use flow::{Flow, HoldUp, Spoken};
pub use frame::{Frame, Numbered};
pub use registers::{Character, Field, Handshake, Registers};
pub use status::{Flag, Status};
pub use word::{RATES, WordFormat};

pub const DEVICE_ID: &str = "HP82164A";
pub const ACCESSORY_ID: u8 = 66;
pub const TRANSMIT_CAPACITY: usize = 84;
pub const RECEIVE_CAPACITY: usize = 109;
