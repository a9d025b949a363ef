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
pub use tokens::Tokens;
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

    pub fn dtd(kind: DtdType) -> Self {
        built_in::dtd(kind)
    }

    /// An enumerated or `NOTATION` attribute of a DTD. Its values count as normalised.
    pub fn dtd_enumeration<S: AsRef<str>>(values: impl IntoIterator<Item = S>) -> Self {
        built_in::token().limited_to(values).changed(|definition| definition.normalised = true)
    }

    /// A `#FIXED` attribute of this DTD type.
    pub fn dtd_fixed(&self, value: &str) -> Self {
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
    pub fn relax_ng(library: &str, name: &str, parameters: &[(&str, &str)]) -> Result<Self, DatatypeError> {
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
    pub fn tokens(tokens: Tokens) -> Self {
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

    pub fn except(&self, excluded: &Datatype) -> Self {
        Self::new(Definition::of(Variety::Except { base: self.clone(), excluded: excluded.clone() }))
    }

    /// The members of a union that has no facets of its own.
    fn plain_members(&self) -> Option<&[Datatype]> {
        match self.variety() {
            Variety::Union(members) if self.facets().allow_everything() => Some(members),
            _ => None,
        }
    }

    pub fn role(&self) -> Option<Role> {
        self.definition().role
    }

    /// Whether every string is valid.
    pub fn is_any(&self) -> bool {
        self.facets().allow_everything()
            && match self.variety() {
                Variety::Atomic(primitive) => *primitive == Primitive::String,
                Variety::List(item) => item.is_any(),
                Variety::Union(members) => members.iter().any(Datatype::is_any),
                Variety::Except { .. } | Variety::Tokens(_) => false,
            }
    }

    /// Whether the empty string or one of white space may be valid. `false` is a proof.
    pub fn may_be_blank(&self) -> bool {
        let facets = self.facets();
        match (self.variety(), &facets.enumeration) {
            _ if facets.whitespace == Whitespace::Collapse => self.accepts(""),
            (_, Some(literals)) => literals.iter().any(|literal| facets::words(&literal.text).next().is_none()),
            _ if !facets.patterns.iter().all(|pattern| pattern.matches_blank()) => false,
            (Variety::Union(members), _) => members.iter().any(Datatype::may_be_blank),
            (Variety::Except { base, .. }, _) => base.may_be_blank(),
            _ => true,
        }
    }

    /// Whether no valid string has anything but white space.
    pub(crate) fn is_always_blank(&self) -> bool {
        let is_blank = |text: &String| facets::words(text).next().is_none();
        self.facets().max_length == Some(0) && self.primitive() == Some(Primitive::String)
            || self.enumeration().is_some_and(|values| values.iter().all(is_blank))
    }

    /// Whether a restriction of `base` removes more white space than it does, and so may allow strings that it refuses.
    pub(crate) fn normalises_more_than(&self, base: &Datatype) -> bool {
        self.facets().whitespace > base.facets().whitespace
            && matches!(base.variety(), Variety::Atomic(_))
            && !base.is_any()
    }

    /// Whether two types that both accept some strings agree on which of them are equal.
    pub(crate) fn compares_like(&self, other: &Datatype) -> bool {
        self == other
            || (self.primitive().is_some()
                && self.primitive() == other.primitive()
                && self.facets().whitespace == other.facets().whitespace)
    }

    /// Whether a value may have several items.
    pub fn has_lists(&self) -> bool {
        match self.variety() {
            Variety::Atomic(_) => false,
            Variety::List(_) | Variety::Tokens(_) => true,
            Variety::Union(members) => members.iter().any(Datatype::has_lists),
            Variety::Except { base, .. } => base.has_lists(),
        }
    }

    /// One spelling of each value, if the type lists its values.
    pub fn enumeration(&self) -> Option<Vec<String>> {
        let mut texts = match (&self.facets().enumeration, self.variety()) {
            (Some(literals), _) => literals.iter().map(Literal::spelling).collect(),
            (None, Variety::Atomic(Primitive::Boolean)) => vec!["true".to_owned(), "false".to_owned()],
            (None, Variety::Union(members)) => {
                members.iter().map(Datatype::enumeration).collect::<Option<Vec<_>>>()?.concat()
            }
            (None, Variety::Except { base, .. }) => base.enumeration()?,
            (None, _) => return None,
        };
        let mut seen = rustc_hash::FxHashSet::default();
        texts.retain(|text| seen.insert(text.clone()));
        // A pattern may refuse this spelling of a number and still allow the value.
        let may_be_respelt = |text: &str| self.primitive() != Some(Primitive::String) && self.respell(text).is_some();
        if !self.facets().patterns.is_empty() || matches!(self.variety(), Variety::Except { .. }) {
            texts.retain(|text| self.accepts(text) || may_be_respelt(text));
        }
        Some(texts)
    }

    /// Whether each value has one spelling, so that `enumeration` lists every string.
    pub fn has_fixed_spelling(&self) -> bool {
        self.definition().normalised
            || match self.variety() {
                Variety::Atomic(primitive) => {
                    *primitive == Primitive::String && self.facets().whitespace == Whitespace::Preserve
                }
                Variety::Union(members) => members.iter().all(Datatype::has_fixed_spelling),
                Variety::Except { base, .. } => base.has_fixed_spelling(),
                Variety::List(_) | Variety::Tokens(_) => false,
            }
    }

    /// The primitive type that all values share. Lists have none.
    pub fn primitive(&self) -> Option<Primitive> {
        match self.variety() {
            Variety::Atomic(primitive) => Some(*primitive),
            Variety::Union(members) => shared(members.iter().map(Datatype::primitive)),
            Variety::Except { base, .. } => base.primitive(),
            Variety::List(_) | Variety::Tokens(_) => None,
        }
    }

    /// The nearest built-in type of XSD, such as `integer`.
    pub fn built_in_name(&self) -> Option<&'static str> {
        self.definition().built_in.or_else(|| match self.variety() {
            Variety::Union(members) => shared(members.iter().map(Datatype::built_in_name)),
            Variety::Except { base, .. } => base.built_in_name(),
            _ => None,
        })
    }

    /// The declaration that an element needs in scope for `raw` to be one of the enumerated qualified names:
    /// a prefix (`""` for the default namespace) and its namespace (`""` for none).
    pub fn namespace_for(&self, raw: &str) -> Option<(String, String)> {
        let (prefix, local) = raw.trim().split_once(':').unwrap_or(("", raw.trim()));
        match (&self.facets().enumeration, self.variety()) {
            (Some(literals), _) => literals.iter().find_map(|literal| match &literal.value {
                Value::Name { namespace: Some(namespace), local: name }
                    if name == local && prefix.is_empty() == namespace.is_empty() =>
                {
                    Some((prefix.to_owned(), namespace.clone()))
                }
                _ => None,
            }),
            (None, Variety::Union(members)) => members.iter().find_map(|member| member.namespace_for(raw)),
            (None, Variety::Except { base, .. }) => base.namespace_for(raw),
            (None, _) => None,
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
