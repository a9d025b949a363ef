//! Schema components, with all references resolved. Where a part is faulty, its owner allows more and says why.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use xpa_xml::Name;

use super::XSD_NAMESPACE;
use super::attributes::AttributeSet;
use super::elements::Declaration;
use super::item::Item;
use super::particles::{Leaf, Wildcard};
use super::symbols::{Space, Symbols};
use crate::datatype::Datatype;
use crate::grammar::{AttributeUse, Content, Model};
use crate::load::SchemaError;

/// How deep definitions and model groups may nest or derive from one another.
const DEPTH: usize = 200;

/// Why a component allows more than the schema does.
pub(super) type Widened = Option<Arc<str>>;

/// A type definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TypeRef(pub usize);

impl TypeRef {
    pub const ANY: TypeRef = TypeRef(0);
}

/// A set of ways in which one type or element can stand for another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Methods(u8);

impl Methods {
    pub const EXTENSION: Methods = Methods(1);
    pub const RESTRICTION: Methods = Methods(2);
    pub const SUBSTITUTION: Methods = Methods(4);

    pub fn blocked_by(item: Item<'_>) -> Methods {
        let method = |word| match word {
            "extension" => Methods::EXTENSION,
            "restriction" => Methods::RESTRICTION,
            "substitution" => Methods::SUBSTITUTION,
            "#all" => Methods(7),
            _ => Methods(0),
        };
        item.token_or_default("block", "blockDefault")
            .split_ascii_whitespace()
            .map(method)
            .fold(Methods(0), Methods::with)
    }

    pub fn with(self, other: Methods) -> Methods {
        Methods(self.0 | other.0)
    }

    pub fn meets(self, other: Methods) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Clone)]
pub(super) struct Definition {
    /// The name that `xsi:type` can give.
    pub name: Option<Name>,
    pub base: Option<(TypeRef, Methods)>,
    pub is_simple: bool,
    pub is_abstract: bool,
    pub block: Methods,
    /// Those of a union.
    pub members: Vec<TypeRef>,
    pub attributes: AttributeSet,
    /// The numbers in its model are those of [`Components::leaves`].
    pub content: Content,
    /// What may stand anywhere among the children.
    pub open: Model,
    pub widened: Widened,
}

impl Definition {
    pub fn simple(datatype: Datatype, base: TypeRef) -> Self {
        Definition {
            name: None,
            base: Some((base, Methods::RESTRICTION)),
            is_simple: true,
            is_abstract: false,
            block: Methods::default(),
            members: Vec::new(),
            attributes: AttributeSet::default(),
            content: Content::value(datatype),
            open: Model::NotAllowed,
            widened: None,
        }
    }
}

pub(super) struct Components<'a> {
    pub symbols: &'a Symbols<'a>,
    pub types: Vec<Definition>,
    /// What content models are made of. The global elements come first.
    pub leaves: IndexSet<Leaf<'a>, FxBuildHasher>,
    pub declarations: IndexMap<Item<'a>, Declaration<'a>, FxBuildHasher>,
    pub global_attributes: Vec<(Arc<AttributeUse>, Widened)>,
    pub problems: Vec<SchemaError>,
    /// Why the component that is being resolved allows too much.
    pub widened: Widened,
    /// Why some type or element may stand for another in a way that is not known.
    pub partial: Widened,
    pub groups: FxHashMap<Item<'a>, (Model, Widened)>,
    pub attribute_groups: FxHashMap<Item<'a>, (AttributeSet, Widened)>,
    /// The definitions with something in them that XSD does not have, so that their meaning is unknown.
    faulty: FxHashMap<Item<'a>, Arc<str>>,
    built_in: FxHashMap<&'static str, TypeRef>,
    defined: FxHashMap<Item<'a>, TypeRef>,
    open: FxHashSet<Item<'a>>,
}

impl<'a> Components<'a> {
    pub fn new(symbols: &'a Symbols<'a>, faulty: FxHashMap<Item<'a>, Arc<str>>) -> Self {
        let mut components = Components {
            symbols,
            faulty,
            types: Vec::new(),
            leaves: symbols.all(Space::Element).map(Leaf::Element).collect(),
            declarations: IndexMap::default(),
            global_attributes: Vec::new(),
            problems: Vec::new(),
            widened: None,
            partial: None,
            groups: FxHashMap::default(),
            attribute_groups: FxHashMap::default(),
            built_in: FxHashMap::default(),
            defined: FxHashMap::default(),
            open: FxHashSet::default(),
        };
        components.add_built_in_types();
        components.leaves.insert(Leaf::Wildcard(Wildcard::skip()));
        components.global_attributes = symbols
            .all(Space::Attribute)
            .map(|item| components.isolated(|it| Arc::new(it.attribute(item, item))))
            .collect();
        for item in symbols.all(Space::Type) {
            let id = components.definition(item);
            components.types[id.0].name = Some(item.name());
        }
        // Resolving an element's type can add leaves.
        let mut next = 0;
        while let Some(leaf) = components.leaves.get_index(next) {
            if let Leaf::Element(item) = *leaf {
                let declaration = components.declaration(item);
                components.declarations.insert(item, declaration);
            }
            next += 1;
        }
        components
    }

    fn add_built_in_types(&mut self) {
        let content = Content::mixed(self.leaf(Leaf::Wildcard(Wildcard::lax())).zero_or_more());
        let attributes = AttributeSet { wildcard: Some(Wildcard::lax()), ..AttributeSet::default() };
        self.add_built_in(
            "anyType",
            Definition {
                base: None,
                is_simple: false,
                attributes,
                content,
                ..Definition::simple(Datatype::any(), TypeRef::ANY)
            },
        );
        for (name, base, datatype) in Datatype::xsd_hierarchy() {
            self.add_built_in(name, Definition::simple(datatype, self.built_in(base)));
        }
        self.add_built_in("error", Definition::simple(Datatype::choice([]), self.built_in("anySimpleType")));
    }

