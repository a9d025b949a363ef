//! From a Schematron schema (ISO/IEC 19757-3, or version 1.5) to the program model.
//!
//! A schema is lowered to what a stylesheet is. Each pattern is a mode to which every node is sent, and its rules are
//! template rules whose priority falls with their order. Abstract rules, abstract patterns and diagnostics are macros,
//! so they are lowered again at each use.

mod files;
mod link;
mod lowerer;
mod parts;
mod pattern;
mod rule;
mod text;
pub mod vocabulary;

use std::sync::Arc;

use xpa_ir::TermId;
use xpa_xml::{Resolver, Source};

pub use files::reference;

use crate::{Cache, Expression, Program, RoutineId, Span};

/// What the program model does not say of a schema.
#[derive(Debug, Default)]
pub struct Schematron {
    /// By rising id. A rule of an abstract pattern is here once for each instance.
    pub rules: Vec<Rule>,
    /// Whether the entry is a part of a schema, such as one pattern.
    pub is_fragment: bool,
    /// Whether the entry is an XSD or RELAX NG schema.
    pub is_embedded: bool,
}

#[derive(Debug)]
pub struct Rule {
    pub routine: RoutineId,
    /// The attribute values that its code is made of. Other rules share those of macros.
    pub written: Vec<Span>,
    pub assertions: Vec<Assertion>,
}

/// An `assert` or a `report`.
#[derive(Debug)]
pub struct Assertion {
    pub test: Arc<Expression>,
    pub term: TermId,
    /// A report fails if its test is true.
    pub is_report: bool,
    /// The name in the start tag.
    pub span: Span,
}

impl Schematron {
    /// The first rule that uses the macro or the parameter at a cursor.
    pub fn rule_with(&self, path: &std::path::Path, offset: text_size::TextSize) -> Option<RoutineId> {
        let has = |rule: &&Rule| {
            rule.written.iter().chain(rule.assertions.iter().map(|it| &it.span)).any(|it| it.touches(path, offset))
        };
        self.rules.iter().find(has).map(|rule| rule.routine)
    }

    pub fn rule(&self, id: RoutineId) -> Option<&Rule> {
        self.rules.binary_search_by_key(&id, |rule| rule.routine).ok().map(|at| &self.rules[at])
    }
}

/// Reads a schema, a part of one, or the rules that are embedded in an XSD or RELAX NG schema.
pub fn load(entry: Arc<Source>, resolver: &Resolver, cache: &Cache) -> Program {
    let files = files::Files::read(entry, resolver, cache);
    let tree = parts::Parts::of(&files);
    let mut lowerer = lowerer::Lowerer::new(&tree);
    lowerer.schema();
    link::program(&files, lowerer)
}
