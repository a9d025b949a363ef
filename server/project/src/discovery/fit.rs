//! How well a grammar fits what the code does with its input.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_program::Language;
use xpa_schema::{Grammar, TypeSet};
use xpa_xml::Name;

use super::usage::Usage;

/// The element names of a grammar, and which can be children of which. Wildcards fit any code, and do not count.
pub(crate) struct Vocabulary {
    grammar: Arc<Grammar>,
    /// For each name, its types and those of its children.
    elements: FxHashMap<Name, (TypeSet, TypeSet)>,
    /// The roots that stand inside no other element, and so are what whole documents start with.
    pub tops: Vec<Name>,
}

impl Vocabulary {
    pub fn of(grammar: Arc<Grammar>) -> Self {
        let mut elements = FxHashMap::<Name, (TypeSet, TypeSet)>::default();
        let mut inner = TypeSet::new();
        for (id, element) in grammar.types() {
            let children = grammar.children(id);
            for name in element.names.as_finite().unwrap_or_default() {
                let known = elements.entry(name.clone()).or_default();
                known.0.insert(id);
                known.1.union_with(children);
                let is_open = children.intersects(grammar.wildcards()) || grammar.roots().is_subset(children);
                if !is_open {
                    inner.union_with(&children.difference(&known.0));
                }
            }
        }
        let is_top = |types: &TypeSet| !types.intersection(grammar.roots()).is_subset(&inner);
        let tops = elements.iter().filter(|(_, (types, _))| is_top(types)).map(|(name, _)| name.clone()).collect();
        Self { grammar, elements, tops }
    }

    pub fn declares(&self, name: &Name) -> bool {
        self.elements.contains_key(name)
    }

    pub(super) fn fit(&self, usage: &Usage) -> Fit {
        let mut by_namespace = BTreeMap::<&str, Share>::new();
        for name in &usage.names {
            by_namespace.entry(&name.namespace).or_default().count(self.declares(name));
        }
        let mut steps = Share::default();
        for (parent, child) in &usage.steps {
            if let (Some((_, children)), Some((types, _))) = (self.elements.get(parent), self.elements.get(child)) {
                steps.count(children.intersects(types));
            }
        }
        let is_allowed = |(element, attribute): &&(Name, Name)| {
            let (types, attribute) = (self.elements.get(element), attribute.clone().into());
            types.is_some_and(|(types, _)| types.iter().any(|id| self.grammar[id].attributes.allows(&attribute)))
        };
        let main = by_namespace.iter().filter(|(uri, _)| !uri.is_empty()).map(|(_, share)| *share);
        Fit {
            names: Share { part: by_namespace.values().map(|share| share.part).sum(), whole: usage.names.len() },
            namespace: main.max_by_key(|share| (share.whole, share.part)).unwrap_or_default(),
            steps,
            attributes: usage.attributes.iter().filter(is_allowed).count(),
            has_top: self.tops.iter().any(|top| usage.names.contains(top)),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Share {
    pub part: usize,
    pub whole: usize,
}

impl Share {
    fn count(&mut self, is_in: bool) {
        self.part += usize::from(is_in);
        self.whole += 1;
    }

    pub fn is_most(self) -> bool {
        self.part * 2 > self.whole
    }
}

#[derive(Clone, Copy)]
pub(super) struct Fit {
    /// The declared ones among the code's names.
    pub names: Share,
    /// The same, in the namespace that has most of them.
    namespace: Share,
    /// The allowed ones among the steps between declared names.
    pub steps: Share,
    /// How many of the code's steps to attributes are allowed. It tells versions of one schema apart.
    pub attributes: usize,
    /// Whether the code names an element that whole documents start with.
    pub has_top: bool,
}

impl Fit {
    pub fn score(self) -> usize {
        self.names.part + self.steps.part
    }

    /// Whether it rests on so few plain names that many a file would have it by chance.
    pub fn is_slight(self) -> bool {
        self.namespace.part == 0 && self.score() < 4
    }

    /// Whether a schema with this fit may be taken for the input's.
    ///
    /// Most names must be declared. A namespace is better evidence than a name, so it is enough that most names of
    /// the code's main namespace are. In a query that need not be a majority, as it also reads its settings and results.
    pub fn is_enough(self, language: Language) -> bool {
        let Self { names, namespace, steps, .. } = self;
        let weight = if language == Language::XQuery { 4 } else { 2 };
        // One name, such as `title`, is in too many vocabularies.
        let by_names = names.is_most() && (names.part > 1 || self.has_top);
        let by_namespace = namespace.part * 2 >= namespace.whole.max(1) && namespace.whole * weight >= names.whole;
        // A single wrong step may be the slip that is to be found.
        (by_names || by_namespace) && (steps.part + 1) * 2 > steps.whole
    }
}

/// As in "it declares …".
impl fmt::Display for Fit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { names, steps, .. } = self;
        write!(formatter, "{} of the {} element names in the code", names.part, names.whole)?;
        if steps.whole > 0 {
            write!(formatter, ", and {} of the {} steps between those", steps.part, steps.whole)?;
        }
        Ok(())
    }
}
