//! Folding ranges and semantic tokens.

use tower_lsp_server::ls_types::{FoldingRange, FoldingRangeKind, Position, SemanticToken, SemanticTokens, Uri};
use xpa_ide::navigation::{self, TokenKind};
use xpa_program::Span;

use super::documents;
use super::snapshot::Snapshot;

/// The legend. All are standard types, so that every theme has a colour for them.
pub const TOKEN_TYPES: [(TokenKind, &str); 11] = [
    (TokenKind::Element, "class"),
    (TokenKind::Attribute, "property"),
    (TokenKind::Function, "function"),
    (TokenKind::Variable, "variable"),
    (TokenKind::Parameter, "parameter"),
    (TokenKind::Type, "type"),
    (TokenKind::Keyword, "keyword"),
    (TokenKind::Operator, "operator"),
    (TokenKind::String, "string"),
    (TokenKind::Number, "number"),
    (TokenKind::Comment, "comment"),
];

impl Snapshot {
    pub fn folding_ranges(&self, uri: &Uri) -> Option<Vec<FoldingRange>> {
        let module = self.file(uri)?.module;
        let folds = navigation::folds(&module).into_iter().map(|fold| FoldingRange {
            start_line: module.source.line(fold.range.start()) - 1,
            // The line with the end tag or the closing brace stays visible.
            end_line: (module.source.line(fold.range.end()) - 1).saturating_sub(u32::from(!fold.is_comment)),
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..FoldingRange::default()
        });
        Some(folds.filter(|fold| fold.start_line < fold.end_line).collect())
    }

    pub fn semantic_tokens(&self, uri: &Uri) -> Option<SemanticTokens> {
        let module = self.file(uri)?.module;
        let mut previous = Position::default();
        let data = navigation::tokens(&module).into_iter().filter_map(|token| {
            let range = documents::range(&Span::new(&module.source, token.range));
            let delta_line = range.start.line - previous.line;
            let delta_start =
                range.start.character.checked_sub(if delta_line == 0 { previous.character } else { 0 })?;
            let length = range.end.character.checked_sub(range.start.character)?;
            let token_type = TOKEN_TYPES.iter().position(|known| known.0 == token.kind)? as u32;
            previous = range.start;
            Some(SemanticToken { delta_line, delta_start, length, token_type, token_modifiers_bitset: 0 })
        });
        Some(SemanticTokens { result_id: None, data: data.collect() })
    }
}
