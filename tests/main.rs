//! End-to-end tests: each drives the built program as a user or an editor would.

pub mod client;
pub mod harness;
pub mod marked;

mod check;
mod configuration;
mod dialects;
mod digest;
mod discovery;
mod editor;
mod encodings;
mod eval;
mod evolve;
mod fixes;
mod flow;
mod formats;
mod incomplete;
mod insight;
mod limits;
mod logic;
mod lsp;
mod navigation;
mod observing;
mod other_trees;
mod output;
mod proofs;
mod relax_ng;
mod robustness;
mod rules;
mod schemas;
mod severity;
mod solve;
mod types;
mod xquery_static;
mod xsd;
mod xslt_static;
