//! The type of an element or of the document node.

use std::sync::Arc;

use smol_str::SmolStr;
use xpa_xml::Location;

use super::{Attributes, Model, NameClass, TypeSet};
use crate::datatype::Datatype;
use crate::validate::Constraint;

/// A set of elements. Types may overlap: one element can be valid as several.
#[derive(Clone, Debug)]
pub struct ElementType {
    /// Empty for the document type.
    pub names: NameClass,
    pub attributes: Attributes,
    pub content: Content,
    pub precision: Precision,
    pub location: Option<Location>,
    pub documentation: Option<Arc<str>>,
    /// Only DTDs, which know nothing of namespaces, have one.
    pub spelling: Option<Arc<Spelling>>,
    /// Only validation looks at these.
    pub constraints: Vec<Arc<dyn Constraint>>,
}

impl ElementType {
    /// An exact type that is declared nowhere.
    pub fn new(names: impl Into<NameClass>, attributes: Attributes, content: Content) -> Self {
        ElementType {
            names: names.into(),
            attributes,
            content,
            precision: Precision::Exact,
            location: None,
            documentation: None,
            spelling: None,
            constraints: Vec::new(),
        }
    }

    /// The name as a message gives it.
    pub fn label(&self) -> String {
        match self.spelling.as_ref().and_then(|spelling| spelling.prefix.as_ref()) {
            Some(prefix) => format!("{prefix}:{}", self.names),
            None if self.names.is_empty() => "/".to_owned(),
            None => self.names.to_string(),
        }
    }
}

/// The children of an element.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Content {
    pub model: Model,
    pub text: Text,
}

impl Content {
    /// Elements, with white space between them.
    pub fn elements(model: Model) -> Self {
        Content { model, text: Text::Whitespace }
    }

    pub fn mixed(model: Model) -> Self {
        Content { model, text: Text::Mixed }
    }

    pub fn value(datatype: Datatype) -> Self {
        Content { model: Model::Empty, text: Text::Value(datatype) }
    }

    /// As [`Model::substitute`]. If every place for text drops out, text is not allowed everywhere instead.
    pub(super) fn substitute(&mut self, replace: &mut impl FnMut(&TypeSet) -> Model) {
        let places_text = self.model.has_text();
        self.model = self.model.substitute(replace);
        if places_text && !self.model.has_text() {
            self.text = Text::Whitespace;
        }
    }
}

/// What may stand beside the child elements. All but `Nothing` allow comments and processing instructions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Text {
    /// A DTD's `EMPTY`.
    Nothing,
    /// No text node.
    None,
    Whitespace,
    /// Any text. If the model has [`Model::Text`] leaves, only white space can stand elsewhere.
    Mixed,
    /// No elements, and text nodes that together spell a value.
    Value(Datatype),
}

impl Text {
    pub(crate) fn allows_comments(&self) -> bool {
        *self != Text::Nothing
    }

    pub(crate) fn allows_whitespace(&self) -> bool {
        !matches!(self, Text::Nothing | Text::None)
    }

    /// The type of simple content.
    pub fn datatype(&self) -> Option<&Datatype> {
        match self {
            Text::Value(datatype) => Some(datatype),
            _ => None,
        }
    }
}

/// How closely a type follows its schema.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Precision {
    Exact,
    /// Exact, but it stands for content that the schema leaves open.
    Wildcard,
    /// It allows more than the schema does, for this reason.
    Widened(Arc<str>),
}

impl Precision {
    /// Why the type is widened, if it is.
    pub fn reason(&self) -> Option<&str> {
        match self {
            Precision::Widened(reason) => Some(reason),
            Precision::Exact | Precision::Wildcard => None,
        }
    }
}

/// How a DTD wants an element's namespaces written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spelling {
    pub prefix: Option<SmolStr>,
    /// The only `xmlns` attributes that the element may have.
    pub declarations: Vec<NamespaceAttribute>,
}

/// An `xmlns` or `xmlns:prefix` attribute in a DTD.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamespaceAttribute {
    /// Empty for the default namespace.
    pub prefix: SmolStr,
    pub datatype: Datatype,
    /// The namespace that the grammar takes the prefix to stand for.
    pub namespace: SmolStr,
    pub required: bool,
}
