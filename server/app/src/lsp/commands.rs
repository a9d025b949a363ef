//! `workspace/executeCommand`, and the status of a document. `docs/protocol.md` gives the arguments.

use std::io::Write;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tower_lsp_server::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp_server::ls_types::{
    ExecuteCommandParams, MessageActionItem, MessageType, ShowDocumentParams, TextDocumentPositionParams, Uri,
};
use xpa_program::{Language, Witness};
use xpa_project::{Allowing, name_schema, relative};

use super::file_uris;
use super::session::Session;
use super::snapshot::Snapshot;
use super::test_document;
use crate::output::describe_use;

pub const OPEN_WITNESS: &str = "xpath-analyzer.openWitness";
const EVALUATE: &str = "xpath-analyzer.evaluate";
pub const CHOOSE_SCHEMA: &str = "xpath-analyzer.chooseSchema";
/// For clients whose code actions can only be commands.
pub const APPLY_EDIT: &str = "xpath-analyzer.applyEdit";
pub const ALLOW_NAME: &str = "xpath-analyzer.allowName";
pub const ALL: [&str; 6] = [OPEN_WITNESS, EVALUATE, CHOOSE_SCHEMA, APPLY_EDIT, ALLOW_NAME, test_document::COMMAND];

/// How many schemas a message offers as buttons.
const OFFERED_SCHEMAS: usize = 20;

/// The error for a valid request that cannot be carried out.
pub fn refusal(message: impl Into<String>) -> Error {
    const REQUEST_FAILED: i64 = -32803;
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: message.into().into(), data: None }
}

fn argument<T: DeserializeOwned>(parameters: &ExecuteCommandParams, index: usize) -> Result<T> {
    let value = parameters.arguments.get(index).unwrap_or(&Value::Null);
    T::deserialize(value)
        .map_err(|error| Error::invalid_params(format!("argument {} of {}: {error}", index + 1, parameters.command)))
}

impl Session {
    pub async fn execute(&self, parameters: ExecuteCommandParams) -> Result<Value> {
        match parameters.command.as_str() {
            OPEN_WITNESS => {
                let at = argument(&parameters, 0)?;
                let none = "There is no witness here. Put the cursor on a finding, or on a path that a schema allows.";
                let witness = self.answer(move |it| it.witness(&at).ok_or_else(|| refusal(none))).await?;
                let mut shown = self.show("witness.xml", witness.display).await?;
                shown["xml"] = witness.xml.into();
                Ok(shown)
            }
            EVALUATE => {
                let (at, document) = (argument(&parameters, 0)?, argument(&parameters, 1)?);
                self.show("result.xml", self.answer(move |it| it.evaluate(&at, &document)).await?).await
            }
            test_document::COMMAND => {
                let at = argument(&parameters, 0)?;
                self.show("test.xml", self.answer(move |it| it.test_document(&at)).await?).await
            }
            CHOOSE_SCHEMA => self.choose_schema(argument(&parameters, 0)?, argument(&parameters, 1)?).await,
            ALLOW_NAME => self.allow_name(argument(&parameters, 0)?, argument(&parameters, 1)?).await,
            APPLY_EDIT => Ok(self.client.apply_edit(argument(&parameters, 0)?).await?.applied.into()),
            unknown => Err(Error::invalid_params(format!("there is no command {unknown}"))),
        }
    }

    async fn show(&self, name: &str, text: String) -> Result<Value> {
        if self.snapshot().context.abilities.shows_texts {
            return Ok(json!({"text": text}));
        }
        let uri = self.pages.write(name, &text);
        match uri.clone().filter(|_| self.snapshot().context.abilities.shows_documents) {
            Some(uri) => {
                self.client
                    .show_document(ShowDocumentParams { uri, external: None, take_focus: Some(true), selection: None })
                    .await?;
            }
            None => self.client.show_message(MessageType::INFO, &text).await,
        }
        Ok(json!({"uri": uri, "text": text}))
    }

