//! The two programs, run as a user or a script runs them.

mod cable;
mod counter;
mod disk;
mod hpil;
mod sandbox;
mod sw500;
mod tdr;
mod window;
mod xray;
