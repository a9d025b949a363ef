//! The XPath data model of a document, as one array in document order.
//!
//! An element is followed by its attributes, then by its descendants, so a subtree is a run of ids and document
//! order is the order of ids. Nothing here recurses, so depth costs no stack.

pub(crate) mod arena;
mod builder;
mod node;
mod path;
mod serialize;

use std::sync::Arc;

use smol_str::SmolStr;
use text_size::{TextRange, TextSize};

pub use builder::DocumentBuilder;
pub use node::Node;
pub use serialize::{escape_attribute, escape_text};

use crate::dtd::Dtd;
use crate::error::Error;
use crate::name::QName;
use crate::source::Source;
use crate::value_map::Piece;

/// A node's place in document order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

impl NodeId {
    /// The document node.
    pub const DOCUMENT: Self = Self(0);

    #[inline]
    pub fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An index into [`Document::names`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NameId(u32);

impl NameId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Elements of one document that share this id have the same namespaces in scope.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ScopeId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
}

/// A namespace declaration.
#[derive(Clone, Debug)]
pub struct Binding {
    /// Empty for the default namespace.
    pub prefix: SmolStr,
    /// Empty where the declaration undoes an outer one.
    pub uri: SmolStr,
    /// The whole `xmlns` attribute.
    pub range: TextRange,
    element: NodeId,
    outer: ScopeId,
}

/// The document type declaration.
#[derive(Clone, Debug)]
pub struct Doctype {
    pub name: SmolStr,
    pub public_id: Option<String>,
    pub system_id: Option<String>,
    pub range: TextRange,
    /// The internal subset, then the external one if it was read.
    pub dtd: Arc<Dtd>,
}

#[derive(Clone, Copy, Debug)]
struct Record {
    kind: NodeKind,
    /// The node is not written in the file: an entity or a default of the DTD supplies it.
    generated: bool,
    name: NameId,
    parent: NodeId,
    range: TextRange,
    content: Content,
    /// The id after the last one of the subtree.
    end: NodeId,
}

#[derive(Clone, Copy, Debug)]
enum Content {
    Children {
        scope: ScopeId,
        start_tag_end: TextSize,
    },
    /// The value is this range of the source.
    Written(TextRange),
    /// The value is at this index of `Document::cooked`.
    Cooked(u32),
}

/// A value that differs from its source text. It ends where the next one starts.
#[derive(Clone, Copy, Debug)]
struct Cooked {
    text_start: u32,
    pieces_start: u32,
    written: TextRange,
}

/// A tree of nodes, read by [`Document::parse`] or made by a [`DocumentBuilder`].
#[derive(Clone, Debug)]
pub struct Document {
    source: Arc<Source>,
    records: Vec<Record>,
    names: Vec<QName>,
    bindings: Vec<Binding>,
    cooked: Vec<Cooked>,
    cooked_text: String,
    pieces: Vec<Piece>,
    pub(crate) doctype: Option<Doctype>,
    pub(crate) errors: Vec<Error>,
    pub(crate) external_references: Vec<TextRange>,
}

impl Document {
    /// The text that ranges refer to. It is empty for a document that was built.
    pub fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// What is wrong with the text, in the order of the file.
    pub fn errors(&self) -> &[Error] {
        &self.errors
    }

    /// The references that bring in the content of other files, in order.
    pub fn external_references(&self) -> &[TextRange] {
        &self.external_references
    }

    pub fn doctype(&self) -> Option<&Doctype> {
        self.doctype.as_ref()
    }

    /// The document node.
    pub fn root(&self) -> Node<'_> {
        self.node(NodeId::DOCUMENT)
    }

    /// The first element at the top.
    pub fn root_element(&self) -> Option<Node<'_>> {
        self.root().child_elements().next()
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { document: self, id }
    }

    #[inline]
    pub fn node_count(&self) -> usize {
        self.records.len()
    }

    /// Every node in document order, attributes included.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = Node<'_>> + ExactSizeIterator + Clone {
        (0..self.records.len()).map(|index| self.node(NodeId::from_index(index)))
    }

    /// The distinct names. The first is the empty name of the nodes that have none.
    pub fn names(&self) -> &[QName] {
        &self.names
    }

    /// The innermost node, attributes included, whose range holds `offset`.
    pub fn node_at(&self, offset: TextSize) -> Node<'_> {
        let mut node = self.root();
        while let Some(inner) = node.attributes().chain(node.children()).find(|inner| inner.range().contains(offset)) {
            node = inner;
        }
        node
    }

    fn cooked_text(&self, index: usize) -> &str {
        let end = self.cooked.get(index + 1).map_or(self.cooked_text.len(), |next| next.text_start as usize);
        &self.cooked_text[self.cooked[index].text_start as usize..end]
    }

    fn cooked_pieces(&self, index: usize) -> &[Piece] {
        let end = self.cooked.get(index + 1).map_or(self.pieces.len(), |next| next.pieces_start as usize);
        &self.pieces[self.cooked[index].pieces_start as usize..end]
    }

    /// The declarations that make up `scope`, innermost first, hidden ones included.
    fn bindings(&self, scope: ScopeId) -> impl Iterator<Item = &Binding> {
        let last = |scope: ScopeId| self.bindings.get((scope.0 as usize).checked_sub(1)?);
        std::iter::successors(last(scope), move |binding| last(binding.outer))
    }
}
