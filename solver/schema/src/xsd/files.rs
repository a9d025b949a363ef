//! Follows `include`, `import`, `redefine` and `override` (part 1, section 4.2).

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smol_str::SmolStr;
use xpa_xml::{Document, Resolver, XML_NAMESPACE, XSI_NAMESPACE};

use super::XSD_NAMESPACE;
use super::item::Item;
use crate::load::{SchemaError, well_formed};

/// How deep schema documents may include one another.
const DEPTH: usize = 200;

/// A schema document. One with no namespace of its own is read once for each namespace that includes it.
pub(super) struct File {
    pub document: Document,
    pub namespace: SmolStr,
    /// Whether it has its namespace from the document that includes it.
    pub is_chameleon: bool,
    /// Shared by the documents that one import brings in through includes.
    pub family: usize,
}

struct Reader<'a> {
    resolver: &'a Resolver,
    files: Vec<File>,
    seen: FxHashSet<(Arc<Path>, SmolStr)>,
    problems: Vec<SchemaError>,
    needs_xml: bool,
}

/// Every document, each after those that it refers to, and the references that failed.
pub(super) fn read(document: Document, resolver: &Resolver) -> (Vec<File>, Vec<SchemaError>) {
    let mut reader =
        Reader { resolver, files: Vec::new(), seen: FxHashSet::default(), problems: Vec::new(), needs_xml: false };
    let namespace = own_namespace(&document);
    reader.seen.insert((document.source().path.clone(), namespace.clone()));
    reader.add(File { document, namespace, is_chameleon: false, family: 0 }, 0);
    if reader.needs_xml && reader.files.iter().all(|file| file.namespace != XML_NAMESPACE) {
        let document = Document::parse_str(include_str!("xml.xsd"));
        reader.files.push(File { document, namespace: XML_NAMESPACE.into(), is_chameleon: false, family: usize::MAX });
    }
    (reader.files, reader.problems)
}

fn own_namespace(document: &Document) -> SmolStr {
    document
        .root_element()
        .and_then(|schema| schema.attribute_value("targetNamespace"))
        .unwrap_or_default()
        .trim()
        .into()
}

impl Reader<'_> {
    fn add(&mut self, file: File, depth: usize) {
        let text = &file.document.source().text;
        self.needs_xml |= text.contains("\"xml:") || text.contains("'xml:");
        for reference in Item::schema(&file).children().filter(|child| child.is_reference()) {
            match self.follow(reference) {
                Ok(Some(_)) if depth >= DEPTH => {
                    self.problems.push(reference.error("schema documents include one another too deeply"))
                }
                Ok(Some(referred)) => self.add(referred, depth + 1),
                Ok(None) => {}
                Err(problem) => self.problems.push(problem),
            }
        }
        self.files.push(file);
    }

    /// The document that a reference adds, unless it has been read.
    fn follow(&mut self, reference: Item<'_>) -> Result<Option<File>, SchemaError> {
        let is_import = reference.kind() == "import";
        let namespace: SmolStr = if is_import {
            reference.token("namespace").unwrap_or_default().into()
        } else {
            reference.file.namespace.clone()
        };
        self.needs_xml |= namespace == XML_NAMESPACE;
        let (base, location) = (&reference.file.document.source().path, reference.token("schemaLocation"));
        let by_namespace = || {
            self.resolver
                .load(base, &namespace, None)
                .ok()
                .filter(|source| is_import && source.text.contains(XSD_NAMESPACE))
        };
        let source = match location.map(|location| self.resolver.load(base, location, None)) {
            Some(Ok(source)) => source,
            _ if is_import && matches!(namespace.as_str(), XML_NAMESPACE | XSD_NAMESPACE | XSI_NAMESPACE) => {
                return Ok(None);
            }
            Some(Err(error)) => by_namespace()
                .filter(|source| source.path != *base)
                .ok_or_else(|| reference.error(error.to_string()))?,
            None => match by_namespace().filter(|source| source.path != *base) {
                Some(source) => source,
                None => return Ok(None),
            },
        };
        if !self.seen.insert((source.path.clone(), namespace.clone())) {
            return Ok(None);
        }
        let document = well_formed(source, self.resolver)?;
        let name = document.source().path.display();
        if !document.root_element().is_some_and(|root| root.name().is(XSD_NAMESPACE, "schema")) {
            return Err(reference.error(format!("`{name}` is not an XML Schema")));
        }
        let own = own_namespace(&document);
        if own != namespace && (is_import || !own.is_empty()) {
            return Err(
                reference.error(format!("`{name}` has the target namespace `{own}`, and `{namespace}` is expected"))
            );
        }
        let family = if is_import { self.seen.len() } else { reference.file.family };
        Ok(Some(File { document, is_chameleon: own != namespace, namespace, family }))
    }
}
