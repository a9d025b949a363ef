//! `--format sarif`: SARIF 2.1.0.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use xpa_program::{Code, Diagnostic, Fix, Severity, Span};
use xpa_project::Report;

use super::{long_message, path_text, positions, span_of, summary};

const ESCAPED_IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

pub(super) fn report(report: &Report) -> Value {
    let mut schemas = Vec::new();
    let results = report.diagnostics.iter().map(|finding| {
        let related = finding
            .related
            .iter()
            .filter_map(|related| Some((span_of(&related.place, &mut schemas)?, &related.message)));
        let related = related
            .enumerate()
            .map(|(id, (span, text))| json!({"id": id, "physicalLocation": location(&span), "message": message(text)}));
        result(finding, related.collect())
    });
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": env!("CARGO_PKG_NAME"),
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Value::from_iter(Code::ALL.iter().copied().map(rule)),
            }},
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": Value::from_iter(results),
            "properties": {"schemas": Value::from_iter(report.schemas.iter().map(super::json::schema))},
        }],
    })
}

fn rule(code: Code) -> Value {
    let manual = xpa_lints::manual(code).replace('{', "{{").replace('}', "}}");
    json!({
        "id": code.name(),
        "shortDescription": message(&summary(code)),
        "help": {"text": manual, "markdown": manual},
        "defaultConfiguration": {"level": level(code.severity())},
    })
}

fn result(finding: &Diagnostic, related: Value) -> Value {
    json!({
        "ruleId": finding.code.name(),
        "ruleIndex": Code::ALL.iter().position(|code| *code == finding.code),
        "level": level(finding.severity),
        "message": message(&long_message(finding)),
        "locations": [{"physicalLocation": location(&finding.span)}],
        "relatedLocations": related,
        "fixes": Value::from_iter(finding.fixes.iter().filter(|fix| !fix.edits.is_empty()).map(fix)),
        "properties": {"proved": finding.proved, "cause": finding.cause(), "assumes": finding.assumes},
    })
}

fn fix(fix: &Fix) -> Value {
    let changes = fix.edits.chunk_by(|a, b| a.span.path() == b.span.path()).map(|edits| {
        let replacements =
            edits.iter().map(|it| json!({"deletedRegion": region(&it.span), "insertedContent": {"text": it.text}}));
        json!({"artifactLocation": artifact(edits[0].span.path()), "replacements": Value::from_iter(replacements)})
    });
    json!({"description": message(&fix.title), "artifactChanges": Value::from_iter(changes)})
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "note",
    }
}

/// Braces would be placeholders (section 3.11.5), and `[text](target)` a link (section 3.11.6).
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    let has_link = text.contains("](");
    json!({"text": if has_link { text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") } else { text }})
}

fn location(span: &Span) -> Value {
    json!({"artifactLocation": artifact(span.path()), "region": region(span)})
}

fn artifact(path: &Path) -> Value {
    let text = path_text(path);
    let path = utf8_percent_encode(&text.replace(std::path::MAIN_SEPARATOR, "/"), ESCAPED_IN_PATHS).to_string();
    json!({"uri": if Path::new(&text).is_absolute() { format!("file:///{}", path.trim_start_matches('/')) } else { path }})
}

fn region(span: &Span) -> Value {
    let (start, end) = positions(span);
    json!({"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column})
}
