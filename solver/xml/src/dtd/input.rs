//! The text of a DTD, as a stack of parameter entities that are being read.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::{Dtd, DtdError, EntityDecl, EntityValue, MissingEntity};
use crate::error::{Error, ErrorKind};
use crate::expansion::{Expansion, named_reference};
use crate::limits;
use crate::name::{is_name, is_space, nmtoken_at_start};
use crate::reader::declaration_length;
use crate::resolver::Resolver;
use crate::source::{Location, Source, span};

pub(super) type Parsed<T> = Result<T, DtdError>;

#[derive(Clone)]
pub(super) enum Text {
    File(Arc<Source>),
    /// The value of an internal entity, and the reference in a file that led to it.
    Replacement(Arc<str>, Location),
}

#[derive(Clone)]
pub(super) struct Frame {
    pub text: Text,
    pub at: usize,
    /// See [`EntityDecl::confidential`].
    pub confidential: bool,
}

impl Frame {
    /// The content of an external entity, after its text declaration.
    pub fn file(source: Arc<Source>) -> Self {
        Self { at: declaration_length(&source.text), text: Text::File(source), confidential: false }
    }

    pub fn whole(&self) -> &str {
        match &self.text {
            Text::File(source) => &source.text,
            Text::Replacement(text, _) => text,
        }
    }

    pub fn rest(&self) -> &str {
        &self.whole()[self.at..]
    }

    /// Where the next `length` bytes are written.
    pub fn location(&self, length: usize) -> Location {
        match &self.text {
            Text::File(source) => source.location(span(self.at, self.at + length)),
            Text::Replacement(_, reference) => reference.clone(),
        }
    }
}

/// A quoted string, without its quotes.
pub(super) struct Literal {
    pub text: String,
    pub location: Location,
    pub confidential: bool,
}

/// Reads declarations into a [`Dtd`]. Its messages quote nothing but the names of entities and of their files.
pub(super) struct DtdReader<'a> {
    pub resolver: &'a Resolver,
    pub expansion: &'a mut Expansion,
    pub dtd: Dtd,
    pub parameters: FxHashMap<SmolStr, EntityDecl>,
    /// The `(element, attribute)` pairs so far. An element's own declaration has an empty attribute.
    pub declared: FxHashSet<(SmolStr, SmolStr)>,
    pub top: Frame,
    pub outer: Vec<Frame>,
    /// A limit is passed, and nothing more is read.
    pub stopped: bool,
    files: FxHashMap<SmolStr, Arc<Source>>,
}

impl<'a> DtdReader<'a> {
    pub fn new(top: Frame, resolver: &'a Resolver, expansion: &'a mut Expansion) -> Self {
        let (dtd, parameters, declared, files) = Default::default();
        Self { resolver, expansion, dtd, parameters, declared, top, outer: Vec::new(), stopped: false, files }
    }

    pub fn fault(&self, message: impl Into<String>) -> DtdError {
        let length = self.top.rest().chars().next().map_or(0, char::len_utf8);
        DtdError { kind: ErrorKind::Syntax, location: self.top.location(length), message: message.into() }
    }

    pub fn report(&mut self, error: DtdError) {
        self.stopped |= error.kind == ErrorKind::Limit;
        if self.dtd.errors.len() < limits::ERRORS || error.kind == ErrorKind::Limit {
            self.dtd.errors.push(error);
        }
    }

    pub fn report_missing(&mut self, name: &str, location: Location, message: String) {
        self.expansion.dtd_is_partial = true;
        if self.dtd.missing.len() < limits::ERRORS && self.dtd.missing.iter().all(|missing| missing.name != name) {
            self.dtd.missing.push(MissingEntity { name: name.into(), location, message });
        }
    }

    /// Records that `source` is a part of the DTD.
    pub fn admit(&mut self, source: &Arc<Source>) {
        if let Some(fault) = &source.fault {
            self.report(located(fault.clone(), source.location(fault.range)));
        }
        self.dtd.sources.push(source.clone());
    }

