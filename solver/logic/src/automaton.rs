//! The explicit automaton that says which trees a search ranges over.
//!
//! A state stands for a set of forests. An edge `(q, s, q′)` reads one node of symbol `s`: its
//! children are a forest of the content state of `s`, and its following siblings a forest of `q′`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// Ids count from 0, in the order of creation.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// A position among siblings.
    StateId;
    /// A sort of node.
    SymbolId;
    /// A set of symbols, which edges share.
    SetId;
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub accepting: bool,
    pub edges: Vec<(SetId, StateId)>,
}

/// An [`Automaton`] under construction.
#[derive(Clone, Debug, Default)]
pub struct AutomatonBuilder {
    states: Vec<State>,
    contents: Vec<StateId>,
    sets: Vec<Vec<SymbolId>>,
    set_ids: FxHashMap<Vec<SymbolId>, SetId>,
}

impl AutomatonBuilder {
    /// Adds a state. An accepting one admits the empty forest.
    pub fn state(&mut self, accepting: bool) -> StateId {
        self.states.push(State { accepting, edges: Vec::new() });
        StateId(self.states.len() as u32 - 1)
    }

    /// Adds a symbol whose children are a forest of `content`.
    pub fn symbol(&mut self, content: StateId) -> SymbolId {
        self.contents.push(content);
        SymbolId(self.contents.len() as u32 - 1)
    }

    pub fn set(&mut self, symbols: impl IntoIterator<Item = SymbolId>) -> SetId {
        let mut symbols: Vec<SymbolId> = symbols.into_iter().collect();
        symbols.sort_unstable();
        symbols.dedup();
        *self.set_ids.entry(symbols).or_insert_with_key(|symbols| {
            self.sets.push(symbols.clone());
            SetId(self.sets.len() as u32 - 1)
        })
    }

    pub fn edge(&mut self, from: StateId, symbols: SetId, to: StateId) {
        self.states[from.index()].edges.push((symbols, to));
    }

    /// The automaton of the forests of `root`.
    pub fn finish(self, root: StateId) -> Automaton {
        let mut automaton = Automaton {
            predecessors: vec![Vec::new(); self.states.len()],
            enclosing_sets: vec![Vec::new(); self.states.len()],
            readers: vec![Vec::new(); self.sets.len()],
            smallest: Vec::new(),
            order: Vec::new(),
            states: self.states,
            contents: self.contents,
            sets: self.sets,
            root,
        };
        automaton.order = automaton.successors_first();
        automaton.link_dependents();
        automaton.smallest = automaton.smallest_forests();
        automaton
    }
}

/// A tree automaton, with the tables that every search over it needs.
#[derive(Clone, Debug)]
pub struct Automaton {
    pub(crate) states: Vec<State>,
    pub(crate) contents: Vec<StateId>,
    pub(crate) sets: Vec<Vec<SymbolId>>,
    pub(crate) root: StateId,
    /// The reachable states. Loops apart, each comes after those that its edges lead to.
    pub(crate) order: Vec<StateId>,
    /// By state: the states with an edge to it.
    pub(crate) predecessors: Vec<Vec<StateId>>,
    /// By state: the sets with a symbol whose content it is.
    pub(crate) enclosing_sets: Vec<Vec<SetId>>,
    /// By set: the states with an edge that reads it.
    pub(crate) readers: Vec<Vec<StateId>>,
    /// By state: the number of nodes in its smallest forest.
    pub(crate) smallest: Vec<u32>,
}

impl Automaton {
    pub(crate) fn is_accepting(&self, state: StateId) -> bool {
        self.states[state.index()].accepting
    }

    pub(crate) fn edges(&self, state: StateId) -> &[(SetId, StateId)] {
        &self.states[state.index()].edges
    }

    pub(crate) fn symbols(&self, set: SetId) -> &[SymbolId] {
        &self.sets[set.index()]
    }

    /// The state of the children of a node of `symbol`.
    pub(crate) fn content(&self, symbol: SymbolId) -> StateId {
        self.contents[symbol.index()]
    }

    fn successors_first(&self) -> Vec<StateId> {
        let mut order = Vec::new();
        let mut seen_states = vec![false; self.states.len()];
        let mut seen_sets = vec![false; self.sets.len()];
        let mut starts = vec![self.root];
        while let Some(start) = starts.pop() {
            let mut pending = vec![(start, false)];
            while let Some((state, leaving)) = pending.pop() {
                if leaving {
                    order.push(state);
                } else if !std::mem::replace(&mut seen_states[state.index()], true) {
                    pending.push((state, true));
                    for &(set, next) in self.edges(state) {
                        pending.push((next, false));
                        if !std::mem::replace(&mut seen_sets[set.index()], true) {
                            starts.extend(self.symbols(set).iter().map(|&symbol| self.content(symbol)));
                        }
                    }
                }
            }
        }
        order
    }

    fn link_dependents(&mut self) {
        fn add<T: PartialEq>(list: &mut Vec<T>, item: T) {
            if list.last() != Some(&item) {
                list.push(item);
            }
        }
        for &state in &self.order {
            for &(set, next) in &self.states[state.index()].edges {
                add(&mut self.predecessors[next.index()], state);
                add(&mut self.readers[set.index()], state);
            }
        }
        for (set, symbols) in self.sets.iter().enumerate().filter(|(set, _)| !self.readers[*set].is_empty()) {
            for symbol in symbols {
                add(&mut self.enclosing_sets[self.contents[symbol.index()].index()], SetId(set as u32));
            }
        }
    }

    /// Knuth's generalisation of Dijkstra's algorithm to grammars.
    fn smallest_forests(&self) -> Vec<u32> {
        let mut forests = vec![u32::MAX; self.states.len()];
        let mut trees = vec![u32::MAX; self.sets.len()];
        let accepting = self.order.iter().filter(|&&state| self.is_accepting(state));
        let mut pending: BinaryHeap<_> = accepting.map(|&state| Reverse((0, state))).collect();
        while let Some(Reverse((size, state))) = pending.pop() {
            if size >= forests[state.index()] {
                continue;
            }
            forests[state.index()] = size;
            let mut affected = self.predecessors[state.index()].clone();
            for set in &self.enclosing_sets[state.index()] {
                if trees[set.index()] == u32::MAX {
                    trees[set.index()] = size + 1;
                    affected.extend(&self.readers[set.index()]);
                }
            }
            for from in affected.into_iter().filter(|from| forests[from.index()] == u32::MAX) {
                let sizes =
                    self.edges(from).iter().map(|(set, to)| trees[set.index()].saturating_add(forests[to.index()]));
                pending.extend(sizes.min().map(|size| Reverse((size, from))));
            }
        }
        forests
    }
}
