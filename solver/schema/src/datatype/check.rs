//! Whether one string is valid, and which value it has.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::facets::{Facets, Limit, Literal, words};
use super::pattern::Pattern;
use super::{Datatype, DatatypeError, Prefixes, Primitive, Role, Value, Variety};

/// Why a string is refused. It becomes a message only when one is wanted.
enum Refusal<'a> {
    Type(&'a Datatype),
    Item(String, &'a Datatype),
    Pattern(&'a Pattern),
    Limit(&'a Limit, Ordering),
    Count { what: &'static str, found: usize, relation: &'static str, allowed: usize },
    TimeZone { required: bool },
}

impl std::fmt::Display for Refusal<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Type(datatype) => write!(formatter, "expected {datatype}"),
            Self::Item(item, datatype) => write!(formatter, "expected {datatype} for the item `{item}`"),
            Self::Pattern(pattern) => write!(formatter, "it does not match `{pattern}`"),
            Self::Limit(limit, inside) => write!(formatter, "it must be {}", limit.describe(*inside)),
            Self::Count { what, found, relation, allowed } => {
                write!(formatter, "its {what} is {found}, and must be {relation} {allowed}")
            }
            Self::TimeZone { required: true } => formatter.write_str("it must have a time zone"),
            Self::TimeZone { required: false } => formatter.write_str("it must have no time zone"),
        }
    }
}

impl Datatype {
    /// Whether the string, as the XML parser gives it, is valid. Any prefix counts as declared.
    pub fn accepts(&self, raw: &str) -> bool {
        self.accepts_with(raw, None)
    }

    pub(crate) fn accepts_with(&self, raw: &str, prefixes: Option<Prefixes>) -> bool {
        self.is_any() || self.parse(raw, prefixes).is_ok()
    }

    /// As `accepts`, with the prefixes in scope and a reason such as "it must be at most 10".
    pub fn check(&self, raw: &str, prefixes: Prefixes) -> Result<(), DatatypeError> {
        if self.is_any() {
            return Ok(());
        }
        self.parse(raw, Some(prefixes)).map(drop).map_err(|refusal| DatatypeError(refusal.to_string()))
    }

    pub(crate) fn value_of(&self, raw: &str, prefixes: Option<Prefixes>) -> Option<Value> {
        self.parse(raw, prefixes).ok().map(|(value, _)| value)
    }

    pub(super) fn literal(&self, raw: &str, prefixes: Prefixes) -> Result<Literal, DatatypeError> {
        match self.parse(raw, Some(prefixes)) {
            Ok((value, text)) => Ok(Literal { text: text.into_owned(), value }),
            Err(refusal) => Err(DatatypeError(format!("`{raw}` is not a valid value: {refusal}"))),
        }
    }

    /// The IDs, references and entity names in a valid string.
    pub(crate) fn roles_in(&self, raw: &str) -> Vec<(Role, String)> {
        match (self.role(), self.variety()) {
            (Some(role), _) => words(raw).map(|word| (role, word.to_owned())).collect(),
            (None, Variety::List(item)) => words(raw).flat_map(|word| item.roles_in(word)).collect(),
            (None, Variety::Union(members)) => {
                members.iter().find(|member| member.accepts(raw)).map(|member| member.roles_in(raw)).unwrap_or_default()
            }
            (None, _) => Vec::new(),
        }
    }

    /// The value, and the string with its white space normalised.
    fn parse<'a>(&self, raw: &'a str, prefixes: Option<Prefixes>) -> Result<(Value, Cow<'a, str>), Refusal<'_>> {
        let facets = self.facets();
        let text = facets.whitespace.apply(raw);
        let parsed = match self.variety() {
            Variety::Atomic(primitive) => {
                let is_well_formed = facets.lexical.is_none_or(|lexical| lexical.matches(&text));
                primitive.parse(&text, prefixes).filter(|_| is_well_formed).map(|value| (value, text))
            }
            Variety::List(item) => {
                let value_of =
                    |word: &str| item.value_of(word, prefixes).ok_or_else(|| Refusal::Item(word.to_owned(), item));
                Some((Value::List(words(&text).map(value_of).collect::<Result<_, _>>()?), text))
            }
            Variety::Union(members) => members.iter().find_map(|member| member.parse(raw, prefixes).ok()),
            Variety::Except { base, excluded } => {
                // With the prefixes unknown, a name may be in a namespace that is not excluded.
                let is_decided = prefixes.is_some() || excluded.primitive() != Some(Primitive::QName);
                Some(base.parse(raw, prefixes)?).filter(|_| !(is_decided && excluded.accepts_with(raw, prefixes)))
            }
            Variety::Tokens(tokens) => tokens.matches(&text, prefixes).then(|| (Value::String(text.to_string()), text)),
        };
        let (value, text) = parsed.ok_or(Refusal::Type(self))?;
        if facets
            .enumeration
            .as_ref()
            .is_some_and(|literals| !literals.iter().any(|literal| value.may_equal(&literal.value)))
        {
            return Err(Refusal::Type(self));
        }
        facets.measure(&value)?;
        match facets.patterns.iter().find(|pattern| !pattern.matches(&text)) {
            Some(pattern) => Err(Refusal::Pattern(pattern)),
            None => Ok((value, text)),
        }
    }
}

impl Facets {
    fn measure(&self, value: &Value) -> Result<(), Refusal<'_>> {
        let at_most = |what, found, allowed: Option<usize>| match allowed {
            Some(allowed) if found > allowed => Err(Refusal::Count { what, found, relation: "at most", allowed }),
            _ => Ok(()),
        };
        if let Some(found) = value.length() {
            if found < self.min_length {
                return Err(Refusal::Count { what: "length", found, relation: "at least", allowed: self.min_length });
            }
            at_most("length", found, self.max_length)?;
        }
        for (limit, inside) in [(&self.lower, Ordering::Greater), (&self.upper, Ordering::Less)] {
            if let Some(limit) = limit.as_ref().filter(|limit| !limit.admits(value, inside)) {
                return Err(Refusal::Limit(limit, inside));
            }
        }
        match (value, self.time_zone) {
            (Value::Decimal(number), _) => {
                at_most("number of digits", number.total_digits(), self.total_digits)?;
                at_most("number of fraction digits", number.fraction_digits(), self.fraction_digits)
            }
            (Value::Moment(moment), Some(required)) if moment.has_zone != required => {
                Err(Refusal::TimeZone { required })
            }
            _ => Ok(()),
        }
    }
}
