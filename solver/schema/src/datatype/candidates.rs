//! Proposes strings for a datatype. Proposals may be invalid: membership filters them.

use std::iter::{empty, once};

use rustc_hash::FxHashSet;

use super::decimal::without_sign;
use super::facets::{Lexical, Literal, words};
use super::{Datatype, Primitive, Role, Variety};

type Strings<'a> = Box<dyn Iterator<Item = String> + 'a>;

/// No longer string is built to satisfy a length facet.
pub(super) const LONGEST: usize = 100_000;

/// What the strings are for.
#[derive(Clone, Copy)]
pub(super) struct Wish<'a> {
    /// About how many different ones are needed.
    pub count: usize,
    /// Numbers near which some should lie.
    pub near: &'a [f64],
}

impl Datatype {
    /// A short valid string, not empty if possible.
    pub fn sample(&self) -> Option<String> {
        let find = || {
            let mut valid = self.valid_strings(Wish { count: 1, near: &[] });
            let first = valid.next()?;
            if first.is_empty() { valid.find(|text| !text.is_empty()).or(Some(first)) } else { Some(first) }
        };
        self.0.sample.get_or_init(find).clone()
    }

    /// Valid strings with distinct values, for IDs and keys. There may be fewer than `count`.
    pub fn samples(&self, count: usize) -> Vec<String> {
        let mut seen = FxHashSet::default();
        self.valid_strings(Wish { count, near: &[] })
            .filter(|text| seen.insert(self.value_of(text, None)))
            .take(count)
            .collect()
    }

    /// Another string with the same value as `raw`.
    pub(super) fn respell(&self, raw: &str) -> Option<String> {
        if self.has_fixed_spelling() {
            return None;
        }
        let value = self.value_of(raw, None);
        let is_same = |text: &String| {
            self.value_of(text, None).is_some_and(|other| value.as_ref().is_none_or(|value| *value == other))
        };
        respellings(raw.to_owned(), 1).filter(|text| text != raw).find(is_same)
    }

    /// Whether XPath can see this very string in a valid document.
    pub(super) fn can_spell(&self, raw: &str) -> bool {
        self.accepts(raw) && !(self.definition().normalised && self.facets().whitespace.apply(raw) != raw)
    }

    /// Valid strings, the usual ones first, then other spellings of them. Some may repeat.
    pub(super) fn valid_strings<'a>(&'a self, wish: Wish<'a>) -> impl Iterator<Item = String> + 'a {
        let respelt = once(())
            .flat_map(move |()| self.proposals(wish))
            .flat_map(move |text| respellings(text, wish.count.min(100)));
        let is_certain = |text: &str| self.facets().patterns.iter().all(|pattern| pattern.decides(text));
        self.proposals(wish).chain(respelt).filter(move |text| self.can_spell(text) && is_certain(text))
    }

    fn proposals<'a>(&'a self, wish: Wish<'a>) -> Strings<'a> {
        let facets = self.facets();
        if let Some(literals) = &facets.enumeration {
            return Box::new(literals.iter().map(Literal::spelling));
        }
        let few = move |item: &Datatype| -> Vec<String> {
            item.valid_strings(wish)
                .filter(|text| words(text).count() == 1)
                .take(wish.count + 4 * wish.near.len() + 3)
                .collect()
        };
        let plain: Strings = match self.variety() {
            Variety::Atomic(primitive) => self.atomic_proposals(*primitive, wish),
            Variety::List(item) => {
                let items = few(item);
                let repeated = move |length| items.clone().into_iter().map(move |item| vec![item; length].join(" "));
                Box::new(self.lengths().flat_map(repeated))
            }
            Variety::Union(members) => Box::new(members.iter().flat_map(move |member| member.proposals(wish))),
            Variety::Except { base, excluded } => base.proposals(Wish {
                count: wish.count + excluded.enumeration().map_or(0, |values| values.len()),
                ..wish
            }),
            Variety::Tokens(tokens) => Box::new(tokens.samples(&few).into_iter()),
        };
        let lengths = facets.min_length..=facets.max_length.unwrap_or(LONGEST);
        let matching =
            facets.patterns.iter().rev().flat_map(move |pattern| pattern.samples(lengths.clone(), 40 + 4 * wish.count));
        Box::new(plain.chain(matching))
    }

