//! Go/no-go tests of cables against a known good one.

pub mod station;
