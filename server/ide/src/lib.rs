//! Hover, completion and navigation, as plain data with text ranges. Internal to xpath-analyzer, with no stable
//! interface.

pub mod authoring;
pub mod completion;
mod evaluation;
mod insight;
pub mod navigation;
pub mod tags;

pub use evaluation::{Evaluated, evaluate};
pub use insight::{Block, Candidate, ContextHint, Hover, Insight};
