//! The least fixpoint of `T[q] ∪= label(s) ∧ Pre₁(T[content(s)]) ∧ Pre₂(T[q′])` over the edges
//! `(q, s, q′)` of an automaton. Each round adds one level of depth, and any number of siblings.

use crate::automaton::{Automaton, StateId};
use crate::budget::Exhausted;
use crate::relation::Relation;
use crate::store::BddId;

/// Counts the changes to any `T[q]`, so that a model can be read back in the order it was found.
pub(crate) type Time = u32;

pub(crate) struct Search<'a> {
    pub automaton: &'a Automaton,
    pub relation: Relation<'a>,
    /// By symbol: its labels, over the fields that formulas test.
    pub labels: Vec<BddId>,
    /// By state: `T[q]`.
    forests: Vec<BddId>,
    /// Every change to `forests`. Its position is its time.
    pub changes: Vec<(StateId, BddId)>,
    /// By set: each label of its symbols, with the union of the contents of those that have it.
    groups: Vec<Vec<(BddId, BddId)>>,
    stale_states: Vec<bool>,
    stale_sets: Vec<bool>,
    pub rounds: usize,
}

impl<'a> Search<'a> {
    pub fn new(automaton: &'a Automaton, relation: Relation<'a>) -> Self {
        Search {
            automaton,
            relation,
            labels: Vec::new(),
            forests: vec![BddId::FALSE; automaton.states.len()],
            changes: Vec::new(),
            groups: vec![Vec::new(); automaton.sets.len()],
            stale_states: vec![false; automaton.states.len()],
            stale_sets: vec![false; automaton.sets.len()],
            rounds: 0,
        }
    }

    /// Grows the sets until the root state has one of the `wanted` forests, and says if it does.
    pub fn run(&mut self, wanted: BddId) -> Result<bool, Exhausted> {
        let automaton = self.automaton;
        let empty = self.relation.empty_forest()?;
        for &state in automaton.order.iter().filter(|&&state| automaton.is_accepting(state)) {
            self.set(state, empty);
        }
        while self.stale_sets.contains(&true) {
            self.rounds += 1;
            self.regroup()?;
            // The root goes first, which saves the rest of the last round.
            if self.update(automaton.root)? && self.root_has(wanted)? {
                return Ok(true);
            }
            while self.stale_states.contains(&true) {
                self.relation.store.meter.charge(automaton.order.len() / 16)?;
                for &state in &automaton.order {
                    if self.update(state)? && state == automaton.root && self.root_has(wanted)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    fn root_has(&mut self, wanted: BddId) -> Result<bool, Exhausted> {
        Ok(self.relation.store.and(self.forests[self.automaton.root.index()], wanted)? != BddId::FALSE)
    }

    fn set(&mut self, state: StateId, forests: BddId) {
        self.forests[state.index()] = forests;
        self.changes.push((state, forests));
        for predecessor in &self.automaton.predecessors[state.index()] {
            self.stale_states[predecessor.index()] = true;
        }
        for set in &self.automaton.enclosing_sets[state.index()] {
            self.stale_sets[set.index()] = true;
        }
    }

    /// Brings the union over each set up to date, once for all the edges that share it.
    fn regroup(&mut self) -> Result<(), Exhausted> {
        let automaton = self.automaton;
        let mut members: Vec<(BddId, BddId)> = Vec::new();
        for (set, symbols) in automaton.sets.iter().enumerate() {
            if !std::mem::take(&mut self.stale_sets[set]) {
                continue;
            }
            self.relation.store.meter.charge(1 + symbols.len() / 4)?;
            members.clear();
            for &symbol in symbols {
                let member = (self.labels[symbol.index()], self.forests[automaton.content(symbol).index()]);
                if member.0 != BddId::FALSE && member.1 != BddId::FALSE && members.last() != Some(&member) {
                    members.push(member);
                }
            }
            members.sort_unstable_by(|left, right| right.cmp(left));
            members.dedup();
            let mut groups = Vec::new();
            for group in members.chunk_by(|left, right| left.0 == right.0) {
                let union =
                    group.iter().try_fold(BddId::FALSE, |union, member| self.relation.store.or(union, member.1));
                groups.push((group[0].0, union?));
            }
            if groups != self.groups[set] {
                self.groups[set] = groups;
                automaton.readers[set].iter().for_each(|reader| self.stale_states[reader.index()] = true);
            }
        }
        Ok(())
    }

    /// Applies the edges of `state` until they add nothing, and says whether they added anything.
    fn update(&mut self, state: StateId) -> Result<bool, Exhausted> {
        let before = self.forests[state.index()];
        while std::mem::take(&mut self.stale_states[state.index()]) {
            let edges = self.automaton.edges(state);
            self.relation.store.meter.charge(edges.len())?;
            let mut parts = vec![self.forests[state.index()]];
            for &(set, next) in edges {
                let siblings = self.forests[next.index()];
                if siblings == BddId::FALSE {
                    continue;
                }
                for &(label, children) in &self.groups[set.index()] {
                    let trees = self.relation.trees(label, children)?;
                    parts.push(self.relation.forests(trees, siblings)?);
                }
            }
            parts.sort_unstable_by(|left, right| right.cmp(left));
            parts.dedup();
            let union = parts.into_iter().try_fold(BddId::FALSE, |union, part| self.relation.store.or(union, part))?;
            if union != self.forests[state.index()] {
                self.set(state, union);
            }
        }
        Ok(self.forests[state.index()] != before)
    }
}
