//! Constraining facets, and derivation by restriction (XSD part 2, section 4.3).

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use super::decimal::{all_digits, without_sign};
use super::pattern::{Pattern, is_name_character, is_name_start};
use super::{Datatype, DatatypeError, Prefixes, Primitive, Value, Variety};

pub(super) const SPACES: [char; 4] = [' ', '\t', '\n', '\r'];

/// A facet as a schema writes it.
pub(crate) struct Facet<'a> {
    pub name: &'a str,
    pub value: &'a str,
    pub fixed: bool,
    pub prefixes: Prefixes<'a>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Facets {
    pub whitespace: Whitespace,
    pub lexical: Option<Lexical>,
    /// All must match: one for each derivation step that has any.
    pub patterns: Vec<Pattern>,
    pub enumeration: Option<Arc<[Literal]>>,
    pub min_length: usize,
    pub max_length: Option<usize>,
    pub lower: Option<Limit>,
    pub upper: Option<Limit>,
    pub total_digits: Option<usize>,
    pub fraction_digits: Option<usize>,
    /// Whether a time zone is required or prohibited.
    pub time_zone: Option<bool>,
    /// The names of the facets that no derived type may change.
    pub fixed: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Whitespace {
    #[default]
    Preserve,
    Replace,
    Collapse,
}

/// The patterns of built-in types, which are too common to leave to a regular expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Lexical {
    Nmtoken,
    Name,
    NcName,
    Language,
    Integer,
    YearMonth,
    DayTime,
}

/// A value, and how the schema spells it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Literal {
    pub text: String,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Limit {
    pub literal: Literal,
    pub inclusive: bool,
}

pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(SPACES).filter(|word| !word.is_empty())
}

impl Whitespace {
    pub fn apply(self, raw: &str) -> Cow<'_, str> {
        match self {
            Self::Replace if raw.contains(SPACES) => raw.replace(SPACES, " ").into(),
            Self::Collapse if raw.contains(SPACES) => words(raw).collect::<Vec<_>>().join(" ").into(),
            _ => raw.into(),
        }
    }
}

impl Lexical {
    pub fn matches(self, text: &str) -> bool {
        match self {
            Self::Nmtoken => !text.is_empty() && text.chars().all(is_name_character),
            Self::Name => text.starts_with(is_name_start) && Self::Nmtoken.matches(text),
            Self::NcName => !text.contains(':') && Self::Name.matches(text),
            Self::Language => text.split('-').enumerate().all(|(index, part)| {
                (1..=8).contains(&part.len())
                    && part.bytes().all(|byte| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit()))
            }),
            Self::Integer => all_digits(without_sign(text)),
            Self::YearMonth => !text.contains(['D', 'T']),
            Self::DayTime => !text.split('T').next().unwrap_or_default().contains(['Y', 'M']),
        }
    }

    pub fn implies(self, other: Self) -> bool {
        let rank = |lexical| {
            [Self::Nmtoken, Self::Name, Self::NcName, Self::Language].iter().position(|&name| name == lexical)
        };
        self == other || rank(self).zip(rank(other)).is_some_and(|(narrow, wide)| narrow > wide)
    }
}

impl Literal {
    /// The text to write into a document. A name gets a prefix, as the default namespace is the element's.
    pub fn spelling(&self) -> String {
        match &self.value {
            Value::Name { namespace: Some(namespace), local } if !namespace.is_empty() && !self.text.contains(':') => {
                format!("q:{local}")
            }
            _ => self.text.clone(),
        }
    }
}

impl Limit {
    /// `inside` is how allowed values compare with the limit: `Greater` for a lower one.
    pub fn admits(&self, value: &Value, inside: Ordering) -> bool {
        value.compare(&self.literal.value).is_some_and(|order| order == inside || (order.is_eq() && self.inclusive))
    }

