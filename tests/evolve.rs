//! The `evolve` command.
