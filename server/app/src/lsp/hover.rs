//! Hovers and inlay hints.

use tower_lsp_server::ls_types::{
    Hover, HoverContents, InlayHint, InlayHintLabel, InlayHintParams, MarkupContent, MarkupKind,
    TextDocumentPositionParams,
};
use xpa_ide::{Block, navigation};

use super::snapshot::Snapshot;
use super::{documents, markdown};

impl Snapshot {
    pub fn hover_at(&self, at: &TextDocumentPositionParams) -> Option<xpa_ide::Hover> {
        let (file, offset) = self.cursor(at)?;
        let mut hovers =
            file.units.iter().filter_map(|unit| xpa_ide::Insight(&unit.analysis).hover(file.path(), offset));
        let first = hovers.next()?;
        // A shared module may be alive in only some of its programs.
        Some(if first.witness.is_some() {
            first
        } else {
            hovers.find(|hover| hover.witness.is_some()).unwrap_or(first)
        })
    }

    pub fn hover(&self, at: &TextDocumentPositionParams) -> Option<Hover> {
        let (file, offset) = self.cursor(at)?;
        let program = file.units[0].analysis.program();
        let is_markdown = self.context.abilities.markdown_hover;
        let code = |language, code: String| if is_markdown { markdown::block(language, &code) } else { code };
        let text = |block| match block {
            Block::Line(text) if is_markdown => markdown::line(&text),
            Block::Prose(text) if is_markdown => markdown::prose(&text),
            Block::Line(text) => text.replace(Block::BACKTICK, "`"),
            Block::Prose(text) => text,
            Block::Document(text) => code("xml", text),
        };
        let (span, parts): (_, Vec<String>) = if let Some(symbol) = navigation::describe(program, file.path(), offset) {
            let declaration = code(if symbol.code.starts_with('<') { "xml" } else { "xquery" }, symbol.code);
            (symbol.span, [declaration].into_iter().chain(symbol.documentation.map(Block::Prose).map(text)).collect())
        } else {
            let hover = self.hover_at(at)?;
            (
                hover.span,
                hover.blocks.into_iter().map(text).chain(hover.witness.map(|it| code("xml", it.display))).collect(),
            )
        };
        let kind = if is_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        let contents = HoverContents::Markup(MarkupContent { kind, value: parts.join("\n\n") });
        Some(Hover { contents, range: Some(documents::range(&span)) })
    }

    pub fn inlay_hints(&self, parameters: &InlayHintParams) -> Option<Vec<InlayHint>> {
        let is_wanted = self.context.settings.inlay_hints != Some(false);
        let file = is_wanted.then(|| self.file(&parameters.text_document.uri))??;
        let visible = documents::text_range(&file.module.source, parameters.range);
        let hints = xpa_ide::Insight(&file.units[0].analysis).context_hints(file.path()).into_iter();
        let hints = hints.filter(|hint| visible.contains_inclusive(hint.span.range.end())).map(|hint| InlayHint {
            position: documents::range(&hint.span).end,
            label: InlayHintLabel::String(hint.text),
            padding_left: Some(true),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_right: None,
            data: None,
        });
        Some(hints.collect())
    }
}
