//! Flow, rules and editor features as plain data. Internal to xpath-analyzer, with no stable interface.

mod analysis;
pub mod completion;
mod confirmation;
mod describe;
mod evaluation;
mod evolve;
mod flow;
mod insight;
pub mod navigation;
mod production;
pub mod project;
mod rules;
mod schemas;
mod vocabulary;

pub use analysis::{Analysis, Findings, Stats};
pub use describe::UNKNOWN_SOURCE;
pub use evaluation::{Evaluated, evaluate};
pub use insight::{Block, Candidate, ContextHint, Hover};
pub use rules::manual;
pub use schemas::{DocumentSchema, ParameterSchema, Schema, Schemas};
