//! Sets of nodes, described by their types in one grammar.

use fixedbitset::FixedBitSet;
use xpa_schema::{AttributeUse, TypeId, TypeSet};
use xpa_xml::NodeKind;

use crate::formula::Kinds;

/// The kinds of leaf that are told apart by the type of their parent alone.
pub(crate) const LEAVES: [Kinds; 3] = [Kinds::TEXT, Kinds::COMMENT, Kinds::INSTRUCTION];

/// One member of a [`NodeTypes`]. Text, comments and instructions go by the type of their parent.
#[derive(Clone, Copy, Debug)]
pub enum NodeType<'g> {
    Document,
    Element(TypeId),
    Attribute {
        owner: TypeId,
        declaration: &'g AttributeUse,
    },
    Text(TypeId),
    Comment(TypeId),
    Instruction(TypeId),
    /// An attribute, text, comment or instruction that is a tree by itself.
    Parentless(NodeKind),
}

/// A set of [`NodeType`]s of one grammar.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct NodeTypes {
    pub(crate) elements: TypeSet,
    /// By the numbers that the catalogue gives to declarations. It has length zero when it is empty.
    pub(crate) attributes: FixedBitSet,
    /// The types of the parents, for each of [`LEAVES`].
    pub(crate) leaves: [TypeSet; 3],
    pub(crate) parentless: Kinds,
}

impl NodeTypes {
    /// Elements of these types, and the document node if its type is among them.
    pub fn of_elements(elements: TypeSet) -> Self {
        NodeTypes { elements, ..NodeTypes::default() }
    }

    pub(crate) fn of_attributes(attributes: FixedBitSet) -> Self {
        NodeTypes { attributes, ..NodeTypes::default() }.trimmed()
    }

    /// The types of the elements, and that of the document node if it is a member.
    pub fn elements(&self) -> &TypeSet {
        &self.elements
    }

    pub fn is_empty(&self) -> bool {
        self.elements.is_empty()
            && self.attributes.is_empty()
            && self.leaves.iter().all(TypeSet::is_empty)
            && self.parentless.is_empty()
    }

    pub fn kinds(&self) -> Kinds {
        let document = self.elements.contains(TypeId::DOCUMENT);
        let others = [
            (Kinds::DOCUMENT, document),
            (Kinds::ELEMENT, self.elements.iter().nth(usize::from(document)).is_some()),
            (Kinds::ATTRIBUTE, !self.attributes.is_empty()),
        ];
        let leaves = LEAVES.into_iter().zip(self.leaves.iter().map(|parents| !parents.is_empty()));
        leaves.chain(others).filter(|kind| kind.1).fold(self.parentless, |kinds, kind| kinds | kind.0)
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        let sets = [&self.elements].into_iter().chain(&self.leaves);
        size_of::<Self>()
            + (sets.map(|set| set.last().map_or(0, TypeId::index)).sum::<usize>() + self.attributes.len()) / 8
    }

    /// Returns whether the set grew.
    pub fn union_with(&mut self, other: &Self) -> bool {
        let mut grew = !other.attributes.is_empty() && !other.attributes.is_subset(&self.attributes);
        if grew {
            self.attributes.union_with(&other.attributes);
        }
        grew |= !self.parentless.contains(other.parentless);
        self.parentless = self.parentless | other.parentless;
        grew |= self.elements.union_with(&other.elements);
        self.leaves.iter_mut().zip(&other.leaves).fold(grew, |grew, (ours, theirs)| ours.union_with(theirs) | grew)
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut union = self.clone();
        union.union_with(other);
        union
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let mut attributes = FixedBitSet::new();
        if self.shares_attributes(other) {
            attributes.clone_from(&self.attributes);
            attributes.intersect_with(&other.attributes);
        }
        NodeTypes {
            elements: self.elements.intersection(&other.elements),
            attributes,
            leaves: std::array::from_fn(|kind| self.leaves[kind].intersection(&other.leaves[kind])),
            parentless: self.parentless & other.parentless,
        }
    }

    fn shares_attributes(&self, other: &Self) -> bool {
        !self.attributes.is_empty() && !other.attributes.is_empty() && !self.attributes.is_disjoint(&other.attributes)
    }

    pub fn difference(&self, other: &Self) -> Self {
        let mut attributes = self.attributes.clone();
        attributes.difference_with(&other.attributes);
        NodeTypes {
            elements: self.elements.difference(&other.elements),
            attributes,
            leaves: std::array::from_fn(|kind| self.leaves[kind].difference(&other.leaves[kind])),
            parentless: self.parentless & !other.parentless,
        }
        .trimmed()
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.elements.intersects(&other.elements)
            || self.shares_attributes(other)
            || self.leaves.iter().zip(&other.leaves).any(|(ours, theirs)| ours.intersects(theirs))
            || self.parentless.intersects(other.parentless)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.elements.is_subset(&other.elements)
            && (self.attributes.is_empty() || self.attributes.is_subset(&other.attributes))
            && self.leaves.iter().zip(&other.leaves).all(|(ours, theirs)| ours.is_subset(theirs))
            && other.parentless.contains(self.parentless)
    }

    /// The members of these kinds.
    pub fn of_kinds(&self, kinds: Kinds) -> Self {
        let mut elements = if kinds.contains(Kinds::ELEMENT) { self.elements.clone() } else { TypeSet::new() };
        if !kinds.contains(Kinds::DOCUMENT) {
            elements.remove(TypeId::DOCUMENT);
        } else if self.elements.contains(TypeId::DOCUMENT) {
            elements.insert(TypeId::DOCUMENT);
        }
        let leaves =
            |kind: usize| if kinds.contains(LEAVES[kind]) { self.leaves[kind].clone() } else { TypeSet::new() };
        NodeTypes {
            elements,
            attributes: if kinds.contains(Kinds::ATTRIBUTE) { self.attributes.clone() } else { FixedBitSet::new() },
            leaves: std::array::from_fn(leaves),
            parentless: self.parentless & kinds,
        }
    }

    /// The types that a text, comment or instruction among the members can have as its parent.
    pub(crate) fn leaf_parents(&self) -> TypeSet {
        self.leaves[0].union(&self.leaves[1]).union(&self.leaves[2])
    }

    pub(super) fn trimmed(mut self) -> Self {
        if self.attributes.is_clear() {
            self.attributes = FixedBitSet::new();
        }
        self
    }
}