    /// Lengths worth trying.
    fn lengths(&self) -> impl Iterator<Item = usize> + use<> {
        let (least, most) = (self.facets().min_length, self.facets().max_length.unwrap_or(LONGEST));
        [least.max(1), least.saturating_add(1).max(2), 0]
            .into_iter()
            .filter(move |length| (least..=most.min(LONGEST)).contains(length))
    }

    fn atomic_proposals<'a>(&'a self, primitive: Primitive, wish: Wish<'a>) -> Strings<'a> {
        let facets = self.facets();
        let many = wish.count + 2;
        let limits = || facets.lower.iter().chain(&facets.upper).map(|limit| limit.literal.text.clone());
        let around = move |texts: Vec<String>| {
            (0..=many)
                .flat_map(move |distance| texts.iter().flat_map(|text| neighbours(text, distance)).collect::<Vec<_>>())
        };
        let usual: Strings = match primitive {
            Primitive::String | Primitive::AnyUri | Primitive::QName | Primitive::Notation => {
                Box::new(self.word_proposals(many))
            }
            Primitive::Boolean => Box::new(["true", "false", "1", "0"].map(String::from).into_iter()),
            Primitive::HexBinary | Primitive::Base64Binary => Box::new(
                self.lengths()
                    .flat_map(move |octets| (0..many.min(26)).map(move |variant| binary(primitive, octets, variant))),
            ),
            Primitive::Decimal | Primitive::Float | Primitive::Double => {
                let anchors: Vec<f64> =
                    wish.near.iter().copied().chain(limits().filter_map(|text| text.parse().ok())).collect();
                let small = (1..=many).chain([0]).map(|number| number.to_string());
                let special = ["-1", "0.5", "-0.5", "INF", "-INF", "NaN", "1E0"].map(String::from);
                Box::new(small.chain(numbers_near(&anchors, many)).chain(around(limits().collect())).chain(special))
            }
            _ => {
                let dates =
                    around(limits().chain(calendar_samples(primitive).iter().map(|&text| text.to_owned())).collect());
                Box::new(dates.flat_map(|text| [format!("{text}Z"), text].into_iter().rev()))
            }
        };
        if wish.near.is_empty() || primitive.is_numeric() {
            return usual;
        }
        let width = facets.min_length.min(LONGEST);
        Box::new(numbers_near(wish.near, many).into_iter().map(move |number| zero_padded(&number, width)).chain(usual))
    }

    fn word_proposals(&self, many: usize) -> impl Iterator<Item = String> + use<> {
        let (least, most) = (self.facets().min_length.min(LONGEST), self.facets().max_length.unwrap_or(usize::MAX));
        let is_identifier = matches!(self.role(), Some(Role::Id | Role::Idref));
        let first = match self.facets().lexical {
            _ if is_identifier => "id1",
            Some(Lexical::Language) => "en",
            _ => "x",
        };
        let numbered = (2..=many).filter(move |_| is_identifier).map(|number| format!("id{number}"));
        let words = once(first.to_owned()).chain(numbered).chain((0..many).map(letters));
        words
            .map(move |word| format!("{}{word}", "x".repeat(least.saturating_sub(word.len()))))
            .filter(move |word| word.len() <= most)
            .chain([String::new()])
    }
}

/// `a` to `z`, then `aa` and so on.
fn letters(index: usize) -> String {
    let last = char::from(b'a' + (index % 26) as u8);
    if index < 26 { last.to_string() } else { format!("{}{last}", letters(index / 26 - 1)) }
}

fn binary(primitive: Primitive, octets: usize, variant: usize) -> String {
    match (primitive, octets) {
        (_, 0) => String::new(),
        (Primitive::HexBinary, _) => format!("{:02X}{}", 0xA0 + variant, "00".repeat(octets - 1)),
        _ => format!(
            "{}{}{}",
            letters(variant),
            "A".repeat((octets * 4).div_ceil(3) - 1),
            "=".repeat(octets.next_multiple_of(3) - octets)
        ),
    }
}

