//! What is assumed of trees that have no schema.
//!
//! Wherever nodes of an unknown tree come into a program, nodes of an assumed tree come with them. They flow alike, and
//! no proof looks at them. They tell the rules what the unknown nodes probably are.

mod passes;
mod tokens;
mod variables;

use std::collections::BTreeSet;

use xpa_ir::{Body, Core, Term, TermId};
use xpa_xml::NodeKind;

pub use tokens::{TokenTest, Tokens};

use super::graph::Graph;
use super::index::Index;
use crate::Schema;
use crate::vocabulary::{Word, Words};

#[derive(Default)]
pub struct Assumed {
    /// The names that passes add to their copies.
    pub added: BTreeSet<Word>,
    variables: variables::Votes,
}

impl Assumed {
    pub fn new(
        core: &Core,
        index: &Index,
        graph: &Graph,
        plans: &[std::sync::Arc<super::Plan>],
        input: Option<&Schema>,
    ) -> Self {
        let Some(input) = input else { return Self::default() };
        let added = passes::added_names(core, index, graph, plans);
        let variables = variables::Votes::new(core, plans, |body, steps| speaks(body, steps, input, &added));
        Self { added, variables }
    }

    pub(super) fn is_like(&self, other: &Self) -> bool {
        self.added == other.added && self.variables.agree_with(&other.variables)
    }

    /// Whether the paths from a variable of this name mostly use the input's names. `None` if none has a name.
    pub fn variable_speaks(&self, local: &str) -> Option<bool> {
        self.variables.verdict(local)
    }

    pub fn path_speaks(&self, body: &Body, steps: &[TermId], input: &Schema) -> Option<bool> {
        speaks(body, steps, input, &self.added)
    }
}

/// Whether a path uses the input's names. `TEI/text` does although it lacks its prefixes, and a lone `title` does not.
fn speaks(body: &Body, steps: &[TermId], input: &Schema, added: &BTreeSet<Word>) -> Option<bool> {
    let (grammar, words): (_, &Words) = (input.grammar(), input.vocabulary().words());
    let named = |step: &TermId| match &body[*step] {
        Term::Step(_, test, _) if test.kind == Some(NodeKind::Element) => {
            Some(Word { name: test.name()?, is_attribute: false })
        }
        _ => None,
    };
    let names: Vec<Word> = steps.iter().filter_map(named).collect();
    let is_own = |word: &Word| {
        words.declares(word)
            || added.contains(word)
            || (!word.name.namespace.is_empty() && words.covers(&word.name.namespace))
    };
    let twins = |word: &Word| {
        words.with_local(&word.name.local).iter().filter(|twin| !twin.is_attribute).cloned().collect::<Vec<_>>()
    };
    let first = names.first()?;
    let is_root =
        |twin: &Word| grammar.roots().len() <= FEW_ROOTS && grammar.named(&twin.name).intersects(grammar.roots());
    Some(
        is_own(first)
            || twins(first).iter().any(is_root)
            || (names.len() > 1 && names.iter().all(|word| !twins(word).is_empty())),
    )
}

/// With more, being a root says nothing of a name.
const FEW_ROOTS: usize = 8;
