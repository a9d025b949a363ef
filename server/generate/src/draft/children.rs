//! Makes the children of an element follow its content model again, by the cheapest additions and removals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;
use xpa_schema::{StateId, TypeId};
use xpa_xml::NodeKind;

use super::{Editor, Hold, Id, Node};

/// The positions that one search may visit.
const STEPS: usize = 5_000;
/// A filler goes if it is no longer needed, which is cheaper than any addition.
const KEEPING_A_FILLER: u64 = 50;
const DROPPING: u64 = 1 << 30;

/// Where a new child may go, as positions among the present ones.
#[derive(Clone)]
pub struct Slot {
    pub allowed: RangeInclusive<usize>,
    pub preferred: usize,
    /// Whether other children may be removed to make room.
    pub displaces: bool,
}

impl Slot {
    const FAR: usize = 1 << 20;
    pub const FIRST: Self = Self { allowed: 0..=Self::FAR, preferred: 0, displaces: true };
    pub const LAST: Self = Self { preferred: Self::FAR, ..Self::FIRST };

    pub fn before(position: usize) -> Self {
        Self { allowed: 0..=position, preferred: position, displaces: true }
    }

    pub fn after(position: usize) -> Self {
        Self { allowed: position + 1..=Self::FAR, preferred: position + 1, displaces: true }
    }

    pub fn gently(self) -> Self {
        Self { displaces: false, ..self }
    }
}

#[derive(Clone, Copy)]
enum Action {
    Keep(Id),
    Drop(Id),
    Add(TypeId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    state: StateId,
    passed: usize,
    is_placed: bool,
}

impl Editor<'_> {
    /// Gives a parent a child that has none.
    pub(super) fn insert(&mut self, parent: Id, child: Id, slot: &Slot) -> Option<()> {
        let actions = self.arrangement(parent, Some(child), slot, None)?;
        self.rearrange(parent, actions, 0)
    }

    /// Adds the children that the parent lacks, and drops those that it cannot have.
    pub(super) fn fill(&mut self, parent: Id, depth: usize) -> Option<()> {
        let actions = self.arrangement(parent, None, &Slot::LAST, None)?;
        self.rearrange(parent, actions, depth)
    }

    /// Takes a node out, unless its parent needs one like it.
    pub fn remove(&mut self, id: Id) -> Option<()> {
        let Node { kind, parent, type_id, .. } = self.draft[id];
        let (parent, grammar) = (parent?, &self.shapes.grammar);
        let declared = &grammar[self.draft[parent].type_id];
        match kind {
            NodeKind::Attribute if declared.attributes.requires(&self.draft[id].name) => return None,
            NodeKind::Text if declared.content.text.datatype().is_some_and(|it| !it.accepts("")) => return None,
            NodeKind::Element => {
                return self.attempt(|this| {
                    this.draft.detach(id);
                    let actions = this.arrangement(parent, None, &Slot::LAST, Some(type_id))?;
                    this.rearrange(parent, actions, 0)
                });
            }
            _ => self.draft.detach(id),
        }
        Some(())
    }

    fn after(&self, state: StateId, node: &Node) -> Option<StateId> {
        let automaton = &self.shapes.automaton;
        match node.kind {
            NodeKind::Element => automaton.next(state, node.type_id),
            NodeKind::Text => automaton[state].text,
            _ => automaton[state].comments.then_some(state),
        }
    }

    /// Dijkstra's search over the automaton. It adds no element of the `banned` type.
    fn arrangement(&self, parent: Id, new: Option<Id>, slot: &Slot, banned: Option<TypeId>) -> Option<Vec<Action>> {
        let (automaton, children) = (&self.shapes.automaton, &self.draft[parent].children);
        let state = automaton.start(self.draft[parent].type_id);
        let mut steps = vec![(Position { state, passed: 0, is_placed: new.is_none() }, None::<(usize, Action)>)];
        let (mut pending, mut visited) = (BinaryHeap::from([Reverse((0, 0))]), FxHashSet::default());
        while let Some(Reverse((cost, index))) = pending.pop().filter(|_| visited.len() < STEPS) {
            let here @ Position { state, passed, is_placed } = steps[index].0;
            if !visited.insert(here) {
                continue;
            }
            if passed == children.len() && is_placed && (automaton[state].accepting || automaton[state].value.is_some())
            {
                let way = std::iter::successors(steps[index].1, |(previous, _)| steps[*previous].1);
                return Some(way.map(|(_, action)| action).collect::<Vec<_>>().into_iter().rev().collect());
            }
            let mut go = |action, to, price: u64| {
                pending.push(Reverse((price.saturating_add(cost), steps.len())));
                steps.push((to, Some((index, action))));
            };
            if let Some(&child) = children.get(passed) {
                let (hold, passed) = (self.draft[child].hold, passed + 1);
                if let Some(state) = self.after(state, &self.draft[child]) {
                    let price = if hold == Hold::Filler { KEEPING_A_FILLER } else { 0 };
                    go(Action::Keep(child), Position { state, passed, is_placed }, price);
                }
                if hold == Hold::Filler || (hold == Hold::Loose && slot.displaces) {
                    go(
                        Action::Drop(child),
                        Position { passed, ..here },
                        if hold == Hold::Filler { 0 } else { DROPPING },
                    );
                }
            }
            if let Some(new) = new.filter(|_| !is_placed && slot.allowed.contains(&passed))
                && let Some(state) = self.after(state, &self.draft[new])
            {
                let distance = passed.abs_diff(slot.preferred.min(children.len())).min(40);
                go(Action::Keep(new), Position { state, passed, is_placed: true }, distance as u64);
            }
            for edge in automaton[state].edges.iter().filter(|edge| edge.target != state) {
                let mut added = self.shapes.cheapest[edge.types.index()];
                if added == banned {
                    let others = automaton[edge.types].intersection(&self.shapes.declared);
                    added = others.iter().filter(|id| Some(*id) != banned).min_by_key(|id| self.shapes.price(*id));
                }
                added
                    .into_iter()
                    .for_each(|id| go(Action::Add(id), Position { state: edge.target, ..here }, self.shapes.price(id)));
            }
        }
        None
    }

    fn rearrange(&mut self, parent: Id, actions: Vec<Action>, depth: usize) -> Option<()> {
        self.draft[parent].children.clear();
        for action in actions {
            match action {
                Action::Keep(child) => self.draft.attach(parent, child),
                Action::Drop(child) => self.draft[child].parent = None,
                Action::Add(type_id) => {
                    let name = self.shapes.grammar[type_id].names.sample()?;
                    let child = self.create(type_id, name, depth + 1)?;
                    self.draft[child].hold = Hold::Filler;
                    self.draft.attach(parent, child);
                }
            }
        }
        Some(())
    }
}
