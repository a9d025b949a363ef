//! What the client can do, and what the server offers.

use serde_json::{Value, json};
use tower_lsp_server::ls_types::{ClientCapabilities, ServerCapabilities};

use super::file_uris::DriveSpelling;
use super::{actions, commands, structure};

/// The optional capabilities that change the server's behaviour.
#[derive(Clone, Copy, Default)]
pub struct Abilities {
    pub markdown_hover: bool,
    pub related_information: bool,
    pub unnecessary_tag: bool,
    pub rule_links: bool,
    pub expands_snippets: bool,
    pub nests_symbols: bool,
    pub action_literals: bool,
    pub disables_actions: bool,
    pub pulls_diagnostics: bool,
    pub refreshes_diagnostics: bool,
    pub refreshes_hints: bool,
    pub answers_configuration: bool,
    pub registers_watchers: bool,
    pub shows_progress: bool,
    pub shows_documents: bool,
    /// The client itself shows the text that a command returns, so no file needs to hold it.
    pub shows_texts: bool,
    /// As the URI of its workspace shows it.
    pub drives: Option<DriveSpelling>,
}

impl Abilities {
    pub fn of(capabilities: &ClientCapabilities) -> Self {
        let all = json!(capabilities);
        let get = |pointer: &str| all.pointer(pointer).filter(|value| !value.is_null());
        let is_on = |pointer| get(pointer) == Some(&Value::Bool(true));
        let lists =
            |pointer, item: Value| get(pointer).and_then(Value::as_array).is_some_and(|list| list.contains(&item));
        Self {
            markdown_hover: lists("/textDocument/hover/contentFormat", "markdown".into()),
            related_information: is_on("/textDocument/publishDiagnostics/relatedInformation"),
            unnecessary_tag: lists("/textDocument/publishDiagnostics/tagSupport/valueSet", 1.into()),
            rule_links: is_on("/textDocument/publishDiagnostics/codeDescriptionSupport"),
            expands_snippets: is_on("/textDocument/completion/completionItem/snippetSupport"),
            nests_symbols: is_on("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            action_literals: get("/textDocument/codeAction/codeActionLiteralSupport").is_some(),
            disables_actions: is_on("/textDocument/codeAction/disabledSupport"),
            pulls_diagnostics: get("/textDocument/diagnostic").is_some(),
            refreshes_diagnostics: is_on("/workspace/diagnostics/refreshSupport"),
            refreshes_hints: is_on("/workspace/inlayHint/refreshSupport"),
            answers_configuration: is_on("/workspace/configuration"),
            registers_watchers: is_on("/workspace/didChangeWatchedFiles/dynamicRegistration"),
            shows_progress: is_on("/window/workDoneProgress"),
            shows_documents: is_on("/window/showDocument/support"),
            shows_texts: false,
            drives: None,
        }
    }
}

pub fn offered(with_pull: bool) -> serde_json::Result<ServerCapabilities> {
    let pull =
        json!({"identifier": env!("CARGO_PKG_NAME"), "interFileDependencies": true, "workspaceDiagnostics": false});
    serde_json::from_value(json!({
        "positionEncoding": "utf-16",
        "textDocumentSync": {"openClose": true, "change": 2, "save": true},
        "diagnosticProvider": with_pull.then_some(pull),
        "hoverProvider": true,
        "completionProvider": {"triggerCharacters": ["/", "@", "$", ":", "<", "\"", "'", "["]},
        "signatureHelpProvider": {"triggerCharacters": ["(", ","]},
        "definitionProvider": true,
        "referencesProvider": true,
        "callHierarchyProvider": true,
        "documentHighlightProvider": true,
        "renameProvider": {"prepareProvider": true},
        "linkedEditingRangeProvider": true,
        "documentSymbolProvider": true,
        "workspaceSymbolProvider": true,
        "documentLinkProvider": {},
        "documentFormattingProvider": true,
        "documentRangeFormattingProvider": true,
        "foldingRangeProvider": true,
        "semanticTokensProvider": {
            "legend": {"tokenTypes": structure::TOKEN_TYPES.map(|(_, name)| name), "tokenModifiers": []},
            "full": true,
        },
        "inlayHintProvider": true,
        "codeActionProvider": {"codeActionKinds": actions::KINDS},
        "executeCommandProvider": {"commands": commands::ALL},
        "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
    }))
}
