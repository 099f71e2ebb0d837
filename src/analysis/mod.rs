//! Pure maths. Nothing here knows an instrument, a file or a clock.

pub mod edge;
pub mod fit;
pub mod points;
pub mod reflection;
pub mod soil;
pub mod spectrum;
pub mod stability;
pub mod statistics;
