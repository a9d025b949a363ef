//! The regular expressions of XSD (part 2, appendix F).

mod classes;
mod generate;
mod parse;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

pub(super) use classes::{is_name_character, is_name_start};
use regex_automata::meta::Regex;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, Look, Repetition};

use super::DatatypeError;
use super::facets::SPACES;

/// Bytes that one compiled pattern may take.
const SIZE_LIMIT: usize = 50 << 20;

#[derive(Debug)]
enum Expression {
    Class(ClassUnicode),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    Repeat { body: Box<Expression>, least: u32, most: Option<u32> },
}

/// A pattern facet. It is parsed at once, and compiled when it first has to match.
#[derive(Clone)]
pub(super) struct Pattern(Arc<Compiled>);

struct Compiled {
    source: String,
    expression: Expression,
    /// Classes such as `\w` are hundreds of times smaller when cut down to ASCII, which most values are.
    ascii: OnceLock<Option<Regex>>,
    unicode: OnceLock<Option<Regex>>,
}

impl Pattern {
    pub fn any_of(sources: &[&str]) -> Result<Self, DatatypeError> {
        let parse = |source: &&str| {
            parse::parse(source).map_err(|fault| DatatypeError(format!("the pattern `{source}` is not valid: {fault}")))
        };
        let expression = Expression::Choice(sources.iter().map(parse).collect::<Result<_, _>>()?);
        Ok(Self(Arc::new(Compiled {
            source: sources.join("|"),
            expression,
            ascii: OnceLock::new(),
            unicode: OnceLock::new(),
        })))
    }

    /// A pattern that is too large to compile matches everything, which only widens its type.
    pub fn matches(&self, text: &str) -> bool {
        self.regex_for(text).is_none_or(|regex| regex.is_match(text))
    }

    /// Whether `matches` is exact for this text.
    pub fn decides(&self, text: &str) -> bool {
        self.regex_for(text).is_some()
    }

    /// Whether it matches some string of white space only, or the empty one.
    pub fn matches_blank(&self) -> bool {
        self.0.expression.matches_blank()
    }

    fn regex_for(&self, text: &str) -> Option<&Regex> {
        let (cell, last) = if text.is_ascii() { (&self.0.ascii, '\x7f') } else { (&self.0.unicode, char::MAX) };
        let compile = || {
            let alphabet = ClassUnicode::new([ClassUnicodeRange::new('\0', last)]);
            let whole =
                Hir::concat(vec![Hir::look(Look::Start), self.0.expression.to_hir(&alphabet), Hir::look(Look::End)]);
            Regex::builder()
                .configure(Regex::config().nfa_size_limit(Some(SIZE_LIMIT)).dfa(false).onepass(false))
                .build_from_hir(&whole)
                .ok()
        };
        cell.get_or_init(compile).as_ref()
    }
}

impl Expression {
    fn matches_blank(&self) -> bool {
        match self {
            Self::Class(class) => {
                class.iter().any(|range| SPACES.iter().any(|space| (range.start()..=range.end()).contains(space)))
            }
            Self::Sequence(parts) => parts.iter().all(Self::matches_blank),
            Self::Choice(parts) => parts.iter().any(Self::matches_blank),
            Self::Repeat { body, least, .. } => *least == 0 || body.matches_blank(),
        }
    }

    fn to_hir(&self, alphabet: &ClassUnicode) -> Hir {
        let all = |parts: &[Expression]| parts.iter().map(|part| part.to_hir(alphabet)).collect();
        match self {
            Self::Class(class) => {
                let mut class = class.clone();
                class.intersect(alphabet);
                Hir::class(Class::Unicode(class))
            }
            Self::Sequence(parts) => Hir::concat(all(parts)),
            Self::Choice(parts) => Hir::alternation(all(parts)),
            Self::Repeat { body, least, most } => Hir::repetition(Repetition {
                min: *least,
                max: *most,
                greedy: true,
                sub: Box::new(body.to_hir(alphabet)),
            }),
        }
    }
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.0.source == other.0.source
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.source.hash(state);
    }
}

impl std::fmt::Display for Pattern {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0.source)
    }
}

impl std::fmt::Debug for Pattern {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.source.fmt(formatter)
    }
}
