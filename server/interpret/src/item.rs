//! Items, the holes among them, and the ways in which an evaluation gives none.

use std::fmt;
use std::rc::Rc;

use xpa_ir::ErrorCode;
use xpa_syntax::namespace;
use xpa_xml::{Name, QName};

use crate::Node;
use crate::number::Number;

/// Maps, arrays, functions and namespace nodes are holes.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Node(Node),
    Atomic(Atomic),
    Hole(Hole),
}

pub type Items = Vec<Item>;

/// What is known of items that are not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hole {
    /// Any items, or none.
    Items,
    /// Any items that give no element or attribute as content, or none.
    Leaves,
    /// Exactly one atomic value.
    Atomic,
    /// No item. It stands before and after items whose order is not known.
    Order,
}

/// Dates, durations and binary values are holes.
#[derive(Clone, Debug, PartialEq)]
pub enum Atomic {
    /// With the name of its type: `string`, one derived from it, `untypedAtomic` or `anyURI`.
    String(Rc<str>, &'static str),
    Boolean(bool),
    Number(Number),
    QName(Rc<QName>),
    /// The string that `generate-id()` gives for the node. Only its equality to others is known.
    Identifier(Node),
}

/// A dynamic error or a type error.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub code: Name,
    pub message: String,
    /// Whether the program asked for it.
    pub(crate) is_deliberate: bool,
}

#[derive(Clone, Debug)]
pub enum Stop {
    Unknown,
    Error(Box<Error>),
}

pub type Outcome<T> = Result<T, Stop>;

pub fn error<T>(code: ErrorCode, message: impl Into<String>) -> Outcome<T> {
    Err(Stop::Error(Box::new(Error::new(code, message.into()))))
}

impl Error {
    pub(crate) fn new(code: ErrorCode, message: String) -> Self {
        Self { code: Name::new(namespace::ERR, code), message, is_deliberate: false }
    }
}

pub fn known<T>(value: Option<T>) -> Outcome<T> {
    value.ok_or(Stop::Unknown)
}

/// What follows is known only if this holds.
pub fn provided(condition: bool) -> Outcome<()> {
    known(condition.then_some(()))
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ({})", self.message, self.code.local)
    }
}

impl Item {
    pub const UNKNOWN: Self = Self::Hole(Hole::Items);

    pub fn string(text: impl Into<Rc<str>>) -> Self {
        Self::Atomic(Atomic::String(text.into(), "string"))
    }

    pub fn boolean(value: bool) -> Self {
        Self::Atomic(Atomic::Boolean(value))
    }

    pub fn integer(value: usize) -> Self {
        Number::integer(value as i64).into()
    }

    pub fn is_hole(&self) -> bool {
        matches!(self, Self::Hole(_))
    }

    /// Whether it is exactly one item, known or not.
    pub fn is_one(&self) -> bool {
        !matches!(self, Self::Hole(Hole::Items | Hole::Leaves | Hole::Order))
    }

    pub fn as_node(&self) -> Option<&Node> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    /// The string value, if it is known.
    pub fn text(&self) -> Option<Rc<str>> {
        match self {
            Self::Node(node) => node.string(),
            Self::Atomic(atomic) => atomic.text(),
            Self::Hole(_) => None,
        }
    }

    pub(crate) fn atomic(&self) -> Outcome<&Atomic> {
        if let Self::Atomic(atomic) = self { Ok(atomic) } else { Err(Stop::Unknown) }
    }
}

impl From<Number> for Item {
    fn from(number: Number) -> Self {
        Self::Atomic(Atomic::Number(number))
    }
}

impl Atomic {
    /// The local name of its built-in type.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::String(_, name) | Self::Number(Number::Decimal(_, name)) => name,
            Self::Number(Number::Float(_)) => "float",
            Self::Number(Number::Double(_)) => "double",
            Self::Boolean(_) => "boolean",
            Self::QName(_) => "QName",
            Self::Identifier(_) => "string",
        }
    }

    pub(crate) fn is_untyped(&self) -> bool {
        matches!(self, Self::String(_, "untypedAtomic"))
    }

    pub(crate) fn text(&self) -> Option<Rc<str>> {
        Some(match self {
            Self::String(text, _) => text.clone(),
            Self::Boolean(value) => value.to_string().into(),
            Self::Number(number) => number.to_string().into(),
            Self::QName(name) => name.to_string().into(),
            Self::Identifier(_) => return None,
        })
    }
}

/// The effective boolean value, if it is known and is no error.
pub fn truth(items: &[Item]) -> Option<bool> {
    effective_boolean(items).ok()
}

pub fn effective_boolean(items: &[Item]) -> Outcome<bool> {
    match items {
        [] => Ok(false),
        [Item::Node(_), ..] | [Item::Atomic(Atomic::Identifier(_))] => Ok(true),
        [Item::Atomic(Atomic::String(text, _))] => Ok(!text.is_empty()),
        [Item::Atomic(Atomic::Boolean(value))] => Ok(*value),
        [Item::Atomic(Atomic::Number(number))] => Ok(number.double() != 0.0 && !number.double().is_nan()),
        _ if items.iter().any(Item::is_hole) => Err(Stop::Unknown),
        _ => error("FORG0006", "the value is neither true nor false"),
    }
}
