//! What a new version of the input schema changes for a program: the `schema-change` findings.

mod built_in;

use std::sync::atomic::AtomicBool;

use xpa_program::{Code, Diagnostic, FixKind, Sign};

use xpa_infer::Schema;

use crate::{Analysis, Findings};

/// The rules whose findings mean that the code does something else, or nothing.
const BEHAVIOUR: [Code; 10] = [
    Code::EmptyPath,
    Code::DeadTemplate,
    Code::DeadPattern,
    Code::ShadowedTemplate,
    Code::UnreachableTemplate,
    Code::UnreachableBranch,
    Code::ConstantTest,
    Code::AmbiguousMatch,
    Code::TypeMismatch,
    Code::InvalidOutput,
];

impl Analysis {
    /// What goes wrong when the input follows `new`, and does not when it follows `old`.
    pub fn schema_changes(&self, old: &Schema, new: &Schema) -> Findings {
        let never = AtomicBool::new(false);
        let (before, after) = (self.with_input(old), self.with_input(new));
        let findings = |analysis: &Analysis| analysis.diagnostics(&never).unwrap_or_default();
        let (mut known, mut found) = rayon::join(|| findings(&before), || findings(&after));
        known.diagnostics.retain(|finding| BEHAVIOUR.contains(&finding.code));
        let is_known = |finding: &Diagnostic| {
            let is_alike = |other: &Diagnostic| {
                other.code == finding.code && (other.span.contains(&finding.span) || finding.span.contains(&other.span))
            };
            known.diagnostics.iter().any(is_alike)
        };
        found.diagnostics.retain(|finding| BEHAVIOUR.contains(&finding.code) && !is_known(finding));
        found.diagnostics = found.diagnostics.into_iter().map(as_change).collect();
        if let Some((before, after)) = before.flow(&never).zip(after.flow(&never)) {
            found.diagnostics.extend(built_in::check(self.program(), before, after));
        }
        found
    }

    /// The same program with this input schema. Other documents that shared the input's schema still do.
    fn with_input(&self, input: &Schema) -> Analysis {
        let mut schemas = self.schemas().clone();
        let previous = schemas.input.replace(input.clone());
        let others = schemas
            .documents
            .iter_mut()
            .map(|it| &mut it.schema)
            .chain(schemas.parameters.iter_mut().map(|it| &mut it.schema));
        others
            .filter(|other| previous.as_ref().is_some_and(|previous| previous.name == other.name))
            .for_each(|other| *other = input.clone());
        self.under(schemas)
    }
}

fn as_change(mut finding: Diagnostic) -> Diagnostic {
    // A fix that keeps the result under the new schema changes it under the old one.
    finding.fixes.retain(|fix| fix.kind == FixKind::Guess);
    let note = format!("`{}` applies here under the new schema, and not under the old one", finding.code.name());
    let message = format!("under the new schema, {}", finding.message);
    // The code worked under the old schema, whatever it looks like under the new one.
    let finding = Diagnostic { unnecessary: None, sign: Sign::None, lacking: None, ..finding };
    Diagnostic { code: Code::SchemaChange, message, ..finding }.with_note(note)
}
