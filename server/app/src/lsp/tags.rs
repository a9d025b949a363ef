//! Closing and renaming tags. These answer keystrokes, so they read only the text and wait for no analysis.

use std::sync::Arc;

use text_size::TextSize;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{LinkedEditingRanges, Range, TextDocumentPositionParams, TextEdit, WorkspaceEdit};
use xpa_ide::tags;
use xpa_program::{Language, Span};
use xpa_xml::{Source, is_ncname};

use super::commands::refusal;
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

    /// The name at the cursor, if it is that of an element with two tags.
    pub fn tag_name(&self, at: &TextDocumentPositionParams) -> Option<Range> {
        self.linked_names(at)?.ranges.into_iter().find(|name| (name.start..=name.end).contains(&at.position))
    }

    /// `None` if the cursor is on no such name.
    pub fn rename_tags(&self, at: &TextDocumentPositionParams, name: &str) -> Option<Result<Option<WorkspaceEdit>>> {
        let edits = self.linked_names(at)?.ranges.into_iter().map(|range| TextEdit::new(range, name.into())).collect();
        Some(match name.splitn(2, ':').all(is_ncname) {
            true => Ok(Some(WorkspaceEdit::new([(at.text_document.uri.clone(), edits)].into()))),
            false => Err(refusal(format!("`{name}` is not a name that XML allows."))),
        })
    }

    fn text_at(&self, at: &TextDocumentPositionParams) -> Option<(Arc<Source>, Language, TextSize)> {
        let path = self.context.path(&at.text_document.uri);
        let (language, source) = (self.workspace.language(&path)?, self.workspace.source(&path).ok()?);
        let offset = documents::offset(&source, at.position);
        Some((source, language, offset))
    }
}
