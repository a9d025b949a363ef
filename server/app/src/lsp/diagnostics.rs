//! Findings as the protocol's diagnostics.

use tower_lsp_server::ls_types::{
    CodeDescription, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
};
use xpa_program::Severity;

use super::documents;
use super::snapshot::Snapshot;
use crate::output::long_message;

impl Snapshot {
    pub fn diagnostics(&self, findings: &[xpa_program::Diagnostic]) -> Vec<Diagnostic> {
        findings
            .iter()
            .flat_map(|finding| [Some(self.diagnostic(finding)), self.dead_code(finding)])
            .flatten()
            .collect()
    }

    pub fn diagnostic(&self, finding: &xpa_program::Diagnostic) -> Diagnostic {
        let abilities = self.context.abilities;
        let related = finding.related.iter().filter_map(|related| {
            Some(DiagnosticRelatedInformation {
                location: self.place(&related.place)?,
                message: related.message.clone(),
            })
        });
        let is_dead = abilities.unnecessary_tag && finding.unnecessary.is_some();
        let page = abilities.rule_links.then(|| self.pages.manual(finding.code)).flatten();
        Diagnostic {
            range: documents::range(&finding.span),
            severity: Some(match finding.severity {
                Severity::Error => DiagnosticSeverity::ERROR,
                Severity::Warning => DiagnosticSeverity::WARNING,
                Severity::Information => DiagnosticSeverity::INFORMATION,
                Severity::Hint => DiagnosticSeverity::HINT,
            }),
            code: Some(NumberOrString::String(finding.code.name().into())),
            code_description: page.map(|href| CodeDescription { href }),
            source: Some(env!("CARGO_PKG_NAME").into()),
            message: long_message(finding),
            related_information: (abilities.related_information && !finding.related.is_empty())
                .then(|| related.collect()),
            tags: is_dead.then(|| vec![DiagnosticTag::UNNECESSARY]),
            data: None,
        }
    }

    /// A diagnostic has one range, so dead code that reaches beyond it is greyed out by a hint without a code.
    fn dead_code(&self, finding: &xpa_program::Diagnostic) -> Option<Diagnostic> {
        let is_wider = |dead: &&xpa_program::Span| **dead != finding.span && dead.path() == finding.span.path();
        let dead = finding.unnecessary.as_ref().filter(is_wider).filter(|_| self.context.settings.grey_whole_blocks)?;
        Some(Diagnostic {
            range: documents::range(dead),
            severity: Some(DiagnosticSeverity::HINT),
            source: Some(env!("CARGO_PKG_NAME").into()),
            message: format!("this code has no effect ({})", finding.code.name()),
            tags: Some(vec![DiagnosticTag::UNNECESSARY]),
            ..Diagnostic::default()
        })
    }
}
