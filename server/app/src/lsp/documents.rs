//! Open documents, and the protocol's positions, which count UTF-16 code units.

use std::path::{Path, PathBuf};

use text_size::{TextRange, TextSize};
use tower_lsp_server::ls_types::{Position, Range, TextDocumentContentChangeEvent, Uri};
use xpa_program::Span;
use xpa_xml::{Source, normalize_path};

#[derive(Clone)]
pub struct OpenDocument {
    /// As the client spells it.
    pub uri: Uri,
    pub version: i32,
}

/// The path of a `file:` URI.
pub fn file_path(uri: &Uri) -> Option<PathBuf> {
    let is_file = uri.scheme().as_str().eq_ignore_ascii_case("file");
    is_file.then(|| uri.to_file_path()).flatten().map(|path| normalize_path(&path))
}

/// Where a document that is not a file is taken to be, so that it finds the schemas and modules of `folder`.
pub fn virtual_path(uri: &Uri, folder: &Path) -> PathBuf {
    folder.join(uri.as_str().replace('/', "%2F"))
}

/// Positions past the end of a line or of the text stand for that end.
pub fn apply(text: &mut String, change: TextDocumentContentChangeEvent) {
    let Some(Range { start, end }) = change.range else { return *text = change.text };
    let (start, end) = (byte_offset(text, start), byte_offset(text, end));
    text.replace_range(start.min(end)..start.max(end), &change.text);
}

fn byte_offset(text: &str, position: Position) -> usize {
    let mut rest = text;
    for _ in 0..position.line {
        let Some(end) = rest.find(['\n', '\r']) else { return text.len() };
        rest = &rest[end + if rest[end..].starts_with("\r\n") { 2 } else { 1 }..];
    }
    let mut units = 0;
    let is_past = |c: char| {
        units += c.len_utf16() as u32;
        c == '\n' || c == '\r' || units > position.character
    };
    text.len() - rest.len() + rest.find(is_past).unwrap_or(rest.len())
}

pub fn offset(source: &Source, position: Position) -> TextSize {
    TextSize::new(byte_offset(&source.text, position) as u32)
}

pub fn text_range(source: &Source, range: Range) -> TextRange {
    TextRange::empty(offset(source, range.start)).cover_offset(offset(source, range.end))
}

pub fn position(source: &Source, offset: TextSize) -> Position {
    let line = source.line(offset) - 1;
    let before =
        &source.text[source.line_starts()[line as usize].into()..source.text.floor_char_boundary(offset.into())];
    Position::new(line, before.encode_utf16().count() as u32)
}

pub fn range(span: &Span) -> Range {
    Range::new(position(&span.source, span.range.start()), position(&span.source, span.range.end()))
}
