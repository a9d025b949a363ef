//! Whether every string of one datatype is a string of another.

use super::candidates::{LONGEST, Wish, neighbours, respellings};
use super::facets::{Lexical, Whitespace};
use super::{Datatype, Primitive, Variety};

/// Whether every string of one datatype is a string of another.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Inclusion {
    Yes,
    /// With a string that only the first type has.
    No(String),
    Unknown,
}

/// Strings that tell common types apart.
const PROBES: [&str; 16] = [
    "1",
    "0",
    "-1",
    "0.5",
    "0.0000000001",
    "x y",
    "1 1",
    "x:y",
    "x_y",
    "!",
    "%",
    "",
    " ",
    "1E0",
    "99999999999999999999999",
    "-99999999999999999999999",
];

impl Datatype {
    /// Whether every string of `self` is one of `other`.
    pub fn included_in(&self, other: &Datatype) -> Inclusion {
        if self.is_within(other) {
            return Inclusion::Yes;
        }
        if let Some(sample) = self.sample().filter(|sample| !other.accepts(sample)) {
            return Inclusion::No(sample);
        }
        let wish = Wish { count: other.enumeration().map_or(0, |values| values.len()) + 2, near: &[] };
        let probes = other.edges().into_iter().chain(PROBES.map(String::from)).chain(self.edges());
        let probes: Vec<String> = probes.filter(|text| self.can_spell(text)).collect();
        let respelt = probes.iter().flat_map(|text| respellings(text.clone(), 1)).filter(|text| self.can_spell(text));
        let mut strings = probes.iter().cloned().chain(self.valid_strings(wish)).chain(respelt);
        strings.find(|text| !other.accepts(text)).map_or(Inclusion::Unknown, Inclusion::No)
    }

    /// Strings on and just beyond what the facets allow.
    fn edges(&self) -> Vec<String> {
        let facets = self.facets();
        let (mut edges, unit) = match self.variety() {
            Variety::Union(members) => (members.iter().flat_map(Datatype::edges).collect(), None),
            Variety::List(item) => (item.edges(), item.sample().map(|item| item + " ")),
            Variety::Except { base, excluded } => ([base.edges(), excluded.samples(8)].concat(), None),
            Variety::Atomic(Primitive::HexBinary) => (Vec::new(), Some("00".to_owned())),
            Variety::Atomic(_) | Variety::Tokens(_) => (Vec::new(), Some("x".to_owned())),
        };
        for limit in facets.lower.iter().chain(&facets.upper) {
            edges.extend((0..=1).flat_map(|distance| neighbours(&limit.literal.text, distance)));
        }
        let lengths =
            facets.max_length.map(|most| most.saturating_add(1)).into_iter().chain(facets.min_length.checked_sub(1));
        edges.extend(
            lengths.filter(|&length| length <= LONGEST).filter_map(|length| Some(unit.as_ref()?.repeat(length))),
        );
        edges.extend(facets.total_digits.filter(|&digits| digits < LONGEST).map(|digits| "1".repeat(digits + 1)));
        edges.extend(
            facets
                .fraction_digits
                .filter(|&digits| digits < LONGEST)
                .map(|digits| format!("1.{}", "1".repeat(digits + 1))),
        );
        edges
    }

    /// A proof of inclusion from the definitions.
    fn is_within(&self, other: &Datatype) -> bool {
        if self == other || other.is_any() {
            return true;
        }
        let ignores_spaces = other.ignores_spaces();
        if let Some(strings) = self.all_strings().or_else(|| self.all_normalised_strings().filter(|_| ignores_spaces)) {
            return strings.iter().all(|text| other.accepts(text));
        }
        let (own, theirs) = (self.facets(), other.facets());
        match (self.variety(), other.variety()) {
            (Variety::Union(members), _) if members.iter().all(|member| member.is_within(other)) => true,
            (Variety::Except { base, .. }, _) if base.is_within(other) => true,
            (Variety::Except { base, excluded }, Variety::Except { base: wider, excluded: fewer }) => {
                theirs.allow_everything() && base.is_within(wider) && fewer.is_within(excluded)
            }
            (Variety::Union(members), Variety::Union(others)) if members == others && self.facets_imply(other) => true,
            (_, Variety::Union(members)) => {
                theirs.allow_everything() && members.iter().any(|member| self.is_within(member))
            }
            (Variety::List(item), Variety::List(wider)) => {
                item.is_within(wider) && (theirs.enumeration.is_none() || item == wider) && self.facets_imply(other)
            }
            (Variety::Tokens(tokens), Variety::List(item)) => {
                let is_long_enough = theirs.min_length == 0 || (theirs.min_length == 1 && !self.accepts(""));
                is_long_enough
                    && other.only_requires_length()
                    && tokens.datatypes().into_iter().all(|token| token.is_within(item))
            }
            (Variety::Tokens(tokens), Variety::Tokens(others)) => tokens == others && self.facets_imply(other),
            (Variety::Atomic(primitive), Variety::List(item)) => {
                let is_one_word = own.lexical.is_some() || !primitive.has_length();
                is_one_word && theirs.min_length <= 1 && other.only_requires_length() && self.is_within(item)
            }
            (Variety::Atomic(primitive), Variety::Atomic(wider)) if primitive == wider => {
                own.whitespace == theirs.whitespace && self.facets_imply(other)
            }
            (Variety::Atomic(primitive), Variety::Atomic(Primitive::Float | Primitive::Double)) => {
                primitive.is_numeric() && theirs.allow_everything()
            }
            (Variety::Atomic(Primitive::String), Variety::Atomic(Primitive::AnyUri | Primitive::QName)) => {
                theirs.allow_everything() && own.lexical.is_some_and(|lexical| lexical.implies(Lexical::NcName))
            }
            _ => false,
        }
    }

    fn only_requires_length(&self) -> bool {
        self.changed(|definition| definition.facets.min_length = 0).facets().allow_everything()
    }

    /// Whether strings that differ only in the amount of white space are valid alike.
    fn ignores_spaces(&self) -> bool {
        match self.variety() {
            Variety::Union(members) => members.iter().all(Datatype::ignores_spaces),
            Variety::Except { base, excluded } => base.ignores_spaces() && excluded.ignores_spaces(),
            _ => self.facets().whitespace == Whitespace::Collapse,
        }
    }

    /// For two types that give each string the same value.
    fn facets_imply(&self, other: &Datatype) -> bool {
        let (own, theirs) = (self.facets(), other.facets());
        let spelling_is_implied = theirs.patterns.iter().all(|pattern| own.patterns.contains(pattern))
            && theirs.lexical.is_none_or(|wide| own.lexical.is_some_and(|narrow| narrow.implies(wide)));
        let values_are_implied = match (&own.enumeration, &theirs.enumeration) {
            (Some(literals), allowed) => literals.iter().all(|literal| {
                other.accepts(&literal.text)
                    && allowed.as_ref().is_none_or(|allowed| allowed.iter().any(|it| it.value == literal.value))
            }),
            (None, Some(_)) => false,
            (None, None) => own.measure_within(theirs),
        };
        spelling_is_implied && values_are_implied
    }
}
