//! "Create a test document that gets here".

use serde_json::json;
use tower_lsp_server::jsonrpc::Result;
use tower_lsp_server::ls_types::{CodeAction, CodeActionParams, Command, TextDocumentPositionParams};
use xpa_generate::{Absence, Generator, Refusal};

use super::commands::refusal;
use super::snapshot::Snapshot;

pub const COMMAND: &str = "xpath-analyzer.createTestDocument";
pub const KIND: &str = "source.createTestDocument";
const TITLE: &str = "Create a test document that gets here";

impl Snapshot {
    /// It is offered inside a routine of a program that has a schema.
    pub fn test_document_action(&self, parameters: &CodeActionParams) -> Option<CodeAction> {
        let at = TextDocumentPositionParams::new(parameters.text_document.clone(), parameters.range.start);
        let (file, offset) = self.cursor(&at)?;
        let mut analyses = file.units.iter().map(|unit| &unit.analysis).filter(|it| it.schemas().input.is_some());
        analyses.find(|it| xpa_generate::has_place_at(it.program(), file.path(), offset))?;
        let command = Some(Command::new(TITLE.into(), COMMAND.into(), Some(vec![json!(at)])));
        Some(CodeAction { title: TITLE.into(), kind: Some(KIND.into()), command, ..CodeAction::default() })
    }

    /// From the first program that the file is part of and that gives one.
    pub fn test_document(&self, at: &TextDocumentPositionParams) -> Result<String> {
        let (file, offset) = self.cursor(at).ok_or_else(|| refusal("This is neither a stylesheet nor a query."))?;
        let mut first_reason = None;
        for unit in file.units.iter() {
            let (program, schemas) = (unit.analysis.program(), unit.analysis.schemas());
            let generator = Generator::new(program, schemas, self.workspace.resolver(unit.entry()));
            let reason = match generator.map(|it| it.document_for(file.path(), offset, &self.outdated)) {
                Ok(Ok(text)) => return Ok(text),
                Ok(Err(Absence::NoPlace)) => "There is no template, function, branch or assertion here.".into(),
                Ok(Err(Absence::Unreachable(obstacle))) => format!("No document gets here: {obstacle}."),
                Ok(Err(Absence::NotFound)) => "No document that gets here was found.".into(),
                Err(Refusal::NoSchema) => "A test document needs a schema or samples. Choose a schema first.".into(),
                Err(Refusal::NoDocument) => "No valid document can be made from the schema.".into(),
                Err(Refusal::NoStart) => "This is a library module, and a run starts at a main module.".into(),
            };
            first_reason.get_or_insert(reason);
        }
        Err(refusal(first_reason.unwrap_or_default()))
    }
}
