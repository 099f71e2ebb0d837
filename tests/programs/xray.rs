//! The `xray` commands.
