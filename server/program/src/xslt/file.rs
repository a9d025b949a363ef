//! A module's file, parsed once and lowered once for as long as nothing that it depends on changes.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use xpa_xml::{Document, ErrorKind, Files, Node, NodeId, ReadError, Resolver, Source};

use super::lower::{self, Aliases, Lowered};
use super::statics::Settled;
use super::vocabulary::NAMESPACE;
use crate::{Cache, Link};

/// A module that has more nodes when it passes a limit is not lowered, which would take a kilobyte for each. It gets the
/// error for the limit, and no other finding.
const EXPLODED_NODES: usize = 100_000;

pub(crate) struct File {
    pub(super) document: Arc<Document>,
    /// The entity files that parsing asked for, and what it got.
    inputs: Vec<Input>,
    lowered: Mutex<Option<(Conditions, Arc<Lowered>)>>,
}

type Input = (PathBuf, Option<Arc<Source>>);

/// All that lowering depends on, beside the file.
#[derive(Clone, PartialEq)]
pub(super) struct Conditions {
    pub root: Option<NodeId>,
    pub settled: Settled,
    pub aliases: Aliases,
    pub links: Vec<Link>,
}

struct Recorder {
    files: Arc<dyn Files>,
    inputs: Mutex<Vec<Input>>,
}

impl Files for Recorder {
    fn read(&self, path: &Path) -> Result<Arc<Source>, ReadError> {
        let read = self.files.read(path);
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner).push((path.into(), read.clone().ok()));
        read
    }
}

impl File {
    pub(super) fn open(source: Arc<Source>, resolver: &Resolver, cache: &Cache) -> Arc<Self> {
        let kept = cache.stylesheets.get(&*source.path).map(|file| file.clone());
        if let Some(file) = kept.filter(|file| file.is_current(&source, resolver)) {
            return file;
        }
        let recorder = Arc::new(Recorder { files: resolver.files.clone(), inputs: Mutex::default() });
        let document = Document::parse(source.clone(), &Resolver::new(recorder.clone(), resolver.catalogs.clone()));
        let inputs = std::mem::take(&mut *recorder.inputs.lock().unwrap_or_else(PoisonError::into_inner));
        let file = Arc::new(Self { document: document.into(), inputs, lowered: Mutex::default() });
        cache.stylesheets.insert(source.path.to_path_buf(), file.clone());
        file
    }

    fn is_current(&self, source: &Arc<Source>, resolver: &Resolver) -> bool {
        let is_same = |(path, input): &Input| {
            resolver.read(path).ok().map(|now| Arc::as_ptr(&now)) == input.as_ref().map(Arc::as_ptr)
        };
        Arc::ptr_eq(self.document.source(), source) && self.inputs.iter().all(is_same)
    }

    pub(super) fn entity_files(&self) -> impl Iterator<Item = &Path> {
        self.inputs.iter().map(|(path, _)| path.as_path())
    }

    /// The outermost element of the module: the one with the `id`, or else the document's, or else the first
    /// stylesheet embedded in a document of another kind.
    pub(super) fn root(&self, id: Option<&str>) -> Option<Node<'_>> {
        let is_cut_short = self.document.errors().iter().any(|error| error.kind == ErrorKind::Limit);
        if is_cut_short && self.document.nodes().nth(EXPLODED_NODES).is_some() {
            return None;
        }
        let mut stylesheets = self.document.root().descendants().filter(|node| is_stylesheet(*node));
        if id.is_some() {
            let xml_id = |node: Node<'_>| {
                node.attribute_in(xpa_xml::XML_NAMESPACE, "id").is_some_and(|own| Some(own.value()) == id)
            };
            return stylesheets.find(|node| node.attribute_value("id") == id || xml_id(*node));
        }
        let root = self.document.root_element()?;
        Some(if root.attribute_in(NAMESPACE, "version").is_some() { root } else { stylesheets.next().unwrap_or(root) })
    }

    pub(super) fn lowered(&self, conditions: Conditions) -> Arc<Lowered> {
        let mut kept = self.lowered.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, lowered)) = kept.as_ref().filter(|(known, _)| *known == conditions) {
            return lowered.clone();
        }
        let lowered = Arc::new(lower::module(&self.document, &conditions));
        *kept = Some((conditions, lowered.clone()));
        lowered
    }
}

/// Whether this element holds declarations.
pub(super) fn is_stylesheet(node: Node<'_>) -> bool {
    matches!(xslt_name(node), Some("stylesheet" | "transform" | "package"))
}

/// The local name of an element in the XSLT namespace.
pub(super) fn xslt_name(node: Node<'_>) -> Option<&str> {
    (node.is_element() && node.name().namespace == NAMESPACE).then(|| node.name().local.as_str())
}
