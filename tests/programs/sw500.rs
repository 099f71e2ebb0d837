//! The `sw500` commands.
