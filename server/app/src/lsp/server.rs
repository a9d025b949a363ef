//! The protocol's methods. Handlers run side by side, so each applies its change before its first `await`.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, Result};
use tower_lsp_server::ls_types::*;
use tower_lsp_server::{Client, LanguageServer};

use super::capabilities::{self, Abilities};
use super::session::Session;
use super::settings::{SECTION, Settings};
use super::snapshot::Snapshot;
use super::{ending, file_uris, publisher};

/// The extensions of the files that the client is asked to watch.
const WATCHED: &str = "xsl,xslt,sch,schematron,xq,xql,xqm,xqy,xquery,dtd,ent,mod,xsd,rng,rnc,xml,toml,gitignore";

pub struct Backend {
    pub session: Arc<Session>,
}

impl Backend {
    pub fn new(client: Client) -> Self {
        Self { session: Arc::new(Session::new(client)) }
    }

    pub async fn unparsable(&self) -> Result<()> {
        Err(Error::parse_error())
    }

    pub async fn invalid(&self) -> Result<()> {
        Err(Error::invalid_request())
    }

    pub async fn unknown(&self) -> Result<()> {
        Err(Error::method_not_found())
    }

    pub async fn close_tag(&self, at: TextDocumentPositionParams) -> Result<Option<TextEdit>> {
        Ok(self.session.snapshot().close_tag(&at))
    }

    pub async fn status(&self, document: TextDocumentIdentifier) -> Result<Value> {
        self.session.answer_latest(move |snapshot| Some(snapshot.status(&document.uri))).await
    }

    /// Asks for the settings without holding up the messages that follow.
    fn pull_settings(&self) {
        let session = self.session.clone();
        let item = ConfigurationItem { scope_uri: None, section: Some(SECTION.into()) };
        if session.snapshot().context.abilities.answers_configuration {
            tokio::spawn(async move {
                if let Ok([value, ..]) = session.client.configuration(vec![item]).await.as_deref() {
                    apply_settings(&session, value).await;
                }
            });
        }
    }
}

async fn apply_settings(session: &Session, value: &Value) {
    match Settings::read(value) {
        Some(Ok(settings)) => session.set_settings(settings),
        Some(Err(error)) => {
            session
                .client
                .show_message(MessageType::ERROR, format!("The settings of {SECTION} are not valid: {error}"))
                .await
        }
        None => {}
    }
}

fn folder_paths(folders: &[WorkspaceFolder]) -> Vec<PathBuf> {
    folders.iter().filter_map(|folder| file_uris::file_path(&folder.uri)).collect()
}

