//! Flow, rules and editor features as plain data. Internal to xpath-analyzer, with no stable interface.

pub mod navigation;
pub mod project;
