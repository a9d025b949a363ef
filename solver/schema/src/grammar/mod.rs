//! The one tree grammar that every schema language compiles to.

mod attributes;
mod builder;
mod element;
mod model;
mod name_class;
mod relations;
mod roots;
mod type_set;

use std::sync::{Arc, LazyLock, OnceLock};

use rustc_hash::FxHashMap;
use xpa_xml::Name;

pub use attributes::{AttributeUse, Attributes};
pub use builder::{GrammarBuilder, Renumbering};
pub use element::{Content, ElementType, NamespaceAttribute, Precision, Spelling, Text};
pub use model::Model;
pub use name_class::NameClass;
pub use roots::UnknownRoot;
pub use type_set::{TypeId, TypeSet};

use crate::automaton::Automaton;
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

/// A regular tree grammar. Every element type occurs in some valid tree.
#[derive(Debug)]
pub struct Grammar {
    types: Vec<ElementType>,
    tops: TypeSet,
    leaf_tops: bool,
    basis: Basis,
    by_name: FxHashMap<Name, TypeSet>,
    wildcards: TypeSet,
    relations: Relations,
    pub(crate) automaton: OnceLock<Arc<Automaton>>,
}

impl Grammar {
    fn new(types: Vec<ElementType>, tops: TypeSet, leaf_tops: bool, basis: Basis) -> Grammar {
        let mut by_name: FxHashMap<Name, TypeSet> = FxHashMap::default();
        let mut wildcards = TypeSet::new();
        for (index, element) in types.iter().enumerate() {
            let id = TypeId::from_index(index);
            for name in element.names.as_finite().unwrap_or_default() {
                by_name.entry(name.clone()).or_default().insert(id);
            }
            if element.names.is_wildcard() {
                wildcards.insert(id);
            }
        }
        let relations = Relations::new(&types);
        Grammar { types, tops, leaf_tops, basis, by_name, wildcards, relations, automaton: OnceLock::new() }
    }

    /// All well-formed documents.
    pub fn any() -> Arc<Grammar> {
        static ANY: LazyLock<Arc<Grammar>> = LazyLock::new(|| {
            let mut builder = GrammarBuilder::new();
            let element = builder.any_element(Precision::Exact);
            builder.add_root(element);
            builder.finish()
        });
        ANY.clone()
    }

    /// All trees of the data model: also parentless nodes, and documents with text or any number of elements.
    pub fn any_tree() -> Arc<Grammar> {
        static ANY_TREE: LazyLock<Arc<Grammar>> = LazyLock::new(|| {
            let mut builder = GrammarBuilder::new();
            let element = builder.any_element(Precision::Exact);
            builder.set_document(Content::mixed(Model::element(element).zero_or_more()));
            builder.add_top(element);
            builder.allow_leaf_tops();
            builder.finish()
        });
        ANY_TREE.clone()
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
            if grammar.leaf_tops {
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
        &self.tops
    }

    /// Whether an attribute, text, comment or processing instruction can be a tree by itself.
    pub fn has_leaf_tops(&self) -> bool {
        self.leaf_tops
    }

    /// The types of the document element.
    pub fn roots(&self) -> &TypeSet {
        self.children(TypeId::DOCUMENT)
    }

    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// Whether what holds for all its trees holds for all valid documents.
    pub fn proves(&self) -> bool {
        self.basis == Basis::Schema
    }

    /// The types that an element of this name can have, wildcards included.
    pub fn named(&self, name: &Name) -> TypeSet {
        let mut types = self.by_name.get(name).cloned().unwrap_or_default();
        types.extend(self.wildcards.iter().filter(|&id| self[id].names.contains(name)));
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
