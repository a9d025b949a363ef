//! The rules, their wording and their severity. Internal to xpath-analyzer, with no stable interface.

mod analysis;
pub mod confirmation;
pub mod describe;
mod evolve;
mod precedent;
mod rules;
mod summary;

pub use analysis::{Analysis, Findings, Precedents, Stats};
pub use describe::UNKNOWN_SOURCE;
pub use precedent::{Precedent, Ruling};
pub use rules::{manual, policy};
pub use summary::{introduction, summary};
