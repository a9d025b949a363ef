//! The RELAX NG front end.
//!
//! Both syntaxes parse to one tree (`pattern`), with the files that they refer to put in (`loader`). `compile` turns
//! each `element` into types, one for each way in which its attributes choose its content (`alternatives`).

mod alternatives;
mod compact;
mod compile;
mod loader;
mod pattern;
mod scope;
mod xml;

use std::sync::Arc;

use xpa_xml::{Resolver, Source};

use crate::grammar::Basis;
use crate::load::{Loaded, SchemaError};
pub(crate) use loader::Syntax;

pub(crate) const NAMESPACE: &str = "http://relaxng.org/ns/structure/1.0";

pub(crate) fn grammar(source: Arc<Source>, syntax: Syntax, resolver: &Resolver) -> Result<Loaded, SchemaError> {
    let mut loader = loader::Loader::new(resolver);
    let top = loader.parse(source, syntax, "")?;
    let mut problems = loader.problems;
    if top.lacks_start() {
        return Err(problems
            .into_iter()
            .next()
            .unwrap_or_else(|| SchemaError::new("the grammar has no `start`", top.location)));
    }
    // A grammar that is missing may have combined with any definition.
    let basis = loader.partial.map(Basis::Partial);
    let mut builder = compile::types(&top, basis.is_some(), &mut problems);
    builder.set_basis(basis.unwrap_or_default());
    Ok(Loaded { grammar: builder.finish(), problems })
}
