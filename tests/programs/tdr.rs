//! The `tdr` commands.
