//! The reader's state, and the loop over the markup of a file or an entity.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use text_size::TextRange;

use super::ParseOptions;
use super::element::{AttributeRules, OpenElement};
use super::lexer::{Lexer, Markup, declaration_length, declared_version};
use super::names::Names;
use super::text::PendingText;
use crate::dtd::{Dtd, read_doctype};
use crate::error::{Error, ErrorKind};
use crate::expansion::{Expansion, Site};
use crate::limits;
use crate::name::{Name, QName};
use crate::resolver::Resolver;
use crate::source::{Location, Source, size, span};
use crate::tree::arena::{Arena, Place, ValueBuffer};
use crate::tree::{Doctype, Document, NameId, NodeKind};

/// It fails only where a limit is passed.
pub(super) type Limited = Result<(), Error>;

/// The text that is being read: the file, or the replacement text of an entity.
#[derive(Clone, Copy)]
pub(super) struct Input<'t> {
    pub text: &'t str,
    pub site: Site,
    /// The entity, if the text is that of another file. Messages then name it, and quote nothing.
    pub external: Option<&'t str>,
    /// How many elements were open at its start. It cannot close those.
    pub floor: usize,
}

impl Input<'_> {
    pub fn place(&self, range: TextRange) -> Place {
        Place { range: self.site.range(range), generated: matches!(self.site, Site::Reference(_)) }
    }
}

pub(super) struct Reader<'a> {
    pub source: &'a Arc<Source>,
    pub resolver: &'a Resolver,
    pub options: ParseOptions,
    pub arena: Arena,
    pub names: Names,
    pub open: Vec<OpenElement>,
    pub has_root: bool,
    pub pending: PendingText,
    pub value: ValueBuffer,
    pub expansion: Expansion,
    pub dtd: Arc<Dtd>,
    pub attribute_rules: FxHashMap<SmolStr, Arc<AttributeRules>>,
    /// The external entities that were asked for.
    pub external: FxHashMap<SmolStr, Result<Arc<Source>, String>>,
    pub external_references: Vec<TextRange>,
    doctype: Option<Doctype>,
    errors: Vec<Error>,
}

pub(super) fn read(source: &Arc<Source>, resolver: &Resolver, options: ParseOptions) -> Document {
    let mut reader = Reader {
        source,
        resolver,
        options,
        arena: Arena::new(source.clone()),
        names: Names::default(),
        open: Vec::new(),
        has_root: false,
        pending: PendingText::default(),
        value: ValueBuffer::default(),
        expansion: Expansion::new(source.text.len()),
        dtd: Arc::default(),
        attribute_rules: FxHashMap::default(),
        external: FxHashMap::default(),
        external_references: Vec::new(),
        doctype: None,
        errors: source.fault.iter().cloned().collect(),
    };
    if let Err(limit) = reader.document() {
        reader.errors.push(limit);
    }
    reader.errors.sort_by_key(|error| error.range.start());
    let mut document = reader.arena.finish();
    (document.doctype, document.errors) = (reader.doctype, reader.errors);
    document.external_references = reader.external_references;
    document
}

impl Reader<'_> {
    fn document(&mut self) -> Limited {
        let source = self.source;
        let input = Input { text: &source.text, site: Site::File, external: None, floor: 0 };
        let declaration = &input.text[..declaration_length(input.text)];
        match declared_version(declaration) {
            Some(version) => self.expansion.allows_controls = version == "1.1",
            None if declaration.is_empty() => {}
            None => {
                let message = "the XML declaration must have the form `<?xml version=\"1.0\" encoding=\"…\"?>`";
                self.fault(input, span(0, declaration.len()), || message.into());
            }
        }
        self.content(input)?;
        self.flush_text();
        if !self.has_root && self.errors.is_empty() {
            self.fault(input, span(0, 0), || "the file has no element".into());
        }
        Ok(())
    }

    pub fn content(&mut self, input: Input<'_>) -> Limited {
        let mut lexer = Lexer::new(input.text);
        while let Some((markup, range)) = lexer.next() {
            let is_damaged = !lexer.faults.is_empty();
            for fault in lexer.faults.drain(..) {
                self.fault(input, fault.range, || fault.message);
            }
            match markup {
                Markup::StartTag { name, is_empty } => {
                    self.start_element(input, range, name, &lexer.attributes, is_damaged)?;
                    if is_empty {
                        self.close_element(input.site.range(range).end());
                    }
                }
                Markup::EndTag { name } => self.end_element(input, range, name, is_damaged),
                Markup::Text => self.text(input, range)?,
                Markup::Cdata { text } => self.cdata(input, range, text),
                Markup::Comment { text } => self.leaf(input, NodeKind::Comment, NameId::default(), range, text),
                Markup::Instruction { target, data } => {
                    let name = self.arena.intern(QName { prefix: "".into(), name: Name::local(&input.text[target]) });
                    self.leaf(input, NodeKind::ProcessingInstruction, name, range, data);
                }
                Markup::Doctype if self.has_root || self.doctype.is_some() => {
                    self.fault(input, range, || "there can be one DOCTYPE, before the first element".into());
                }
                Markup::Doctype => lexer.resume(self.doctype(range)?),
                Markup::Skipped => {}
            }
            if self.arena.document().node_count() > limits::NODES {
                let message = format!("the document has more nodes than the limit of {}", limits::NODES);
                return Err(Error::new(ErrorKind::Limit, input.site.range(range), message));
            }
        }
        self.close_unclosed(input, input.floor, input.site.range(TextRange::empty(size(input.text.len()))).end());
        Ok(())
    }

    /// Returns the offset after the declaration.
    fn doctype(&mut self, keyword: TextRange) -> Result<usize, Error> {
        let start = keyword.start().into();
        let doctype =
            read_doctype(self.source, start, self.options.external_subset, self.resolver, &mut self.expansion);
        let (dtd, range) = (doctype.dtd.clone(), doctype.range);
        self.attribute_rules = AttributeRules::of(&dtd, self.options.attribute_defaults);
        self.dtd = dtd.clone();
        self.doctype = Some(doctype);
        let path = &self.source.path;
        let error = |kind, location: &Location, message: &str| match location.path == *path {
            true => Error::new(kind, location.range, message),
            false => Error::new(kind, keyword, format!("{location}: {message}")),
        };
        // A document is well-formed without its external subset, so only its own references count as missing.
        for missing in dtd.missing.iter().filter(|it| it.location.path == *path && it.location.range != range) {
            self.report(error(ErrorKind::MissingEntity, &missing.location, &missing.message));
        }
        for fault in &dtd.errors {
            match error(fault.kind, &fault.location, &fault.message) {
                limit if limit.kind == ErrorKind::Limit => return Err(limit),
                fault => self.report(fault),
            }
        }
        Ok(range.end().into())
    }

    /// Reports a fault of well-formedness at `range` of `input`.
    pub fn fault(&mut self, input: Input<'_>, range: TextRange, message: impl FnOnce() -> String) {
        if self.errors.len() < limits::ERRORS {
            self.report_in(input, Error::new(ErrorKind::Syntax, input.site.range(range), message()));
        }
    }

    /// Reports an error whose message may quote `input`.
    pub fn report_in(&mut self, input: Input<'_>, error: Error) {
        self.report(match input.external {
            Some(entity) => {
                Error { message: format!("the file of the entity `{entity}` is not well-formed XML"), ..error }
            }
            None => error,
        });
    }

    pub fn report(&mut self, error: Error) {
        if self.errors.len() < limits::ERRORS && self.errors.last() != Some(&error) {
            self.errors.push(error);
        }
    }
}
