//! Sets of strings that an attribute or a text may hold, for DTDs, XSD and RELAX NG alike.
//!
//! Membership is exact. Questions about a whole set are answered from two sides: `candidates` proposes
//! strings, which membership confirms, and `demand` and `inclusion` prove from the facets that none exists.

mod built_in;
mod calendar;
mod candidates;
mod check;
mod decimal;
mod demand;
mod describe;
mod facets;
mod inclusion;
mod pattern;
mod properties;
#[cfg(test)]
mod tests;
mod tokens;
mod value;

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

pub use demand::{Demand, Existence, Number};
pub(crate) use facets::Facet;
use facets::{Facets, Literal, Whitespace};
pub use inclusion::Inclusion;
pub(crate) use tokens::Tokens;
pub use value::Primitive;
pub(crate) use value::Value;

pub(crate) const XSD_LIBRARY: &str = "http://www.w3.org/2001/XMLSchema-datatypes";
const COMPATIBILITY_LIBRARY: &str = "http://relaxng.org/ns/compatibility/datatypes/1.0";

/// A set of strings. Cheap to clone; equality and hashing are structural.
#[derive(Clone)]
pub struct Datatype(Arc<Shared>);

struct Shared {
    definition: Definition,
    hash: u64,
    sample: OnceLock<Option<String>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Definition {
    variety: Variety,
    /// Those of all derivation steps together.
    facets: Facets,
    built_in: Option<&'static str>,
    role: Option<Role>,
    /// Whether XPath sees the string only after white space is normalised, as with enumerations in a DTD.
    normalised: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Variety {
    Atomic(Primitive),
    List(Datatype),
    Union(Vec<Datatype>),
    Except { base: Datatype, excluded: Datatype },
    Tokens(Tokens),
}

/// Why a datatype cannot be built, or why a string is not one of its values.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct DatatypeError(String);

/// The namespace of a prefix (`""` for the default namespace), as `QName` values need it.
pub type Prefixes<'a> = &'a dyn Fn(&str) -> Option<String>;

/// What a value means to the rest of its document. Lists have the role of their items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Id,
    Idref,
    Entity,
}

impl Definition {
    fn of(variety: Variety) -> Self {
        let whitespace = match variety {
            Variety::Atomic(Primitive::String) | Variety::Union(_) | Variety::Except { .. } => Whitespace::Preserve,
            _ => Whitespace::Collapse,
        };
        let role = match &variety {
            Variety::List(inner) | Variety::Except { base: inner, .. } => inner.role(),
            Variety::Union(members) => shared(members.iter().map(Datatype::role)),
            Variety::Tokens(tokens) => shared(tokens.datatypes().into_iter().map(Datatype::role)),
            Variety::Atomic(_) => None,
        };
        Self { variety, facets: Facets { whitespace, ..Facets::default() }, built_in: None, role, normalised: false }
    }
}

/// The answer that all give, if they agree.
fn shared<T: PartialEq>(mut answers: impl Iterator<Item = Option<T>>) -> Option<T> {
    let first = answers.next()?;
    if answers.all(|answer| answer == first) { first } else { None }
}

impl Datatype {
    fn new(definition: Definition) -> Self {
        let hash = rustc_hash::FxBuildHasher.hash_one(&definition);
        Self(Arc::new(Shared { definition, hash, sample: OnceLock::new() }))
    }

    fn definition(&self) -> &Definition {
        &self.0.definition
    }

    fn variety(&self) -> &Variety {
        &self.definition().variety
    }

    fn facets(&self) -> &Facets {
        &self.definition().facets
    }

    fn changed(&self, change: impl FnOnce(&mut Definition)) -> Self {
        let mut definition = self.definition().clone();
        change(&mut definition);
        Self::new(definition)
    }

    /// Every string.
    pub fn any() -> Self {
        built_in::string()
    }

    /// Strings of white space only, and the empty one.
    pub fn blank() -> Self {
        built_in::token().limited_to([""])
    }

    /// The empty string alone.
    pub fn empty() -> Self {
        built_in::string().limited_to([""])
    }

    /// A built-in type of XSD, by local name.
    pub fn xsd(local: &str) -> Option<Self> {
        built_in::named(local)
    }

    /// An enumerated or `NOTATION` attribute of a DTD. Its values count as normalised.
    pub fn dtd_enumeration<S: AsRef<str>>(values: impl IntoIterator<Item = S>) -> Self {
        built_in::token().limited_to(values).changed(|definition| definition.normalised = true)
    }