fn calendar_samples(primitive: Primitive) -> &'static [&'static str] {
    match primitive {
        Primitive::Duration => &["P1D", "P1M", "PT1S", "P1Y", "-P1D"],
        Primitive::DateTime => &["2000-01-01T00:00:00"],
        Primitive::Time => &["00:00:00"],
        Primitive::Date => &["2000-01-01"],
        Primitive::GYearMonth => &["2000-01"],
        Primitive::GYear => &["2000"],
        Primitive::GMonthDay => &["--01-01"],
        Primitive::GDay => &["---01"],
        _ => &["--01"],
    }
}

/// Whole numbers around each anchor, then ever closer fractions.
fn numbers_near(anchors: &[f64], many: usize) -> Vec<String> {
    let finite = || anchors.iter().copied().filter(|anchor| anchor.is_finite());
    let whole = (0..=many)
        .flat_map(|step| finite().flat_map(move |anchor| [anchor.ceil() + step as f64, anchor.floor() - step as f64]));
    let between = finite().flat_map(|anchor| finite().map(move |other| anchor.midpoint(other)));
    let far = finite()
        .flat_map(|anchor| [anchor * 2.0, anchor.next_up(), anchor.next_down()])
        .filter(|number| number.abs() > 1e-9);
    let close = (1..=9).flat_map(|digits| {
        let step = 0.1f64.powi(digits as i32);
        finite().flat_map(move |anchor| [anchor + step, anchor - step].map(|number| format!("{number:.digits$}")))
    });
    let plain = |number: f64| (number + 0.0).to_string();
    whole.chain(finite()).chain(between).map(plain).chain(close).chain(far.map(plain)).collect()
}

/// `text` with one run of digits moved by `distance`: a nearby number, date or duration.
pub(super) fn neighbours(text: &str, distance: usize) -> Vec<String> {
    if distance == 0 {
        return vec![text.to_owned()];
    }
    let mut found = Vec::new();
    let mut end = text.len();
    while let Some(last) = text[..end].rfind(|character: char| character.is_ascii_digit()) {
        let start = text[..last].trim_end_matches(|character: char| character.is_ascii_digit()).len();
        let (digits, width) = (&text[start..=last], last + 1 - start);
        let number = digits.parse::<u128>().ok();
        let moved = [
            number.and_then(|it| it.checked_add(distance as u128)),
            number.and_then(|it| it.checked_sub(distance as u128)),
        ];
        found.extend(
            moved.into_iter().flatten().map(|moved| format!("{}{moved:0width$}{}", &text[..start], &text[last + 1..])),
        );
        end = start;
    }
    found
}

fn zero_padded(number: &str, width: usize) -> String {
    let digits = without_sign(number);
    format!("{}{}{digits}", &number[..number.len() - digits.len()], "0".repeat(width.saturating_sub(number.len())))
}

/// Strings that many types give the value of `text`, among them `count` with spaces in front.
pub(super) fn respellings(text: String, count: usize) -> Strings<'static> {
    if text.len() >= LONGEST {
        return Box::new(empty());
    }
    let mut others = match text.as_str() {
        "true" => vec!["1".to_owned()],
        "false" => vec!["0".to_owned()],
        "1" => vec!["true".to_owned()],
        "0" => vec!["false".to_owned()],
        _ => Vec::new(),
    };
    if text.parse::<f64>().is_ok() {
        others.extend((1..=8).map(|zeros| zero_padded(&text, text.len() + zeros)));
        others.push(format!("+{text}"));
        others.extend([".0", ".00", ".000", "E0"].map(|suffix| format!("{text}{suffix}")));
        others.extend(text.contains('.').then(|| format!("{text}0")));
    }
    let tabbed = text.contains(' ').then(|| text.replace(' ', "\t"));
    Box::new(
        others
            .into_iter()
            .chain((1..=count + 1).map(move |spaces| format!("{}{text}", " ".repeat(spaces))))
            .chain(tabbed),
    )
}
