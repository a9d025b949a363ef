//! XPath to logic, and the tiers that decide it. Internal to xpath-analyzer, with no stable interface.

pub mod fixpoint;
pub mod mona;
