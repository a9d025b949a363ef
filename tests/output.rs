//! Results checked against an output schema.
