//! XPath to logic, and the tiers that decide it. Internal to xpath-analyzer, with no stable interface.

mod cache;
mod candidate;
mod draft;
mod fixpoint;
mod flow;
mod formula;
pub mod problem;
mod solver;
#[cfg(test)]
mod tests;
pub mod translate;
mod witness;

pub use flow::{NodeType, NodeTypes};
pub use formula::{Axis, Bounds, Formula, Kinds, NodeTest, Proposition, Shape, Threshold, Uses, ValueTest};
pub use solver::{Answer, Solver, Tier};
pub use witness::Witness;
