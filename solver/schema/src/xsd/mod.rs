//! The XML Schema front end.
//!
//! It reads the schema documents (`files`), resolves them to components as part 1 of the specification does
//! (`components`), and then makes one element type for each way in which a declaration can be used (`emit`).

mod attributes;
mod complex;
mod components;
mod elements;
mod emit;
mod files;
mod identity;
mod item;
mod particles;
mod route;
mod simple;
mod substitution;
mod symbols;
mod variants;
mod vocabulary;
mod xsi;

use xpa_xml::{Document, Resolver};

use crate::grammar::Basis;
use crate::load::{Loaded, SchemaError};

pub(crate) const XSD_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";

pub(crate) fn grammar(document: Document, resolver: &Resolver) -> Result<Loaded, SchemaError> {
    if let Some(root) = document.root_element().filter(|root| !root.name().is(XSD_NAMESPACE, "schema")) {
        let message =
            format!("this is not a schema: its element is `{}`, and not `schema` in `{XSD_NAMESPACE}`", root.name());
        return Err(SchemaError::new(message, root.location()));
    }
    let (files, mut problems) = files::read(document, resolver);
    let faulty = files.iter().flat_map(|file| vocabulary::check(file, &mut problems)).collect();
    let symbols = symbols::Symbols::new(&files, &mut problems);
    // These faults have no place in the grammar: a missing file can add to any substitution group or derive from any type.
    let partial = problems.first().map(|problem| problem.message.as_str().into());

    let mut components = components::Components::new(&symbols, faulty);
    let mut builder = emit::types(&components);
    builder.set_basis(partial.or(components.partial).map(Basis::Partial).unwrap_or_default());
    problems.append(&mut components.problems);
    Ok(Loaded { grammar: builder.finish(), problems })
}
