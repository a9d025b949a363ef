//! Declared and required types.
