//! The compact syntax: declarations and grammars.

mod lexer;
mod patterns;

use rustc_hash::FxHashMap;
use xpa_xml::{Location, Source, XML_NAMESPACE};

use super::loader::{Loader, Reference, Syntax};
use super::pattern::{self, Define, Operator, Pattern, START};
use crate::datatype::XSD_LIBRARY;
use crate::load::SchemaError;
use lexer::{Kind, Token};

const KEYWORDS: [&str; 19] = [
    "attribute",
    "default",
    "datatypes",
    "div",
    "element",
    "empty",
    "external",
    "grammar",
    "include",
    "inherit",
    "list",
    "mixed",
    "namespace",
    "notAllowed",
    "parent",
    "start",
    "string",
    "text",
    "token",
];

type Parsed<T> = Result<T, SchemaError>;

struct Parser<'a, 'l> {
    source: &'a Source,
    loader: &'a mut Loader<'l>,
    tokens: &'a [Token],
    /// By prefix. The empty one has the default namespace.
    namespaces: FxHashMap<String, String>,
    libraries: FxHashMap<String, String>,
}

pub(super) fn parse(source: &Source, inherited: &str, loader: &mut Loader) -> Parsed<Pattern> {
    if let Some(fault) = &source.fault {
        return Err(SchemaError::new(&fault.message, source.location(fault.range)));
    }
    let table =
        |pairs: &[(&str, &str)]| pairs.iter().map(|&(prefix, uri)| (prefix.to_owned(), uri.to_owned())).collect();
    let (namespaces, libraries) = (table(&[("", inherited), ("xml", XML_NAMESPACE)]), table(&[("xsd", XSD_LIBRARY)]));
    let mut parser = Parser { source, loader, tokens: &lexer::tokens(source)?, namespaces, libraries };
    while parser.declaration(inherited)? {}
    let location = parser.location();
    let top = if parser.is_at_grammar() {
        Pattern { kind: pattern::Kind::Grammar(parser.defines()?), location }
    } else {
        parser.pattern()?
    };
    if *parser.peek(0) == Kind::End { Ok(top) } else { Err(parser.expected("the end of the file")) }
}

