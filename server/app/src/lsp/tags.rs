//! Closing and renaming tags. These answer keystrokes, so they read only the text and wait for no analysis.

use std::sync::Arc;

use text_size::TextSize;
use tower_lsp_server::ls_types::{LinkedEditingRanges, TextDocumentPositionParams, TextEdit};
use xpa_ide::tags;
use xpa_program::{Language, Span};
use xpa_xml::Source;

use super::documents;
use super::snapshot::Snapshot;

/// What may be typed in a name without ending the linked edit.
const NAME_PATTERN: &str = r#"[^\s<>/="'{}]+"#;

impl Snapshot {
    /// The answer to `xpath-analyzer/closeTag`: the edit that a `>` or `</` just before the cursor calls for.
    pub fn close_tag(&self, at: &TextDocumentPositionParams) -> Option<TextEdit> {
        let (source, language, offset) = self.text_at(at)?;
        let (range, text) = tags::closing(&source.text, language, offset)?;
        Some(TextEdit::new(documents::range(&Span::new(&source, range)), text))
    }

    pub fn linked_names(&self, at: &TextDocumentPositionParams) -> Option<LinkedEditingRanges> {
        let (source, language, offset) = self.text_at(at)?;
        let names = tags::both_names(&source.text, language, offset)?;
        let ranges = names.map(|name| documents::range(&Span::new(&source, name))).into();
        Some(LinkedEditingRanges { ranges, word_pattern: Some(NAME_PATTERN.into()) })
    }

    fn text_at(&self, at: &TextDocumentPositionParams) -> Option<(Arc<Source>, Language, TextSize)> {
        let path = self.context.path(&at.text_document.uri);
        let (language, source) = (self.workspace.language(&path)?, self.workspace.source(&path).ok()?);
        let offset = documents::offset(&source, at.position);
        Some((source, language, offset))
    }
}
