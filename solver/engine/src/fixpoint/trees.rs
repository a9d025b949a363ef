//! The automaton of a grammar, in the form that the logic searches.

use xpa_logic::{AutomatonBuilder, SymbolId};
use xpa_schema::{Automaton, Grammar, StateId, TypeId, TypeSet};

/// What a node of the logic's trees is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Parent(TypeId),
    /// A text node of white space.
    Blank,
    /// Any other text node.
    Word,
    Comment,
    Instruction,
}

pub(crate) struct Trees {
    pub automaton: xpa_logic::Automaton,
    /// By the index of their ids.
    pub symbols: Vec<Symbol>,
}

impl Trees {
    /// Without `leaves`, the trees are those of the grammar with text, comments and instructions taken out.
    pub fn new(grammar: &Grammar, content: &Automaton, leaves: bool) -> Self {
        Self::with_tops(grammar, content, grammar.tops(), leaves)
    }

    /// The trees of the document elements, with nothing but elements in them.
    pub fn of_elements(grammar: &Grammar) -> Self {
        Self::with_tops(grammar, grammar.automaton(), grammar.roots(), false)
    }

    fn with_tops(grammar: &Grammar, content: &Automaton, tops: &TypeSet, leaves: bool) -> Self {
        let mut builder = AutomatonBuilder::default();
        let (root, end) = (builder.state(false), builder.state(true));
        // What can come next if text is passed over unseen.
        let visible = |from: StateId| {
            let mut states = vec![from];
            while let Some(next) =
                content[states[states.len() - 1]].text.filter(|next| !leaves && !states.contains(next))
            {
                states.push(next);
            }
            states
        };
        let is_accepting = |id| visible(id).into_iter().any(|state| content[state].accepting);
        let states: Vec<_> = content.states().map(|(id, _)| builder.state(is_accepting(id))).collect();
        let mut symbols: Vec<Symbol> = grammar.types().map(|(id, _)| Symbol::Parent(id)).collect();
        let ids: Vec<SymbolId> =
            grammar.types().map(|(id, _)| builder.symbol(states[content.start(id).index()])).collect();
        let sets: Vec<_> =
            content.sets().map(|(_, types)| builder.set(types.iter().map(|id| ids[id.index()]))).collect();
        let tops = builder.set(tops.iter().map(|id| ids[id.index()]));
        builder.edge(root, tops, end);
        for (id, _) in content.states() {
            for edge in visible(id).into_iter().flat_map(|state| &content[state].edges) {
                builder.edge(states[id.index()], sets[edge.types.index()], states[edge.target.index()]);
            }
        }
        if leaves {
            symbols.extend([Symbol::Blank, Symbol::Word, Symbol::Comment, Symbol::Instruction]);
            let [blank, word, comment, instruction] = [(); 4].map(|()| builder.symbol(end));
            let (blank, word, other) = (builder.set([blank]), builder.set([word]), builder.set([comment, instruction]));
            // Two text nodes are never adjacent, so each state has a twin for just after one.
            let twins: Vec<_> = content.states().map(|(_, state)| builder.state(state.accepting)).collect();
            for (id, state) in content.states() {
                let (here, twin) = (states[id.index()], twins[id.index()]);
                for edge in &state.edges {
                    builder.edge(twin, sets[edge.types.index()], states[edge.target.index()]);
                }
                if state.comments {
                    builder.edge(here, other, here);
                    builder.edge(twin, other, here);
                }
                if state.whitespace {
                    builder.edge(here, blank, twin);
                }
                if let Some(next) = state.text {
                    builder.edge(here, word, twins[next.index()]);
                }
            }
        }
        Trees { automaton: builder.finish(root), symbols }
    }
}
