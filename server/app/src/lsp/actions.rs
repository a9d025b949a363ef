//! Code actions.

use serde_json::json;
use tower_lsp_server::ls_types::{
    CodeAction, CodeActionOrCommand, CodeActionParams, CodeActionTriggerKind, Command, TextDocumentPositionParams,
};
use xpa_program::{Code, Diagnostic, Edit, FixKind};
use xpa_project::{Allowing, Role, remove_dead_code, silence};

use super::refactoring::{EXTRACT_TEMPLATE, EXTRACT_VARIABLE};
use super::snapshot::{File, Snapshot};
use super::{commands, documents, test_document};

const QUICK_FIX: &str = "quickfix";
const FIX_ALL: &str = "source.fixAll.xpath-analyzer";
const CHOOSE_SCHEMA: &str = "source.chooseSchema";
pub const KINDS: [&str; 6] =
    [QUICK_FIX, FIX_ALL, CHOOSE_SCHEMA, EXTRACT_VARIABLE, EXTRACT_TEMPLATE, test_document::KIND];

impl Snapshot {
    pub fn code_actions(&self, parameters: &CodeActionParams) -> Option<Vec<CodeActionOrCommand>> {
        let is_wanted = |kind: &str| {
            let covers =
                |only: &str| kind.strip_prefix(only).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'));
            parameters.context.only.as_ref().is_none_or(|only| only.iter().any(|only| covers(only.as_str())))
        };
        let uri = &parameters.text_document.uri;
        let file = self.file(uri)?;
        // Moving the cursor should start no long work.
        let is_asked = parameters.context.trigger_kind != Some(CodeActionTriggerKind::AUTOMATIC)
            || parameters.context.only.is_some();
        let wants_findings = [QUICK_FIX, FIX_ALL, CHOOSE_SCHEMA].into_iter().any(is_wanted);
        let findings = if wants_findings { self.findings(file.path())? } else { Vec::new() };
        let range = documents::text_range(&file.module.source, parameters.range);
        let here: Vec<&Diagnostic> = findings.iter().filter(|it| it.span.range.intersect(range).is_some()).collect();
        let mut actions = Vec::new();
        if is_wanted(QUICK_FIX) {
            actions.extend(here.iter().flat_map(|finding| self.fixes(&file, finding)));
            actions.extend(here.iter().flat_map(|finding| self.other_actions(&file, finding)).flatten());
        }
        actions.extend(self.refactorings(&file, range, is_wanted));
        let has_fixes = findings.iter().flat_map(|finding| &finding.fixes).any(|fix| fix.kind == FixKind::Equivalent);
        if is_wanted(FIX_ALL) && is_asked && has_fixes {
            let edit = self.workspace.fix_all(&findings, &self.outdated);
            actions.extend(
                edit.and_then(|edit| self.editing(FIX_ALL, "Apply all fixes that keep the result".into(), &[edit])),
            );
        }
        let is_named = file.units[0].schema_uses.iter().any(|used| used.role == Role::Input && !used.is_guess);
        let would_help = here.iter().any(|finding| finding.code == Code::SchemaError || (!finding.proved && !is_named));
        let kind = if would_help && is_wanted(QUICK_FIX) { QUICK_FIX } else { CHOOSE_SCHEMA };
        if is_wanted(kind) && (would_help || is_asked) {
            actions.push(running(kind, "Choose a schema…", commands::CHOOSE_SCHEMA, json!(uri)));
        }
        if is_wanted(test_document::KIND) && is_asked {
            actions.extend(self.test_document_action(parameters));
        }
        let as_command = |action: CodeAction| {
            let applying = || Command::new(action.title, commands::APPLY_EDIT.into(), Some(vec![json!(action.edit)]));
            CodeActionOrCommand::Command(action.command.unwrap_or_else(applying))
        };
        let convert = if self.context.abilities.action_literals { CodeActionOrCommand::CodeAction } else { as_command };
        Some(actions.into_iter().map(convert).collect())
    }

    fn fixes(&self, file: &File, finding: &Diagnostic) -> Vec<CodeAction> {
        let creating = xpa_ide::authoring::creating_fixes(&file.units[0].analysis, finding);
        let actions =
            finding.fixes.iter().chain(&creating).enumerate().filter(|(_, fix)| !fix.edits.is_empty()).filter_map(
                |(index, fix)| {
                    let action = self.editing(QUICK_FIX, fix.title.clone(), &fix.edits)?;
                    Some(CodeAction {
                        is_preferred: Some(index == 0),
                        diagnostics: Some(vec![self.diagnostic(finding)]),
                        ..action
                    })
                },
            );
        actions.collect()
    }

    fn other_actions(&self, file: &File, finding: &Diagnostic) -> [Option<CodeAction>; 4] {
        let witness = finding.witness.as_ref().and_then(|_| self.location(&finding.span)).map(|location| {
            let document = tower_lsp_server::ls_types::TextDocumentIdentifier::new(location.uri);
            let at = TextDocumentPositionParams::new(document, location.range.start);
            running(QUICK_FIX, "Open the witness", commands::OPEN_WITNESS, json!(at))
        });
        let title = format!("Silence `{}` here", finding.code.name());
        let silencing = silence(&file.module, finding).and_then(|edit| self.editing(QUICK_FIX, title, &[edit]));
        let removal = remove_dead_code(&file.module, finding);
        let removal = removal.and_then(|edit| self.editing(QUICK_FIX, "Remove the dead code".into(), &[edit]));
        let allowing = finding.lacking.as_ref().and_then(|name| {
            let title = format!("Allow `{name}` in the whole project");
            match self.workspace.allow_name(file.path(), name)? {
                Allowing::Edit(edit) => self.editing(QUICK_FIX, title, &[edit]),
                // Not every client can create a file.
                Allowing::Create(..) => {
                    let mut action =
                        running(QUICK_FIX, &title, commands::ALLOW_NAME, json!(self.context.uri(file.path())));
                    action.command.as_mut()?.arguments.as_mut()?.push(json!(name));
                    Some(action)
                }
            }
        });
        [removal, witness, silencing, allowing]
            .map(|action| Some(CodeAction { diagnostics: Some(vec![self.diagnostic(finding)]), ..action? }))
    }

    pub fn editing(&self, kind: &'static str, title: String, edits: &[Edit]) -> Option<CodeAction> {
        Some(CodeAction {
            title,
            kind: Some(kind.into()),
            edit: Some(self.workspace_edit(edits)?),
            ..CodeAction::default()
        })
    }
}

fn running(kind: &'static str, title: &str, command: &str, argument: serde_json::Value) -> CodeAction {
    let command = Command::new(title.into(), command.into(), Some(vec![argument]));
    CodeAction { title: title.into(), kind: Some(kind.into()), command: Some(command), ..CodeAction::default() }
}
