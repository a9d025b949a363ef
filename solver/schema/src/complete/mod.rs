//! Completion of sketches to small valid documents.
//!
//! A round fills the sketch with what its types require, writes it as a document and validates that. What no tree
//! grammar can state (a reference needs its ID, a key its fields) shows as violations, whose remedies start the next round.

mod attributes;
mod children;
mod costs;
mod growth;
mod remedy;
mod sketch;
#[cfg(test)]
mod tests;
mod values;
mod write;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_xml::{Document, Name, NodeId, XSI_NAMESPACE};

pub(crate) use costs::Costs;
pub(crate) use growth::Route;
pub(crate) use remedy::Remedy;
pub use sketch::{Sketch, SketchElement, SketchId, SketchNode};

use crate::grammar::{AttributeUse, Basis, ElementType, Grammar, Precision, TypeId, TypeSet};

/// How often a document is repaired before completion gives up.
const ROUNDS: usize = 40;
/// The nodes that a completed document may have.
const NODES: usize = 50_000;

/// A document made from a sketch.
pub struct Completed {
    pub document: Document,
    /// False if it has an element of a widened or disputed type, so that the schema itself may refuse it.
    pub exact: bool,
    nodes: Vec<Option<NodeId>>,
}

impl Completed {
    /// The node made for a node of the sketch.
    pub fn node(&self, id: SketchId) -> Option<NodeId> {
        self.nodes.get(id.index()).copied().flatten()
    }

    fn origin(&self, node: NodeId) -> Option<SketchId> {
        self.nodes.iter().position(|&made| made == Some(node)).map(SketchId::from_index)
    }
}

/// Why a sketch could not be completed. It does not prove that there is no such document.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Incomplete(String);

/// A sketch that is being filled.
#[derive(Clone)]
struct Draft<'a> {
    grammar: &'a Grammar,
    sketch: Sketch,
    /// The name and the declaration of each attribute.
    attributes: FxHashMap<SketchId, (Name, Arc<AttributeUse>)>,
    /// The text nodes that must be white space.
    blank: FxHashSet<SketchId>,
}

impl Grammar {
    /// Adds the required children, attributes, values, IDs and ID targets. The result has been validated.
    pub fn complete(&self, sketch: &Sketch) -> Result<Completed, Incomplete> {
        let mut draft = Draft::new(self, sketch);
        for _ in 0..ROUNDS {
            draft.fill(Sketch::TOP, 0)?;
            let (document, nodes) = draft.write()?;
            let completed = Completed { document, exact: draft.is_exact(), nodes };
            let validation = match (draft.sketch.type_of(Sketch::TOP), completed.node(Sketch::TOP)) {
                (Some(id), Some(top)) if id != TypeId::DOCUMENT => {
                    self.validate_subtree(&completed.document, top, &TypeSet::single(id))
                }
                (Some(_), _) => self.validate(&completed.document),
                (None, _) => return Ok(completed),
            };
            let Some(first) = validation.violations.first() else { return Ok(completed) };
            if !draft.repair(&completed, &validation.violations) {
                return Err(Incomplete(first.message.clone()));
            }
        }
        Err(Incomplete("the keys and references of the schema keep asking for more".to_owned()))
    }

    /// The sketch with one more element of these types, wherever there is room at or below `top`, and that element.
    pub(crate) fn with_element(&self, sketch: &Sketch, top: SketchId, types: TypeSet) -> Option<(Sketch, SketchId)> {
        let mut draft = Draft::new(self, sketch);
        let added = draft.grow_below(top, &[types])?;
        Some((draft.sketch, added))
    }

    /// The sketch with `count` more elements below `scope` that a key selects, and that agree in these fields.
    pub(crate) fn with_rows(
        &self,
        sketch: &Sketch,
        scope: SketchId,
        selector: &Route,
        fields: &[&Route],
        count: usize,
    ) -> Option<Sketch> {
        let mut draft = Draft::new(self, sketch);
        draft.add_alike(scope, selector, fields, count).map(|()| draft.sketch)
    }
}

impl<'a> Draft<'a> {
    fn new(grammar: &'a Grammar, sketch: &Sketch) -> Self {
        Draft { grammar, sketch: sketch.clone(), attributes: FxHashMap::default(), blank: FxHashSet::default() }
    }

    fn fill(&mut self, id: SketchId, depth: usize) -> Result<(), Incomplete> {
        let SketchNode::Element(element) = self.sketch[id].clone() else { return Ok(()) };
        if depth > xpa_xml::limits::ELEMENT_DEPTH || self.sketch.node_count() > NODES {
            return Err(Incomplete("the smallest such document is too large".to_owned()));
        }
        let failure = |what| Incomplete(format!("`{}` cannot have such {what}", self.grammar[element.type_id].label()));
        let attributes = attributes::choose(self.grammar, &self.sketch, id).ok_or_else(|| failure("attributes"))?;
        let arrangement = children::arrange(self.grammar, &self.sketch, id).ok_or_else(|| failure("children"))?;

        for &(position, child) in arrangement.added.iter().rev() {
            self.sketch.insert(id, position, child);
        }
        self.blank.extend(arrangement.blank);
        for attributes::Chosen { origin, name, leaf } in attributes {
            let added = || SketchNode::Attribute { names: name.clone().into(), value: Default::default() };
            let attribute = origin.unwrap_or_else(|| self.sketch.push(id, added()));
            self.attributes.insert(attribute, (name, leaf));
        }
        self.sketch.children(id).to_vec().into_iter().try_for_each(|child| self.fill(child, depth + 1))
    }

    fn is_exact(&self) -> bool {
        // Validators disagree on whether `xsi:type` makes up for the declaration that a strict wildcard asks for.
        let is_disputed = |element: &ElementType| {
            element.precision == Precision::Wildcard && element.attributes.requires(&Name::new(XSI_NAMESPACE, "type"))
        };
        let mut types = self.sketch.ids().filter_map(|id| Some(&self.grammar[self.sketch.type_of(id)?]));
        !matches!(self.grammar.basis(), Basis::Partial(_))
            && types.all(|element| element.precision.reason().is_none() && !is_disputed(element))
    }
}
