//! The `counter` commands.
