//! The one place that decides how loud a finding is.

use xpa_program::{Diagnostic, Severity, Sign};

/// `full` is the severity of the rule. `None` means that the finding is not reported.
pub fn severity(finding: &Diagnostic, full: Severity, proved_only: bool) -> Option<Severity> {
    let ceiling = match (finding.proved, finding.suspected, &finding.sign) {
        (true, _, Sign::Slip | Sign::None) => full,
        (true, _, Sign::Intent(_) | Sign::WiderVocabulary) => Severity::Information,
        (true, _, Sign::Idiom) => Severity::Hint,
        (false, false, Sign::Slip) if !proved_only => full,
        (false, false, Sign::Slip | Sign::None) => Severity::Information,
        (false, false, _) => Severity::Hint,
        (false, true, Sign::Slip) => Severity::Information,
        (false, true, _) => return None,
    };
    Some(full.min(ceiling))
}