    async fn choose_schema(&self, document: Uri, schema: Option<Uri>) -> Result<Value> {
        let schema = match schema {
            Some(uri) => Some(file_uris::file_path(&uri).ok_or_else(|| refusal("A schema must be a local file."))?),
            None => self.ask_for_schema(document.clone()).await?,
        };
        let Some(schema) = schema else { return Ok(false.into()) };
        let edit = self.answer(move |snapshot| {
            let file = snapshot.file(&document).ok_or_else(|| refusal("This is neither a stylesheet nor a query."))?;
            let edits = Vec::from_iter(
                snapshot
                    .in_all(file)
                    .units
                    .iter()
                    .flat_map(|it| name_schema(&it.analysis.program().modules[0], &schema)),
            );
            snapshot.workspace_edit(&edits).ok_or_else(Error::internal_error)
        });
        Ok(self.client.apply_edit(edit.await?).await?.applied.into())
    }

    async fn allow_name(&self, document: Uri, name: String) -> Result<Value> {
        let allowing = self.answer(move |it| Ok(it.workspace.allow_name(&it.context.path(&document), &name))).await?;
        match allowing.ok_or_else(|| refusal("xpath-analyzer.toml has a fault; mend that first."))? {
            Allowing::Edit(edit) => {
                let edit = self.snapshot().workspace_edit(&[edit]).ok_or_else(Error::internal_error)?;
                Ok(self.client.apply_edit(edit).await?.applied.into())
            }
            Allowing::Create(path, text) => {
                let written = std::fs::File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
                written.map_err(|error| refusal(format!("{} cannot be written: {error}", path.display())))?;
                self.files_changed(vec![(path, true)]);
                Ok(true.into())
            }
        }
    }

    async fn ask_for_schema(&self, document: Uri) -> Result<Option<PathBuf>> {
        let candidates = self.answer(move |snapshot| Ok(snapshot.candidates(&document))).await?;
        if candidates.is_empty() {
            return Err(refusal("The workspace has no .dtd, .xsd, .rng or .rnc file, and no XML document."));
        }
        let item =
            |(title, _): &(String, PathBuf)| MessageActionItem { title: title.clone(), properties: Default::default() };
        let items = candidates.iter().take(OFFERED_SCHEMAS).map(item).collect();
        let chosen = self
            .client
            .show_message_request(MessageType::INFO, "Which schema does the input follow?", Some(items))
            .await?;
        Ok(chosen
            .and_then(|chosen| candidates.into_iter().find(|candidate| candidate.0 == chosen.title))
            .map(|it| it.1))
    }
}

impl Snapshot {
    /// The witness of the finding at the cursor, or else of the path or pattern there.
    fn witness(&self, at: &TextDocumentPositionParams) -> Option<Witness> {
        let (file, offset) = self.cursor(at)?;
        let findings = self.findings(file.path()).unwrap_or_default().into_iter();
        let of_finding = findings.filter(|it| it.span.range.contains_inclusive(offset)).find_map(|it| it.witness);
        of_finding.or_else(|| self.hover_at(at)?.witness)
    }

    /// The schemas around a document and then the samples, the nearest first, each with its path from there.
    fn candidates(&self, document: &Uri) -> Vec<(String, PathBuf)> {
        let path = self.context.path(document);
        let folder = path.with_file_name("");
        let nearest_first = |files: Vec<PathBuf>| {
            let mut candidates = Vec::from_iter(files.into_iter().map(|it| (relative(&folder, &it), it)));
            candidates.sort_by_key(|(label, _)| label.matches('/').count());
            candidates
        };
        self.workspace.schemas_and_samples(&path).map(nearest_first).concat()
    }

    /// The answer to `xpath-analyzer/status`: null for a file that is neither a stylesheet nor a query.
    pub fn status(&self, document: &Uri) -> Value {
        let Some(file) = self.file(document) else { return Value::Null };
        let schemas = file.units.iter().flat_map(|unit| &unit.schema_uses).map(|used| {
            json!({"role": used.role.name(), "name": used.name, "guessed": used.is_guess, "description": describe_use(used)})
        });
        let candidates = self
            .candidates(document)
            .into_iter()
            .map(|(label, path)| json!({"label": label, "uri": self.context.uri(&path)}));
        let program = file.units[0].analysis.program();
        let language = match program.language {
            _ if program.schematron.is_some() => "schematron",
            Language::Xslt => "xslt",
            Language::XQuery => "xquery",
        };
        json!({
            "language": language,
            "entries": Value::from_iter(self.workspace.entries(file.path()).iter().map(|entry| json!(self.context.uri(entry)))),
            "schemas": Value::from_iter(schemas),
            "candidates": Value::from_iter(candidates),
        })
    }
}
