//! Whether a datatype has a string that XPath's comparisons treat in a given way.

use std::ops::{Bound, RangeBounds};

use super::candidates::Wish;
use super::decimal::is_unsigned_decimal;
use super::facets::{Lexical, Limit, SPACES, Whitespace};
use super::value::floating;
use super::{Datatype, Inclusion, Primitive, Variety};

/// Decimals of up to this many digits stay distinct as doubles.
const EXACT_DIGITS: usize = 15;

type Interval = (Bound<f64>, Bound<f64>);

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
    /// `Yes` reads numbers as XPath 1.0 does. `No` also holds for later versions, which read `+1`, `1e3` and `INF`.
    pub number: Option<Number>,
}

/// Whether a datatype has a string that meets a demand. `No` is a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Existence {
    Yes(String),
    No,
    Unknown,
}

impl Existence {
    pub(crate) fn found(self) -> Option<String> {
        match self {
            Existence::Yes(text) => Some(text),
            Existence::No | Existence::Unknown => None,
        }
    }
}

/// `number()` in XPath 1.0.
fn plain_number(raw: &str) -> f64 {
    let text = raw.trim_matches(SPACES);
    let is_number = is_unsigned_decimal(text.strip_prefix('-').unwrap_or(text));
    text.parse().ok().filter(|_| is_number).unwrap_or(f64::NAN)
}

/// `number()` from XPath 2.0 on.
fn double(raw: &str) -> f64 {
    let text = raw.trim_matches(SPACES);
    if text == "+INF" { f64::INFINITY } else { floating(text).unwrap_or(f64::NAN) }
}

impl Number {
    fn contains(self, number: f64) -> bool {
        match self {
            Self::NaN => number.is_nan(),
            Self::Between(lower, upper) => !number.is_nan() && (lower, upper).contains(&number),
        }
    }

    fn may_hold_for(self, raw: &str) -> bool {
        self.contains(plain_number(raw)) || self.contains(double(raw))
    }
}

impl Demand {
    /// Asks for exactly this string.
    pub fn exactly(text: impl Into<String>) -> Self {
        Demand { equals: Some(text.into()), ..Demand::default() }
    }

    /// Whether the string meets the demand, with numbers read as XPath 1.0 does.
    pub(crate) fn allows(&self, raw: &str) -> bool {
        self.equals.as_ref().is_none_or(|wanted| wanted == raw) && self.is_met_by(raw)
    }

    fn is_met_by(&self, raw: &str) -> bool {
        !self.avoids.iter().any(|avoided| avoided == raw)
            && self.number.is_none_or(|number| number.contains(plain_number(raw)))
    }

    fn may_be_met_by(&self, raw: &str) -> bool {
        !self.avoids.iter().any(|avoided| avoided == raw) && self.number.is_none_or(|number| number.may_hold_for(raw))
    }
}

fn end(bound: Bound<f64>) -> Option<f64> {
    match bound {
        Bound::Included(number) | Bound::Excluded(number) => Some(number),
        Bound::Unbounded => None,
    }
}

/// The least and the greatest double of an interval.
fn closed((lower, upper): Interval) -> (f64, f64) {
    let inner = |bound, step: fn(f64) -> f64, open| match bound {
        Bound::Included(number) => number,
        Bound::Excluded(number) => step(number),
        Bound::Unbounded => open,
    };
    (inner(lower, f64::next_up, f64::NEG_INFINITY), inner(upper, f64::next_down, f64::INFINITY))
}

impl Datatype {
    /// A valid string that meets the demand. Usual spellings come first; `" a"` comes when `"a"` is avoided.
    pub fn find(&self, demand: &Demand) -> Existence {
        if let Some(text) = &demand.equals {
            return match self.can_spell(text) && demand.may_be_met_by(text) {
                true if demand.is_met_by(text) => Existence::Yes(text.clone()),
                true => Existence::Unknown,
                false => Existence::No,
            };
        }
        if let Some(sample) = self.sample().filter(|sample| demand.is_met_by(sample)) {
            return Existence::Yes(sample);
        }
        if self.rules_out(demand) {
            return Existence::No;
        }
        let near: Vec<f64> = match demand.number {
            Some(Number::Between(lower, upper)) => end(lower).into_iter().chain(end(upper)).chain([1.0]).collect(),
            _ => Vec::new(),
        };
        let wish = Wish { count: demand.avoids.len() + 1, near: &near };
        self.valid_strings(wish).find(|text| demand.is_met_by(text)).map_or(Existence::Unknown, Existence::Yes)
    }

    /// Every string of the type, if they are few.
    pub(super) fn all_strings(&self) -> Option<Vec<String>> {
        if self.has_fixed_spelling() { self.all_normalised_strings() } else { None }
    }

