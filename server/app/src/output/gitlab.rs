//! `--format gitlab`: a code-quality report of GitLab CI.

use std::path::Path;

use serde_json::{Value, json};
use xpa_program::Severity;
use xpa_project::Report;

use super::identity::fingerprinted;
use super::{long_message, path_from, positions};

pub(super) fn report(report: &Report, root: &Path) -> Value {
    let issues = fingerprinted(&report.diagnostics, root).map(|(finding, fingerprint)| {
        let (start, end) = positions(&finding.span);
        json!({
            "check_name": finding.code.name(),
            // The list in a merge request shows one line.
            "description": long_message(finding).replace('\n', "; "),
            "fingerprint": fingerprint,
            "severity": match finding.severity {
                Severity::Error => "critical",
                Severity::Warning => "major",
                Severity::Information => "minor",
                Severity::Hint => "info",
            },
            "location": {"path": path_from(root, finding.span.path()), "lines": {"begin": start.line, "end": end.line}},
        })
    });
    issues.collect()
}
