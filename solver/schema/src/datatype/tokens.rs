//! RELAX NG's `list`.

use std::collections::BTreeSet;

use super::facets::words;
use super::{Datatype, Prefixes};

/// The content of a RELAX NG `list`: a regular expression over tokens.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tokens {
    Empty,
    One(Datatype),
    Sequence(Vec<Tokens>),
    Choice(Vec<Tokens>),
    OneOrMore(Box<Tokens>),
}

/// How many token sequences are proposed for one expression.
const SAMPLES: usize = 12;

impl Tokens {
    pub(super) fn matches(&self, text: &str, prefixes: Option<Prefixes>) -> bool {
        let words: Vec<&str> = words(text).collect();
        self.ends(&BTreeSet::from([0]), &words, prefixes).contains(&words.len())
    }

    /// Where a match can end that begins at one of `starts`.
    fn ends(&self, starts: &BTreeSet<usize>, words: &[&str], prefixes: Option<Prefixes>) -> BTreeSet<usize> {
        match self {
            Self::Empty => starts.clone(),
            Self::One(datatype) => {
                let is_valid =
                    |start: usize| words.get(start).is_some_and(|word| datatype.accepts_with(word, prefixes));
                starts.iter().filter(|&&start| is_valid(start)).map(|start| start + 1).collect()
            }
            Self::Sequence(parts) => {
                parts.iter().fold(starts.clone(), |reached, part| part.ends(&reached, words, prefixes))
            }
            Self::Choice(parts) => parts.iter().flat_map(|part| part.ends(starts, words, prefixes)).collect(),
            Self::OneOrMore(part) => {
                let (mut reached, mut frontier) = (BTreeSet::new(), starts.clone());
                while !frontier.is_empty() {
                    frontier = part.ends(&frontier, words, prefixes);
                    frontier.retain(|&end| reached.insert(end));
                }
                reached
            }
        }
    }

    pub(super) fn datatypes(&self) -> Vec<&Datatype> {
        match self {
            Self::Empty => Vec::new(),
            Self::One(datatype) => vec![datatype],
            Self::Sequence(parts) | Self::Choice(parts) => parts.iter().flat_map(Self::datatypes).collect(),
            Self::OneOrMore(part) => part.datatypes(),
        }
    }

    /// Some matching strings, given some for each datatype.
    pub(super) fn samples(&self, of: &dyn Fn(&Datatype) -> Vec<String>) -> Vec<String> {
        let pairs = |left: &[String], right: &[String]| -> Vec<String> {
            let joined =
                left.iter().flat_map(|left| right.iter().map(move |right| format!("{left} {right}").trim().to_owned()));
            joined.take(SAMPLES).collect()
        };
        match self {
            Self::Empty => vec![String::new()],
            Self::One(datatype) => of(datatype),
            Self::Sequence(parts) => {
                parts.iter().fold(vec![String::new()], |left, part| pairs(&left, &part.samples(of)))
            }
            Self::Choice(parts) => parts.iter().flat_map(|part| part.samples(of)).collect(),
            Self::OneOrMore(part) => {
                let once = part.samples(of);
                let twice = pairs(&once, &once);
                [once, twice].concat()
            }
        }
    }
}
