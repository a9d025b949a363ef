//! The `eval` command.