    /// Skips white space and the edges of parameter entities, which count as white space (section 4.4.8).
    pub fn skip_space(&mut self) -> Parsed<bool> {
        let mut skipped = false;
        loop {
            let rest = self.top.rest();
            let spaces = rest.len() - rest.trim_start_matches(is_space).len();
            if spaces > 0 {
                self.top.at += spaces;
            } else if let Some((name, length)) = rest.starts_with('%').then(|| named_reference(rest)).flatten() {
                let (name, location) = (SmolStr::new(name), self.top.location(length));
                self.top.at += length;
                if let Some(frame) = self.enter(&name, location)? {
                    self.outer.push(std::mem::replace(&mut self.top, frame));
                }
            } else if !rest.is_empty() || !self.leave() {
                return Ok(skipped);
            }
            skipped = true;
        }
    }

    /// Goes back to the text that refers to the current entity, if there is one.
    pub fn leave(&mut self) -> bool {
        let Some(outer) = self.outer.pop() else { return false };
        self.top = outer;
        self.expansion.leave();
        true
    }

    /// Starts to expand a parameter entity. One that is missing is recorded, and gives `None`.
    pub fn enter(&mut self, name: &SmolStr, reference: Location) -> Parsed<Option<Frame>> {
        let frame = match self.replacement(name, &reference) {
            Ok(frame) => frame,
            Err(cause) => {
                self.expansion.charge(0, reference.range).map_err(|error| located(error, reference.clone()))?;
                self.report_missing(name, reference, format!("the parameter entity `%{name};` {cause}"));
                return Ok(None);
            }
        };
        self.expansion.enter(name, frame.rest().len(), reference.range).map_err(|error| located(error, reference))?;
        Ok(Some(frame))
    }

    fn replacement(&mut self, name: &SmolStr, reference: &Location) -> Result<Frame, String> {
        let entity = self.parameters.get(name).ok_or("is not declared")?;
        if let EntityValue::Internal(text) = &entity.value {
            let text = Text::Replacement(text.clone(), reference.clone());
            return Ok(Frame { text, at: 0, confidential: entity.confidential });
        }
        if let Some(source) = self.files.get(name) {
            return Ok(Frame::file(source.clone()));
        }
        if self.dtd.missing.iter().any(|missing| missing.name == *name) {
            return Err("cannot be read".into());
        }
        let source = entity.load(self.resolver).map_err(|cause| format!("cannot be read: {cause}"))?;
        self.admit(&source);
        self.files.insert(name.clone(), source.clone());
        Ok(Frame::file(source))
    }

    pub fn require_space(&mut self) -> Parsed<()> {
        if self.skip_space()? { Ok(()) } else { Err(self.fault("expected white space")) }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.top.rest().starts_with(token);
        self.top.at += if found { token.len() } else { 0 };
        found
    }

    /// Skips white space, then `token`.
    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        self.skip_space()?;
        if self.eat(token) { Ok(()) } else { Err(self.fault(format!("expected `{token}`"))) }
    }

    pub fn nmtoken(&mut self) -> Parsed<SmolStr> {
        let token = SmolStr::new(nmtoken_at_start(self.top.rest()));
        self.top.at += token.len();
        if token.is_empty() { Err(self.fault("expected a name")) } else { Ok(token) }
    }

    pub fn name(&mut self) -> Parsed<SmolStr> {
        if is_name(nmtoken_at_start(self.top.rest())) { self.nmtoken() } else { Err(self.fault("expected a name")) }
    }

    pub fn located_name(&mut self) -> Parsed<(SmolStr, Location)> {
        let location = self.top.location(nmtoken_at_start(self.top.rest()).len());
        Ok((self.name()?, location))
    }

    pub fn at_literal(&self) -> bool {
        self.top.rest().starts_with(['"', '\''])
    }

    pub fn literal(&mut self) -> Parsed<Literal> {
        if !self.at_literal() {
            return Err(self.fault("expected a quoted value"));
        }
        let (quote, rest) = self.top.rest().split_at(1);
        let length = rest.find(quote).ok_or_else(|| self.fault("this quote is never closed"))?;
        let text = match self.top.text {
            Text::File(_) => normalize_line_ends(&rest[..length]),
            Text::Replacement(..) => rest[..length].into(),
        };
        let location = self.top.location(length + 2);
        self.top.at += length + 2;
        Ok(Literal { text, location, confidential: self.top.confidential })
    }
}

pub(super) fn located(error: Error, location: Location) -> DtdError {
    DtdError { kind: error.kind, location, message: error.message }
}

pub(super) fn normalize_line_ends(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into() }
}
