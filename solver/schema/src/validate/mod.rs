//! Exact validation of documents, by derivatives.
#![allow(unused_variables)]

use text_size::TextRange;
use xpa_xml::{Document, NodeId};

use crate::grammar::{Grammar, TypeId, TypeSet};

/// A place where a document breaks its schema.
#[derive(Clone, Debug)]
pub struct Violation {
    pub node: NodeId,
    pub range: TextRange,
    pub message: String,
}

/// A condition on an element's subtree that no tree grammar can state, such as an XSD key.
pub trait Constraint: std::fmt::Debug + Send + Sync {
    /// Checks one element of the type that has the constraint. All elements have their types by then.
    fn check(&self, scope: xpa_xml::Node<'_>, grammar: &Grammar, validation: &Validation) -> Vec<Violation>;

    /// Equal for constraints that ask the same, in whichever schema.
    fn signature(&self) -> String;
}

/// The outcome of validation.
#[derive(Debug)]
pub struct Validation {
    /// In document order.
    pub violations: Vec<Violation>,
}

impl Validation {
    pub fn is_valid(&self) -> bool {
        self.violations.is_empty()
    }

    /// A type that the element has in this document.
    pub fn type_of(&self, node: NodeId) -> Option<TypeId> {
        todo!()
    }
}

impl Grammar {
    /// Validates a whole document, with its IDs and references.
    pub fn validate(&self, document: &Document) -> Validation {
        todo!()
    }

    /// Validates one element as any of these types, such as [`roots`](Self::roots). References may lead outside it.
    pub fn validate_subtree(&self, document: &Document, element: NodeId, types: &TypeSet) -> Validation {
        todo!()
    }
}
