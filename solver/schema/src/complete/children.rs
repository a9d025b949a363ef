//! Finds the elements to add among the children that a sketch gives, by an A* search over derivatives.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::{Sketch, SketchId, SketchNode};
use crate::datatype::{Datatype, Demand, Existence};
use crate::grammar::{Grammar, TypeId, TypeSet};
use crate::terms::{Shape, Term, Terms};

/// The positions that one search may visit.
const STEPS: usize = 20_000;
/// Added to the cost of a child that the sketch would rather not have.
const AVOIDED: u64 = 1 << 32;

#[derive(Default)]
pub(super) struct Arrangement {
    /// In order, each with the position in the sketch's children before which it goes.
    pub added: Vec<(usize, TypeId)>,
    /// The text nodes that stand where only white space can.
    pub blank: Vec<SketchId>,
}

#[derive(Clone, Copy)]
enum Action {
    Keep,
    KeepAsBlank,
    Add(TypeId),
}

struct Step {
    rest: Term,
    /// How many of the sketch's children have been passed.
    position: usize,
    cost: u64,
    /// The step before, and what led here from it.
    previous: Option<(usize, Action)>,
}

struct Search<'a> {
    grammar: &'a Grammar,
    avoided: &'a TypeSet,
    terms: Terms,
    /// By term: the cost of its cheapest sequence.
    least: Vec<u64>,
}

pub(super) fn arrange(grammar: &Grammar, sketch: &Sketch, parent: SketchId) -> Option<Arrangement> {
    let (element, children) = (sketch.element(parent)?, sketch.children(parent));
    let content = &grammar[element.type_id].content;
    if content.model.is_nullable()
        && children.iter().all(|&child| matches!(sketch[child], SketchNode::Attribute { .. }))
    {
        return Some(Arrangement::default());
    }
    let mut search = Search { grammar, avoided: &element.avoided_children, terms: Terms::new(), least: Vec::new() };
    let mut steps = vec![Step { rest: search.terms.content(content), position: 0, cost: 0, previous: None }];
    // Passing a given child comes before cost, and depth breaks ties, so that a large interleave is not enumerated.
    let mut pending = BinaryHeap::from([(0, Reverse(0), 0, Reverse(0))]);
    let mut visited = FxHashSet::default();
    while let Some((.., Reverse(index))) = pending.pop().filter(|_| visited.len() < STEPS) {
        let Step { rest, position, cost, .. } = steps[index];
        if !visited.insert((rest, position)) {
            continue;
        }
        let next = children.get(position).map(|&child| &sketch[child]);
        if next.is_none() && search.terms.is_nullable(rest) {
            return Some(read_back(&steps, index, children));
        }
        for (action, rest, price) in
            search.actions(rest, next).into_iter().filter(|&(_, rest, _)| rest != Term::NOT_ALLOWED)
        {
            let position = position + usize::from(!matches!(action, Action::Add(_)));
            let cost = cost.saturating_add(price);
            pending.push((position, Reverse(cost.saturating_add(search.least(rest))), cost, Reverse(steps.len())));
            steps.push(Step { rest, position, cost, previous: Some((index, action)) });
        }
    }
    None
}

fn read_back(steps: &[Step], mut index: usize, children: &[SketchId]) -> Arrangement {
    let mut arrangement = Arrangement::default();
    while let Some((previous, action)) = steps[index].previous {
        let position = steps[previous].position;
        match action {
            Action::Keep => {}
            Action::KeepAsBlank => arrangement.blank.push(children[position]),
            Action::Add(id) => arrangement.added.push((position, id)),
        }
        index = previous;
    }
    arrangement.added.reverse();
    arrangement
}

impl Search<'_> {
    /// What can be done before the next given child, with what remains then and the price.
    fn actions(&mut self, rest: Term, next: Option<&SketchNode>) -> Vec<(Action, Term, u64)> {
        let mut actions = Vec::new();
        match next {
            Some(SketchNode::Element(child)) => {
                actions.push((Action::Keep, self.terms.after(rest, &TypeSet::single(child.type_id)), 0));
            }
            Some(SketchNode::Text(demand)) => {
                let may_be_blank = *demand == Demand::default() || Datatype::blank().find(demand) != Existence::No;
                if demand.equals.is_none() || !may_be_blank {
                    actions.push((Action::Keep, self.terms.after_text(rest), 0));
                }
                actions.extend(may_be_blank.then_some((Action::KeepAsBlank, rest, 1)));
            }
            Some(_) => return vec![(Action::Keep, rest, 0)],
            None => {}
        }
        for (letters, target) in self.terms.transitions(rest) {
            actions.extend(self.cheapest(&self.terms[letters]).map(|(price, id)| (Action::Add(id), target, price)));
        }
        actions
    }

    fn cheapest(&self, types: &TypeSet) -> Option<(u64, TypeId)> {
        let price = |id| self.grammar.cost(id).saturating_add(if self.avoided.contains(id) { AVOIDED } else { 0 });
        types.iter().map(|id| (price(id), id)).min()
    }

    fn least(&mut self, term: Term) -> u64 {
        for shape in self.terms.shapes_from(self.least.len()) {
            let of = |part: &Term| self.least[part.index()];
            let least = match shape {
                Shape::Empty | Shape::Text => 0,
                Shape::Elements(letters) => self.cheapest(&self.terms[*letters]).map_or(u64::MAX, |(price, _)| price),
                Shape::Sequence([head, tail]) => of(head).saturating_add(of(tail)),
                Shape::Interleave(parts) => parts.iter().map(of).fold(0, u64::saturating_add),
                Shape::Choice(branches) => branches.iter().map(of).min().unwrap_or(u64::MAX),
                Shape::Repeat { term, min, .. } => of(term).saturating_mul((*min).into()),
            };
            self.least.push(least);
        }
        self.least[term.index()]
    }
}
