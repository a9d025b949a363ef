//! The attributes and children that the grammar requires beside those of the draft.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use xpa_schema::{AttributeUse, Attributes, StateId, TypeId, TypeSet};
use xpa_xml::is_space;

use super::Builder;
use super::descend::{ASIDE, DOWN};
use crate::draft::Sort;
use crate::flow::Bound;
use crate::formula::{Axis, Kinds};

/// The positions in a content model that one search may visit.
const POSITIONS: usize = 2000;

/// What it costs to add an element that a ban may object to.
const RISK: u64 = 1000;

/// The types that bans object to at one place among the children.
#[derive(Clone, Default)]
struct Objections {
    certain: TypeSet,
    possible: TypeSet,
}

/// A state of the content model, and the number of the draft's children before it.
type Position = (StateId, usize);

impl<'f> Builder<'_, 'f> {
    /// Adds the required attributes and children of a node, where a ban would see them.
    pub(super) fn fill(&mut self, node: usize) -> bool {
        let Sort::Parent(_) = self.draft.nodes[node].sort else { return true };
        if !self.bans(node, &[Axis::Attribute]).is_empty() {
            let Some(missing) = self.missing_attributes(node) else { return false };
            if !missing.into_iter().all(|number| self.insert(node, 0, Sort::Attribute(number)).is_some()) {
                return false;
            }
        }
        if self.draft.nodes[node].attributes.len() > 1
            && self.draft.attribute_names(&self.flow.catalogue, node).is_none()
        {
            return false;
        }
        let children = &self.draft.nodes[node].children;
        let is_watched = |&child: &usize| {
            self.draft.nodes[child].sort == Sort::TEXT
                || self.gaps.iter().any(|gap| gap.ends[0] == child)
                || !self.bans(child, &ASIDE).is_empty()
        };
        if self.bans(node, &DOWN).is_empty() && !children.iter().any(is_watched) {
            return true;
        }
        let Some(fillers) = self.fillers(node, &self.objections(node)) else { return false };
        let mut added = Vec::new();
        for (position, sort) in fillers {
            added.push(self.create(sort));
            self.link(node, position, added[added.len() - 1]);
        }
        self.chose |= !added.is_empty();
        let is_text = |child: usize| self.draft.nodes[child].sort == Sort::TEXT;
        let joint = self.draft.nodes[node].children.windows(2).position(|pair| is_text(pair[0]) && is_text(pair[1]));
        added.into_iter().all(|child| self.subject_to_bans(node, child))
            && joint.is_none_or(|joint| {
                let separators = vec![Sort::COMMENT, Sort::INSTRUCTION];
                self.first_of(separators, |this, sort| this.insert(node, joint + 1, sort).is_some())
            })
    }

    /// Whether the children can stand in this order, with others between them.
    pub(super) fn can_be_filled(&self, node: usize) -> bool {
        let (children, id) = (&self.draft.nodes[node].children, self.draft.type_at(node));
        if children.len() == 1 && !self.flow.catalogue.is_restricted {
            return true;
        }
        let grammar = &self.flow.catalogue.grammar;
        let is_within_bounds = |&child: &usize| {
            let Sort::Parent(counted) = self.draft.nodes[child].sort else { return true };
            let count = children.iter().filter(|&&other| self.draft.nodes[other].sort == Sort::Parent(counted)).count();
            grammar[id].content.model.count(&TypeSet::single(counted)).1.is_none_or(|most| count <= most as usize)
        };
        (!grammar.automaton().widened().contains(id) || children.iter().all(is_within_bounds))
            && self.fillers(node, &[]).is_some()
    }

    /// By place, from before the first child to after the last.
    fn objections(&self, node: usize) -> Vec<Objections> {
        let children = &self.draft.nodes[node].children;
        let mut places = vec![Objections::default(); children.len() + 1];
        let downward = self.bans(node, &DOWN).into_iter().map(|ban| (ban, 0..children.len() + 1));
        let sideways = children.iter().enumerate().flat_map(|(at, &child)| {
            self.bans(child, &ASIDE).into_iter().map(move |ban| match ban.axis {
                Axis::PrecedingSibling => (ban, 0..at + 1),
                _ => (ban, at + 1..children.len() + 1),
            })
        });
        for (ban, range) in downward.chain(sideways) {
            let inner = Some(ban.fact.formula).filter(|_| ban.is_transitive());
            for formula in std::iter::once(ban.goal).chain(inner) {
                let [certain, possible] =
                    [Bound::Lower, Bound::Upper].map(|bound| self.flow.types(bound, formula, Kinds::ELEMENT));
                for place in &mut places[range.clone()] {
                    place.possible.union_with(&possible.elements);
                    if ban.between.is_none() {
                        place.certain.union_with(&certain.elements);
                    }
                }
            }
        }
        places
    }

    /// The cheapest children that make those of the draft valid, each with its position, from the last to the first.
    fn fillers(&self, node: usize, objections: &[Objections]) -> Option<Vec<(usize, Sort)>> {
        let catalogue = &self.flow.catalogue;
        let (automaton, children) = (catalogue.grammar.automaton(), &self.draft.nodes[node].children);
        let start: Position = (automaton.start(self.draft.type_at(node)), 0);
        let mut reached: FxHashMap<Position, Option<(Position, Option<Sort>)>> = FxHashMap::default();
        let mut pending = BinaryHeap::from([Reverse((0_u64, Reverse(0), start, None))]);
        while let Some(Reverse((cost, _, position, way))) = pending.pop() {
            if reached.contains_key(&position) || reached.len() > POSITIONS {
                continue;
            }
            reached.insert(position, way);
            let (state, done) = (&automaton[position.0], position.1);
            if done == children.len() && state.accepting {
                let ways = std::iter::successors(way, |(before, _)| reached[before]);
                return Some(ways.filter_map(|(before, added)| Some((before.1, added?))).collect());
            }
            let mut go = |extra: u64, to: Position, added| {
                pending.push(Reverse((cost.saturating_add(extra), Reverse(to.1), to, Some((position, added)))));
            };
            if let Some(&child) = children.get(done) {
                self.after(position.0, child).into_iter().flatten().for_each(|next| go(0, (next, done + 1), None));
            }
            for edge in state.edges.iter().filter(|edge| edge.target != position.0) {
                let price = |id: TypeId| match objections.get(done) {
                    Some(place) if place.certain.contains(id) => None,
                    Some(place) if place.possible.contains(id) => {
                        Some((catalogue.costs()[id.index()].saturating_add(RISK), id))
                    }
                    _ => Some((catalogue.costs()[id.index()], id)),
                };
                let types = automaton[edge.types].iter().filter(|&id| catalogue.all.elements.contains(id));
                let types = types.take(if objections.is_empty() { 1 } else { usize::MAX });
                if let Some((price, id)) = types.filter_map(price).min() {
                    go(price, (edge.target, done), Some(Sort::Parent(id)));
                }
            }
            if let Some(next) = state.text {
                go(1, (next, done), Some(Sort::TEXT));
            }
        }
        None
    }

    /// The states that a child of the draft can lead to.
    fn after(&self, state: StateId, child: usize) -> [Option<StateId>; 2] {
        let catalogue = &self.flow.catalogue;
        let automaton = catalogue.grammar.automaton();
        match self.draft.nodes[child].sort {
            Sort::Parent(id) => [automaton.next(state, id), None],
            Sort::TEXT => {
                let value = self.draft.constrains_value(child).then(|| self.draft.value(catalogue, child)).flatten();
                let is_blank = value.map(|value| value.chars().all(is_space));
                let blank = Some(state).filter(|_| automaton[state].whitespace && is_blank != Some(false));
                [automaton[state].text.filter(|_| is_blank != Some(true)), blank]
            }
            _ => [Some(state).filter(|_| automaton[state].comments), None],
        }
    }

    /// The declarations that need an attribute beside those of the draft, if those can stand together.
    pub(super) fn missing_attributes(&self, node: usize) -> Option<Vec<usize>> {
        let (catalogue, id) = (&self.flow.catalogue, self.draft.type_at(node));
        let number = |attribute: &usize| match self.draft.nodes[*attribute].sort {
            Sort::Attribute(number) => Some(number),
            _ => None,
        };
        let present: Vec<usize> = self.draft.nodes[node].attributes.iter().filter_map(number).collect();
        let bans = self.bans(node, &[Axis::Attribute]);
        let banned: Vec<_> = bans.iter().map(|ban| self.flow.types(Bound::Lower, ban.goal, Kinds::ATTRIBUTE)).collect();
        let is_allowed = |number: usize| banned.iter().all(|types| !types.attributes.contains(number));
        let mut walk = Completion { next: catalogue.numbers(id).start, present: &present, is_allowed: &is_allowed };
        walk.missing(&catalogue.grammar[id].attributes)
    }
}

