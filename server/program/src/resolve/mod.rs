//! Names in expressions.
