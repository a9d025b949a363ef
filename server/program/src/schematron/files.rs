//! The files of a schema, and the element that each inclusion names.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_xml::{Document, Node, NodeId, ReadError, Resolver, Source, XML_NAMESPACE};

use super::vocabulary::name_of;
use crate::{Cache, Code, Diagnostic, Link, Span, xslt};

const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";

#[derive(Default)]
pub(super) struct Files {
    /// The entry first.
    pub documents: Vec<Arc<Document>>,
    targets: FxHashMap<Span, (usize, NodeId)>,
    pub links: Vec<Link>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The `href` of an `include`, of an `extends`, or of an XInclude in Schematron's elements.
pub fn reference(element: Node<'_>) -> Option<Node<'_>> {
    let is_xinclude = element.name().is(XINCLUDE, "include")
        && element.attribute_value("parse") != Some("text")
        && element.parent().is_some_and(|parent| !name_of(parent).is_empty());
    (is_xinclude || matches!(name_of(element), "include" | "extends")).then(|| element.attribute("href"))?
}

pub(super) fn value_span(attribute: Node<'_>) -> Span {
    Span::new(attribute.document().source(), attribute.value_range())
}

impl Files {
    pub(super) fn read(entry: Arc<Source>, resolver: &Resolver, cache: &Cache) -> Self {
        let mut files = Self { documents: vec![xslt::document(entry, resolver, cache)], ..Self::default() };
        let mut next = 0;
        while let Some(document) = files.documents.get(next).cloned() {
            for href in document.nodes().filter_map(reference) {
                match files.follow(href, resolver, cache) {
                    Ok(target) => _ = files.targets.insert(value_span(href), target),
                    Err(error) => files.diagnostics.push(*error),
                }
            }
            next += 1;
        }
        files
    }

    /// `None` if an error says why there is none.
    pub(super) fn target(&self, href: Node<'_>) -> Option<Node<'_>> {
        self.targets.get(&value_span(href)).map(|(file, node)| self.documents[*file].node(*node))
    }

    fn follow(
        &mut self,
        href: Node<'_>,
        resolver: &Resolver,
        cache: &Cache,
    ) -> Result<(usize, NodeId), Box<Diagnostic>> {
        let span = value_span(href);
        let error = |message: String| Diagnostic::new(Code::StaticError, span.clone(), message);
        let unreadable = |cause: ReadError| {
            let error = error(format!("the included file cannot be read: {cause}"));
            match cause {
                ReadError::Remote(_) => {
                    error.unproved("a processor may find it; map it to a local file with a catalog")
                }
                _ => error,
            }
        };
        let (file, id) = href.value().trim().split_once('#').unwrap_or((href.value().trim(), ""));
        let id = href.parent().and_then(|element| element.attribute_value("xpointer")).unwrap_or(id);
        let path = match file {
            "" => span.path().to_path_buf(),
            _ => resolver.resolve(span.path(), file, None).map_err(unreadable)?,
        };
        let at = match self.documents.iter().position(|known| *known.source().path == *path) {
            Some(known) => known,
            None => {
                self.documents.push(xslt::document(resolver.read(&path).map_err(unreadable)?, resolver, cache));
                self.documents.len() - 1
            }
        };
        self.links.push(Link { span: span.clone(), target: path });
        let has_id = |node: &Node<'_>| {
            node.attribute("id").or(node.attribute_in(XML_NAMESPACE, "id")).is_some_and(|own| own.value() == id)
        };
        let target = match id {
            "" => self.documents[at].root_element(),
            _ => self.documents[at].nodes().find(has_id),
        };
        let missing = || match id {
            "" => error("the included file has no element".into()),
            _ if xpa_xml::is_ncname(id) => error(format!("no element of the included file has the id `{id}`")),
            _ => error(format!("the pointer `{id}` is not followed")).unproved("a processor may understand it"),
        };
        Ok((at, target.ok_or_else(missing)?.id()))
    }
}
