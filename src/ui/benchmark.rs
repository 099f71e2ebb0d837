//! What the benchmarks need of the window.