    /// A `#FIXED` attribute of this DTD type.
    pub(crate) fn dtd_fixed(&self, value: &str) -> Self {
        self.value(value, &|_| None).unwrap_or_else(|_| self.limited_to([value])).changed(|it| it.normalised = true)
    }

    /// This string type with an enumeration, whose values are not checked.
    fn limited_to<S: AsRef<str>>(&self, values: impl IntoIterator<Item = S>) -> Self {
        let literal = |text: S| {
            let text = self.facets().whitespace.apply(text.as_ref()).into_owned();
            Literal { value: Value::String(text.clone()), text }
        };
        self.changed(|definition| definition.facets.enumeration = Some(values.into_iter().map(literal).collect()))
    }

    pub(crate) fn knows_library(library: &str) -> bool {
        matches!(library, "" | XSD_LIBRARY | COMPATIBILITY_LIBRARY)
    }

    /// RELAX NG's `data`, from a library URI (`""` is the built-in library), a type name and parameters.
    pub(crate) fn relax_ng(library: &str, name: &str, parameters: &[(&str, &str)]) -> Result<Self, DatatypeError> {
        let base = match (library, name) {
            ("", "string" | "token") | (COMPATIBILITY_LIBRARY, "ID" | "IDREF" | "IDREFS") | (XSD_LIBRARY, _) => {
                Self::xsd(name)
            }
            ("" | COMPATIBILITY_LIBRARY, _) => None,
            _ => return Err(DatatypeError(format!("the datatype library `{library}` is not known"))),
        };
        let base = base.ok_or_else(|| DatatypeError(format!("the datatype library has no type `{name}`")))?;
        // Each parameter is a step of its own, so that several patterns must all match.
        parameters.iter().try_fold(base, |datatype, &(parameter, value)| {
            if library != XSD_LIBRARY || matches!(parameter, "enumeration" | "whiteSpace") {
                return Err(DatatypeError(format!("`{name}` has no parameter `{parameter}`")));
            }
            datatype.restrict(&[Facet { name: parameter, value, fixed: false, prefixes: &|_| None }])
        })
    }

    /// Every spelling of one value of this type: RELAX NG's `value`, XSD's `fixed`.
    pub fn value(&self, literal: &str, prefixes: Prefixes) -> Result<Self, DatatypeError> {
        let literal = self.literal(literal, prefixes)?;
        Ok(self.changed(|definition| definition.facets.enumeration = Some(Arc::new([literal]))))
    }

    /// XSD's `list`.
    pub(crate) fn list(item: Datatype) -> Self {
        Self::new(Definition::of(Variety::List(item)))
    }

    /// RELAX NG's `list`.
    pub(crate) fn tokens(tokens: Tokens) -> Self {
        Self::new(Definition::of(Variety::Tokens(tokens)))
    }

    /// XSD's `union`: a string has the value that the first member to accept it gives.
    pub(crate) fn union(members: Vec<Datatype>) -> Self {
        Self::new(Definition::of(Variety::Union(members)))
    }

    /// The strings of any member. With no member, it has no string.
    pub fn choice(members: impl IntoIterator<Item = Datatype>) -> Self {
        let mut flat: Vec<Datatype> = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        for member in members {
            let parts = member.plain_members().unwrap_or(std::slice::from_ref(&member));
            flat.extend(
                parts
                    .iter()
                    .filter(|part| seen.insert(part.0.hash) || !flat.contains(part))
                    .cloned()
                    .collect::<Vec<_>>(),
            );
        }
        match <[Datatype; 1]>::try_from(flat) {
            Ok([only]) => only,
            Err(members) => Self::union(members),
        }
    }

    pub(crate) fn except(&self, excluded: &Datatype) -> Self {
        Self::new(Definition::of(Variety::Except { base: self.clone(), excluded: excluded.clone() }))
    }

    /// The members of a union that has no facets of its own.
    fn plain_members(&self) -> Option<&[Datatype]> {
        match self.variety() {
            Variety::Union(members) if self.facets().allow_everything() => Some(members),
            _ => None,
        }
    }
}

impl PartialEq for Datatype {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || (self.0.hash == other.0.hash && self.definition() == other.definition())
    }
}

impl Eq for Datatype {}

impl Hash for Datatype {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl std::fmt::Debug for Datatype {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Datatype({self})")
    }
}
