//! XPath to logic, and the tiers that decide it. Internal to xpath-analyzer, with no stable interface.

mod formula;
pub mod translate;

pub use formula::{Axis, Bounds, Formula, Kinds, NodeTest, Proposition, Shape, Threshold, Uses, ValueTest, number};
