//! Sets of strings that an attribute or a text may hold, for DTDs, XSD and RELAX NG alike.
#![allow(unused_variables, dead_code)]

use std::ops::Bound;
use std::sync::Arc;

/// A set of strings. Cheap to clone; equality and hashing are structural.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Datatype(Arc<()>);

/// Why a datatype cannot be built, or why a string is not one of its values.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct DatatypeError(String);

/// The namespace of a prefix (`""` for the default namespace), as `QName` values need it.
pub type Prefixes<'a> = &'a dyn Fn(&str) -> Option<String>;

/// The attribute types of XML 1.0, section 3.3.1, but for the enumerated ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DtdType {
    Cdata,
    Id,
    Idref,
    Idrefs,
    Entity,
    Entities,
    Nmtoken,
    Nmtokens,
}

/// What a value means to the rest of its document. Lists have the role of their items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Id,
    Idref,
    Entity,
}

/// The primitive types of XSD.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Primitive {
    String,
    Boolean,
    Decimal,
    Float,
    Double,
    Duration,
    DateTime,
    Time,
    Date,
    GYearMonth,
    GYear,
    GMonthDay,
    GDay,
    GMonth,
    HexBinary,
    Base64Binary,
    AnyUri,
    QName,
    Notation,
}

/// The content of a RELAX NG `list`: a regular expression over tokens.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Tokens {
    Empty,
    One(Datatype),
    Sequence(Vec<Tokens>),
    Choice(Vec<Tokens>),
    OneOrMore(Box<Tokens>),
}

/// What XPath's `number()` must make of a string.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    NaN,
    Between(Bound<f64>, Bound<f64>),
}

/// Conditions on a raw string, all of which must hold. The default asks for nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Demand {
    /// It is exactly this string.
    pub equals: Option<String>,
    /// It is none of these strings.
    pub avoids: Vec<String>,
    pub number: Option<Number>,
}

/// Whether a datatype has a string that meets a demand. `No` is a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Existence {
    Yes(String),
    No,
    Unknown,
}

/// Whether every string of one datatype is a string of another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inclusion {
    Yes,
    No(String),
    Unknown,
}

impl Datatype {
    /// Every string.
    pub fn any() -> Self {
        todo!()
    }
    /// A built-in type of XSD, by local name.
    pub fn xsd(local: &str) -> Option<Self> {
        todo!()
    }
    pub fn dtd(kind: DtdType) -> Self {
        todo!()
    }
    /// An enumerated or `NOTATION` attribute of a DTD. Its values count as normalised.
    pub fn dtd_enumeration<S: AsRef<str>>(values: impl IntoIterator<Item = S>) -> Self {
        todo!()
    }
    /// A `#FIXED` attribute of this DTD type.
    pub fn dtd_fixed(&self, value: &str) -> Self {
        todo!()
    }
    /// RELAX NG's `data`, from a library URI (`""` is the built-in library), a type name and parameters.
    pub fn relax_ng(library: &str, name: &str, parameters: &[(&str, &str)]) -> Result<Self, DatatypeError> {
        todo!()
    }
    /// Every spelling of one value of this type: RELAX NG's `value`, XSD's `fixed`.
    pub fn value(&self, literal: &str, prefixes: Prefixes) -> Result<Self, DatatypeError> {
        todo!()
    }
    /// RELAX NG's `list`.
    pub fn tokens(tokens: Tokens) -> Self {
        todo!()
    }
    /// The strings of any member. With no member, it has no string.
    pub fn choice(members: impl IntoIterator<Item = Datatype>) -> Self {
        todo!()
    }
    pub fn except(&self, excluded: &Datatype) -> Self {
        todo!()
    }
    /// Strings of white space only, and the empty one.
    pub fn blank() -> Self {
        todo!()
    }

    /// Whether the string, as the XML parser gives it, is valid. Any prefix counts as declared.
    pub fn accepts(&self, raw: &str) -> bool {
        todo!()
    }
    /// As `accepts`, with the prefixes in scope and a reason such as "it is more than 10".
    pub fn check(&self, raw: &str, prefixes: Prefixes) -> Result<(), DatatypeError> {
        todo!()
    }
    /// The IDs, references and entity names in a valid string.
    pub fn roles_in(&self, raw: &str) -> Vec<(Role, String)> {
        todo!()
    }
    pub fn role(&self) -> Option<Role> {
        todo!()
    }
    /// Whether every string is valid.
    pub fn is_any(&self) -> bool {
        todo!()
    }
    /// A short valid string, not empty if possible.
    pub fn sample(&self) -> Option<String> {
        todo!()
    }
    /// Valid strings with distinct values, for IDs and keys. There may be fewer than `count`.
    pub fn samples(&self, count: usize) -> Vec<String> {
        todo!()
    }
    /// A valid string that meets the demand. Usual spellings come first; `" a"` comes when `"a"` is avoided.
    pub fn find(&self, demand: &Demand) -> Existence {
        todo!()
    }
    /// Another string with the same value as `raw`.
    pub fn respell(&self, raw: &str) -> Option<String> {
        todo!()
    }
    /// One spelling of each value, if the type lists its values.
    pub fn enumeration(&self) -> Option<Vec<String>> {
        todo!()
    }
    /// Whether each value has one spelling, so that `enumeration` lists every string.
    pub fn has_fixed_spelling(&self) -> bool {
        todo!()
    }
    /// The primitive type that all values share. Lists have none.
    pub fn primitive(&self) -> Option<Primitive> {
        todo!()
    }
    /// The nearest built-in type of XSD, such as `integer`.
    pub fn built_in_name(&self) -> Option<&'static str> {
        todo!()
    }
    /// Whether every string of `self` is one of `other`.
    pub fn included_in(&self, other: &Datatype) -> Inclusion {
        todo!()
    }
}

/// A short description, such as `xs:integer from 1 to 10`.
impl std::fmt::Display for Datatype {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        todo!()
    }
}
