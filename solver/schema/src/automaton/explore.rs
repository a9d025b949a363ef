//! Builds a deterministic automaton from the derivatives of the content models.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::relax::Relaxation;
use super::{Automaton, Edge, SetId, State, StateId};
use crate::datatype::Datatype;
use crate::grammar::{Content, Grammar, Text, TypeSet};
use crate::terms::{Letters, Term, Terms};

/// The states and edges that one content model may add. An ambiguous model can need exponentially many.
const SIZE: usize = 50_000;

/// A term, with what else may stand among the children.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    term: Term,
    comments: bool,
    whitespace: bool,
}

struct Explorer {
    terms: Terms,
    ids: FxHashMap<Position, StateId>,
    states: Vec<State>,
    sets: IndexSet<Letters, FxBuildHasher>,
}

/// An automaton that is not yet minimal.
pub(super) fn automaton(grammar: &Grammar, mentioned: &TypeSet) -> Automaton {
    let mut explorer =
        Explorer { terms: Terms::new(), ids: FxHashMap::default(), states: Vec::new(), sets: IndexSet::default() };
    let mut relaxation = Relaxation { mentioned, unordered: TypeSet::new() };
    let mut known: FxHashMap<&Content, (StateId, bool)> = FxHashMap::default();
    let (mut starts, mut widened) = (Vec::new(), TypeSet::new());
    for (id, element) in grammar.types() {
        let content = &element.content;
        let (start, is_exact) = *known.entry(content).or_insert_with(|| explorer.start(content, &mut relaxation));
        starts.push(start);
        if !is_exact {
            widened.insert(id);
        }
    }
    let sets = explorer.sets.iter().map(|&letters| explorer.terms[letters].clone()).collect();
    Automaton { states: explorer.states, sets, starts, widened, unordered: relaxation.unordered }
}

impl Explorer {
    /// The start state, and whether it is exact.
    fn start(&mut self, content: &Content, relaxation: &mut Relaxation) -> (StateId, bool) {
        if let Text::Value(datatype) = &content.text {
            return (self.value(datatype), true);
        }
        let with_model = |model| Content { model, text: content.text.clone() };
        let relaxed = relaxation.apply(&content.model).map(with_model);
        match self.explore(relaxed.as_ref().unwrap_or(content)) {
            Some(start) => (start, relaxed.is_none()),
            None => (self.start(&with_model(content.model.in_any_order()), relaxation).0, false),
        }
    }

    fn value(&mut self, datatype: &Datatype) -> StateId {
        let id = StateId(self.states.len() as u32);
        let text = (!datatype.is_always_blank()).then_some(id);
        let whitespace = *datatype != Datatype::empty();
        let filled = State {
            accepting: true,
            edges: Vec::new(),
            comments: true,
            whitespace,
            text,
            value: Some(datatype.clone()),
        };
        self.states.extend([filled.clone(), State { accepting: datatype.may_be_blank(), ..filled }]);
        StateId(id.0 + 1)
    }

    /// Adds the states that the content leads to, or none if they are too many.
    fn explore(&mut self, content: &Content) -> Option<StateId> {
        let (comments, whitespace) = (content.text.allows_comments(), content.text.allows_whitespace());
        let first = self.states.len();
        let mut found = Vec::new();
        let mut id_of = |found: &mut Vec<Position>, term| {
            *self.ids.entry(Position { term, comments, whitespace }).or_insert_with_key(|&position| {
                found.push(position);
                StateId((first + found.len() - 1) as u32)
            })
        };
        let start = id_of(&mut found, self.terms.content(content));
        let mut size = 0;
        while let Some(&Position { term, .. }) = found.get(self.states.len() - first) {
            let mut edges = Vec::new();
            for (letters, target) in self.terms.transitions(term) {
                edges.push(Edge {
                    types: SetId(self.sets.insert_full(letters).0 as u32),
                    target: id_of(&mut found, target),
                });
            }
            size += 10 + edges.len();
            if size > SIZE {
                self.states.truncate(first);
                self.ids.retain(|_, id| id.index() < first);
                return None;
            }
            let after_text = Some(self.terms.after_text(term)).filter(|&rest| rest != Term::NOT_ALLOWED);
            let text = after_text.map(|rest| id_of(&mut found, rest));
            self.states.push(State {
                accepting: self.terms.is_nullable(term),
                edges,
                comments,
                whitespace,
                text,
                value: None,
            });
        }
        Some(start)
    }
}
