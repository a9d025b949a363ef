//! A grammar inferred from example documents.
//!
//! It records only which names occur in which. Order, number and values vary too much to be guessed from a few files.

use std::path::Path;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};
use xpa_xml::{Document, ErrorKind, Location, Name, Node, Resolver};

use crate::datatype::Datatype;
use crate::grammar::{
    AttributeUse, Attributes, Basis, Content, ElementType, Grammar, GrammarBuilder, Model, TypeId, TypeSet,
};
use crate::load::SchemaError;

/// What the elements of one name were seen with.
struct Seen<'a> {
    id: TypeId,
    first: Location,
    attributes: IndexSet<&'a Name>,
    children: TypeSet,
    has_text: bool,
}

/// Reads a sample, which must be well-formed but may lack entities.
pub fn read_sample(path: &Path, resolver: &Resolver) -> Result<Document, SchemaError> {
    let source = resolver.read(path).map_err(|error| SchemaError::new(error.to_string(), None))?;
    checked(Document::parse(source, resolver))
}

pub(crate) fn checked(document: Document) -> Result<Document, SchemaError> {
    match document.errors().iter().find(|error| error.kind != ErrorKind::MissingEntity) {
        Some(error) => Err(SchemaError::new(&error.message, document.source().location(error.range))),
        None => Ok(document),
    }
}

/// A grammar that allows these documents. It proves nothing.
pub fn infer<'a>(samples: impl IntoIterator<Item = &'a Document>) -> Arc<Grammar> {
    let mut builder = GrammarBuilder::new();
    let mut seen: IndexMap<&Name, Seen> = IndexMap::new();
    let mut count = 0;
    for document in samples {
        count += 1;
        for element in document.nodes().filter(|node| node.is_element()) {
            let new = || Seen {
                id: builder.declare(),
                first: element.location(),
                attributes: IndexSet::new(),
                children: TypeSet::new(),
                has_text: false,
            };
            let own = seen.entry(element.name()).or_insert_with(new);
            own.attributes.extend(element.attributes().map(Node::name));
            own.has_text |= element.children().any(|child| child.is_text() && !child.is_whitespace());
            let id = own.id;
            match element.parent().filter(|parent| parent.is_element()) {
                Some(parent) => seen[parent.name()].children.extend([id]),
                None => builder.add_root(id),
            }
        }
    }
    for (name, Seen { id, first, attributes, children, has_text }) in seen {
        let attributes =
            attributes.into_iter().map(|name| Attributes::optional(AttributeUse::new(name.clone(), Datatype::any())));
        let model = Model::elements(children).zero_or_more();
        let content = if has_text { Content::mixed(model) } else { Content::elements(model) };
        builder.define(
            id,
            ElementType {
                location: Some(first),
                ..ElementType::new(name.clone(), Attributes::all(attributes), content)
            },
        );
    }
    builder.set_basis(Basis::Samples(count));
    builder.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn allows_the_names_that_were_seen_in_any_order() {
        let samples = ["<r><a n='1'>x</a><b/></r>", "<r><b><a/></b></r>"].map(Document::parse_str);
        let grammar = infer(&samples);
        assert_eq!(*grammar.basis(), Basis::Samples(2));
        let is_valid = |text| grammar.validate(&Document::parse_str(text)).is_valid();
        assert!(is_valid("<r><b/><b><a n='2'/></b><a/></r>"));
        assert!(
            !is_valid("<a/>")
                && !is_valid("<r><b n='1'/></r>")
                && !is_valid("<r><a><b/></a></r>")
                && !is_valid("<r>x</r>")
        );
    }
}
