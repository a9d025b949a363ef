//! What the parsers of both syntaxes share: other files (sections 4.6 and 4.7), datatypes and limits.

use std::path::Path;
use std::sync::Arc;

use xpa_xml::{Location, Resolver, Source};

use super::pattern::{Define, Kind, Pattern, shown};
use super::{compact, xml};
use crate::datatype::{Datatype, DatatypeError, Prefixes};
use crate::load::SchemaError;

/// How deep patterns may nest, across files.
const DEPTH: usize = 200;
/// How many bytes may be parsed. Files that each refer twice to the next would otherwise take for ever.
const BYTES: usize = 64 << 20;
/// What reading a file costs at least, in bytes.
const FILE_COST: usize = 8 << 10;

#[derive(Clone, Copy)]
pub(crate) enum Syntax {
    Xml,
    Compact,
}

/// An `include` or `externalRef`.
pub(super) struct Reference<'a> {
    pub base: &'a Path,
    pub href: &'a str,
    /// The namespace that the file inherits.
    pub namespace: &'a str,
    pub location: &'a Location,
    /// That of the referring file. The other has it too, unless its extension says otherwise.
    pub syntax: Syntax,
}

pub(super) struct Loader<'a> {
    pub resolver: &'a Resolver,
    pub problems: Vec<SchemaError>,
    /// Why an included grammar is missing.
    pub partial: Option<Arc<str>>,
    open: Vec<Arc<Path>>,
    depth: usize,
    bytes: usize,
}

impl<'a> Loader<'a> {
    pub fn new(resolver: &'a Resolver) -> Self {
        Loader { resolver, problems: Vec::new(), partial: None, open: Vec::new(), depth: 0, bytes: 0 }
    }

    pub fn parse(&mut self, source: Arc<Source>, syntax: Syntax, namespace: &str) -> Result<Pattern, SchemaError> {
        self.bytes += source.text.len().max(FILE_COST);
        self.open.push(source.path.clone());
        let depth = self.depth;
        let parsed = match syntax {
            Syntax::Xml => xml::parse(source, namespace, self),
            Syntax::Compact => compact::parse(&source, namespace, self),
        };
        self.depth = depth;
        self.open.pop();
        parsed
    }

    /// Goes one level down. [`leave`](Self::leave) comes back, unless the file fails.
    pub fn enter(&mut self, location: &Location) -> Result<(), SchemaError> {
        self.depth += 1;
        if self.depth > DEPTH { Err(SchemaError::new("patterns nest too deeply", location.clone())) } else { Ok(()) }
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    fn follow(&mut self, reference: &Reference) -> Result<Pattern, SchemaError> {
        let error = |message: String| SchemaError::new(message, reference.location.clone());
        let source =
            self.resolver.load(reference.base, reference.href, None).map_err(|failure| error(failure.to_string()))?;
        if self.open.contains(&source.path) {
            return Err(error(format!("`{}` refers to itself", reference.href)));
        }
        if self.bytes > BYTES {
            return Err(error("the files of the schema refer to one another too often".to_owned()));
        }
        let syntax = match source.path.extension().and_then(|extension| extension.to_str()) {
            Some("rng") => Syntax::Xml,
            Some("rnc") => Syntax::Compact,
            _ => reference.syntax,
        };
        self.parse(source, syntax, reference.namespace)
    }

    /// Records a fault that the schema can be used with, and returns it as a reason.
    fn report(&mut self, problem: SchemaError) -> Arc<str> {
        problem.add_to(&mut self.problems)
    }

    pub fn external(&mut self, reference: &Reference) -> Kind {
        self.follow(reference).map_or_else(|problem| Kind::Unknown(self.report(problem)), |pattern| pattern.kind)
    }

    /// The definitions of an included grammar, with those that replace some of them.
    pub fn include(&mut self, reference: &Reference, overrides: Vec<Define>) -> Vec<Define> {
        let included = self.follow(reference).and_then(|pattern| match pattern.kind {
            Kind::Grammar(defines) => Ok(defines),
            _ => Err(SchemaError::new(format!("`{}` is not a grammar", reference.href), reference.location.clone())),
        });
        let mut defines = match included {
            Ok(defines) => defines,
            Err(problem) => {
                let reason = self.report(problem);
                self.partial.get_or_insert(reason);
                return overrides;
            }
        };
        for new in overrides.iter().filter(|new| defines.iter().all(|old| old.name != new.name)) {
            let message = format!("`{}` has no `{}` to replace", reference.href, shown(&new.name));
            let reason = self.report(SchemaError::new(message, new.location.clone()));
            self.partial.get_or_insert(reason);
        }
        defines.retain(|old| overrides.iter().all(|new| new.name != old.name));
        defines.extend(overrides);
        defines
    }

    pub fn data(
        &mut self,
        library: &str,
        name: &str,
        parameters: &[(String, String)],
        except: Option<Pattern>,
        location: &Location,
    ) -> Kind {
        let parameters: Vec<(&str, &str)> =
            parameters.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        self.typed(library, Datatype::relax_ng(library, name, &parameters), except, location)
    }

    pub fn value(&mut self, library: &str, name: &str, text: &str, prefixes: Prefixes, location: &Location) -> Kind {
        self.typed(
            library,
            Datatype::relax_ng(library, name, &[]).and_then(|datatype| datatype.value(text, prefixes)),
            None,
            location,
        )
    }

    fn typed(
        &mut self,
        library: &str,
        datatype: Result<Datatype, DatatypeError>,
        except: Option<Pattern>,
        location: &Location,
    ) -> Kind {
        match datatype {
            Ok(datatype) => Kind::Data { datatype, except: except.map(Box::new) },
            Err(error) if Datatype::knows_library(library) => {
                Kind::UnknownData(self.report(SchemaError::new(error.to_string(), location.clone())))
            }
            Err(error) => Kind::UnknownData(format!("{location}: {error}").into()),
        }
    }
}