    pub fn implies(&self, other: &Limit, inside: Ordering) -> bool {
        other.admits(&self.literal.value, inside) || (self.literal.value == other.literal.value && !self.inclusive)
    }
}

impl Facets {
    pub fn allow_everything(&self) -> bool {
        self.lexical.is_none() && self.patterns.is_empty() && self.allow_every_value()
    }

    pub fn allow_every_value(&self) -> bool {
        let has_counts =
            self.min_length > 0 || self.max_length.or(self.total_digits).or(self.fraction_digits).is_some();
        !has_counts
            && self.enumeration.is_none()
            && self.lower.is_none()
            && self.upper.is_none()
            && self.time_zone.is_none()
    }

    /// Whether lengths, limits, digits and time zone are at least as strict as those of `other`.
    pub fn measure_within(&self, other: &Facets) -> bool {
        let at_most =
            |own: Option<usize>, other: Option<usize>| other.is_none_or(|other| own.is_some_and(|own| own <= other));
        let within = |own: &Option<Limit>, other: &Option<Limit>, inside| {
            other.as_ref().is_none_or(|other| own.as_ref().is_some_and(|own| own.implies(other, inside)))
        };
        self.min_length >= other.min_length
            && at_most(self.max_length, other.max_length)
            && at_most(self.total_digits, other.total_digits)
            && at_most(self.fraction_digits, other.fraction_digits)
            && within(&self.lower, &other.lower, Ordering::Greater)
            && within(&self.upper, &other.upper, Ordering::Less)
            && (other.time_zone.is_none() || self.time_zone == other.time_zone)
    }

    fn contradiction(&self) -> Option<&'static str> {
        let crossed = |lower: &Limit, upper: &Limit| match lower.literal.value.compare(&upper.literal.value) {
            Some(Ordering::Equal) => lower.inclusive != upper.inclusive,
            order => order == Some(Ordering::Greater),
        };
        if self.max_length.is_some_and(|most| most < self.min_length) {
            Some("the least length is above the greatest")
        } else if self.lower.as_ref().zip(self.upper.as_ref()).is_some_and(|(lower, upper)| crossed(lower, upper)) {
            Some("the lower bound is above the upper bound")
        } else if self.total_digits.zip(self.fraction_digits).is_some_and(|(total, fraction)| fraction > total) {
            Some("`fractionDigits` is above `totalDigits`")
        } else {
            None
        }
    }
}

impl Datatype {
    /// One step of derivation. Its patterns are alternatives, and so are its enumerated values.
    pub(crate) fn restrict(&self, written: &[Facet]) -> Result<Self, DatatypeError> {
        let mut facets = self.facets().clone();
        let (mut patterns, mut enumeration) = (Vec::new(), Vec::new());
        for (index, facet) in written.iter().enumerate() {
            let name = facet.name;
            match name {
                _ if !self.has_facet(name) => return Err(DatatypeError(format!("`{name}` does not apply to {self}"))),
                "pattern" => patterns.push(facet.value),
                "enumeration" => enumeration.push(self.literal(facet.value, facet.prefixes)?),
                _ => {
                    if let Some(earlier) = written[..index].iter().find(|earlier| excludes(earlier.name, name)) {
                        return Err(DatatypeError(format!(
                            "`{name}` cannot follow `{}` in one restriction",
                            earlier.name
                        )));
                    }
                    self.set(&mut facets, facet)?;
                }
            }
        }
        if let Some(contradiction) = facets.contradiction() {
            return Err(DatatypeError(contradiction.to_owned()));
        }
        if !patterns.is_empty() {
            facets.patterns.push(Pattern::any_of(&patterns)?);
        }
        if !enumeration.is_empty() {
            facets.enumeration = Some(enumeration.into());
        }
        Ok(self.changed(|definition| definition.facets = facets))
    }

