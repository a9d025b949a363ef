//! Text to a tree.

mod content;
mod element;
mod lexer;
mod names;
mod recovery;
mod text;

use std::sync::Arc;

pub(crate) use lexer::declaration_length;

use crate::error::ErrorKind;
use crate::limits;
use crate::resolver::Resolver;
use crate::source::Source;
use crate::tree::Document;

/// How much of a document's DTD takes effect. The internal subset, and what it pulls in, is always read.
#[derive(Clone, Copy, Debug)]
pub struct ParseOptions {
    /// Read the external subset at once. Otherwise it is read only if an entity is declared nowhere else.
    pub external_subset: bool,
    /// Add the attributes for which the DTD has a default. Defaults for `xmlns` attributes always apply.
    pub attribute_defaults: bool,
    /// How deep elements may nest. Raise it only if nothing recurses over the tree.
    pub max_depth: usize,
}

impl Default for ParseOptions {
    fn default() -> Self {
        Self { external_subset: false, attribute_defaults: true, max_depth: limits::ELEMENT_DEPTH }
    }
}

impl Document {
    /// Reads a document. Faults are in [`errors`](Self::errors), and the tree holds what could be recovered.
    pub fn parse(source: Arc<Source>, resolver: &Resolver) -> Self {
        Self::parse_with(source, resolver, ParseOptions::default())
    }

    pub fn parse_with(source: Arc<Source>, resolver: &Resolver, options: ParseOptions) -> Self {
        let document = content::read(&source, resolver, options);
        let has_unread_subset = !options.external_subset && document.doctype().is_some_and(|it| it.system_id.is_some());
        if has_unread_subset && document.errors().iter().any(|error| error.kind == ErrorKind::MissingEntity) {
            drop(document);
            return content::read(&source, resolver, ParseOptions { external_subset: true, ..options });
        }
        document
    }

    /// Reads a document that refers to no file.
    pub fn parse_str(text: &str) -> Self {
        Self::parse(Arc::new(Source::new("", text)), &Resolver::memory::<&str, &str>([]))
    }
}
