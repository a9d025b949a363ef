//! The automaton of a grammar's content models, minimised and shared between types.

mod explore;
mod minimise;
mod relax;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::datatype::Datatype;
use crate::grammar::{Grammar, TypeId, TypeSet};

/// A position in one or more content models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateId(u32);

/// A set of types that labels edges. Many edges share one, so work on a set can be done once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SetId(u32);

impl StateId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl SetId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Reads one element with a type in `types`, whose children start in [`Automaton::start`] of that type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub types: SetId,
    /// Where the following siblings start.
    pub target: StateId,
}

/// What the remaining children of an element can be. Every state can reach an accepting one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    /// Whether the children may end here.
    pub accepting: bool,
    /// Their sets are disjoint.
    pub edges: Vec<Edge>,
    /// Whether a comment or processing instruction can stand here. It keeps the state.
    pub comments: bool,
    /// Whether a text node of white space can stand here. It keeps the state.
    pub whitespace: bool,
    /// Where any other text node leads, if one can stand here.
    pub text: Option<StateId>,
    /// For simple content, the type of all the text together. The fields above do not enforce it, but such
    /// content starts in a state that is not accepting if its value cannot be blank.
    pub value: Option<Datatype>,
}

/// It accepts at least the valid child sequences of each type, and exactly those unless the type is widened.
#[derive(Debug)]
pub struct Automaton {
    states: Vec<State>,
    sets: Vec<TypeSet>,
    starts: Vec<StateId>,
    widened: TypeSet,
    /// The types of the children in relaxed interleaves.
    unordered: TypeSet,
}

impl Automaton {
    /// The state in which the children of this type start.
    pub fn start(&self, id: TypeId) -> StateId {
        self.starts[id.index()]
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn states(&self) -> impl Iterator<Item = (StateId, &State)> {
        (0..).map(StateId).zip(&self.states)
    }

    pub fn sets(&self) -> impl Iterator<Item = (SetId, &TypeSet)> {
        (0..).map(SetId).zip(&self.sets)
    }

    /// The state after an element of this type.
    pub fn next(&self, state: StateId, id: TypeId) -> Option<StateId> {
        self[state].edges.iter().find(|edge| self[edge.types].contains(id)).map(|edge| edge.target)
    }

    /// The types whose large interleave or large bounds were relaxed. Completion repairs their children.
    pub fn widened(&self) -> &TypeSet {
        &self.widened
    }
}

impl std::ops::Index<StateId> for Automaton {
    type Output = State;

    fn index(&self, id: StateId) -> &State {
        &self.states[id.index()]
    }
}

impl std::ops::Index<SetId> for Automaton {
    type Output = TypeSet;

    fn index(&self, id: SetId) -> &TypeSet {
        &self.sets[id.index()]
    }
}

/// How many automata for particular queries a grammar keeps.
const KEPT: usize = 32;

/// The automata of one grammar.
#[derive(Debug, Default)]
pub(crate) struct Automata {
    shared: OnceLock<Arc<Automaton>>,
    projected: Mutex<FxHashMap<TypeSet, Arc<Automaton>>>,
}

impl Grammar {
    /// The automaton, built on first use.
    pub fn automaton(&self) -> &Arc<Automaton> {
        self.automata.shared.get_or_init(|| Arc::new(explore::automaton(self, &TypeSet::new()).minimised()))
    }

    /// An automaton whose large interleaves stay exact on the types that a query mentions.
    /// It is the shared one unless those types occur in such a model.
    pub fn automaton_for(&self, mentioned: &TypeSet) -> Arc<Automaton> {
        let kept = self.automaton().unordered.intersection(mentioned);
        if kept.is_empty() {
            return self.automaton().clone();
        }
        let cache = || self.automata.projected.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = cache().get(&kept) {
            return known.clone();
        }
        let automaton = Arc::new(explore::automaton(self, &kept).minimised());
        let mut cache = cache();
        if cache.len() >= KEPT {
            cache.clear();
        }
        cache.insert(kept, automaton.clone());
        automaton
    }
}
