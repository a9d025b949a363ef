//! The truth of a formula at a node of a document, straight from the definition.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use xpa_schema::TypeId;
use xpa_xml::{Node, NodeId};

use crate::formula::{Axis, Formula, Kinds, Proposition, Shape, junction};

/// What a document does not say about its nodes.
#[derive(Default)]
pub(crate) struct Checker {
    pub types: FxHashMap<NodeId, TypeId>,
    pub mark: Option<NodeId>,
    pub chosen: Vec<NodeId>,
    /// A node that counts as having no parent.
    pub top: Option<NodeId>,
    pub(crate) known: RefCell<FxHashMap<(NodeId, u128), Option<bool>>>,
}

impl Checker {
    /// `None` where an opaque proposition has a say.
    pub fn holds(&self, node: Node, formula: &Formula) -> Option<bool> {
        let key = (node.id(), formula.fingerprint());
        if let Some(&known) = self.known.borrow().get(&key) {
            return known;
        }
        let truth = formula.partial_truth(&|atom| match atom.shape() {
            Shape::Test(test) => Some(test.kinds.contains(Kinds::of(node.kind())) && test.accepts_name(node.name())),
            Shape::Types(types) => Some(self.types.get(&node.id()).is_some_and(|&id| types.contains(id))),
            Shape::Mark => Some(self.mark == Some(node.id())),
            Shape::Proposition(Proposition::Chosen) => Some(self.chosen.contains(&node.id())),
            Shape::Proposition(Proposition::Prefix(prefix)) => Some(node.qname().prefix == *prefix),
            Shape::Exists(axis, goal) => self.step(node, *axis, &Formula::truth(), goal, atom),
            Shape::Until { axis, between, goal } => self.step(node, *axis, between, goal, atom),
            _ => atom.on_value(&node.string_value()),
        });
        self.known.borrow_mut().insert(key, truth);
        truth
    }

    fn step(&self, node: Node, axis: Axis, between: &Formula, goal: &Formula, whole: &Formula) -> Option<bool> {
        let outward = |next| Option::filter(next, |_| self.top != Some(node.id()));
        let next: Vec<Node> = match axis {
            Axis::Attribute => node.attributes().collect(),
            Axis::Child | Axis::Descendant => node.children().collect(),
            Axis::Parent | Axis::Ancestor => Vec::from_iter(outward(node.parent())),
            Axis::FollowingSibling => Vec::from_iter(outward(node.next_sibling())),
            Axis::PrecedingSibling => Vec::from_iter(outward(node.previous_sibling().filter(|_| !node.is_attribute()))),
        };
        let is_transitive = !matches!(axis, Axis::Attribute | Axis::Child | Axis::Parent);
        let onward = |next| junction([between, whole].into_iter().map(|formula| self.holds(next, formula)), false);
        let arrives = |next| match self.holds(next, goal) {
            here if here == Some(true) || !is_transitive => here,
            here => junction([here, onward(next)].into_iter(), true),
        };
        junction(next.into_iter().map(arrives), true)
    }
}
