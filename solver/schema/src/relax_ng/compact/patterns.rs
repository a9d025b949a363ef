//! The compact syntax: patterns and name classes.

use xpa_xml::{Location, Name};

use super::lexer::Kind as TokenKind;
use super::{Parsed, Parser, reference};
use crate::grammar::NameClass;
use crate::load::{SchemaError, documentation};
use crate::relax_ng::pattern::{Kind, Named, Operator, Pattern, Repetition};
use crate::relax_ng::xml::ANNOTATIONS_NAMESPACE;

const OPERATORS: [(&str, Operator); 3] = [(",", Operator::Group), ("&", Operator::Interleave), ("|", Operator::Choice)];
const REPETITIONS: [(&str, Repetition); 3] =
    [("?", Repetition::Optional), ("*", Repetition::ZeroOrMore), ("+", Repetition::OneOrMore)];

impl Parser<'_, '_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        let location = self.location();
        let first = self.particle()?;
        let Some((symbol, operator)) = OPERATORS.into_iter().find(|(symbol, _)| self.is_at(symbol)) else {
            return Ok(first);
        };
        let mut parts = vec![first];
        while self.eat(symbol) {
            parts.push(self.particle()?);
        }
        if let Some((other, _)) = OPERATORS.into_iter().find(|(symbol, _)| self.is_at(symbol)) {
            return Err(SchemaError::new(
                format!("`{symbol}` and `{other}` cannot be mixed without parentheses"),
                self.location(),
            ));
        }
        Ok(Pattern::combined(operator, parts, location))
    }

    fn particle(&mut self) -> Parsed<Pattern> {
        let primary = self.primary()?;
        Ok(match REPETITIONS.into_iter().find(|(symbol, _)| self.eat(symbol)) {
            Some((_, repetition)) => {
                Pattern { location: primary.location.clone(), kind: Kind::Repeated(repetition, primary.into()) }
            }
            None => primary,
        })
    }

    fn primary(&mut self) -> Parsed<Pattern> {
        let is_named = self.is_at("element") || self.is_at("attribute");
        let location = self.source.location(self.token(usize::from(is_named)).range);
        self.loader.enter(&location)?;
        let pattern = match self.peek(0) {
            TokenKind::Symbol("(") => {
                self.advance();
                let inner = self.pattern()?;
                self.expect(")").map(|()| inner)?
            }
            _ => Pattern { kind: self.simple(&location)?, location },
        };
        self.loader.leave();
        Ok(pattern)
    }

    fn simple(&mut self, location: &Location) -> Parsed<Kind> {
        let keyword = match self.peek(0) {
            _ if self.is_at_identifier() => return Ok(Kind::Ref(self.word()?.into())),
            TokenKind::Literal(_) => return self.value("", "token", location),
            TokenKind::Prefixed(prefix, name) => {
                let library = self.libraries.get(prefix).cloned();
                let library = library.ok_or_else(|| {
                    SchemaError::new(format!("the datatypes prefix `{prefix}` is not declared"), location.clone())
                })?;
                self.advance();
                return self.data(&library, name, location);
            }
            TokenKind::Word(word) if word == "element" => return Ok(Kind::Element(self.named()?)),
            TokenKind::Word(word) if word == "attribute" => return Ok(Kind::Attribute(self.named()?)),
            TokenKind::Word(word) => word.as_str(),
            _ => "",
        };
        let failure = self.tokens;
        self.advance();
        Ok(match keyword {
            "empty" => Kind::Empty,
            "text" => Kind::Text,
            "notAllowed" => Kind::NotAllowed,
            "string" | "token" => self.data("", keyword, location)?,
            "list" => Kind::List(self.braced(Self::pattern)?.into()),
            "mixed" => Kind::Mixed(self.braced(Self::pattern)?.into()),
            "parent" => Kind::ParentRef(self.word()?.into()),
            "grammar" => Kind::Grammar(self.braced(Self::defines)?),
            "external" => {
                let target = self.target()?;
                self.loader.external(&reference(&target, location))
            }
            _ => {
                self.tokens = failure;
                return Err(self.expected("a pattern"));
            }
        })
    }

    fn named(&mut self) -> Parsed<Box<Named>> {
        let annotations = &self.token(0).annotations;
        let default_namespace = if self.is_at("element") { self.namespace("")? } else { String::new() };
        self.advance();
        let is_compatible = |prefix: &str| self.namespaces.get(prefix).is_some_and(|uri| uri == ANNOTATIONS_NAMESPACE);
        let default =
            annotations.default.as_ref().filter(|(prefix, _)| is_compatible(prefix)).map(|(_, value)| value.clone());
        let names = self.names(&default_namespace)?;
        Ok(Box::new(Named {
            names,
            content: self.braced(Self::pattern)?,
            documentation: documentation(&annotations.documentation),
            default,
        }))
    }

    fn names(&mut self, default: &str) -> Parsed<NameClass> {
        let mut names = self.simple_names(default)?;
        while self.eat("|") {
            names = names.union(&self.simple_names(default)?);
        }
        Ok(names)
    }

    fn simple_names(&mut self, default: &str) -> Parsed<NameClass> {
        self.loader.enter(&self.location())?;
        let mut names: NameClass = match self.peek(0) {
            TokenKind::Word(local) | TokenKind::Quoted(local) => Name::new(default, local).into(),
            TokenKind::Prefixed(prefix, local) => Name::new(self.namespace(prefix)?, local).into(),
            TokenKind::AnyIn(prefix) => NameClass::namespace(&self.namespace(prefix)?),
            TokenKind::Symbol("*") => NameClass::any(),
            TokenKind::Symbol("(") => {
                self.advance();
                let inner = self.names(default)?;
                if self.is_at(")") { inner } else { return Err(self.expected("`)`")) }
            }
            _ => return Err(self.expected("a name")),
        };
        self.advance();
        if names.is_wildcard() && self.eat("-") {
            names = names.difference(&self.simple_names(default)?);
        }
        self.loader.leave();
        Ok(names)
    }

    /// What follows the name of a datatype.
    fn data(&mut self, library: &str, name: &str, location: &Location) -> Parsed<Kind> {
        if matches!(self.peek(0), TokenKind::Literal(_)) {
            return self.value(library, name, location);
        }
        let mut parameters = Vec::new();
        if self.eat("{") {
            while !self.eat("}") {
                let parameter = self.word()?.to_owned();
                parameters.push((parameter, self.expect("=").and_then(|()| self.literal())?));
            }
        }
        let except = self.eat("-").then(|| self.primary()).transpose()?;
        Ok(self.loader.data(library, name, &parameters, except, location))
    }

    fn value(&mut self, library: &str, name: &str, location: &Location) -> Parsed<Kind> {
        let text = self.literal()?;
        Ok(self.loader.value(library, name, &text, &|prefix| self.namespaces.get(prefix).cloned(), location))
    }
}
