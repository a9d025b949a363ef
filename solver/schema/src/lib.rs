//! Schemas as one tree grammar and its automaton. Internal to xpath-analyzer, with no stable interface.

mod automaton;
mod complete;
pub mod datatype;
mod dtd;
mod grammar;
mod inclusion;
mod load;
mod outline;
mod relax_ng;
mod samples;
mod terms;
mod validate;
mod xsd;

pub use automaton::{Automaton, Edge, SetId, State, StateId};
pub use complete::{Completed, Incomplete, Sketch, SketchElement, SketchId, SketchNode};
pub use datatype::Datatype;
pub use grammar::{
    AttributeUse, Attributes, Basis, Content, ElementType, Grammar, GrammarBuilder, Model, NameClass,
    NamespaceAttribute, Precision, Renumbering, Spelling, Text, TypeId, TypeSet, UnknownRoot,
};
pub use inclusion::{Counterexample, Included};
pub use load::{Loaded, SchemaError, load};
pub use outline::Outline;
pub use samples::{infer, read_sample};
pub use validate::{Constraint, Validation, Violation};