/// A walk over a pattern of attributes, in the order in which the catalogue numbers them.
struct Completion<'a> {
    next: usize,
    present: &'a [usize],
    is_allowed: &'a dyn Fn(usize) -> bool,
}

impl Completion<'_> {
    fn missing(&mut self, pattern: &Attributes) -> Option<Vec<usize>> {
        let first = self.next;
        match pattern {
            Attributes::One { attribute, required } => self.leaves(std::slice::from_ref(attribute), *required, 1),
            Attributes::Many { uses, required } => self.leaves(uses, *required, usize::MAX),
            Attributes::All(parts) => {
                // Every part is walked, even after one has failed, to keep the numbers in step.
                let each: Vec<_> = parts.iter().map(|part| self.missing(part)).collect();
                Some(each.into_iter().collect::<Option<Vec<_>>>()?.concat())
            }
            Attributes::Choice(branches) => {
                let each: Vec<_> = branches.iter().map(|branch| (self.next, self.missing(branch), self.next)).collect();
                let covering =
                    each.into_iter().filter(|(from, _, to)| self.count(*from..*to) == self.count(first..self.next));
                covering.filter_map(|(_, missing, _)| missing).min_by_key(Vec::len)
            }
        }
    }

    fn leaves(&mut self, uses: &[std::sync::Arc<AttributeUse>], required: bool, most: usize) -> Option<Vec<usize>> {
        let mut numbers = self.next..self.next + uses.len();
        self.next = numbers.end;
        match self.count(numbers.clone()) {
            0 if required => numbers.find(|&number| (self.is_allowed)(number)).map(|number| vec![number]),
            count => (count <= most).then(Vec::new),
        }
    }

    fn count(&self, numbers: std::ops::Range<usize>) -> usize {
        self.present.iter().filter(|number| numbers.contains(number)).count()
    }
}
