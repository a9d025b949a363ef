//! What the start of a document says of its schema and its stylesheet.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xpa_program::schematron::vocabulary::NAMESPACES as SCHEMATRON;
use xpa_xml::{Document, Name, Node, NodeKind, Resolver, XSI_NAMESPACE};

use super::directive::pseudo_attributes;
use super::listing::{HEAD_SIZE, start_of};
use super::schema_cache::Origin;
use super::workspace::View;

pub(super) struct Head {
    pub path: PathBuf,
    pub root: Name,
    /// The names of the first elements.
    pub names: BTreeSet<Name>,
    /// Of the whole file, in bytes.
    pub size: u64,
    /// The stylesheets and the Schematron schemas that it names.
    pub stylesheets: Vec<PathBuf>,
    pub hint: Option<Hint>,
}

#[derive(Clone)]
pub(super) struct Hint {
    pub origin: Origin,
    /// The construct that gives it.
    pub kind: &'static str,
}

impl View<'_> {
    pub fn head(self, path: &Path) -> Option<Arc<Head>> {
        self.state.heads.get(path.into(), || self.read_head(path).map(Arc::new))
    }

    /// From the disk, so that typing in a document starts no analysis.
    fn read_head(self, path: &Path) -> Option<Head> {
        let size = path.metadata().ok()?.len();
        let source = Arc::new(start_of(path, HEAD_SIZE)?);
        let document = Document::parse(source, &Resolver::memory::<&str, &str>([]));
        let (root, resolver) = (document.root_element()?, self.resolver(path));
        let rules = instructions(&document, "xml-model").filter(is_rules);
        let stylesheets = instructions(&document, "xml-stylesheet")
            .chain(rules)
            .filter_map(|(href, _)| resolver.resolve(path, href, None).ok());
        Some(Head {
            path: path.into(),
            root: root.name().clone(),
            names: document.nodes().filter(|node| node.is_element()).map(|node| node.name().clone()).collect(),
            size,
            stylesheets: stylesheets.collect(),
            hint: hint(&document, root, &resolver),
        })
    }
}

/// The `href` of each processing instruction with this target before the root, and the language that it names.
fn instructions<'d>(document: &'d Document, target: &'d str) -> impl Iterator<Item = (&'d str, Option<&'d str>)> {
    let found = document
        .root()
        .children()
        .filter(move |it| it.kind() == NodeKind::ProcessingInstruction && it.name().local == target);
    found.filter_map(|instruction| {
        let (pairs, _) = pseudo_attributes(instruction.value());
        let value = |key| pairs.iter().find(|pair| pair.0 == key).map(|pair| pair.1);
        Some((value("href")?, value("schematypens")))
    })
}

fn is_rules((href, language): &(&str, Option<&str>)) -> bool {
    href.ends_with(".sch") || language.is_some_and(|it| SCHEMATRON.contains(&it))
}

fn hint(document: &Document, root: Node<'_>, resolver: &Resolver) -> Option<Hint> {
    let path = &*document.source().path;
    let file = |kind, location: &str, public_id| {
        let found = resolver.resolve(path, location, public_id).ok().filter(|file| resolver.files.exists(file));
        found.map(|file| Hint { origin: Origin::File(file), kind })
    };
    let model = || {
        instructions(document, "xml-model")
            .filter(|model| !is_rules(model))
            .find_map(|(href, _)| file("xml-model", href, None))
    };
    let location = || {
        let value = |name| root.attribute_in(XSI_NAMESPACE, name).map(Node::value);
        if root.name().namespace.is_empty() {
            return file("xsi:noNamespaceSchemaLocation", value("noNamespaceSchemaLocation")?, None);
        }
        let words: Vec<&str> = value("schemaLocation")?.split_whitespace().collect();
        file("xsi:schemaLocation", words.chunks_exact(2).find(|pair| pair[0] == root.name().namespace)?[1], None)
    };
    let doctype = || {
        let doctype = document.doctype()?;
        if !doctype.dtd.elements.is_empty() || !doctype.dtd.attributes.is_empty() {
            return Some(Hint { origin: Origin::Doctype(path.into()), kind: "DOCTYPE" });
        }
        file("DOCTYPE", doctype.system_id.as_deref()?, doctype.public_id.as_deref())
    };
    model().or_else(location).or_else(doctype)
}
