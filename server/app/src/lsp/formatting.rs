//! Formatting of a document or a range.

use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{FormattingOptions, MessageType, Range, TextEdit, Uri};
use xpa_format::{FormatError, Preferences};
use xpa_program::Language;

use super::documents;
use super::session::Session;
use super::snapshot::Snapshot;

impl Session {
    /// A file that is left alone gets a message and no error, which would keep some editors from saving it.
    pub async fn format(
        &self,
        uri: Uri,
        options: FormattingOptions,
        range: Option<Range>,
    ) -> Result<Option<Vec<TextEdit>>> {
        match self.answer(move |it| Ok(it.format(&uri, &options, range))).await? {
            Some(Err(error)) => {
                self.client.show_message(MessageType::WARNING, format!("The file was not formatted: {error}")).await;
                Ok(None)
            }
            edits => Ok(edits.and_then(std::result::Result::ok)),
        }
    }
}

impl Snapshot {
    /// `None` for a query, and for XML that is another server's.
    fn format(
        &self,
        uri: &Uri,
        options: &FormattingOptions,
        range: Option<Range>,
    ) -> Option<std::result::Result<Vec<TextEdit>, FormatError>> {
        let path = self.context.path(uri);
        let source = self.workspace.source(&path).ok()?;
        self.workspace.language(&path).filter(|language| *language == Language::Xslt)?;
        let preferences = Preferences {
            uses_tabs: Some(!options.insert_spaces),
            indent_size: Some(options.tab_size as usize),
            tab_width: Some(options.tab_size as usize),
            line_length: None,
            final_newline: options.insert_final_newline,
        };
        let range = range.map(|range| documents::text_range(&source, range));
        let formatted = xpa_format::format(&source, &self.workspace.resolver(&path), preferences, range);
        let edit = |edit: xpa_program::Edit| TextEdit::new(documents::range(&edit.span), edit.text);
        Some(formatted.map(|formatted| formatted.edits.into_iter().map(edit).collect()))
    }
}
