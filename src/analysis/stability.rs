//! Frequency stability.
