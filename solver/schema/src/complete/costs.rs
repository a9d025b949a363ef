//! How large the smallest trees and documents with each type are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use xpa_xml::XSI_NAMESPACE;

use super::{Sketch, SketchId};
use crate::datatype::{Datatype, Role};
use crate::grammar::{AttributeUse, Attributes, ElementType, Grammar, Model, Precision, TypeId, TypeSet};

/// A reference needs an ID, which may take another element.
const REFERENCE: u64 = 2;
/// `xsi:type`, `xsi:nil` and the content of wildcards make a witness harder to read.
const UNUSUAL: u64 = 20;
const WIDENED: u64 = 1_000;
/// No value is known.
const HARD: u64 = 1_000_000;

#[derive(Debug)]
pub(crate) struct Costs {
    subtrees: Vec<u64>,
    from_tops: Paths,
}

/// By type: the cost of the cheapest chain of ancestors from some start, and the parent in it.
#[derive(Debug)]
pub(crate) struct Paths(Vec<Option<(u64, Option<TypeId>)>>);

impl Paths {
    fn new(grammar: &Grammar, costs: &[u64], starts: &TypeSet) -> Paths {
        let mut paths = vec![None; grammar.type_count()];
        let mut pending: BinaryHeap<_> = starts.iter().map(|id| Reverse((costs[id.index()], id, None))).collect();
        let mut queued = starts.clone();
        while let Some(Reverse((cost, id, parent))) = pending.pop() {
            paths[id.index()] = Some((cost, parent));
            // The weight is on the child, so the first parent to reach it is the best.
            for child in grammar.children(id).difference(&queued).iter() {
                queued.insert(child);
                pending.push(Reverse((cost.saturating_add(costs[child.index()]), child, Some(id))));
            }
        }
        Paths(paths)
    }

    /// The cheapest chain from a start down to one of the goals.
    pub fn to(&self, goals: &TypeSet) -> Option<Vec<TypeId>> {
        let (_, goal) = goals.iter().filter_map(|id| Some((self.0[id.index()]?.0, id))).min()?;
        let mut chain: Vec<TypeId> = std::iter::successors(Some(goal), |id| self.0[id.index()]?.1).collect();
        chain.reverse();
        Some(chain)
    }
}

impl Costs {
    fn new(grammar: &Grammar) -> Costs {
        let own: Vec<u64> = grammar.types().map(|(_, element)| own_cost(grammar, element)).collect();
        let mut subtrees = vec![u64::MAX; own.len()];
        let mut order: Vec<TypeId> = grammar.types().map(|(id, _)| id).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            order.reverse();
            for &id in &order {
                let cost = model_cost(&grammar[id].content.model, &subtrees).saturating_add(own[id.index()]);
                changed |= std::mem::replace(&mut subtrees[id.index()], cost) != cost;
            }
        }
        Costs { from_tops: Paths::new(grammar, &subtrees, &TypeSet::single(TypeId::DOCUMENT)), subtrees }
    }
}

fn own_cost(grammar: &Grammar, element: &ElementType) -> u64 {
    let precision = match element.precision {
        Precision::Exact => 0,
        Precision::Wildcard => UNUSUAL,
        Precision::Widened(_) => WIDENED,
    };
    let value = element.content.text.datatype().map_or(0, |datatype| value_cost(grammar, datatype));
    attributes_cost(grammar, &element.attributes).saturating_add(1 + precision + value)
}

fn value_cost(grammar: &Grammar, datatype: &Datatype) -> u64 {
    match datatype.role() {
        _ if datatype.sample().is_none() => HARD,
        Some(Role::Entity) if grammar.unparsed_entities().is_empty() => HARD,
        Some(Role::Idref) => REFERENCE,
        _ => 0,
    }
}

pub(super) fn attribute_cost(grammar: &Grammar, leaf: &AttributeUse) -> u64 {
    let is_xsi = leaf.names.as_single().is_some_and(|name| name.namespace == XSI_NAMESPACE);
    if is_xsi { UNUSUAL } else { value_cost(grammar, &leaf.datatype) }
}

fn attributes_cost(grammar: &Grammar, pattern: &Attributes) -> u64 {
    match pattern {
        Attributes::One { required: false, .. } | Attributes::Many { required: false, .. } => 0,
        Attributes::One { attribute, .. } => attribute_cost(grammar, attribute),
        Attributes::Many { uses, .. } => uses.iter().map(|leaf| attribute_cost(grammar, leaf)).min().unwrap_or(HARD),
        Attributes::All(parts) => parts.iter().map(|part| attributes_cost(grammar, part)).sum(),
        Attributes::Choice(branches) => {
            branches.iter().map(|branch| attributes_cost(grammar, branch)).min().unwrap_or(HARD)
        }
    }
}

fn model_cost(model: &Model, costs: &[u64]) -> u64 {
    let parts = model.parts().iter().map(|part| model_cost(part, costs));
    match model {
        Model::Empty | Model::Text | Model::Repeat { min: 0, .. } => 0,
        Model::Elements(types) => types.iter().map(|id| costs[id.index()]).min().unwrap_or(u64::MAX),
        Model::Sequence(_) | Model::Interleave(_) => parts.fold(0, u64::saturating_add),
        Model::NotAllowed | Model::Choice(_) => parts.min().unwrap_or(u64::MAX),
        Model::Repeat { model, min, .. } => model_cost(model, costs).saturating_mul((*min).into()),
    }
}

impl Grammar {
    fn costs(&self) -> &Costs {
        self.costs.get_or_init(|| Costs::new(self))
    }

    /// The number of elements in the smallest subtree of this type. It is large for types that are hard to complete.
    pub fn cost(&self, id: TypeId) -> u64 {
        self.costs().subtrees[id.index()]
    }

    /// The sketch of a small document with an element of this type, and that element.
    pub fn smallest(&self, id: TypeId) -> Option<(Sketch, SketchId)> {
        let chain = self.costs().from_tops.to(&TypeSet::single(id))?;
        let mut sketch = Sketch::new(TypeId::DOCUMENT);
        let element = chain[1..].iter().fold(Sketch::TOP, |parent, &child| sketch.push(parent, child));
        Some((sketch, element))
    }

    pub(crate) fn paths_from(&self, starts: &TypeSet) -> Paths {
        Paths::new(self, &self.costs().subtrees, starts)
    }
}
