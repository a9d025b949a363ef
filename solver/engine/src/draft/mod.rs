//! Typed trees with facts about their nodes, as the second and third tier find them.

mod names;
mod values;

use xpa_schema::TypeId;

pub(crate) use names::{NameTests, Signature, choose_name, representatives};
pub(crate) use values::{Domain, ValueClass, ValueClasses, choose_value};

use crate::formula::{Formula, Kinds, Shape};

/// A formula, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fact<'f> {
    /// Never a negation.
    pub formula: &'f Formula,
    pub holds: bool,
}

impl<'f> Fact<'f> {
    pub fn new(formula: &'f Formula, holds: bool) -> Self {
        match formula.shape() {
            Shape::Not(operand) => Fact { formula: operand, holds: !holds },
            _ => Fact { formula, holds },
        }
    }

    /// The operands of a conjunction or disjunction, each with the sign of the whole.
    pub fn parts(self) -> impl Iterator<Item = Fact<'f>> + Clone {
        let operands = match self.formula.shape() {
            Shape::And(operands) | Shape::Or(operands) => operands.as_slice(),
            _ => &[],
        };
        operands.iter().map(move |operand| Fact::new(operand, self.holds))
    }

    /// Whether it needs all of its [`parts`](Self::parts).
    pub fn is_conjunction(self) -> bool {
        matches!((self.formula.shape(), self.holds), (Shape::And(_), true) | (Shape::Or(_), false))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sort {
    /// An element or the document.
    Parent(TypeId),
    /// With the number of its declaration in the catalogue.
    Attribute(usize),
    /// With its index in [`LEAVES`](crate::flow::LEAVES).
    Leaf(usize),
}

impl Sort {
    pub const TEXT: Sort = Sort::Leaf(0);
    pub const COMMENT: Sort = Sort::Leaf(1);
    pub const INSTRUCTION: Sort = Sort::Leaf(2);

    pub fn kind(self) -> Kinds {
        match self {
            Sort::Parent(TypeId::DOCUMENT) => Kinds::DOCUMENT,
            Sort::Parent(_) => Kinds::ELEMENT,
            Sort::Attribute(_) => Kinds::ATTRIBUTE,
            Sort::Leaf(index) => crate::flow::LEAVES[index],
        }
    }
}

#[derive(Debug)]
pub(crate) struct DraftNode<'f> {
    pub sort: Sort,
    pub parent: Option<usize>,
    pub children: Vec<usize>,
    pub attributes: Vec<usize>,
    pub facts: Vec<Fact<'f>>,
}

/// A part of a valid tree. What it leaves out makes no difference to its facts.
#[derive(Debug, Default)]
pub(crate) struct Draft<'f> {
    pub nodes: Vec<DraftNode<'f>>,
    pub top: usize,
    pub target: usize,
}

impl Draft<'_> {
    /// Adds a node with no parent.
    pub fn create(&mut self, sort: Sort) -> usize {
        self.nodes.push(DraftNode {
            sort,
            parent: None,
            children: Vec::new(),
            attributes: Vec::new(),
            facts: Vec::new(),
        });
        self.nodes.len() - 1
    }

    /// Makes `node` an attribute of `parent`, or its child at `position`.
    pub fn link(&mut self, parent: usize, position: usize, node: usize) {
        self.nodes[node].parent = Some(parent);
        match self.nodes[node].sort {
            Sort::Attribute(_) => self.nodes[parent].attributes.push(node),
            _ => self.nodes[parent].children.insert(position, node),
        }
    }

    /// The type of an element or document, and for other nodes that of the parent.
    pub fn type_at(&self, node: usize) -> TypeId {
        match self.nodes[node] {
            DraftNode { sort: Sort::Parent(id), .. } => id,
            DraftNode { parent, .. } => parent.map_or(TypeId::DOCUMENT, |parent| self.type_at(parent)),
        }
    }
}
