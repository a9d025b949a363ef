//! Whether a finding stands, and how loudly: `allow`, the configured severities, and agreement among programs.

use xpa_program::{Diagnostic, FixKind};
use xpa_syntax::namespace::XSLT;

use super::Unit;
use xpa_lints::policy;

impl Unit {
    /// Applies `allow`, `allow-names` and the severity policy.
    pub(super) fn admit(&self, mut diagnostic: Diagnostic) -> Option<Diagnostic> {
        if self.allowed.iter().any(|(code, span)| *code == diagnostic.code && span.contains(&diagnostic.span))
            || diagnostic.lacking.as_ref().is_some_and(|name| self.configuration.allows_name(name))
        {
            return None;
        }
        let configured = self.configuration.severities.get(&diagnostic.code).copied();
        let full = configured.unwrap_or(Some(diagnostic.severity))?;
        diagnostic.severity = policy::severity(&diagnostic, full, self.proved_only)?;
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
    if (other.proved, other.severity) < (known.proved, known.severity) {
        *known = Diagnostic { severity: known.severity.min(other.severity), ..other.clone() };
    }
    known.severity = known.severity.min(other.severity);
    known.fixes.retain(|fix| fix.kind == FixKind::Guess || other.fixes.contains(fix));
    true
}
