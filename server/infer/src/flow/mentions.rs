//! The names in the text of one routine, which say what vocabulary its program speaks.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_ir::{Body, Term, TermId};
use xpa_syntax::{Expr, ExprKind};
use xpa_xml::NodeKind;

use super::assumed::TokenTest;
use crate::vocabulary::Word;

#[derive(Default)]
pub struct Mentions {
    /// The names that steps test for, each with how often.
    pub tested: Vec<(Word, usize)>,
    /// What each [`TokenTest`] looks for.
    pub tokens: Vec<SmolStr>,
    /// The elements and attributes with fixed names that it constructs.
    pub constructed: Vec<Word>,
    /// The string literals.
    pub strings: Vec<SmolStr>,
    /// How many calls open a document or a collection.
    pub documents: usize,
    /// The paths that start at a variable.
    pub(super) variable_paths: Vec<TermId>,
}

impl Mentions {
    pub(super) fn of(body: &Body) -> Self {
        let (mut mentions, mut tested) = (Self::default(), FxHashMap::default());
        let mut visit = |expr: &Expr| match &expr.kind {
            ExprKind::Path(path) => {
                let words = path.steps.iter().filter_map(|step| Word::of(step.as_axis()?));
                words.for_each(|word| *tested.entry(word).or_default() += 1);
            }
            ExprKind::String(text) => mentions.strings.push(text.as_str().into()),
            _ if matches!(expr.as_standard_call(), Some(("doc" | "document" | "collection", _))) => {
                mentions.documents += 1
            }
            _ => mentions.tokens.extend(TokenTest::of(expr).map(|test| test.text.trim().into())),
        };
        body.trees.iter().for_each(|tree| tree.root().walk(&mut visit));
        mentions.tested.extend(tested);
        for (id, term) in body.terms() {
            match term {
                Term::Construct {
                    kind: kind @ (NodeKind::Element | NodeKind::Attribute), name: Some(name), ..
                } => {
                    let word = |name| Word { name: Clone::clone(name), is_attribute: *kind == NodeKind::Attribute };
                    mentions.constructed.extend(name.fixed().map(word));
                }
                Term::Path(start, _) if matches!(body[*start], Term::Local(_) | Term::Global(_)) => {
                    mentions.variable_paths.push(id);
                }
                _ => {}
            }
        }
        mentions.constructed.sort_unstable();
        mentions.constructed.dedup();
        mentions
    }
}
