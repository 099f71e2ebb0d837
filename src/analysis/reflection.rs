//! Reflections on a transmission line.
