//! The `hpil` commands.
