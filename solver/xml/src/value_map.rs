//! Offsets in an attribute value or a text node, to and from offsets in the file.

use std::sync::Arc;

use text_size::{TextRange, TextSize};

/// Where each part of a value is written. It is cheap to clone, and does not borrow the document.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ValueMap {
    written: TextRange,
    /// `None` when the value is the source text, byte for byte.
    pieces: Option<Arc<[Piece]>>,
}

/// A non-empty stretch of a value. Pieces follow one another without gaps in the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Piece {
    pub value: TextRange,
    pub source: TextRange,
    pub origin: Origin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// As long in the value as in the source.
    Copied,
    /// One character, from a character reference, a predefined entity or CRLF.
    Escaped,
    /// The replacement text of a declared entity, or a default from the DTD.
    Entity,
}

impl ValueMap {
    /// The map of a value that is exactly the text at `written`.
    pub fn identity(written: TextRange) -> Self {
        Self { written, pieces: None }
    }

    pub(crate) fn from_pieces(written: TextRange, pieces: &[Piece]) -> Self {
        Self { written, pieces: Some(pieces.into()) }
    }

    /// The source range of the whole value, without quotes.
    pub fn whole(&self) -> TextRange {
        self.written
    }

    /// The source range of a range of the value. Text from an entity is placed at the reference.
    pub fn range(&self, range: TextRange) -> TextRange {
        let start = self.offset(range.start());
        TextRange::new(start, if range.is_empty() { start } else { self.end(range.end()).max(start) })
    }

    /// The source offset of the character at `offset` in the value.
    pub fn offset(&self, offset: TextSize) -> TextSize {
        let Some(pieces) = &self.pieces else { return self.written.start() + offset.min(self.written.len()) };
        match pieces.get(pieces.partition_point(|piece| piece.value.end() <= offset)) {
            Some(piece) if piece.origin == Origin::Copied => piece.source.start() + (offset - piece.value.start()),
            Some(piece) => piece.source.start(),
            None => pieces.last().map_or(self.written.end(), |piece| piece.source.end()),
        }
    }

    /// The source offset after the character that ends at `offset`, which is not zero.
    fn end(&self, offset: TextSize) -> TextSize {
        let Some(pieces) = &self.pieces else { return self.offset(offset) };
        match pieces.get(pieces.partition_point(|piece| piece.value.end() < offset)) {
            Some(piece) if piece.origin == Origin::Copied => piece.source.start() + (offset - piece.value.start()),
            Some(piece) => piece.source.end(),
            None => self.offset(offset),
        }
    }

    /// The offset in the value for a cursor at `source`, if that is within the value or at one of its ends.
    pub fn value_offset(&self, source: TextSize) -> Option<TextSize> {
        if !self.written.contains_inclusive(source) {
            return None;
        }
        let Some(pieces) = &self.pieces else { return Some(source - self.written.start()) };
        Some(match pieces.get(pieces.partition_point(|piece| piece.source.end() <= source)) {
            Some(piece) if piece.origin == Origin::Copied => {
                piece.value.start() + source.checked_sub(piece.source.start()).unwrap_or_default()
            }
            Some(piece) => piece.value.start(),
            None => pieces.last().map_or_else(TextSize::default, |piece| piece.value.end()),
        })
    }

    /// Whether replacing the source of `range` changes that part of the value and nothing else: none of it comes
    /// from a declared entity, and it does not cross the edge of a CDATA section. `&lt;` counts as literal.
    pub fn is_literal(&self, range: TextRange) -> bool {
        let Some(pieces) = &self.pieces else { return true };
        let first = pieces.partition_point(|piece| piece.value.end() <= range.start());
        let first = first.min(pieces.len().saturating_sub(1));
        let after = pieces.partition_point(|piece| piece.value.start() < range.end()).max(first + 1);
        pieces.get(first..after).is_some_and(|touched| {
            touched.iter().all(|piece| piece.origin != Origin::Entity)
                && touched.windows(2).all(|pair| pair[0].source.end() == pair[1].source.start())
        })
    }
}
