//! XSLT, XQuery and Schematron as one program model.
//!
//! This crate is internal to xpath-analyzer and has no stable interface. The front ends in [`xslt`] and [`xquery`]
//! never fail: they return a [`Program`] for what they could read, with a [`Diagnostic`] for the rest.

mod cache;
mod diagnostic;
mod instruction;
mod program;
mod resolve;
mod routine;
pub mod schematron;
mod symbol;
mod terms;
pub mod visit;
pub mod xquery;
pub mod xslt;

pub use cache::Cache;
pub use diagnostic::*;
pub use instruction::*;
pub use program::*;
pub use resolve::{Letters, closest, conventional_namespace};
pub use routine::*;
pub use symbol::*;
pub use xpa_ir::{
    BuiltIn, DeclaredType, Edit, Expression, Language, Located, MatchPattern, Mode, ModeName, NameError, Precedence,
    RoutineId, Snippet, Span, StaticContext, Text,
};