    /// Every string of a string type once white space is normalised, if they are few.
    pub(super) fn all_normalised_strings(&self) -> Option<Vec<String>> {
        let facets = self.facets();
        if self.primitive() != Some(Primitive::String) && !self.definition().normalised {
            return None;
        }
        let mut strings = self
            .enumeration()
            .or_else(|| (facets.max_length == Some(0)).then(|| vec![String::new()]))
            .or_else(|| facets.patterns.iter().find_map(|pattern| pattern.all_strings()))?;
        strings.retain(|text| self.accepts(text));
        Some(strings)
    }

    fn rules_out(&self, demand: &Demand) -> bool {
        if let Some(strings) = self.all_strings() {
            return !strings.iter().any(|text| demand.may_be_met_by(text));
        }
        // White space changes no number.
        if let Some(strings) = self.all_normalised_strings() {
            return !strings.iter().any(|text| demand.number.is_none_or(|number| number.may_hold_for(text)));
        }
        match (self.variety(), demand.number) {
            (Variety::Union(members), _) => members.iter().all(|member| member.rules_out(demand)),
            (Variety::Except { base, excluded }, _) => {
                base.rules_out(demand) || base.included_in(excluded) == Inclusion::Yes
            }
            (_, Some(Number::Between(lower, upper))) => !self.may_be_between(closed((lower, upper))),
            _ => false,
        }
    }

    fn may_be_between(&self, (least, most): (f64, f64)) -> bool {
        let facets = self.facets();
        let overlaps = |(lower, upper): (f64, f64)| lower.max(least) <= upper.min(most);
        let primitive = match self.variety() {
            Variety::Atomic(primitive) => *primitive,
            Variety::List(item) => {
                let number = Some(Number::Between(Bound::Included(least), Bound::Included(most)));
                return facets.min_length <= 1 && !item.rules_out(&Demand { number, ..Demand::default() });
            }
            _ => return least <= most,
        };
        match primitive {
            Primitive::Boolean => overlaps((0.0, 0.0)) || overlaps((1.0, 1.0)),
            Primitive::Decimal | Primitive::Float | Primitive::Double => {
                let is_whole = facets.fraction_digits == Some(0);
                self.numeric_ranges(primitive).into_iter().any(|(lower, upper)| {
                    let (lower, upper) = (lower.max(least), upper.min(most));
                    if is_whole { lower.ceil() <= upper.floor() } else { lower <= upper }
                })
            }
            // The only name that is a number is `INF`.
            Primitive::QName | Primitive::Notation => most == f64::INFINITY,
            Primitive::String if facets.lexical.is_some_and(|lexical| lexical.implies(Lexical::Name)) => {
                most == f64::INFINITY
            }
            Primitive::String
            | Primitive::AnyUri
            | Primitive::HexBinary
            | Primitive::Base64Binary
            | Primitive::GYear => least <= most,
            _ => false,
        }
    }

    /// Closed intervals that hold `number()` of every string of a numeric type.
    fn numeric_ranges(&self, primitive: Primitive) -> Vec<(f64, f64)> {
        let facets = self.facets();
        debug_assert_eq!(facets.whitespace, Whitespace::Collapse);
        // Many doubles round to one float.
        let widened = |(lower, upper): (f64, f64)| match primitive {
            Primitive::Float => (f64::from((lower as f32).next_down()), f64::from((upper as f32).next_up())),
            _ => (lower, upper),
        };
        if let Some(literals) = &facets.enumeration {
            return literals
                .iter()
                .map(|literal| double(&literal.text))
                .filter(|number| !number.is_nan())
                .map(|number| widened((number, number)))
                .collect();
        }
        // A decimal just beyond an exclusive limit can round to it, unless it has few digits.
        let is_exact = |limit: &Limit| match facets.fraction_digits.or(facets.total_digits) {
            Some(digits) => digits.saturating_add(limit.literal.text.len()) <= EXACT_DIGITS,
            None => primitive == Primitive::Double,
        };
        let bound = |limit: &Option<Limit>| match limit {
            Some(limit) if !limit.inclusive && is_exact(limit) => Bound::Excluded(double(&limit.literal.text)),
            Some(limit) => Bound::Included(double(&limit.literal.text)),
            None => Bound::Unbounded,
        };
        let (lower, upper) = widened(closed((bound(&facets.lower), bound(&facets.upper))));
        let largest = facets
            .total_digits
            .filter(|&digits| digits <= EXACT_DIGITS)
            .map_or(f64::INFINITY, |digits| 10f64.powi(digits as i32) - 1.0);
        vec![(lower.max(-largest), upper.min(largest))]
    }
}
