//! The tree that both syntaxes parse to. Names and datatypes are resolved in it, references are not.

use std::sync::Arc;

use smol_str::SmolStr;
use xpa_xml::Location;

use crate::datatype::Datatype;
use crate::grammar::NameClass;

/// The name of the definition that `start` makes.
pub(super) const START: &str = "";

pub(super) struct Pattern {
    pub kind: Kind,
    pub location: Location,
}

pub(super) enum Kind {
    Element(Box<Named>),
    Attribute(Box<Named>),
    Combined(Operator, Vec<Pattern>),
    Repeated(Repetition, Box<Pattern>),
    List(Box<Pattern>),
    Mixed(Box<Pattern>),
    Ref(SmolStr),
    ParentRef(SmolStr),
    Grammar(Vec<Define>),
    /// `data` and `value`.
    Data {
        datatype: Datatype,
        except: Option<Box<Pattern>>,
    },
    Empty,
    Text,
    NotAllowed,
    /// Data that cannot be modelled, for this reason.
    UnknownData(Arc<str>),
    /// A pattern that could not be read, for this reason.
    Unknown(Arc<str>),
}

pub(super) struct Named {
    pub names: NameClass,
    pub content: Pattern,
    pub documentation: Option<Arc<str>>,
    /// The `a:defaultValue` of an attribute.
    pub default: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Group,
    Interleave,
    Choice,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repetition {
    Optional,
    ZeroOrMore,
    OneOrMore,
}

pub(super) struct Define {
    pub name: SmolStr,
    pub combine: Option<Operator>,
    pub pattern: Pattern,
    pub location: Location,
}

impl Pattern {
    /// A single part stands for itself.
    pub fn combined(operator: Operator, parts: Vec<Pattern>, location: Location) -> Pattern {
        <[_; 1]>::try_from(parts)
            .map_or_else(|parts| Pattern { kind: Kind::Combined(operator, parts), location }, |[only]| only)
    }

    pub fn lacks_start(&self) -> bool {
        matches!(&self.kind, Kind::Grammar(defines) if defines.iter().all(|define| define.name != START))
    }
}

/// A definition's name as a message gives it.
pub(super) fn shown(name: &str) -> &str {
    if name == START { "start" } else { name }
}
