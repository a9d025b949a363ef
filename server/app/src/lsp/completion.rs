//! Completion and signature help.

use std::collections::HashSet;

use tower_lsp_server::ls_types::{
    CompletionItem, CompletionItemKind, CompletionParams, Documentation, InsertTextFormat, ParameterInformation,
    ParameterLabel, SignatureHelp, SignatureInformation, TextDocumentPositionParams, TextEdit,
};
use xpa_ide::completion::{self, Completion, CompletionKind, Signature};
use xpa_program::Span;

use super::documents;
use super::snapshot::Snapshot;

impl Snapshot {
    /// What is possible in any of the programs that share the file. Documentation goes as plain text.
    pub fn completions(&self, parameters: &CompletionParams) -> Option<Vec<CompletionItem>> {
        let (file, offset) = self.cursor(&parameters.text_document_position)?;
        // A quote that closes a string should bring up no operators, of which Enter would take the first.
        let trigger = parameters.context.as_ref().and_then(|context| context.trigger_character.as_deref());
        let is_wanted = |it: &Completion| it.kind != CompletionKind::Keyword || !matches!(trigger, Some("\"" | "'"));
        let mut seen = HashSet::new();
        let found = file.units.iter().flat_map(|unit| completion::complete(&unit.analysis, file.path(), offset));
        let item = |(rank, completion): (usize, Completion)| {
            let snippet = completion.snippet.filter(|_| self.context.abilities.expands_snippets);
            let overwritten = snippet.as_ref().map(|_| completion.overwritten).unwrap_or_default();
            let range = completion.range.cover_offset(completion.range.end() + overwritten);
            let range = documents::range(&Span::new(&file.module.source, range));
            let filter = if completion.kind == CompletionKind::Skeleton { &completion.label } else { &completion.text };
            CompletionItem {
                kind: Some(item_kind(completion.kind)),
                detail: completion.detail,
                documentation: completion.documentation.map(Documentation::String),
                sort_text: Some(format!("{rank:05}")),
                filter_text: Some(filter.clone()),
                insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
                text_edit: Some(TextEdit::new(range, snippet.unwrap_or(completion.text)).into()),
                label: completion.label,
                ..CompletionItem::default()
            }
        };
        Some(
            found
                .filter(is_wanted)
                .filter(|it| seen.insert((it.label.clone(), it.text.clone())))
                .enumerate()
                .map(item)
                .collect(),
        )
    }

    pub fn signature_help(&self, at: &TextDocumentPositionParams) -> Option<SignatureHelp> {
        let (file, offset) = self.cursor(at)?;
        let help = completion::signature_help(file.units[0].analysis.program(), file.path(), offset)?;
        Some(SignatureHelp {
            signatures: help.signatures.into_iter().map(signature).collect(),
            active_signature: Some(help.active_signature as u32),
            active_parameter: Some(help.active_parameter as u32),
        })
    }
}

fn signature(signature: Signature) -> SignatureInformation {
    let parameter = |range: &std::ops::Range<usize>| ParameterInformation {
        label: ParameterLabel::Simple(signature.label[range.clone()].into()),
        documentation: None,
    };
    SignatureInformation {
        parameters: Some(signature.parameters.iter().map(parameter).collect()),
        documentation: signature.documentation.map(Documentation::String),
        label: signature.label,
        active_parameter: None,
    }
}

fn item_kind(kind: CompletionKind) -> CompletionItemKind {
    match kind {
        CompletionKind::Element => CompletionItemKind::CLASS,
        CompletionKind::Attribute => CompletionItemKind::PROPERTY,
        CompletionKind::Value => CompletionItemKind::VALUE,
        CompletionKind::Variable => CompletionItemKind::VARIABLE,
        CompletionKind::Function => CompletionItemKind::FUNCTION,
        CompletionKind::Axis | CompletionKind::Keyword => CompletionItemKind::KEYWORD,
        CompletionKind::Template => CompletionItemKind::METHOD,
        CompletionKind::Mode => CompletionItemKind::MODULE,
        CompletionKind::Key => CompletionItemKind::REFERENCE,
        CompletionKind::Type => CompletionItemKind::INTERFACE,
        CompletionKind::Skeleton => CompletionItemKind::SNIPPET,
    }
}
