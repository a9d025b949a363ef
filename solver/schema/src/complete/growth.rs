//! Adds nodes to a sketch, where its types leave room for them.

use super::{Draft, SketchId, SketchNode, attributes, children};
use crate::datatype::Demand;
use crate::grammar::{NameClass, TypeId, TypeSet};

/// How many types are tried for an element that is added.
const TYPES: usize = 8;

/// A downward path, as in the selector or a field of an XSD key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    /// Whether it starts with `.//`.
    pub descendant: bool,
    pub steps: Vec<NameClass>,
    pub attribute: Option<NameClass>,
}

impl Draft<'_> {
    /// Keeps the changes only if they all succeed.
    pub(super) fn attempt<T>(&mut self, change: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut changed = self.clone();
        let outcome = change(&mut changed)?;
        *self = changed;
        Some(outcome)
    }

    pub(super) fn add_attribute(&mut self, element: SketchId, names: &NameClass, value: &Demand) -> Option<SketchId> {
        let names = names.difference(&self.sketch.element(element)?.absent_attributes);
        let attribute = self.sketch.push(element, SketchNode::Attribute { names, value: value.clone() });
        attributes::choose(self.grammar, &self.sketch, element).map(|_| attribute)
    }

    /// Adds a node that the route selects.
    pub(super) fn follow(&mut self, from: SketchId, route: &Route) -> Option<SketchId> {
        let grammar = self.grammar;
        let mut reached = TypeSet::single(self.sketch.type_of(from)?);
        if route.descendant {
            reached.union_with(&grammar.descendants_of(&reached));
        }
        let mut goals: Vec<TypeSet> = Vec::new();
        for names in &route.steps {
            let children = grammar.children_of(goals.last().unwrap_or(&reached));
            goals.push(children.iter().filter(|&id| grammar[id].names.intersects(names)).collect());
        }
        // Of the types that the steps reach, keep those from which the rest of the route goes on.
        let mut next: Option<TypeSet> = None;
        for goal in goals.iter_mut().rev() {
            let goes_on = |id: &TypeId| match &next {
                Some(next) => grammar.children(*id).intersects(next),
                None => route.attribute.as_ref().is_none_or(|names| grammar[*id].attributes.allows(names)),
            };
            *goal = goal.iter().filter(goes_on).collect();
            next = Some(goal.clone());
        }
        let element = if route.descendant && !goals.is_empty() {
            self.grow_below(from, &goals)?
        } else {
            self.grow(from, &goals)?
        };
        match &route.attribute {
            Some(names) => self.add_attribute(element, names, &Demand::default()),
            None => Some(element),
        }
    }

    /// As [`grow`](Self::grow), from any depth below `top`.
    pub(super) fn grow_below(&mut self, top: SketchId, goals: &[TypeSet]) -> Option<SketchId> {
        let chain_from = |element| {
            let children = self.grammar.children(self.sketch.type_of(element)?);
            Some((element, self.grammar.paths_from(children).to(&goals[0])?))
        };
        let mut chains: Vec<(SketchId, Vec<TypeId>)> =
            self.sketch.subtree(top).into_iter().filter_map(chain_from).collect();
        chains.sort_by_key(|(_, chain)| chain.len());
        chains.into_iter().find_map(|(element, chain)| {
            let between = chain[..chain.len() - 1].iter().map(|&id| TypeSet::single(id));
            self.grow(element, &between.chain(goals.iter().cloned()).collect::<Vec<_>>())
        })
    }

    /// Adds an element at the end of a chain of children with these types. The others are added if they are missing.
    fn grow(&mut self, parent: SketchId, goals: &[TypeSet]) -> Option<SketchId> {
        let Some((goal, further)) = goals.split_first() else { return Some(parent) };
        let mut existing = self.sketch.children(parent).to_vec();
        let count = existing.len();
        existing.retain(|&child| !further.is_empty() && self.sketch.type_of(child).is_some_and(|id| goal.contains(id)));
        if let Some(grown) = existing.into_iter().find_map(|child| self.grow(child, further)) {
            return Some(grown);
        }
        let element = self.sketch.element(parent)?;
        let mut types: Vec<TypeId> = goal.intersection(self.grammar.children(element.type_id)).iter().collect();
        types.sort_by_key(|&id| (element.avoided_children.contains(id), self.grammar.cost(id)));
        let mut places =
            types.into_iter().take(TYPES).flat_map(|id| (0..=count).rev().map(move |position| (id, position)));
        places.find_map(|(id, position)| {
            self.attempt(|draft| {
                let child = draft.sketch.insert(parent, position, id);
                children::arrange(draft.grammar, &draft.sketch, parent)?;
                draft.grow(child, further)
            })
        })
    }
}
