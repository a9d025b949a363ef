//! `--format github`: workflow commands of GitHub Actions.

use std::path::Path;

use xpa_program::{Diagnostic, Severity};
use xpa_project::Report;

use super::{describe_use, long_message, path_from, positions, printable};

pub(super) fn report(report: &Report, root: &Path) -> String {
    let schemas = report.schemas.iter().map(|used| {
        format!("::debug::{}\n", escape_message(&format!("{}: {}", path_from(root, &used.entry), describe_use(used))))
    });
    report.diagnostics.iter().map(|finding| annotation(finding, root)).chain(schemas).collect()
}

fn annotation(finding: &Diagnostic, root: &Path) -> String {
    let level = match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "notice",
    };
    let (start, end) = positions(&finding.span);
    // GitHub takes columns only within one line.
    let columns =
        if start.line == end.line { format!(",col={},endColumn={}", start.column, end.column) } else { String::new() };
    let file = escape_message(&path_from(root, finding.span.path())).replace(':', "%3A").replace(',', "%2C");
    let (title, message) = (finding.code.name(), escape_message(&long_message(finding)));
    format!("::{level} file={file},line={},endLine={}{columns},title={title}::{message}\n", start.line, end.line)
}

fn escape_message(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}
