//! The code actions that extract a variable or a template.

use std::cell::LazyCell;

use text_size::TextRange;
use tower_lsp_server::ls_types::{CodeAction, CodeActionDisabled};
use xpa_ide::authoring;

use super::snapshot::{File, Snapshot};

pub const EXTRACT_VARIABLE: &str = "refactor.extract.variable";
pub const EXTRACT_TEMPLATE: &str = "refactor.extract.template";

impl Snapshot {
    /// One that might change the result is shown with the reason, if the client can do that.
    pub fn refactorings(&self, file: &File, range: TextRange, is_wanted: impl Fn(&str) -> bool) -> Vec<CodeAction> {
        // A new name must be free in every program that shares the file.
        let programs = LazyCell::new(|| self.workspace.programs_through_links(file.path()));
        let offers = [(EXTRACT_VARIABLE, "Extract a variable"), (EXTRACT_TEMPLATE, "Extract a template")];
        let actions = offers.into_iter().filter(|(kind, _)| !range.is_empty() && is_wanted(kind));
        let actions = actions.filter_map(|(kind, title)| {
            let extract =
                if kind == EXTRACT_VARIABLE { authoring::extract_variable } else { authoring::extract_template };
            let programs: Vec<_> = programs.iter().map(|(program, _)| &**program).chain(file.programs()).collect();
            match extract(&programs, &file.module, range)? {
                Ok(edits) => self.editing(kind, title.into(), &edits),
                Err(reason) => self.context.abilities.disables_actions.then(|| CodeAction {
                    title: title.into(),
                    kind: Some(kind.into()),
                    disabled: Some(CodeActionDisabled { reason }),
                    ..CodeAction::default()
                }),
            }
        });
        actions.collect()
    }
}
