//! Documents made by code, such as witnesses.

use std::sync::{Arc, LazyLock};

use smol_str::{SmolStr, format_smolstr};
use text_size::{TextRange, TextSize};

use super::arena::{Arena, Place, Value, ValueBuffer};
use super::{Document, NameId, Node, NodeId, NodeKind};
use crate::name::{Name, QName, XML_NAMESPACE, XSI_NAMESPACE};
use crate::source::Source;

static NO_SOURCE: LazyLock<Arc<Source>> = LazyLock::new(|| Arc::new(Source::new("", "")));

const USUAL_PREFIXES: [(&str, &str); 3] =
    [("xml", XML_NAMESPACE), ("xsi", XSI_NAMESPACE), ("xlink", "http://www.w3.org/1999/xlink")];

/// Builds a document in document order, and declares the namespaces that its names need.
///
/// An element's attributes and namespaces come before its children. The top may hold text and several elements.
#[derive(Debug)]
pub struct DocumentBuilder {
    arena: Arena,
    value: ValueBuffer,
}

impl Default for DocumentBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl DocumentBuilder {
    pub fn new() -> Self {
        Self { arena: Arena::new(NO_SOURCE.clone()), value: ValueBuffer::default() }
    }

    /// Opens an element that is written without a prefix.
    pub fn start_element(&mut self, name: &Name) -> NodeId {
        self.start_prefixed_element(if name.namespace == XML_NAMESPACE { "xml" } else { "" }, name)
    }

    /// Opens an element that is written with `prefix`, as a DTD may demand.
    pub fn start_prefixed_element(&mut self, prefix: &str, name: &Name) -> NodeId {
        let id = self.intern(prefix, name);
        let element = self.arena.open(id, Place::default());
        self.namespace(prefix, &name.namespace);
        element
    }

    pub fn end_element(&mut self) {
        self.arena.close(TextSize::default());
    }

    /// Binds `prefix` on the open element, unless it is bound to `uri` already.
    pub fn namespace(&mut self, prefix: &str, uri: &str) {
        if self.current().lookup_namespace(prefix).map_or("", SmolStr::as_str) != uri {
            self.arena.declare(prefix.into(), uri.into(), TextRange::default());
        }
    }

    /// A prefix for `uri`, which this declares on the open element if none is in scope.
    pub fn prefix_for(&mut self, uri: &str) -> SmolStr {
        let element = self.current();
        if let Some(bound) = element.namespaces().find(|bound| bound.uri == uri && !bound.prefix.is_empty()) {
            return bound.prefix.clone();
        }
        let usual = USUAL_PREFIXES.iter().filter(|usual| usual.1 == uri).map(|usual| SmolStr::new(usual.0));
        let prefix = usual
            .chain((1..).map(|number: u32| format_smolstr!("ns{number}")))
            .find(|prefix| element.lookup_namespace(prefix).is_none_or(|bound| bound == uri))
            .unwrap_or_default();
        self.namespace(&prefix, uri);
        prefix
    }

    pub fn attribute(&mut self, name: &Name, value: &str) -> NodeId {
        let prefix = if name.namespace.is_empty() { SmolStr::default() } else { self.prefix_for(&name.namespace) };
        self.prefixed_attribute(&prefix, name, value)
    }

    /// Adds an attribute that is written with `prefix`.
    pub fn prefixed_attribute(&mut self, prefix: &str, name: &Name, value: &str) -> NodeId {
        if !prefix.is_empty() {
            self.namespace(prefix, &name.namespace);
        }
        let name = self.intern(prefix, name);
        self.leaf(NodeKind::Attribute, name, value)
    }

    /// Adds text, which should not be empty. It joins a text node just before it.
    pub fn text(&mut self, text: &str) -> NodeId {
        let document = self.arena.document();
        let last = document.node(NodeId::from_index(document.node_count() - 1));
        if last.is_text() && last.parent() == Some(self.current()) {
            let id = last.id();
            self.arena.extend_last_value(text);
            return id;
        }
        self.leaf(NodeKind::Text, NameId::default(), text)
    }

    pub fn comment(&mut self, text: &str) -> NodeId {
        self.leaf(NodeKind::Comment, NameId::default(), text)
    }

    pub fn processing_instruction(&mut self, target: &str, data: &str) -> NodeId {
        let name = self.intern("", &Name::local(target));
        self.leaf(NodeKind::ProcessingInstruction, name, data)
    }

    /// Closes whatever is still open.
    pub fn finish(self) -> Document {
        self.arena.finish()
    }

    fn current(&self) -> Node<'_> {
        self.arena.document().node(self.arena.current())
    }

    fn intern(&mut self, prefix: &str, name: &Name) -> NameId {
        self.arena.intern(QName { prefix: prefix.into(), name: name.clone() })
    }

    fn leaf(&mut self, kind: NodeKind, name: NameId, value: &str) -> NodeId {
        value.clone_into(&mut self.value.text);
        self.arena.leaf(kind, name, Place::default(), Value::Cooked(TextRange::default(), &self.value))
    }
}
