//! Whether every tree of one grammar is a tree of another.
#![allow(unused_variables)]

use crate::complete::Completed;
use crate::grammar::Grammar;

/// Whether one grammar's documents are all valid under another.
pub enum Included {
    Yes,
    No(Box<Counterexample>),
    Unknown(String),
}

/// A document that was validated under the first grammar and refused by the second.
pub struct Counterexample {
    pub completed: Completed,
    /// What the second grammar objects to.
    pub violation: crate::Violation,
}

impl Grammar {
    /// Whether every document of this grammar is valid under `other`.
    pub fn included_in(&self, other: &Grammar) -> Included {
        todo!()
    }
}
