//! The document type declaration, its two subsets, and conditional sections (XML 1.0 sections 2.8 and 3.4).

use std::sync::Arc;

use super::Dtd;
use super::input::{DtdReader, Frame, Parsed, Text};
use crate::error::ErrorKind;
use crate::expansion::Expansion;
use crate::resolver::Resolver;
use crate::source::{Source, span};
use crate::tree::Doctype;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Subset {
    Internal,
    External,
}

pub(super) fn read_external(source: Arc<Source>, resolver: &Resolver) -> Dtd {
    let mut expansion = Expansion::new(source.text.len());
    let mut reader = DtdReader::new(Frame::file(source.clone()), resolver, &mut expansion);
    reader.admit(&source);
    reader.declarations(Subset::External);
    reader.dtd
}

/// Reads the `<!DOCTYPE` at `start`, and its external subset if that is asked for.
pub(crate) fn read_doctype(
    source: &Arc<Source>,
    start: usize,
    with_external_subset: bool,
    resolver: &Resolver,
    expansion: &mut Expansion,
) -> Doctype {
    let frame = Frame { text: Text::File(source.clone()), at: start + "<!DOCTYPE".len(), confidential: false };
    let mut reader = DtdReader::new(frame, resolver, expansion);
    let (name, public_id, system_id, range, dtd) = Default::default();
    let mut doctype = Doctype { name, public_id, system_id, range, dtd };
    let result = reader.doctype(&mut doctype);
    while reader.leave() {}
    if let Err(error) = result {
        reader.report(error);
        reader.skip_faulty(Subset::External);
    }
    doctype.range = span(start, reader.top.at);
    match &doctype.system_id {
        Some(system_id) if with_external_subset => {
            match resolver.load(&source.path, system_id, doctype.public_id.as_deref()) {
                Ok(external) => {
                    reader.admit(&external);
                    reader.top = Frame::file(external);
                    reader.declarations(Subset::External);
                }
                Err(error) => {
                    reader.report_missing(
                        "",
                        source.location(doctype.range),
                        format!("the DTD cannot be read: {error}"),
                    );
                }
            }
        }
        Some(_) => reader.expansion.dtd_is_partial = true,
        None => {}
    }
    Doctype { dtd: Arc::new(reader.dtd), ..doctype }
}

impl DtdReader<'_> {
    fn doctype(&mut self, doctype: &mut Doctype) -> Parsed<()> {
        self.require_space()?;
        doctype.name = self.name()?;
        self.skip_space()?;
        if let Some(id) = self.external_id()? {
            doctype.public_id = id.public_id;
            doctype.system_id = Some(id.system_id.ok_or_else(|| self.fault("expected the location of the DTD"))?.text);
        }
        self.skip_space()?;
        if self.eat("[") {
            self.declarations(Subset::Internal);
            if self.stopped {
                return Ok(());
            }
            self.expect("]")?;
        }
        self.expect(">")
    }

    fn declarations(&mut self, subset: Subset) {
        let mut open_sections = 0;
        let mut comment = None;
        while !self.stopped {
            let missing = self.dtd.missing.len();
            let result = match self.skip_space() {
                Ok(_) if self.at_end(subset, open_sections) => break,
                Ok(_) => self.declaration(&mut open_sections, &mut comment),
                Err(error) => {
                    self.report(error);
                    continue;
                }
            };
            if let Err(error) = result {
                // A declaration with a hole in it is not at fault itself.
                if self.dtd.missing.len() == missing || error.kind == ErrorKind::Limit {
                    self.report(error);
                }
                self.skip_faulty(subset);
            }
        }
        if open_sections > 0 && !self.stopped {
            self.report(self.fault("a conditional section is never closed"));
        }
    }

    /// An element ends the internal subset too, so that a missing `]>` does not swallow the document.
    fn at_end(&self, subset: Subset, open_sections: usize) -> bool {
        let is_in_document = subset == Subset::Internal && self.outer.is_empty();
        match self.top.rest().as_bytes() {
            [] => true,
            [b']', b']', b'>', ..] if open_sections > 0 => false,
            [b'<', b'!' | b'?', ..] => false,
            [b']' | b'<', ..] => is_in_document,
            _ => false,
        }
    }

    /// Reads one piece of markup, and consumes something even where it fails.
    fn declaration(&mut self, open_sections: &mut usize, comment: &mut Option<Arc<str>>) -> Parsed<()> {
        if self.eat("<!--") {
            *comment = Some(self.until("-->")?.trim().into());
            Ok(())
        } else if self.eat("<!ELEMENT") {
            self.element_declaration(comment.take())
        } else if self.eat("<!ATTLIST") {
            self.attribute_list(comment.take())
        } else if self.eat("<!ENTITY") {
            *comment = None;
            self.entity_declaration()
        } else if self.eat("<!NOTATION") {
            *comment = None;
            self.notation_declaration()
        } else if self.eat("<![") {
            *open_sections += usize::from(self.conditional_section()?);
            Ok(())
        } else if *open_sections > 0 && self.eat("]]>") {
            *open_sections -= 1;
            *comment = None;
            Ok(())
        } else if self.eat("<?") {
            self.until("?>").map(drop)
        } else {
            let fault = self.fault("expected a declaration such as `<!ELEMENT`");
            self.top.at += self.top.rest().ceil_char_boundary(1);
            Err(fault)
        }
    }

    /// Opens an included section and returns true, or skips one that is ignored or whose keyword is missing.
    fn conditional_section(&mut self) -> Parsed<bool> {
        self.skip_space()?;
        let is_included = self.eat("INCLUDE");
        let has_keyword = is_included || self.eat("IGNORE");
        if !has_keyword && self.dtd.missing.is_empty() {
            return Err(self.fault("expected `INCLUDE` or `IGNORE`"));
        }
        self.expect("[")?;
        if is_included {
            return Ok(true);
        }
        let mut depth = 1;
        while depth > 0 {
            depth = depth + self.until("]]>")?.matches("<![").count() - 1;
        }
        Ok(false)
    }

    /// The text up to `end`, which is consumed too.
    fn until(&mut self, end: &str) -> Parsed<&str> {
        let Some(length) = self.top.rest().find(end) else {
            let fault = self.fault(format!("`{end}` never follows"));
            self.top.at += self.top.rest().len();
            return Err(fault);
        };
        let start = self.top.at;
        self.top.at += length + end.len();
        Ok(&self.top.whole()[start..start + length])
    }

    /// Skips to where the next declaration may start.
    fn skip_faulty(&mut self, subset: Subset) {
        loop {
            let rest = self.top.rest();
            let is_in_document = subset == Subset::Internal && self.outer.is_empty();
            let found = rest.find(|c| c == '<' || c == '>' || (c == ']' && is_in_document));
            self.top.at += found.unwrap_or(rest.len());
            if found.is_some() || !self.leave() {
                self.eat(">");
                return;
            }
        }
    }
}
