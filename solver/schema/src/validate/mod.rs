//! Exact validation of documents, by derivatives.

mod attributes;
mod identifiers;
mod structure;
mod wording;

use text_size::TextRange;
use xpa_xml::{Document, Node, NodeId};

use crate::complete::{Remedy, Route};
use crate::grammar::{ElementType, Grammar, TypeId, TypeSet};
use identifiers::Reach;
use structure::Validator;
pub(crate) use wording::{bad_value, excerpt, listed};

/// A place where a document breaks its schema.
#[derive(Clone, Debug)]
pub struct Violation {
    pub node: NodeId,
    pub range: TextRange,
    pub message: String,
    /// What completion can do about it.
    pub(crate) remedy: Option<Remedy>,
}

impl Violation {
    /// A violation that is shown at the name of the node.
    pub(crate) fn new(node: Node<'_>, message: impl Into<String>) -> Self {
        Violation { node: node.id(), range: node.name_range(), message: message.into(), remedy: None }
    }

    pub(crate) fn with_remedy(self, remedy: Remedy) -> Self {
        Violation { remedy: Some(remedy), ..self }
    }
}

/// A condition on an element's subtree that the grammar does not state, such as an XSD key.
pub trait Constraint: std::any::Any + std::fmt::Debug + Send + Sync {
    /// Checks one element of the type that has the constraint. All elements have their types by then.
    fn check(&self, scope: Node<'_>, grammar: &Grammar, validation: &Validation) -> Vec<Violation>;

    /// Whether it is known to hold for all valid elements of a type, which may be of another schema.
    fn follows_from(&self, element: &ElementType) -> bool;

    /// For a key or a reference to one, a path to the elements that it is about, and one from there to each field.
    fn key(&self) -> Option<(&Route, Vec<&Route>)>;
}

/// The outcome of validation.
#[derive(Debug)]
pub struct Validation {
    /// In document order.
    pub violations: Vec<Violation>,
    types: Vec<Option<TypeId>>,
}

impl Validation {
    pub fn is_valid(&self) -> bool {
        self.violations.is_empty()
    }

    /// Why the schema itself may refuse the document all the same: an element of it has a widened type.
    pub fn doubt<'g>(&self, grammar: &'g Grammar) -> Option<&'g str> {
        self.types.iter().flatten().find_map(|&id| grammar[id].precision.reason())
    }

    /// A type that the element has in this document.
    pub fn type_of(&self, node: NodeId) -> Option<TypeId> {
        self.types.get(node.index()).copied().flatten()
    }
}

impl Grammar {
    /// Validates a whole document, with its IDs and references.
    pub fn validate(&self, document: &Document) -> Validation {
        let is_fragment = |root: &Node| {
            let types = self.written(root.qname());
            !types.intersects(self.roots()) && types.intersects(&self.standalone())
        };
        match document.root_element().filter(is_fragment) {
            Some(root) => self.validate_tree(root, &self.standalone(), Reach::Document),
            None => self.validate_tree(document.root(), &TypeSet::single(TypeId::DOCUMENT), Reach::Document),
        }
    }

    /// Validates one element as any of these types, such as [`standalone`](Self::standalone).
    /// References may lead outside it.
    pub fn validate_subtree(&self, document: &Document, element: NodeId, types: &TypeSet) -> Validation {
        self.validate_tree(document.node(element), types, Reach::Subtree)
    }

    fn validate_tree(&self, top: Node<'_>, types: &TypeSet, reach: Reach) -> Validation {
        let mut validation = Validator::new(self, top.document()).run(top, types);
        let typed = || {
            std::iter::once(top)
                .chain(top.descendants())
                .filter_map(|node| Some((node, &self[validation.type_of(node.id())?])))
        };
        let mut found = identifiers::check(self, typed(), reach);
        for (node, element) in typed() {
            found.extend(element.constraints.iter().flat_map(|constraint| constraint.check(node, self, &validation)));
        }
        validation.violations.extend(found);
        validation.violations.sort_by_key(|violation| violation.node);
        validation
    }
}

/// The prefixes in scope at a node, as datatypes ask for them.
pub(crate) fn prefixes_at(node: Node<'_>) -> impl Fn(&str) -> Option<String> {
    move |prefix| node.lookup_namespace(prefix).map(|uri| uri.to_string())
}
