//! A BDD solver for a logic of finite trees. Internal to xpath-analyzer, with no stable interface.
//!
//! The logic is the cycle-free µ-calculus with converse of Genevès, *Logics for XML*, chapter 5.
//! Build a formula in [`Formulas`], describe the trees to search with an [`Automaton`], and call
//! [`Problem::solve`]. `docs/logic.md` explains the algorithm.

mod automaton;
mod budget;
mod cycle;
mod formula;
mod lean;
mod model;
mod problem;
mod relation;
mod search;
mod semantics;
mod store;
mod syntax;
#[cfg(test)]
mod tests;

pub use automaton::{Automaton, AutomatonBuilder, SetId, StateId, SymbolId};
pub use budget::{Budget, Exhausted};
pub use cycle::Cycle;
pub use formula::{Direction, Field, Formula, Formulas, Program, Variable};
pub use model::{Model, ModelNode, NodeId};
pub use problem::{Outcome, Problem, Solution, Stats};
pub use semantics::Tree;
pub use syntax::{Parsed, SyntaxError, parse};
