//! The one tree grammar that every schema language compiles to.

mod attributes;
mod builder;
mod element;
mod model;
mod name_class;
mod relations;
mod roots;
mod type_set;
mod universal;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_xml::{Name, QName};

pub use attributes::{AttributeUse, Attributes};
pub use builder::{GrammarBuilder, Renumbering};
pub use element::{Content, ElementType, NamespaceAttribute, Precision, Spelling, Text};
pub use model::Model;
pub use name_class::NameClass;
pub use roots::UnknownRoot;
pub use type_set::{TypeId, TypeSet};

use crate::automaton::Automata;
use crate::complete::Costs;
use relations::Relations;

/// What a grammar rests on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Basis {
    /// It allows every valid document.
    #[default]
    Schema,
    /// It was inferred from this many documents.
    Samples(usize),
    /// A part that might narrow or widen it could not be read, as this says.
    Partial(Arc<str>),
}

/// What holds for a grammar as a whole.
#[derive(Clone, Debug, Default)]
struct Outline {
    tops: TypeSet,
    leaf_tops: bool,
    basis: Basis,
    /// Elements that a DTD allows at the top, but that cannot declare the namespace which they have everywhere else.
    fragments: TypeSet,
    /// The unparsed entities that a DTD declares.
    entities: Vec<SmolStr>,
}

/// A regular tree grammar. Every element type occurs in some valid tree.
#[derive(Debug)]
pub struct Grammar {
    types: Vec<ElementType>,
    outline: Outline,
    by_name: FxHashMap<Name, TypeSet>,
    wildcards: TypeSet,
    /// The types of DTDs, by prefix and local name.
    by_spelling: FxHashMap<(SmolStr, SmolStr), TypeSet>,
    relations: Relations,
    pub(crate) automata: Automata,
    pub(crate) costs: OnceLock<Costs>,
}

impl Grammar {
    fn new(types: Vec<ElementType>, outline: Outline) -> Grammar {
        let mut by_name: FxHashMap<Name, TypeSet> = FxHashMap::default();
        let mut by_spelling: FxHashMap<_, TypeSet> = FxHashMap::default();
        let mut wildcards = TypeSet::new();
        for (index, element) in types.iter().enumerate() {
            let id = TypeId::from_index(index);
            for name in element.names.as_finite().unwrap_or_default() {
                by_name.entry(name.clone()).or_default().insert(id);
                if let Some(spelling) = &element.spelling {
                    by_spelling
                        .entry((spelling.prefix.clone().unwrap_or_default(), name.local.clone()))
                        .or_default()
                        .insert(id);
                }
            }
            if element.names.is_wildcard() {
                wildcards.insert(id);
            }
        }
        let relations = Relations::new(&types);
        Grammar {
            types,
            outline,
            by_name,
            wildcards,
            by_spelling,
            relations,
            automata: Automata::default(),
            costs: OnceLock::new(),
        }
    }

    /// What these trees may become when text nodes of white space are stripped, unless they stay among these trees.
    /// Types keep their ids.
    pub fn stripped(&self) -> Option<Arc<Grammar>> {
        let suffers =
            |element: &ElementType| element.content.text.datatype().is_some_and(|it| !it.survives_stripping());
        let mut types = self.types.iter().any(suffers).then(|| self.types.clone())?;
        for element in types.iter_mut().filter(|element| suffers(element)) {
            element.content.text = Text::Value(crate::Datatype::any());
        }
        Some(Arc::new(Grammar::new(types, self.outline.clone())))
    }

    /// The trees of any of these grammars.
    pub fn union(grammars: &[Arc<Grammar>]) -> Arc<Grammar> {
        if let [only] = grammars {
            return only.clone();
        }
        let mut builder = GrammarBuilder::new();
        let mut document = Content { model: Model::NotAllowed, text: Text::None };
        for grammar in grammars {
            let imported = builder.import(grammar);
            let content = &grammar.document().content;
            document.model = Model::choice([document.model, imported.model(&content.model)]);
            if content.text != Text::None {
                document.text = Text::Mixed;
            }
            imported.set(grammar.tops()).iter().for_each(|top| builder.add_top(top));
            imported.set(&grammar.outline.fragments).iter().for_each(|id| builder.add_fragment(id));
            if grammar.has_leaf_tops() {
                builder.allow_leaf_tops();
            }
        }
        builder.set_document(document);
        builder.finish()
    }

    /// The number of types, the document's included.
    pub fn type_count(&self) -> usize {
        self.types.len()
    }

    /// Every type, starting with the document's.
    pub fn types(&self) -> impl Iterator<Item = (TypeId, &ElementType)> {
        self.types.iter().enumerate().map(|(index, element)| (TypeId::from_index(index), element))
    }

    /// Every type but the document's.
    pub fn elements(&self) -> TypeSet {
        (1..self.types.len()).map(TypeId::from_index).collect()
    }

    pub fn document(&self) -> &ElementType {
        &self[TypeId::DOCUMENT]
    }

    /// The types that a node with no parent can have. Empty if the schema allows no document.
    pub fn tops(&self) -> &TypeSet {
        &self.outline.tops
    }

    /// Whether an attribute, text, comment or processing instruction can be a tree by itself.
    pub fn has_leaf_tops(&self) -> bool {
        self.outline.leaf_tops
    }

    /// The types of the document element.
    pub fn roots(&self) -> &TypeSet {
        self.children(TypeId::DOCUMENT)
    }

    /// The types that a subtree may have to be valid by itself: the roots, and every element of a DTD.
    pub fn standalone(&self) -> TypeSet {
        self.roots().union(&self.outline.fragments)
    }

    pub(crate) fn unparsed_entities(&self) -> &[SmolStr] {
        &self.outline.entities
    }

    pub fn basis(&self) -> &Basis {
        &self.outline.basis
    }

    /// Whether what holds for all its trees holds for all valid documents.
    pub fn proves(&self) -> bool {
        self.outline.basis == Basis::Schema
    }

    /// The types that an element of this name can have, wildcards included.
    pub fn named(&self, name: &Name) -> TypeSet {
        let mut types = self.by_name.get(name).cloned().unwrap_or_default();
        types.extend(self.wildcards.iter().filter(|&id| self[id].names.contains(name)));
        types
    }

    /// As [`named`](Self::named), but a DTD goes by the prefix and not by the namespace.
    pub(crate) fn written(&self, written: &QName) -> TypeSet {
        let mut types: TypeSet = self.named(&written.name).iter().filter(|&id| self[id].spelling.is_none()).collect();
        if let Some(spelt) = self.by_spelling.get(&(written.prefix.clone(), written.name.local.clone())) {
            types.union_with(spelt);
        }
        types
    }

    /// The types that allow some name of the class.
    pub fn matching(&self, names: &NameClass) -> TypeSet {
        match names.as_single() {
            Some(name) => self.named(name),
            None => self.types().filter(|(_, element)| element.names.intersects(names)).map(|(id, _)| id).collect(),
        }
    }

    /// The types with infinitely many names.
    pub fn wildcards(&self) -> &TypeSet {
        &self.wildcards
    }
}

impl std::ops::Index<TypeId> for Grammar {
    type Output = ElementType;

    fn index(&self, id: TypeId) -> &ElementType {
        &self.types[id.index()]
    }
}
