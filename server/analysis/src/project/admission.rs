//! Whether a finding stands, and how loudly: `allow`, the configured severities, and agreement among programs.

use xpa_program::{Diagnostic, FixKind, Severity};
use xpa_syntax::namespace::XSLT;

use super::Unit;

impl Unit {
    /// Applies `allow` and the configured severities. No setting makes an unproved finding a warning.
    pub(super) fn admit(&self, mut diagnostic: Diagnostic) -> Option<Diagnostic> {
        if self.allowed.iter().any(|(code, span)| *code == diagnostic.code && span.contains(&diagnostic.span)) {
            return None;
        }
        if let Some(&severity) = self.configuration.severities.get(&diagnostic.code) {
            diagnostic.severity = if diagnostic.proved { severity? } else { severity?.min(Severity::Information) };
        }
        Some(self.without_foreign_text(diagnostic))
    }

    /// An external entity may name any file. Unless that holds XSLT, no message may quote it.
    fn without_foreign_text(&self, diagnostic: Diagnostic) -> Diagnostic {
        let span = &diagnostic.span;
        let document = self.analysis.program().module(span.path()).and_then(|module| module.document.as_deref());
        let is_foreign = document.is_some_and(|document| {
            document.external_references().iter().any(|reference| reference.contains_range(span.range))
                && document.errors().iter().all(|error| error.message != diagnostic.message)
                && !document.nodes().any(|node| node.range() == span.range && node.name().namespace == XSLT)
        });
        if !is_foreign {
            return diagnostic;
        }
        let Diagnostic { code, span, severity, proved, spec_code, .. } = diagnostic;
        let message = "the content of this external entity is at fault, and is not quoted";
        Diagnostic { severity, proved, spec_code, ..Diagnostic::new(code, span, message) }
    }
}

/// Weakens `known` to what `other`, of the same rule and place, says too. A test that is always true in one program
/// and always false in another is no finding.
pub(super) fn agree(known: &mut Diagnostic, other: &Diagnostic) -> bool {
    if known.message != other.message {
        return false;
    }
    if known.proved && !other.proved {
        *known = other.clone();
    }
    known.fixes.retain(|fix| fix.kind == FixKind::Guess || other.fixes.contains(fix));
    true
}
