//! What the output schema expects of an element, judging its children by their names alone.
//!
//! Where several types have one name, any of them may be meant. So whatever this refuses is invalid.

use xpa_schema::{Automaton, Datatype, Grammar, NameClass, StateId, Text, TypeId, TypeSet};
use xpa_xml::{Location, Name};

#[derive(Clone)]
pub struct Expected<'g> {
    grammar: &'g Grammar,
    pub types: TypeSet,
}

/// The places in the content models that the children so far can lead to. Sorted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Progress(Vec<StateId>);

impl<'g> Expected<'g> {
    pub fn document(grammar: &'g Grammar) -> Self {
        Self { grammar, types: TypeSet::single(TypeId::DOCUMENT) }
    }

    fn automaton(&self) -> &'g Automaton {
        self.grammar.automaton()
    }

    fn elements(&self) -> impl Iterator<Item = &'g xpa_schema::ElementType> {
        self.types.iter().map(|id| &self.grammar[id])
    }

    pub fn location(&self) -> Option<Location> {
        self.elements().find_map(|element| element.location.clone())
    }

    /// `None` if no child can have the name.
    pub fn child(&self, name: &Name) -> Option<Self> {
        let types = self.grammar.children_of(&self.types).intersection(&self.grammar.named(name));
        (!types.is_empty()).then_some(Self { grammar: self.grammar, types })
    }

    pub fn child_names(&self) -> Vec<Name> {
        self.names_of(&self.grammar.children_of(&self.types))
    }

    fn names_of(&self, types: &TypeSet) -> Vec<Name> {
        let mut names: Vec<Name> =
            types.iter().flat_map(|id| self.grammar[id].names.as_finite().unwrap_or_default()).cloned().collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// The datatypes that the attribute may have. There is none if it is not allowed.
    pub fn attribute(&self, name: &Name) -> Vec<&'g Datatype> {
        let uses = self.elements().flat_map(|element| element.attributes.uses());
        uses.filter(|one| one.names.contains(name)).map(|one| &one.datatype).collect()
    }

    /// An attribute that is missing whatever the type, if the element has only those that `has` accepts.
    pub fn missing_attribute(&self, has: impl Fn(&NameClass) -> bool) -> Option<Name> {
        if self.elements().any(|element| element.attributes.is_possible_with(&|one| has(&one.names))) {
            return None;
        }
        let first = &self.elements().next()?.attributes;
        let absent: Vec<&Name> =
            first.uses().into_iter().filter(|one| !has(&one.names)).filter_map(|one| one.names.as_single()).collect();
        absent.iter().find(|name| first.requires(name)).or(absent.first()).map(|name| (*name).clone())
    }

    pub fn allows_text(&self) -> bool {
        self.elements().any(|element| matches!(element.content.text, Text::Mixed | Text::Value(_)))
    }

    /// The datatypes of the content, if it is surely simple.
    pub fn datatypes(&self) -> Option<Vec<&'g Datatype>> {
        self.elements().map(|element| element.content.text.datatype()).collect()
    }

    pub fn start(&self) -> Progress {
        Progress::of(self.types.iter().map(|id| self.automaton().start(id)))
    }

    /// `None` if such a child cannot come next.
    pub fn after(&self, progress: &Progress, child: &Expected) -> Option<Progress> {
        let automaton = self.automaton();
        let edges = self.with_text(progress).into_iter().flat_map(|state| &automaton[state].edges);
        Some(Progress::of(edges.filter(|edge| automaton[edge.types].intersects(&child.types)).map(|edge| edge.target)))
            .filter(|next| !next.0.is_empty())
    }

    pub fn after_anything(&self, progress: &Progress) -> Progress {
        let automaton = self.automaton();
        let (mut states, mut at) = (progress.0.clone(), 0);
        while let Some(&state) = states.get(at) {
            for next in automaton[state].edges.iter().map(|edge| edge.target).chain(automaton[state].text) {
                if !states.contains(&next) {
                    states.push(next);
                }
            }
            at += 1;
        }
        Progress::of(states)
    }

    /// Where text stands among the children is not checked.
    fn with_text(&self, progress: &Progress) -> Vec<StateId> {
        progress.0.iter().flat_map(|state| std::iter::once(*state).chain(self.automaton()[*state].text)).collect()
    }

    pub fn may_end(&self, progress: &Progress) -> bool {
        self.with_text(progress)
            .into_iter()
            .any(|state| self.automaton()[state].accepting || self.automaton()[state].value.is_some())
    }

    /// The children of which one must come next, or else those that may.
    pub fn next_names(&self, progress: &Progress) -> Vec<Name> {
        let automaton = self.automaton();
        let edges = || self.with_text(progress).into_iter().flat_map(|state| &automaton[state].edges);
        let mut types = TypeSet::new();
        let finishing = edges().filter(|edge| automaton[edge.target].accepting);
        finishing.for_each(|edge| _ = types.union_with(&automaton[edge.types]));
        if types.is_empty() || self.may_end(progress) {
            edges().for_each(|edge| _ = types.union_with(&automaton[edge.types]));
        }
        self.names_of(&types)
    }
}

impl Progress {
    fn of(states: impl IntoIterator<Item = StateId>) -> Self {
        let mut states: Vec<StateId> = states.into_iter().collect();
        states.sort_unstable();
        states.dedup();
        Self(states)
    }
}
