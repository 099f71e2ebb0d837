//! Soil moisture from a probe trace.
