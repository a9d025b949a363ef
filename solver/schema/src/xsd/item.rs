//! An element of a schema document.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smol_str::SmolStr;
use xpa_xml::{Location, Name, Node};

use super::XSD_NAMESPACE;
use super::files::File;
use super::vocabulary::{FACETS, has_word};
use crate::datatype::Datatype;
use crate::load::{SchemaError, documentation};

const VERSIONING_NAMESPACE: &str = "http://www.w3.org/2007/XMLSchema-versioning";
/// The version that conditional inclusion sees.
const VERSION: f64 = 1.1;

#[derive(Clone, Copy)]
pub(super) struct Item<'a> {
    pub node: Node<'a>,
    pub file: &'a File,
}

impl PartialEq for Item<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.node == other.node
    }
}

impl Eq for Item<'_> {}

impl Hash for Item<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (std::ptr::from_ref(self.file), self.node.id()).hash(state);
    }
}

/// Conditional inclusion (XSD 1.1 part 1, section 4.2.2).
fn is_included(node: Node<'_>) -> bool {
    node.attributes().filter(|condition| condition.name().namespace == VERSIONING_NAMESPACE).all(|condition| {
        let version = condition.value().trim().parse::<f64>();
        let are_known = |is_known: fn(&str) -> bool| {
            let mut names = condition.value().split_ascii_whitespace().map(|name| node.resolve_qname(name));
            names.all(|name| name.is_some_and(|name| name.namespace == XSD_NAMESPACE && is_known(&name.local)))
        };
        let is_type = |name: &str| Datatype::xsd(name).is_some() || matches!(name, "anyType" | "error");
        let is_facet = |name: &str| has_word(FACETS, name) || name == "assertion";
        match condition.name().local.as_str() {
            "minVersion" => version.is_ok_and(|least| least <= VERSION),
            "maxVersion" => version.is_ok_and(|beyond| VERSION < beyond),
            "typeAvailable" => are_known(is_type),
            "typeUnavailable" => !are_known(is_type),
            "facetAvailable" => are_known(is_facet),
            "facetUnavailable" => !are_known(is_facet),
            _ => true,
        }
    })
}

impl<'a> Item<'a> {
    pub fn schema(file: &'a File) -> Self {
        Item { node: file.document.root_element().unwrap_or(file.document.root()), file }
    }

    /// The local name, such as `complexType`.
    pub fn kind(self) -> &'a str {
        &self.node.name().local
    }

    /// The children in the XSD namespace, without annotations and without those for other versions of XSD.
    pub fn children(self) -> impl Iterator<Item = Item<'a>> + Clone {
        let own = self
            .node
            .child_elements()
            .filter(|node| node.name().namespace == XSD_NAMESPACE && node.name().local != "annotation");
        own.filter(|&node| is_included(node)).map(move |node| Item { node, file: self.file })
    }

    pub fn child(self, kinds: &[&str]) -> Option<Item<'a>> {
        self.children().find(|child| kinds.contains(&child.kind()))
    }

    pub fn parent(self) -> Option<Item<'a>> {
        self.node.parent().filter(|parent| parent.is_element()).map(|node| Item { node, ..self })
    }

    /// Whether it refers to another schema document.
    pub fn is_reference(self) -> bool {
        matches!(self.kind(), "include" | "import" | "redefine" | "override")
    }

    pub fn is_global(self) -> bool {
        self.parent().is_some_and(|parent| matches!(parent.kind(), "schema" | "redefine" | "override"))
    }

    /// An attribute, without the white space around it.
    pub fn token(self, name: &str) -> Option<&'a str> {
        self.node.attribute_value(name).map(str::trim)
    }

    pub fn flag(self, name: &str) -> Option<bool> {
        self.token(name).map(|value| matches!(value, "true" | "1"))
    }

    /// An attribute, or else the default that the schema element gives for it.
    pub fn token_or_default(self, name: &str, default: &str) -> &'a str {
        self.token(name).or_else(|| Item::schema(self.file).token(default)).unwrap_or_default()
    }

    /// The name of a definition or a declaration.
    pub fn name(self) -> Name {
        let is_unqualified = |default| !self.is_global() && self.token_or_default("form", default) != "qualified";
        let namespace = match (self.kind(), self.token("targetNamespace")) {
            (_, Some(own)) => own.into(),
            ("element", _) if is_unqualified("elementFormDefault") => SmolStr::default(),
            ("attribute", _) if is_unqualified("attributeFormDefault") => SmolStr::default(),
            _ => self.file.namespace.clone(),
        };
        Name::new(namespace, self.token("name").unwrap_or_default())
    }

    /// Expands a reference to a component.
    pub fn expand(self, reference: &str) -> Option<Name> {
        let name = self.node.resolve_qname(reference)?;
        Some(if name.namespace.is_empty() && self.file.is_chameleon {
            Name::new(self.file.namespace.clone(), name.local)
        } else {
            name
        })
    }

    /// `None` for the built-in declarations.
    pub fn location(self) -> Option<Location> {
        let source = self.file.document.source();
        let range = self.node.attribute("name").map_or(self.node.name_range(), Node::value_range);
        (!source.path.as_os_str().is_empty()).then(|| source.location(range))
    }

    pub fn documentation(self) -> Option<Arc<str>> {
        let annotation =
            self.node.child_elements().next().filter(|first| first.name().is(XSD_NAMESPACE, "annotation"))?;
        documentation(&annotation.child_elements().find(|child| child.name().local == "documentation")?.string_value())
    }

    pub fn error(self, message: impl Into<String>) -> SchemaError {
        SchemaError::new(message, self.node.location())
    }
}
