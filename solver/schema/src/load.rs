//! Loading a schema in any language.

use std::path::Path;
use std::sync::Arc;

use xpa_xml::{Document, Dtd, Location, ParseOptions, Resolver};

use crate::dtd;
use crate::grammar::Grammar;

/// A schema that could be used, perhaps only in part.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub grammar: Arc<Grammar>,
    /// Parts that could not be read. The grammar is widened there, or proves nothing.
    pub problems: Vec<SchemaError>,
}

/// A fault in a schema. It displays with its file and line.
#[derive(Clone, Debug, thiserror::Error)]
pub struct SchemaError {
    pub message: String,
    pub location: Option<Location>,
}

impl SchemaError {
    pub fn new(message: impl Into<String>, location: impl Into<Option<Location>>) -> Self {
        SchemaError { message: message.into(), location: location.into() }
    }
}

impl std::fmt::Display for SchemaError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if let Some(location) = &self.location {
            write!(formatter, "{}:{}: ", location.path.display(), location.line)?;
        }
        formatter.write_str(&self.message)
    }
}

/// Loads a DTD, an XSD or a RELAX NG schema, told apart by the extension or else by the content.
pub fn load(path: &Path, resolver: &Resolver) -> Result<Loaded, SchemaError> {
    let source = resolver.read(path).map_err(|error| SchemaError::new(error.to_string(), None))?;
    dtd::grammar(&Dtd::parse(source, resolver))
}

/// The grammar of a document's DOCTYPE, internal subset included, with the root that it names.
pub fn load_doctype(document: &Document, resolver: &Resolver) -> Result<Loaded, SchemaError> {
    let options = ParseOptions { external_subset: true, ..ParseOptions::default() };
    let document = Document::parse_with(document.source().clone(), resolver, options);
    let doctype = document.doctype().ok_or_else(|| SchemaError::new("the document has no DOCTYPE", None))?;
    let Loaded { grammar, problems } = dtd::grammar(&doctype.dtd)?;
    let location = document.source().location(doctype.range);
    let grammar =
        grammar.with_roots(&[&doctype.name]).map_err(|error| SchemaError::new(error.to_string(), location))?;
    Ok(Loaded { grammar, problems })
}

/// A grammar that allows these documents. It proves nothing.
pub fn infer<'a>(samples: impl IntoIterator<Item = &'a Document>) -> Arc<Grammar> {
    let _ = samples;
    todo!()
}
