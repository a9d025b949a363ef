//! Merges equivalent states by Moore's partition refinement.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Automaton, Edge, SetId, State, StateId};
use crate::grammar::TypeSet;

type Sets = IndexSet<TypeSet, FxBuildHasher>;

impl Automaton {
    pub(super) fn minimised(mut self) -> Automaton {
        let mut sets: Sets = std::mem::take(&mut self.sets).into_iter().collect();
        let mut classes = vec![StateId(0); self.states.len()];
        let mut count = 1;
        // The last round changes nothing, and numbers the classes as the one before did.
        let merged = loop {
            let mut signatures: IndexSet<(StateId, State), FxBuildHasher> = IndexSet::default();
            let signature = |(state, &class)| (class, over_classes(state, &classes, &mut sets));
            let refined = self.states.iter().zip(&classes).map(signature);
            classes = refined.map(|signature| StateId(signatures.insert_full(signature).0 as u32)).collect();
            if signatures.len() == count {
                break signatures;
            }
            count = signatures.len();
        };

        let mut used: IndexSet<SetId, FxBuildHasher> = IndexSet::default();
        self.states = merged.into_iter().map(|(_, state)| state).collect();
        for edge in self.states.iter_mut().flat_map(|state| &mut state.edges) {
            edge.types = SetId(used.insert_full(edge.types).0 as u32);
        }
        self.sets = used.iter().map(|set| sets[set.index()].clone()).collect();
        self.starts.iter_mut().for_each(|start| *start = classes[start.index()]);
        self
    }
}

/// The state with each target replaced by its class, and one edge to each class.
fn over_classes(state: &State, classes: &[StateId], sets: &mut Sets) -> State {
    let mut edges: Vec<Edge> =
        state.edges.iter().map(|edge| Edge { target: classes[edge.target.index()], ..*edge }).collect();
    edges.sort_unstable_by_key(|edge| edge.target);
    let merge = |group: &[Edge]| {
        if let [only] = group {
            return *only;
        }
        let union = group.iter().map(|edge| &sets[edge.types.index()]).collect();
        Edge { types: SetId(sets.insert_full(union).0 as u32), target: group[0].target }
    };
    let edges = edges.chunk_by(|left, right| left.target == right.target).map(merge).collect();
    State { edges, text: state.text.map(|target| classes[target.index()]), value: state.value.clone(), ..*state }
}
