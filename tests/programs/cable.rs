//! The `cable` commands.
