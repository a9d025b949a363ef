//! The order of siblings under parents of known types, which the relation between sibling types alone loses.

use xpa_schema::{Model, TypeSet};

use super::{Bound, Flow, NodeTypes};
use crate::formula::{Axis, Formula, Kinds, Shape};

/// The steps from an element to a sibling element among the conjuncts.
fn sibling_steps(formula: &Formula) -> impl Iterator<Item = (Axis, &Formula)> {
    let conjuncts = if formula.kinds() == Kinds::ELEMENT { formula.conjuncts() } else { &[] };
    conjuncts.iter().filter_map(|part| match part.shape() {
        Shape::Exists(axis, goal) | Shape::Until { axis, goal, .. } if goal.kinds() == Kinds::ELEMENT => {
            matches!(axis, Axis::FollowingSibling | Axis::PrecedingSibling).then_some((*axis, goal))
        }
        _ => None,
    })
}

impl Flow {
    /// Those of `parents` in whose content a child that satisfies `child` can have the siblings that it asks for.
    pub(super) fn with_siblings(&self, parents: TypeSet, child: &Formula) -> TypeSet {
        match sibling_steps(child).next() {
            Some(_) => self.ordering(parents, &self.types(Bound::Upper, child, Kinds::ELEMENT).elements, child),
            None => parents,
        }
    }

    /// Narrows the types for a conjunction that speaks of both the parent and the siblings.
    pub(super) fn under_their_parent(&self, mut types: NodeTypes, conjunction: &Formula) -> NodeTypes {
        for part in conjunction.conjuncts().iter().filter(|_| sibling_steps(conjunction).next().is_some()) {
            if let Shape::Exists(Axis::Parent, parent) = part.shape() {
                let parents = self.types(Bound::Upper, parent, Kinds::PARENTS).elements.clone();
                let parents = self.ordering(parents, &types.elements, conjunction);
                types.elements.intersect_with(&self.catalogue.grammar.children_of(&parents));
            }
        }
        types
    }

    fn ordering(&self, parents: TypeSet, own: &TypeSet, child: &Formula) -> TypeSet {
        sibling_steps(child).fold(parents, |parents, (axis, goal)| {
            let other = &self.types(Bound::Upper, goal, Kinds::ELEMENT).elements;
            let pair = if axis == Axis::FollowingSibling { [own, other] } else { [other, own] };
            parents.iter().filter(|&parent| order(&self.catalogue.grammar[parent].content.model, pair).1).collect()
        })
    }
}

/// Whether the model has an element of each set, and whether it allows one of the first before one of the second.
fn order(model: &Model, pair: [&TypeSet; 2]) -> ([bool; 2], bool) {
    if let Model::Elements(types) = model {
        return (pair.map(|set| set.intersects(types)), false);
    }
    let mut seen = [false; 2];
    for part in model.parts() {
        let (has, is_inside) = order(part, pair);
        let is_across = match model {
            Model::Sequence(_) => seen[0] && has[1],
            Model::Interleave(_) => (seen[0] && has[1]) || (seen[1] && has[0]),
            Model::Repeat { max, .. } => *max != Some(1) && has == [true; 2],
            _ => false,
        };
        if is_inside || is_across {
            return ([true; 2], true);
        }
        seen = [seen[0] || has[0], seen[1] || has[1]];
    }
    (seen, false)
}
