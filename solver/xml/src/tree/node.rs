//! A handle on one node.

use std::borrow::Cow;
use std::fmt;
use std::iter::successors;

use rustc_hash::FxHashSet;
use smol_str::SmolStr;
use text_size::{TextLen, TextRange, TextSize};

use super::{Binding, Content, Document, NameId, NodeId, NodeKind, Record, ScopeId};
use crate::name::{Name, QName, XML_NAMESPACE, is_space};
use crate::source::Location;
use crate::value_map::ValueMap;

static XML_URI: SmolStr = SmolStr::new_static(XML_NAMESPACE);

/// A node of a [`Document`].
#[derive(Clone, Copy)]
pub struct Node<'d> {
    pub(super) document: &'d Document,
    pub(super) id: NodeId,
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && std::ptr::eq(self.document, other.document)
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {} #{}", self.kind(), self.qname(), self.id.index())
    }
}

/// Kind, name and value.
impl<'d> Node<'d> {
    #[inline]
    fn record(self) -> &'d Record {
        &self.document.records[self.id.index()]
    }

    #[inline]
    pub fn id(self) -> NodeId {
        self.id
    }

    pub fn document(self) -> &'d Document {
        self.document
    }

    #[inline]
    pub fn kind(self) -> NodeKind {
        self.record().kind
    }

    #[inline]
    pub fn is_element(self) -> bool {
        self.kind() == NodeKind::Element
    }

    #[inline]
    pub fn is_attribute(self) -> bool {
        self.kind() == NodeKind::Attribute
    }

    #[inline]
    pub fn is_text(self) -> bool {
        self.kind() == NodeKind::Text
    }

    /// Whether this is a text node of white space only.
    pub fn is_whitespace(self) -> bool {
        self.is_text() && self.value().chars().all(is_space)
    }

    /// The name of an element or attribute, or the target of a processing instruction. Empty for other nodes.
    pub fn name(self) -> &'d Name {
        &self.qname().name
    }

    pub fn qname(self) -> &'d QName {
        &self.document.names[self.name_id().index()]
    }

    #[inline]
    pub fn name_id(self) -> NameId {
        self.record().name
    }

    /// The normalised value of an attribute, or the content of a text node, comment or processing instruction.
    /// Empty for other nodes.
    pub fn value(self) -> &'d str {
        match self.record().content {
            Content::Children { .. } => "",
            Content::Written(range) => &self.document.source.text[range],
            Content::Cooked(index) => self.document.cooked_text(index as usize),
        }
    }

    /// The string value of XPath: for an element or the document, all the text inside it.
    pub fn string_value(self) -> Cow<'d, str> {
        let mut value = Cow::Borrowed(self.value());
        for text in self.descendants().filter(|node| node.is_text()) {
            if value.is_empty() {
                value = Cow::Borrowed(text.value());
            } else {
                value.to_mut().push_str(text.value());
            }
        }
        value
    }
}

/// Navigation.
impl<'d> Node<'d> {
    /// The parent; for an attribute, its element.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        (self.id != NodeId::DOCUMENT).then(|| self.document.node(self.record().parent))
    }

    /// The ancestors, nearest first.
    pub fn ancestors(self) -> impl Iterator<Item = Self> + Clone {
        successors(self.parent(), |node| node.parent())
    }

    /// The id after the last one of this node, its attributes and its descendants.
    #[inline]
    pub fn subtree_end(self) -> NodeId {
        self.record().end
    }

    #[inline]
    fn inside(self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (self.id.0 + 1..self.subtree_end().0).map(move |id| self.document.node(NodeId(id)))
    }

    /// The attributes. Namespace declarations are not among them.
    #[inline]
    pub fn attributes(self) -> impl Iterator<Item = Self> + Clone {
        self.inside().take_while(|node| node.is_attribute())
    }

    /// The attribute of this name in no namespace.
    pub fn attribute(self, local: &str) -> Option<Self> {
        self.attribute_in("", local)
    }

    pub fn attribute_in(self, namespace: &str, local: &str) -> Option<Self> {
        self.attributes().find(|attribute| attribute.name().is(namespace, local))
    }

    /// The value of the attribute of this name in no namespace.
    pub fn attribute_value(self, local: &str) -> Option<&'d str> {
        self.attribute(local).map(Self::value)
    }

    /// The descendants in document order, without attributes and without this node.
    #[inline]
    pub fn descendants(self) -> impl DoubleEndedIterator<Item = Self> + Clone {
        self.inside().filter(|node| !node.is_attribute())
    }

    #[inline]
    pub fn first_child(self) -> Option<Self> {
        self.descendants().next()
    }

    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> + Clone {
        successors(self.first_child(), |node| node.next_sibling())
    }

    pub fn child_elements(self) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(|node| node.is_element())
    }

    #[inline]
    pub fn next_sibling(self) -> Option<Self> {
        let next = self.subtree_end();
        (!self.is_attribute() && next < self.parent()?.subtree_end()).then(|| self.document.node(next))
    }

    pub fn previous_sibling(self) -> Option<Self> {
        let parent = self.parent()?;
        let before = self.document.node(NodeId(self.id.0 - 1));
        successors(Some(before), |node| node.parent())
            .take_while(|node| node.id != parent.id)
            .last()
            .filter(|node| !node.is_attribute())
    }
}