    fn add_built_in(&mut self, name: &'static str, definition: Definition) {
        let is_abstract = matches!(name, "error" | "anyAtomicType");
        let id = self.add(Definition { name: (!is_abstract).then(|| Name::new(XSD_NAMESPACE, name)), ..definition });
        self.built_in.insert(name, id);
    }

    pub fn built_in(&self, name: &str) -> TypeRef {
        self.built_in[name]
    }

    fn add(&mut self, definition: Definition) -> TypeRef {
        self.types.push(definition);
        TypeRef(self.types.len() - 1)
    }

    /// Resolves a component apart from the one that needs it, and tells why it allows too much.
    pub fn isolated<T>(&mut self, resolve: impl FnOnce(&mut Self) -> T) -> (T, Widened) {
        let outer = self.widened.take();
        let resolved = resolve(self);
        (resolved, std::mem::replace(&mut self.widened, outer))
    }

    pub fn widen(&mut self, reason: Widened) {
        self.widened = self.widened.take().or(reason);
    }

    /// Notes that the last fault hides what a type derives from, or what an element can stand for.
    pub fn lose_track(&mut self) {
        self.partial = self.partial.take().or_else(|| self.widened.clone());
    }

    /// Notes a correct construct that the grammar leaves out.
    pub fn leave_out(&mut self, item: Item<'_>) {
        self.widen(Some(format!("`{}` at {} is not modelled", item.node.qname(), item.node.location()).into()));
    }

    /// Reports a fault. The caller goes on with something that allows more.
    pub fn fault(&mut self, item: Item<'_>, message: impl Into<String>) {
        let reason = item.error(message).add_to(&mut self.problems);
        self.widen(Some(reason));
    }

    /// Whether the item is written wrongly. If so, the caller goes on with something that allows anything.
    pub fn is_faulty(&mut self, item: Item<'a>) -> bool {
        let reason = self.faulty.get(&item).cloned();
        self.widen(reason.clone());
        reason.is_some()
    }

    /// Runs `resolve` unless the item is being resolved already, or too much is.
    pub fn enter<T>(&mut self, item: Item<'a>, resolve: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.open.len() >= DEPTH {
            self.fault(item, "definitions nest too deeply");
            return None;
        }
        if !self.open.insert(item) {
            self.fault(item, format!("`{}` is defined in terms of itself", item.name().local));
            return None;
        }
        let resolved = resolve(self);
        self.open.remove(&item);
        Some(resolved)
    }

    /// What a reference such as `xs:string` in an attribute of `item` names.
    pub fn look_up(&mut self, space: Space, item: Item<'a>, reference: &str) -> Option<Item<'a>> {
        let name = item.expand(reference);
        let found = name.as_ref().and_then(|name| self.symbols.find(space, name, item));
        if found.is_none() {
            let cause = match name {
                None => "its prefix is not declared".to_owned(),
                Some(name) if name.namespace.is_empty() => "no schema document defines it in no namespace".to_owned(),
                Some(name) => format!("no schema document defines it in `{}`", name.namespace),
            };
            self.fault(item, format!("the {} `{reference}` is not known: {cause}", space.noun()));
        }
        found
    }

    pub fn named_type(&mut self, item: Item<'a>, reference: &str) -> TypeRef {
        let built_in = item.expand(reference).filter(|name| name.namespace == XSD_NAMESPACE);
        if let Some(&id) = built_in.and_then(|name| self.built_in.get(name.local.as_str())) {
            return id;
        }
        match self.look_up(Space::Type, item, reference) {
            Some(found) => self.definition(found),
            None => self.unknown_type(),
        }
    }

    /// The type that an attribute of the item names, or else the one that the item contains.
    pub fn type_of(&mut self, item: Item<'a>, attribute: &str) -> Option<TypeRef> {
        match item.token(attribute) {
            Some(reference) => Some(self.named_type(item, reference)),
            None => item.child(&["simpleType", "complexType"]).map(|inner| self.definition(inner)),
        }
    }

    pub fn definition(&mut self, item: Item<'a>) -> TypeRef {
        if let Some(&known) = self.defined.get(&item) {
            return known;
        }
        let resolve = |it: &mut Self| match (item.kind(), it.is_faulty(item)) {
            ("simpleType", false) => it.simple_type(item),
            ("simpleType", true) => Definition::simple(Datatype::any(), it.built_in("anySimpleType")),
            (_, false) => it.complex_type(item),
            (_, true) => it.unknown_definition(),
        };
        let Some((definition, widened)) = self.enter(item, |it| it.isolated(resolve)) else {
            return self.unknown_type();
        };
        let id = self.add(Definition { widened, ..definition });
        self.defined.insert(item, id);
        id
    }

    pub fn is_unknown(&self, id: TypeRef) -> bool {
        self[id].base.is_none() && id != TypeRef::ANY
    }

    /// Stands for the type that the last fault left unresolved.
    pub fn unknown_type(&mut self) -> TypeRef {
        let definition = self.unknown_definition();
        self.add(definition)
    }

    fn unknown_definition(&mut self) -> Definition {
        let attributes = AttributeSet { wildcard: Some(Wildcard::skip()), ..AttributeSet::default() };
        let (content, widened) = (Content::mixed(self.anything()), self.widened.clone());
        Definition { name: None, attributes, content, widened, ..self.types[TypeRef::ANY.0].clone() }
    }
}

impl std::ops::Index<TypeRef> for Components<'_> {
    type Output = Definition;

    fn index(&self, id: TypeRef) -> &Definition {
        &self.types[id.0]
    }
}
