//! Numbers (Functions and Operators 3.1, 4). A decimal that needs more than 28 digits is unknown, since the precision
//! is the processor's choice.

use std::cmp::Ordering;
use std::fmt;

use rust_decimal::{Decimal, RoundingStrategy};
use xpa_syntax::Arithmetic;

use crate::item::{Outcome, Stop, error, known};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    /// With the name of its type: `decimal`, `integer` or one derived from that.
    Decimal(Decimal, &'static str),
    Float(f32),
    Double(f64),
}

use Number::{Double, Float};

/// The types derived from `xs:integer`, with their least and greatest values.
const INTEGERS: [(&str, i128, i128); 13] = [
    ("integer", i128::MIN, i128::MAX),
    ("long", i64::MIN as i128, i64::MAX as i128),
    ("int", i32::MIN as i128, i32::MAX as i128),
    ("short", i16::MIN as i128, i16::MAX as i128),
    ("byte", i8::MIN as i128, i8::MAX as i128),
    ("unsignedLong", 0, u64::MAX as i128),
    ("unsignedInt", 0, u32::MAX as i128),
    ("unsignedShort", 0, u16::MAX as i128),
    ("unsignedByte", 0, u8::MAX as i128),
    ("nonNegativeInteger", 0, i128::MAX),
    ("positiveInteger", 1, i128::MAX),
    ("nonPositiveInteger", i128::MIN, 0),
    ("negativeInteger", i128::MIN, -1),
];

impl Number {
    pub(crate) fn integer(value: i64) -> Self {
        Self::Decimal(value.into(), "integer")
    }

    pub(crate) fn is_type(name: &str) -> bool {
        matches!(name, "decimal" | "float" | "double") || INTEGERS.iter().any(|(own, ..)| *own == name)
    }

    /// A numeric literal, whose spelling gives its type.
    pub(crate) fn literal(text: &str) -> Outcome<Self> {
        let name = if text.contains(['e', 'E']) {
            "double"
        } else if text.contains('.') {
            "decimal"
        } else {
            "integer"
        };
        Self::parse(text, name).or(Err(Stop::Unknown))
    }

    pub(crate) fn parse(text: &str, name: &'static str) -> Outcome<Self> {
        let (text, is_binary) = (text.trim_matches(xpa_xml::is_space), matches!(name, "float" | "double"));
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let is_allowed =
            |c: char| c.is_ascii_digit() || (c == '.' && name == "decimal") || (is_binary && "+-.eE".contains(c));
        let is_special = is_binary && (unsigned == "INF" || text == "NaN");
        if !is_special && (!unsigned.chars().all(is_allowed) || text.parse::<f64>().is_err()) {
            return error("FORG0001", format!("`{text}` is no `xs:{name}`"));
        }
        match name {
            // XSD 1.0 refuses it, and 1.1 does not.
            _ if text == "+INF" => Err(Stop::Unknown),
            "double" => known(text.parse().ok()).map(Double),
            "float" => known(text.parse().ok()).map(Float),
            _ => Self::Decimal(known(Decimal::from_str_exact(text).ok())?, "decimal").cast(name),
        }
    }

    pub(crate) fn double(self) -> f64 {
        match self {
            Self::Decimal(value, _) if value.scale() == 0 => value.mantissa() as f64,
            Self::Decimal(value, _) => value.to_string().parse().unwrap_or(f64::NAN),
            Float(value) => value.into(),
            Double(value) => value,
        }
    }

    fn float(self) -> f32 {
        match self {
            Self::Decimal(value, _) => value.to_string().parse().unwrap_or(f32::NAN),
            _ => self.double() as f32,
        }
    }

    pub(crate) fn cast(self, name: &'static str) -> Outcome<Self> {
        let value = match (self, name) {
            (_, "double") => return Ok(Double(self.double())),
            (_, "float") => return Ok(Float(self.float())),
            (Self::Decimal(value, _), _) => value,
            _ if !self.double().is_finite() => return error("FOCA0002", format!("`{self}` is no `xs:{name}`")),
            _ => {
                let value = if name == "decimal" { self.double() } else { self.double().trunc() };
                // Up to here every processor has the digits to be exact.
                let is_exact = value.abs() < 1e12 && (value * 64.0).fract() == 0.0;
                known(Decimal::from_f64_retain(value).filter(|_| is_exact))?
            }
        };
        match INTEGERS.iter().find(|(own, ..)| *own == name) {
            None => Ok(Self::Decimal(value.normalize(), name)),
            Some((_, least, most)) if (*least..=*most).contains(&value.trunc().normalize().mantissa()) => {
                Ok(Self::Decimal(value.trunc().normalize(), name))
            }
            Some(_) => error("FORG0001", format!("`{self}` is no `xs:{name}`")),
        }
    }