/// Namespaces. A node that is not an element has those of its parent.
impl<'d> Node<'d> {
    pub fn scope(self) -> ScopeId {
        match self.record().content {
            Content::Children { scope, .. } => scope,
            _ => self.parent().map(Self::scope).unwrap_or_default(),
        }
    }

    /// The namespace that `prefix` is bound to; `""` asks for the default namespace. `xml` is always bound.
    pub fn lookup_namespace(self, prefix: &str) -> Option<&'d SmolStr> {
        if prefix == "xml" {
            return Some(&XML_URI);
        }
        let binding = self.document.bindings(self.scope()).find(|binding| binding.prefix == prefix)?;
        Some(&binding.uri).filter(|uri| !uri.is_empty())
    }

    /// The namespaces in scope, innermost first, each prefix once. The implicit `xml` is left out.
    pub fn namespaces(self) -> impl Iterator<Item = &'d Binding> {
        let mut seen = FxHashSet::default();
        self.document
            .bindings(self.scope())
            .filter(move |binding| seen.insert(binding.prefix.as_str()) && !binding.uri.is_empty())
    }

    /// The namespace declarations on this very element, as written.
    pub fn declared_namespaces(self) -> &'d [Binding] {
        let count = self.document.bindings(self.scope()).take_while(|binding| binding.element == self.id).count();
        let end = self.scope().0 as usize;
        &self.document.bindings[end - count..end]
    }

    /// Expands a lexical QName as XSD does: without a prefix it is in the default namespace.
    /// `None` if the prefix is not bound.
    pub fn resolve_qname(self, lexical: &str) -> Option<Name> {
        Some(match lexical.split_once(':') {
            Some((prefix, local)) => Name::new(self.lookup_namespace(prefix)?.clone(), local),
            None => Name::new(self.lookup_namespace("").cloned().unwrap_or_default(), lexical),
        })
    }
}

/// Places in the source. Every range of a node that an entity supplies is that of the reference.
impl Node<'_> {
    /// Whether the node comes from an entity or a default of the DTD, so that editing its range is not safe.
    pub fn is_generated(self) -> bool {
        self.record().generated
    }

    /// The whole node: an element with both tags, an attribute with its name and quotes.
    pub fn range(self) -> TextRange {
        self.record().range
    }

    /// The name as written, with its prefix. For a node without a name, the whole node.
    pub fn name_range(self) -> TextRange {
        let opener = match self.kind() {
            _ if self.is_generated() => return self.range(),
            NodeKind::Attribute => "",
            NodeKind::Element => "<",
            NodeKind::ProcessingInstruction => "<?",
            _ => return self.range(),
        };
        let QName { prefix, name } = self.qname();
        let length = prefix.text_len() + TextSize::new(u32::from(!prefix.is_empty())) + name.local.text_len();
        TextRange::at(self.range().start() + opener.text_len(), length).intersect(self.range()).unwrap_or(self.range())
    }

    /// The start tag of an element. For other nodes, the whole node.
    pub fn start_tag_range(self) -> TextRange {
        match self.record().content {
            Content::Children { start_tag_end, .. } => TextRange::new(self.range().start(), start_tag_end),
            _ => self.range(),
        }
    }

    /// Where [`value`](Self::value) is written, without quotes.
    pub fn value_range(self) -> TextRange {
        match self.record().content {
            Content::Children { start_tag_end, .. } => TextRange::empty(start_tag_end),
            Content::Written(range) => range,
            Content::Cooked(index) => self.document.cooked[index as usize].written,
        }
    }

    /// Where each part of [`value`](Self::value) is written.
    pub fn value_map(self) -> ValueMap {
        match self.record().content {
            Content::Cooked(index) => {
                ValueMap::from_pieces(self.value_range(), self.document.cooked_pieces(index as usize))
            }
            _ => ValueMap::identity(self.value_range()),
        }
    }

    /// The location of [`name_range`](Self::name_range).
    pub fn location(self) -> Location {
        self.document.source.location(self.name_range())
    }
}
