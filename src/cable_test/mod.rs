//! Go/no-go tests of cables against a known good one. `docs/cable-test.md` explains the method.

pub mod certificate;
pub mod chart;
pub mod inspection;
pub mod learn;
mod measure;
pub mod plan;
pub mod reference;
pub mod results;
pub mod serial;
pub mod station;
#[cfg(test)]
mod tests;
pub mod trial;
mod watch;
