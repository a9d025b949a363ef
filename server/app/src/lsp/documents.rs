//! Open documents, and the protocol's positions, which count UTF-16 code units.

use std::path::{Path, PathBuf};

use text_size::{TextRange, TextSize};
use tower_lsp_server::ls_types::{Position, Range, TextDocumentContentChangeEvent, Uri};
use xpa_program::Span;
use xpa_xml::Source;

#[derive(Clone)]
pub struct OpenDocument {
    /// As the client spells it.
    pub uri: Uri,
    pub version: i32,
}

/// Where a document that is not a file is taken to be, so that it finds the schemas and modules of `folder`.
pub fn virtual_path(uri: &Uri, folder: &Path) -> PathBuf {
    folder.join(uri.as_str().replace('/', "%2F"))
}

/// What a change has altered, without the text that it only repeats.
pub struct Replacement {
    old: Range,
    new_end: Position,
    /// The new text, with the whole of the names that it touches.
    pub words: Range,
    pub is_keystroke: bool,
}

impl Replacement {
    /// Where the text of `range` is afterwards.
    pub fn moved(&self, range: Range) -> Range {
        let (Range { start, end }, new) = (self.old, self.new_end);
        let behind = |at: Position| match at.line - end.line {
            0 => Position::new(new.line, new.character + (at.character - end.character)),
            lines => Position::new(new.line + lines, at.character),
        };
        let first = if range.start >= end { behind(range.start) } else { range.start.min(start) };
        let last = if range.end <= start { range.end } else { behind(range.end.max(end)) };
        Range::new(first, last.max(first))
    }

    pub fn removes(&self, range: Range) -> bool {
        self.old.start < self.old.end && self.old.start <= range.start && range.end <= self.old.end
    }
}

/// Positions past the end of a line or of the text stand for that end.
pub fn apply(text: &mut String, change: TextDocumentContentChangeEvent) -> Replacement {
    let ends = change.range.map_or([0, text.len()], |range| [range.start, range.end].map(|it| byte_offset(text, it)));
    let (start, end) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
    let head = shared_length(text[start..end].chars(), change.text.chars());
    let tail = shared_length(text[start + head..end].chars().rev(), change.text[head..].chars().rev());
    let (old, new) = (start + head..end - tail, &change.text[head..change.text.len() - tail]);
    let touched = if change.range.is_some() { [&text[start..end], &change.text] } else { [&text[old.clone()], new] };
    // An editor may add the other half of a pair, or indentation.
    let is_keystroke = touched.iter().all(|part| part.trim().chars().nth(2).is_none());
    let range = |text: &str, start: usize, end: usize| Range::new(end_of(&text[..start]), end_of(&text[..end]));
    let (old_range, new_end) = (range(text, old.start, old.end), old.start + new.len());
    text.replace_range(old.clone(), new);
    let is_in_name = |character: char| character.is_alphanumeric() || "-_.:@$".contains(character);
    let (before, after) =
        (text[..old.start].trim_end_matches(is_in_name), text[new_end..].trim_start_matches(is_in_name));
    let words = range(text, before.len(), text.len() - after.len());
    Replacement { old: old_range, new_end: end_of(&text[..new_end]), words, is_keystroke }
}

/// In bytes.
fn shared_length(one: impl Iterator<Item = char>, other: impl Iterator<Item = char>) -> usize {
    one.zip(other).take_while(|(one, other)| one == other).map(|(shared, _)| shared.len_utf8()).sum()
}

fn end_of(text: &str) -> Position {
    let line = text.matches('\n').count() + text.matches('\r').count() - text.matches("\r\n").count();
    Position::new(line as u32, text.rsplit(['\n', '\r']).next().unwrap_or_default().encode_utf16().count() as u32)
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
    let character = position.character.saturating_sub(mark_before(source, position.line));
    TextSize::new(byte_offset(&source.text, Position { character, ..position }) as u32)
}

/// A client that sends a byte-order mark counts it, and a source leaves it out.
fn mark_before(source: &Source, line: u32) -> u32 {
    u32::from(line == 0 && source.had_mark_as_text)
}

pub fn text_range(source: &Source, range: Range) -> TextRange {
    TextRange::empty(offset(source, range.start)).cover_offset(offset(source, range.end))
}

pub fn position(source: &Source, offset: TextSize) -> Position {
    let line = source.line(offset) - 1;
    let before =
        &source.text[source.line_starts()[line as usize].into()..source.text.floor_char_boundary(offset.into())];
    Position::new(line, before.encode_utf16().count() as u32 + mark_before(source, line))
}

pub fn range(span: &Span) -> Range {
    Range::new(position(&span.source, span.range.start()), position(&span.source, span.range.end()))
}