impl LanguageServer for Backend {
    async fn initialize(&self, parameters: InitializeParams) -> Result<InitializeResult> {
        let options = parameters.initialization_options.unwrap_or_default();
        let with_pull = options["pullDiagnostics"] != false;
        let mut abilities = Abilities::of(&parameters.capabilities);
        abilities.pulls_diagnostics &= with_pull;
        abilities.shows_texts = options["showsTexts"] == true;
        #[expect(deprecated, reason = "clients without workspace folders give only this")]
        let root = parameters.root_uri.as_ref();
        let first_folder = parameters.workspace_folders.iter().flatten().map(|folder| &folder.uri).next();
        abilities.drives = first_folder.or(root).and_then(file_uris::DriveSpelling::of);
        self.session.set_abilities(abilities);
        if let Some(process) = parameters.process_id {
            ending::follow_client(self.session.clone(), process);
        }
        let root = Vec::from_iter(root.and_then(file_uris::file_path));
        let folders = parameters.workspace_folders.as_deref().map(folder_paths).filter(|folders| !folders.is_empty());
        self.session.change_folders(folders.unwrap_or(root), &[]);
        apply_settings(&self.session, &options).await;
        Ok(InitializeResult {
            capabilities: capabilities::offered(with_pull).map_err(|_| Error::internal_error())?,
            server_info: Some(ServerInfo {
                name: env!("CARGO_PKG_NAME").into(),
                version: Some(env!("CARGO_PKG_VERSION").into()),
            }),
            ..InitializeResult::default()
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        tokio::spawn(publisher::run(self.session.clone()));
        self.pull_settings();
        if self.session.snapshot().context.abilities.registers_watchers {
            let (session, method) = (self.session.clone(), "workspace/didChangeWatchedFiles");
            // A folder that is deleted or renamed is reported without the files in it.
            let folders = json!({"globPattern": "**/*", "kind": WatchKind::Delete});
            let register_options = Some(json!({"watchers": [{"globPattern": format!("**/*.{{{WATCHED}}}")}, folders]}));
            let registration = Registration { id: method.into(), method: method.into(), register_options };
            tokio::spawn(async move {
                let is_registered = session.client.register_capability(vec![registration]).await.is_ok();
                session.is_watched.store(is_registered, Ordering::Relaxed);
            });
        }
    }

    async fn shutdown(&self) -> Result<()> {
        self.session.is_shut_down.store(true, Ordering::Relaxed);
        Ok(())
    }

    async fn did_open(&self, parameters: DidOpenTextDocumentParams) {
        self.session.open(parameters.text_document);
    }

    async fn did_change(&self, parameters: DidChangeTextDocumentParams) {
        self.session.edit(parameters);
    }

    async fn did_save(&self, parameters: DidSaveTextDocumentParams) {
        let saved = file_uris::file_path(&parameters.text_document.uri);
        self.session.files_changed(saved.into_iter().map(|path| (path, false)).collect());
        self.session.refresh();
    }

    async fn did_close(&self, parameters: DidCloseTextDocumentParams) {
        self.session.close(&parameters.text_document.uri);
    }

    async fn did_change_watched_files(&self, parameters: DidChangeWatchedFilesParams) {
        let files = parameters.changes.iter().filter_map(|it| Some((file_uris::file_path(&it.uri)?, it.typ)));
        let (watched, others): (Vec<_>, Vec<_>) = files.partition(|(path, kind)| {
            let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
            *kind != FileChangeType::DELETED || WATCHED.split(',').any(|it| name.rsplit('.').next() == Some(it))
        });
        let changes = watched.into_iter().map(|(path, kind)| {
            let is_listed_anew = kind != FileChangeType::CHANGED || path.ends_with(".gitignore");
            (path, is_listed_anew)
        });
        self.session.files_changed(changes.collect());
        let others = others.into_iter().map(|(path, _)| path);
        self.session.folders_deleted(others.filter(|path| path.iter().all(|name| name != ".git")).collect());
    }

    async fn did_change_workspace_folders(&self, parameters: DidChangeWorkspaceFoldersParams) {
        self.session.change_folders(folder_paths(&parameters.event.added), &folder_paths(&parameters.event.removed));
    }

    async fn did_change_configuration(&self, parameters: DidChangeConfigurationParams) {
        self.pull_settings();
        apply_settings(&self.session, &parameters.settings).await;
    }

    async fn diagnostic(&self, parameters: DocumentDiagnosticParams) -> Result<DocumentDiagnosticReportResult> {
        self.session.refresh();
        let path = self.session.snapshot().context.path(&parameters.text_document.uri);
        let find = {
            let path = path.clone();
            move |it: &Snapshot| Some(it.diagnostics(&it.guarded(&path, Snapshot::findings)?))
        };
        let mut items = self.session.answer_latest(find).await?;
        // A client that is sent its findings asks only to learn exactly what the analysis says.
        let context = &self.session.snapshot().context;
        if context.abilities.pulls_diagnostics && context.document(&path).is_some() {
            items = self.session.steady().show(&path, items);
        }
        let full_document_diagnostic_report = FullDocumentDiagnosticReport { result_id: None, items };
        let report = RelatedFullDocumentDiagnosticReport { related_documents: None, full_document_diagnostic_report };
        Ok(DocumentDiagnosticReport::Full(report).into())
    }

    async fn hover(&self, parameters: HoverParams) -> Result<Option<Hover>> {
        self.session.answer(move |it| Ok(it.hover(&parameters.text_document_position_params))).await
    }

    async fn completion(&self, parameters: CompletionParams) -> Result<Option<CompletionResponse>> {
        let document = parameters.text_document_position.text_document.uri.clone();
        self.session.answer_despite_edits(document, move |it| it.completions(&parameters).map(Into::into)).await
    }

    async fn signature_help(&self, parameters: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.session.answer(move |it| Ok(it.signature_help(&parameters.text_document_position_params))).await
    }

    async fn goto_definition(&self, parameters: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.session
            .answer(move |it| Ok(it.definition(&parameters.text_document_position_params).map(Into::into)))
            .await
    }

    async fn references(&self, parameters: ReferenceParams) -> Result<Option<Vec<Location>>> {
        self.session
            .answer(move |it| {
                Ok(it.references(&parameters.text_document_position, parameters.context.include_declaration))
            })
            .await
    }

    async fn prepare_call_hierarchy(
        &self,
        parameters: CallHierarchyPrepareParams,
    ) -> Result<Option<Vec<CallHierarchyItem>>> {
        self.session.answer(move |it| Ok(it.hierarchy_items(&parameters.text_document_position_params))).await
    }

    async fn incoming_calls(
        &self,
        parameters: CallHierarchyIncomingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyIncomingCall>>> {
        self.session.answer(move |it| Ok(it.incoming_calls(parameters.item))).await
    }

    async fn outgoing_calls(
        &self,
        parameters: CallHierarchyOutgoingCallsParams,
    ) -> Result<Option<Vec<CallHierarchyOutgoingCall>>> {
        self.session.answer(move |it| Ok(it.outgoing_calls(parameters.item))).await
    }

    async fn document_highlight(&self, parameters: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.session.answer(move |it| Ok(it.highlights(&parameters.text_document_position_params))).await
    }

    async fn prepare_rename(&self, parameters: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        let name = move |it: &Snapshot| {
            it.tag_name(&parameters).map_or_else(|| it.prepare_rename(&parameters), |name| Ok(Some(name)))
        };
        Ok(self.session.answer(name).await?.map(PrepareRenameResponse::Range))
    }

    async fn rename(&self, parameters: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let (at, name) = (parameters.text_document_position, parameters.new_name);
        self.session.answer(move |it| it.rename_tags(&at, &name).unwrap_or_else(|| it.rename(&at, &name))).await
    }

    async fn linked_editing_range(&self, parameters: LinkedEditingRangeParams) -> Result<Option<LinkedEditingRanges>> {
        Ok(self.session.snapshot().linked_names(&parameters.text_document_position_params))
    }

    async fn document_symbol(&self, parameters: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.session.answer(move |it| Ok(it.document_symbols(&parameters.text_document.uri))).await
    }

    async fn document_link(&self, parameters: DocumentLinkParams) -> Result<Option<Vec<DocumentLink>>> {
        self.session.answer(move |it| Ok(it.links(&parameters.text_document.uri))).await
    }

    async fn formatting(&self, parameters: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.session.format(parameters.text_document.uri, parameters.options, None).await
    }

    async fn range_formatting(&self, parameters: DocumentRangeFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.session.format(parameters.text_document.uri, parameters.options, Some(parameters.range)).await
    }

    async fn folding_range(&self, parameters: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.session.answer(move |it| Ok(it.folding_ranges(&parameters.text_document.uri))).await
    }

    async fn semantic_tokens_full(&self, parameters: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.session.answer(move |it| Ok(it.semantic_tokens(&parameters.text_document.uri).map(Into::into))).await
    }

    async fn symbol(&self, parameters: WorkspaceSymbolParams) -> Result<Option<WorkspaceSymbolResponse>> {
        self.session.answer_latest(move |it| Some(Some(it.workspace_symbols(&parameters.query).into()))).await
    }

    async fn inlay_hint(&self, parameters: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        self.session.answer(move |it| Ok(it.inlay_hints(&parameters))).await
    }

    async fn code_action(&self, parameters: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        self.session.answer(move |it| Ok(it.code_actions(&parameters))).await
    }

    async fn execute_command(&self, parameters: ExecuteCommandParams) -> Result<Option<Value>> {
        self.session.execute(parameters).await.map(Some)
    }
}
