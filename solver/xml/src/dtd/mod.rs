//! The declarations of a DTD, with parameter entities and conditional sections resolved.
//!
//! Names are as written, prefix included: a DTD knows nothing of namespaces.

mod attlist;
mod content;
mod entity;
mod input;
mod subset;

use std::collections::BTreeMap;
use std::sync::Arc;

use smol_str::SmolStr;

pub(crate) use subset::read_doctype;

use crate::error::ErrorKind;
use crate::resolver::Resolver;
use crate::source::{Location, Source};

/// What a DTD declares. Where a name is declared twice, the first declaration counts.
#[derive(Clone, Debug, Default)]
pub struct Dtd {
    /// In the order of declaration.
    pub elements: Vec<ElementDecl>,
    /// By element name, which need not be declared. Each list is in the order of declaration.
    pub attributes: BTreeMap<SmolStr, Vec<AttributeDecl>>,
    /// The general entities.
    pub entities: BTreeMap<SmolStr, EntityDecl>,
    pub notations: Vec<NotationDecl>,
    /// Parameter entities that could not be read. If there are any, the declarations are incomplete.
    pub missing: Vec<MissingEntity>,
    /// Faults that make the DTD ill-formed.
    pub errors: Vec<DtdError>,
    /// Every file that was read.
    pub sources: Vec<Arc<Source>>,
}

impl Dtd {
    /// Reads `source` as an external subset.
    pub fn parse(source: Arc<Source>, resolver: &Resolver) -> Self {
        subset::read_external(source, resolver)
    }

    pub fn attributes_of(&self, element: &str) -> &[AttributeDecl] {
        self.attributes.get(element).map_or(&[], Vec::as_slice)
    }
}

#[derive(Clone, Debug)]
pub struct ElementDecl {
    pub name: SmolStr,
    pub content: ContentSpec,
    /// The name in the declaration.
    pub location: Location,
    /// The comment just before the declaration, trimmed.
    pub comment: Option<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ContentSpec {
    Empty,
    Any,
    /// `(#PCDATA | a | b)*`; with no names, `(#PCDATA)`.
    Mixed(Vec<SmolStr>),
    Children(Particle),
}

/// A part of a content model. It nests no deeper than [`GROUP_DEPTH`](crate::limits::GROUP_DEPTH).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Particle {
    pub term: Term,
    pub occurrence: Occurrence,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Name(SmolStr),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Occurrence {
    Once,
    Optional,
    ZeroOrMore,
    OneOrMore,
}

#[derive(Clone, Debug)]
pub struct AttributeDecl {
    pub name: SmolStr,
    pub kind: AttributeType,
    pub default: AttributeDefault,
    /// The name in the declaration, or the reference to the parameter entity that supplies it.
    pub location: Location,
    /// The comment just before the attribute list, trimmed.
    pub comment: Option<Arc<str>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AttributeType {
    Cdata,
    Id,
    Idref,
    Idrefs,
    Entity,
    Entities,
    Nmtoken,
    Nmtokens,
    Notation(Vec<SmolStr>),
    Enumeration(Vec<SmolStr>),
}

/// Values are normalised for the attribute's type, with references replaced.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum AttributeDefault {
    Required,
    Implied,
    Fixed(SmolStr),
    Value(SmolStr),
}

impl AttributeDefault {
    /// The value of the attribute where it is left out.
    pub fn value(&self) -> Option<&SmolStr> {
        match self {
            Self::Required | Self::Implied => None,
            Self::Fixed(value) | Self::Value(value) => Some(value),
        }
    }
}

#[derive(Clone, Debug)]
pub struct EntityDecl {
    pub value: EntityValue,
    pub location: Location,
    /// A part of the value is the raw content of a file, which must not reach a message.
    pub(crate) confidential: bool,
}

#[derive(Clone, Debug)]
pub enum EntityValue {
    /// The replacement text.
    Internal(Arc<str>),
    External {
        public_id: Option<String>,
        system_id: String,
    },
    Unparsed {
        notation: SmolStr,
    },
}

#[derive(Clone, Debug)]
pub struct NotationDecl {
    pub name: SmolStr,
    pub location: Location,
}

/// A reference to a parameter entity that is not declared or whose file cannot be read.
#[derive(Clone, Debug)]
pub struct MissingEntity {
    pub name: SmolStr,
    /// The reference.
    pub location: Location,
    /// A full message, which names the entity and the cause.
    pub message: String,
}

/// It displays as `name.dtd:5: message`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{location}: {message}")]
pub struct DtdError {
    pub kind: ErrorKind,
    pub location: Location,
    pub message: String,
}
