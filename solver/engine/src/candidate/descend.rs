//! Steps to attributes, children and siblings, which may add a node.

use xpa_schema::TypeSet;

use super::assume::Step;
use super::{Builder, Change, Gap};
use crate::draft::{Fact, Sort};
use crate::flow::{Bound, Level};
use crate::formula::{Axis, Kinds};

pub(super) const DOWN: [Axis; 2] = [Axis::Child, Axis::Descendant];
pub(super) const ASIDE: [Axis; 2] = [Axis::FollowingSibling, Axis::PrecedingSibling];

/// Where a step leads.
#[derive(Clone, Copy)]
enum Place {
    Existing(usize),
    New(Sort, usize),
}

impl<'f> Builder<'_, 'f> {
    pub(super) fn take_attribute(&mut self, owner: usize, step: Step<'f>) -> bool {
        let goal = self.flow.types(Bound::Upper, step.goal, Kinds::ATTRIBUTE);
        let numbers = self.flow.catalogue.numbers(self.draft.type_at(owner));
        let numbers = self.few(numbers.filter(|&number| goal.attributes.contains(number)));
        let existing = self.draft.nodes[owner].attributes.iter().map(|&attribute| Place::Existing(attribute));
        let places = existing.chain(numbers.into_iter().map(|number| Place::New(Sort::Attribute(number), 0))).collect();
        self.first_of(places, |this, place| this.occupy(owner, place).is_some_and(|next| this.arrive(next, step)))
    }

    pub(super) fn take_child(&mut self, parent: usize, step: Step<'f>) -> bool {
        let children = self.draft.nodes[parent].children.clone();
        let mut places: Vec<Place> = children.iter().map(|&child| Place::Existing(child)).collect();
        for sort in self.new_sorts(parent, step) {
            places.extend((0..=children.len()).rev().map(|position| Place::New(sort, position)));
        }
        self.first_of(places, |this, place| this.occupy(parent, place).is_some_and(|next| this.arrive(next, step)))
    }

    pub(super) fn take_sibling(&mut self, parent: usize, node: usize, step: Step<'f>) -> bool {
        let siblings = self.siblings(node, step.axis);
        let count = self.draft.nodes[parent].children.len();
        let position = |passed: usize| match step.axis {
            Axis::FollowingSibling => count - siblings.len() + passed,
            _ => siblings.len() - passed,
        };
        let mut places: Vec<Place> = siblings.iter().map(|&sibling| Place::Existing(sibling)).collect();
        for sort in self.new_sorts(parent, step) {
            places.extend((0..=siblings.len()).map(|passed| Place::New(sort, position(passed))));
        }
        self.first_of(places, |this, place| {
            let Some(next) = this.occupy(parent, place) else { return false };
            if let Some(between) = step.between {
                this.gaps.push(Gap { ends: [node, next], between: Fact::new(between, true) });
                this.trail.push(Change::Gap);
            }
            this.arrive(next, step) && this.keep_gaps(parent)
        })
    }

    /// The sorts of new child that can end a step, or else lead on to its end.
    fn new_sorts(&mut self, parent: usize, step: Step<'f>) -> Vec<Sort> {
        let (flow, id) = (self.flow, self.draft.type_at(parent));
        let grammar = &flow.catalogue.grammar;
        let goal = flow.types(Bound::Upper, step.goal, Kinds::CHILDREN);
        let [mut banned_here, mut banned_below] = [TypeSet::new(), TypeSet::new()];
        for ban in self.bans(parent, &DOWN).into_iter().filter(|ban| ban.between.is_none()) {
            let banned = if ban.is_transitive() { &mut banned_below } else { &mut banned_here };
            banned.union_with(&flow.types(Bound::Lower, ban.goal, Kinds::ELEMENT).elements);
        }
        let allowed = grammar
            .children(id)
            .intersection(&flow.catalogue.all.elements)
            .difference(&banned_here)
            .difference(&banned_below);
        let mut sorts: Vec<Sort> = self.some_of(&allowed.intersection(&goal.elements)).map(Sort::Parent).collect();
        sorts.extend((0..goal.leaves.len()).filter(|&index| goal.leaves[index].contains(id)).map(Sort::Leaf));
        if step.axis == Axis::Descendant && (sorts.is_empty() || self.random.is_some()) {
            let holders = grammar.parents_of(&goal.elements.difference(&banned_below)).union(&goal.leaf_parents());
            let ways = flow.nearest(&allowed, Level::Above, holders, banned_below);
            sorts.extend(self.some_of(&ways).map(Sort::Parent));
        }
        self.chose |= step.axis == Axis::Descendant;
        sorts
    }

    fn occupy(&mut self, parent: usize, place: Place) -> Option<usize> {
        match place {
            Place::Existing(node) => Some(node),
            Place::New(sort, position) => self.insert(parent, position, sort),
        }
    }

    /// Adds an attribute or a child, if the grammar and the bans allow it.
    pub(super) fn insert(&mut self, parent: usize, position: usize, sort: Sort) -> Option<usize> {
        let node = self.create(sort);
        self.link(parent, position, node);
        let fits = match sort {
            Sort::Attribute(_) => self.missing_attributes(parent).is_some(),
            _ => self.can_be_filled(parent),
        };
        (fits && self.subject_to_bans(parent, node)).then_some(node)
    }

    /// Applies to a new node the bans of the nodes around it.
    pub(super) fn subject_to_bans(&mut self, parent: usize, node: usize) -> bool {
        if matches!(self.draft.nodes[node].sort, Sort::Attribute(_)) {
            return self.bans(parent, &[Axis::Attribute]).into_iter().all(|ban| self.ban_at(node, ban));
        }
        self.bans(parent, &DOWN).into_iter().all(|ban| self.ban_at(node, ban))
            && self.draft.nodes[parent]
                .children
                .clone()
                .into_iter()
                .all(|sibling| self.bans(sibling, &ASIDE).into_iter().all(|ban| self.ban(sibling, ban)))
            && self.keep_gaps(parent)
    }

    fn keep_gaps(&mut self, parent: usize) -> bool {
        self.gaps.clone().into_iter().all(|gap| {
            let children = self.draft.nodes[parent].children.clone();
            let mut inside = children.into_iter().skip_while(|child| !gap.ends.contains(child)).skip(1);
            inside.by_ref().take_while(|child| !gap.ends.contains(child)).all(|child| self.assume(child, gap.between))
        })
    }
}
