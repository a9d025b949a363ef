//! Text to a tree.

use std::sync::Arc;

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

    pub fn parse_with(_source: Arc<Source>, _resolver: &Resolver, _options: ParseOptions) -> Self {
        todo!()
    }

    /// Reads a document that refers to no file.
    pub fn parse_str(text: &str) -> Self {
        Self::parse(Arc::new(Source::new("", text)), &Resolver::memory::<&str, &str>([]))
    }
}
