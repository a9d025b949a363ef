//! What is assumed of trees that have no schema.
//!
//! Wherever nodes of an unknown tree come into a program, nodes of an assumed tree come with them. They flow alike, and
//! no proof looks at them. They tell the rules what the unknown nodes probably are.

mod passes;
mod tokens;
mod variables;

use std::collections::BTreeSet;

use xpa_program::Program;
use xpa_syntax::{Expr, Path};

pub use passes::constructed_names;
pub use tokens::{TokenTest, Tokens};

use super::graph::Graph;
use super::index::Index;
use crate::Schema;
use crate::vocabulary::{Term, Terms};

#[derive(Default)]
pub struct Assumed {
    /// The names that passes add to their copies.
    pub added: BTreeSet<Term>,
    variables: variables::Votes,
}

impl Assumed {
    pub fn new(program: &Program, index: &Index, graph: &Graph, input: Option<&Schema>) -> Self {
        let Some(input) = input else { return Self::default() };
        let added = passes::added_names(program, index, graph);
        let variables = variables::Votes::new(program, |path| speaks(path, input, &added));
        Self { added, variables }
    }

    /// Whether the paths from a variable of this name mostly use the input's names. `None` if none has a name.
    pub fn variable_speaks(&self, local: &str) -> Option<bool> {
        self.variables.verdict(local)
    }

    pub fn path_speaks(&self, path: &Path, input: &Schema) -> Option<bool> {
        speaks(path, input, &self.added)
    }
}

/// Whether a path uses the input's names. `TEI/text` does although it lacks its prefixes, and a lone `title` does not.
fn speaks(path: &Path, input: &Schema, added: &BTreeSet<Term>) -> Option<bool> {
    let (grammar, terms): (_, &Terms) = (input.grammar(), input.vocabulary().terms());
    let names: Vec<Term> =
        path.steps.iter().filter_map(|step| Term::of(step.as_axis()?)).filter(|term| !term.is_attribute).collect();
    let is_own = |term: &Term| {
        terms.declares(term)
            || added.contains(term)
            || (!term.name.namespace.is_empty() && terms.covers(&term.name.namespace))
    };
    let twins = |term: &Term| {
        terms.with_local(&term.name.local).iter().filter(|twin| !twin.is_attribute).cloned().collect::<Vec<_>>()
    };
    let first = names.first()?;
    let is_root =
        |twin: &Term| grammar.roots().len() <= FEW_ROOTS && grammar.named(&twin.name).intersects(grammar.roots());
    Some(
        is_own(first)
            || twins(first).iter().any(is_root)
            || (names.len() > 1 && names.iter().all(|term| !twins(term).is_empty())),
    )
}

/// With more, being a root says nothing of a name.
const FEW_ROOTS: usize = 8;

/// Calls `visit` on every expression of the program, those in patterns included.
pub fn each_expr<'p>(program: &'p Program, visit: &mut impl FnMut(&'p Expr)) {
    for module in &program.modules {
        let alternatives = module.patterns.iter().flat_map(|pattern| &pattern.tree.alternatives).map(|one| &one.expr);
        module.expressions.iter().map(|one| &one.tree).chain(alternatives).for_each(|tree| tree.walk(visit));
    }
}
