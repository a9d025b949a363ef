//! The names of a schema, whatever the root, and the grammar of other trees that use them.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_engine::Solver;
use xpa_schema::{
    AttributeUse, Attributes, Content, Datatype, ElementType, Grammar, GrammarBuilder, Model, NameClass, TypeSet,
};
use xpa_syntax::{Axis, AxisStep, NameTest, NodeTest};
use xpa_xml::Name;

/// The name of an element or of an attribute.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word {
    pub name: Name,
    pub is_attribute: bool,
}

impl Word {
    /// What `item` or `@id` tests for. `None` for `*`, `text()` and an unbound prefix.
    pub fn of(step: &AxisStep) -> Option<Self> {
        let NodeTest::Name(NameTest::Name(name)) = &step.test else { return None };
        let name = crate::flow::expanded(name).filter(|_| !name.is_missing() && step.axis != Axis::Namespace)?;
        Some(Self { name, is_attribute: step.axis == Axis::Attribute })
    }

    /// As `allow-names` spells it: `item`, `@id` or `Q{urn:shop}item`.
    pub fn setting(&self) -> String {
        let (at, Name { namespace, local }) = (if self.is_attribute { "@" } else { "" }, &self.name);
        if namespace.is_empty() { format!("{at}{local}") } else { format!("{at}Q{{{namespace}}}{local}") }
    }
}

pub struct Vocabulary {
    grammar: Arc<Grammar>,
    words: OnceLock<Words>,
    defaulted: OnceLock<FxHashSet<Name>>,
    /// By the names that they add, the latest first.
    loosened: Mutex<Vec<(BTreeSet<Word>, Arc<Solver>)>>,
}

/// The names that a grammar declares.
#[derive(Default)]
pub struct Words {
    all: BTreeSet<Word>,
    by_local: FxHashMap<SmolStr, Vec<Word>>,
    namespaces: FxHashSet<SmolStr>,
}

impl Words {
    pub fn of(grammar: &Grammar) -> Self {
        let mut seen = FxHashSet::default();
        for (_, element) in grammar.types() {
            seen.extend(element.names.as_finite().unwrap_or_default().iter().map(|name| (name, false)));
            let attributes = element.attributes.uses().into_iter().filter_map(|one| one.names.as_finite());
            seen.extend(attributes.flatten().map(|name| (name, true)));
        }
        let all: BTreeSet<Word> =
            seen.into_iter().map(|(name, is_attribute)| Word { name: name.clone(), is_attribute }).collect();
        let mut by_local = FxHashMap::<_, Vec<Word>>::default();
        all.iter().for_each(|word| by_local.entry(word.name.local.clone()).or_default().push(word.clone()));
        let namespaces = all.iter().filter(|word| !word.is_attribute).map(|word| word.name.namespace.clone()).collect();
        Self { all, by_local, namespaces }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Word> {
        self.all.iter()
    }

    pub fn declares(&self, word: &Word) -> bool {
        self.with_local(&word.name.local).contains(word)
    }

    pub fn with_local(&self, local: &str) -> &[Word] {
        self.by_local.get(local).map_or(&[], |words| words)
    }

    /// Whether it declares elements in this namespace.
    pub fn covers(&self, namespace: &str) -> bool {
        self.namespaces.contains(namespace)
    }
}

impl Vocabulary {
    pub fn new(grammar: Arc<Grammar>) -> Self {
        Self { grammar, words: OnceLock::new(), defaulted: OnceLock::new(), loosened: Mutex::default() }
    }

    pub fn grammar(&self) -> &Arc<Grammar> {
        &self.grammar
    }

    pub fn words(&self) -> &Words {
        self.words.get_or_init(|| Words::of(&self.grammar))
    }

    /// Whether some attribute of this name has a default.
    pub(crate) fn has_default(&self, name: &Name) -> bool {
        let uses = || self.grammar.types().flat_map(|(_, element)| element.attributes.uses());
        let all =
            || uses().filter(|one| one.default.is_some()).filter_map(|one| one.names.as_single().cloned()).collect();
        self.defaulted.get_or_init(all).contains(name)
    }

