//! Completion of sketches to small valid documents.
#![allow(unused_variables)]

mod sketch;

use xpa_xml::{Document, NodeId};

pub use sketch::{Sketch, SketchElement, SketchId, SketchNode};

use crate::grammar::{Grammar, TypeId};

/// A document made from a sketch.
pub struct Completed {
    pub document: Document,
    /// False if it has an element of a widened type, so that the schema itself may refuse it.
    pub exact: bool,
    nodes: Vec<Option<NodeId>>,
}

impl Completed {
    /// The node made for a node of the sketch.
    pub fn node(&self, id: SketchId) -> Option<NodeId> {
        self.nodes.get(id.index()).copied().flatten()
    }
}

/// Why a sketch could not be completed. It does not prove that there is no such document.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Incomplete(String);

impl Grammar {
    /// Adds the required children, attributes, values, IDs and ID targets. The result has been validated.
    pub fn complete(&self, sketch: &Sketch) -> Result<Completed, Incomplete> {
        todo!()
    }

    /// The sketch of a small document with an element of this type, and that element.
    pub fn smallest(&self, id: TypeId) -> Option<(Sketch, SketchId)> {
        todo!()
    }

    /// The number of elements in the smallest subtree of this type. It is large for types that are hard to complete.
    pub fn cost(&self, id: TypeId) -> u64 {
        todo!()
    }
}
