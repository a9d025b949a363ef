//! Outlines of documents, as the solver finds them.

use smol_str::SmolStr;

use crate::datatype::Demand;
use crate::grammar::{NameClass, TypeId, TypeSet};

/// A node of one [`Sketch`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SketchId(u32);

impl SketchId {
    pub(super) fn from_index(index: usize) -> Self {
        SketchId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A typed tree with demands on names and values. Completion keeps its nodes, in order, and adds what is missing.
#[derive(Clone, Debug)]
pub struct Sketch {
    nodes: Vec<(SketchNode, Vec<SketchId>)>,
}

#[derive(Clone, Debug)]
pub enum SketchNode {
    /// An element, or the document.
    Element(SketchElement),
    /// An attribute with one of these names. Several attributes of one element get different names.
    Attribute {
        names: NameClass,
        value: Demand,
    },
    /// With no demand it is a word, or white space where no word is allowed.
    Text(Demand),
    Comment,
    /// With this target, or with any.
    ProcessingInstruction(Option<SmolStr>),
}

#[derive(Clone, Debug)]
pub struct SketchElement {
    pub type_id: TypeId,
    /// Narrows the names of the type.
    pub names: NameClass,
    /// Completion adds no attribute with one of these names.
    pub absent_attributes: NameClass,
    /// Completion adds a child of these types only if there is no other way.
    pub avoided_children: TypeSet,
    /// The string value, for an element with no child elements.
    pub value: Demand,
}

impl SketchElement {
    /// Any element of the type.
    pub fn new(type_id: TypeId) -> Self {
        SketchElement {
            type_id,
            names: NameClass::any(),
            absent_attributes: NameClass::none(),
            avoided_children: Default::default(),
            value: Demand::default(),
        }
    }
}

impl From<TypeId> for SketchNode {
    fn from(type_id: TypeId) -> Self {
        SketchNode::Element(SketchElement::new(type_id))
    }
}

impl From<SketchElement> for SketchNode {
    fn from(element: SketchElement) -> Self {
        SketchNode::Element(element)
    }
}

impl Sketch {
    /// The top node.
    pub const TOP: SketchId = SketchId(0);

    /// A sketch of one node, usually `TypeId::DOCUMENT`. Any other top is completed as the document's only child.
    pub fn new(top: impl Into<SketchNode>) -> Self {
        Sketch { nodes: vec![(top.into(), Vec::new())] }
    }

    /// Adds a last child, or an attribute.
    pub fn push(&mut self, parent: SketchId, node: impl Into<SketchNode>) -> SketchId {
        self.insert(parent, self.children(parent).len(), node)
    }

    /// Adds a child at this position of [`children`](Self::children).
    pub fn insert(&mut self, parent: SketchId, position: usize, node: impl Into<SketchNode>) -> SketchId {
        let id = SketchId(self.nodes.len() as u32);
        self.nodes.push((node.into(), Vec::new()));
        self.nodes[parent.index()].1.insert(position, id);
        id
    }

    /// The attributes and children, in the order given.
    pub fn children(&self, id: SketchId) -> &[SketchId] {
        &self.nodes[id.index()].1
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = SketchId> + use<> {
        (0..self.nodes.len()).map(SketchId::from_index)
    }

    pub(crate) fn element(&self, id: SketchId) -> Option<&SketchElement> {
        match &self[id] {
            SketchNode::Element(element) => Some(element),
            _ => None,
        }
    }

    pub(crate) fn type_of(&self, id: SketchId) -> Option<TypeId> {
        self.element(id).map(|element| element.type_id)
    }

    /// What is asked of the string value of a node.
    pub(super) fn demand(&self, id: SketchId) -> Option<&Demand> {
        match &self[id] {
            SketchNode::Element(SketchElement { value, .. })
            | SketchNode::Attribute { value, .. }
            | SketchNode::Text(value) => Some(value),
            SketchNode::Comment | SketchNode::ProcessingInstruction(_) => None,
        }
    }

    /// Fixes the string value of a node.
    pub(super) fn pin(&mut self, id: SketchId, text: &str) {
        if let SketchNode::Element(SketchElement { value, .. })
        | SketchNode::Attribute { value, .. }
        | SketchNode::Text(value) = &mut self[id]
        {
            value.equals = Some(text.to_owned());
        }
    }

    /// The node and all below it, in document order.
    pub(super) fn subtree(&self, top: SketchId) -> Vec<SketchId> {
        let (mut found, mut pending) = (Vec::new(), vec![top]);
        while let Some(id) = pending.pop() {
            found.push(id);
            pending.extend(self.children(id).iter().rev());
        }
        found
    }
}

impl std::ops::Index<SketchId> for Sketch {
    type Output = SketchNode;

    fn index(&self, id: SketchId) -> &SketchNode {
        &self.nodes[id.index()].0
    }
}

impl std::ops::IndexMut<SketchId> for Sketch {
    fn index_mut(&mut self, id: SketchId) -> &mut SketchNode {
        &mut self.nodes[id.index()].0
    }
}