    /// A solver for the trees that use these names, and the `added` ones anywhere.
    pub fn loosened(&self, added: &BTreeSet<Word>) -> Arc<Solver> {
        /// Bounds the memory for programs that add different names. Past it, a solver's answers are found again.
        const KEPT: usize = 4;
        let mut recent = self.loosened.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = match recent.iter().position(|(known, _)| known == added) {
            Some(at) => recent.remove(at),
            None => (added.clone(), Arc::new(Solver::new(self.loosen(added)))),
        };
        let solver = entry.1.clone();
        recent.insert(0, entry);
        recent.truncate(KEPT);
        solver
    }

    /// Keeps which names stand in which, and the values of attributes. A copy may start at any element, and may drop,
    /// repeat and reorder what it copies.
    fn loosen(&self, added: &BTreeSet<Word>) -> Arc<Grammar> {
        let mut builder = GrammarBuilder::new();
        let declared = builder.import(&self.grammar).set(&self.grammar.elements());
        let (attributes, elements): (Vec<&Word>, Vec<&Word>) = added.iter().partition(|word| word.is_attribute);
        let attributes = NameClass::names(attributes.into_iter().map(|word| word.name.clone()));
        let extra = Arc::new(AttributeUse::new(attributes.clone(), Datatype::any()));
        let is_added = |names: &NameClass| {
            names.as_single().is_some_and(|name| elements.binary_search_by_key(&name, |word| &word.name).is_ok())
        };
        let mut anywhere: TypeSet = declared.iter().filter(|id| is_added(&builder.get(*id).names)).collect();
        // A `title` beside the schema's `d:title` is output, and would hide a lost prefix.
        let is_new = |word: &&&Word| match word.name.namespace.as_str() {
            "" => self.words().with_local(&word.name.local).iter().all(|twin| twin.is_attribute),
            _ => !self.words().declares(word),
        };
        let new: Vec<_> = elements.iter().filter(is_new).map(|word| (builder.declare(), word)).collect();
        anywhere.extend(new.iter().map(|(id, _)| *id));
        let all = declared.union(&anywhere);
        let any_of = |types: TypeSet| Content::mixed(Model::elements(types).zero_or_more());
        let with_extra = |own: Vec<Attributes>| {
            Attributes::all(
                own.into_iter().chain((!attributes.is_empty()).then(|| Attributes::wildcard([extra.clone()]))),
            )
        };
        let mut copies = FxHashMap::default();
        for id in declared.iter() {
            let element = builder.get_mut(id);
            element.attributes = with_extra(optional(&element.attributes, &attributes, &mut copies));
            element.content = any_of(element.content.model.types().union(&anywhere));
            element.constraints.clear();
        }
        for (id, word) in new {
            builder.define(id, ElementType::new(word.name.clone(), with_extra(Vec::new()), any_of(all.clone())));
        }
        all.iter().for_each(|id| builder.add_top(id));
        builder.set_document(any_of(all));
        builder.finish()
    }
}

/// Each of the attributes but the `taken` ones as optional. One that has several declarations can have any value.
/// `copies` are by the address of the original, since types share the declarations of their common attributes.
fn optional(
    attributes: &Attributes,
    taken: &NameClass,
    copies: &mut FxHashMap<*const AttributeUse, Arc<AttributeUse>>,
) -> Vec<Attributes> {
    let (mut named, mut places, mut open) = (Vec::new(), FxHashMap::default(), NameClass::none());
    for declaration in attributes.uses() {
        match declaration.names.as_single() {
            Some(name) if taken.contains(name) => {}
            Some(name) => match *places.entry(name).or_insert(named.len()) {
                place if place < named.len() => {
                    Arc::<AttributeUse>::make_mut(&mut named[place]).datatype = Datatype::any()
                }
                _ => named.push(copies.entry(declaration).or_insert_with(|| declaration.clone().into()).clone()),
            },
            None => open = open.union(&declaration.names),
        }
    }
    let own = NameClass::names(places.into_keys().filter(|_| !open.is_empty()).cloned());
    let open = open.difference(&own).difference(taken);
    let wildcard = (!open.is_empty()).then(|| Attributes::wildcard([AttributeUse::new(open, Datatype::any())]));
    named.into_iter().map(Attributes::optional).chain(wildcard).collect()
}
