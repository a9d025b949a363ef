//! Element declarations and their content models (XML 1.0 section 3.2).

use std::sync::Arc;

use smol_str::SmolStr;

use super::input::{DtdReader, Parsed};
use super::{ContentSpec, DtdError, ElementDecl, Occurrence, Particle, Term};
use crate::error::ErrorKind;
use crate::limits;

impl DtdReader<'_> {
    pub fn element_declaration(&mut self, comment: Option<Arc<str>>) -> Parsed<()> {
        self.require_space()?;
        let (name, location) = self.located_name()?;
        self.require_space()?;
        let content = self.content_spec()?;
        self.expect(">")?;
        if self.declared.insert((name.clone(), SmolStr::default())) {
            self.dtd.elements.push(ElementDecl { name, content, location, comment });
        }
        Ok(())
    }

    fn content_spec(&mut self) -> Parsed<ContentSpec> {
        if self.eat("EMPTY") {
            return Ok(ContentSpec::Empty);
        }
        if self.eat("ANY") {
            return Ok(ContentSpec::Any);
        }
        if !self.eat("(") {
            return Err(self.fault("expected `EMPTY`, `ANY` or a content model in parentheses"));
        }
        self.skip_space()?;
        if !self.eat("#PCDATA") {
            return Ok(ContentSpec::Children(self.group(1)?));
        }
        let names = self.further_alternatives(Vec::new(), Self::name)?;
        if !self.eat("*") && !names.is_empty() {
            return Err(self.fault("mixed content must end with `)*`"));
        }
        Ok(ContentSpec::Mixed(names))
    }

    /// Reads `| a | b )`, and adds the tokens to `tokens`.
    pub fn further_alternatives(
        &mut self,
        mut tokens: Vec<SmolStr>,
        token: fn(&mut Self) -> Parsed<SmolStr>,
    ) -> Parsed<Vec<SmolStr>> {
        loop {
            self.skip_space()?;
            if self.eat(")") {
                return Ok(tokens);
            }
            if !self.eat("|") {
                return Err(self.fault("expected `|` or `)`"));
            }
            self.skip_space()?;
            tokens.push(token(self)?);
        }
    }

    /// A sequence or a choice, after its opening parenthesis.
    fn group(&mut self, depth: usize) -> Parsed<Particle> {
        if depth > limits::GROUP_DEPTH {
            let message = format!("groups nest deeper than the limit of {}", limits::GROUP_DEPTH);
            return Err(DtdError { kind: ErrorKind::Limit, ..self.fault(message) });
        }
        let mut parts = Vec::new();
        let mut separator = None;
        loop {
            self.skip_space()?;
            parts.push(match self.eat("(") {
                true => self.group(depth + 1)?,
                false => Particle { term: Term::Name(self.name()?), occurrence: self.occurrence() },
            });
            self.skip_space()?;
            if self.eat(")") {
                let term = if separator == Some("|") { Term::Choice(parts) } else { Term::Sequence(parts) };
                return Ok(Particle { term, occurrence: self.occurrence() });
            }
            let found =
                [",", "|"].into_iter().find(|&next| separator.is_none_or(|used| used == next) && self.eat(next));
            separator = Some(found.ok_or_else(|| match separator {
                Some(used) => self.fault(format!("expected `{used}` or `)`")),
                None => self.fault("expected `,`, `|` or `)`"),
            })?);
        }
    }

    fn occurrence(&mut self) -> Occurrence {
        let marks = [("?", Occurrence::Optional), ("*", Occurrence::ZeroOrMore), ("+", Occurrence::OneOrMore)];
        marks.into_iter().find(|mark| self.eat(mark.0)).map_or(Occurrence::Once, |mark| mark.1)
    }
}