impl<'a> Parser<'a, '_> {
    fn token(&self, ahead: usize) -> &'a Token {
        &self.tokens[ahead.min(self.tokens.len() - 1)]
    }

    fn peek(&self, ahead: usize) -> &'a Kind {
        &self.token(ahead).kind
    }

    fn advance(&mut self) {
        self.tokens = &self.tokens[1.min(self.tokens.len() - 1)..];
    }

    fn location(&self) -> Location {
        self.source.location(self.token(0).range)
    }

    fn expected(&self, what: &str) -> SchemaError {
        let found = match self.peek(0) {
            Kind::End => "the end of the file".to_owned(),
            _ => format!("`{}`", crate::validate::excerpt(&self.source.text[self.token(0).range])),
        };
        SchemaError::new(format!("expected {what}, found {found}"), self.location())
    }

    /// Whether a symbol or a keyword is next.
    fn is_at(&self, text: &str) -> bool {
        match self.peek(0) {
            Kind::Symbol(symbol) => *symbol == text,
            Kind::Word(word) => word == text,
            _ => false,
        }
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = self.is_at(text);
        if is_next {
            self.advance();
        }
        is_next
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn braced<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.expect("{")?;
        let parsed = inside(self)?;
        self.expect("}").map(|()| parsed)
    }

    /// An identifier or a keyword.
    fn word(&mut self) -> Parsed<&'a str> {
        let (Kind::Word(word) | Kind::Quoted(word)) = self.peek(0) else { return Err(self.expected("a name")) };
        self.advance();
        Ok(word)
    }

    fn is_at_identifier(&self) -> bool {
        match self.peek(0) {
            Kind::Word(word) => !KEYWORDS.contains(&word.as_str()),
            kind => matches!(kind, Kind::Quoted(_)),
        }
    }

    fn literal(&mut self) -> Parsed<String> {
        let mut text = String::new();
        loop {
            let Kind::Literal(segment) = self.peek(0) else { return Err(self.expected("a string")) };
            text.push_str(segment);
            self.advance();
            if !self.eat("~") {
                return Ok(text);
            }
        }
    }

    fn namespace(&self, prefix: &str) -> Parsed<String> {
        self.namespaces
            .get(prefix)
            .cloned()
            .ok_or_else(|| SchemaError::new(format!("the prefix `{prefix}` is not declared"), self.location()))
    }

    /// Reads a declaration, if one is next.
    fn declaration(&mut self, inherited: &str) -> Parsed<bool> {
        if self.eat("datatypes") {
            let prefix = self.word()?;
            let library = self.expect("=").and_then(|()| self.literal())?;
            self.libraries.insert(prefix.to_owned(), library);
            return Ok(true);
        }
        let is_default = self.eat("default");
        if !is_default && !self.is_at("namespace") {
            return Ok(false);
        }
        self.expect("namespace")?;
        let prefix = if is_default && self.is_at("=") { "" } else { self.word()? };
        self.expect("=")?;
        let uri = if self.eat("inherit") { inherited.to_owned() } else { self.literal()? };
        self.namespaces.extend(
            [prefix].into_iter().chain(is_default.then_some("")).map(|prefix| (prefix.to_owned(), uri.clone())),
        );
        Ok(true)
    }

    /// An annotation element between definitions, whose brackets went to the next token.
    fn is_at_annotation(&self) -> bool {
        (self.is_at_identifier() || matches!(self.peek(0), Kind::Prefixed(..)))
            && self.token(1).annotations.has_brackets
    }

    fn is_at_grammar(&self) -> bool {
        matches!(self.peek(1), Kind::Symbol("=" | "|=" | "&="))
            || *self.peek(0) == Kind::End
            || self.is_at("div")
            || self.is_at("include")
            || self.is_at_annotation()
    }

    fn defines(&mut self) -> Parsed<Vec<Define>> {
        self.loader.enter(&self.location())?;
        let mut defines = Vec::new();
        while !self.is_at("}") && *self.peek(0) != Kind::End {
            let location = self.location();
            if self.is_at_annotation() {
                self.advance();
            } else if self.eat("div") {
                defines.extend(self.braced(Self::defines)?);
            } else if self.eat("include") {
                let target = self.target()?;
                let overrides = if self.is_at("{") { self.braced(Self::defines)? } else { Vec::new() };
                defines.extend(self.loader.include(&reference(&target, &location), overrides));
            } else {
                defines.push(self.define(location)?);
            }
        }
        self.loader.leave();
        Ok(defines)
    }

    fn define(&mut self, location: Location) -> Parsed<Define> {
        let name = match () {
            () if self.is_at_identifier() => self.word()?,
            () if self.eat("start") => START,
            () => return Err(self.expected("a definition")),
        };
        let combine =
            [("|=", Operator::Choice), ("&=", Operator::Interleave)].into_iter().find(|(symbol, _)| self.eat(symbol));
        if combine.is_none() {
            self.expect("=")?;
        }
        Ok(Define {
            name: name.into(),
            combine: combine.map(|(_, operator)| operator),
            pattern: self.pattern()?,
            location,
        })
    }

    /// The URI after `include` or `external`, and the namespace that the file inherits.
    fn target(&mut self) -> Parsed<(String, String)> {
        let href = self.literal()?;
        let prefix = if self.eat("inherit") { self.expect("=").and_then(|()| self.word())? } else { "" };
        Ok((href, self.namespace(prefix)?))
    }
}

fn reference<'a>((href, namespace): &'a (String, String), location: &'a Location) -> Reference<'a> {
    Reference { base: &location.path, href, namespace, location, syntax: Syntax::Compact }
}
