//! What the type of a node and its facts already say about a formula.

use super::Builder;
use crate::draft::{Fact, Sort};
use crate::flow::Bound;
use crate::formula::{Formula, NodeTest, Shape, junction};

impl<'f> Builder<'_, 'f> {
    /// Whether the fact is true or false of the node however the draft grows, if that is plain.
    pub(super) fn verdict(&self, node: usize, fact: Fact<'f>) -> Option<bool> {
        let (formula, sort) = (fact.formula, self.draft.nodes[node].sort);
        if formula.certain_kinds().contains(sort.kind()) {
            return Some(fact.holds);
        }
        if !formula.kinds().intersects(sort.kind()) {
            return Some(!fact.holds);
        }
        if let Some(known) = self.draft.nodes[node].facts.iter().find(|known| known.formula == formula) {
            return Some(known.holds == fact.holds);
        }
        let holds = match formula.shape() {
            Shape::Types(types) => types.contains(self.draft.type_at(node)),
            Shape::Test(test) => self.passes(sort, test)?,
            Shape::And(_) | Shape::Or(_) => {
                return junction(fact.parts().map(|part| self.verdict(node, part)), !fact.is_conjunction());
            }
            Shape::Exists(..) | Shape::Until { .. } if !self.is_within(Bound::Upper, formula, node) => false,
            Shape::Exists(..) | Shape::Until { .. } if !fact.holds && self.is_within(Bound::Lower, formula, node) => {
                true
            }
            _ => return None,
        };
        Some(holds == fact.holds)
    }

    fn passes(&self, sort: Sort, test: &NodeTest) -> Option<bool> {
        let catalogue = &self.flow.catalogue;
        let names = match sort {
            Sort::Parent(id) => &catalogue.grammar[id].names,
            Sort::Attribute(number) => &catalogue.declarations[number].1.names,
            Sort::Leaf(_) => return None,
        };
        names.as_single().map(|name| test.accepts_name(name))
    }

    fn is_within(&self, bound: Bound, formula: &Formula, node: usize) -> bool {
        let sort = self.draft.nodes[node].sort;
        let types = self.flow.types(bound, formula, sort.kind());
        match sort {
            Sort::Parent(id) => types.elements.contains(id),
            Sort::Attribute(number) => types.attributes.contains(number),
            Sort::Leaf(index) => types.leaves[index].contains(self.draft.type_at(node)),
        }
    }
}
