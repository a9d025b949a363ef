//! Steps on the graph of types.

use xpa_schema::{TypeId, TypeSet};

use super::catalogue::Catalogue;
use super::node_types::NodeTypes;
use crate::formula::{Axis, Kinds};

impl Catalogue {
    /// The types of which some node can have a node of `goal` on the axis. Kinds outside `kinds` may be left out.
    pub(super) fn may_reach(&self, axis: Axis, goal: &NodeTypes, kinds: Kinds) -> NodeTypes {
        let grammar = &self.grammar;
        let parents = || grammar.parents_of(&goal.elements).union(&goal.leaf_parents());
        let under = |parents: &TypeSet| {
            let elements = if kinds.contains(Kinds::ELEMENT) { grammar.children_of(parents) } else { TypeSet::new() };
            NodeTypes { elements, ..self.leaves_under(parents, kinds) }
        };
        match axis {
            Axis::Attribute => NodeTypes::of_elements(self.owners(goal)),
            Axis::Child => NodeTypes::of_elements(parents()),
            Axis::Descendant => {
                let parents = parents();
                NodeTypes::of_elements(grammar.ancestors_of(&parents).union(&parents))
            }
            Axis::Parent => under(&goal.elements),
            Axis::Ancestor => under(&grammar.descendants_of(&goal.elements).union(&goal.elements)),
            Axis::FollowingSibling | Axis::PrecedingSibling => {
                let mut elements = grammar.children_of(&goal.leaf_parents());
                if axis == Axis::PrecedingSibling {
                    goal.elements.iter().for_each(|id| _ = elements.union_with(&self.following()[id.index()]));
                } else {
                    let precedes = |id: &TypeId| self.following()[id.index()].intersects(&goal.elements);
                    elements.extend(self.all.elements.iter().filter(precedes));
                }
                let parents = if (kinds & !Kinds::ELEMENT).is_empty() { TypeSet::new() } else { parents() };
                NodeTypes { elements, ..self.leaves_under(&parents, kinds) }
            }
        }
    }

    /// Types of which every node has a node of `goal` on the axis. Kinds outside `kinds` may be left out.
    pub(super) fn must_reach(&self, axis: Axis, goal: &NodeTypes, kinds: Kinds) -> NodeTypes {
        let grammar = &self.grammar;
        let under = |parents: &TypeSet| {
            let elsewhere = grammar.children_of(&self.all.elements.difference(parents)).union(grammar.tops());
            NodeTypes { elements: self.all.elements.difference(&elsewhere), ..self.leaves_under(parents, kinds) }
        };
        match axis {
            _ if goal.is_empty() => NodeTypes::default(),
            Axis::Attribute => {
                let owners = self.owners(goal);
                NodeTypes::of_elements(owners.iter().filter(|&owner| self.requires_attribute(owner, goal)).collect())
            }
            Axis::Child => NodeTypes::of_elements(self.requiring_child(&goal.elements)),
            Axis::Descendant => {
                let mut found = TypeSet::new();
                while found.union_with(&self.requiring_child(&found.union(&goal.elements))) {}
                NodeTypes::of_elements(found)
            }
            Axis::Parent => under(&goal.elements),
            Axis::Ancestor => {
                // The types that a way down from a top reaches without meeting the goal.
                let mut clear = TypeSet::new();
                let mut frontier = grammar.tops().difference(&goal.elements);
                while clear.union_with(&frontier) {
                    frontier = grammar.children_of(&frontier).difference(&goal.elements).difference(&clear);
                }
                under(&self.all.elements.difference(&clear))
            }
            Axis::FollowingSibling | Axis::PrecedingSibling => NodeTypes::default(),
        }
    }

    fn requiring_child(&self, children: &TypeSet) -> TypeSet {
        let others = self.all.elements.difference(children);
        let parents = self.grammar.parents_of(children);
        parents.iter().filter(|&parent| !self.grammar[parent].content.model.is_possible_with(&others)).collect()
    }

    fn requires_attribute(&self, owner: TypeId, goal: &NodeTypes) -> bool {
        !self.grammar[owner].attributes.is_possible_with(&|declaration| {
            let is_it = |number: usize| std::ptr::eq(&*self.declarations[number].1, declaration);
            !self.numbers(owner).any(|number| goal.attributes.contains(number) && is_it(number))
        })
    }
}
