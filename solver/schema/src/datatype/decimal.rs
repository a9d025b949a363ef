//! Decimal numbers of any length. Facets only compare them, so there is no arithmetic.

use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Decimal {
    /// Never set for zero.
    negative: bool,
    /// With no leading zero.
    whole: String,
    /// With no trailing zero.
    fraction: String,
}

pub(super) fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is digits with at most one full stop, and no sign.
pub(super) fn is_unsigned_decimal(text: &str) -> bool {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    all_digits(whole) && all_digits(fraction) && whole.len() + fraction.len() > 0
}

pub(super) fn without_sign(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

impl Decimal {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let unsigned = Some(without_sign(text)).filter(|digits| is_unsigned_decimal(digits))?;
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let negative = text.starts_with('-') && whole.len() + fraction.len() > 0;
        Some(Self { negative, whole: whole.to_owned(), fraction: fraction.to_owned() })
    }

    pub(super) fn total_digits(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    pub(super) fn fraction_digits(&self) -> usize {
        self.fraction.len()
    }
}

impl From<i128> for Decimal {
    fn from(number: i128) -> Self {
        let whole = if number == 0 { String::new() } else { number.unsigned_abs().to_string() };
        Self { negative: number < 0, whole, fraction: String::new() }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let magnitude =
            (self.whole.len(), &self.whole, &self.fraction).cmp(&(other.whole.len(), &other.whole, &other.fraction));
        other.negative.cmp(&self.negative).then(if self.negative { magnitude.reverse() } else { magnitude })
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
