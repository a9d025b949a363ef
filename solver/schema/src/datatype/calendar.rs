//! Dates, times and durations, with their partial orders (XSD 1.0 part 2, sections 3.2.6 to 3.2.14).

use std::cmp::Ordering;

use super::Primitive;
use super::decimal::all_digits;

/// Time is counted in picoseconds; further digits are dropped.
const SECOND: i128 = 1_000_000_000_000;
const FRACTION_DIGITS: usize = 12;
const MINUTE: i128 = 60 * SECOND;
const HOUR: i128 = 60 * MINUTE;
const DAY: i128 = 24 * HOUR;
/// Larger fields count as this, which keeps every sum within `i128`.
const LARGEST_FIELD: i128 = 100_000_000_000_000_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Moment {
    primitive: Primitive,
    /// In UTC if there is a time zone.
    instant: i128,
    pub(super) has_zone: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Duration {
    months: i128,
    time: i128,
}

struct Scanner<'a>(&'a str);

impl<'a> Scanner<'a> {
    fn skip(&mut self, prefix: &str) -> Option<()> {
        self.0 = self.0.strip_prefix(prefix)?;
        Some(())
    }

    fn digits(&mut self) -> &'a str {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        digits
    }

    /// Two digits after `prefix`.
    fn field(&mut self, prefix: &str, range: std::ops::RangeInclusive<i128>) -> Option<i128> {
        self.skip(prefix)?;
        Some(self.digits()).filter(|digits| digits.len() == 2).map(number).filter(|field| range.contains(field))
    }

    fn year(&mut self) -> Option<i128> {
        let negative = self.skip("-").is_some();
        let digits = self.digits();
        let year = number(digits);
        let well_formed = year != 0 && (digits.len() == 4 || (digits.len() > 4 && !digits.starts_with('0')));
        well_formed.then_some(if negative { -year } else { year })
    }

    fn fraction(&mut self) -> Option<i128> {
        if self.skip(".").is_none() {
            return Some(0);
        }
        let digits = Some(self.digits()).filter(|digits| !digits.is_empty())?;
        Some(number(&format!("{digits:0<FRACTION_DIGITS$.FRACTION_DIGITS$}")))
    }

    fn time(&mut self, prefix: &str) -> Option<i128> {
        let time = self.field(prefix, 0..=24)? * HOUR
            + self.field(":", 0..=59)? * MINUTE
            + self.field(":", 0..=59)? * SECOND
            + self.fraction()?;
        (time <= DAY).then_some(time)
    }

    fn zone(&mut self) -> Option<i128> {
        if self.skip("Z").is_some() {
            return Some(0);
        }
        let (prefix, sign) = if self.0.starts_with('-') { ("-", -1) } else { ("+", 1) };
        let offset = self.field(prefix, 0..=14)? * HOUR + self.field(":", 0..=59)? * MINUTE;
        (offset <= 14 * HOUR).then_some(sign * offset)
    }

    /// The sum of the fields of a duration that are present, each a number and its letter.
    fn designated(&mut self, units: &[(&str, i128)]) -> i128 {
        let mut sum = 0;
        for &(letter, unit) in units {
            let mut ahead = Scanner(self.0);
            let digits = ahead.digits();
            let fraction = if unit == SECOND { ahead.fraction() } else { Some(0) };
            if let Some(fraction) = fraction
                && !digits.is_empty()
                && ahead.skip(letter).is_some()
            {
                sum += number(digits) * unit + fraction;
                *self = ahead;
            }
        }
        sum
    }
}

fn number(digits: &str) -> i128 {
    debug_assert!(all_digits(digits));
    digits.bytes().fold(0, |number, digit| (number * 10 + i128::from(digit - b'0')).min(LARGEST_FIELD))
}

/// Days from a fixed origin to the first of a month, which may lie outside 1 to 12.
fn days_before(year: i128, month: i128) -> i128 {
    // Years that start in March have their leap day last.
    let months = year * 12 + month - 3;
    let (year, month) = (months.div_euclid(12), months.rem_euclid(12));
    year * 365 + year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400) + (153 * month + 2) / 5
}

impl Moment {
    pub(super) fn parse(primitive: Primitive, text: &str) -> Option<Self> {
        use Primitive::{Date, DateTime, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time};
        let mut scanner = Scanner(text);
        // Absent fields come from a long month of a leap year.
        let year = if matches!(primitive, DateTime | Date | GYearMonth | GYear) { scanner.year()? } else { 1972 };
        let month = match primitive {
            DateTime | Date | GYearMonth => scanner.field("-", 1..=12)?,
            GMonthDay | GMonth => scanner.field("--", 1..=12)?,
            _ => 1,
        };
        let days = 1..=days_before(year, month + 1) - days_before(year, month);
        let day = match primitive {
            DateTime | Date | GMonthDay => scanner.field("-", days)?,
            GDay => scanner.field("---", days)?,
            _ => 1,
        };
        let time = match primitive {
            DateTime => scanner.time("T")?,
            Time => scanner.time("")? % DAY,
            _ => 0,
        };
        let has_zone = !scanner.0.is_empty();
        let offset = if has_zone { scanner.zone()? } else { 0 };
        let instant = (days_before(year, month) + day) * DAY + time - offset;
        scanner.0.is_empty().then_some(Self { primitive, instant, has_zone })
    }

    pub(super) fn compare(&self, other: &Self) -> Option<Ordering> {
        let difference = self.instant - other.instant;
        let is_certain = self.has_zone == other.has_zone || difference.abs() > 14 * HOUR;
        (self.primitive == other.primitive && is_certain).then(|| difference.cmp(&0))
    }
}

impl Duration {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut scanner = Scanner(text);
        let sign = if scanner.skip("-").is_some() { -1 } else { 1 };
        scanner.skip("P")?;
        let months = scanner.designated(&[("Y", 12), ("M", 1)]);
        let mut time = scanner.designated(&[("D", DAY)]);
        if scanner.skip("T").is_some() {
            time += scanner.designated(&[("H", HOUR), ("M", MINUTE), ("S", SECOND)]);
        }
        (scanner.0.is_empty() && !text.ends_with(['P', 'T']))
            .then_some(Self { months: sign * months, time: sign * time })
    }

    /// Two durations are ordered if they compare alike from the four dates of section 3.2.6.2.
    pub(super) fn compare(&self, other: &Self) -> Option<Ordering> {
        let orders = [(1696, 9), (1697, 2), (1903, 3), (1903, 7)].into_iter().map(|(year, month)| {
            let end = |duration: &Self| days_before(year, month + duration.months) * DAY + duration.time;
            Some(end(self).cmp(&end(other)))
        });
        super::shared(orders)
    }
}
