//! Schemas as one tree grammar and its automaton. Internal to xpath-analyzer, with no stable interface.

pub mod datatype;
mod xsd;
