//! The primitive types of XSD: from a spelling to the value that it stands for.

use std::cmp::Ordering;

use super::Prefixes;
use super::calendar::{Duration, Moment};
use super::decimal::{Decimal, all_digits, is_unsigned_decimal, without_sign};
use super::facets::Lexical;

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

/// Values of different primitive types are never equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    String(String),
    Boolean(bool),
    Decimal(Decimal),
    /// The bits of an `f32`, with one zero and one NaN.
    Float(u32),
    /// The bits of an `f64`, with one zero and one NaN.
    Double(u64),
    Duration(Duration),
    Moment(Moment),
    /// Upper-case digits.
    Hex(String),
    /// Digits and padding, with no spaces.
    Base64(String),
    Uri(String),
    /// The namespace is `None` if the prefixes in scope are not known.
    Name {
        namespace: Option<String>,
        local: String,
    },
    List(Vec<Value>),
}

impl Primitive {
    /// `text` has its white space normalised already.
    pub(super) fn parse(self, text: &str, prefixes: Option<Prefixes>) -> Option<Value> {
        Some(match self {
            Self::String => Value::String(text.to_owned()),
            Self::Boolean => Value::Boolean(match text {
                "true" | "1" => true,
                "false" | "0" => false,
                _ => return None,
            }),
            Self::Decimal => Value::Decimal(Decimal::parse(text)?),
            // Adding zero turns a negative zero into the positive one.
            Self::Float => Value::Float((floating::<f32>(text)? + 0.0).to_bits()),
            Self::Double => Value::Double((floating::<f64>(text)? + 0.0).to_bits()),
            Self::Duration => Value::Duration(Duration::parse(text)?),
            Self::HexBinary => {
                let is_hex = text.len().is_multiple_of(2) && text.bytes().all(|byte| byte.is_ascii_hexdigit());
                Value::Hex(is_hex.then(|| text.to_ascii_uppercase())?)
            }
            Self::Base64Binary => Value::Base64(Some(text.replace(' ', "")).filter(|digits| is_base64(digits))?),
            Self::AnyUri => Value::Uri(is_uri_reference(text).then(|| text.to_owned())?),
            Self::QName | Self::Notation => qualified_name(text, prefixes)?,
            _ => Value::Moment(Moment::parse(self, text)?),
        })
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Decimal | Self::Float | Self::Double)
    }

    pub(super) fn has_length(self) -> bool {
        matches!(
            self,
            Self::String | Self::HexBinary | Self::Base64Binary | Self::AnyUri | Self::QName | Self::Notation
        )
    }

    pub(super) fn is_ordered(self) -> bool {
        !self.has_length() && self != Self::Boolean
    }

    pub(super) fn is_moment(self) -> bool {
        self.is_ordered() && !self.is_numeric() && self != Self::Duration
    }
}

pub(super) fn floating<T: std::str::FromStr>(text: &str) -> Option<T> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let is_finite = is_unsigned_decimal(without_sign(mantissa)) && all_digits(without_sign(exponent));
    if is_finite || matches!(text, "INF" | "-INF" | "NaN") { text.parse().ok() } else { None }
}

fn is_base64(text: &str) -> bool {
    let digits = text.trim_end_matches('=');
    // The bits that padding leaves over must be zero.
    let ends_well = match text.len() - digits.len() {
        0 => true,
        1 => digits.ends_with(|last| "AEIMQUYcgkosw048".contains(last)),
        2 => digits.ends_with(['A', 'Q', 'g', 'w']),
        _ => false,
    };
    ends_well
        && text.len().is_multiple_of(4)
        && digits.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/".contains(&byte))
}

/// What is left of RFC 2396 once every character that a URI cannot hold has been escaped.
fn is_uri_reference(text: &str) -> bool {
    let escapes_are_whole =
        text.split('%').skip(1).all(|rest| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2);
    let first_segment = text.split(['/', '?', '#']).next().unwrap_or_default();
    let scheme_is_valid = first_segment.split_once(':').is_none_or(|(scheme, _)| {
        scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    });
    escapes_are_whole && scheme_is_valid && text.matches('#').count() <= 1
}

fn qualified_name(text: &str, prefixes: Option<Prefixes>) -> Option<Value> {
    let (prefix, local) = text.split_once(':').map_or((None, text), |(prefix, local)| (Some(prefix), local));
    if !prefix.into_iter().chain([local]).all(|part| Lexical::NcName.matches(part)) {
        return None;
    }
    let namespace = match (prefixes, prefix) {
        (_, Some("xml")) => Some("http://www.w3.org/XML/1998/namespace".to_owned()),
        (Some(prefixes), Some(prefix)) => Some(prefixes(prefix)?),
        (Some(prefixes), None) => Some(prefixes("").unwrap_or_default()),
        // A prefix is never bound to no namespace, but any other is possible.
        (None, _) => None,
    };
    Some(Value::Name { namespace, local: local.to_owned() })
}

impl Value {
    /// Equality, in which a name of unknown namespace may be in any.
    pub(super) fn may_equal(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Name { namespace: None, local }, Value::Name { local: other, .. }) => local == other,
            (Value::List(items), Value::List(others)) => {
                items.len() == others.len() && items.iter().zip(others).all(|(item, other)| item.may_equal(other))
            }
            _ => self == other,
        }
    }

    pub(super) fn compare(&self, other: &Value) -> Option<Ordering> {
        match (self, other) {
            _ if self == other => Some(Ordering::Equal),
            (Value::Decimal(left), Value::Decimal(right)) => Some(left.cmp(right)),
            (Value::Float(left), Value::Float(right)) => f32::from_bits(*left).partial_cmp(&f32::from_bits(*right)),
            (Value::Double(left), Value::Double(right)) => f64::from_bits(*left).partial_cmp(&f64::from_bits(*right)),
            (Value::Duration(left), Value::Duration(right)) => left.compare(right),
            (Value::Moment(left), Value::Moment(right)) => left.compare(right),
            _ => None,
        }
    }

    /// In characters, octets or items. The length facets hold for every qualified name.
    pub(super) fn length(&self) -> Option<usize> {
        match self {
            Value::String(text) | Value::Uri(text) => Some(text.chars().count()),
            Value::Hex(digits) => Some(digits.len() / 2),
            Value::Base64(digits) => Some(digits.trim_end_matches('=').len() * 3 / 4),
            Value::List(items) => Some(items.len()),
            _ => None,
        }
    }
}