    /// The type that both are promoted to.
    pub(crate) fn common_type(self, other: Self) -> &'static str {
        match (self, other) {
            (Double(_), _) | (_, Double(_)) => "double",
            (Float(_), _) | (_, Float(_)) => "float",
            (Self::Decimal(_, "decimal"), _) | (_, Self::Decimal(_, "decimal")) => "decimal",
            _ => "integer",
        }
    }

    /// `None` if one is NaN.
    pub(crate) fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other, self.common_type(other)) {
            (Self::Decimal(left, _), Self::Decimal(right, _), _) => Some(left.cmp(&right)),
            (.., "float") => self.float().partial_cmp(&other.float()),
            _ => self.double().partial_cmp(&other.double()),
        }
    }

    pub(crate) fn compute(self, operator: Arithmetic, other: Self) -> Outcome<Self> {
        use Arithmetic::*;
        let name = self.common_type(other);
        let is_exact = matches!(name, "integer" | "decimal");
        if other.double() == 0.0 && (operator == IntegerDivide || (is_exact && matches!(operator, Divide | Modulo))) {
            return error("FOAR0001", "division by zero");
        }
        if let (Self::Decimal(left, _), Self::Decimal(right, _)) = (self, other) {
            let name = if operator == Divide {
                "decimal"
            } else if operator == IntegerDivide {
                "integer"
            } else {
                name
            };
            return Ok(Self::Decimal(known(exactly(left, operator, right))?.normalize(), name));
        }
        // A double has over twice the digits of a float, so rounding twice gives what rounding once would.
        let (left, right) = (self.cast(name)?.double(), other.cast(name)?.double());
        let value = match operator {
            Add => left + right,
            Subtract => left - right,
            Multiply => left * right,
            Divide | IntegerDivide => left / right,
            Modulo => left % right,
        };
        let value = Double(value).cast(name)?;
        if operator == IntegerDivide { value.cast("integer").or(Err(Stop::Unknown)) } else { Ok(value) }
    }

    /// `abs`, `floor`, `ceiling`, `round` or `round-half-to-even`, to that many places.
    pub(crate) fn rounded(self, function: &str, places: u32) -> Outcome<Self> {
        if let Self::Decimal(value, _) = self {
            let strategy = match function {
                "abs" => return Ok(Self::Decimal(value.abs(), self.common_type(self))),
                "floor" => RoundingStrategy::ToNegativeInfinity,
                "ceiling" => RoundingStrategy::ToPositiveInfinity,
                "round" if value.is_sign_negative() => RoundingStrategy::MidpointTowardZero,
                "round" => RoundingStrategy::MidpointAwayFromZero,
                _ => RoundingStrategy::MidpointNearestEven,
            };
            return Ok(Self::Decimal(
                value.round_dp_with_strategy(places, strategy).normalize(),
                self.common_type(self),
            ));
        }
        let value = match (function, self.double()) {
            _ if places > 0 => return Err(Stop::Unknown),
            ("abs", value) => value.abs(),
            ("floor", value) => value.floor(),
            ("ceiling", value) => value.ceil(),
            ("round", value) => round(value),
            (_, value) => value.round_ties_even(),
        };
        Double(value).cast(self.common_type(self))
    }

    /// Whether processors of XPath 1.0 write it as later ones do. They have no exponent or `INF`, and fewer digits.
    pub(crate) fn is_written_alike(self) -> bool {
        let text = self.to_string();
        !text.contains(['E', 'I']) && text != "-0" && text.len() <= 15
    }
}

/// Halves go towards positive infinity.
pub fn round(value: f64) -> f64 {
    if value - value.floor() == 0.5 { value.ceil() } else { value.round() }
}

/// `None` if the result would have to be rounded, which the crate shows by a scale lower than the exact one.
fn exactly(left: Decimal, operator: Arithmetic, right: Decimal) -> Option<Decimal> {
    let with_scale = |result: Option<Decimal>, scale| {
        result.filter(|result| result.scale() == scale || left.is_zero() || right.is_zero())
    };
    match operator {
        Arithmetic::Add => with_scale(left.checked_add(right), left.scale().max(right.scale())),
        Arithmetic::Subtract => with_scale(left.checked_sub(right), left.scale().max(right.scale())),
        Arithmetic::Multiply => with_scale(left.checked_mul(right), left.scale() + right.scale()),
        Arithmetic::Modulo => left.checked_rem(right),
        Arithmetic::Divide => {
            let quotient = left.checked_div(right)?.normalize();
            (quotient.scale() <= 18 && exactly(quotient, Arithmetic::Multiply, right)? == left).then_some(quotient)
        }
        Arithmetic::IntegerDivide => {
            exactly(exactly(left, Arithmetic::Subtract, left.checked_rem(right)?)?, Arithmetic::Divide, right)
        }
    }
}

/// The cast to a string (Functions and Operators 3.1, 19.1.2.2).
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (plain, scientific, is_plain) = match *self {
            Self::Decimal(value, _) => return write!(f, "{}", value.normalize()),
            Float(value) => (value.to_string(), format!("{value:E}"), (1e-6..1e6).contains(&value.abs())),
            Double(value) => (value.to_string(), format!("{value:E}"), (1e-6..1e6).contains(&value.abs())),
        };
        match scientific.split_once('E') {
            None => f.write_str(&plain.replace("inf", "INF")),
            _ if is_plain || self.double() == 0.0 => f.write_str(&plain),
            Some((mantissa, exponent)) if !mantissa.contains('.') => write!(f, "{mantissa}.0E{exponent}"),
            Some(_) => f.write_str(&scientific),
        }
    }
}