    fn has_facet(&self, name: &str) -> bool {
        let (primitive, is_list) = match self.variety() {
            Variety::Atomic(primitive) => (Some(*primitive), false),
            variety => (None, matches!(variety, Variety::List(_))),
        };
        match name {
            "pattern" => true,
            "enumeration" => primitive != Some(Primitive::Boolean),
            "whiteSpace" => is_list || primitive.is_some(),
            "length" | "minLength" | "maxLength" => is_list || primitive.is_some_and(Primitive::has_length),
            "minInclusive" | "minExclusive" | "maxInclusive" | "maxExclusive" => {
                primitive.is_some_and(Primitive::is_ordered)
            }
            "totalDigits" | "fractionDigits" => primitive == Some(Primitive::Decimal),
            "explicitTimezone" => primitive.is_some_and(Primitive::is_moment),
            _ => false,
        }
    }

    /// Sets a facet that a restriction has at most once.
    fn set(&self, facets: &mut Facets, facet: &Facet) -> Result<(), DatatypeError> {
        let (name, text) = (facet.name, facet.value.trim_matches(SPACES));
        let invalid = || DatatypeError(format!("`{text}` is not a valid `{name}` for {self}"));
        let count = || count(text).ok_or_else(invalid);
        let limit = || {
            let value = self.primitive().and_then(|primitive| primitive.parse(text, None));
            let value = value
                .filter(|_| self.facets().lexical.is_none_or(|lexical| lexical.matches(text)))
                .ok_or_else(invalid)?;
            Ok(Some(Limit {
                literal: Literal { text: text.to_owned(), value },
                inclusive: name.ends_with("Inclusive"),
            }))
        };
        let before = facets.clone();
        match (name, text) {
            ("length", _) => (facets.min_length, facets.max_length) = (count()?, Some(count()?)),
            ("minLength", _) => facets.min_length = count()?,
            ("maxLength", _) => facets.max_length = Some(count()?),
            ("minInclusive" | "minExclusive", _) => facets.lower = limit()?,
            ("maxInclusive" | "maxExclusive", _) => facets.upper = limit()?,
            ("totalDigits", _) if count()? > 0 => facets.total_digits = Some(count()?),
            ("fractionDigits", _) => facets.fraction_digits = Some(count()?),
            ("whiteSpace", "preserve") => facets.whitespace = Whitespace::Preserve,
            ("whiteSpace", "replace") => facets.whitespace = Whitespace::Replace,
            ("whiteSpace", "collapse") => facets.whitespace = Whitespace::Collapse,
            ("explicitTimezone", "optional") => facets.time_zone = None,
            ("explicitTimezone", "required" | "prohibited") => facets.time_zone = Some(text == "required"),
            _ => return Err(invalid()),
        }
        // A minimum or maximum length beside an exact one adds nothing.
        if name != "length"
            && name.ends_with("Length")
            && before.max_length == Some(before.min_length)
            && before.measure_within(facets)
        {
            *facets = before.clone();
        }
        if !facets.measure_within(&before) || facets.whitespace < before.whitespace {
            return Err(DatatypeError(format!("`{name}` of `{text}` allows more than the base type, {self}")));
        }
        if before.fixed.iter().any(|fixed| fixed == name)
            && !(before.measure_within(facets) && before.whitespace == facets.whitespace)
        {
            return Err(DatatypeError(format!("the base type fixes `{name}`")));
        }
        if facet.fixed {
            facets.fixed.push(name.to_owned());
        }
        Ok(())
    }
}

/// Whether two facets set the same thing.
fn excludes(one: &str, other: &str) -> bool {
    one == other || (one.ends_with("clusive") && other.ends_with("clusive") && one[..3] == other[..3])
}

/// A non-negative integer. No string is long enough to tell the huge ones apart.
fn count(text: &str) -> Option<usize> {
    let digits = Some(without_sign(text)).filter(|digits| !digits.is_empty() && all_digits(digits))?;
    Some(digits.parse().unwrap_or(usize::MAX)).filter(|&count| count == 0 || !text.starts_with('-'))
}
