//! Whether every tree of one grammar is a tree of another.
//!
//! The second grammar is determinised on the fly, bottom-up. The *profile* of a tree is the set of its types that the
//! tree is valid as. For each type of the first grammar, only the minimal profiles of its trees are kept, each with a tree
//! that shows it. A profile that fits nowhere is a counterexample, which counts once both grammars have validated it.

mod attributes;
mod children;
mod containment;
mod identifiers;
mod pairs;
mod profiles;
#[cfg(test)]
mod tests;
mod values;

use xpa_xml::NodeId;

use crate::complete::{Completed, Sketch, SketchId};
use crate::grammar::{Basis, Grammar, TypeId, TypeSet};
use crate::validate::Violation;
use profiles::{Profiles, Tree};

/// Whether one grammar's documents are all valid under another.
pub enum Included {
    Yes,
    No(Box<Counterexample>),
    Unknown(String),
}

/// A document that was validated under the first grammar and refused by the second.
pub struct Counterexample {
    pub completed: Completed,
    /// The top of the tree that is refused.
    pub node: NodeId,
    /// What the second grammar objects to.
    pub violation: Violation,
}

/// One question of inclusion.
#[derive(Clone, Copy)]
struct Question<'a> {
    old: &'a Grammar,
    new: &'a Grammar,
    /// The trees of these types of `old` must have one of the `wanted` types of `new`.
    tops: &'a TypeSet,
    wanted: &'a TypeSet,
    /// Whether to look at comments, white space and optional `xsi` attributes.
    is_strict: bool,
}

impl Grammar {
    /// Whether every document of this grammar is valid under `other`.
    pub fn included_in(&self, other: &Grammar) -> Included {
        let document = &TypeSet::single(TypeId::DOCUMENT);
        Question { old: self, new: other, tops: document, wanted: document, is_strict: true }.answer()
    }

    /// Whether every element of these types is valid by itself under `other`. References may lead outside it.
    pub fn subtrees_included_in(&self, types: &TypeSet, other: &Grammar) -> Included {
        Question { old: self, new: other, tops: types, wanted: &other.standalone(), is_strict: true }.answer()
    }
}

impl Question<'_> {
    fn answer(self) -> Included {
        for basis in [self.old.basis(), self.new.basis()] {
            match basis {
                Basis::Schema => {}
                Basis::Partial(reason) => {
                    return Included::Unknown(format!("a schema is known only in part: {reason}"));
                }
                Basis::Samples(_) => return Included::Unknown("a schema is inferred from samples".to_owned()),
            }
        }
        match Profiles::new(self).decide() {
            Included::Yes => Included::Yes,
            // A difference in white space should not hide one that people care about.
            strict => match Profiles::new(Question { is_strict: false, ..self }).decide() {
                telling @ Included::No(_) => telling,
                _ => strict,
            },
        }
    }

    /// The sketch of a document with an element of this type at or below one of the tops, that top, and the element.
    fn place(&self, id: TypeId) -> Option<(Sketch, SketchId, SketchId)> {
        let chain = self.old.paths_from(self.tops).to(&TypeSet::single(id))?;
        let (mut sketch, top) = self.old.smallest(chain[0])?;
        let element = chain[1..].iter().fold(top, |parent, &child| sketch.push(parent, child));
        Some((sketch, top, element))
    }

    fn confirm_tree(&self, tree: &Tree) -> Result<Box<Counterexample>, String> {
        let placed = self
            .place(tree.element.type_id)
            .and_then(|(mut sketch, top, element)| tree.write(&mut sketch, element).map(|()| (sketch, top)));
        let (sketch, top) = placed.ok_or("the schemas differ only in very large documents")?;
        self.confirm(&sketch, top)
    }

    /// Fails with the reason why the sketch shows nothing.
    fn confirm(&self, sketch: &Sketch, top: SketchId) -> Result<Box<Counterexample>, String> {
        let completed = self
            .old
            .complete(sketch)
            .map_err(|failure| format!("the schemas differ, but no document shows it: {failure}"))?;
        if !completed.exact {
            let reason = self.old.validate(&completed.document).doubt(self.old);
            return Err(reason.unwrap_or("the schemas differ where validators do too").to_owned());
        }
        let node = completed.node(top).unwrap_or(NodeId::DOCUMENT);
        let validation = match node {
            NodeId::DOCUMENT => self.new.validate(&completed.document),
            _ => self.new.validate_subtree(&completed.document, node, self.wanted),
        };
        let violation =
            validation.violations.into_iter().next().ok_or("the schemas seem to differ, but no document shows it")?;
        Ok(Box::new(Counterexample { completed, node, violation }))
    }
}

/// Adds an entry unless one with a subset is there, and drops those with a superset. Returns whether it was added.
fn add_minimal<T>(entries: &mut Vec<(TypeSet, T)>, types: TypeSet, value: impl FnOnce() -> T) -> bool {
    if entries.iter().any(|(known, _)| known.is_subset(&types)) {
        return false;
    }
    entries.retain(|(known, _)| !types.is_subset(known));
    entries.push((types, value()));
    true
}
