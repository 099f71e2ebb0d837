//! Ninepin puts five RS-232 instruments back to work.
//!
//! The library exists for its two programs and has no other interface: scripts use the command
//! line and the file formats. `docs/architecture.md` is the map.

// The command line alone does not reach the parts that only the window drives.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod analysis;
mod benchmarks;
mod bytes;
mod cable_test;
mod capture;
mod cli;
mod clock;
mod crash;
mod error;
mod files;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod instruments;
mod link;
mod progress;
mod signals;
mod simulation;
#[cfg(feature = "gui")]
mod ui;
mod units;
mod worker;

#[doc(hidden)]
pub use benchmarks::run as run_benchmarks;
pub use cli::run as run_command_line;
#[cfg(feature = "gui")]
pub use ui::run as run_window;
