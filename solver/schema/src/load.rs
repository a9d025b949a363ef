//! Loading a schema in any language.

use std::path::Path;
use std::sync::Arc;

use xpa_xml::{Document, Dtd, Location, ParseOptions, Resolver, Source};

use crate::grammar::Grammar;
use crate::relax_ng::{self, Syntax};
use crate::{dtd, samples, xsd};

/// A schema that could be used, perhaps only in part.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub grammar: Arc<Grammar>,
    /// Parts that could not be read. The grammar is widened there, or proves nothing.
    pub problems: Vec<SchemaError>,
}

/// A fault in a schema. It displays with its file and line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct SchemaError {
    pub message: String,
    pub location: Option<Location>,
}

impl SchemaError {
    pub fn new(message: impl Into<String>, location: impl Into<Option<Location>>) -> Self {
        SchemaError { message: message.into(), location: location.into() }
    }

    /// Adds it to the problems of a schema, once, and returns it as the reason why a part is widened.
    pub(crate) fn add_to(self, problems: &mut Vec<SchemaError>) -> Arc<str> {
        let reason = self
            .location
            .as_ref()
            .map_or_else(|| self.message.clone(), |location| format!("{location}: {}", self.message));
        if !problems.contains(&self) {
            problems.push(self);
        }
        reason.into()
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

/// Loads a DTD, an XSD or a RELAX NG schema, told apart by the extension or else by the content. Any other document
/// stands for the declarations of its DOCTYPE, and without those it is a sample.
pub fn load(path: &Path, resolver: &Resolver) -> Result<Loaded, SchemaError> {
    let source = resolver.read(path).map_err(|error| SchemaError::new(error.to_string(), None))?;
    match Language::of(&source) {
        Language::Dtd => dtd::grammar(&Dtd::parse(source, resolver)),
        Language::Compact => relax_ng::grammar(source, Syntax::Compact, resolver),
        Language::RelaxNg => relax_ng::grammar(source, Syntax::Xml, resolver),
        Language::Xsd => xsd::grammar(well_formed(source, resolver)?, resolver),
        Language::Document => of_document(source, resolver),
    }
}

pub(crate) enum Language {
    Dtd,
    Xsd,
    RelaxNg,
    Compact,
    Document,
}

impl Language {
    pub fn of(source: &Arc<Source>) -> Language {
        let extension = source.path.extension().and_then(|extension| extension.to_str()).unwrap_or_default();
        let text = &source.text;
        match extension.to_ascii_lowercase().as_str() {
            "dtd" => Language::Dtd,
            "xsd" => Language::Xsd,
            "rng" => Language::RelaxNg,
            "rnc" => Language::Compact,
            "xml" => Language::of_markup(source),
            _ if !text.trim_start().starts_with(['<', '%']) => Language::Compact,
            _ if (text.contains("<!ELEMENT") || text.contains("<!ENTITY")) && !text.contains("<!DOCTYPE") => {
                Language::Dtd
            }
            _ => Language::of_markup(source),
        }
    }

    fn of_markup(source: &Arc<Source>) -> Language {
        let document = Document::parse(source.clone(), &Resolver::memory::<&str, &str>([]));
        match document.root_element().map(|root| root.name()) {
            Some(root) if root.namespace == relax_ng::NAMESPACE => Language::RelaxNg,
            // A Schematron schema, or an XSD with a wrong namespace, is told that it is none.
            Some(root) if root.local == "schema" => Language::Xsd,
            None if source.text.contains("<!ELEMENT") => Language::Dtd,
            _ => Language::Document,
        }
    }
}

fn of_document(source: Arc<Source>, resolver: &Resolver) -> Result<Loaded, SchemaError> {
    let options = ParseOptions { external_subset: true, ..ParseOptions::default() };
    let document = Document::parse_with(source, resolver, options);
    let Some(doctype) = document.doctype().filter(|doctype| !doctype.dtd.elements.is_empty()) else {
        return Ok(Loaded { grammar: samples::infer([&samples::checked(document)?]), problems: Vec::new() });
    };
    let Loaded { grammar, problems } = dtd::grammar(&doctype.dtd)?;
    let location = document.source().location(doctype.range);
    let grammar =
        grammar.with_roots(&[&doctype.name]).map_err(|error| SchemaError::new(error.to_string(), location))?;
    Ok(Loaded { grammar, problems })
}

/// Reads a schema document. Any fault in its XML makes it useless.
pub(crate) fn well_formed(source: Arc<Source>, resolver: &Resolver) -> Result<Document, SchemaError> {
    let document = Document::parse(source, resolver);
    match document.errors().first() {
        Some(error) => Err(SchemaError::new(&error.message, document.source().location(error.range))),
        None => Ok(document),
    }
}

/// The text of an annotation, on one line.
pub(crate) fn documentation(text: &str) -> Option<Arc<str>> {
    let words: Vec<&str> = text.split_whitespace().collect();
    (!words.is_empty()).then(|| words.join(" ").into())
}
