//! Appends nodes to a document. The reader and the public builder both stand on it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use text_size::{TextLen, TextRange, TextSize};

use super::{Binding, Content, Cooked, Document, NameId, NodeId, NodeKind, Record, ScopeId};
use crate::name::QName;
use crate::source::{Source, size};
use crate::value_map::{Origin, Piece};

/// A value that is being put together, with the origin of each part.
#[derive(Debug, Default)]
pub(crate) struct ValueBuffer {
    pub text: String,
    pub pieces: Vec<Piece>,
}

impl ValueBuffer {
    pub fn push(&mut self, text: &str, source: TextRange, origin: Origin) {
        if text.is_empty() {
            return;
        }
        let value = TextRange::at(self.text.text_len(), text.text_len());
        self.text.push_str(text);
        let continues = |last: &Piece| match (last.origin, origin) {
            (Origin::Copied, Origin::Copied) => last.source.end() == source.start(),
            (Origin::Entity, Origin::Entity) => last.source == source,
            _ => false,
        };
        match self.pieces.last_mut() {
            Some(last) if continues(last) => {
                *last = Piece { value: last.value.cover(value), source: last.source.cover(source), origin };
            }
            _ => self.pieces.push(Piece { value, source, origin }),
        }
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.pieces.clear();
    }
}

/// Where a node is written.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    pub range: TextRange,
    pub generated: bool,
}

/// The value of a leaf, and the range at which it is written.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Value<'v> {
    Written(TextRange),
    Cooked(TextRange, &'v ValueBuffer),
}

/// Few documents are denser.
const BYTES_PER_NODE: usize = 8;

#[derive(Debug)]
pub(crate) struct Arena {
    document: Document,
    name_ids: FxHashMap<QName, NameId>,
    current: NodeId,
}

impl Arena {
    pub fn new(source: Arc<Source>) -> Self {
        let root = Record {
            kind: NodeKind::Document,
            generated: false,
            name: NameId::default(),
            parent: NodeId::DOCUMENT,
            range: TextRange::up_to(size(source.text.len())),
            content: Content::Children { scope: ScopeId::default(), start_tag_end: TextSize::default() },
            end: NodeId(1),
        };
        // Growing would copy the records, while room that stays unused is never touched.
        let mut records = vec![root];
        _ = records.try_reserve(source.text.len() / BYTES_PER_NODE);
        let document = Document {
            source,
            records,
            names: vec![QName::default()],
            bindings: Vec::new(),
            cooked: Vec::new(),
            cooked_text: String::new(),
            pieces: Vec::new(),
            doctype: None,
            errors: Vec::new(),
            external_references: Vec::new(),
        };
        Self { document, name_ids: FxHashMap::default(), current: NodeId::DOCUMENT }
    }

    /// The nodes so far. Elements that are still open appear to be empty.
    pub fn document(&self) -> &Document {
        &self.document
    }

    /// The innermost open element, or the document node.
    pub fn current(&self) -> NodeId {
        self.current
    }

    pub fn intern(&mut self, name: QName) -> NameId {
        let names = &mut self.document.names;
        *self.name_ids.entry(name).or_insert_with_key(|name| {
            names.push(name.clone());
            NameId(names.len() as u32 - 1)
        })
    }

    /// Opens an element whose start tag is at `place`.
    pub fn open(&mut self, name: NameId, place: Place) -> NodeId {
        let scope = self.document.node(self.current).scope();
        let content = Content::Children { scope, start_tag_end: place.range.end() };
        self.current = self.push(NodeKind::Element, name, place, content);
        self.current
    }

    /// Declares a namespace on the current element, which has no child element yet.
    pub fn declare(&mut self, prefix: SmolStr, uri: SmolStr, range: TextRange) {
        if let Content::Children { scope, .. } = &mut self.document.records[self.current.index()].content {
            self.document.bindings.push(Binding { prefix, uri, range, element: self.current, outer: *scope });
            *scope = ScopeId(self.document.bindings.len() as u32);
        }
    }

    /// Closes the current element, whose text ends at `end`.
    pub fn close(&mut self, end: TextSize) {
        let after = NodeId::from_index(self.document.records.len());
        let record = &mut self.document.records[self.current.index()];
        record.end = after;
        record.range = record.range.cover_offset(end);
        self.current = record.parent;
    }

    #[inline]
    pub fn leaf(&mut self, kind: NodeKind, name: NameId, place: Place, value: Value<'_>) -> NodeId {
        let content = match value {
            Value::Written(range) => Content::Written(range),
            Value::Cooked(written, buffer) => {
                let Document { cooked, cooked_text, pieces, .. } = &mut self.document;
                cooked.push(Cooked {
                    text_start: cooked_text.len() as u32,
                    pieces_start: pieces.len() as u32,
                    written,
                });
                cooked_text.push_str(&buffer.text);
                pieces.extend_from_slice(&buffer.pieces);
                Content::Cooked(cooked.len() as u32 - 1)
            }
        };
        self.push(kind, name, place, content)
    }

    /// Appends to the value of the last node, which is cooked.
    pub fn extend_last_value(&mut self, text: &str) {
        self.document.cooked_text.push_str(text);
    }

    #[inline]
    fn push(&mut self, kind: NodeKind, name: NameId, place: Place, content: Content) -> NodeId {
        let id = NodeId::from_index(self.document.records.len());
        let Place { range, generated } = place;
        let record = Record { kind, generated, name, parent: self.current, range, content, end: NodeId(id.0 + 1) };
        self.document.records.push(record);
        id
    }

    /// Closes whatever is still open.
    pub fn finish(mut self) -> Document {
        let end = self.document.root().range().end();
        while self.current != NodeId::DOCUMENT {
            self.close(end);
        }
        self.close(end);
        self.document
    }
}
