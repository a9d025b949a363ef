//! The sets of attributes that a type allows.

use std::sync::Arc;

use smol_str::SmolStr;
use xpa_xml::{Location, Name};

use super::NameClass;
use crate::datatype::Datatype;

/// A declaration of an attribute, or a wildcard.
#[derive(Clone, Debug)]
pub struct AttributeUse {
    pub names: NameClass,
    pub datatype: Datatype,
    /// An attribute with a default may still be absent, since a processor need not read the schema.
    pub default: Option<String>,
    /// The prefix that a DTD spells it with.
    pub prefix: Option<SmolStr>,
    pub location: Option<Location>,
    pub documentation: Option<Arc<str>>,
}

impl AttributeUse {
    pub fn new(names: impl Into<NameClass>, datatype: Datatype) -> Self {
        let names = names.into();
        AttributeUse { names, datatype, default: None, prefix: None, location: None, documentation: None }
    }
}

/// A pattern over the set of an element's attributes, each of which some leaf must account for.
///
/// The parts of an `All` have disjoint names, so a wildcard must leave out the names declared beside it.
/// A `Choice` holds if one branch does and the names of the other branches are absent.
#[derive(Clone, Debug)]
pub enum Attributes {
    /// Exactly one attribute, or at most one.
    One { attribute: Arc<AttributeUse>, required: bool },
    /// One or more attributes, or any number, each matching one of the uses.
    Many { uses: Arc<[Arc<AttributeUse>]>, required: bool },
    /// With no part, it allows no attribute.
    All(Arc<[Attributes]>),
    /// With no branch, it is never satisfied.
    Choice(Arc<[Attributes]>),
}

impl Attributes {
    pub fn none() -> Self {
        Attributes::All(Arc::new([]))
    }

    /// Any attributes with any values.
    pub fn any() -> Self {
        Attributes::wildcard([AttributeUse::new(NameClass::any_attribute(), Datatype::any())])
    }

    pub fn required(attribute: impl Into<Arc<AttributeUse>>) -> Self {
        Attributes::One { attribute: attribute.into(), required: true }
    }

    pub fn optional(attribute: impl Into<Arc<AttributeUse>>) -> Self {
        Attributes::One { attribute: attribute.into(), required: false }
    }

    /// Any number of attributes, each matching one of the uses.
    pub fn wildcard(uses: impl IntoIterator<Item = impl Into<Arc<AttributeUse>>>) -> Self {
        Attributes::Many { uses: uses.into_iter().map(Into::into).collect(), required: false }
    }

    pub fn all(parts: impl IntoIterator<Item = Attributes>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Attributes::All(inner) => flat.extend(inner.iter().cloned()),
                other => flat.push(other),
            }
        }
        <[_; 1]>::try_from(flat).map_or_else(|flat| Attributes::All(flat.into()), |[only]| only)
    }

    pub fn choice(branches: impl IntoIterator<Item = Attributes>) -> Self {
        let mut flat = Vec::new();
        for branch in branches {
            match branch {
                Attributes::Choice(inner) => flat.extend(inner.iter().cloned()),
                other => flat.push(other),
            }
        }
        let count = flat.len();
        flat.retain(|branch| !branch.is_none());
        let optional = flat.len() < count;
        match flat.as_slice() {
            [Attributes::One { attribute, .. }] if optional => Attributes::optional(attribute.clone()),
            [Attributes::Many { uses, .. }] if optional => Attributes::Many { uses: uses.clone(), required: false },
            [only] if !optional || only.is_nullable() => only.clone(),
            [] if optional => Attributes::none(),
            _ => Attributes::Choice(optional.then(Attributes::none).into_iter().chain(flat).collect()),
        }
    }

    /// Whether it allows no attribute.
    pub fn is_none(&self) -> bool {
        matches!(self, Attributes::All(parts) if parts.is_empty())
    }

    /// Whether an element may have no attributes.
    pub fn is_nullable(&self) -> bool {
        self.is_possible_with(&|_| false)
    }

    /// Whether it can be satisfied by the uses that pass the test.
    pub fn is_possible_with(&self, usable: &impl Fn(&AttributeUse) -> bool) -> bool {
        match self {
            Attributes::One { attribute, required } => !required || usable(attribute),
            Attributes::Many { uses, required } => !required || uses.iter().any(|attribute| usable(attribute)),
            Attributes::All(parts) => parts.iter().all(|part| part.is_possible_with(usable)),
            Attributes::Choice(branches) => branches.iter().any(|branch| branch.is_possible_with(usable)),
        }
    }

    /// Whether every valid element has this attribute.
    pub fn requires(&self, name: &Name) -> bool {
        !self.is_possible_with(&|attribute| attribute.names.as_single() != Some(name))
    }

    /// Whether some valid element has an attribute with one of these names.
    pub fn allows(&self, names: &NameClass) -> bool {
        self.any_use(&mut |attribute| attribute.names.intersects(names))
    }

    /// Whether some leaf has this name.
    pub(crate) fn covers(&self, name: &Name) -> bool {
        self.any_use(&mut |attribute| attribute.names.contains(name))
    }

    /// Every leaf, in order.
    pub fn uses(&self) -> Vec<&AttributeUse> {
        let mut uses = Vec::new();
        self.any_use(&mut |attribute| {
            uses.push(attribute);
            false
        });
        uses
    }

    /// Whether some leaf passes the test.
    pub fn any_use<'a>(&'a self, test: &mut impl FnMut(&'a AttributeUse) -> bool) -> bool {
        match self {
            Attributes::One { attribute, .. } => test(attribute),
            Attributes::Many { uses, .. } => uses.iter().any(|attribute| test(attribute)),
            Attributes::All(parts) | Attributes::Choice(parts) => parts.iter().any(|part| part.any_use(test)),
        }
    }
}
