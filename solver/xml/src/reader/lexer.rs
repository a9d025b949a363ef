//! Text to markup. `xmlparser` stops at the first fault; [`recovery`](super::recovery) reads that one construct, and
//! a new tokenizer goes on after it.

use text_size::TextRange;
use xmlparser::{ElementEnd, StrSpan, Token, Tokenizer};

use super::recovery;
use crate::error::{Error, ErrorKind};
use crate::name::is_space;
use crate::source::span;

#[derive(Clone, Copy, Debug)]
pub(super) enum Markup {
    /// Its attributes are in [`Lexer::attributes`].
    StartTag {
        name: TextRange,
        is_empty: bool,
    },
    EndTag {
        name: TextRange,
    },
    Text,
    Cdata {
        text: TextRange,
    },
    Comment {
        text: TextRange,
    },
    Instruction {
        target: TextRange,
        data: TextRange,
    },
    /// Only the keyword. The caller reads the rest, and calls [`Lexer::resume`].
    Doctype,
    /// Text that was reported, and stands for no node.
    Skipped,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct WrittenAttribute {
    pub name: TextRange,
    pub value: TextRange,
    pub range: TextRange,
}

pub(super) struct Lexer<'t> {
    pub text: &'t str,
    pub attributes: Vec<WrittenAttribute>,
    /// Faults since the caller last took them.
    pub faults: Vec<Error>,
    /// It sees only the text from `base` on, because it counts lines from its start at every fault.
    tokens: Tokenizer<'t>,
    base: usize,
    at: usize,
}

impl<'t> Lexer<'t> {
    /// Starts after the XML declaration, if there is one.
    pub fn new(text: &'t str) -> Self {
        let (attributes, faults) = Default::default();
        let mut lexer = Self { text, attributes, faults, tokens: "".into(), base: 0, at: 0 };
        lexer.resume(declaration_length(text));
        lexer
    }

    pub fn resume(&mut self, at: usize) {
        let rest = &self.text[at..];
        (self.tokens, self.base, self.at) = (Tokenizer::from_fragment(rest, 0..rest.len()), at, at);
    }

    pub fn fault(&mut self, start: usize, end: usize, message: impl Into<String>) {
        self.faults.push(Error::new(ErrorKind::Syntax, span(start, end), message));
    }

    pub fn next(&mut self) -> Option<(Markup, TextRange)> {
        let start = self.at;
        if start >= self.text.len() {
            return None;
        }
        let (markup, end) = self.well_formed().unwrap_or_else(|| {
            let recovered = recovery::read(self, start);
            self.resume(recovered.1);
            recovered
        });
        self.at = end;
        Some((markup, span(start, end)))
    }

    fn well_formed(&mut self) -> Option<(Markup, usize)> {
        let base = self.base;
        let range = |text: StrSpan<'_>| span(base + text.start(), base + text.end());
        let qname = |prefix: StrSpan<'_>, local: StrSpan<'_>| match prefix.is_empty() {
            true => range(local),
            false => range(prefix).cover(range(local)),
        };
        let token = self.tokens.next()?.ok()?;
        let markup = match token {
            Token::ElementStart { span: tag, .. } => {
                let name = span(base + tag.start() + 1, base + tag.end());
                self.attributes.clear();
                loop {
                    match self.tokens.next()?.ok()? {
                        Token::Attribute { local, value, span: whole, .. } => {
                            let name = span(base + whole.start(), base + local.end());
                            self.attributes.push(WrittenAttribute { name, value: range(value), range: range(whole) });
                        }
                        Token::ElementEnd { end, span } => {
                            let is_empty = end == ElementEnd::Empty;
                            return Some((Markup::StartTag { name, is_empty }, base + span.end()));
                        }
                        _ => return None,
                    }
                }
            }
            Token::ElementEnd { end: ElementEnd::Close(prefix, local), .. } => {
                Markup::EndTag { name: qname(prefix, local) }
            }
            Token::Text { .. } => Markup::Text,
            Token::Cdata { text, .. } => Markup::Cdata { text: range(text) },
            Token::Comment { text, .. } => Markup::Comment { text: range(text) },
            Token::ProcessingInstruction { target, content, .. } if !target.eq_ignore_ascii_case("xml") => {
                let data = content.map_or(TextRange::empty(range(target).end()), range);
                Markup::Instruction { target: range(target), data }
            }
            _ => return None,
        };
        Some((markup, base + token.span().end()))
    }
}

/// The length of the XML or text declaration that `text` starts with.
pub(crate) fn declaration_length(text: &str) -> usize {
    if !text.strip_prefix("<?xml").is_some_and(|rest| rest.starts_with(is_space)) {
        return 0;
    }
    match text[1..].find(['<', '>']) {
        Some(at) => at + 1 + usize::from(text[at + 1..].starts_with('>')),
        None => text.len(),
    }
}

/// The version that a well-formed XML declaration states.
pub(super) fn declared_version(declaration: &str) -> Option<String> {
    match Tokenizer::from(declaration.replace(is_space, " ").as_str()).next()? {
        Ok(Token::Declaration { version, .. }) => Some(version.to_string()),
        _ => None,
    }
}
